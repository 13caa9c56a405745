"""A model's weights, regressions and probability tables, as one table."""

import math
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from mdaglib.columns.schema import Column, Schema
from mdaglib.core.arrays import Codes, Floats, Ints
from mdaglib.core.configurations import count_possible
from mdaglib.core.model import Component, Regressions
from mdaglib.estimators.summary import summary_of
from mdaglib.selection.records import shapes_of
from mdaglib.shapes.shape import Shape

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

OTHERWISE = "otherwise"
"""In place of the configurations of discrete parents that no row had."""


class _Entry(NamedTuple):
    given: str
    parameter: str
    term: Hashable
    estimate: float
    std_error: float
    rows: float


def parameter_table(model: "Model") -> pd.DataFrame:
    """One row per parameter of the best fit, at the posterior mode.

    component, column
        Whose parameter it is. The noise component is -1.
    given
        The states of the column's discrete parents, or "otherwise" for all that no row had.
    parameter, term
        "weight"; "probability", of the state in `term`; or "intercept", "slope" on the parent in
        `term`, and "sd" of the residual.
    estimate, std_error, rows
        `std_error` is the posterior standard deviation given the graph and the shapes, with the
        expected `rows` taken as data. It is too small where much is inferred: gaps, intervals, or
        the membership of components that overlap. A family with a hidden variable has none.
    scale, scale_note
        Regressions are between Gaussian variables z. `scale` is the column's z as an expression
        in its value x, and a parent's is in that parent's own rows.
    """
    schema = summary_of(model).schema
    fit = summary_of(model).fit
    mixture = fit.mixture
    k = len(fit.mixture.components)
    counts = fit.prior.weight_counts(k, mixture.noise is not None)
    total = model.n_samples_ + counts.sum()
    errors = _dirichlet_errors(mixture.weights, total)
    sizes = mixture.weights * total - counts
    scales = {
        variable.name: describe_scale(variable, shape)
        for variable, shape in zip(schema.continuous, shapes_of(fit), strict=True)
    }
    names = dict.fromkeys(column.name for column in (*schema.columns, *schema.variables))
    records: list[tuple[Any, ...]] = []
    for c, weight in enumerate(mixture.weights):
        entry = _Entry("", "weight", None, weight, errors[c], max(sizes[c], 0.0))
        records.append((c if c < k else -1, None, *entry, "", ""))
        for name in (name for name in names if c < k and name in schema.numbering):
            entries = _entries(schema, mixture.components[c], name, fit.prior.ess)
            records += [(c, name, *entry, *scales.get(name, ("", ""))) for entry in entries]
    fields = ["component", "column", *_Entry._fields, "scale", "scale_note"]
    types = {"component": int, "estimate": float, "std_error": float, "rows": float}
    types |= dict.fromkeys(["given", "parameter", "scale", "scale_note"], str)
    return pd.DataFrame(records, columns=fields, dtype=object).astype(types)


def _entries(schema: Schema, component: Component, name: Hashable, ess: float) -> list[_Entry]:
    node = schema.numbering[name]
    n = len(component.states)
    if node < n:
        entries = list(_probabilities(schema, component, node, ess))
    else:
        entries = list(_regressions(schema, *component.homes[node - n]))
    family = [node, *np.flatnonzero(component.graph[:, node])]
    if any(schema.variables[member].hidden for member in family):
        return [entry._replace(std_error=math.nan) for entry in entries]
    return entries


def _probabilities(schema: Schema, component: Component, node: int, ess: float) -> Iterator[_Entry]:
    table = component.tables[node]
    states = _levels(schema.variables[node])
    prior = math.exp(math.log(ess) - math.log(count_possible(table.given, component.states)))
    for row, given in _configurations(schema, table.given, table.configs, len(table.counts)):
        chances = table.probabilities[row]
        rows = table.counts[row]
        errors = _dirichlet_errors(chances, rows + prior)
        for state, chance, error in zip(states, chances, errors, strict=True):
            yield _Entry(given, "probability", state, chance, error, rows)


def _regressions(schema: Schema, local: Regressions, index: int) -> Iterator[_Entry]:
    block = local.block
    continuous = schema.continuous
    parents = block.family(index)[:-1]
    slopes = [("slope", continuous[column].name) for column in block.columns[parents]]
    terms = [("intercept", None), *slopes, ("sd", None)]
    for row, given in _configurations(schema, block.given, local.configs, len(local.intercepts)):
        estimates = [
            local.intercepts[row, index],
            *local.coefficients[row, index, parents],
            math.sqrt(local.variances[row, index]),
        ]
        rows = math.nan if local.posterior is None else local.posterior.counts[row]
        errors = _regression_errors(local, index, row)
        for (parameter, term), estimate, error in zip(terms, estimates, errors, strict=True):
            yield _Entry(given, parameter, term, estimate, error, rows)


def _regression_errors(local: Regressions, index: int, row: int) -> Floats:
    """For the intercept, the slopes and the residual deviation.

    The residual variance is inverse gamma, and given that the coefficients are Gaussian.
    """
    parents = local.block.family(index)[:-1]
    posterior = local.posterior
    if posterior is None:
        return np.full(len(parents) + 2, np.nan)
    count = posterior.counts[row]
    degrees = posterior.degrees[row]
    if (freedom := degrees + count + len(parents) + 1) <= 2:
        return np.full(len(parents) + 2, np.nan)
    squares = local.variances[row, index] * (degrees + count)
    variance = squares / (freedom - 2)
    scatter = posterior.scatters[row][np.ix_(parents, parents)]
    means = posterior.means[row, parents]
    units = np.sqrt(scatter.diagonal())
    inverse = np.linalg.inv(scatter / np.outer(units, units)) / np.outer(units, units)
    leverage = 1 / (posterior.nu + count) + means @ inverse @ means
    # One less the squared mean of the deviation over its mean square; the series keeps its digits.
    ratio = math.lgamma((freedom - 1) / 2) - math.lgamma(freedom / 2)
    spread = 1 - (freedom - 2) / 2 * math.exp(2 * ratio) if freedom < 1e4 else 0.5 / (freedom - 2)
    return np.sqrt(variance * np.array([leverage, *inverse.diagonal(), spread]))


def _dirichlet_errors(chances: Floats, total: float) -> Floats:
    return np.sqrt(chances * (1 - chances).clip(min=0) / (total + 1))


def _configurations(
    schema: Schema, given: Ints, configs: Codes, n_rows: int
) -> list[tuple[int, str]]:
    """A local distribution's rows in the order of their states, each with its states in words."""
    parents = [(schema.variables[p].name, _levels(schema.variables[p])) for p in given]
    found = [
        (row, ", ".join(f"{n}={levels[c]}" for (n, levels), c in zip(parents, codes, strict=True)))
        for codes, row in sorted((codes, row) for row, codes in enumerate(configs.tolist()))
    ]
    return found + [(len(configs), OTHERWISE if parents else "")] * (n_rows > len(configs))


def _levels(variable: Column) -> list[Hashable]:
    if variable.codes:
        return [int(code) if code.is_integer() else code for code in variable.codes]
    return list(variable.states or ())


def describe_scale(column: Column, shape: Shape) -> tuple[str, str]:
    """An expression in x, in the notation of NumPy and SciPy; and what it leaves unsaid."""
    if column.hidden:
        return "hidden", "its origin, unit and sign are arbitrary"
    return shape.formula([str(state) for state in column.states] if column.states else None)
