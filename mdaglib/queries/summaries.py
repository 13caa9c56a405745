"""The mean, standard deviation and quantiles of a number's distribution, in the table's units."""

from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.inference.slices import Slices, count_slices, find_slices, join
from mdaglib.queries.posterior import RowPosterior
from mdaglib.selection.records import shapes_of
from mdaglib.shapes.shape import Shape, encode

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
STATISTICS = ["mean", "sd", *(f"{100 * level:g}%" for level in LEVELS)]

BATCH_SLICES = 4096
"""Roughly how many slices are held at a time."""

WINDOW = 24
"""Values of a count that are summed on each side of a slice's centre. The rest are integrated."""

HALVINGS = 40
"""Of the interval that holds a quantile, which starts 13 standard deviations wide."""


def summarise_values(owners: Ints, values: Floats, chances: Floats) -> Floats:
    """`STATISTICS` for each row, given the value and the probability of each of its cases."""
    order = np.lexsort([values, owners])
    values = values[order]
    chances = chances[order]
    rows = np.arange(owners[-1] + 1)[:, None]
    # Each row's chances add up to 1, so row r owns the stretch from r to r + 1 of their sum.
    quantiles = values[chances.cumsum().searchsorted(rows + LEVELS - 1e-9)]
    medians = quantiles[:, 2]  # measured from there, a certain value comes out exactly
    means = medians + np.bincount(owners, chances * (values - medians[owners]))
    variances = np.bincount(owners, chances * (values - means[owners]) ** 2)
    return np.column_stack([means, np.sqrt(variances), quantiles])


def summarise_variable(posterior: RowPosterior, column: int) -> Floats:
    """`STATISTICS` for each distinct row, of a continuous variable that is a gap in every case."""
    data = posterior.data
    groups = posterior.owners
    fits = posterior.average.fits
    views = {shapes: encode(data, shapes) for shapes in {fit.shapes for fit in fits}}
    costs = sum(count_slices(views[fit.shapes][0], fit.mixture, column) for fit in fits)
    batches = (np.bincount(groups, costs).cumsum() // BATCH_SLICES)[groups]
    found = []
    for rows in np.split(np.arange(len(data)), np.flatnonzero(np.diff(batches)) + 1):
        own = groups[rows] - groups[rows[0]]
        pieces = dict[Shape, list[Slices]]()
        for fit in fits:
            latent, log_factors = views[fit.shapes]
            slices = find_slices(
                latent.take(rows), fit.mixture, column, posterior.average.posterior
            )
            log_masses = (
                slices.log_masses + (log_factors + posterior.log_weights)[rows][slices.owners]
            )
            slices = slices._replace(owners=own[slices.owners], log_masses=log_masses)
            pieces.setdefault(shapes_of(fit)[column], []).append(slices)
        found.append(_summarise({s: join(each) for s, each in pieces.items()}, own[-1] + 1))
    return np.concatenate(found)


class _Part(NamedTuple):
    """The slices that share a shape."""

    shape: Shape
    slices: Slices

    def latent(self, values: Floats) -> Floats:
        finite = np.isfinite(values)
        return np.where(finite, self.shape.latent(np.where(finite, values, 0.0)), values)

    def cdf(self, values: Floats) -> Floats:
        """Each slice's share at or below its row's values, before they are rounded."""
        low, high = self.shape.bounds
        owners = self.slices.owners
        shares = self.slices.cdf(self.latent(values)[owners])
        values = values[owners]
        shares = np.where(values >= high, 1.0, shares * (values >= low))
        return (1 - self.shape.zero_share) * shares + self.shape.zero_share * (values >= 0)

    def moments(self) -> tuple[Floats, Floats]:
        """Each slice's mean and variance. What lies beyond a bound counts as on it."""
        shape, slices = self.shape, self.slices
        counted = shape.is_rounded
        bounds = np.array(shape.bounds)
        halves = np.array([0.5, -0.5]) * shape.step * (np.array(shape.piles) | counted)
        ends = np.tile(self.latent(bounds + halves), (len(slices.owners), 1))
        middles = shape.decode(slices.centres)[:, None]
        values = [np.where(np.isfinite(bounds), bounds, middles)]
        shares = [np.abs(slices.cdf(ends) - [0, 1])]
        spans = [(ends[:, 0], ends[:, 1])]
        if counted:
            steps = shape.step * np.arange(-WINDOW, WINDOW + 2)
            edges = self.latent(middles + steps - shape.step / 2).clip(ends[:, :1], ends[:, 1:])
            values.append(middles + steps[:-1])
            shares.append(np.diff(slices.cdf(edges)).clip(min=0))
            spans = [(ends[:, 0], edges[:, 0]), (edges[:, -1], ends[:, 1])]
        for span in spans:
            points, masses = slices.quadrature(*span)
            matter = masses > 1e-18  # some curves are slow to invert
            points[matter] = shape.unrounded(points[matter])
            points[~matter] = 0.0
            values.append(points)
            shares.append(masses * matter)
        chances = np.hstack(shares)
        means, variances = _mean_and_variance(
            np.hstack(values), chances / chances.sum(axis=1, keepdims=True)
        )
        rest = 1 - self.shape.zero_share
        return rest * means, rest * (variances + self.shape.zero_share * means**2)


def _summarise(shaped: dict[Shape, Slices], n_rows: int) -> Floats:
    owners = np.concatenate([slices.owners for slices in shaped.values()])
    log_masses = np.concatenate([slices.log_masses for slices in shaped.values()])
    peaks = np.full(n_rows, -np.inf)
    np.maximum.at(peaks, owners, log_masses)
    weights = np.exp(log_masses - peaks[owners])
    weights /= np.bincount(owners, weights)[owners]
    parts = [_Part(*pair) for pair in shaped.items()]

    def average(values: Floats) -> Floats:
        return np.asarray(np.bincount(owners, weights * values, n_rows), np.float64)

    means, variances = map(np.concatenate, zip(*(part.moments() for part in parts), strict=True))
    mean = average(means)
    deviation = np.sqrt(average(variances + (means - mean[owners]) ** 2))

    # By Cantelli's inequality, no quantile from 2.5% to 97.5% is 6.5 deviations from the mean.
    reach = np.outer(6.5 * deviation + 1e-12 * np.abs(mean), np.ones(len(LEVELS)))
    low = mean[:, None] - reach
    high = mean[:, None] + reach
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        shares = np.concatenate([part.cdf(middle) for part in parts])
        enough = np.column_stack([average(each) for each in shares.T]) >= LEVELS
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    quantiles = parts[0].shape.possible((low + high) / 2)
    for part in parts:
        for pile in [*part.shape.bounds, 0.0] if part.shape.zero_share else part.shape.bounds:
            quantiles[(low <= pile) & (pile <= high)] = pile
    return np.column_stack([mean, deviation, quantiles])


def _mean_and_variance(values: Floats, chances: Floats) -> tuple[Floats, Floats]:
    means = (values * chances).sum(axis=1)
    return means, ((values - means[:, None]) ** 2 * chances).sum(axis=1)
