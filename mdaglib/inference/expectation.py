"""The E step: from rows and a model to expected complete model sufficient statistics."""

from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Component, Mixture
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.statistics import Statistics, compact, from_points
from mdaglib.inference import complete
from mdaglib.inference.batches import QUERY, cut
from mdaglib.inference.density import noise_log_density
from mdaglib.inference.prepared import Rows, prepare
from mdaglib.inference.shares import responsibilities

MOST_MODEL_PARTS = 4096
"""The discrete configurations that are listed for a model's moments. More are sampled."""


class Expectation(NamedTuple):
    statistics: MixtureStatistics
    log_likelihood: float


def expect(rows: Rows, mixture: Mixture, variances_only: bool = False) -> Expectation:
    """Equation 13. `variances_only` permits skipping covariances, where no arc will need them."""
    table = prepare(rows)
    noise = None if mixture.noise is None else noise_log_density(table.data, mixture.noise)
    counts, log_likelihood = np.zeros(len(mixture.weights)), np.zeros(1)

    def sharing(places: Ints | slice, shares: Floats) -> Floats:
        if noise is not None:
            shares = np.concatenate([shares, noise[None, places]])
        weights = table.data.weights[places]
        labels = None if table.data.labels is None else table.data.labels[places]
        log_likelihood[0] += (responsibilities(shares, mixture.weights, labels) * weights).sum()
        shares *= weights
        counts[:] += shares.sum(axis=1)
        return shares[: len(mixture.components)]

    components = table.statistics(mixture.components, sharing, variances_only)
    return Expectation(MixtureStatistics(counts, components), log_likelihood[0])


def observed_statistics(data: Dataset) -> Statistics:
    """The sufficient statistics of a table without gaps."""
    if not data.n_discrete:
        return complete.statistics(data.continuous, data.weights[None], False)[0]
    return compact(from_points(data.states, data.discrete, data.weights, data.continuous))


def model_statistics(component: Component) -> Statistics:
    """The component's own distribution: what it expects of a row with nothing observed."""
    blank = Dataset(
        np.full((1, len(component.states)), MISSING, np.int16),
        np.full((1, component.n_continuous), np.nan),
        component.states,
    )
    most = MOST_MODEL_PARTS
    (batch,) = cut(blank, QUERY._replace(listed=most, particles=most, most=2 * most), np.arange(1))
    return batch.statistics(batch.condition(component), blank.weights)
