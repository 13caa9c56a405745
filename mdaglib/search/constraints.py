"""Which graphs a search may visit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import empty_graph, topological_order


@dataclass(frozen=True, eq=False)
class Constraints:
    allowed: Bools  # [parent, child]
    required: Bools  # acyclic, allowed, and within `max_parents`
    max_parents: int

    @classmethod
    def none(cls, n_discrete: int, n_continuous: int) -> Self:
        """Only the model class's own rule: no arc from a continuous node to a discrete one."""
        n = n_discrete + n_continuous
        allowed = ~np.eye(n, dtype=bool)
        allowed[n_discrete:, :n_discrete] = False
        return cls(allowed, empty_graph(n), n)

    def orient(self, skeleton: Bools, priority: Floats) -> Bools:
        """A permitted DAG: the required arcs, and what fits of `skeleton`, in order of priority."""
        rank = np.argsort(topological_order(self.required, priority))
        optional = (skeleton | skeleton.T) & (rank[:, None] < rank) & self.allowed & ~self.required
        room = self.max_parents - self.required.sum(axis=0)
        return self.required | (optional & (optional.cumsum(axis=0) <= room))
