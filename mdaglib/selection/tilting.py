"""A search that is tilted against what filled gaps would have it believe."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdaglib.core.arrays import Bools
from mdaglib.core.data import Dataset
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure, join
from mdaglib.search.methods import Search
from mdaglib.search.space import Space

FEWEST_PAIRS, PAIRED_ROWS = 10, 5000
"""Columns that share fewer rows of such a sample could show no arc, and set no inflation."""


@dataclass(frozen=True, eq=False)
class Tilted:
    search: Search
    inflation: float = 1.0  # how many times each row counts; above 1, weaker arcs get in
    bans: Bools | None = None  # [component, parent, child]

    def each(
        self,
        statistics: MixtureStatistics,
        structure: Structure,
        prior: Prior,
        max_moves: int | None = None,
    ) -> Structure:
        def space(members: Sequence[int]) -> Space:
            constraints = self.search.constraints
            if self.bans is not None:
                constraints = constraints.without(_banned(self.bans, statistics, members))
            joined = join([statistics.components[c] for c in members])
            return Space.of(joined, prior, constraints, self.inflation)

        return self.search.within(space, structure, max_moves)


def _banned(bans: Bools, statistics: MixtureStatistics, members: Sequence[int]) -> Bools:
    """A graph that components share goes without the arcs that are banned for most of its rows."""
    if len(members) == 1:
        return bans[members[0]]
    rows = statistics.counts[list(members)]
    return np.tensordot(rows, bans[list(members)], axes=1) > rows.sum() / 2


def inflation(data: Dataset) -> float:
    """How many times to count each row when searching statistics whose gaps were filled blindly.

    If two columns are both observed in a share f of the rows, filling them independently shrinks
    their correlation by f. Search then sees f^2 of the evidence for an arc where the rows hold f,
    leaves the arc out, and EM has no way to bring it back. Counting rows 1 / f times restores the
    balance for the worst pair. Ordinary search later removes what that lets in elsewhere.
    """
    if (data.observed_counts == len(data)).all():
        return 1.0
    rows = data.sample(PAIRED_ROWS)
    seen = rows.observed.astype(np.float32)
    together = (seen.T * rows.weights.astype(np.float32)) @ seen
    return rows.total / float(together[together >= FEWEST_PAIRS].min(initial=rows.total))
