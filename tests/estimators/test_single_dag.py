from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAGError, MDAGWarning, NormalWishart, learn_dag, log_marginal_likelihood

DATA = Path(__file__).parents[1] / "data"
REFERENCE = pd.read_csv(DATA / "scores.csv").fillna({"arcs": ""})


@pytest.mark.parametrize("case", [row for _, row in REFERENCE.iterrows()])
def test_scores_match_bnlearn(case):
    arcs = [arc.split(">") for arc in case["arcs"].split()]
    if case["data"] == "gaussian.csv":
        settings = {"prior": NormalWishart(*case[["mean", "nu", "alpha", "tau"]])}
    else:
        settings = {"ess": case["ess"]}
    score = log_marginal_likelihood(pd.read_csv(DATA / case["data"]), arcs, **settings)
    assert score == pytest.approx(case["log_marginal_likelihood"], abs=1e-7)


@pytest.mark.parametrize("name", ["gaussian.csv", "discrete.csv"])
@pytest.mark.parametrize("search", ["greedy", "order", "exact"])
def test_the_reported_score_is_the_graphs_marginal_likelihood(name, search):
    table = pd.read_csv(DATA / name)
    graph = learn_dag(table, search=search)
    assert list(graph) == list(table) and nx.is_directed_acyclic_graph(graph) and graph.edges
    assert graph.graph["score"] == pytest.approx(log_marginal_likelihood(table, graph))


def test_a_vector_prior_follows_the_tables_columns(rng):
    table = pd.read_csv(DATA / "gaussian.csv")
    mean, root, order = rng.normal(size=4), rng.normal(size=(4, 6)), [2, 0, 3, 1]
    arcs = [("a", "c"), ("c", "d")]
    score = log_marginal_likelihood(table, arcs, NormalWishart(mean, 1, 6, root @ root.T))
    moved = NormalWishart(mean[order], 1, 6, root[order] @ root[order].T)
    assert log_marginal_likelihood(table.iloc[:, order], arcs, moved) == pytest.approx(score)
    assert log_marginal_likelihood(table, arcs, moved) != pytest.approx(score)


def test_the_default_prior_ignores_the_order_of_the_rows(rng):
    table = pd.DataFrame(rng.normal(size=(300, 3)) @ np.triu(np.full((3, 3), 9.0)) ** [1, 2, 3])
    scores = [log_marginal_likelihood(rows, [(0, 1)]) for rows in (table, table[::-1])]
    assert scores[0] == pytest.approx(scores[1])


def test_a_collider_is_learned_from_incomplete_data(rng):
    a, b, error, other = rng.normal(size=(4, 1500))
    table = pd.DataFrame({"a": a, "b": b, "c": a - b + error, "d": a - b + error + other})
    graph = learn_dag(table.mask(rng.random(table.shape) < 0.25))
    signs = {(p, c): edge["sign"] for p, c, edge in graph.edges(data=True) if edge["directed"]}
    assert signs == {("a", "c"): 1, ("b", "c"): -1, ("c", "d"): 1} and len(graph.edges) == 3


@pytest.mark.parametrize("discrete", [None, ["a", "b"]])
def test_a_dependence_seen_in_few_rows_is_found(each_rng, discrete):
    a, b, c = each_rng.normal(size=(3, 1000))
    table = pd.DataFrame({"a": 2 * b + a, "b": b, "c": c})
    if discrete:
        table[discrete] = np.sign(table[discrete])
    table.loc[100:, "a"] = np.nan
    assert list(map(set, learn_dag(table, discrete=discrete).edges)) == [{"a", "b"}]


def test_too_few_rows_for_an_arc_get_a_warning(rng):
    with pytest.warns(MDAGWarning, match="no arcs in fewer than 10 rows"):
        learn_dag(rng.normal(size=(9, 2)))


@pytest.mark.parametrize(
    "arcs, prior, message",
    [
        ([("a", "b"), ("b", "a")], None, "cycle: 'a' -> 'b' -> 'a'"),
        ([("a", "z")], None, "names 'z'"),
        (["ab"], None, "pairs"),
        ([], NormalWishart([0, 0], 1, 6, 1), "mean is for 2 continuous columns; the data has 4"),
        ([], NormalWishart(pd.Series(0, [*"dcba"]), 1, 6, 1), "labelled 'd', 'c'"),
        ([], NormalWishart(0, 1, 3, 1), "alpha must exceed 3"),
    ],
)
def test_bad_arguments_are_named(arcs, prior, message):
    with pytest.raises(MDAGError, match=message):
        log_marginal_likelihood(pd.read_csv(DATA / "gaussian.csv"), arcs, prior)


def test_gaps_have_no_exact_score():
    with pytest.raises(MDAGError, match=r"no closed form.*'b'"):
        log_marginal_likelihood(pd.DataFrame({"a": [1, 2, 3], "b": [1, None, 2]}), [])
