"""The pool: the best few fits of each size, from which moves are made."""

import math
from collections.abc import Iterable

from mdaglib.learning.choice import best_of, size
from mdaglib.selection.records import ShapedFit

CLOSE = 10.0
"""A fit within this many nats of the best is still in the running."""

ALIKE = 0.5
"""Fits of one size within this many nats are taken for the same one."""

KEPT = 6
"""Fits of each size in a pool: as starts for moves, and as members of an average."""


class Pool:
    """The best few distinct fits of each size, all to the same rows."""

    def __init__(self) -> None:
        self.fits: dict[int, list[ShapedFit]] = {}  # for each size, the best first
        self.split_at: dict[int, float] = {}  # each size's best score when that was last split

    def add(self, fits: Iterable[ShapedFit]) -> None:
        for fit in fits:
            left = [*self.fits.get(size(fit), []), fit.built()]
            kept: list[ShapedFit] = []
            while left and len(kept) < KEPT:
                kept.append(best_of(left))
                left = [other for other in left if other.cs_score < kept[-1].cs_score - ALIKE]
            self.fits[size(fit)] = kept

    def ranked(self) -> list[ShapedFit]:
        """All the fits: the best size's first, and within a size the best first."""
        return [fit for k in self.sizes(None) for fit in self.fits[k]]

    def best(self, k: int) -> ShapedFit:
        return self.fits[k][0]

    def score(self, k: int) -> float:
        return self.best(k).cs_score if k in self.fits else -math.inf

    def sizes(self, wanted: int | None) -> list[int]:
        """The most promising first: by score, or by their distance from a `wanted` size."""
        if wanted is None:
            return sorted(sorted(self.fits), key=lambda k: -round(self.score(k), 4))
        return sorted(sorted(self.fits), key=lambda k: abs(k - wanted))
