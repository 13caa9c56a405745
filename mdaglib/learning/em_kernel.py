"""A whole EM step, for all the components, in one kernel.

It computes what `expect` and then `maximise` do. On a short table those spend most of their time
building a model in Python, one component at a time, and hold the interpreter's lock. Here the
parameters stay in arrays from step to step, laid out by the table's discrete configurations.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, inlined, inner_kernel, integer, kernel
from mdaglib.core.configurations import group_rows
from mdaglib.core.model import Mixture
from mdaglib.core.multinomials import log_masses, possible
from mdaglib.core.parameters import MixtureStatistics, maximise, regress
from mdaglib.core.priors import Prior
from mdaglib.core.roles import OWN, update_in_role
from mdaglib.core.statistics import NEGLIGIBLE, Statistics, merge_parts, pool_into
from mdaglib.inference.batches import Listed
from mdaglib.inference.conditional import Equations, condition_cases, make_equations
from mdaglib.inference.density import noise_log_density
from mdaglib.inference.expectation import Expectation


class ListedRows(NamedTuple):
    """A batch whose rows' completions are all listed."""

    states: Ints
    configs: Codes
    owners: Ints  # each case's row
    groups: Ints  # each case's configuration
    low: Floats
    high: Floats
    has_intervals: bool
    weights: Floats
    noise: Floats  # each row's log density as noise, or minus infinity


class StackedEquations(NamedTuple):
    """Each component's `Equations` and log masses, stacked along a first axis."""

    graphs: Bools
    roles: Ints
    first_parent: Ints  # into the one list of parents below
    parents: Ints
    intercepts: Floats
    roots: Floats
    starts: Ints  # into the one list of slopes below
    slopes: Floats
    log_masses: Floats  # [component, configuration]


class Step(NamedTuple):
    """What one E step found, as the kernel left it."""

    log_likelihood: float
    counts: Floats  # noise last, even if there is none
    parts: list[tuple]  # each component's, as from `merge_parts`


class KernelEM:
    """EM from one mixture, on one batch. It is used like `em.PlainEM`."""

    def __init__(self, batch: Listed, mixture: Mixture, prior: Prior) -> None:
        data, cases = batch.data, batch.cases
        noise = np.full(len(data), -np.inf)
        if mixture.noise is not None:
            noise = noise_log_density(data, mixture.noise)
        cells = *data.ends, data.intervals is not None
        self.rows = ListedRows(
            data.states, cases.configs, cases.owners, cases.groups, *cells, data.weights, noise
        )
        self.start = mixture
        self.prior = prior
        self.prior_counts = prior.weight_counts(len(mixture.components), mixture.noise is not None)
        self.weights = mixture.weights
        self.parameters = _stacked(mixture, batch)
        self.steps: deque[Step] = deque(maxlen=2)

    def step(self) -> float:
        step = Step(*_em_step(self.rows, self.parameters, self.weights, self.prior))
        self.steps.append(step)
        counts = step.counts[: len(self.weights)] + self.prior_counts
        self.weights = counts / counts.sum()
        return step.log_likelihood

    @property
    def expectation(self) -> Expectation:
        return self._expectation(self.steps[-1])

    @property
    def mixture(self) -> Mixture:
        """The one under which the last E step was taken."""
        if len(self.steps) == 1:
            return self.start
        statistics = self._expectation(self.steps[0]).statistics
        return maximise(statistics, self.start.structure, self.prior, self.start.noise)

    def _expectation(self, step: Step) -> Expectation:
        components = tuple(
            Statistics(self.rows.states, self.rows.configs.take(groups, axis=0), *moments)
            for groups, *moments in step.parts
        )
        counts = step.counts[: len(self.weights)]
        return Expectation(MixtureStatistics(counts, components), step.log_likelihood)


def _stacked(mixture: Mixture, batch: Listed) -> StackedEquations:
    configs = batch.cases.configs
    each = [make_equations(component, configs) for component in mixture.components]
    first_parent, parents, intercepts, roots, starts, slopes = zip(*each, strict=True)
    n_parents = np.array([0, *map(len, parents)]).cumsum()
    n_slopes = np.array([0, *map(len, slopes)]).cumsum()
    # The M step writes at most a slope for each arc in each configuration.
    room = np.empty(max(n_slopes[-1], n_parents[-1] * len(configs)))
    np.concatenate(slopes, out=room[: n_slopes[-1]])
    return StackedEquations(
        np.array(mixture.graphs),
        mixture.structure.roles,
        np.array(first_parent) + n_parents[:-1, None],
        np.concatenate(parents),
        np.array(intercepts),
        np.array(roots),
        np.array(starts) + n_slopes[:-1, None, None],
        room,
        np.array([log_masses(own.multinomials, batch.columns) for own in mixture.components]),
    )


@kernel
def _em_step(
    rows: ListedRows, parameters: StackedEquations, weights: Floats, prior: Prior
) -> tuple[float, Floats, list[tuple]]:
    states, configs, owners, groups, low, high, has_intervals, _, _ = rows
    graphs, roles, first_parent, parents, intercepts, roots, starts, slopes, masses = parameters
    k = len(graphs)

    gaussians = []
    shares = np.empty((k, len(owners)))
    moments = k > 0  # always; numba would compile the callee anew for a literal
    for c in range(k):
        equations = Equations(first_parent[c], parents, intercepts[c], roots[c], starts[c], slopes)
        found = condition_cases(low, high, owners, groups, equations, moments, has_intervals)
        gaussians.append(found)
        for case, group in enumerate(groups):
            term = found[0][case]
            shares[c, case] = (term if term > -1e300 else -1e300) + masses[c, group]
    counts = np.zeros(k + 1)
    log_likelihood = _share_out(rows, weights, shares, counts, np.empty((3, k + 1)))

    parts = []
    for c in range(k):
        _, means, layout, columns, values = gaussians[c]
        cases = Statistics(states, configs, shares[c], means, layout, columns, values)
        parts.append(merge_parts(cases, groups))
        for config in range(len(configs)):
            masses[c, config] = 0.0
    n_slopes = integer(0)
    for node, role in enumerate(roles):
        together = 1 if role == OWN else k
        for c in range(0, k, together):
            n_slopes = _maximise(rows, parts, prior, parameters, node, c, together, n_slopes)
    return log_likelihood, counts, parts


