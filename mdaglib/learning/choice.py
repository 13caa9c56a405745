"""Choosing among fits by their Cheeseman-Stutz scores (the paper's Sections 5 and 6)."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from mdaglib.learning.loop import Fit

PATIENCE = 3
"""The score has clearly fallen when this many sizes in a row fail to beat the best."""

AnyFit = TypeVar("AnyFit", bound=Fit)


class Choice(NamedTuple):
    """The end of a search over k = 1, 2, ..."""

    k: int
    last_k: int  # where the search stopped

    @property
    def capped(self) -> bool:
        """Whether the largest k allowed ended the search, before the score had clearly fallen."""
        return self.last_k - self.k < PATIENCE


def choose_k(scores: Iterable[float]) -> Choice:
    """Section 6: raise k "until the model score is clearly decreasing", and take the best.

    That is when `PATIENCE` values of k in a row fail to beat the best.
    `scores` are for k = 1, 2, ..., and are not read beyond that point.
    """
    choice, best = Choice(0, 0), -math.inf
    for k, score in enumerate(scores, start=1):
        choice = Choice(k if score > best else choice.k, k)
        best = max(best, score)
        if not choice.capped:
            break
    return choice


def best_of(fits: Iterable[AnyFit]) -> AnyFit:
    """The highest Cheeseman-Stutz score. A tie, to rounding, goes to the earliest."""
    best, *rest = fits
    for fit in rest:
        if fit.cs_score > best.cs_score + 1e-4:
            best = fit
    return best


def size(fit: Fit) -> int:
    return len(fit.mixture.graphs)
