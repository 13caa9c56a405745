"""Scores, components, queries, samples and imputations are all views of one posterior."""

import warnings
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

from mdaglib import MDAG, MDAGWarning
from mdaglib.inference.density import log_density
from mdaglib.queries.average import Average
from mdaglib.selection.records import ShapedFit
from tests import oracles

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")

SETTINGS = {
    "plain": {},
    "covariates": {"covariates": ["site"], "sharing": "auto", "predictive": "map"},
    "noise": {"noise": True, "predictive": "map"},
    "average": {"average": True, "predictive": "map"},
}
DERIVED = {"total", "area", "band", "coastal"}
MEANS = ["a", "b", "width", "height", "income"]


@pytest.fixture(scope="module")
def table():
    """Two groups, in every kind of column."""
    rng, n = np.random.default_rng(5), 400
    group, site = rng.random(n) < 0.4, rng.integers(3, size=n)
    z = rng.normal(size=(n, 1)) + 0.8 * rng.normal(size=(n, 8)) + 2.5 * group[:, None]
    table = pd.DataFrame(
        {
            "site": np.array(["north", "south", "west"])[site],
            "flag": rng.random(n) < np.where(group, 0.8, 0.3),
            "a": 20 + z[:, 0] + 15 * group + site,
            "b": 30 + z[:, 1] + 4 * group,
            "width": np.exp(2 + 0.1 * z[:, 2]),
            "height": np.exp(1 + 0.1 * rng.normal(size=n) + 0.3 * group),
            "income": np.exp(0.4 * z[:, 3]),
            "visits": rng.poisson(np.exp(0.3 * z[:, 4])),
            "claim": z[:, 5].clip(min=0),
            "dose": np.where(rng.random(n) < 0.2, 0, 20 + 2 * z[:, 6]),
            "mood": pd.cut(z[:, 7], [-99, 0, 1, 2, 99], labels=["bad", "dull", "fair", "good"]),
        }
    )
    return table.assign(
        total=table["a"] + table["b"],
        area=table["width"] * table["height"],
        band=np.where(table["income"] < 1, "low", "high"),
        coastal=site > 0,
    )


@pytest.fixture(scope="module", params=SETTINGS)
def model(request, table):
    with warnings.catch_warnings(action="ignore", category=MDAGWarning):
        model = MDAG(2, n_init=1, random_state=0, **SETTINGS[request.param]).fit(table)
    assert model.derived_.keys() == DERIVED
    return model


def evidence(table, seed):
    """A row's derived values, and a few of the cells that are not their sources."""
    rng = np.random.default_rng(seed)
    row = table.iloc[rng.integers(len(table))]
    derived = rng.choice(sorted(DERIVED), 2, replace=False) if seed else []
    others = rng.choice(["flag", "visits", "claim", "dose", "mood"], 2, replace=False)
    return row[[*derived, *others]].to_dict()


def rows_with(model, given, **more):
    return pd.DataFrame(dict.fromkeys(model.columns_, np.nan) | given | more, index=[0])


@pytest.mark.parametrize("seed", range(3))
def test_the_views_agree(model, table, seed):
    given = evidence(table, seed)
    row, (drawn, labels) = rows_with(model, given), model.sample(4000, given, random_state=seed)
    imputed = model.impute(row).iloc[0]
    assert (drawn[list(given)] == pd.Series(given)).all(axis=None)
    np.testing.assert_allclose(drawn["a"] + drawn["b"], drawn["total"])
    assert imputed["width"] * imputed["height"] == pytest.approx(imputed["area"])
    assert (imputed["income"] < 1.01) if imputed["band"] == "low" else (imputed["income"] > 0.99)

    # Four standard errors, in standard deviations. Where a derived value is given, a query rests
    # on as few as 500 effective draws, and an imputation on 100.
    error, imputation_error = (0.18, 0.5) if seed else (0.07, 0.07)
    unknown = [column for column in model.columns_ if column not in given]
    for column in np.random.default_rng(seed).choice(unknown, 5, replace=False).tolist():
        answer = model.query(column, given)
        if column in model.categories_:
            shares = drawn[column].value_counts(normalize=True).reindex(answer.index, fill_value=0)
            np.testing.assert_allclose(shares, answer, atol=error / 2)
            scores = [model.score(rows_with(model, given, **{column: s})) for s in answer.index]
            np.testing.assert_allclose(softmax(scores), answer, atol=0.1)
            assert logsumexp(scores) == pytest.approx(model.score(row), abs=0.5 if seed else 0.02)
        else:
            assert drawn[column].mean() == pytest.approx(answer["mean"], abs=error * answer["sd"])
        if column in MEANS:
            assert abs(imputed[column] - answer["mean"]) < imputation_error * answer["sd"]
    chances = model.predict_proba(row)[0]
    np.testing.assert_allclose([np.mean(labels == c) for c in (0, 1)], chances[:2], atol=0.08)


