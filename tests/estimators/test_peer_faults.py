"""Faults that users of other mixture and Bayesian network libraries report, one test each."""

import os
import subprocess
import sys
import tracemalloc
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, MDAGWarning, load

TRUTH = np.arange(240) >= 150


@pytest.fixture
def table(rng):
    """Two clear groups, with a chain x - y - z and a category that follows the group."""
    x = rng.normal(size=240) + 10 * TRUTH
    y = x + rng.normal(size=240)
    z = np.where(TRUTH, 20 - y, y) + rng.normal(size=240)
    kind = np.where(rng.random(240) < np.where(TRUTH, 0.8, 0.2), "p", "q")
    return pd.DataFrame({"x": x, "y": y, "z": z, "kind": kind})


def fit(X, k=2, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)  # overflow, 0/0 and the like
        return MDAG(k, **{"n_init": 2, "random_state": 0} | settings).fit(X)


def arcs(model, rename=lambda name: name):
    return [{(rename(a), rename(b)) for a, b in graph.edges} for graph in model.graphs_]


def assert_finds_the_groups(model, X):
    assert np.isfinite(model.cs_score_)
    assert np.isfinite(model.score_samples(X)).all()
    np.testing.assert_array_equal(model.predict(X), TRUTH)


@pytest.mark.parametrize("value", [3.0, np.nan, None], ids=["constant", "all NaN", "all None"])
def test_a_column_that_never_varies_changes_nothing(table, value):
    with pytest.warns(MDAGWarning, match="'idle'"):
        model = fit(table.assign(idle=value))
    plain = fit(table)
    assert arcs(model) == arcs(plain)
    np.testing.assert_allclose(model.score_samples(table), plain.score_samples(table))


def test_a_constant_category_has_no_arcs(table):
    X = table.assign(site="here")
    with warnings.catch_warnings(action="ignore", category=MDAGWarning):
        model = fit(X)
    assert_finds_the_groups(model, X)
    assert [graph.degree("site") for graph in model.graphs_] == [0, 0]


@pytest.mark.parametrize("search", ["greedy", "order", "exact"])
@pytest.mark.parametrize("formula", ["x", "2 * x - 3 * y"], ids=["duplicated", "collinear"])
def test_a_column_that_others_determine(table, formula, search):
    X = table.assign(extra=table.eval(formula))
    model = fit(X, search=search, shapes="gaussian")  # or it would be set aside as derived
    assert model.derived_ == {}
    assert_finds_the_groups(model, X)
    for graph in model.graphs_:
        assert nx.is_directed_acyclic_graph(graph)
        assert graph.degree("extra") > 0


@pytest.mark.parametrize("structure", ["dag", "full", "diag"])
def test_more_columns_than_rows(rng, structure):
    X = rng.normal(size=(12, 40))
    model = fit(X, structure=structure)
    assert np.isfinite(model.score_samples(rng.normal(size=(5, 40)))).all()
    assert np.linalg.eigvalsh(model.covariances_).min() > 0


def test_k_above_the_number_of_distinct_rows():
    X = np.tile([[0.0, 1.0], [2.0, 5.0], [3.0, 1.5]], (10, 1))
    with pytest.raises(MDAGError, match="3 distinct rows"):
        fit(X, 4)
    assert fit(X, "auto").n_components_ <= 3


def test_float32(table):
    X = (table[["x", "y", "z"]] + 1000).to_numpy(np.float32)
    single, double = fit(X), fit(X.astype(np.float64))
    assert arcs(single) == arcs(double)
    np.testing.assert_array_equal(single.score_samples(X), double.score_samples(X))


@pytest.mark.parametrize("value", [np.inf, -np.inf])
def test_infinities_are_refused_by_column_and_row(table, value):
    model = fit(table)
    table.loc[17, "y"] = value
    for use in (fit, model.score_samples, model.predict, model.impute):
        with pytest.raises(MDAGError, match=r"'y'.*infinite.*row 17"):
            use(table)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e9), (1e9, 0), (1e-9, 0), (1e-9, 1e-3)])
def test_values_near_1e9_or_1e_minus_9(table, scale, shift):
    X = table.assign(y=table["y"] * scale + shift)
    model, plain = fit(X), fit(table)
    assert arcs(model) == arcs(plain)
    expected = plain.score_samples(table) - np.log(scale)
    np.testing.assert_allclose(model.score_samples(X), expected, atol=1e-3)


def test_integer_categories_turned_to_floats_by_a_gap(table, rng):
    whole = table.assign(rooms=rng.integers(1, 4, 240))
    gapped = whole.assign(rooms=whole["rooms"].mask(whole.index == 0))
    assert gapped["rooms"].dtype == float
    for X in (whole, gapped):
        model = fit(X, discrete=["rooms"])
        assert repr(model.categories_["rooms"]) == "[1, 2, 3]"
        with warnings.catch_warnings(action="error"):
            np.testing.assert_allclose(
                model.score_samples(gapped)[1:], model.score_samples(whole)[1:]
            )
        assert model.impute(gapped)["rooms"][0] in (1, 2, 3)


