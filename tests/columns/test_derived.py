"""Columns that others determine."""

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGWarning, load

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")

RECIPES = {
    "copy": (lambda t: t["kg"], {"kg"}),
    "other units": (lambda t: (t["kg"] * 2.20462).round(3), {"kg"}),
    "other origin": (lambda t: (t["cm"] * 1.8 + 32).round(2), {"cm"}),
    "total": (lambda t: t["rent"] + t["food"] + t["fuel"], {"rent", "food", "fuel"}),
    "rounded mean": (lambda t: ((t["rent"] + t["food"]) / 2).round(), {"rent", "food"}),
    "product": (lambda t: (t["kg"] * t["cm"]).round(1), {"kg", "cm"}),
    "recoding": (lambda t: t["town"].str.upper(), {"town"}),
    "grouping": (lambda t: t["town"].isin(["a", "b"]), {"town"}),
    "bins": (
        lambda t: np.select([t["food"] < 280, t["food"] < 330], ["low", "mid"], "top"),
        {"food"},
    ),
}
each_recipe = pytest.mark.parametrize("recipe", RECIPES)


@pytest.fixture(scope="module")
def table():
    rng, group = np.random.default_rng(3), np.arange(300) % 2
    return pd.DataFrame(
        {
            "kg": rng.normal(60 + 25 * group, 5).round(1),
            "cm": rng.normal(160 + 25 * group, 6).round(1),
            "rent": rng.normal(900, 100, 300).round().astype(int),
            "food": rng.normal(300, 50, 300).round().astype(int),
            "fuel": rng.normal(200, 30, 300).round().astype(int),
            "town": rng.choice([*"abcd"], 300),
        }
    )


def fit(table, **settings):
    return MDAG(2, n_init=1, random_state=0, **settings).fit(table)


def extended(table, recipe):
    return table.assign(worked_out=RECIPES[recipe][0](table))


def assert_consistent(rows, recipe):
    expected = extended(rows, recipe)["worked_out"]
    if expected.dtype.kind == "f":
        np.testing.assert_allclose(
            rows["worked_out"], expected, rtol=1e-3, atol=1.01 if "mean" in recipe else 0.11
        )
    else:
        assert rows["worked_out"].tolist() == expected.tolist()


@each_recipe
def test_a_derived_column_is_reported_and_changes_nothing(table, recipe, tmp_path):
    whole = extended(table, recipe)
    with pytest.warns(MDAGWarning, match="derived from others.*'worked_out'"):
        model = fit(whole)
    assert {name: set(sources) for name, sources in model.derived_.items()} == {
        "worked_out": RECIPES[recipe][1]
    }
    assert model.cs_score_ == pytest.approx(fit(table).cs_score_, abs=0.5)
    np.testing.assert_array_equal(
        model.score_samples(whole), model.score_samples(whole.assign(worked_out=None))
    )
    rows = model.sample(500)[0]
    assert rows.dtypes.equals(whole.dtypes)
    assert_consistent(rows, recipe)
    model.save(tmp_path / "model.json")
    pd.testing.assert_frame_equal(load(tmp_path / "model.json").sample(500)[0], rows)


@each_recipe
def test_it_is_found_among_gaps_and_imputations_keep_to_it(table, recipe, rng):
    whole = extended(table, recipe)
    gappy = whole.mask(rng.random(whole.shape) < 0.08)
    model = fit(gappy)
    assert len(model.derived_) == 1
    for filled in model.impute(gappy), *model.impute(gappy, draws=2):
        assert filled.notna().all(axis=None) and filled.mask(gappy.isna()).equals(gappy)
        assert_consistent(filled, recipe)


@pytest.mark.parametrize("recipe, value", [("total", 1600), ("grouping", True), ("bins", "top")])
def test_sampling_given_a_derived_value_agrees_with_filtering(table, recipe, value):
    model = fit(extended(table, recipe))
    given, every = model.sample(2000, given={"worked_out": value})[0], model.sample(100_000)[0]
    assert (given["worked_out"] == value).all()
    assert_consistent(given, recipe)
    near = every[
        (every["worked_out"] - value).abs() <= 5
        if recipe == "total"
        else every["worked_out"] == value
    ]
    np.testing.assert_allclose(
        given[["rent", "food"]].mean(), near[["rent", "food"]].mean(), atol=8
    )


def test_its_moments_follow_from_its_sources(table):
    model = fit(extended(table, "total"))
    adding = np.array([0, 0, 1, 1, 1, 0])
    np.testing.assert_allclose(model.means_[:, -1], model.means_ @ adding)
    np.testing.assert_allclose(model.covariances_[:, -1], model.covariances_ @ adding, atol=1e-6)


def test_a_row_that_breaks_the_rule_is_unlikely(table):
    whole = extended(table, "total")
    model = fit(whole)
    whole.loc[5, "worked_out"] += 1
    assert model.score_samples(whole).argmin() == 5


def test_shares_of_a_whole_stay_shares(rng):
    shares = pd.DataFrame(100 * rng.dirichlet([1, 2, 3], 300), columns=[*"abc"])
    rows = MDAG(1).fit(shares).sample(3000)[0]
    np.testing.assert_allclose(rows.sum(axis=1), 100)
    assert rows.min(axis=None) > 0


def test_close_relations_and_separate_groups_are_not_derived(table, rng):
    near = table.assign(
        noisy=(table["kg"] + rng.normal(0, 0.2, 300)).round(1),
        far=rng.normal(size=300) + 20 * (table.index % 2),
        group=np.where(table.index % 2, "p", "q"),
    )
    assert fit(near).derived_ == {}


@pytest.mark.parametrize(
    "settings",
    [
        {"shapes": "gaussian"},
        {"shapes": dict.fromkeys(["kg", "worked_out"], "gaussian")},
        {"required_arcs": [("kg", "worked_out")]},
    ],
)
def test_the_user_can_keep_it_in_the_model(table, settings):
    assert fit(extended(table, "other units"), **settings).derived_ == {}
