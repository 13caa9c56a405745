"""Drawing rows from a mixture, whole or in part."""

import numpy as np

from mdaglib.core.arrays import Codes, Floats, Ints
from mdaglib.core.configurations import locate
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.graphs import topological_order
from mdaglib.core.model import Component, Mixture, Noise
from mdaglib.inference import predictive
from mdaglib.inference.batches import QUERY, cut
from mdaglib.inference.conditional import Gaussians, condition
from mdaglib.inference.density import classify
from mdaglib.inference.equations import Cases, make_equations
from mdaglib.inference.factors import needed_nodes

GIBBS_SWEEPS = 20
"""Passes over a row's intervals, from a start that is already near their distribution."""


def sample(
    mixture: Mixture, n_rows: int, rng: np.random.Generator, posterior: bool = False
) -> tuple[Dataset, Ints]:
    """Independent rows, and the component of each; the noise component is numbered last."""
    first = mixture.components[0]
    labels = rng.choice(len(mixture.weights), n_rows, p=mixture.weights)
    discrete = np.empty((n_rows, len(first.states)), np.int16)
    continuous = np.empty((n_rows, first.n_continuous))
    for c, component in enumerate(mixture.components):
        rows = np.flatnonzero(labels == c)
        drawn = sample_component(component, len(rows), rng, posterior)
        discrete[rows], continuous[rows] = drawn.discrete, drawn.continuous
    if mixture.noise is not None:
        rows = np.flatnonzero(labels == len(mixture.components))
        discrete[rows], continuous[rows] = sample_noise(mixture.noise, first, len(rows), rng)
    return Dataset(discrete, continuous, first.states), labels


def sample_component(
    component: Component, n_rows: int, rng: np.random.Generator, posterior: bool = False
) -> Dataset:
    discrete = np.full((n_rows, len(component.states)), MISSING, np.int16)
    continuous = np.full((n_rows, component.n_continuous), np.nan)
    draw_forwards(component, discrete, continuous, rng, posterior)
    return Dataset(discrete, continuous, component.states)


def draw_forwards(
    component: Component,
    discrete: Codes,
    continuous: Floats,
    rng: np.random.Generator,
    posterior: bool,
) -> None:
    """Draw each gap given its parents, in place, from the MAP or the posterior predictive.

    That is the gap's posterior only if it has no observed descendant.
    """
    states, tables, homes = component.states, component.tables, component.homes
    for node in topological_order(component.graph):
        if node < len(states):
            table = tables[node]
            gaps = np.flatnonzero(discrete[:, node] == MISSING)
            rows = locate(table.configs, discrete, table.given, states)[gaps]
            discrete[gaps, node] = draw_states(table.probabilities, rows, rng.random(len(gaps)))
            continue
        column = node - len(states)
        local, index = homes[column]
        gaps = np.flatnonzero(np.isnan(continuous[:, column]))
        rows = locate(local.configs, discrete, local.block.given, states)[gaps]
        if posterior:
            t = predictive.node_predictive(local, index, rows, continuous, gaps)
            values = t.location + t.scale * rng.standard_t(t.degrees)
        else:
            values = rng.normal(local.intercepts[rows, index], local.variances[rows, index] ** 0.5)
            for place in np.flatnonzero(local.block.parents[index]):
                slopes = local.coefficients[rows, index, place]
                values += slopes * continuous[gaps, local.block.columns[place]]
        continuous[gaps, column] = values


def draw_states(probabilities: Floats, rows: Ints, uniform: Floats) -> Ints:
    """Invert the cumulative distribution in `probabilities[rows]` at `uniform`."""
    n_rows, n_states = probabilities.shape
    ladder = (probabilities.cumsum(axis=1).clip(max=1.0) + np.arange(n_rows)[:, None]).ravel()
    return (ladder.searchsorted(rows + uniform, "right") - rows * n_states).clip(0, n_states - 1)


def sample_noise(
    noise: Noise, like: Component, n_rows: int, rng: np.random.Generator
) -> tuple[Codes, Floats]:
    """Uniform rows over the variables of `like`."""
    discrete = rng.integers(like.states, size=(n_rows, len(like.states))).astype(np.int16)
    return discrete, rng.uniform(*noise.bounds(like.n_continuous), (n_rows, like.n_continuous))


def draw_missing(
    data: Dataset,
    mixture: Mixture,
    sources: Ints,
    rng: np.random.Generator,
    posterior: bool = False,
) -> tuple[Dataset, Ints]:
    """The rows `sources`, which may repeat, with their gaps drawn; and each one's component."""
    distinct, which = np.unique(sources, return_inverse=True)
    shares = classify(data.take(distinct), mixture, posterior)[1]
    labels = draw_states(shares.T, which, rng.random(len(sources)))
    discrete = data.discrete[sources]
    continuous = data.continuous[sources]
    incomplete = ~np.all(data.observed[sources], axis=1)
    for c, component in enumerate(mixture.components):
        places = np.flatnonzero((labels == c) & incomplete)
        salts = rng.integers(2**63, size=len(places))
        for batch in cut(data.take(sources[places]), QUERY._replace(particles=1), salts):
            _, cases, chances = batch.complete(component, posterior)
            cases = cases.take(pick_cases(cases.owners, chances, np.arange(len(batch.rows)), rng))
            values = _draw_needed(component, cases, rng, posterior)
            draw_forwards(component, cases.configs, values, rng, posterior)
            discrete[places[batch.rows]] = cases.configs
            continuous[places[batch.rows]] = values
    if mixture.noise is not None:
        noisy = np.flatnonzero(labels == len(mixture.components))
        codes, values = sample_noise(mixture.noise, mixture.components[0], len(noisy), rng)
        discrete[noisy] = np.where(discrete[noisy] == MISSING, codes, discrete[noisy])
        continuous[noisy] = np.where(np.isnan(continuous[noisy]), values, continuous[noisy])
    return Dataset(discrete, continuous, data.states), labels


