"""Choosing a search method, and restarting it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats, integer, kernel
from mdaglib.core.graphs import topological_order
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.priors import Prior
from mdaglib.core.statistics import Statistics, pool
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_EXACT_VARIABLES
from mdaglib.search.constraints import Constraints
from mdaglib.search.exact import exact_search
from mdaglib.search.greedy import greedy_search
from mdaglib.search.order import order_search
from mdaglib.search.scorer import make_scorer

METHODS = {"greedy": greedy_search, "order": order_search, "exact": exact_search}

FEWEST_EXCEPTIONS = 2.5
"""Expected rows outside its commonest state that a variable needs, to have arcs."""


def choose_method(statistics: Statistics) -> str:
    """The most thorough method whose cost stays small."""
    n_discrete, (parts, n_continuous) = len(statistics.states), statistics.means.shape
    n = n_discrete + n_continuous
    if not n_discrete:
        return "exact" if n <= 10 else "order" if n <= 200 else "greedy"
    # With discrete variables, scoring a family takes a pass over the parts. One pass prices all
    # the candidates of a discrete node, and each of a continuous node's takes its own.
    if n <= 10 and n * 2**n * parts <= 1e6:
        return "exact"
    passes = n_discrete + n * n_continuous
    return "order" if n <= 64 and passes * parts <= 4e6 else "greedy"


def constant_variables(statistics: Statistics, prior: Prior) -> Bools:
    """The variables that hardly vary in a component. BDeu and BGe would join them for nothing."""
    return _constant_variables(statistics, prior.tau)


@kernel
def _constant_variables(statistics: Statistics, tau: Floats) -> Bools:
    states, configs, weights, means = statistics[:4]
    constant = np.empty(len(states) + len(tau), np.bool_)
    for variable, n_states in enumerate(states):
        counts, total, most = np.zeros(n_states), 0.0, 0.0
        for part, weight in enumerate(weights):
            counts[configs[part, variable]] += weight
        for count in counts:
            total, most = total + count, max(most, count)
        constant[variable] = total - most < FEWEST_EXCEPTIONS
    groups, column = np.zeros(len(means), np.int64), np.empty(1, np.int64)
    for j in range(len(tau)):
        column[0] = j
        scatter = pool(statistics, groups, integer(1), column)[2][0, 0, 0]
        constant[len(states) + j] = scatter < 0.01 * tau[j, j]
    return constant


@dataclass(frozen=True, eq=False)
class Search:
    """A structure search, called with one component's statistics and its present graph."""

    constraints: Constraints
    method: str = "greedy"
    restarts: int = 0
    rng: np.random.Generator | None = None  # for the restarts
    inflation: float = 1.0  # how many times each row counts; above 1, weaker arcs get in
    bans: Bools | None = None  # [component, parent, child], for `each`

    def __post_init__(self) -> None:
        n = len(self.constraints.allowed)
        if self.method == "exact" and n > MAX_EXACT_VARIABLES:
            raise MDAGError(
                f"search='exact' handles up to {MAX_EXACT_VARIABLES} variables, and there are "
                f"{n}. Use search='order'."
            )

    def __call__(
        self, statistics: Statistics, graph: Bools, prior: Prior, max_moves: int | None = None
    ) -> Bools:
        constraints, states = self.constraints, statistics.states
        graph = graph & constraints.allowed
        if constraints.sparse:
            constant = constant_variables(statistics, prior)
            constraints = constraints.without(constant | constant[:, None])
            # The component may have shrunk. Some slack keeps a graph that is at the limit steady.
            graph = constraints.for_rows(1.2 * statistics.total, len(states)).trim(graph, states)
            constraints = constraints.for_rows(statistics.total, len(states))
        counted = statistics._replace(weights=self.inflation * statistics.weights)
        scorer = make_scorer(counted, prior, constraints)
        if max_moves is not None:
            return greedy_search(scorer, graph, max_moves)[0]
        method = choose_method(statistics) if self.method == "auto" else self.method
        graph, score = METHODS[method](scorer, graph)
        for _ in range(0 if method == "exact" else self.restarts):
            shaken = constraints.trim(constraints.orient(graph, self._shaken(graph)), states)
            rival, rival_score = METHODS[method](scorer, shaken)
            if rival_score > score + scorer.threshold:
                graph, score = rival, rival_score
        return graph

    def each(
        self,
        statistics: MixtureStatistics,
        graphs: Sequence[Bools],
        prior: Prior,
        max_moves: int | None = None,
    ) -> list[Bools]:
        """The next graph of each of a mixture's components."""
        searches = [self] * len(graphs) if self.bans is None else map(self.without, self.bans)
        return [
            search(own, graph, prior, max_moves)
            for search, own, graph in zip(searches, statistics.components, graphs, strict=True)
        ]

    def without(self, banned: Bools) -> Self:
        return replace(self, constraints=self.constraints.without(banned))

    def _shaken(self, graph: Bools) -> Floats:
        """The graph's order, with about 2 log n of its nodes moved to random places."""
        assert self.rng is not None
        n = len(graph)
        rank = np.argsort(topological_order(graph)).astype(np.float64)
        moved = self.rng.choice(n, min(n, math.ceil(2 * math.log(n + 1))), replace=False)
        rank[moved] = self.rng.uniform(-1, n, len(moved))
        return rank
