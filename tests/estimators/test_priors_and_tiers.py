"""`arc_prior` and `tiers`, from the arguments to the report."""

import math
import re

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, MDAGWarning, load
from mdaglib.export import arc_table
from mdaglib.reporting.page import report_html
from mdaglib.reporting.plain import to_text


@pytest.fixture(scope="module")
def trial():
    rng = np.random.default_rng(0)
    age, sex = rng.normal(50, 10, 500), rng.choice(["f", "m"], 500)
    dose = 0.1 * age + 2 * (sex == "m") + rng.normal(size=500)
    ill = np.where(dose + rng.normal(size=500) > 6, "yes", "no")
    columns = {"age": age, "sex": sex, "dose": dose, "ill": ill, "idle": rng.normal(size=500)}
    return pd.DataFrame(columns)


def fit(table, k=1, weights=None, **settings):
    return MDAG(k, n_init=1, random_state=0, **settings).fit(table, sample_weight=weights)


def test_an_arc_that_rests_on_its_prior_is_marked_and_saved(trial, tmp_path):
    prior = {("age", "idle"): 1 - 1e-6, ("age", "dose"): 0.9}
    table = trial.drop(columns="ill").mask(np.random.default_rng(1).random((500, 4)) < 0.1)
    fit(table, arc_prior=prior, resamples=4, weights=1 + np.arange(500) % 2).save(tmp_path / "m")
    model = load(tmp_path / "m")
    assert model.arc_prior == prior
    arcs = arc_table(model).set_index(["parent", "child"])
    assert arcs.query("by_prior").index.tolist() == [("age", "idle")]
    assert arcs.loc[("age", "idle"), "support"] == 1  # the refits have the prior too
    assert to_text(model).count("only by the prior") == 1
    assert "only by the prior" in report_html(model, table, title="")


def test_the_score_pays_the_odds_of_an_arc_that_it_goes_without(trial):
    table = trial[["age", "idle"]]
    plain, told = (
        fit(table, shapes="gaussian", arc_prior=p) for p in (None, {("age", "idle"): 0.6})
    )
    assert not told.graphs_[0].edges
    assert plain.cs_score_ - told.cs_score_ == pytest.approx(math.log(0.6 / 0.4))


def test_likely_arcs_do_not_pay_for_components(rng):
    table = rng.normal(size=(200, 1)) + rng.normal(size=(200, 5))
    assert fit(table, "auto", arc_prior=pd.DataFrame(np.full((5, 5), 0.999))).n_components_ == 1


def test_nought_and_one_forbid_and_require(trial):
    table = trial[["age", "dose", "idle"]]
    frame = pd.DataFrame({"dose": {"age": 0.0, "idle": 1.0}, "age": {"dose": 0.0}})
    hard = {
        "required_arcs": [("idle", "dose")],
        "forbidden_arcs": [("age", "dose"), ("dose", "age")],
    }
    soft, stated = fit(table, arc_prior=frame), fit(table, **hard)
    assert soft.cs_score_ == stated.cs_score_
    assert dict(soft.graphs_[0].edges) == dict(stated.graphs_[0].edges)


@pytest.mark.parametrize(
    "spelling", [lambda x: x, lambda x: x == "yes", lambda x: (x == "yes") * 1]
)
def test_a_yes_or_no_outcome_keeps_its_numeric_parent(trial, spelling, tmp_path):
    table = trial.assign(ill=spelling(trial["ill"]))
    tiers = [["sex", "age"], ["dose"], ["ill"]]
    gappy = table.assign(dose=table["dose"].mask(np.arange(500) % 10 == 0))
    fit(gappy, tiers=tiers, resamples=3).save(tmp_path / "m")
    model = load(tmp_path / "m")
    arcs = {(a, b): d["directed"] for a, b, d in model.graphs_[0].edges(data=True)}
    assert arcs == dict.fromkeys([("age", "dose"), ("sex", "dose"), ("dose", "ill")], True)
    assert model.tiers == tiers and model.graphs_[0].edges["dose", "ill"]["sign"] == 1
    blank = table.assign(ill=table["ill"].astype(object).mask(np.ones(500, bool)))
    assert (model.impute(blank)["ill"] == table["ill"]).mean() > 0.8


def test_tiers_alone_give_a_direction_and_a_full_graph_follows_them(trial):
    for order in ["age", "dose"], ["dose", "age"]:
        for structure in "dag", "full":
            model = fit(trial[order], tiers=[[name] for name in order], structure=structure)
            assert list(model.graphs_[0].edges(data="directed")) == [(*order, True)]
            assert arc_table(model)["by_knowledge"].all()
    assert "(directed by knowledge)" in to_text(model)
    assert "directed by knowledge" in report_html(model, trial[order], title="")


def test_a_weak_arc_between_tiers_keeps_its_arrow(rng):
    x, e = np.linalg.qr(np.column_stack([np.ones(200), rng.normal(size=(200, 2))]))[0].T[1:]
    table = pd.DataFrame({"x": x, "y": 0.25 * x + e})
    model = fit(table, tiers=[["x"], ["y"]], shapes="gaussian", resamples=40)
    assert re.search(r"x -> y .* \(weak\) \(directed by knowledge\)", to_text(model))


def test_knowledge_that_can_do_nothing_is_named(trial):
    table = trial.assign(ward=np.arange(500) % 3).astype({"ward": "category"})
    with pytest.warns(MDAGWarning, match="no arc possible for 'age' -> 'ward'"):
        fit(table, tiers=[["age"], ["ward"]])
    with pytest.warns(MDAGWarning, match="no effect on 'age' -> 'ward'"):
        fit(table, arc_prior={("age", "ward"): 0.9})


ARC = ("age", "dose")


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"arc_prior": {("age", "doze"): 0.5}}, "arc_prior names 'doze'"),
        ({"arc_prior": {("age", "doze"): 1}}, "arc_prior names 'doze'"),
        ({"arc_prior": {ARC: 1.2}}, "'age' -> 'dose' the probability 1.2"),
        ({"arc_prior": {ARC: math.nan}}, "from 0 to 1"),
        ({"arc_prior": [ARC]}, "must be a dict"),
        ({"arc_prior": {ARC: 1, ARC[::-1]: 1}}, "probability 1 form a cycle"),
        ({"arc_prior": {ARC: 0.3}, "required_arcs": [ARC]}, "is in required_arcs, but"),
        ({"tiers": [["age"], ["doze"]]}, "tiers names 'doze'"),
        ({"tiers": ["age", "dose"]}, "list of lists"),
        ({"tiers": [["age"], ["dose", "age"]]}, "'age' in two tiers"),
        ({"tiers": [["dose"], ["age"]], "required_arcs": [ARC]}, "'dose', which runs from a later"),
    ],
)
def test_contradictions_are_named(trial, settings, words):
    with pytest.raises(MDAGError, match=re.escape(words)):
        fit(trial, **settings)
