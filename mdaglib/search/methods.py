"""Choosing a search method, and restarting it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import topological_order
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.priors import Prior
from mdaglib.core.roles import OWN, Structure, join
from mdaglib.core.statistics import Statistics
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_EXACT_VARIABLES
from mdaglib.search.constraints import Constraints
from mdaglib.search.exact import exact_search
from mdaglib.search.greedy import greedy_search
from mdaglib.search.order import order_search
from mdaglib.search.sharing import choose_roles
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


@dataclass(frozen=True, eq=False)
class Search:
    """A structure search, which starts from the present graphs."""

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
        """One component's next graph."""
        return self._best(self._space([statistics], prior), graph, max_moves)

    def each(
        self,
        statistics: MixtureStatistics,
        structure: Structure,
        prior: Prior,
        max_moves: int | None = None,
    ) -> Structure:
        """A mixture's next structure: first the roles and the shared families, then the rest."""
        components = statistics.components
        constraints = self.constraints
        bans = [None] * len(components) if self.bans is None else self.bans
        spaces = [self._space([own], prior, ban) for own, ban in zip(components, bans, strict=True)]
        if len(components) > 1 and (constraints.sharing or constraints.covariates):
            shared = self._space(components, prior, self._banned_for_most_rows(statistics))
            proposal = self._best(shared, structure.graphs[0], max_moves)
            structure = choose_roles(shared, spaces, structure, proposal)
        else:
            structure = Structure.of(structure.graphs)
        held = structure.roles != OWN
        if held.all():
            return structure
        graphs = [
            self._best(space.holding(graph, held), graph, max_moves)
            for space, graph in zip(spaces, structure.graphs, strict=True)
        ]
        return Structure(graphs, structure.roles)

    def unshared(self) -> Self:
        return replace(self, constraints=replace(self.constraints, sharing=False))

    def _banned_for_most_rows(self, statistics: MixtureStatistics) -> Bools | None:
        if self.bans is None:
            return None
        rows = statistics.counts[: len(self.bans)]
        return np.tensordot(rows, self.bans, axes=1) > rows.sum() / 2

    def _space(
        self, components: Sequence[Statistics], prior: Prior, banned: Bools | None = None
    ) -> Space:
        constraints = self.constraints if banned is None else self.constraints.without(banned)
        return Space.of(join(components), prior, constraints, self.inflation)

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