def test_a_total_alone_names_its_group_and_has_its_closed_form(rng):
    group = np.arange(400) % 2
    a, b = rng.normal(np.where(group, 40, 10)), rng.normal(np.where(group, 10, 30))
    table = pd.DataFrame({"a": a, "b": b, "total": a + b})
    shapes = {"a": "gaussian", "b": "gaussian"}
    model = MDAG(2, shapes=shapes, predictive="map", random_state=0).fit(table)
    row = rows_with(model, {"total": 50.0})
    totals = stats.norm(model.means_[:, 2], np.sqrt(model.covariances_[:, 2, 2]))
    assert model.score(row) == pytest.approx(np.log(model.weights_ @ totals.pdf(50)), abs=0.1)
    assert model.predict(row) == totals.pdf(50).argmax()
    answers = model.query("b", {"total": 50})["mean"], model.sample(500, {"total": 50})[0]["b"]
    for found in (*answers, model.impute(row)["b"]):
        assert found.mean() == pytest.approx(10, abs=0.3)


def test_a_product_is_scored_with_its_jacobian(rng):
    """The product of two log-normal columns is log-normal."""
    table = pd.DataFrame(np.exp(rng.normal([3, 1], [0.5, 0.3], (500, 2))), columns=["a", "b"])
    table["product"] = table["a"] * table["b"]
    model = MDAG(1, shapes={"a": "log", "b": "log"}, predictive="map").fit(table)
    logs = np.log(table["product"])
    expected = stats.lognorm(logs.std(), scale=np.exp(logs.mean())).logpdf(80)
    assert model.score(rows_with(model, {"product": 80.0})) == pytest.approx(expected, abs=0.1)


def test_a_rows_answer_does_not_depend_on_the_other_rows(model, table):
    rows = table[:12].mask(np.random.default_rng(0).random((12, table.shape[1])) < 0.5)
    rows = pd.concat([rows, rows[:3]], ignore_index=True)
    alone = [model.score(rows[r : r + 1]) for r in range(len(rows))]
    np.testing.assert_allclose(model.score_samples(rows), alone)


def test_an_average_is_the_mean_of_its_members(each_rng):
    mixtures = [oracles.random_mixture(each_rng, [2], 3, k, noise=True) for k in (1, 2, 3)]
    average = Average(
        [ShapedFit(each, None, 0.0, 0.0, True, ()) for each in mixtures], posterior=False
    )
    data = oracles.random_data(each_rng, 20, [2], 3, gaps=0.3)
    densities = [np.exp(log_density(data, mixture)) for mixture in mixtures]
    np.testing.assert_allclose(np.exp(average.log_density(data)), np.mean(densities, axis=0))


def test_each_member_of_an_average_has_an_equal_say_in_an_imputation(two_groups):
    table = two_groups[0][["x", "y", "z"]]
    model = MDAG(shapes="gaussian", average=True, n_init=1, random_state=0).fit(table[::4])
    rows, fitted = table[:5].assign(y=np.nan), model._model
    members = [copy(model)._adopt(replace(fitted, fits=(fit,))) for fit in fitted.fits]
    assert len(members) > 1
    np.testing.assert_allclose(model.impute(rows), np.mean([m.impute(rows) for m in members], 0))
