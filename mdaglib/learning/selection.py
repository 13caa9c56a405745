"""The outer search of the paper's Section 5, over the number of components or of hidden states."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.inference.expectation import expect
from mdaglib.learning.cheeseman_stutz import cheeseman_stutz
from mdaglib.learning.loop import Fit

PATIENCE = 3
"""The score has clearly fallen when this many sizes in a row fail to beat the best."""

EMPTY = 0.01
"""Expected rows below which a component has emptied out."""


def best_of(fits: Iterable[Fit]) -> Fit:
    """The highest Cheeseman-Stutz score. A tie, to rounding, goes to the earliest."""
    best, *rest = fits
    for fit in rest:
        if fit.cs_score > best.cs_score + 1e-4:
            best = fit
    return best


def size(fit: Fit) -> int:
    return len(fit.mixture.components)


def best_of_each_size(fits: Sequence[Fit]) -> list[Fit]:
    overall = best_of(fits)
    return [
        overall if k == size(overall) else best_of(fit for fit in fits if size(fit) == k)
        for k in sorted(set(map(size, fits)))
    ]


def summarise(fit: Fit, chosen: bool) -> dict[str, float]:
    return {
        "k": size(fit),
        "cs": fit.cs_score,
        "log_likelihood": fit.log_likelihood,
        "n_parameters": fit.mixture.n_parameters,
        "converged": bool(fit.converged),
        "chosen": chosen,
    }


def raise_until_fallen(fit_size: Callable[[int, Sequence[Fit]], list[Fit]], most: int) -> list[Fit]:
    """Fit sizes 1, 2 ... until the score has clearly fallen, or up to `most`. Return every fit.

    `fit_size` gets the size and the fits so far.
    """
    fits: list[Fit] = []
    leader = 0
    for n in range(1, most + 1):
        latest = fit_size(n, fits)
        fits = fits + latest
        if best_of(fits) in latest:
            leader = n
        if n - leader >= PATIENCE:
            break
    return fits


def without_empty_components(data: Dataset, fit: Fit) -> Fit | None:
    """The smaller model that a fit amounts to, if some of its components hold no rows."""
    mixture, k = fit.mixture, size(fit)
    prior_counts = fit.prior.weight_counts(k, mixture.noise is not None)
    counts = mixture.weights * (len(data) + prior_counts.sum()) - prior_counts
    kept = np.flatnonzero(counts[:k] > EMPTY)
    if len(kept) in (0, k):
        return None
    counts = np.append(counts[kept], counts[k:])
    counts += fit.prior.weight_counts(len(kept), mixture.noise is not None)
    smaller = Mixture(
        counts / counts.sum(), tuple(mixture.components[c] for c in kept), mixture.noise
    )
    expectation = expect(data, smaller)
    score = cheeseman_stutz(smaller, expectation, fit.prior)
    likelihood = float(expectation.log_likelihood)
    return replace(fit, mixture=smaller, cs_score=score, log_likelihood=likelihood)
