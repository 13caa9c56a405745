"""The density of each row's observed part under a mixture, and each component's share in it."""

import math

import numpy as np

from mdaglib.core.arrays import Floats, kernel
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Mixture, Noise
from mdaglib.inference import complete, predictive
from mdaglib.inference.completions import batches
from mdaglib.inference.conditional import condition


def takes_fast_path(data: Dataset) -> bool:
    return data.n_discrete == 0 and data.is_complete


def log_density(data: Dataset, mixture: Mixture, posterior: bool = False) -> Floats:
    """Equation 5 for each row, at the MAP parameters or under the posterior predictive."""
    return classify(data, mixture, posterior)[0]


def classify(data: Dataset, mixture: Mixture, posterior: bool = False) -> tuple[Floats, Floats]:
    """Each row's log density, and the responsibilities: `shares[component, row]`, noise last."""
    shares = component_densities(data, mixture, posterior)
    return normalise(shares, mixture.weights, 1.0), shares


def component_densities(data: Dataset, mixture: Mixture, posterior: bool = False) -> Floats:
    """log p(row | component), with a row per component and the noise component last."""
    shares = np.empty((len(mixture.weights), len(data)))
    if not takes_fast_path(data):
        for batch in batches(data):
            for c, component in enumerate(mixture.components):
                shares[c, batch.rows] = condition(batch, component, posterior).log_densities
    elif posterior:
        for c, component in enumerate(mixture.components):
            shares[c] = predictive.log_density(component, data.discrete, data.continuous)
    else:
        complete.log_densities(data.continuous, mixture.components, shares)
    if mixture.noise is not None:
        shares[-1] = noise_log_density(data, mixture.noise)
    return shares


def noise_log_density(data: Dataset, noise: Noise) -> Floats:
    low, high = noise.bounds(data.n_continuous)
    values = data.continuous if noise.walled else data.continuous.clip(low, high)
    total = _box_log_density(values, low, high)
    if data.n_discrete:
        total -= (data.discrete != MISSING) @ np.log(data.states)
    return total


@kernel
def _box_log_density(values: Floats, low: Floats, high: Floats) -> Floats:
    out, log_widths = np.empty(len(values)), np.empty(len(low))
    for j in range(len(low)):
        log_widths[j] = math.log(high[j] - low[j])
    for i in range(len(values)):
        total, outside = 0.0, 0
        for j in range(len(low)):
            value = values[i, j]
            total -= log_widths[j] * (not math.isnan(value))
            outside += (value < low[j]) | (value > high[j])
        out[i] = -math.inf if outside else total
    return out


@kernel
def normalise(shares: Floats, weights: Floats, power: float) -> Floats:
    """Turn components' log densities into responsibilities, in place; return the mixture's.

    Each weighted density is first raised to `power`, which is 1 except in annealing.
    """
    k, n_rows = shares.shape
    out = np.empty(n_rows)
    for c in range(k):
        log_weight = math.log(weights[c])
        for i in range(n_rows):
            shares[c, i] = power * (shares[c, i] + log_weight)
    for i in range(n_rows):
        peak, total = -math.inf, 0.0
        for c in range(k):
            peak = max(peak, shares[c, i])
        for c in range(k):
            gap = shares[c, i] - peak
            if peak == -math.inf:  # so far out that every density underflows
                shares[c, i] = weights[c]
            elif gap < -40:  # too small to change a sum with the largest
                shares[c, i] = 0.0
            else:
                shares[c, i] = math.exp(gap) if gap < 0 else 1.0
            total += shares[c, i]
        out[i] = peak
        if total != 1:
            out[i] += math.log(total)
            for c in range(k):
                shares[c, i] /= total
    return out
