"""Filling in missing values from their posterior, at the MAP parameters."""

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.statistics import Statistics
from mdaglib.inference.completions import Batch, batches, draw_states
from mdaglib.inference.conditional import condition
from mdaglib.inference.density import classify
from mdaglib.inference.sampling import sample_noise


def impute(data: Dataset, mixture: Mixture, shares: Floats | None = None) -> Dataset:
    """Give each continuous gap its posterior mean, and each discrete gap its marginal mode.

    `shares[component, row]` replaces the mixture's own responsibilities.
    """
    shares = classify(data, mixture)[1] if shares is None else shares
    modes, means = np.empty_like(data.discrete), np.zeros_like(data.continuous)
    for batch in batches(data):
        masses = [np.zeros((len(batch.rows), n_states)) for n_states in data.states]
        # One component at a time, since an averaged model has hundreds.
        for component, share in zip(mixture.components, shares[:, batch.rows], strict=False):
            if share.any():
                parts = condition(batch, component).parts
                weights = parts.weights * share[batch.owners]
                means[batch.rows] += np.add.reduceat(weights[:, None] * parts.means, batch.starts)
                for mass, codes in zip(masses, parts.configs.T, strict=True):
                    np.add.at(mass, (batch.owners, codes), weights)
        for column, mass in enumerate(masses):
            modes[batch.rows, column] = mass.argmax(axis=1)
    if mixture.noise is not None:  # it favours no state, so it cannot move a mode
        means += np.outer(shares[-1], np.mean(mixture.noise.bounds(data.n_continuous), axis=0))
    return _fill(data, Dataset(modes, means, data.states))


def draw_missing(
    data: Dataset,
    mixture: Mixture,
    draws: int,
    rng: np.random.Generator,
    shares: Floats | None = None,
) -> tuple[Dataset, Ints]:
    """Each row `draws` times in succession, its gaps drawn jointly; and the component drawn."""
    sources = np.repeat(np.arange(len(data)), draws)
    shares = classify(data, mixture)[1] if shares is None else shares
    labels = draw_states(shares.T, sources, rng.random(len(sources)))
    repeated, k = data.take(sources), len(mixture.components)
    discrete, continuous = np.empty_like(repeated.discrete), np.empty_like(repeated.continuous)
    for batch in batches(data):
        targets = (batch.rows[:, None] * draws + np.arange(draws)).ravel()
        for c in np.setdiff1d(labels[targets], k):
            places = np.flatnonzero(labels[targets] == c)
            parts = condition(batch, mixture.components[c]).parts
            chosen = _draw_completions(batch, parts, places // draws, rng)
            discrete[targets[places]] = parts.configs[chosen]
            continuous[targets[places]] = _draw_gaussians(parts, chosen, rng)
    if mixture.noise is not None:
        noisy = np.flatnonzero(labels == k)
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
