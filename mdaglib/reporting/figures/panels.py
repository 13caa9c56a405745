"""What is drawn of each component's graph, and whether the components share their places."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.reporting.arcs import Arc, arcs_of
from mdaglib.reporting.figures.canvas import fitted, text_width
from mdaglib.reporting.figures.layered import BOX_HEIGHT, Layout, Link, Spacing, lay_out
from mdaglib.reporting.profiles import varying_columns

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

MOST_NODES, MOST_ARCS = 40, 60
MOST_LABELLED_ARCS = 16
ROOM = 720.0  # points, or 960 pixels
NAME_SIZE = 9.0
_NAME_WIDTH = 150.0
_FEW_ARCS = 24
_TIGHT, _LOOSE = Spacing(18, 13, 28), Spacing(28, 28, 38)  # the second has room for labels
# What sharing may cost the average component, in crossings and in points of arc.
_MOST_FACTORS, _MOST_EXTRA = (1.25, 1.75), (2.0, 120.0)


class Box(NamedTuple):
    name: str
    x: float  # of the centre
    y: float
    width: float


class Panel(NamedTuple):
    """In points from the top left."""

    boxes: dict[Hashable, Box]
    courses: dict[Arc, Floats]  # from parent to child, the strongest first
    width: float
    height: float


class _Plan(NamedTuple):
    layout: Layout
    widths: dict[Hashable, float]  # of the layout's nodes
    links: list[tuple[Hashable, Hashable]]

    def numbers(self, arcs: Sequence[Arc]) -> list[int]:
        numbering = {frozenset(link): i for i, link in enumerate(self.links)}
        return [numbering[frozenset(arc[:2])] for arc in arcs]

    def courses(self, arcs: Sequence[Arc]) -> dict[Arc, Floats]:
        return {
            arc: self.layout.courses[i][:: 1 if self.links[i][0] == arc.parent else -1]
            for arc, i in zip(arcs, self.numbers(arcs), strict=True)
        }

    def tangle(self, arcs: Sequence[Arc]) -> tuple[int, float]:
        """The crossings among some arcs, and their length."""
        legs = (np.diff(course, axis=0) for course in self.courses(arcs).values())
        length = sum(float(np.hypot(*leg.T).sum()) for leg in legs)
        return self.layout.crossings(self.numbers(arcs)), length


def drawable_nodes(model: "Model") -> list[Hashable]:
    return [*varying_columns(model), *model.hidden_] or list(model.columns_)


def panels(model: "Model", components: Iterable[int]) -> list[Panel]:
    """A panel for each of `components`, which is the same whichever others are asked for."""
    nodes = drawable_nodes(model)
    derived = set(model.derived_)
    found = []
    shared = _shared_plan(model.graphs_, nodes, derived)
    for c in components:
        graph = model.graphs_[c]
        arcs = _strongest(graph, nodes)
        plan = shared if shared and arcs else _plan([arcs], nodes, derived)
        alone = [node for node in nodes if node not in plan.widths and not graph.degree(node)]
        found.append(_panel(plan, arcs, alone[: MOST_NODES - len(plan.widths)]))
    return found


def lone_panel(model: "Model", graph: nx.DiGraph, also: Collection[Hashable]) -> Panel:
    """A part of the graphs, without the nodes that have no arc in it, but for those in `also`."""
    nodes = drawable_nodes(model)
    arcs = _strongest(graph, nodes)
    plan = _plan([arcs], nodes, set(model.derived_))
    alone = [node for node in nodes if node in also and not graph.degree(node)]
    return _panel(plan, arcs, alone[: MOST_NODES - len(plan.widths)])


def _strongest(graph: nx.DiGraph, nodes: list[Hashable]) -> list[Arc]:
    """The arcs to draw. Each node keeps its strongest, so that none looks unrelated to the rest."""
    kept = set(sorted(nodes, key=lambda node: -graph.degree(node, "strength"))[:MOST_NODES])
    arcs = [arc for arc in arcs_of(graph) if arc.parent in kept and arc.child in kept]
    firsts = set({node: arc for arc in reversed(arcs) for node in arc[:2]}.values())
    chosen = set(sorted(arcs, key=lambda arc: (arc not in firsts, arc.is_weak))[:MOST_ARCS])
    return [arc for arc in arcs if arc in chosen]


def _shared_plan(
    graphs: Sequence[nx.DiGraph], nodes: list[Hashable], derived: set[Hashable]
) -> _Plan | None:
    """One plan for all the graphs, unless it would be much harder to read than their own."""
    most = min(max(_FEW_ARCS, 1.4 * max(len(graph.edges) for graph in graphs)), MOST_ARCS)
    union: set[frozenset[Hashable]] = set()
    for graph in graphs:
        union |= set(map(frozenset, graph.edges))
        if len(union) > most:
            return None
    if len(set().union(*union)) > MOST_NODES:
        return None
    each = [_strongest(graph, nodes) for graph in graphs]
    shared = _plan(each, nodes, derived)
    upward = [
        course[-1, 1] < course[0, 1]
        for arcs in each
        for arc, course in shared.courses(arcs).items()
        if arc.has_arrow
    ]
    if sum(upward) > max(2, len(upward) / 4):
        return None
    together = np.mean([shared.tangle(arcs) for arcs in each], axis=0)
    apart = np.mean([_plan([arcs], nodes, derived).tangle(arcs) for arcs in each], axis=0)
    return shared if (together <= apart * _MOST_FACTORS + _MOST_EXTRA).all() else None


def _plan(each: Sequence[Sequence[Arc]], nodes: list[Hashable], derived: set[Hashable]) -> _Plan:
    """For the union of some graphs, in which a pair points the way that most of its arrows do.

    A derived column goes below its sources.
    """
    union = nx.DiGraph()
    for arc in (arc for arcs in each for arc in arcs):
        against = union.has_edge(arc.child, arc.parent)
        pair = (arc.child, arc.parent) if against else (arc.parent, arc.child)
        votes = union.get_edge_data(*pair, {"votes": 0})["votes"]
        downward = arc.has_arrow or arc.child in derived
        union.add_edge(*pair, votes=votes + downward * (-1 if against else 1))
    voted = sorted(union.edges(data="votes"), key=lambda edge: -abs(edge[2]))
    pairs = [(a, b) if votes >= 0 else (b, a) for a, b, votes in voted]

    widths = {node: _box_width(node, union.degree(node)) for node in nodes if node in union}
    number = {node: i for i, node in enumerate(widths)}
    links = [
        Link(number[a], number[b], votes != 0)
        for (a, b), (*_, votes) in zip(pairs, voted, strict=True)
    ]
    labelled = min(sum(arc.child not in derived for arc in arcs) for arcs in each)
    for spacing in (_LOOSE, _TIGHT) if labelled <= MOST_LABELLED_ARCS else (_TIGHT,):
        layout = lay_out(tuple(widths.values()), tuple(links), ROOM, spacing)
        if layout.width <= ROOM:
            break
    return _Plan(layout, widths, pairs)


def _box_width(node: Hashable, n_arcs: int = 0) -> float:
    """Wide enough for the name, and for arrowheads to stand apart."""
    name = text_width(fitted(node, NAME_SIZE, _NAME_WIDTH), NAME_SIZE)
    return float(np.ceil(max(name + 14, 30, min(8 * n_arcs + 8, 200))))


def _panel(plan: _Plan, arcs: list[Arc], alone: list[Hashable]) -> Panel:
    """The plan, and under it the nodes without arcs, in lines like words."""
    widths = plan.widths | {node: _box_width(node) for node in alone}
    total = sum(widths[node] + 6 for node in alone)
    room = max(plan.layout.width, min(np.sqrt(total * 260), ROOM), *widths.values())
    lines: list[list[Hashable]] = []
    for node in alone:
        if not lines or sum(widths[other] + 6 for other in lines[-1]) + widths[node] > room:
            lines.append([])
        lines[-1].append(node)
    lengths = [sum(widths[node] + 6 for node in line) - 6 for line in lines]
    width = max([plan.layout.width, *lengths])
    height = plan.layout.height

    shift = np.array([(width - plan.layout.width) / 2, 0])
    centres = dict(zip(plan.widths, plan.layout.centres + shift, strict=True))
    for i, (line, length) in enumerate(zip(lines, lengths, strict=True)):
        height += BOX_HEIGHT + (6 if i else 18 if plan.links else 0)
        left = (width - length) / 2
        for node in line:
            centres[node] = np.array([left + widths[node] / 2, height - BOX_HEIGHT / 2])
            left += widths[node] + 6
    boxes = {
        node: Box(fitted(node, NAME_SIZE, _NAME_WIDTH), x, y, widths[node])
        for node, (x, y) in centres.items()
    }
    courses = {arc: course + shift for arc, course in plan.courses(arcs).items()}
    return Panel(boxes, courses, width, height)
