import networkx as nx
import pytest

from mdaglib import MDAG, MDAGError, load


@pytest.mark.parametrize("search", ["greedy", "order", "exact"])
def test_knowledge_holds_in_every_component(with_gaps, search):
    model = MDAG(
        2,
        search=search,
        max_parents=1,
        required_arcs=[("flag", "z")],
        forbidden_arcs=[("x", "y")],
        n_init=2,
        random_state=0,
    ).fit(with_gaps)
    for graph in model.graphs_:
        assert set(graph.edges) >= {("flag", "z"), ("y", "x")}
        assert max(degree for _, degree in graph.in_degree) == 1
        assert graph.edges["y", "x"]["directed"] and graph.edges["flag", "z"]["directed"]


def test_an_undirected_graph_forbids_both_directions(with_gaps):
    (graph,) = MDAG(1, forbidden_arcs=nx.Graph([("x", "y")])).fit(with_gaps).graphs_
    assert not graph.to_undirected().has_edge("x", "y")


def test_a_fitted_model_keeps_its_own_copy_of_the_knowledge(with_gaps, tmp_path):
    arcs = [("x", "y")]
    model = MDAG(1, required_arcs=arcs).fit(with_gaps)
    arcs.append(("y", "x"))
    model.save(tmp_path / "model.json")
    assert load(tmp_path / "model.json").required_arcs == [("x", "y")]


def test_required_arcs_with_a_diagonal_structure_fix_the_graph(with_gaps):
    model = MDAG(2, structure="diag", required_arcs=[("z", "x")], n_init=1).fit(with_gaps)
    assert [list(graph.edges) for graph in model.graphs_] == [[("z", "x")]] * 2


@pytest.mark.parametrize(
    "arguments, message",
    [
        (
            {"required_arcs": [("x", "y")], "forbidden_arcs": [("x", "y")]},
            "'x' -> 'y' is in both required_arcs and forbidden_arcs",
        ),
        ({"required_arcs": [("x", "y"), ("y", "z"), ("z", "x")]}, "cycle: .*'y' -> 'z'"),
        ({"required_arcs": [("x", "x")]}, "cycle: 'x' -> 'x'"),
        ({"required_arcs": [("x", "colour")]}, "'x' -> 'colour', but a continuous variable"),
        (
            {"required_arcs": [("x", "z"), ("y", "z")], "max_parents": 1},
            "give 'z' the parents .* more than max_parents=1",
        ),
        ({"forbidden_arcs": zip("x", "y", strict=True)}, "not an iterator"),
        ({"forbidden_arcs": [("x", "w")]}, "forbidden_arcs names 'w'"),
    ],
)
def test_contradictions_are_refused_by_name(two_groups, arguments, message):
    with pytest.raises(MDAGError, match=message):
        MDAG(1, **arguments).fit(two_groups[0])
