"""`mdag inspect`, and the plans that `mdag fit` reads."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mdaglib import load

QUICK = "-k 2 --resamples 0 -q"
ODD_NAMES = ["a b", "x,y", 'say "hi"', "it's", "# of kids", "no#1", "-1", "@home", "a=b", "a", "\\"]


@pytest.fixture
def visits(mdag, rng):
    """A table that needs most kinds of guess."""
    n = 240
    person = np.arange(n) // 3
    job = rng.integers(0, 4, n)
    food, drink = rng.lognormal(4, 0.5, (2, n)).round()
    smokes = rng.random(n) < 0.4
    table = pd.DataFrame(
        {
            "row": np.arange(n),
            "patient_id": person + 100,
            "sex": rng.choice(["f", "m"], n // 3)[person],
            "job": job,
            "pay": (np.array([30, 70, 70, 30])[job] + 5 * rng.normal(size=n)).round(1),
            "food": food,
            "drink": drink,
            "total": food + drink,
            "smokes": np.where(smokes, "yes", "no"),
            "cigs": np.where(smokes, rng.poisson(14, n), np.nan),
            "q1": rng.choice([1, 2, 3, 4, 5, 9], n),
        }
    )
    table.loc[7, "pay"] = 1e6
    table.to_csv("t.csv", index=False)


def fitted(mdag, flags=""):
    result = mdag(f"fit t.csv -o m.json {QUICK} {flags}")
    assert result.status == 0, result.err
    saved = json.loads(Path("m.json").read_bytes())
    return saved["fits"], saved["table"]["columns"]


def flags_of(plan):
    return [re.sub(r"\s+#.*", "", line) for line in plan.splitlines() if re.match("(# )?--", line)]


def test_a_plan_states_each_guess_and_comments_out_each_suggestion(mdag, visits):
    assert {
        "--ignore row",
        "--subjects patient_id",
        "--discrete sex",
        "--continuous pay",
        "--shape job=codes",
        "--shape total=derived",
        "# --skipped cigs",
        "# --missing q1=9",
    } <= set(flags_of(mdag("inspect t.csv").out))


@pytest.mark.parametrize(
    "flags", ["", "--subjects none --missing q1=9", "--skipped cigs --ignore food,sex --seed 3"]
)
def test_an_unedited_plan_gives_the_same_model_and_the_same_plan(mdag, visits, flags):
    assert mdag(f"inspect t.csv -o plan.txt {flags}").status == 0
    assert fitted(mdag, "@plan.txt") == fitted(mdag, flags)
    again = mdag("inspect t.csv @plan.txt").out
    assert set(flags_of(again)) == set(flags_of(Path("plan.txt").read_text()))


def test_a_suggestion_that_is_taken_up_acts_as_its_flag(mdag, visits):
    Path("plan.txt").write_text(mdag("inspect t.csv").out.replace("# --", "--"))
    assert fitted(mdag, "@plan.txt") == fitted(mdag, "--skipped cigs --missing q1=9")


def test_odd_names_survive(mdag, rng):
    table = pd.DataFrame(rng.integers(1, 5, (80, len(ODD_NAMES))), columns=ODD_NAMES)
    table.loc[:7, "a=b"] = 99
    table.to_csv("t.csv", index=False)
    Path("plan.txt").write_text(mdag("inspect t.csv").out.replace("# --", "--"))
    fitted(mdag, "@plan.txt")
    model = load("m.json")
    assert model.columns_ == ODD_NAMES
    assert model.shapes_["most"].eq(4).all()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--ignor pay", "'--ignor' is not a flag"),
        ("--ignore pay now", "put quotes around"),
        ("--ignore 'pay", "quote is not closed"),
        ("--ignore", "expected one argument"),
        ("--ignore --noise", "needs a value"),
        ("--ignore pya", "no column 'pya'. Did you mean 'pay'"),
        ("--shape pay=wavy", "expected COLUMN=SHAPE"),
        ("--forbid-arc pay rent", "no column 'rent'"),
        ("@plan.txt", "not a flag"),
    ],
)
def test_a_bad_line_is_refused_by_its_number(mdag, visits, line, message):
    Path("plan.txt").write_text(f"# it's a comment\n\n{line}\n--noise\n")
    result = mdag("fit t.csv @plan.txt -o m.json")
    assert result.status and "plan.txt, line 3: " in result.err and message in result.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_may_be_saved_as_windows_does(mdag, cells, encoding):
    cells.rename(columns={"year": "année"}).to_csv("t.csv", index=False)
    Path("plan.txt").write_bytes("--ignore année  # why\r\n".encode(encoding))
    assert "--ignore 'année'" in flags_of(mdag("inspect t.csv @plan.txt").out)


def test_a_later_flag_takes_back_a_plans_line_with_a_note(mdag, visits):
    mdag("inspect t.csv -o plan.txt")
    result = mdag(f"fit t.csv --ignore job @plan.txt -o m.json {QUICK}")
    assert re.search(r"line \d+: --shape job=codes gives way to --ignore job", result.err)
    assert "job" not in load("m.json").columns_


def test_inspect_leaves_the_outputs_of_a_plan_to_fit(mdag):
    Path("plan.txt").write_text("-o model.json\n")
    before = Path("model.json").read_bytes()
    assert "\n-o model.json\n" in mdag("inspect penguins.csv @plan.txt").out
    assert Path("model.json").read_bytes() == before


def test_an_empty_plan_is_refused(mdag):
    Path("plan.txt").touch()
    assert "plan.txt is empty" in mdag("fit penguins.csv @plan.txt -o m.json").err


def test_an_at_sign_elsewhere_is_no_plan(mdag, cells):
    cells.rename(columns={"year": "@year"}).to_csv("@t.csv", index=False)
    assert "--ignore=@year" in flags_of(mdag("inspect @t.csv --ignore @year").out)
    assert "none.txt: No such file" in mdag("inspect @t.csv @none.txt").err
