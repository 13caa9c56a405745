import networkx as nx
import numpy as np
import pandas as pd
import pytest

from experiments.gold_standard import draw
from experiments.gold_standard.arc_distance import arc_distance
from experiments.gold_standard.cases import draw_cases, parse_graph
from experiments.gold_standard.random_pairs import (
    draw_random_cases,
    is_faithful,
    random_graph,
    random_pair,
)
from experiments.gold_standard.samples import match_components, read_sample
from experiments.gold_standard.single_runs import as_good, count_as_good, on_random_pairs
from experiments.gold_standard.summarise import compare_graphs, mark_three_found
from experiments.shared import paper
from experiments.shared.arrays import read_arrays
from tests.oracles import equivalence_key

COMPONENTS = {
    "COMP1": {"arcs": ["X1>X3", "X2>X3", "X3>X4", "X3>X5"], "mean": 0},
    "COMP2": {"arcs": ["X5>X2", "X2>X1"], "mean": 0},
    "COMP3": {"arcs": ["X1>X3", "X2>X3", "X3>X4", "X3>X5"], "mean": 5},
}


def test_cases_have_the_papers_marginal_means_and_unit_regressions(tmp_path):
    draw_cases(tmp_path / "cases.npz", 1, 0, COMPONENTS, 20_000)
    cases = read_arrays(tmp_path / "cases.npz")
    assert np.bincount(cases["labels"]).tolist() == [20_000] * 3
    assert np.bincount(cases["labels"][:93]).min() > 15  # shuffled, so prefixes are subsamples
    for label, component in enumerate(COMPONENTS.values()):
        x = cases["x"][cases["labels"] == label][:, np.argsort(cases["variables"])]
        sample = read_sample(tmp_path / "cases.npz", 10)
        assert sample.arcs(sample.graphs[label]).split() == sorted(component["arcs"])
        np.testing.assert_allclose(x.mean(axis=0), component["mean"], atol=0.06)
        errors = x.copy()
        for arc in component["arcs"]:
            errors[:, int(arc[4]) - 1] -= x[:, int(arc[1]) - 1]
        np.testing.assert_allclose(np.cov(errors.T), np.eye(5), atol=0.04)


def test_matching_is_one_to_one_and_maximises_the_shared_cases():
    # Learned 0 is the favourite of both true 0 and true 1.
    labels = np.repeat([0, 0, 1, 1, 2], [6, 4, 5, 1, 7])
    learned = np.repeat([0, 2, 0, 2, 1], [6, 4, 5, 1, 7])
    assert match_components(np.eye(3)[learned], labels, np.ones(3), 3) == {0: 2, 1: 0, 2: 1}


def test_only_the_heaviest_components_are_matched_and_too_few_leave_a_gap():
    labels = np.array([0, 1, 2, 2])
    shares = np.array([[0.9, 0.1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 1]])
    assert match_components(shares, labels, np.array([1, 2, 3, 4]), 3) == {0: 1, 1: 2, 2: 3}
    assert match_components(shares[:, 2:], labels, np.ones(2), 3) == {1: 0, 2: 1}


def test_recovery_counts_an_unmatched_component_as_a_failure():
    true = "X1>X2 X1>X3 X2>X4 X3>X4 X4>X5"
    rows = [
        (186, True, ""),
        (375, True, "X1>X2 X1>X3 X2>X4 X3>X4"),
        (375, False, None),
        (750, True, f"{true} X1>X5 X2>X5"),
        (750, True, "X1>X2"),
        (750, True, true),
        (1500, False, None),
    ]
    learned = pd.DataFrame(rows, columns=["size", "matched", "learned_arcs"])
    compared = compare_graphs(learned.assign(true_arcs=true, draw=1))
    assert compared["differences"].fillna(-1).tolist() == [5, 1, -1, 2, 4, 0, -1]
    assert compared["close"].tolist() == [False, True, False, False, False, True, False]
    assert compared["only_extra"].tolist() == [False, False, False, True, False, True, False]


def papers_run(draw=1, changes=()):
    rows = [
        (size, name, dict(changes).get((size, name), arcs))
        for size, (_, _, row) in paper.TABLE_2.items()
        for name, arcs in zip(COMPONENTS, row, strict=True)
    ]
    run = pd.DataFrame(rows, columns=["size", "component", "differences"]).assign(draw=draw)
    arcs, large = run["differences"], run["size"] >= 375
    return run.assign(exact=arcs == 0, close=arcs <= 1, only_extra=large, three_found=large)


