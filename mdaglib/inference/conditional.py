"""Exact inference in one conditional-Gaussian component, for a batch of incomplete rows.

Given its discrete variables a component is Gaussian, with standardised residuals e = A x - b.
The missing values that make |e| least are their conditional mean, and A'A on the missing columns
is their conditional precision.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Codes, Floats, Ints, inner_kernel, integer, kernel
from mdaglib.core.cholesky import factorise, invert_transposed
from mdaglib.core.configurations import locate
from mdaglib.core.model import Component
from mdaglib.core.statistics import Statistics
from mdaglib.inference import predictive
from mdaglib.inference.completions import Batch


class Conditional(NamedTuple):
    log_densities: Floats  # (rows,) of each row's observed part
    # One part per completion: its probability given its row, and the mean and covariance of the
    # continuous variables given both.
    parts: Statistics


def condition(batch: Batch, component: Component, posterior: bool = False) -> Conditional:
    """Condition on each row. With `posterior`, rows that allow it get the posterior predictive."""
    configs, log_weights = batch.completions(component)
    values = batch.data.continuous
    n_gaps = np.isnan(values).sum(axis=1)
    room = int(n_gaps.sum()), int((n_gaps**2)[batch.owners].sum())
    chosen, equations = _equations(component, configs)
    log_joint, means, layout, gaps, entries = _condition(
        values, batch.owners, chosen, equations, *room
    )
    if posterior:
        whole = n_gaps[batch.owners] == 0
        log_joint[whole] = predictive.log_density(
            component, configs[whole], values[batch.owners[whole]]
        )
    log_joint += log_weights
    for node, table in enumerate(component.tables):
        rows = locate(table.configs, configs, table.given, component.states)
        log_joint += np.log(table.probabilities)[rows, configs[:, node]]

    log_joint = np.fmax(log_joint, -np.finfo(float).max)  # a far outlier can overflow
    peaks = np.maximum.reduceat(log_joint, batch.starts)
    weights = np.exp(log_joint - peaks[batch.owners])
    totals = np.add.reduceat(weights, batch.starts)
    weights /= totals[batch.owners]
    parts = Statistics(component.states, configs, weights, means, layout, gaps, entries)
    return Conditional(peaks + np.log(totals), parts)


def _equations(component: Component, configs: Codes) -> tuple[Ints, Floats]:
    """Every regression as a row (A, b, log deviation), and which each completion's nodes use."""
    n = component.n_continuous
    chosen = np.empty((len(configs), n), np.int64)
    equations = [np.empty((0, n + 2))]
    first = 0
    for block, listed, intercepts, coefficients, variances, _ in component.regressions:
        n_rows, n_nodes = intercepts.shape
        nodes = block.columns[block.nodes]
        rows = np.zeros((n_rows, n_nodes, n + 2))
        rows[:, :, block.columns] = -coefficients
        rows[:, np.arange(n_nodes), nodes] = 1.0
        rows[:, :, n] = intercepts
        rows /= np.sqrt(variances)[:, :, None]
        rows[:, :, n + 1] = 0.5 * np.log(variances)
        equations.append(rows.reshape(-1, n + 2))
        located = locate(listed, configs, block.given, component.states)
        chosen[:, nodes] = first + located[:, None] * n_nodes + np.arange(n_nodes)
        first += n_rows * n_nodes
    return chosen, np.concatenate(equations)


@kernel
def _condition(
    values: Floats, owners: Ints, chosen: Ints, equations: Floats, n_gaps: int, n_entries: int
) -> tuple[Floats, Floats, Ints, Ints, Floats]:
    """Neighbours with the same gaps and regressions share one factorisation and one covariance."""
    n_parts, n = chosen.shape
    log_densities, means = np.empty(n_parts), np.empty((n_parts, n))
    layout = np.empty((n_parts, 3), np.int64)
    columns, entries = np.empty(n_gaps, np.int64), np.empty(n_entries)
    work, residuals, pull = np.empty((4, n, n)), np.empty(n), np.empty(n)
    effects = work[0]
    m = first_column = first_entry = used_entries = integer(0)
    log_determinant = 0.0
    for part in range(n_parts):
        row, mean = values[owners[part]], means[part]
        same_gaps = same_equations = part > 0
        if part > 0:
            for j in range(n):
                same_gaps &= math.isnan(row[j]) == math.isnan(values[owners[part - 1], j])
                same_equations &= chosen[part, j] == chosen[part - 1, j]
        if not same_gaps:
            first_column, m = first_column + m, 0
            for j in range(n):
                if math.isnan(row[j]):
                    columns[first_column + m] = j
                    m += 1
        gaps = columns[first_column : first_column + m]
        if m and not (same_gaps and same_equations):
            first_entry, used_entries = used_entries, used_entries + m * m
            log_determinant = _covariance(
                equations, chosen[part], gaps, work, entries[first_entry:]
            )
        layout[part, 0], layout[part, 1], layout[part, 2] = m, first_column, first_entry

        for j in range(n):
            mean[j] = 0.0 if math.isnan(row[j]) else row[j]
        total = -0.5 * ((n - m) * math.log(2 * math.pi) + (log_determinant if m else 0.0))
        for node in range(n):
            e = chosen[part, node]
            residual = -equations[e, n]
            for j in range(n):
                residual += equations[e, j] * mean[j]
            residuals[node] = residual
            total -= equations[e, n + 1]
        for a in range(m):
            value = 0.0
            for node in range(n):
                value -= effects[a, node] * residuals[node]
            pull[a] = value
        for a in range(m):
            value = 0.0
            for b in range(m):
                value += entries[first_entry + a * m + b] * pull[b]
            mean[gaps[a]] = value
            for node in range(n):
                residuals[node] += effects[a, node] * value
        for node in range(n):
            total -= 0.5 * residuals[node] * residuals[node]
        log_densities[part] = total
    return log_densities, means, layout, columns[: first_column + m], entries[:used_entries]


@inner_kernel
def _covariance(equations: Floats, chosen: Ints, gaps: Ints, work: Floats, out: Floats) -> float:
    """Write the gaps' covariance to `out` and A's columns to `work[0]`; return log|precision|."""
    effects, precision, lower, inverse = work[0], work[1], work[2], work[3]
    m, n = len(gaps), len(chosen)
    for a in range(m):
        for node in range(n):
            effects[a, node] = equations[chosen[node], gaps[a]]
        for b in range(a + 1):
            value = 0.0
            for node in range(n):
                value += effects[a, node] * effects[b, node]
            precision[gaps[a], gaps[b]] = value
    factorise(precision, gaps, integer(0), m, lower)
    invert_transposed(lower, m, inverse)
    log_determinant = 0.0
    for a in range(m):
        log_determinant += 2 * math.log(lower[a, a])
        for b in range(a + 1):
            value = 0.0
            for c in range(a, m):
                value += inverse[a, c] * inverse[b, c]
            out[a * m + b] = out[b * m + a] = value
    return log_determinant
