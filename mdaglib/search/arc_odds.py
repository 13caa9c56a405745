"""Prior odds that the user has stated for some arcs. They hold in every component."""

from typing import NamedTuple, Self

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.roles import OWN, Structure


class ArcOdds(NamedTuple):
    """A graph's log prior is the sum of its arcs' log odds, less the most that this could be.

    So a graph that agrees with all of them costs nothing, as one with required arcs does. Without
    that, likely arcs would pay for extra components.
    """

    logs: Floats  # [child, parent], as search holds it; NaN where none is stated
    ceilings: Floats  # [child]: its share of the most

    @classmethod
    def of(cls, chances: Floats) -> Self:
        """From `chances[parent, child]`, which are between 0 and 1 or else NaN."""
        logs = np.ascontiguousarray((np.log(chances) - np.log1p(-chances)).T)
        gains = np.fmax(logs, 0.0)
        # A pair has one arc at most, so only its likelier direction counts.
        counts = (gains > gains.T) | np.tril(gains == gains.T)
        return cls(logs, (gains * counts).sum(axis=1))

    def node_terms(self, graph: Bools) -> Floats:
        if not len(self.logs):
            return np.zeros(len(graph))
        return np.nansum(self.logs, axis=1, where=graph.T) - self.ceilings

    def log_prior(self, structure: Structure) -> float:
        """A shared node has one family, and counts once."""
        if not len(self.logs):
            return 0.0
        first, *others = map(self.node_terms, structure.graphs)
        return float(first.sum() + sum(terms[structure.roles == OWN].sum() for terms in others))


NO_ODDS = ArcOdds(np.empty((0, 0)), np.empty(0))
