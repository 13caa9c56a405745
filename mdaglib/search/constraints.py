"""Which graphs a search may visit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import empty_graph, topological_order


@dataclass(frozen=True, eq=False)
class Constraints:
    allowed: Bools  # [parent, child]
    required: Bools  # acyclic, allowed, and within `max_parents`
    max_parents: int
    rows_per_parent: float = 0.0  # if positive, a component needs this many rows for each parent

    @classmethod
    def none(cls, n_discrete: int, n_continuous: int) -> Self:
        """Only the model class's own rule: no arc from a continuous node to a discrete one."""
        n = n_discrete + n_continuous
        allowed = ~np.eye(n, dtype=bool)
        allowed[n_discrete:, :n_discrete] = False
        return cls(allowed, empty_graph(n), n)

    def for_rows(self, rows: float) -> Self:
        """The constraints on a component that holds this many rows."""
        if not self.rows_per_parent:
            return self
        most = max(int(rows / self.rows_per_parent + 1e-6), self.required.sum(axis=0).max())
        return replace(self, max_parents=min(self.max_parents, int(most)))

    def orient(self, skeleton: Bools, priority: Floats) -> Bools:
        """A permitted DAG: the required arcs, and what fits of `skeleton`, in order of priority."""
        rank = np.argsort(topological_order(self.required, priority))
        optional = (skeleton | skeleton.T) & (rank[:, None] < rank) & self.allowed & ~self.required
        room = self.max_parents - self.required.sum(axis=0)
        return self.required | (optional & (optional.cumsum(axis=0) <= room))
