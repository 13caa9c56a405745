"""The components' graphs."""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from mdaglib.columns.names import counted
from mdaglib.errors import MDAGError
from mdaglib.reporting import labels
from mdaglib.reporting.arcs import divided_graphs
from mdaglib.reporting.figures.canvas import INK, MUTED, canvas, colour, mark, text_width
from mdaglib.reporting.figures.panels import Panel, drawable_nodes, lone_panel, panels
from mdaglib.reporting.figures.pen import Pen
from mdaglib.reporting.profiles import parting_columns
from mdaglib.reporting.text import percent

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

_WIDEST, _MARGIN, _TITLE, _NOTE = 820.0, 14.0, 22.0, 18.0  # points
_TITLE_SIZE, _NOTE_SIZE = 10.0, 8.0


def plot_graph(model: "Model", component: int = 0, *, figure: Figure | None = None) -> Figure:
    """One component's graph, in rows, with the arrows pointing down.

    An arc has an arrowhead only if its direction is identified and firm. Its width is its strength;
    blue is positive, dashed red negative, and grey has no sign. A pale hairline is weakly
    supported, and a double line joins a derived column to a source. Square boxes are discrete
    columns, rounded ones continuous, and dashed ones hidden.

    Components that are alike have their nodes in the same places, even if that turns a few arrows
    up. Only the strongest 40 nodes and 60 arcs are drawn, and a note counts the rest.
    """
    if component not in range(model.n_components_):
        raise MDAGError(f"component must be 0 to {model.n_components_ - 1}; got {component!r}.")
    return _sheet(model, _whole_graphs(model, [component]), figure, titled=False)


def plot_graphs(model: "Model", *, figure: Figure | None = None) -> Figure:
    """Every component's graph, drawn as `plot_graph` does."""
    return _sheet(model, _whole_graphs(model, range(model.n_components_)), figure, titled=True)


def plot_shared_graph(model: "Model", *, figure: Figure | None = None) -> Figure:
    """The arcs that every component has. The columns that part the components are shaded."""
    graph = divided_graphs(model)[0] if model.n_components_ > 1 else model.graphs_[0]
    inks = dict.fromkeys(parting_columns(model), INK)
    panel = lone_panel(model, graph, also=inks)
    return _sheet(model, [_Drawing(0, graph, panel, inks, _left_out(graph, panel))], figure, False)


def plot_further_arcs(model: "Model", component: int, graph: nx.DiGraph) -> Figure:
    """A component's `graph` of the arcs that not every component has."""
    panel = lone_panel(model, graph, also=())
    inks = dict.fromkeys(graph, colour(component))
    drawing = _Drawing(component, graph, panel, inks, _left_out(graph, panel))
    return _sheet(model, [drawing], None, titled=False)


class _Drawing(NamedTuple):
    component: int
    graph: nx.DiGraph
    panel: Panel
    inks: dict[Hashable, str]
    note: str


def _whole_graphs(model: "Model", components: Sequence[int]) -> list[_Drawing]:
    found = []
    for c, panel in zip(components, panels(model, components), strict=True):
        graph = model.graphs_[c]
        inks = {node: colour(c) for node in graph if graph.degree(node)}
        note = _left_out(graph, panel, len(drawable_nodes(model)) - len(panel.boxes))
        found.append(_Drawing(c, graph, panel, inks, note))
    return found


def _sheet(
    model: "Model", drawings: Sequence[_Drawing], figure: Figure | None, titled: bool
) -> Figure:
    """The panels in a grid on one axes, whose unit is the point unless the figure is too small."""
    components, graphs, drawn, inks, notes = zip(*drawings, strict=True)
    titles = [
        f"component {labels.titled(model, c)}: {percent(model.weights_[c])} of rows" * titled
        for c in components
    ]
    widths = 2 * _MARGIN + np.maximum.reduce(
        [
            [panel.width for panel in drawn],
            [1.15 * text_width(title, _TITLE_SIZE) + 12 for title in titles],  # bold, with a mark
            [text_width(note, _NOTE_SIZE) for note in notes],
        ]
    )
    above = _MARGIN / 2 + _TITLE * titled
    heights = [above + p.height + _NOTE * any(notes) + _MARGIN / 2 for p in drawn]
    down = math.ceil(len(drawn) / max(1, _WIDEST // widths.max()))
    across = math.ceil(len(drawn) / down)
    lefts = np.cumsum([0, *(widths[i::across].max() for i in range(across))])
    tops = np.cumsum([0, *(max(heights[i : i + across]) for i in range(0, len(drawn), across))])
    tops += _MARGIN * np.arange(len(tops)).clip(max=len(tops) - 2)

    with canvas(figure, lefts[-1] / 72, tops[-1] / 72, constrained=False) as figure:
        axes = figure.add_subplot(figure.add_gridspec(left=0, right=1, bottom=0, top=1)[0])
        axes.set(xlim=(0, lefts[-1]), ylim=(tops[-1], 0), aspect="equal", xticks=[], yticks=[])
        axes.set_axis_off()
        zoom = min(figure.bbox.width / lefts[-1], figure.bbox.height / tops[-1]) * 72 / figure.dpi
        for i, (c, panel) in enumerate(zip(components, drawn, strict=True)):
            row, column = divmod(i, across)
            left = (lefts[column] + lefts[column + 1] - panel.width) / 2
            pen = Pen(axes, np.array([left, tops[row] + above]), zoom)
            pen.draw(panel, graphs[i], inks[i], set(model.derived_))
            if titles[i]:
                x = (panel.width - 1.12 * text_width(titles[i], _TITLE_SIZE)) / 2
                y = -_TITLE * 0.7
                mark(c).draw(axes, left + x - 2, tops[row] + above + y, axes.transData)
                pen.write(x + 6, y, titles[i], _TITLE_SIZE, weight="bold", ha="left")
            if notes[i]:
                y = panel.height + _NOTE * 0.8
                pen.write(panel.width / 2, y, notes[i], _NOTE_SIZE, color=MUTED)
    return figure


def _left_out(graph: nx.DiGraph, panel: Panel, n_nodes: int = 0) -> str:
    n_arcs = len(graph.edges) - len(panel.courses)
    parts = [
        counted(n, noun) for n, noun in ((n_nodes, "more column"), (n_arcs, "weaker arc")) if n
    ]
    return f"Not drawn: {' and '.join(parts)}." if parts else ""
