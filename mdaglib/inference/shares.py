"""From log densities to shares: of components in rows, and of a row's completions."""

import math

import numpy as np

from mdaglib.core.arrays import Floats, Ints, kernel
from mdaglib.core.vectors import LANES, exp, get, if_less, larger, put

UNSEEN, UNDERFLOW = -40.0, -700.0
"""Nats below the largest term: where another cannot change their sum, and where it vanishes."""


def responsibilities(log_densities: Floats, weights: Floats, labels: Ints | None) -> Floats:
    """Turn `log_densities[component, row]` into responsibilities; return the mixture's.

    A row with a label is all in that component, and its density is of the row and the label.
    """
    rows = np.arange(log_densities.shape[1])
    if labels is not None:
        confine(log_densities, labels, rows)
    return normalise(log_densities, weights, rows, UNSEEN)


@kernel
def confine(terms: Floats, labels: Ints, owners: Ints) -> None:
    """In log densities `terms[component, case]`, rule out what a row's label does not name."""
    for c in range(len(terms)):
        for case, row in enumerate(owners):
            if labels[row] >= 0 and labels[row] != c:
                terms[c, case] = -math.inf


@kernel
def normalise(terms: Floats, weights: Floats, owners: Ints, floor: float) -> Floats:
    """Turn log densities `terms[component, case]` into shares of each case's row, in place.

    Returns each row's log density. `owners` are the cases' rows, in order and with none left out.
    A share whose logarithm is `floor` below the row's largest is zero.
    """
    k, n_cases = terms.shape
    out = np.empty(owners[-1] + 1 if n_cases else 0)
    peaks, sums, work = np.empty(n_cases), np.zeros(n_cases), np.zeros(n_cases + LANES)
    for case in range(n_cases):
        peaks[case] = -math.inf
    for c in range(k):
        own, log_weight = terms[c], math.log(weights[c])
        for case in range(n_cases):
            peaks[case] = max(peaks[case], own[case] + log_weight)
    if n_cases > len(out):
        for case in range(1, n_cases):
            if owners[case] == owners[case - 1]:
                peaks[case] = max(peaks[case], peaks[case - 1])
        for case in range(n_cases - 1, 0, -1):
            if owners[case] == owners[case - 1]:
                peaks[case - 1] = peaks[case]
    for c in range(k):
        own, log_weight = terms[c], math.log(weights[c])
        for case in range(n_cases):
            work[case] = own[case] - peaks[case] + log_weight
        for case in range(0, n_cases, LANES):
            gaps = get(work, case)
            put(work, case, if_less(floor, gaps, exp(larger(gaps, floor)), 0.0))
        for case in range(n_cases):
            own[case] = work[case]
            sums[case] += work[case]
    totals = np.zeros(len(out))
    for case, row in enumerate(owners):
        totals[row] += sums[case]
        out[row] = peaks[case]
    for row, total in enumerate(totals):
        out[row] += math.log(total)
    for case, row in enumerate(owners):
        sums[case] = totals[row]
    for c in range(k):
        own = terms[c]
        for case in range(n_cases):
            own[case] /= sums[case]
    return out
