"""Files as survey tools and spreadsheets write them, codes for no answer, and full disks."""

import codecs
import errno
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGWarning, load
from mdaglib.estimators.model import Model
from mdaglib.tables import read_table

FIT = "fit t.csv -o m.json -k 1 --resamples 0 -q"


@pytest.fixture
def ages(mdag, rng):
    age = rng.integers(18, 80, 200)
    table = pd.DataFrame({"age": age, "bp": (100 + 0.6 * age + rng.normal(0, 5, 200)).round()})
    table.loc[:9, "age"] = 999
    table.to_csv("t.csv", index=False)
    return table


@pytest.mark.parametrize("answers", ["1|2|3|4|1,4|2,3", "1|2|1,2", "1|3|2,1|1,2,3|3, 1"])
def test_ticked_options_are_categories_and_change_no_other_number(mdag, answers):
    picks = np.resize(answers.split("|"), 60)
    pd.DataFrame({"use": picks, "density": ["1.020", "1.015"] * 30}).to_csv("t.csv", index=False)
    with pytest.warns(MDAGWarning, match="options that were ticked"):
        table = read_table("t.csv")
    assert table["use"].tolist() == picks.tolist()
    assert set(table["density"]) == {1.02, 1.015}


@pytest.mark.parametrize("cells", ["1|1,5|2|2,5|5", "1|1,3|2,3|3,3", "12|12,5|13,1", "1,2|2,1|3,1"])
def test_decimal_commas_are_no_lists(mdag, cells):
    Path("t.csv").write_text("x;y\n" + "".join(f"{cell};{cell}\n" for cell in cells.split("|")))
    assert read_table("t.csv")["x"].tolist() == [*map(float, cells.replace(",", ".").split("|"))]


def test_another_columns_mark_only_settles_what_would_be_refused(mdag):
    rows = [("2,25", "1.020"), ("3,5", "1.015")]
    for delimiter, first, note in ("\t", 1.02, "--decimal comma"), (";", 1020, "--decimal point"):
        Path("t.csv").write_text("\n".join(map(delimiter.join, [("x", "y"), *rows])))
        with pytest.warns(MDAGWarning, match=note):
            assert read_table("t.csv").iloc[0].tolist() == [2.25, first]


@pytest.mark.parametrize("cells", [["1", "2"], ["Agree", "Disagree"]])
def test_a_surveys_question_texts_and_import_ids_are_skipped(mdag, cells):
    top = [["How do you like it?", "And at 10, 20?"], ['{"ImportId":"QID1"}', '{"ImportId":"2"}']]
    pd.DataFrame([*top, *[cells, cells[::-1]] * 5], columns=["Q1", "Q2"]).to_csv(
        "t.csv", index=False
    )
    with pytest.warns(MDAGWarning, match="Skipped lines 2 and 3"):
        table = read_table("t.csv")
    assert (list(table), len(table)) == (["Q1", "Q2"], 10)


def test_empty_rows_are_kept_on_request(mdag, cells):
    cells.iloc[[5, -1]] = ""
    cells.to_csv("t.csv", index=False)
    dropped = mdag("impute model.json t.csv")
    assert len(dropped.table) == len(cells) - 2 and "--keep-empty-rows" in dropped.err
    kept = mdag("impute model.json t.csv --keep-empty-rows").table
    assert len(kept) == len(cells) and (kept != "").all(axis=None)
    assert kept["bill_length_mm"][6] == cells["bill_length_mm"][6]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_output_keeps_a_byte_order_mark_and_quotes_a_hidden_formula(mdag, cells, encoding):
    cells.assign(remark="a;=1+1").to_csv("t.csv", index=False, encoding=encoding)
    mdag("predict model.json t.csv -o p.csv")
    written = Path("p.csv").read_bytes()
    assert written.startswith(codecs.BOM_UTF8) == (encoding != "utf-8")
    assert b',"a;=1+1",' in written


