"""A learned model with its column names: what the estimators hold, show and save."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
import pandas as pd

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import cpdag, to_arcs
from mdaglib.core.model import Mixture
from mdaglib.core.roles import ROLES
from mdaglib.core.strengths import arc_strengths
from mdaglib.estimators.knowledge import known_directions, make_constraints
from mdaglib.estimators.stated_arcs import stated_arcs
from mdaglib.queries.average import Average
from mdaglib.queries.moments import DRAWS, component_moments
from mdaglib.queries.predictor import Predictor
from mdaglib.selection.overlap import overlap
from mdaglib.selection.records import STABLE, ShapedFit, Stability, shapes_of
from mdaglib.storage.models import SavedModel

ALL_BUT_EXACT, MANY_ROWS = 0.999, 30
"""A partial correlation that measurement seldom gives and arithmetic does; and the rows to tell."""


class FittedModel(SavedModel):
    def predictor(self, posterior: bool, fits: Sequence[ShapedFit] | None = None) -> Predictor:
        return Predictor(self.schema, Average(fits or self.fits, posterior))

    @property
    def arc_support(self) -> Floats | None:
        """Resampling says more of an arc than an average does."""
        return self.support if self.resampling is None else self.resampling.joined

    @property
    def stability(self) -> Stability | None:
        return None if self.resampling is None else self.resampling.stability

    @property
    def mixture(self) -> Mixture:
        """The chosen fit, which defines the components."""
        return self.fits[0].mixture

    @cached_property
    def best_alone(self) -> Self:
        """The model without the fits that are averaged with the chosen one."""
        arguments = {**self.arguments, "average": False}
        return replace(self, fits=self.fits[:1], arguments=arguments, support=None)

    @cached_property
    def moments(self) -> tuple[Floats, Floats, dict[Hashable, Floats]]:
        """Each component's means and covariances of the numbers, and chances of the categories."""
        shapes = shapes_of(self.fits[0])
        each = [component_moments(self.schema, c, shapes) for c in self.mixture.components]
        means, covariances, chances = zip(*each, strict=True)
        stacked = {name: np.array([own[name] for own in chances]) for name in chances[0]}
        return np.array(means), np.array(covariances), stacked

    @cached_property
    def overlap(self) -> Floats:
        """On the training rows; or for an older file, on rows drawn from the model."""
        if self.descriptives is not None and self.descriptives.overlap is not None:
            return self.descriptives.overlap
        alone = Average(self.fits[:1], posterior=False)
        rows = alone.sample(DRAWS, np.random.default_rng(0))[0]
        return overlap(alone.responsibilities(rows)[: len(self.mixture.components)], rows.weights)

    @property
    def empty_components(self) -> list[int]:
        """Those in which no training row is likeliest."""
        assert self.descriptives is not None
        observed = np.sum(list(self.descriptives.counts.values()), axis=0)
        return np.flatnonzero(observed == 0).tolist()

    @cached_property
    def roles(self) -> dict[Hashable, str]:
        """Of the modelled columns, in the table's order."""
        numbering = self.schema.numbering
        roles = self.mixture.structure.roles
        if len(self.mixture.components) == 1:  # each node is as common as it may be
            permitted = make_constraints(self.arguments, self.schema).permitted_roles(len(roles))
            roles = permitted.argmax(axis=1)
        names = [column.name for column in self.schema.columns if column.name in numbering]
        return {name: ROLES[roles[numbering[name]]] for name in names}

    @cached_property
    def _known(self) -> Bools:
        return known_directions(self.arguments, self.schema)

    @cached_property
    def _patterns(self) -> list[Bools]:
        return [cpdag(graph, self._known) for graph in self.mixture.graphs]

    @cached_property
    def _strengths(self) -> list[dict[tuple[int, int], tuple[float, int]]]:
        return list(map(arc_strengths, self.mixture.components))

    @cached_property
    def graphs(self) -> list[nx.DiGraph]:
        graphs = []
        by_prior = set(self.descriptives.by_prior if self.descriptives else ())
        answers = [variable.is_answer for variable in self.schema.variables]
        for c, component in enumerate(self.mixture.components):
            arcs: dict[tuple[int, int], dict[str, Any]] = {}
            unaided = cpdag(component.graph) if self._known.any() else self._patterns[c]
            for (a, b), (strength, sign) in self._strengths[c].items():
                is_vague = b < len(component.states) and not answers[a] & answers[b]
                if is_vague or (a < len(component.states) and self.schema.variables[a].hidden):
                    sign = 0
                directed = not self._patterns[c][b, a]
                arcs[a, b] = {"directed": directed, "strength": strength, "sign": sign}
                if self._known[a, b] or (directed and unaided[b, a]):
                    arcs[a, b]["by_knowledge"] = True
                if (c, a, b) in by_prior:
                    arcs[a, b]["by_prior"] = True
                if self.arc_support is not None:
                    arcs[a, b]["support"] = float(self.arc_support[c, a, b])
                if self.resampling is not None:
                    arcs[a, b]["direction_support"] = float(self.resampling.directed[c, a, b])
            graphs.append(self._named_graph(arcs))
        return graphs

    @cached_property
    def cpdags(self) -> list[nx.DiGraph]:
        return [
            self._named_graph(
                {(a, b): {"directed": not p[b, a]} for a, b in to_arcs(p)}, both_ways=True
            )
            for p in self._patterns
        ]

    @cached_property
    def near_identities(self) -> list[tuple[Hashable, ...]]:
        """Numbers of which, in some component of many rows, one all but follows from the others."""
        schema = self.schema
        found: dict[frozenset[int], None] = {}
        n_discrete = len(schema.discrete)
        for weight, strengths in zip(self.mixture.weights, self._strengths, strict=False):
            if weight * self.n_samples < MANY_ROWS:
                continue
            arcs = {arc: s for arc, (s, _) in strengths.items() if arc[0] >= n_discrete}
            for child in {b for (_, b), strength in arcs.items() if strength > ALL_BUT_EXACT}:
                parents = [a for (a, b), strength in arcs.items() if b == child and strength > 0.9]
                found[frozenset([*parents, child])] = None
        whole = [own for own in found if not any(own < other for other in found)]
        groups = [[schema.variables[j] for j in own] for own in whole]
        return [
            tuple(column.name for column in schema.columns if column in group)
            for group in groups
            if not any(variable.hidden for variable in group)
        ]

    @cached_property
    def contrasts(self) -> dict[frozenset[Hashable], set[int]] | None:
        """The pairs whose link resampling shows to differ, each with the components concerned."""
        if self.resampling is None:
            return None
        names = list(self.schema.numbering)
        found = defaultdict(set)
        for c, a, b in np.argwhere(self.resampling.contrasts).tolist():
            found[frozenset((names[a], names[b]))].add(c)
        return dict(found)

    def selection_table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.selection)
        entropy = table.pop("label_entropy") if "label_entropy" in table else np.nan
        table["rescored"] = pd.array([row.get("rescored") for row in self.selection], "boolean")
        n_labels = table["k"].astype(float) + (self.mixture.noise is not None)
        n = float(self.n_samples)
        table["bic"] = table["n_parameters"] * np.log(n) - 2 * table["log_likelihood"]
        table["icl"] = table["bic"] + 2 * entropy
        table["entropy"] = 1 - entropy / (n * np.log(n_labels.clip(lower=2)))
        if "states" in table:
            hidden = self.arguments["hidden"]
            names = [f"states_{name}" for name, states in hidden.items() if states == "auto"]
            table[names] = table.pop("states").tolist()
        return table

    def _named_graph(
        self, arcs: dict[tuple[int, int], dict[str, Any]], both_ways: bool = False
    ) -> nx.DiGraph:
        """A graph on every column, and then the hidden variables, in the table's order."""
        schema = self.schema
        nodes = [*schema.columns, *(variable for variable in schema.variables if variable.hidden)]
        graph = nx.DiGraph()
        for node in nodes:
            kind = "continuous" if node.states is None else "discrete"
            graph.add_node(node.name, kind=kind, hidden=node.hidden)
        place = {node.name: number for number, node in enumerate(nodes)}
        names = [variable.name for variable in schema.variables]
        named = {(names[a], names[b]): about for (a, b), about in arcs.items()} | self._derived_arcs
        if both_ways:
            named |= {(b, a): about for (a, b), about in named.items() if not about["directed"]}
        order = sorted(named, key=lambda arc: (place[arc[0]], place[arc[1]]))
        graph.add_edges_from((*arc, named[arc]) for arc in order)
        return graph

    @cached_property
    def _derived_arcs(self) -> dict[tuple[Hashable, Hashable], dict[str, Any]]:
        """An arc into each derived column from each of its sources, if the settings allow them.

        Nothing in the data says which of the columns in a rule came first.
        """
        arguments = self.arguments
        if arguments["structure"] == "diag":
            return {}
        arcs = {}
        forbidden = stated_arcs(arguments).forbidden
        most = arguments["max_parents"]
        for name, rule in self.schema.rules.items():
            for source, sign in zip(rule.sources, rule.signs, strict=True):
                if (source, name) not in forbidden and (most is None or len(rule.sources) <= most):
                    about = {"directed": False, "strength": 1.0, "sign": sign, "derived": True}
                    arcs[source, name] = about | (
                        {} if self.arc_support is None else {"support": 1.0}
                    )
        return arcs


