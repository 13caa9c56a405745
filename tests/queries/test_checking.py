"""`check`, and with it the combinations of what a table can have."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mdaglib import MDAG, load

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")

FEATURES = ["gaps", "total", "copy", "skip", "limits", "subjects", "weights"]
KNOWLEDGE = ["prior", "tiers", "labels", "resamples"]


def test_a_gaussian_misfits_a_log_normal_column_by_kolmogorovs_distance(rng):
    table = pd.DataFrame({"pay": rng.lognormal(0, 1, 1000), "x": rng.normal(size=1000)})
    found = MDAG(1, shapes="gaussian").fit(table).check(table)
    pay = table["pay"]
    expected = stats.kstest(pay, stats.norm(pay.mean(), pay.std()).cdf).statistic
    assert found["misfit"].to_dict() == {"pay": True, "x": False}
    assert found.loc["pay", "distance"] == pytest.approx(expected, abs=0.02)
    assert not MDAG(1).fit(table).check(table)["misfit"].any()


def test_categories_differ_by_their_shares_and_weights_count(rng):
    table = pd.DataFrame({"kind": ["a", "b"] * 300, "x": rng.normal(size=600)})
    weights = np.tile([9, 1], 300)
    model = MDAG(1).fit(table, sample_weight=weights)
    assert model.check(table).loc["kind", "distance"] == pytest.approx(0.4, abs=0.02)
    assert not model.check(table, weights)["misfit"].any()


def test_gaps_that_depend_on_another_column_are_no_misfit_but_a_shift_is(rng):
    x = rng.normal(size=1000)
    table = pd.DataFrame({"x": x, "y": np.where(x < 0, x + rng.normal(0, 0.5, 1000), np.nan)})
    model = MDAG(1, shapes="gaussian").fit(table)
    assert not model.check(table)["misfit"].any()
    assert model.check(table.assign(y=table["y"] + 1))["misfit"].tolist() == [False, True]


def test_draws_that_are_empty_where_the_table_is_not_are_a_misfit(rng):
    table = pd.DataFrame({"asked": rng.random(500) < 0.5, "y": rng.normal(size=500)})
    model = MDAG(1, skipped=["y"]).fit(table.assign(y=table["y"].where(table["asked"])))
    assert model.check(table).loc["y", "distance"] == pytest.approx(0.5, abs=0.05)


def test_a_column_without_values_has_no_distance(fitted, with_gaps):
    found = fitted.check(with_gaps.drop(columns="z"))
    assert found["distance"].isna().tolist() == [name == "z" for name in with_gaps]
    assert not found["misfit"].any()


def combined(rng, features):
    """A table with those features, and the settings, weights and labels that it needs."""
    n = 600
    person = np.arange(n) // 2 if "subjects" in features else np.arange(n)
    age = rng.integers(18, 80, n)[person]
    works = rng.random(n) < 0.65
    table = pd.DataFrame(
        {
            "age": age.astype(float),
            "sex": rng.choice(["f", "m"], n)[person],
            "works": np.where(works, "yes", "no"),
            "wage": rng.lognormal(6 + age / 100, 0.4).round(),
            "other": rng.lognormal(5, 0.5, n).round(),
            "crp": rng.lognormal(age / 50, 0.6).round(1),
            "q": np.digitize(age / 20 + rng.normal(size=n), [1, 2, 3, 4]) + 1.0,
        }
    )
    settings, weights, labels = {"n_components": 1}, None, None
    if "skip" in features:
        table["wage"] = table["wage"].where(works)
        settings["skipped"] = ["wage"]
    if "total" in features:
        table["total"] = table[["wage", "other"]].sum(axis=1)
    if "copy" in features:
        table = table.assign(months=12 * table["age"], male=(table["sex"] == "m") * 1.0)
    if "limits" in features:
        table["crp"] = table["crp"].astype(object).mask(table["crp"] < 1.5, "<1.5")
    if "gaps" in features:
        for name in table.columns.drop(["age", "works", "total"], errors="ignore"):
            table[name] = table[name].mask(rng.random(n) < np.where(age > 50, 0.25, 0.05))
    if "subjects" in features:
        table["patient_id"] = person
    if "weights" in features:
        weights = np.where(age > 50, 250.0, 100.0)
        settings["weighting"] = "survey"
    if "prior" in features:
        settings["arc_prior"] = {("age", "crp"): 0.9, ("sex", "other"): 0.99, ("other", "q"): 0}
    if "tiers" in features:
        settings["tiers"] = [["age", "sex"], ["works"], ["wage", "crp"]]
    if "labels" in features:
        labels = pd.Series(np.where(age > 40, "old", "young")).where(rng.random(n) < 0.5)
        settings["n_components"] = 2
    if "resamples" in features:
        settings["resamples"] = 1
    return table, settings, weights, labels


@pytest.mark.parametrize("seed", range(12))
def test_any_combination_gives_a_model_that_matches_its_table(seed, tmp_path, few_starts):
    rng = np.random.default_rng(seed)
    features = [name for name in FEATURES + KNOWLEDGE if rng.random() < 0.6]
    table, settings, weights, labels = combined(rng, features)
    model = MDAG(n_init=1, random_state=seed, **settings)
    model.fit(table, sample_weight=weights, labels=labels).save(tmp_path / "model.json")
    model = load(tmp_path / "model.json")
    found = model.check(table, weights)
    assert not found["misfit"].any(), (features, found)
    assert model.subjects_ == ("patient_id" if "subjects" in features else None)
    arcs = {frozenset(arc): arc for graph in model.graphs_ for arc in graph.edges}
    if "tiers" in features:
        assert arcs.get(frozenset(["age", "crp"]), ["age"])[0] == "age", features
    if "prior" in features:
        assert not any(graph.has_edge("other", "q") for graph in model.graphs_), features
    if "labels" in features:
        components = model.predict(table, labels=labels)
        assert (components == (table["age"] <= 40)).mean() > 0.9, features
        assert (components == (labels == "young"))[labels.notna()].all(), features
        labels = labels[:100]

    filled = model.impute(table[:100], draws=1, random_state=0, labels=labels)[0]
    empty = filled.isna()
    assert empty.pop("wage").equals((filled["works"] == "no") & ("skip" in features)), features
    assert not empty.any(axis=None), features
    if "total" in features:
        assert filled["total"].equals(filled[["wage", "other"]].sum(axis=1)), features
    if "subjects" in features:
        assert filled.groupby("patient_id")["sex"].nunique().eq(1).all(), features
