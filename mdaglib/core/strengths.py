"""How strong each arc of a learned component is, on one scale for every kind of arc.

An arc's strength is sqrt(1 - exp(-2 I)), where I is the mutual information of parent and child
given the child's other parents. Between Gaussian variables that is the absolute partial
correlation. Its sign is that of the regression coefficient, averaged over the discrete parents'
configurations. Between two variables of two states it is that of Mantel and Haenszel's log odds
ratio. From two states to a number it is that of the second state's effect, given the other parents.
Any other arc from a discrete parent has none.
"""

import math
from collections.abc import Iterator

import numpy as np

from mdaglib.core.arrays import Codes, Floats, Ints
from mdaglib.core.configurations import distinct
from mdaglib.core.model import Component, Regressions
from mdaglib.core.multinomials import ProbabilityTable
from mdaglib.core.statistics import from_covariances, marginal

Arc = tuple[int, int]


def arc_strengths(component: Component) -> dict[Arc, tuple[float, int]]:
    """Each arc's strength, from 0 to 1, and its sign: 1, -1, or 0 for none."""
    found = [
        entry
        for node, table in enumerate(component.tables)
        for entry in _discrete_arcs(node, table, component.states)
    ]
    for local in component.regressions:
        found.extend(_continuous_arcs(local, component.states))
    return {
        (int(parent), int(child)): (math.sqrt(-math.expm1(-2 * max(information, 0))), int(sign))
        for parent, child, information, sign in found
    }


def _discrete_arcs(
    node: int, table: ProbabilityTable, states: Ints
) -> Iterator[tuple[int, int, float, int]]:
    listed = len(table.configs)
    probabilities = table.probabilities[:listed]
    weights = _shares(table.counts[:listed])
    joint = weights[:, None] * probabilities
    for place, parent in enumerate(table.given):
        groups, others = _without(place, table.configs, states[table.given])
        merged = np.zeros((len(others), joint.shape[1]))
        np.add.at(merged, groups, joint)
        merged = (merged / merged.sum(axis=1, keepdims=True))[groups]
        sign = 0
        if states[node] == states[parent] == 2:
            excess = weights * (probabilities[:, 1] - merged[:, 1]) @ table.configs[:, place]
            sign = int(np.sign(round(excess, 12)))
        yield parent, node, float((joint * np.log(probabilities / merged)).sum()), sign


def _continuous_arcs(local: Regressions, states: Ints) -> Iterator[tuple[int, int, float, int]]:
    assert local.posterior is not None
    block = local.block
    listed = len(local.configs)
    _, degrees, counts, means, scatters = local.posterior
    weights = _shares(counts[:listed])
    covariances = scatters[:listed] / (degrees + counts)[:listed, None, None]
    sizes = block.parents.sum(axis=1)
    variables = len(states) + block.columns
    for size in np.unique(sizes[sizes > 0]):  # families of one size go together
        nodes = np.flatnonzero(sizes == size)
        families = np.column_stack(
            [np.nonzero(block.parents[nodes])[1].reshape(-1, size), block.nodes[nodes]]
        )
        own = covariances[:, families[:, :, None], families[:, None, :]]
        partial = _last_given_rest(own.reshape(-1, size + 1, size + 1))[0].reshape(
            listed, len(nodes) * size
        )
        information = -0.5 * weights @ np.log1p(-(partial**2))
        signs = np.sign(weights @ partial)
        ends = variables[families[:, :-1]].ravel(), variables[families[:, -1]].repeat(size)
        yield from zip(*(field.tolist() for field in (*ends, information, signs)), strict=True)
    if not len(block.given):
        return
    for index in range(len(block.nodes)):
        family = block.family(index)
        child = variables[family[-1]]
        own = covariances.take(family, axis=1).take(family, axis=2)
        log_residuals = _last_given_rest(own)[1]
        cells = from_covariances(
            states[block.given], local.configs, weights, means[:listed].take(family, 1), own
        )
        within = np.tensordot(weights, own, axes=1)
        slopes = np.linalg.lstsq(within[:-1, :-1], within[:-1, -1])[0]
        levels = means[:listed].take(family, 1) @ np.append(-slopes, 1)
        for place, parent in enumerate(block.given):
            sign = 0
            if states[parent] == 2:
                groups = _without(place, local.configs, states[block.given])[0]
                second = local.configs[:, place]
                usual = (np.bincount(groups, weights * second) / np.bincount(groups, weights))[
                    groups
                ]
                effect = weights * (second - usual) @ (levels - weights @ levels)
                sign = int(np.sign(round(effect / math.sqrt(within[-1, -1]), 9)))
            rest = np.delete(np.arange(len(block.given)), place)
            others, (shares, _, pooled) = marginal(cells, rest, np.arange(len(family)))
            shares = shares[: len(others)]
            pooled = pooled[: len(others)]
            _, log_pooled = _last_given_rest(pooled / shares[:, None, None])
            yield parent, child, float(shares @ log_pooled - weights @ log_residuals) / 2, sign


def _shares(counts: Floats) -> Floats:
    return (counts + 1e-12) / (counts + 1e-12).sum()


def _without(place: int, configs: Codes, states: Ints) -> tuple[Ints, Codes]:
    return distinct(configs, np.delete(np.arange(len(states)), place), states)


def _last_given_rest(covariances: Floats) -> tuple[Floats, Floats]:
    """The last variable's partial correlation with each other, and its log residual variance."""
    scales = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    correlations = covariances / scales[:, :, None] / scales[:, None, :]
    precisions = np.linalg.inv(correlations + 1e-12 * np.eye(scales.shape[1]))
    diagonals = precisions.diagonal(axis1=1, axis2=2)
    partial = -precisions[:, -1, :-1] / np.sqrt(diagonals[:, :-1] * diagonals[:, -1:])
    return partial.clip(-1 + 1e-15, 1 - 1e-15), np.log(scales[:, -1] ** 2 / diagonals[:, -1])
