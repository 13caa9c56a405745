"""Filling in missing values from their posterior, at the MAP parameters."""

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.statistics import Statistics
from mdaglib.inference.completions import Batch, draw_states
from mdaglib.inference.expectation import posteriors
from mdaglib.inference.sampling import sample_noise


def impute(data: Dataset, mixture: Mixture) -> Dataset:
    """Give each continuous gap its posterior mean, and each discrete gap its marginal mode."""
    modes, means = np.empty_like(data.discrete), np.zeros_like(data.continuous)
    for batch, _, shares, parts in posteriors(data, mixture):
        weights = [p.weights * shares[c, batch.owners] for c, p in enumerate(parts)]
        for part, weight in zip(parts, weights, strict=True):
            means[batch.rows] += np.add.reduceat(weight[:, None] * part.means, batch.starts)
        if mixture.noise is not None:  # it favours no state, so it cannot move a mode
            centre = np.mean(mixture.noise.bounds(data.n_continuous), axis=0)
            means[batch.rows] += shares[-1][:, None] * centre
        for column, n_states in enumerate(data.states):
            cells = np.concatenate([batch.owners * n_states + p.configs[:, column] for p in parts])
            mass = np.bincount(cells, np.concatenate(weights), len(batch.rows) * n_states)
            modes[batch.rows, column] = mass.reshape(-1, n_states).argmax(axis=1)
    return _fill(data, Dataset(modes, means, data.states))


def draw_missing(
    data: Dataset, mixture: Mixture, draws: int, rng: np.random.Generator
) -> tuple[Dataset, Ints]:
    """Each row `draws` times in succession, its gaps drawn jointly; and the component drawn."""
    repeated = data.take(np.repeat(np.arange(len(data)), draws))
    discrete, continuous = np.empty_like(repeated.discrete), np.empty_like(repeated.continuous)
    labels = np.empty(len(repeated), np.int64)
    for batch, _, shares, parts in posteriors(data, mixture):
        rows = np.repeat(np.arange(len(batch.rows)), draws)
        targets = (batch.rows[:, None] * draws + np.arange(draws)).ravel()
        labels[targets] = drawn = draw_states(shares.T, rows, rng.random(len(rows)))
        for c, part in enumerate(parts):
            chosen = _draw_completions(batch, part, rows[drawn == c], rng)
            discrete[targets[drawn == c]] = part.configs[chosen]
            continuous[targets[drawn == c]] = _draw_gaussians(part, chosen, rng)
        if mixture.noise is not None:
            noisy = targets[drawn == len(parts)]
            discrete[noisy], continuous[noisy] = sample_noise(
                mixture.noise, mixture.components[0], len(noisy), rng
            )
    return _fill(repeated, Dataset(discrete, continuous, data.states)), labels


def _draw_completions(
    batch: Batch, parts: Statistics, rows: Ints, rng: np.random.Generator
) -> Ints:
    # Each row's weights add up to 1, so row r owns the stretch from r to r + 1 of their sum.
    found = parts.weights.cumsum().searchsorted(rows + rng.random(len(rows)), "right")
    ends = np.append(batch.starts[1:], len(batch.owners))
    return found.clip(batch.starts[rows], ends[rows] - 1)


def _draw_gaussians(parts: Statistics, chosen: Ints, rng: np.random.Generator) -> Floats:
    values = parts.means[chosen]
    sizes, first_columns, first_values = parts.layout[chosen].T
    for size in np.unique(sizes[sizes > 0]):
        rows = np.flatnonzero(sizes == size)
        firsts, which = np.unique(first_values[rows], return_inverse=True)
        covariances = parts.values[firsts[:, None] + np.arange(size**2)].reshape(-1, size, size)
        roots = _square_roots(covariances)
        normal = rng.standard_normal((len(rows), size))
        for a in range(size):
            columns = parts.columns[first_columns[rows] + a]
            values[rows, columns] += (roots[which, a] * normal).sum(axis=1)
    return values


def _square_roots(covariances: Floats) -> Floats:
    """Factors R with R R' = covariance, whatever the units and however near to singular."""
    scales = np.sqrt(covariances.diagonal(axis1=1, axis2=2))[:, :, None]
    spectra, axes = np.linalg.eigh(covariances / scales / scales.transpose(0, 2, 1))
    return scales * (axes * np.sqrt(spectra.clip(min=0))[:, None, :]) @ axes.transpose(0, 2, 1)


def _fill(data: Dataset, filler: Dataset) -> Dataset:
    return Dataset(
        np.where(data.discrete == MISSING, filler.discrete, data.discrete),
        np.where(np.isnan(data.continuous), filler.continuous, data.continuous),
        data.states,
    )
