"""The E step: from rows and a model to expected complete model sufficient statistics."""

from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Component, Mixture
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.statistics import NEGLIGIBLE, Statistics, combine, compact
from mdaglib.inference import complete
from mdaglib.inference.completions import batches
from mdaglib.inference.conditional import condition
from mdaglib.inference.density import (
    component_densities,
    noise_log_density,
    normalise,
    takes_fast_path,
)


class Expectation(NamedTuple):
    statistics: MixtureStatistics
    log_likelihood: float


def expect(
    data: Dataset, mixture: Mixture, variances_only: bool = False, power: float = 1.0
) -> Expectation:
    """Equation 13.

    `variances_only` permits skipping covariances, where no arc will need them. A `power` below 1
    flattens the responsibilities, for annealing; the likelihood is then the flattened one too.
    """
    k = len(mixture.components)
    if takes_fast_path(data):
        shares = component_densities(data, mixture)
        log_densities = normalise(shares, mixture.weights, power)
        components = complete.statistics(data.continuous, shares[:k], variances_only)
        return Expectation(MixtureStatistics(shares.sum(axis=1), components), log_densities.sum())
    counts, log_likelihood = np.zeros(len(mixture.weights)), 0.0
    pieces: list[list[Statistics]] = [[] for _ in range(k)]
    for batch in batches(data):
        conditionals = [condition(batch, component) for component in mixture.components]
        noise = [] if mixture.noise is None else [noise_log_density(batch.data, mixture.noise)]
        shares = np.array([conditional.log_densities for conditional in conditionals] + noise)
        log_likelihood += normalise(shares, mixture.weights, power).sum()
        counts += shares.sum(axis=1)
        for c, conditional in enumerate(conditionals):
            pieces[c].append(_weigh(conditional.parts, shares[c, batch.owners]))
    return Expectation(MixtureStatistics(counts, tuple(map(combine, pieces))), log_likelihood)


def shared_statistics(data: Dataset, filler: Component, shares: Floats) -> tuple[Statistics, ...]:
    """Statistics for given `shares[component, row]`, with gaps filled in by one common model."""
    if takes_fast_path(data):
        return complete.statistics(data.continuous, shares, variances_only=False)
    pieces = []
    for batch in batches(data):
        parts = condition(batch, filler).parts
        pieces.append([_weigh(parts, share[batch.rows][batch.owners]) for share in shares])
    return tuple(map(combine, zip(*pieces, strict=True)))


def observed_statistics(data: Dataset) -> Statistics:
    """The sufficient statistics of a table without gaps."""
    if takes_fast_path(data):
        return complete.statistics(data.continuous, np.ones((1, len(data))), False)[0]
    no_spread = np.zeros((len(data), 3), np.int64), np.empty(0, np.int64), np.empty(0)
    weights = np.ones(len(data))
    return compact(Statistics(data.states, data.discrete, weights, data.continuous, *no_spread))


def model_statistics(component: Component) -> Statistics:
    """The component's own distribution: what it expects of a row with nothing observed."""
    blank = Dataset(
        np.full((1, len(component.states)), MISSING, np.int16),
        np.full((1, component.n_continuous), np.nan),
        component.states,
    )
    return condition(batches(blank)[0], component).parts


def _weigh(parts: Statistics, shares: Floats) -> Statistics:
    weights = parts.weights * shares
    kept = np.flatnonzero(weights > NEGLIGIBLE)
    return compact(
        parts._replace(
            configs=parts.configs.take(kept, axis=0),
            weights=weights[kept],
            means=parts.means.take(kept, axis=0),
            layout=parts.layout.take(kept, axis=0),
        )
    )
