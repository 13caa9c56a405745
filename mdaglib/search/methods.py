"""Choosing a search method, and restarting it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import topological_order
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure, join
from mdaglib.core.statistics import Statistics
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_EXACT_VARIABLES
from mdaglib.search.constraints import Constraints
from mdaglib.search.exact import exact_search
from mdaglib.search.greedy import greedy_search
from mdaglib.search.order import order_search
from mdaglib.search.space import Space

METHODS = {"greedy": greedy_search, "order": order_search, "exact": exact_search}

MOST_EXACT, MOST_ORDERED, MOST_ORDERED_MIXED = 10, 200, 64
"""The variables up to which "auto" can afford each method."""

EXACT_VISITS, ORDER_VISITS = 1e6, 4e6
"""Likewise, the visits to parts: in all of an exact search, or in scoring every node once."""


def choose_method(statistics: Statistics) -> str:
    """The most thorough method whose cost stays small."""
    n_discrete = len(statistics.states)
    parts, n_continuous = statistics.means.shape
    n = n_discrete + n_continuous
    if not n_discrete:
        return "exact" if n <= MOST_EXACT else "order" if n <= MOST_ORDERED else "greedy"
    # With discrete variables, scoring a family takes a pass over the parts. One pass prices all
    # the candidates of a discrete node, and each of a continuous node's takes its own.
    if n <= MOST_EXACT and n * 2**n * parts <= EXACT_VISITS:
        return "exact"
    passes = n_discrete + n * n_continuous
    return "order" if n <= MOST_ORDERED_MIXED and passes * parts <= ORDER_VISITS else "greedy"


Spaces = Callable[[Sequence[int]], Space]
"""Given some components, the space of one graph for them all."""


class StructureSearch(Protocol):
    """All that the learning loop asks of a search."""

    def each(
        self,
        statistics: MixtureStatistics,
        structure: Structure,
        prior: Prior,
        max_moves: int | None = None,
    ) -> Structure:
        """A mixture's next structure, from its present one."""


@dataclass(frozen=True, eq=False)
class Search:
    """The paper's search: each component's graph alone, from its present one."""

    constraints: Constraints
    method: str = "greedy"
    restarts: int = 0
    rng: np.random.Generator | None = None  # for the restarts

    def __post_init__(self) -> None:
        n = len(self.constraints.allowed)
        if self.method == "exact" and n > MAX_EXACT_VARIABLES:
            raise MDAGError(
                f"search='exact' handles up to {MAX_EXACT_VARIABLES} variables, and there are "
                f"{n}. Use search='order'."
            )

    def each(
        self,
        statistics: MixtureStatistics,
        structure: Structure,
        prior: Prior,
        max_moves: int | None = None,
    ) -> Structure:
        def space(members: Sequence[int]) -> Space:
            joined = join([statistics.components[c] for c in members])
            return Space.of(joined, prior, self.constraints)

        return self.within(space, structure, max_moves)

    def within(self, space: Spaces, structure: Structure, max_moves: int | None) -> Structure:
        graphs = enumerate(structure.graphs)
        return Structure.of([self._best(space([c]), graph, max_moves) for c, graph in graphs])

    def _best(self, space: Space, graph: Bools, max_moves: int | None) -> Bools:
        scorer = space.scorer
        constraints = space.constraints
        graph = space.admitted(graph)
        if max_moves is not None:
            return greedy_search(scorer, graph, max_moves)[0]
        method = choose_method(space.statistics) if self.method == "auto" else self.method
        graph, score = METHODS[method](scorer, graph)
        for _ in range(0 if method == "exact" else self.restarts):
            shaken = constraints.orient(graph, self._shaken(graph))
            shaken = constraints.trim(shaken, space.statistics.states)
            rival, rival_score = METHODS[method](scorer, shaken)
            if rival_score > score + scorer.threshold:
                graph, score = rival, rival_score
        return graph

    def _shaken(self, graph: Bools) -> Floats:
        """The graph's order, with about 2 log n of its nodes moved to random places."""
        assert self.rng is not None
        n = len(graph)
        rank = np.argsort(topological_order(graph)).astype(np.float64)
        moved = self.rng.choice(n, min(n, math.ceil(2 * math.log(n + 1))), replace=False)
        rank[moved] = self.rng.uniform(-1, n, len(moved))
        return rank
