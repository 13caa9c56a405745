"""The graphs that some statistics can support, with their scorer."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats, kernel
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Joined
from mdaglib.core.statistics import Statistics
from mdaglib.search.constraints import Constraints
from mdaglib.search.scorer import Scorer, make_scorer

FEWEST_EXCEPTIONS = 2.5
"""Expected rows outside its commonest state that a variable needs, to have arcs."""

SLACK = 1.2
"""A family stays while this many times the rows would support it, so one at the limit is steady."""

LEAST_SCATTER = 0.01
"""A number needs this share of the prior's scatter, or its arcs would only be the prior's."""


@dataclass(frozen=True, eq=False)
class Space:
    statistics: Statistics
    constraints: Constraints  # on the arcs that search may add
    lenient: Constraints  # on those that it may keep
    scorer: Scorer

    @classmethod
    def of(
        cls, joined: Joined, prior: Prior, constraints: Constraints, inflation: float = 1.0
    ) -> Self:
        """The scorer counts each row `inflation` times. The constraints count it once."""
        statistics = joined.statistics
        if constraints.sparse and np.count_nonzero(
            constant := constant_variables(statistics, prior)
        ):
            constraints = constraints.without(constant | constant[:, None])
        rows = statistics.total
        n_discrete = len(statistics.states)
        lenient = constraints.for_rows(SLACK * rows, n_discrete)
        constraints = constraints.for_rows(rows, n_discrete)
        if inflation != 1:
            counted = statistics._replace(weights=inflation * statistics.weights)
            joined = joined._replace(statistics=counted)
        return cls(statistics, constraints, lenient, make_scorer(joined, prior, constraints))

    def admitted(self, graph: Bools) -> Bools:
        """A graph from earlier statistics, less the arcs that these do not support."""
        if not self.constraints.sparse:
            return graph & self.constraints.allowed
        return self.lenient.trim(graph, self.statistics.states)

    def among(self, arcs: Bools) -> Scorer:
        """The scorer of a search that may change these arcs alone."""
        return self.scorer._replace(free=self.scorer.free & np.ascontiguousarray(arcs.T))

    def holding(self, graph: Bools, nodes: Bools) -> Self:
        """With the families of some nodes fixed as they are in the graph."""
        if not nodes.any():
            return self
        return replace(
            self,
            constraints=self.constraints.holding(graph, nodes),
            lenient=self.lenient.holding(graph, nodes),
            scorer=self.among(np.broadcast_to(~nodes, graph.shape)),
        )


def constant_variables(statistics: Statistics, prior: Prior) -> Bools:
    """The variables that hardly vary in a component. BDeu and BGe would join them for nothing."""
    return _constant_variables(statistics, prior.tau)


@kernel
def _constant_variables(statistics: Statistics, tau: Floats) -> Bools:
    states, configs, weights, means, layout, columns, values = statistics
    constant = np.empty(len(states) + len(tau), np.bool_)
    for variable, n_states in enumerate(states):
        counts = np.zeros(n_states)
        total = 0.0
        most = 0.0
        for part, weight in enumerate(weights):
            counts[configs[part, variable]] += weight
        for count in counts:
            total += count
            most = max(most, count)
        constant[variable] = total - most < FEWEST_EXCEPTIONS
    n = len(tau)
    count, centres, scatters = 0.0, np.zeros(n), np.zeros(n)
    for part, weight in enumerate(weights):
        count += weight
        for j in range(n):
            centres[j] += weight * means[part, j]
    for part, weight in enumerate(weights):
        for j in range(n if weight else 0):
            scatters[j] += weight * (means[part, j] - centres[j] / count) ** 2
        size, first_column, first = layout[part, 0], layout[part, 1], layout[part, 2]
        for a in range(size):
            scatters[columns[first_column + a]] += weight * values[first + a * (size + 1)]
    for j in range(n):
        constant[len(states) + j] = scatters[j] < LEAST_SCATTER * tau[j, j]
    return constant
