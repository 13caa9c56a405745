"""The density of each row's observed part under a mixture, and each component's share in it."""

import math

import numpy as np

from mdaglib.core.arrays import Floats, kernel
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Mixture, Noise
from mdaglib.inference.prepared import Rows, prepare
from mdaglib.inference.shares import responsibilities


def log_density(rows: Rows, mixture: Mixture, posterior: bool = False) -> Floats:
    """Equation 5 for each row, at the MAP parameters or under the posterior predictive."""
    return classify(rows, mixture, posterior)[0]


def classify(rows: Rows, mixture: Mixture, posterior: bool = False) -> tuple[Floats, Floats]:
    """Each row's log density, and the responsibilities: `shares[component, row]`, noise last."""
    table = prepare(rows, learning=False)
    shares = np.empty((len(mixture.weights), len(table.data)))
    table.log_densities(mixture.components, posterior, shares)
    if mixture.noise is not None:
        shares[-1] = noise_log_density(table.data, mixture.noise)
    return responsibilities(shares, mixture.weights, table.data.labels), shares


def noise_log_density(data: Dataset, noise: Noise) -> Floats:
    total = _box_log_density(*data.ends, *noise.bounds(data.n_continuous), noise.walled)
    if data.n_discrete:
        total -= (data.discrete != MISSING) @ np.log(data.states)
    return total


@kernel
def _box_log_density(
    starts: Floats, ends: Floats, low: Floats, high: Floats, walled: bool
) -> Floats:
    out, log_widths = np.empty(len(starts)), np.empty(len(low))
    for j in range(len(low)):
        log_widths[j] = math.log(high[j] - low[j])
    for i in range(len(starts)):
        total, outside, intervals = 0.0, 0, 0
        for j in range(len(low)):
            total -= log_widths[j] * (not math.isnan(starts[i, j]))
            outside += (ends[i, j] < low[j]) | (starts[i, j] > high[j])
            intervals += starts[i, j] < ends[i, j]
        if intervals:
            for j in range(len(low)):
                overlap = min(ends[i, j], high[j]) - max(starts[i, j], low[j])
                if starts[i, j] < ends[i, j]:
                    total += math.log(overlap) if overlap > 0 else log_widths[j]
                    outside += overlap <= 0
        out[i] = -math.inf if outside and walled else total
    return out
