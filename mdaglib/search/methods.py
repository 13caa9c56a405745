"""Choosing a search method, and restarting it."""

import math
from dataclasses import dataclass

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import topological_order
from mdaglib.core.priors import Prior
from mdaglib.core.statistics import Statistics
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_EXACT_VARIABLES
from mdaglib.search.constraints import Constraints
from mdaglib.search.exact import exact_search
from mdaglib.search.greedy import greedy_search
from mdaglib.search.order import order_search
from mdaglib.search.scorer import make_scorer

METHODS = {"greedy": greedy_search, "order": order_search, "exact": exact_search}


def choose_method(statistics: Statistics) -> str:
    """The most thorough method whose cost stays small."""
    n_discrete, (parts, n_continuous) = len(statistics.states), statistics.means.shape
    n = n_discrete + n_continuous
    if not n_discrete:
        return "exact" if n <= 10 else "order" if n <= 200 else "greedy"
    # With discrete variables, scoring a family takes a pass over the parts.
    if n <= 10 and n * 2**n * parts <= 1e6:
        return "exact"
    return "order" if n <= 40 and n * n * parts <= 1e6 else "greedy"


@dataclass(frozen=True, eq=False)
class Search:
    """A structure search, called with one component's statistics and its present graph."""

    constraints: Constraints
    method: str
    restarts: int
    rng: np.random.Generator
    eagerness: float = 1.0  # how many times each row counts; above 1, weaker arcs get in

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
        constraints = self.constraints.for_rows(statistics.total)
        # The component may have shrunk. Some slack keeps a graph that is at the limit steady.
        if graph.sum(axis=0).max() > self.constraints.for_rows(1.2 * statistics.total).max_parents:
            graph = constraints.orient(graph, _ranks(graph))
        counted = statistics._replace(weights=self.eagerness * statistics.weights)
        scorer = make_scorer(counted, prior, constraints)
        if max_moves is not None:
            return greedy_search(scorer, graph, max_moves)[0]
        method = choose_method(statistics) if self.method == "auto" else self.method
        graph, score = METHODS[method](scorer, graph)
        for _ in range(0 if method == "exact" else self.restarts):
            rival, rival_score = METHODS[method](
                scorer, constraints.orient(graph, self._shaken(graph))
            )
            if rival_score > score + scorer.threshold:
                graph, score = rival, rival_score
        return graph

    def _shaken(self, graph: Bools) -> Floats:
        """The graph's order, with about 2 log n of its nodes moved to random places."""
        n = len(graph)
        rank = _ranks(graph)
        moved = self.rng.choice(n, min(n, math.ceil(2 * math.log(n + 1))), replace=False)
        rank[moved] = self.rng.uniform(-1, n, len(moved))
        return rank


def _ranks(graph: Bools) -> Floats:
    return np.argsort(topological_order(graph)).astype(np.float64)