def pick_cases(owners: Ints, chances: Floats, rows: Ints, rng: np.random.Generator) -> Ints:
    """For each of `rows`, one of the cases that it owns."""
    # Each row's chances add up to 1, so row r owns the stretch from r to r + 1 of their sum.
    found = chances.cumsum().searchsorted(rows + rng.random(len(rows)), "right")
    return found.clip(owners.searchsorted(rows), owners.searchsorted(rows, "right") - 1)


def _draw_needed(
    component: Component, cases: Cases, rng: np.random.Generator, posterior: bool
) -> Floats:
    """The continuous cells of one case per row, with NaN left in those that are barren."""
    data = cases.data
    if not data.n_continuous:
        return data.continuous
    active = needed_nodes(data, component.graph)[:, data.n_discrete :]
    if posterior:
        equations = predictive.draw_equations(component, cases, active, rng)
    else:
        equations = make_equations(component, cases.configs)
        equations = equations._replace(roots=equations.roots * active)
    free = condition(cases, equations, moments=True, boxed=False)
    boxed = free if data.intervals is None else condition(cases, equations, moments=True)
    low, high = data.ends
    n_bounded = (low < high).sum(axis=1)
    values = free.means.copy()
    kinds = np.column_stack([free.layout[:, 0], n_bounded])
    for size, bounded in np.unique(kinds[kinds[:, 0] > 0], axis=0):
        rows = np.flatnonzero((kinds == (size, bounded)).all(axis=1))
        columns = free.columns[free.layout[rows, 1, None] + np.arange(size)]
        order = np.argsort(~(low < high)[rows[:, None], columns], axis=1, kind="stable")
        cells = rows[:, None], np.take_along_axis(columns, order, axis=1)
        roots = _roots(free, rows, order)
        normal = rng.standard_normal((len(rows), size))
        if bounded:
            start = boxed.means[cells] + np.einsum("rab,rb->ra", _roots(boxed, rows, order), normal)
            start, below, above = (np.stack([start, low[cells], high[cells]]) - values[cells])[
                ..., :bounded
            ]
            normal[:, :bounded] = _gibbs(roots[:, :bounded, :bounded], start, below, above, rng)
        values[cells] += np.einsum("rab,rb->ra", roots, normal)
    return values


def _roots(gaussians: Gaussians, rows: Ints, order: Ints) -> Floats:
    """Cholesky factors of the covariances, with their cells in `order`, whatever the units."""
    size = order.shape[1]
    places = gaussians.layout[rows, 2, None, None] + size * order[:, :, None] + order[:, None, :]
    covariances = gaussians.values[places]
    scales = np.sqrt(covariances.diagonal(axis1=1, axis2=2))[:, :, None]
    correlations = covariances / scales / scales.transpose(0, 2, 1)
    lift = 1e-12 * size - np.linalg.eigvalsh(correlations)[:, :1, None].clip(max=0)
    return scales * np.linalg.cholesky(correlations + lift * np.eye(size))


def _gibbs(
    roots: Floats, start: Floats, low: Floats, high: Floats, rng: np.random.Generator
) -> Floats:
    """Standard normal vectors e, drawn so that `roots @ e` lies between `low` and `high`."""
    whitening = np.linalg.inv(roots)
    values = start.clip(low, high)
    precisions = whitening.transpose(0, 2, 1) @ whitening
    for _ in range(GIBBS_SWEEPS if values.shape[1] > 1 else 1):
        for a in range(values.shape[1]):
            mean = values[:, a] - (precisions[:, a] * values).sum(axis=1) / precisions[:, a, a]
            deviation = precisions[:, a, a] ** -0.5
            ends = (low[:, a] - mean) / deviation, (high[:, a] - mean) / deviation
            values[:, a] = mean + deviation * _truncated_normal(*ends, rng)
    return np.einsum("rab,rb->ra", whitening, values)


def _truncated_normal(low: Floats, high: Floats, rng: np.random.Generator) -> Floats:
    from scipy.special import log_ndtr, ndtri_exp  # slow to import, and often not needed

    sign = np.where(low > -high, -1.0, 1.0)  # the lower tail keeps its digits
    low, high = np.minimum(sign * low, sign * high), np.maximum(sign * low, sign * high)
    top = log_ndtr(high)
    levels = top + np.log1p(rng.random(len(low)) * np.expm1(log_ndtr(low) - top))
    return sign * ndtri_exp(levels).clip(low, high)