def support_table(model: FittedModel) -> pd.DataFrame:
    support, found = model.arc_support, model.resampling
    assert support is not None
    names = [variable.name for variable in model.schema.variables]
    rows = []
    for c, graph in enumerate(model.mixture.graphs):
        for a, b in to_arcs(graph | np.triu((support[c] > 0) & ~graph.T)):
            row: tuple = c, names[a], names[b], support[c, a, b], bool(graph[a, b])
            if found is not None:
                row += (*found.directed[c, [a, b], [b, a]], found.contrasts[c, a, b])
            rows.append(row)
    fields = ["component", "parent", "child", "support", "in_graph"]
    fields += [] if found is None else ["direction_support", "reverse_support", "differs"]
    table = pd.DataFrame(rows, columns=fields)
    return table.sort_values(["component", "support"], ascending=[True, False], ignore_index=True)


def stability_table(found: Stability) -> pd.DataFrame:
    columns = {
        "stability": found.overlaps.mean(axis=0),
        "found": (found.overlaps >= STABLE).mean(axis=0),
    }
    return pd.DataFrame(columns).rename_axis("component")


def size_distribution(found: Stability) -> pd.Series:
    sizes, counts = np.unique(found.sizes, return_counts=True)
    return pd.Series(counts / counts.sum(), pd.Index(sizes, name="k"), name="share")


def start_table(found: Stability) -> pd.DataFrame:
    return pd.DataFrame(found.starts, columns=["shortfall", "ari"]).rename_axis("start")
