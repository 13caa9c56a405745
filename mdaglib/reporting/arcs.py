"""The components' arcs as tables."""

from collections.abc import Collection, Hashable
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import pandas as pd

from mdaglib.estimators.summary import summary_of
from mdaglib.reporting.profiles import shares
from mdaglib.reporting.text import joined, printable

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

SIGNS = {1: "+", -1: "\N{MINUS SIGN}", 0: ""}

FIRM = 0.75
"""The support below which an arc is shown as weak, and a direction is not shown."""


class Arc(NamedTuple):
    parent: Hashable
    child: Hashable
    directed: bool  # whether the direction is identified
    sign: int
    strength: float
    support: float | None  # with resamples, or in an averaged model
    direction_support: float | None  # with resamples
    by_knowledge: bool | None  # whether the direction follows from what the user stated
    by_prior: bool | None  # whether the arc is there only by its stated prior

    @property
    def has_arrow(self) -> bool:
        """Whether its direction is identified, and any resampling bears that out.

        Refits that lack the arc cast no doubt on a direction that was stated.
        """
        if self.direction_support is None or self.support is None:
            return self.directed
        voters = self.support if self.by_knowledge else 1.0
        return self.directed and self.direction_support >= FIRM * voters

    @property
    def is_weak(self) -> bool:
        return self.support is not None and self.support < FIRM


_SUPPORTS = ("support", "direction_support")
_MARKS = {"by_knowledge": "tiers", "by_prior": "arc_prior"}  # with the argument that gives a column


class Difference(NamedTuple):
    """Two columns whose link is not the same in every component."""

    first: Hashable
    second: Hashable
    arcs: list[Arc | None]  # per component
    firm: Collection[int] | None = None  # the components in which resampling bears that out

    def is_firm(self, component: int) -> bool:
        return self.firm is None or component in self.firm

    def in_words(self) -> str:
        """What the components concerned have, as in "positive in 0 and 2; absent in 1"."""
        arcs = {c: arc for c, arc in enumerate(self.arcs) if self.is_firm(c)}
        opposed = {"→", "←"} <= set(map(self.arrow, arcs))
        groups: dict[str, list[str]] = {}
        for c, arc in sorted(arcs.items(), key=lambda item: item[1] is None):
            word = "absent" if arc is None else ["present", "positive", "negative"][arc.sign]
            if arc is not None and arc.has_arrow and opposed:
                word += f", from {printable(arc.parent)},"
            groups.setdefault(word, []).append(str(c))
        if list(groups) == ["present"]:  # their states have no order to give it a sign
            return f"pairing other states in {joined(groups['present'])}"
        return "; ".join(f"{word} in {joined(own)}" for word, own in groups.items())

    def arrow(self, component: int) -> str:
        arc = self.arcs[component]
        if arc is None or not arc.has_arrow:
            return ""
        return "→" if arc.parent == self.first else "←"


def arcs_of(graph: nx.DiGraph) -> list[Arc]:
    """A graph's arcs, the strongest first, but those into derived columns last."""
    optional = *_SUPPORTS, *_MARKS
    arcs = [
        Arc(a, b, bool(d["directed"]), int(d["sign"]), float(d["strength"]), *map(d.get, optional))
        for a, b, d in graph.edges(data=True)
    ]
    return sorted(arcs, key=lambda arc: ("derived" in graph.edges[arc[:2]], -arc.strength))


def remarks_on(arc: Arc, graph: nx.DiGraph) -> list[str]:
    remarks = {
        "weak": arc.is_weak,
        "its sign differs": "opposed" in graph.edges[arc[:2]],
        "directed by knowledge": arc.has_arrow and arc.by_knowledge,
        "only by the prior": arc.by_prior,
    }
    return [remark for remark, applies in remarks.items() if applies]


def divided_graphs(model: "Model") -> tuple[nx.DiGraph, list[nx.DiGraph]]:
    """The links that several components all have; and each component's others.

    A shared link has the components' mean strength and support, and a direction or a sign only if
    all agree. It is marked `opposed` if it has both signs, and has any other mark that one has.
    """
    graphs = model.graphs_
    shared = nx.create_empty_copy(graphs[0])
    rest = [graph.copy() for graph in graphs]
    if len(graphs) == 1:
        return shared, rest
    for a, b in graphs[0].edges:
        ends = [(a, b) if graph.has_edge(a, b) else (b, a) for graph in graphs]
        links = [graph.get_edge_data(*arc) for graph, arc in zip(graphs, ends, strict=True)]
        if None in links:
            continue
        about = links[0] | {"directed": len(set(ends)) == 1 and all(x["directed"] for x in links)}
        signs = {link["sign"] for link in links} - {0}
        about |= {"sign": sum(signs)} | ({"opposed": True} if len(signs) > 1 else {})
        about |= {mark: True for mark in _MARKS if any(mark in link for link in links)}
        for name in about.keys() & {"strength", *_SUPPORTS}:
            about[name] = float(shares(model) @ [link[name] for link in links])
        shared.add_edge(a, b, **about)
        for graph, arc in zip(rest, ends, strict=True):
            graph.remove_edge(*arc)
    return shared, rest


def arc_table(model: "Model") -> pd.DataFrame:
    """One row per arc: component, parent, child, directed, sign, strength and, if any, support.

    A model with `arc_prior` adds `by_prior`, and one with `tiers` adds `by_knowledge`.
    """
    rows = [(c, *arc) for c, graph in enumerate(model.graphs_) for arc in arcs_of(graph)]
    table = pd.DataFrame(rows, columns=["component", *Arc._fields])
    table[list(_MARKS)] = table[list(_MARKS)].notna()
    idle = [mark for mark, argument in _MARKS.items() if getattr(model, argument) is None]
    return table.drop(columns=idle + [name for name in _SUPPORTS if table[name].isna().all()])


def arc_differences(model: "Model") -> list[Difference]:
    """The pairs whose arc is absent from some component, or changes sign or identified direction.

    With resamples, only those that they bear out. The largest differences come first.
    """
    pairs: dict[frozenset[Hashable], Difference] = {}
    for c, graph in enumerate(model.graphs_):
        for arc in arcs_of(graph):
            blank = Difference(arc.parent, arc.child, [None] * len(model.graphs_))
            pairs.setdefault(frozenset(arc[:2]), blank).arcs[c] = arc

    def differs(pair: Difference) -> bool:
        present = [arc for arc in pair.arcs if arc]
        signs = {arc.sign for arc in present} - {0}
        parents = {arc.parent for arc in present if arc.directed}
        return len(present) < len(pair.arcs) or len(signs) > 1 or len(parents) > 1

    def size(pair: Difference) -> float:
        effects = [arc.strength * (arc.sign or 1) if arc else 0.0 for arc in pair.arcs]
        return max(effects) - min(effects)

    if (contrasts := summary_of(model).contrasts) is None:
        return sorted(filter(differs, pairs.values()), key=size, reverse=True)
    found = [pair._replace(firm=contrasts[key]) for key, pair in pairs.items() if key in contrasts]
    return sorted(found, key=size, reverse=True)