def test_identifiers_are_written_as_numbers_and_postcodes_as_text(mdag, ages):
    postcodes = ["01234", "98765"] * 100
    ages.assign(who=np.arange(200) // 2).to_csv("t.csv", index=False)
    mdag(f"{FIT} --subjects who")
    ages.assign(who=np.arange(200) // 2, zip=postcodes).to_csv("t.csv", index=False)
    mdag("predict m.json t.csv -o p.parquet")
    written = pd.read_parquet("p.parquet")
    assert written["who"].dtype.kind == "i" and written["zip"].tolist() == postcodes


def test_a_models_codes_for_no_answer_hold_everywhere(mdag, ages):
    mdag(f"{FIT} --missing age=999")
    model = load("m.json")
    gappy = ages.replace({"age": {999: np.nan}})
    assert model.score(ages) == model.score(gappy)
    assert model.impute(ages)["age"].max() < 80
    result = mdag("query m.json bp --given age=999")
    assert result.out == mdag("query m.json bp").out and "marks a gap" in result.err
    taken = mdag("score m.json t.csv --not-missing age=999").table["log_density"].astype(float)
    assert taken[0] < model.score_samples(gappy)[0] - 10


def test_codes_that_read_table_was_given_reach_the_command(mdag, ages):
    MDAG(1).fit(read_table("t.csv", missing="age=999")).save("m.json")
    assert mdag("impute m.json t.csv").table["age"].astype(float).max() < 80


def test_two_limits_are_a_range_and_two_values_an_error(mdag):
    within = "--given body_mass_g=>4000 --given body_mass_g=<4500"
    masses = mdag(f"sample model.json -n 300 {within}").table["body_mass_g"].astype(float)
    assert 4000 <= masses.min() < 4100 and 4400 < masses.max() <= 4500
    for given, message in (
        ("island=Dream --given island=Biscoe", "only one category"),
        ("body_mass_g=4000 --given body_mass_g=4500", "a range as two limits"),
        ("body_mass_g=<4000 --given body_mass_g=>4500", "no value is both"),
    ):
        result = mdag(f"query model.json sex --given {given}")
        assert result.status == 1 and message in result.err


def test_a_misfit_gets_a_note_and_a_picture(mdag, rng):
    pd.DataFrame({"pay": rng.lognormal(0, 1.2, 500), "x": rng.normal(size=500)}).to_csv("t.csv")
    assert "does not match" not in mdag(FIT).err
    result = mdag(f"{FIT} --shapes gaussian --report r.html")
    assert re.search(r"does not match the table in 'pay' \(0\.\d\d\):", result.err)
    page = Path("r.html").read_text(encoding="utf-8")
    assert "does not match the table</a> in 1 column" in page and "Observed and modelled" in page


def full(path):
    raise OSError(errno.ENOSPC, "No space left on device", str(path))


def test_a_full_disk_leaves_the_summary_and_a_copy(mdag, ages, monkeypatch, tmp_path):
    save = Model.save
    monkeypatch.setattr(
        Model, "save", lambda m, path, notes: full(path) if path == "m.json" else save(m, path)
    )
    monkeypatch.setattr(tempfile, "gettempdir", lambda: str(tmp_path))
    result = mdag(FIT)
    assert result.status == 1 and "200 rows" in result.out and "m.json: No space" in result.err
    assert load(re.search(r"saved as (.*) instead", result.err)[1]).n_samples_ == 200


def test_a_report_that_cannot_be_written_says_that_the_model_was(mdag, ages, monkeypatch):
    monkeypatch.setattr("mdaglib.cli.outputs.write_text", lambda path, _: full(path))
    result = mdag(f"{FIT} --report r.html")
    assert result.status == 1 and "200 rows" in result.out
    assert "The model is saved as m.json" in result.err and load("m.json").n_samples_ == 200


def test_outcomes_and_predictors_stay_out_of_the_model_and_reach_its_reports(mdag):
    flags = "--outcome species,year --discrete year --predictor sex --ignore island"
    mdag(f"inspect penguins.csv {flags} -o plan.txt")
    assert mdag("fit penguins.csv @plan.txt -o m.json -k 2 --report a.html").status == 0
    assert len(load("m.json").columns_) == 4
    mdag("report m.json penguins.csv -o b.html")
    for page in (Path(name).read_text(encoding="utf-8") for name in ("a.html", "b.html")):
        assert "<td>Gentoo</td>" in page and "<td>2008</td>" in page and "sex=male" in page
    assert "cannot also be" in mdag("fit penguins.csv -o m.json --outcome sex --covariate sex").err
