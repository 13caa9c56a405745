"""The components' graphs for other programs: Graphviz, GraphML readers and LaTeX."""

import re
from typing import TYPE_CHECKING

import networkx as nx

from mdaglib.reporting.arcs import SIGNS, arcs_of
from mdaglib.reporting.labels import titled
from mdaglib.reporting.latex import latex_table
from mdaglib.reporting.text import percent, printable

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model


_NOT_IN_TOKENS = re.compile(r"[^A-Za-z0-9._:-]")
"""A GraphML id is an NMTOKEN. Editions of XML differ on which other letters those may hold."""

_UNDIRECTED = ' directed="False"'
"""Gephi ignores the case. networkx, which has no mixed graphs, refuses a file with "false"."""


def to_dot(model: "Model") -> str:
    """One Graphviz graph with a cluster per component. Unidentified arcs have no arrowhead."""
    lines = ["digraph mdag {"]
    for c, graph in enumerate(model.graphs_):
        ids = {node: f"c{c}n{i}" for i, node in enumerate(graph)}
        lines.append(f"  subgraph cluster_{c} {{")
        title = f"component {titled(model, c)} ({percent(model.weights_[c])})"
        lines.append(f"    label={_dot_text(title)};")
        for node, about in graph.nodes(data=True):
            shape = "box" if about["kind"] == "discrete" else "ellipse"
            style = ", style=dashed" if about["hidden"] else ""
            lines.append(f"    {ids[node]} [label={_dot_text(node)}, shape={shape}{style}];")
        for arc in arcs_of(graph):
            label = f"{'-' if arc.sign < 0 else SIGNS[arc.sign]}{arc.strength:.2f}"
            look = f"penwidth={0.5 + 3 * arc.strength:.2f}{'' if arc.has_arrow else ', dir=none'}"
            look += ", style=dotted" * arc.is_weak
            lines.append(f'    {ids[arc.parent]} -> {ids[arc.child]} [label="{label}", {look}];')
        lines.append("  }")
    return "\n".join([*lines, "}", ""])


def _dot_text(name: object) -> str:
    """Graphviz reads backslash escapes and HTML entities even in a quoted label."""
    text = printable(name).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{text}"'


def to_graphml(model: "Model") -> str:
    """One GraphML graph. Each column is a node per component, with its name as `label`.

    An arc that is drawn without an arrow is an undirected edge.
    """
    whole = nx.DiGraph()
    undirected = set()
    for c, graph in enumerate(model.graphs_):
        ids = {
            node: f"{c}:{i}:{_NOT_IN_TOKENS.sub('_', str(node))}" for i, node in enumerate(graph)
        }
        for node, about in graph.nodes(data=True):
            whole.add_node(
                ids[node],
                label=printable(node),
                component=c,
                kind=about["kind"],
                hidden=bool(about["hidden"]),
            )
        for arc in arcs_of(graph):
            about = {"directed": arc.directed, "sign": arc.sign, "strength": arc.strength}
            shares = {"support": arc.support, "direction_support": arc.direction_support}
            support = {name: share for name, share in shares.items() if share is not None}
            whole.add_edge(ids[arc.parent], ids[arc.child], component=c, **about, **support)
            if not arc.has_arrow:
                undirected.add(f'<edge source="{ids[arc.parent]}" target="{ids[arc.child]}">')
    lines = [
        line.replace(">", _UNDIRECTED + ">") if line.strip() in undirected else line
        for line in nx.generate_graphml(whole)
    ]
    return "\n".join(['<?xml version="1.0" encoding="utf-8"?>', *lines, ""])


def to_latex(model: "Model") -> str:
    """A booktabs table of every component's arcs. Its first line names the packages it needs."""
    rows = [
        (
            titled(model, c),
            a.parent,
            "→" if a.has_arrow else "—",
            a.child,
            f"{SIGNS[a.sign]}{a.strength:.2f}",
        )
        for c, graph in enumerate(model.graphs_)
        for a in arcs_of(graph)
    ]
    return latex_table(["Component", "Column", "", "Column", "Strength"], rows, "rlclr")