def test_an_unseen_category_counts_as_a_gap(table):
    model = fit(table)
    with pytest.warns(MDAGWarning, match="'kind'.*'new'"):
        scores = model.score_samples(table.assign(kind="new"))
    np.testing.assert_allclose(scores, model.score_samples(table.assign(kind=None)))


def test_columns_reordered_missing_or_extra_at_prediction(table):
    model = fit(table)
    expected = model.score_samples(table)
    np.testing.assert_array_equal(model.score_samples(table.iloc[:, ::-1]), expected)
    with warnings.catch_warnings(action="ignore", category=MDAGWarning):
        np.testing.assert_array_equal(model.score_samples(table.assign(more="text")), expected)
    with pytest.warns(MDAGWarning, match="'y'"):
        lacking = model.score_samples(table.drop(columns="y"))
    np.testing.assert_allclose(lacking, model.score_samples(table.assign(y=np.nan)))
    with pytest.raises(MDAGError, match="3 features"):
        model.predict(table.to_numpy()[:, :3])


@pytest.mark.parametrize("search", ["greedy", "order", "exact"])
def test_graphs_do_not_depend_on_column_order_or_names(table, search):
    expected = arcs(fit(table, search=search))
    assert all(expected)
    for order in ([3, 2, 1, 0], [1, 3, 0, 2]):
        assert arcs(fit(table.iloc[:, order], search=search)) == expected
    names = {"x": "zz", "y": "mm", "z": "aa", "kind": "Zebra"}
    back = {new: old for old, new in names.items()}
    assert arcs(fit(table.rename(columns=names), search=search), back.get) == expected


def test_the_model_does_not_depend_on_the_hash_seed(table, tmp_path, rng):
    table.assign(town=rng.choice(["Oslo", "Rome", "Bern"], 240)).to_pickle(tmp_path / "t.pkl")
    program = (
        "import pandas, sys, mdaglib\n"
        "banned = {('x', 'z'), ('z', 'x')}\n"
        "model = mdaglib.MDAG(2, n_init=1, random_state=0, forbidden_arcs=banned)\n"
        "model.fit(pandas.read_pickle('t.pkl'))\n"
        "print(model.cs_score_, model.categories_, [list(g.edges) for g in model.graphs_])"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    )
    assert first == second


@pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")
def test_fit_predict_is_predict_even_when_learning_is_cut_short(rng):
    X = rng.normal(size=(200, 3))
    model = MDAG(3, n_init=3, max_em_steps=2, max_phases=1, random_state=0)
    labels = model.fit_predict(X)
    assert len(set(labels)) > 1
    np.testing.assert_array_equal(labels, model.predict(X))
    np.testing.assert_array_equal(labels, model.fit(X).predict(X))


def test_the_reported_score_is_the_best_starts(table):
    models = [fit(table, 5, n_init=n, init="paper", shapes="gaussian") for n in (1, 4, 16)]
    scores = [model.cs_score_ for model in models]
    assert scores == sorted(scores) and scores[-1] > scores[0]
    assert models[-1].selection_.query("chosen")["cs"].item() == scores[-1]


def test_many_parents_with_many_states(rng):
    """A dense table for the child would have 30^14 rows, more than a 64-bit index can count."""
    parents = [f"p{i}" for i in range(14)]
    X = pd.DataFrame(rng.integers(30, size=(300, 15)), columns=[*parents, "child"]).astype(
        "category"
    )
    X["size"] = rng.normal(size=300)
    required = [(parent, child) for parent in parents for child in ("child", "size")]
    fit(X[:50], 1, required_arcs=required)  # so that compiling is not measured
    tracemalloc.start()
    model = fit(X, 1, required_arcs=required)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    assert model.graphs_[0].in_degree("child") >= 14
    assert model.n_parameters_ > 30**14
    unseen = X.assign(p0=X["p0"].to_numpy()[::-1])
    assert np.isfinite(model.score_samples(unseen)).all()


@pytest.mark.parametrize(
    "states",
    [
        [1, 2],
        ["1", "2"],
        [0.5, 1.0],
        [False, True],
        ["true", "null"],
        [1, "1"],
        [2**60, 2**60 + 1],
        list(pd.to_datetime(["2024-01-01", "2024-06-01"])),
        list(pd.interval_range(0, 2)),
    ],
    ids=repr,
)
def test_categories_keep_their_type_through_save_and_load(table, tmp_path, states):
    X = table.assign(kind=pd.Categorical.from_codes(table["kind"].eq("p").astype(int), states))
    model = fit(X, 1)
    model.save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    assert [(s, type(s)) for s in loaded.categories_["kind"]] == [(s, type(s)) for s in states]
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(loaded.score_samples(X), model.score_samples(X))
