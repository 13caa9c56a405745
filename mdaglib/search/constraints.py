"""Which graphs a search may visit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, kernel
from mdaglib.core.graphs import empty_graph, topological_order
from mdaglib.core.roles import COMMON, OWN, ROLES, SHIFTED, Structure
from mdaglib.search.arc_odds import NO_ODDS, ArcOdds

ROWS_PER_PARENT, ROWS_PER_PARAMETER = 10, 2
"""The default prior on graphs rules out families that a component's rows cannot support.

A few rows are collinear in almost any direction, and a table with one row per configuration
explains anything. Search finds both, and tiny, dense components then outscore real ones.
"""


@dataclass(frozen=True, eq=False)
class Constraints:
    allowed: Bools  # [parent, child]
    required: Bools  # acyclic, allowed, and within `max_parents`
    max_parents: int
    sparse: bool = False  # whether the default prior on graphs applies, and not a uniform one
    max_parameters: float = math.inf  # of a node with discrete parents
    arc_cost: float = 0.0  # in nats, of each arc between discrete nodes
    covariates: tuple[int, ...] = ()  # `allowed` gives them no parents but one another
    sharing: bool = False  # whether the score chooses the other nodes' roles
    may_share: bool = False  # whether the outer search may turn that on
    odds: ArcOdds = NO_ODDS  # an arc that has them pays no `arc_cost`

    @classmethod
    def none(cls, n_discrete: int, n_continuous: int) -> Self:
        """Only the model class's own rule: no arc from a continuous node to a discrete one."""
        n = n_discrete + n_continuous
        allowed = ~np.eye(n, dtype=bool)
        allowed[n_discrete:, :n_discrete] = False
        return cls(allowed, empty_graph(n), n)

    def permitted_roles(self, n_discrete: int) -> Bools:
        """`[node, role]`. A covariate is a node that must be common."""
        permitted = np.full((len(self.allowed), len(ROLES)), self.sharing)
        permitted[:, OWN] = True
        permitted[:n_discrete, SHIFTED] = False
        if self.covariates:
            permitted[list(self.covariates)] = np.arange(len(ROLES)) == COMMON
        return permitted

    def least_shared(self, graphs: Sequence[Bools]) -> Structure:
        """The structure with these graphs in which only the covariates are shared."""
        roles = np.full(len(self.allowed), OWN)
        roles[list(self.covariates)] = COMMON
        return Structure.of(graphs, roles)

    def for_rows(self, rows: float, n_discrete: int) -> Self:
        """The constraints on a component that holds this many rows."""
        if not self.sparse:
            return self
        most = int(rows / ROWS_PER_PARENT + 1e-6)
        if most < np.count_nonzero(self.required):
            most = max(most, self.required.sum(axis=0).max())
        return replace(
            self,
            max_parents=min(self.max_parents, int(most)),
            max_parameters=rows / ROWS_PER_PARAMETER + 1e-6,
            # Prior odds at which a node expects about half a parent. Among many pairs of
            # independent columns, BDeu alone would always find some to join.
            arc_cost=math.log(max(2 * (n_discrete - 1), 1)),
        )

    def without(self, banned: Bools) -> Self:
        return replace(self, allowed=(self.allowed & ~banned) | self.required)

    def holding(self, graph: Bools, nodes: Bools) -> Self:
        """With the families of some nodes fixed as they are in the graph."""
        allowed, required = (np.where(nodes, graph, arcs) for arcs in (self.allowed, self.required))
        return replace(self, allowed=allowed, required=required)

    def trim(self, graph: Bools, states: Ints) -> Bools:
        """The graph without arcs that are not allowed, or optional arcs into too large families."""
        limits = int(self.max_parents), float(self.max_parameters)
        graph, required = map(np.ascontiguousarray, (graph & self.allowed, self.required))
        return _trim(graph, required, states, *limits)

    def orient(self, skeleton: Bools, priority: Floats) -> Bools:
        """A permitted DAG: the required arcs, and what fits of `skeleton`, in order of priority."""
        rank = np.argsort(topological_order(self.required, priority))
        optional = (skeleton | skeleton.T) & (rank[:, None] < rank) & self.allowed & ~self.required
        room = self.max_parents - self.required.sum(axis=0)
        return self.required | (optional & (optional.cumsum(axis=0) <= room))


@kernel
def _trim(graph: Bools, required: Bools, states: Ints, most: int, most_parameters: float) -> Bools:
    for node in range(len(graph)):
        n_parents, configs = 0, 1.0
        width = states[node] - 1 if node < len(states) else 2
        for parent in range(len(graph)):
            if graph[parent, node]:
                n_parents += 1
                if parent < len(states):
                    configs *= states[parent]
                else:
                    width += 1
        if n_parents > most or (configs > 1 and width * configs > most_parameters):
            for parent in range(len(graph)):
                graph[parent, node] = required[parent, node]
    return graph
