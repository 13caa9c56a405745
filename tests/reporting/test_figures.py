"""What the figures show, read back from their artists."""

import copy
import re
from itertools import combinations, pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from mdaglib import MDAG, plots
from mdaglib.reporting.figures.canvas import mark
from mdaglib.reporting.figures.rows import captioned_rows
from mdaglib.reporting.figures.scales import Scale
from mdaglib.reporting.text import tick_labels
from mdaglib.shapes.curves import Bend, Curve


@pytest.fixture(scope="module")
def planets():
    """Two groups. `mass` parts them best, but half of the rows lack it."""
    rng = np.random.default_rng(0)
    second = np.arange(500) >= 300
    period, mass, year, distance = rng.normal(size=(4, 500))
    return pd.DataFrame(
        {
            "mass": np.where(np.arange(500) % 2, mass + 12 * second, np.nan),
            "period": np.exp(1.2 * period + 5 * second),
            "year": np.round(2000 + 5 * year + 12 * second).astype(int),
            "distance": 50 + 5 * distance,
        }
    )


@pytest.fixture(scope="module")
def planet_model(planets):
    return MDAG(2, n_init=2, random_state=0, shapes={"period": "log"}).fit(planets)


def with_graphs(*arc_lists, nodes=None):
    """A stand-in for a model. An arc is two nodes, and perhaps attributes that are not firm."""
    nodes = nodes or sorted({node for arcs in arc_lists for arc in arcs for node in arc[:2]})
    graphs = [nx.DiGraph() for _ in arc_lists]
    for graph, arcs in zip(graphs, arc_lists, strict=True):
        graph.add_nodes_from(nodes, kind="continuous", hidden=False)
        graph.add_edges_from((arc[:2] for arc in arcs), directed=True, sign=1, strength=0.5)
        graph.add_edges_from(arcs)
    return SimpleNamespace(
        graphs_=graphs,
        n_components_=len(graphs),
        weights_=np.full(len(graphs), 1 / len(graphs)),
        columns_=nodes,
        _fitted=SimpleNamespace(contrasts=None),
        label_components_={},
        **{name: {} for name in ("categories_", "set_aside_", "derived_", "hidden_")},
    )