@pytest.mark.parametrize(
    "changes, worse",
    [
        ({}, set()),
        (
            {(375, "COMP1"): 0, (375, "COMP2"): 2},
            {"close_at_375", "recovered_at_375", "whole_table"},
        ),
        ({(375, "COMP3"): 1}, {"recovered_at_375", "third_exact"}),
        ({(375, "COMP1"): None}, {"close_at_375", "recovered_at_375", "whole_table"}),
        ({(3000, "COMP1"): 2}, {"whole_table"}),
    ],
)
def test_the_papers_run_is_as_good_as_itself_and_a_worse_one_is_not(changes, worse):
    found = as_good(papers_run(changes=changes))
    assert len(found) == 6 and {respect for respect, met in found.items() if not met} == worse


def test_no_run_as_good_still_has_an_interval():
    runs = pd.concat(papers_run(draw, {(93, "COMP3"): 2}) for draw in range(20))
    shares = on_random_pairs(count_as_good({"shown": papers_run(), "random": runs}))
    assert shares["third_exact"] == pytest.approx((0, 0, 100 * (1 - 0.025 ** (1 / 20))))
    assert shares["three_at_375"].measured == 100


@pytest.mark.parametrize(
    ("weights", "found"),
    [
        ([0.3, 0.3, 0.39], True),
        ([0.6, 0.4, None], False),  # two components hold all the weight by definition
        ([0.6, 0.399, 0.001], False),  # and so do two beside an empty one
        ([0.3, 0.3, 0.3], False),
    ],
)
def test_finding_three_components_can_fail(weights, found):
    run = pd.DataFrame({"draw": 1, "size": 750, "weight": weights})
    marked = mark_three_found(run.assign(top_weight=run["weight"].sum()))
    assert marked["three_found"].tolist() == [found] * 3


def test_separation_moves_the_means_together_and_nothing_else(tmp_path):
    draw_cases(tmp_path / "cases.npz", 1, 0, COMPONENTS, 5000)
    far, near = (read_sample(tmp_path / "cases.npz", 15_000, s) for s in (1, 0.4))
    for label, mean in enumerate([1, 1, 3]):  # 0, 0 and 5, drawn in towards their mean
        before, after = (s.data.continuous[s.labels == label] for s in (far, near))
        assert after.mean() == pytest.approx(mean, abs=0.06)
        np.testing.assert_allclose(np.cov(after.T), np.cov(before.T), atol=1e-9)


def test_random_graphs_are_acyclic_and_favour_no_arc(rng):
    graphs = np.array([random_graph(0.4, rng) for _ in range(2000)])
    assert all(nx.is_directed_acyclic_graph(nx.DiGraph(graph)) for graph in graphs[:100])
    np.testing.assert_allclose(graphs.mean(axis=0), 0.2 * (1 - np.eye(5)), atol=0.035)


@pytest.mark.parametrize(
    ("arcs", "faithful"),
    [
        ("X1>X3 X2>X3 X3>X4 X3>X5", True),
        ("X1>X2 X1>X3 X2>X4 X3>X4 X4>X5", True),
        ("X1>X2 X1>X3 X2>X3", False),  # X1 and X2 are independent given X3
        ("X1>X2 X1>X3 X2>X3 X1>X4 X2>X4", False),  # so they are here, but not given X3 and X4
    ],
)
def test_coefficients_that_cancel_are_noticed(arcs, faithful):
    assert is_faithful(parse_graph(arcs.split())) == faithful


def test_random_pairs_are_faithful(rng):
    assert all(is_faithful(graph) for _ in range(5) for graph in random_pair(0.7, rng))


def test_a_random_pair_is_never_equivalent_even_where_most_graphs_are_empty(rng):
    pairs = [random_pair(0.05, rng) for _ in range(20)]
    assert all(equivalence_key(one) != equivalence_key(other) for one, other in pairs)


def test_each_random_gold_standard_has_its_own_graphs_and_repeats_the_first(tmp_path):
    drawn = []
    for number in 1, 2:
        draw_random_cases(tmp_path / "cases.npz", number, 0, [0, 0, 5], 0.5, 10)
        sample = read_sample(tmp_path / "cases.npz", 30)
        first, second, third = map(sample.arcs, sample.graphs)
        assert first == third != second
        drawn.append(first)
    assert drawn[0] != drawn[1]


@pytest.mark.parametrize(
    "true, styles",
    [
        ("X1>X2 X2>X3", [draw.TURNED, draw.TURNED, draw.EXTRA]),
        ("X1>X2 X3>X2", [draw.REVERSED, draw.SHARED, draw.EXTRA]),
    ],
)
def test_figure_5_tells_a_free_reversal_from_one_that_costs(true, styles):
    true, learned = parse_graph(true.split()), parse_graph(["X2>X1", "X3>X2", "X4>X5"])
    differences = arc_distance(learned, true)
    assert [
        draw.arc_style(learned, true, differences, *arc) for arc in np.argwhere(learned)
    ] == styles
