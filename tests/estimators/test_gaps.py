"""Discrete and incomplete tables: exact answers, and no arc that the rows do not show."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mdaglib import MDAG, learn_dag


def pairs(graph):
    return set(map(frozenset, graph.edges))


def test_many_discrete_gaps_have_one_exact_answer_in_any_batch(rng):
    codes = rng.integers(4, size=(2000, 8))
    values = pd.DataFrame(4.0 * codes + rng.normal(size=codes.shape)).add_prefix("x")
    table = pd.concat([pd.DataFrame(codes).astype("category").add_prefix("d"), values], axis=1)
    model = MDAG(1).fit(table)
    assert pairs(model.graphs_[0]) == {frozenset([f"d{j}", f"x{j}"]) for j in range(8)}
    blank = table.mask(np.broadcast_to(np.arange(16) < 6, table.shape))
    scores = model.score_samples(blank)
    np.testing.assert_allclose(model.score_samples(blank[:7]), scores[:7], rtol=1e-12)
    # The pairs are independent, so each gap's states can be summed over by themselves.
    expected = model.score_samples(table[:7])
    for name in table.columns[:6]:
        each = [model.score_samples(table[:7].assign(**{name: state})) for state in range(4)]
        expected = expected + np.logaddexp.reduce(each) - model.score_samples(table[:7])
    np.testing.assert_allclose(scores[:7], expected)
    assert (model.impute(blank).iloc[:, :6] == table.iloc[:, :6]).mean(axis=None) > 0.95


def test_more_rows_with_many_gaps_predict_better_and_keep_one_component(rng):
    def chain(rows):
        steps = rng.integers(3, size=(rows, 14)) * (rng.random((rows, 14)) < 0.4)
        steps[:, 0] = rng.integers(3, size=rows)
        return pd.DataFrame(steps.cumsum(axis=1) % 3).astype("category")

    test, tables = (
        chain(2000),
        (chain(rows).mask(rng.random((rows, 14)) < 0.4) for rows in (150, 700)),
    )
    few = MDAG(1, n_init=1, random_state=0).fit(next(tables))
    many = MDAG(max_components=2, sharing="none", n_init=1, random_state=0).fit(next(tables))
    truth = -np.log(3) - 13 * stats.entropy([0.6 + 0.4 / 3, 0.4 / 3, 0.4 / 3])
    assert many.n_components_ == 1 and many.score(test) > max(few.score(test), truth - 0.25)


@pytest.mark.parametrize("search", ["greedy", "order", "exact"])
@pytest.mark.parametrize("states, rows", [(5, 100), (3, 40), (2, 300)])
def test_independent_columns_get_no_arcs(rng, search, states, rows):
    tables = (
        pd.DataFrame(rng.integers(states, size=(rows, 8))).astype("category") for _ in range(3)
    )
    assert not any(learn_dag(table, search=search).edges for table in tables)


def test_a_column_that_is_constant_in_a_component_has_no_arcs_there(rng):
    group = np.arange(400) < 250
    table = pd.DataFrame(
        {"x": rng.normal(size=400) + 9 * group, "y": rng.normal(size=400) * (1 + 4 * group)}
    )
    for name in "kind", "site", "grade":
        table[name] = np.where(group, 1, rng.integers(1, 5, 400))
    table["z"] = np.where(group, np.nan, table["x"] + rng.normal(size=400))
    model = MDAG(2, discrete=["kind", "site"], n_init=2, random_state=0).fit(table)
    assert [model.graphs_[0].degree(name) for name in ("kind", "site", "grade", "z")] == [0] * 4
    assert pairs(model.graphs_[1]) == {frozenset("xz")}


@pytest.mark.parametrize("discrete", [False, True])
def test_a_site_that_never_measured_a_column_gets_no_arc_to_it(each_rng, discrete):
    height, age = each_rng.normal(size=(2, 900))
    table = pd.DataFrame({"height": height, "age": age})
    if discrete:
        table = np.sign(table)
    table["weight"] = table["height"] + 0.7 * table["age"] + 0.6 * each_rng.normal(size=900)
    if discrete:
        table = (table > 0).astype("boolean")
    site = each_rng.choice([*"ABC"], 900)
    gappy = table.assign(weight=table["weight"].mask(site == "C"), site=site)
    model = MDAG(1, random_state=0).fit(gappy)
    assert pairs(model.graphs_[0]) == {
        frozenset(["height", "weight"]),
        frozenset(["age", "weight"]),
    }
    errors = model.impute(gappy)["weight"].astype(float) - table["weight"].astype(float)
    assert np.sqrt(np.mean(errors[site == "C"] ** 2)) < (0.48 if discrete else 0.68)


@pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")
def test_a_constant_column_has_no_covariance(rng):
    model = MDAG(1).fit(
        pd.DataFrame({"x": rng.normal(size=50), "same": 3.0, "y": rng.normal(size=50)})
    )
    assert model.means_[0, 1] == 3 and model.covariances_[0, 1].tolist() == [0, 0, 0]
    assert np.isfinite(model.covariances_).all()