def artists(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def texts(axes):
    return {text.get_text(): text.get_position() for text in axes.texts}


def numbers(labels):
    return [float(label.get_text().replace(",", "").replace("\u2212", "-")) for label in labels]


def test_only_identified_arcs_have_arrowheads(model):
    figure = plots.plot_graph(model, 1)
    directed = [flag for *_, flag in model.graphs_[1].edges(data="directed")]
    assert 0 < len(artists(figure, "head")) == sum(directed) < len(directed)
    assert len(artists(figure, "arc")) == len(directed)


def test_an_arrowhead_needs_a_firm_direction_and_touches_the_child():
    figure = plots.plot_graph(
        with_graphs(
            [
                ("b", "a", {"support": 0.9, "direction_support": 0.8}),
                ("b", "c", {"support": 0.9, "direction_support": 0.6}),
            ]
        )
    )
    (head,) = artists(figure, "head")
    (box,) = (
        box for box in artists(figure, "node") if box.get_bbox().padded(0.1).contains(*head.xy[0])
    )
    assert box.get_bbox().contains(*texts(figure.axes[0])["a"])


def test_a_weak_arc_looks_weak_however_strong():
    arcs = [("a", "b", {"support": 0.5, "strength": 0.9}), ("a", "c", {"support": 0.8})]
    figure = plots.plot_graph(with_graphs(arcs))
    weak, firm = artists(figure, "arc")
    assert weak.get_linewidth() < firm.get_linewidth() / 2
    assert sum(weak.get_edgecolor()) > sum(firm.get_edgecolor()) + 0.5
    assert {"(+0.90)", "+0.50"} <= set(texts(figure.axes[0]))


def test_the_differences_show_weakness_and_direction_as_the_graphs_do():
    supports = [(1, 1), (1, 0.5), (0.5, 0.5)]
    arcs = [[("a", "b", {"support": s, "direction_support": d})] for s, d in supports]
    (axes,) = plots.plot_arc_differences(with_graphs(*arcs, [])).axes
    assert list(texts(axes)) == ["→ +0.50", "+0.50", "(+0.50)", "none"]


def test_like_graphs_share_their_places_and_unlike_ones_do_not(rng):
    def places(model, c):
        found = texts(plots.plot_graph(model, c).axes[0])
        return [found[node] for node in model.columns_]

    alike = with_graphs(["ab", "bc", "cd", "ae"], ["ab", "cb", "cd", "de"])
    assert places(alike, 0) == places(alike, 1)
    chains = (rng.permutation(list("abcdefghijklmnopqrst")).tolist() for _ in range(2))
    unlike = with_graphs(*(list(pairwise(chain)) for chain in chains))
    assert places(unlike, 0) != places(unlike, 1)


def test_a_component_without_arcs_takes_little_room():
    model = with_graphs(["ab", "bc", "cd", "de"], [])
    chain, empty = (plots.plot_graph(model, c).get_figheight() for c in range(2))
    assert empty < chain / 4


def test_a_large_graph_keeps_its_strongest_arcs_and_counts_the_rest():
    nodes = [f"a rather long name for column {i}" for i in range(50)]
    arcs = [
        (nodes[a], nodes[b], {"strength": 1 - b / 60})
        for a, b in combinations(range(50), 2)
        if b - a < 3
    ]
    figure = plots.plot_graph(with_graphs(arcs, nodes=nodes))
    boxes, written = artists(figure, "node"), texts(figure.axes[0])
    assert (len(boxes), len(artists(figure, "arc"))) == (40, 60)
    assert "Not drawn: 10 more columns and 37 weaker arcs." in written
    assert {int(text.split()[-1]) for text in written if "rather" in text} == set(range(40))
    for box, name in zip(boxes, figure.axes[0].texts, strict=False):
        assert name.get_window_extent().width < box.get_window_extent().width


def test_thirty_components_fit_the_page():
    model = with_graphs(*(["ab", "bc"][: c % 3] for c in range(30)))
    for figure in (plots.plot_graphs(model), plots.plot_arc_differences(model)):
        assert figure.get_figwidth() * 96 <= 1100
        keys = [(key.get_color(), key.get_marker()) for key in artists(figure, "key")]
        assert keys == [mark(c)[:2] for c in range(30)]


def test_graphs_shrink_into_the_callers_figure(model):
    own = Figure(figsize=(2, 1))
    assert plots.plot_graphs(model, figure=own) is own
    own.draw_without_rendering()
    assert all(own.bbox.contains(*text.get_window_extent().max) for text in own.axes[0].texts)


def test_marks_differ():
    assert len({mark(c).colour for c in range(12)}) == 12
    assert len({re.search("points=.*", mark(c).__html__())[0] for c in range(12)}) == 12
    assert len({mark(c) for c in range(-1, 144)}) == 145


@pytest.mark.parametrize("red", [0.11, 0.29], ids=["protanopia", "deuteranopia"])
def test_marks_differ_for_readers_who_confuse_red_and_green(red):
    def seen(c):
        r, g, b = np.array(to_rgb(mark(c).colour)) ** 2.2
        return np.array([red * r + (1 - red) * g, b]) ** (1 / 2.2)

    for a, b in combinations(range(30), 2):
        if mark(a).marker == mark(b).marker:
            assert np.linalg.norm(seen(a) - seen(b)) > 0.12


def test_a_component_has_one_mark_in_every_figure(model, data):
    expected = [mark(c)[:2] for c in range(2)]
    (rows,) = plots.plot_rows(model, data).axes
    assert [to_hex(points.get_facecolor()).upper() for points in rows.collections] == [
        colour for colour, _ in expected
    ]
    for keys in (
        rows.get_legend().legend_handles,
        artists(plots.plot_profiles(model, ["colour"]), "key"),
        artists(plots.plot_graphs(model), "key"),
        artists(plots.plot_arc_differences(model), "key"),
    ):
        assert [(key.get_color(), key.get_marker()) for key in keys] == expected


def test_rows_are_on_well_observed_columns_and_learned_scales(planet_model, planets):
    (axes,) = plots.plot_rows(planet_model, planets).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("period", "year")
    across = np.concatenate([points.get_offsets()[:, 0] for points in axes.collections])
    np.testing.assert_array_equal(np.sort(across), np.sort(planets["period"]))
    decades = np.diff(axes.transData.transform([(x, 2005) for x in (1, 10, 100, 1000)])[:, 0])
    np.testing.assert_allclose(decades, decades[0])
    assert {1, 10, 100, 1000} <= set(numbers(axes.get_xticklabels()))
    assert all(re.fullmatch(r"(19|20)\d\d", label.get_text()) for label in axes.get_yticklabels())


def test_the_caption_accounts_for_every_row(planet_model, planets):
    table = planets.assign(distance=planets["distance"].mask(planets.index == 1, 1e4))
    figure, caption = captioned_rows(planet_model, table, ("distance", "mass"))
    assert "Not shown: 250 rows with a gap. Hollow at the edge: 1 row" in caption
    assert sum(len(points.get_offsets()) for points in figure.axes[0].collections) == 250
    assert figure.axes[0].get_xlim()[1] < 100


def test_a_sample_keeps_a_rare_component(model, data):
    table = data.iloc[[*range(400)] * 100 + [500, 501, 502]]
    figure, caption = captioned_rows(model, table, ("a", "b"))
    assert [len(points.get_offsets()) for points in figure.axes[0].collections] == [1997, 3]
    assert caption.startswith("A sample of 2,000 of the 40,003 rows")


def test_a_single_row_is_plotted(planet_model, planets):
    (axes,) = plots.plot_rows(planet_model, planets[:1], ("period", "year")).axes
    assert numbers(axes.get_yticklabels()) == [planets["year"][0]]


def test_groups_that_no_two_columns_show_get_a_weighted_sum(rng):
    second = np.arange(900) >= 500
    table = pd.DataFrame(rng.normal(size=(900, 24)) + 0.8 * second[:, None])
    model = MDAG(2, structure="diag", shapes="gaussian", n_init=1, random_state=0).fit(table)
    figure, caption = captioned_rows(model, table)
    (axes,) = figure.axes
    assert axes.get_xlabel().startswith("weighted sum")
    assert "the axes combine them" in caption
    one, other = (points.get_offsets()[:, 0] for points in axes.collections)
    assert abs(one.mean() - other.mean()) > 3 * one.std()


def test_profiles_have_the_groups_quartiles(planet_model, planets):
    (axes,) = plots.plot_profiles(planet_model, ["period"]).axes
    drawn = [segment[:, 0] for segment in axes.collections[1].get_segments()]
    periods = np.split(planets["period"].to_numpy(), [300])
    np.testing.assert_allclose(drawn, [np.quantile(p, [0.25, 0.75]) for p in periods], rtol=0.25)
    assert {1, 10, 100, 1000} <= set(numbers(axes.get_xticklabels()))


@pytest.mark.parametrize(
    ("counts", "drawn"), [(None, [0, 1]), ([5, 4], [0]), ([0, 5], [1]), ([4, 4], [])]
)
def test_a_profile_needs_five_values(planet_model, counts, drawn):
    model = copy.copy(planet_model)
    model.n_observed_ = counts and pd.DataFrame({"mass": counts})
    (axes,) = plots.plot_profiles(model, ["mass"]).axes
    assert [line.get_ydata()[0] for line in axes.lines if line.get_gid() != "key"] == drawn
    assert [text.get_text() for text in axes.texts] == ["too few values"] * (2 - len(drawn))


def test_a_category_too_narrow_for_its_name_gets_a_key():
    table = pd.DataFrame({"method": ["Transit"] * 90 + ["Microlensing"] * 10})
    (axes,) = plots.plot_profiles(MDAG(1).fit(table)).axes
    assert list(texts(axes)) == ["Transit"]
    assert [text.get_text().strip() for text in axes.get_legend().texts] == ["Microlensing"]


LOG = Curve(Bend(lower=0.0, power=0.0), (1e-3, 1e18))


@pytest.mark.parametrize(
    ("scale", "low", "high"),
    [
        (Scale(LOG), 0.09, 7e5),
        (Scale(LOG), 55, 70),
        (Scale(LOG), 2e13, 3e16),
        (Scale(Curve(Bend(0.0, 1.0, 0.0), (1e-4, 0.9999))), 0.001, 0.999),
        (Scale(Curve(Bend(centre=0.0), (-1e4, 1e4))), -300, 2000),
        (Scale(Curve()), -2e-12, 6e-12),
        (Scale(Curve()), 1.7e9 - 3, 1.7e9 + 5),
        (Scale(Curve(), is_year=True), 2007, 2009),
        (Scale(Curve(), levels=(1, 2, 5, 100)), 1, 100),
    ],
)
@pytest.mark.parametrize("length", [150, 305])
def test_ticks_are_true_and_do_not_collide(scale, low, high, length):
    axes = Figure(figsize=(length / 72, 1)).add_axes((0, 0, 1, 1))
    scale.apply(axes, "x", low, high, length)
    labels = axes.get_xticklabels()
    assert len(labels) >= 2
    assert numbers(labels) == list(axes.get_xticks())
    assert not scale.is_year or numbers(labels) == [2007, 2008, 2009]
    assert all(a.get_window_extent().x1 < b.get_window_extent().x0 for a, b in pairwise(labels))


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([1990.0, 2008.0], ["1990", "2008"]),
        ([0.1, 1e3, 1e5], ["0.1", "1,000", "100,000"]),
        ([0.0, 5e9], ["0", "5e9"]),
        ([-0.0, -0.5], ["0", "\N{MINUS SIGN}0.5"]),
    ],
)
def test_tick_labels(values, labels):
    assert tick_labels(values) == labels
