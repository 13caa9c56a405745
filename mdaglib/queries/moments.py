"""Each component's means, covariances and state probabilities, for the table's own columns."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from mdaglib.columns.rules import Lookup
from mdaglib.columns.schema import Column, Schema
from mdaglib.core.arrays import Floats
from mdaglib.core.model import Component
from mdaglib.core.statistics import Statistics, contingency, marginal
from mdaglib.inference.expectation import model_statistics
from mdaglib.inference.sampling import sample_component
from mdaglib.shapes.shape import Shape, decode

DRAWS = 8192
"""Seeded draws from which the derived columns are described."""

ORDER = 12
"""Terms of Mehler's Hermite series for the covariance of two transformed Gaussians."""

_SCORES = np.linspace(-6, 6, 401)
_WEIGHTS = np.exp(-0.5 * _SCORES**2) / np.exp(-0.5 * _SCORES**2).sum()
_BASIS = hermevander(_SCORES, ORDER) / np.sqrt(np.cumprod(np.arange(ORDER + 1.0).clip(min=1)))


class ColumnMoments(NamedTuple):
    means: Floats  # of the table's numbers
    covariances: Floats
    chances: dict[Hashable, Floats]  # of each category's states, and of each number's codes


def component_moments(
    schema: Schema, component: Component, shapes: Sequence[Shape]
) -> ColumnMoments:
    parts = model_statistics(component)
    n_discrete = len(component.states)
    configs, (weights, centres, scatters) = marginal(
        parts, np.arange(n_discrete), np.arange(len(shapes))
    )
    weights = weights[: len(configs)]
    centres = centres[: len(configs)]
    spreads = scatters[: len(configs)] / weights[:, None, None]
    deviations = np.sqrt(spreads.diagonal(axis1=1, axis2=2))

    # The variables first: a discrete one by its codes, which matter only if they are numbers.
    series = np.stack(
        [_expand(*each) for each in zip(shapes, centres.T, deviations.T, strict=True)]
        or [np.empty((len(configs), ORDER + 2))],
        axis=2,
    )[:, :, : len(shapes)]
    coded = [
        np.array(v.codes or range(n), float)[c]
        for v, n, c in zip(schema.discrete, component.states, configs.T, strict=True)
    ]
    given = np.column_stack([*coded, series[:, 0]])
    means = weights @ given
    covariances = ((given - means).T * weights) @ (given - means)
    within = covariances[n_discrete:, n_discrete:]
    correlations = spreads / deviations[:, :, None] / deviations[:, None, :]
    for power in range(1, ORDER + 1):
        if (terms := series[:, power]).any():
            within += np.einsum("p,pa,pb,pab->ab", weights, terms, terms, correlations**power)
    within += np.diag(weights @ series[:, -1])

    places = dict(schema.numbering)
    chances = _chances(schema, parts, shapes, weights, centres, deviations)
    if schema.rules:
        rng = np.random.default_rng(0)
        cells = schema.disassemble(decode(sample_component(component, DRAWS, rng), shapes, rng))
        known = np.column_stack([cells[variable.name] for variable in schema.variables])
        derived = np.column_stack([cells[name] for name in schema.rules])
        means, covariances = _extended(means, covariances, known, derived)
        places |= {name: len(places) + j for j, name in enumerate(schema.rules)}
        for column in schema.columns:
            if column.rule and column.states:
                counts = np.bincount(cells[column.name].astype(int), minlength=len(column.states))
                chances[column.name] = counts / DRAWS
            elif values := named_values(column):
                chances[column.name] = (cells[column.name] == np.array(values)[:, None]).mean(
                    axis=1
                )
    return _for_columns(schema, places, means, covariances, chances)


def named_values(column: Column) -> tuple[float, ...] | None:
    """The values of a number that is a set of codes, or is derived and has only two."""
    if column.states is None and isinstance(column.rule, Lookup):
        values = tuple(sorted(set(column.rule.values)))
        return values if len(values) == 2 else None
    return column.codes


def _expand(shape: Shape, means: Floats, deviations: Floats) -> Floats:
    """For each Gaussian, the column's Hermite coefficients, then the variance that they miss."""
    series = np.zeros((len(means), ORDER + 2))
    if shape.is_plain:
        series[:, 0], series[:, 1] = means, deviations
        return series
    distinct, which = np.unique(means + 1j * deviations, return_inverse=True)
    values = shape.decode(distinct.real[:, None] + distinct.imag[:, None] * _SCORES)
    centre = values @ _WEIGHTS
    terms = ((values - centre[:, None]) * _WEIGHTS) @ _BASIS[:, 1:]
    rest = (values - centre[:, None]) ** 2 @ _WEIGHTS - (terms**2).sum(axis=1)
    rest = rest.clip(min=0) + shape.zero_share * (centre**2 + (terms**2).sum(axis=1))
    return (1 - shape.zero_share) * np.column_stack([centre, terms, rest])[which]


def _chances(
    schema: Schema,
    parts: Statistics,
    shapes: Sequence[Shape],
    weights: Floats,
    centres: Floats,
    deviations: Floats,
) -> dict[Hashable, Floats]:
    chances = {
        variable.name: contingency(parts, np.arange(0), number)[1][0]
        for number, variable in enumerate(schema.discrete)
        if not variable.hidden
    }
    for j, (variable, shape) in enumerate(zip(schema.continuous, shapes, strict=True)):
        if shape.levels:
            chances[variable.name] = (
                weights @ shape.summarise(centres[:, j], deviations[:, j])[:, 1:]
            )
    return chances


def _extended(
    means: Floats, covariances: Floats, known: Floats, derived: Floats
) -> tuple[Floats, Floats]:
    """Add derived columns by their regression on the others in some draws: exactly, for a sum."""
    centre = known.mean(axis=0)
    scales = known.std(axis=0) + 1e-300
    offsets = derived - derived.mean(axis=0)
    slopes = np.linalg.lstsq((known - centre) / scales, offsets)[0] / scales[:, None]
    rest = offsets - (known - centre) @ slopes
    effects = np.hstack([np.eye(len(means)), slopes])
    covariances = effects.T @ covariances @ effects
    covariances[len(means) :, len(means) :] += rest.T @ rest / len(rest)
    return np.append(means, derived.mean(axis=0) + (means - centre) @ slopes), covariances


def _for_columns(
    schema: Schema,
    places: dict[Hashable, int],
    means: Floats,
    covariances: Floats,
    chances: dict[Hashable, Floats],
) -> ColumnMoments:
    """In the table's order. A column that is set aside has its constant, or NaN, and no spread."""
    numbers = [column for column in schema.columns if column.states is None]
    present = [j for j, column in enumerate(numbers) if column.name in places]
    own = [places[numbers[j].name] for j in present]
    all_means = np.array([column.constant for column in numbers], np.float64)
    all_means[present] = means[own]
    unknown = np.isnan(all_means)
    all_covariances = np.where(unknown | unknown[:, None], np.nan, 0.0)
    all_covariances[np.ix_(present, present)] = covariances[np.ix_(own, own)]
    categories = {c.name: chances.get(c.name, np.ones(1)) for c in schema.columns if c.states}
    return ColumnMoments(all_means, all_covariances, categories | chances)
