"""One policy types the columns, whichever way a table comes in."""

import warnings

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, MDAGWarning, NormalWishart, export, load
from mdaglib.cli.main import main
from mdaglib.columns.declared import Declarations
from mdaglib.columns.inspection import inspect_columns
from mdaglib.columns.names import match_columns
from mdaglib.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")

N = 80
RNG = np.random.default_rng(0)
MODELLED = {
    "x": RNG.normal(size=N).round(2),
    "rating": RNG.integers(1, 6, N),
    "flag": RNG.integers(0, 2, N),
    "year": np.arange(1940, 1940 + N),
    "day": np.arange(N),
    "income": RNG.choice(10**6, N, replace=False),
    "phone_calls": RNG.integers(0, 40, N),
    "copy number": RNG.integers(0, 200, N),
    "sales to date": RNG.integers(20_000, 90_000, N),
    "colour": RNG.choice(["red", "Blue", "green", None], N),
    "alone": RNG.random(N) < 0.5,
    "rooms": RNG.choice(["1", "2", "3+"], N),
    "batch": RNG.choice([2**60, 2**60 + 1], N),
}
LEFT_OUT = {
    "Unnamed: 0": (RNG.choice(1000, N, replace=False), "a saved row index"),
    "__index_level_0__": (RNG.choice(1000, N), "a saved row index"),
    "case": (RNG.permutation(N) + 1, "identifiers"),
    "customerId": (RNG.integers(0, 10**6, N), "identifiers"),
    "token": (2**60 + 3 * np.arange(N), "identifiers"),
    "tag": ([f"N{i}A" for i in range(N)], "identifiers"),
    "story": ([f"it rained on day {i} again" for i in range(N)], "free text"),
    "seen": (pd.date_range("2024-01-01", periods=N), "dates or times"),
    "site": (["north"] * (N - 1) + [None], "always 'north'"),
    "version": ([3] * N, "always 3"),
    "blank": ([np.nan] * N, "no values"),
}
TABLE = pd.DataFrame({name: cells for name, (cells, _) in LEFT_OUT.items()} | MODELLED)
REASONS = {name: reason for name, (_, reason) in LEFT_OUT.items()}


def fit(X, **settings):
    return MDAG(1, random_state=0, **settings).fit(X)


def test_a_file_gives_the_same_model_by_either_route(tmp_path, capsys):
    path, saved = tmp_path / "t.csv", tmp_path / "m.json"
    path.write_text(TABLE.to_csv(index=False).removeprefix("Unnamed: 0"))
    assert main(["fit", str(path), "-o", str(saved), "-k", "1"]) == 0
    command, library = load(saved), fit(pd.read_csv(path))
    notes = capsys.readouterr().err.replace("column 1", "Unnamed: 0")
    assert all(f"{name!r} ({reason})" in notes for name, reason in REASONS.items())
    assert library.set_aside_reasons_ == REASONS
    assert command.columns_ == list(MODELLED)
    assert repr({"site": ["north"]} | command.categories_) == repr(library.categories_)
    assert command.cs_score_ == pytest.approx(library.cs_score_)
    assert list(command.graphs_[0].edges) == list(library.graphs_[0].edges)


def test_columns_set_aside_change_nothing_and_pass_through(tmp_path):
    with pytest.warns(MDAGWarning, match=r"'tag' \(identifiers\).*discrete=.*shapes="):
        fit(TABLE).save(tmp_path / "m.json")
    model, plain = load(tmp_path / "m.json"), fit(pd.DataFrame(MODELLED))
    assert model.set_aside_reasons_ == REASONS
    assert model.set_aside_ == dict.fromkeys(REASONS) | {"site": "north", "version": 3}
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(model.score_samples(TABLE), plain.score_samples(TABLE))
    assert model.state_probabilities_.keys() == model.categories_.keys()
    assert model.means_.shape == (1, len(model.continuous_columns_))

    rows, _ = model.sample(5)
    assert list(rows) == list(TABLE)
    assert rows[["tag", "seen", "case"]].isna().all(axis=None)
    assert rows["site"].tolist() == ["north"] * 5
    gapped = TABLE.assign(tag=TABLE["tag"].mask(TABLE.index == 0))
    filled, untouched = model.impute(gapped), [name for name in REASONS if name != "site"]
    pd.testing.assert_frame_equal(filled[untouched], gapped[untouched])
    assert filled[["site", "colour"]].notna().all(axis=None)

    export.write_report(model, TABLE, tmp_path / "report.html")
    assert "<td>set aside</td><td>free text</td>" in (tmp_path / "report.html").read_text(
        encoding="utf-8"
    )


def test_no_guess_overrules_the_user(tmp_path):
    X = TABLE[["x", "case", "tag"]]
    assert not fit(X, discrete=["case", "tag"]).set_aside_
    assert not fit(X, required_arcs=[("tag", "case")]).set_aside_
    assert not fit(X.astype({"case": "category", "tag": "category"})).set_aside_
    assert not fit(X[["x", "case"]].to_numpy()).set_aside_
    assert list(fit(X, prior=NormalWishart(0, 1, 5, 1)).set_aside_) == ["tag"]
    assert not inspect_columns(X, True, Declarations(present=["case", "tag"]))[0].set_aside

    path, saved = str(tmp_path / "t.csv"), str(tmp_path / "m.json")
    X.to_csv(path, index=False)
    assert not fit(read_table(path, continuous=["case"]).iloc[:70]).set_aside_
    for flags in ["--continuous", "case"], ["--require-arc", "Case", "x"]:
        assert main(["fit", path, "-o", saved, "-k", "1", *flags]) == 0
        assert (load(saved).columns_, load(saved).set_aside_) == (["x", "case"], {})


def test_a_table_with_nothing_left_says_why():
    with pytest.raises(MDAGError, match=r"nothing to learn.*'tag' \(identifiers\)"):
        fit(TABLE[["tag", "seen"]])


def test_names_match_loosely_only_where_that_leaves_one_candidate():
    found = match_columns(["Body mass", "a", "A", "x y", "x_y", 3], ["body_mass", "a", "X Y", "3"])
    assert found == {"Body mass": "body_mass", "a": "a", 3: "3"}
    model = fit(TABLE[["x", "rating"]])
    renamed = TABLE.rename(columns=str.upper)
    np.testing.assert_array_equal(model.score_samples(renamed), model.score_samples(TABLE))
    assert list(model.impute(renamed)) == list(renamed)
