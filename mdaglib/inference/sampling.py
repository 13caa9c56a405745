"""Drawing rows from a mixture."""

import numpy as np

from mdaglib.core.arrays import Codes, Floats, Ints
from mdaglib.core.configurations import locate
from mdaglib.core.data import Dataset
from mdaglib.core.graphs import topological_order
from mdaglib.core.model import Component, Mixture, Noise
from mdaglib.inference.completions import draw_states
from mdaglib.inference.predictive import node_predictive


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
    """Draw each node given its parents, from the MAP parameters or the posterior predictive."""
    n_discrete, states = len(component.states), component.states
    discrete = np.zeros((n_rows, n_discrete), np.int16)
    continuous = np.zeros((n_rows, component.n_continuous))
    homes = {
        column: (local, index)
        for local in component.regressions
        for index, column in enumerate(local.block.columns[local.block.nodes])
    }
    for node in topological_order(component.graph):
        if node < n_discrete:
            table = component.tables[node]
            rows = locate(table.configs, discrete, table.given, states)
            discrete[:, node] = draw_states(table.probabilities, rows, rng.random(n_rows))
            continue
        local, index = homes[node - n_discrete]
        rows = locate(local.configs, discrete, local.block.given, states)
        if posterior:
            t = node_predictive(local, index, rows, continuous)
            values = t.location + t.scale * rng.standard_t(t.degrees)
        else:
            values = rng.normal(local.intercepts[rows, index], local.variances[rows, index] ** 0.5)
            for place in np.flatnonzero(local.block.parents[index]):
                slopes = local.coefficients[rows, index, place]
                values += slopes * continuous[:, local.block.columns[place]]
        continuous[:, node - n_discrete] = values
    return Dataset(discrete, continuous, states)


def sample_noise(
    noise: Noise, like: Component, n_rows: int, rng: np.random.Generator
) -> tuple[Codes, Floats]:
    """Uniform rows over the variables of `like`."""
    discrete = rng.integers(like.states, size=(n_rows, len(like.states))).astype(np.int16)
    return discrete, rng.uniform(*noise.bounds(like.n_continuous), (n_rows, like.n_continuous))