@inner_kernel
def _share_out(
    rows: ListedRows, weights: Floats, shares: Floats, counts: Floats, work: Floats
) -> float:
    """Turn `shares[component, case]` from log densities into expected counts, and add those up.

    Returns the log likelihood.
    """
    k, n_cases = shares.shape
    log_weights, terms, sums = work[0], work[1], work[2]
    for c in range(k + 1):
        log_weights[c] = math.log(weights[c]) if c < len(weights) else 0.0
    log_likelihood, stop = 0.0, 0
    for row, weight in enumerate(rows.weights):
        start = stop
        while stop < n_cases and rows.owners[stop] == row:
            stop += 1
        for c in range(k):
            peak, sums[c] = _exponentiate(shares[c, start:stop])
            density = peak + math.log(sums[c]) if sums[c] != 1 else peak
            terms[c] = density + log_weights[c]
        terms[k] = rows.noise[row] + log_weights[k]
        peak, total = _exponentiate(terms)
        log_likelihood += weight * (peak + math.log(total))
        counts[k] += weight * terms[k] / total
        for c in range(k):
            count = weight * terms[c] / total
            counts[c] += count
            for case in range(start, stop):
                share = count * shares[c, case] / sums[c]
                shares[c, case] = share if share > NEGLIGIBLE else 0.0
    return log_likelihood


@inlined
def _exponentiate(logs: Floats) -> tuple[float, float]:
    """Replace logarithms with ratios to the largest. Return that logarithm, and their sum."""
    peak = -math.inf
    total = 0.0
    for value in logs:
        peak = max(peak, value)
    for place in range(len(logs)):
        gap = logs[place] - peak
        logs[place] = 1.0 if gap == 0 else math.exp(gap) if gap > -40 else 0.0
        total += logs[place]
    return peak, total


@kernel
def _maximise(
    rows: ListedRows,
    parts: list[tuple],
    prior: Prior,
    parameters: StackedEquations,
    node: int,
    first: int,
    together: int,
    used: int,
) -> int:
    """Write a node's MAP parameters in the components that share it, from the `first` on.

    Its slopes follow the `used` ones, and the new count of those is returned.
    """
    states, configs = rows.states, rows.configs
    graphs, roles, first_parent, parents, intercepts, roots, starts, slopes, masses = parameters
    given = np.empty(len(states), np.int64)
    n_given = 0
    for parent in range(len(states)):
        if graphs[first, parent, node]:
            given[n_given] = parent
            n_given += 1
    groups, n_groups = group_rows(configs, given[:n_given], states)

    if node < len(states):
        row_prior = prior.ess / possible(states, given[:n_given])
        cells, totals = np.zeros((n_groups, states[node])), np.zeros(n_groups)
        for c in range(first, first + together):
            where, sizes = parts[c][:2]
            for part, config in enumerate(where):
                cells[groups[config], configs[config, node]] += sizes[part]
                totals[groups[config]] += sizes[part]
        for group in range(n_groups):
            for state in range(states[node]):
                count = cells[group, state] + row_prior / states[node]
                cells[group, state] = math.log(count / (totals[group] + row_prior))
        for c in range(first, first + together):
            for config, group in enumerate(groups):
                masses[c, config] += cells[group, configs[config, node]]
        return used

    column = node - len(states)
    p = first_parent[first, column + 1] - first_parent[first, column]
    family, is_parent = np.empty(p + 1, np.int64), np.empty((1, 1, p + 1), np.bool_)
    for a in range(p + 1):
        family[a] = parents[first_parent[first, column] + a] if a < p else column
        is_parent[0, 0, a] = a < p
    size = together * n_groups
    counts = np.zeros(size)
    means = np.zeros((size, p + 1))
    scatters = np.zeros((size, p + 1, p + 1))
    for place in range(together):
        where, sizes, centres, layout, columns, values = parts[first + place]
        statistics = Statistics(states, configs, sizes, centres, layout, columns, values)
        places = np.empty(len(where), np.int64)
        for part, config in enumerate(where):
            places[part] = groups[config]
        own = slice(place * n_groups, (place + 1) * n_groups)
        pool_into(statistics, places, family, counts[own], means[own], scatters[own])
    totals = update_in_role(prior, family, roles[node], together, counts, means, scatters)
    fitted = regress(np.arange(p, p + 1), is_parent, prior.degrees, totals, means, scatters)
    for row in range(size):
        fitted[2][row, 0] = 1 / math.sqrt(fitted[2][row, 0])
        for a in range(p):
            slopes[used + row * p + a] = fitted[1][row, 0, a]
    for place in range(together):
        for config, group in enumerate(groups):
            row = place * n_groups + group
            intercepts[first + place, config, column] = fitted[0][row, 0]
            roots[first + place, config, column] = fitted[2][row, 0]
            starts[first + place, config, column] = used + row * p
    return used + size * p
