"""A fitted model as text for a terminal."""

import textwrap
from collections.abc import Hashable
from typing import TYPE_CHECKING

import networkx as nx

from mdaglib.reporting.arcs import Arc, arc_differences, arcs_of, divided_graphs, remarks_on
from mdaglib.reporting.findings import (
    definition,
    differences,
    evidence,
    extent,
    headline,
    overlaps,
    remarks,
    stabilities,
    unstable,
)
from mdaglib.reporting.kinds import rule
from mdaglib.reporting.labels import titled
from mdaglib.reporting.profiles import describe, observed, separation
from mdaglib.reporting.text import percent, printable

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

_WIDTH = 88
_PROFILE_KEY = "Profiles give mean ± sd, or median (quartiles), and n, the values observed."
_KEY = (
    "a -> b: the direction is identified.  a -- b: it is not.  "
    "Strength runs from 0 to 1, with a sign where one applies; of two values, the later "
    "counts as the higher."
)
_RESAMPLED_KEY = (
    "  Support is the share of refits that hold an arc; an arrow needs three quarters of them."
)
_STABILITY_KEY = (
    "  Stability is how far a component's rows overlap its match's, when the rows are resampled."
)


def to_text(model: "Model", most: int | None = None) -> str:
    """The findings, then each component's profile and arcs; at most `most` lines of either."""
    paragraphs = [f"{headline(model)} {definition(model)}".strip(), *overlaps(model)]
    paragraphs += [evidence(model), *remarks(model)]
    blocks = [textwrap.fill(text, _WIDTH, break_on_hyphens=False) for text in paragraphs]
    shaped = model.shapes_
    usual = shaped["shape"].isin(["gaussian", "category", "set aside"])
    shaped = shaped[~usual | shaped["description"].str.contains("; wild")]
    if len(shaped):
        rows = [
            (printable(name), printable(f"{kind:13} {words}"))
            for name, kind, words, *_ in shaped.itertuples()
        ]
        blocks.append(
            "\n".join(
                [
                    "Columns that are not taken as they stand",
                    *aligned(rows, most and 4 * most, "columns"),
                ]
            )
        )
    columns = list(separation(model))
    stable = stabilities(model)
    shaky = unstable(model)
    shared, own_graphs = divided_graphs(model)
    if shared.edges:
        cells = [_arc_cells(arc, shared) for arc in arcs_of(shared)]
        blocks.append("\n".join(["Arcs in every component", *aligned(cells, most, "arcs")]))
    heading = "Further arcs" if shared.edges else "Arcs"
    for c, graph in enumerate(own_graphs):
        arcs = arcs_of(graph)
        title = f"Component {titled(model, c)}: {extent(model, c)}"
        if stable:
            title += f", stability {stable[c]:.2f}" + " (unstable)" * (c in shaky)
        profile = [(printable(column), _profile(model, column, c)) for column in columns]
        described = textwrap.wrap(
            rule(model, c), _WIDTH, initial_indent="  ", subsequent_indent="  "
        )
        lines = [title, *described, *aligned(profile, most, "columns")]
        lines.append(f"  {heading}" if arcs else f"  No {heading.lower()}")
        cells = [_arc_cells(arc, graph) for arc in arcs]
        lines += [f"  {line}" for line in aligned(cells, most, "arcs")]
        blocks.append("\n".join(lines))
    if len(model.weights_) > model.n_components_:
        blocks.append(f"Noise (component -1): {percent(model.weights_[-1])} of rows")
    if model.n_components_ > 1:
        pairs = arc_differences(model) if model.n_resamples_ else []
        rows = [(f"{printable(p.first)} and {printable(p.second)}", p.in_words()) for p in pairs]
        verdict = textwrap.fill(differences(model), _WIDTH)
        blocks.append("\n".join([verdict, *aligned(rows, most, "pairs")]))
    blocks.append(_PROFILE_KEY)
    if any(graph.edges for graph in model.graphs_):
        key = _KEY + _RESAMPLED_KEY * bool(model.n_resamples_) + _STABILITY_KEY * bool(stable)
        blocks.append(textwrap.fill(key, _WIDTH))
    return "\n\n".join(blocks) + "\n"


def _profile(model: "Model", column: Hashable, component: int) -> str:
    n = observed(model, column, component)
    return describe(model, column, component) + (f"  (n = {n:,.0f})" if n else "")


def _arc_cells(arc: Arc, graph: nx.DiGraph) -> tuple[str, str]:
    link = f"{printable(arc.parent)} {'->' if arc.has_arrow else '--'} {printable(arc.child)}"
    support = "" if arc.support is None else f"  support {arc.support:.2f}"
    support += "".join(f" ({remark})" for remark in remarks_on(arc, graph))
    return link, f"{' +-'[arc.sign]}{arc.strength:.2f}{support}"


def aligned(rows: list[tuple[str, str]], most: int | None, noun: str) -> list[str]:
    """Indented lines in two columns, and a count of any that do not fit."""
    width = min(max((len(left) for left, _ in rows[:most]), default=0), _WIDTH // 3 * 2)
    lines = [f"  {left:{width}}  {right}" for left, right in rows[:most]]
    return lines + [f"  and {len(rows) - len(lines):,} more {noun}"] * (len(rows) > len(lines))
