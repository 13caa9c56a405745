"""Choosing among fits by their Cheeseman-Stutz scores (the paper's Section 5)."""

import math
from collections.abc import Iterable
from typing import Any

from mdaglib.learning.loop import Fit

PATIENCE = 3
"""The score has clearly fallen when this many sizes in a row fail to beat the best."""

CLOSE = 10.0
"""A fit within this many nats of the best is still in the running."""

ALIKE = 0.5
"""Fits of one size within this many nats are taken for the same one."""

KEPT = 6
"""Fits of each size in a pool: as starts for moves, and as members of an average."""


def best_of(fits: Iterable[Fit]) -> Fit:
    """The highest Cheeseman-Stutz score. A tie, to rounding, goes to the earliest."""
    best, *rest = fits
    for fit in rest:
        if fit.cs_score > best.cs_score + 1e-4:
            best = fit
    return best


def size(fit: Fit) -> int:
    return len(fit.mixture.components)


class Pool:
    """The best few distinct fits of each size, all to the same rows."""

    def __init__(self) -> None:
        self.fits: dict[int, list[Fit]] = {}  # for each size, the best first

    def add(self, fits: Iterable[Fit]) -> None:
        for fit in fits:
            left = [*self.fits.get(size(fit), []), fit]
            kept: list[Fit] = []
            while left and len(kept) < KEPT:
                kept.append(best_of(left))
                left = [other for other in left if other.cs_score < kept[-1].cs_score - ALIKE]
            self.fits[size(fit)] = kept

    def ranked(self) -> list[Fit]:
        """All the fits: the best size's first, and within a size the best first."""
        return [fit for k in self.sizes(None) for fit in self.fits[k]]

    def best(self, k: int) -> Fit:
        return self.fits[k][0]

    def score(self, k: int) -> float:
        return self.best(k).cs_score if k in self.fits else -math.inf

    def sizes(self, wanted: int | None) -> list[int]:
        """The most promising first: by score, or by their distance from a `wanted` size."""
        if wanted is None:
            return sorted(sorted(self.fits), key=lambda k: -round(self.score(k), 4))
        return sorted(sorted(self.fits), key=lambda k: abs(k - wanted))


def summarise(fit: Fit, chosen: bool) -> dict[str, Any]:
    return {
        "k": size(fit),
        "cs": fit.cs_score,
        "log_likelihood": fit.log_likelihood,
        "n_parameters": fit.mixture.n_parameters,
        "converged": bool(fit.converged),
        "chosen": chosen,
    }
