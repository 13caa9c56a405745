"""The posterior of each single gap, from which imputations are made."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.statistics import Statistics
from mdaglib.inference.batches import QUERY, cut
from mdaglib.inference.conditional import Gaussians
from mdaglib.inference.density import classify

Summary = Callable[[Floats, Floats], Floats]
"""Some expectations of a column's Gaussians, given their means and deviations: (Gaussians, any)."""


class Marginals(NamedTuple):
    """For each variable, a row for each of its gaps."""

    chances: list[Floats]  # of each state of a discrete variable
    summaries: list[Floats]  # of a continuous one


def gap_marginals(
    data: Dataset, mixture: Mixture, summaries: Sequence[Summary], posterior: bool = False
) -> Marginals:
    """Under the posterior predictive, components and completions have its weights; the continuous
    gaps in each are Gaussian at the MAP either way.
    """
    gaps, n = ~data.observed, data.n_discrete
    incomplete = np.flatnonzero(gaps.any(axis=1))
    data = data.take(incomplete)
    gaps = gaps[incomplete]
    places = gaps.cumsum(axis=0) - 1
    widths = [*data.states, *(summary(np.zeros(1), np.ones(1)).shape[1] for summary in summaries)]
    sums = [np.zeros(shape) for shape in zip(gaps.sum(axis=0), widths, strict=True)]
    if not len(data):
        return Marginals(sums[:n], sums[n:])

    shares = classify(data, mixture, posterior)[1]
    for batch in cut(data, QUERY, np.zeros(len(data), np.int64)):
        for component, share in zip(mixture.components, shares[:, batch.rows], strict=False):
            if not share.any():
                continue
            _, cases, parts = batch.condition(component, posterior)
            rows = batch.rows[cases.owners]
            weights = parts.weights * share[cases.owners]
            deviations = cell_deviations(parts)
            for variable in np.flatnonzero(gaps[batch.rows].any(axis=0)).tolist():
                own = np.flatnonzero(gaps[rows, variable] & (weights > 0))
                targets = places[rows[own], variable]
                if variable < n:
                    codes = cases.configs[cases.groups[own], variable]
                    np.add.at(sums[variable], (targets, codes), weights[own])
                else:
                    j = variable - n
                    found = summaries[j](parts.means[own, j], deviations[own, j])
                    np.add.at(sums[variable], targets, weights[own, None] * found)
    if mixture.noise is not None:
        for variable, codes in enumerate(data.discrete.T):
            sums[variable] += shares[-1, codes == MISSING, None] / data.states[variable]
        middles = (np.arange(64) + 0.5) / 64
        for j, (low, high) in enumerate(zip(*mixture.noise.bounds(len(summaries)), strict=True)):
            found = summaries[j](low + (high - low) * middles, np.full(64, (high - low) / 1e6))
            sums[n + j] += np.outer(shares[-1, gaps[:, n + j]], found.mean(axis=0))
    return Marginals(sums[:n], sums[n:])


def cell_deviations(parts: Statistics | Gaussians) -> Floats:
    """(parts, n_continuous): the standard deviation of each cell."""
    sizes, first_columns, first_values = parts.layout.T
    owners = np.repeat(np.arange(len(sizes)), sizes)
    steps = np.arange(len(owners)) - (sizes.cumsum() - sizes)[owners]
    variances = parts.values[first_values[owners] + steps * (sizes[owners] + 1)]
    deviations = np.zeros_like(parts.means)
    deviations[owners, parts.columns[first_columns[owners] + steps]] = np.sqrt(
        variances.clip(min=0)
    )
    return deviations
