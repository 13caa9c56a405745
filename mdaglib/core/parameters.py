"""The M step: MAP parameters from sufficient statistics, and the likelihood it raises."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, inner_kernel, kernel
from mdaglib.core.cholesky import factorise
from mdaglib.core.configurations import distinct, locate
from mdaglib.core.model import (
    Block,
    Component,
    Mixture,
    Noise,
    Plan,
    Posterior,
    Regressions,
    blocks_and_plan,
    find_blocks,
)
from mdaglib.core.multinomials import (
    NO_TABLES,
    Multinomials,
    estimate,
    log_masses,
    possible,
    splice,
)
from mdaglib.core.priors import Prior, update
from mdaglib.core.roles import OWN, Joined, Structure, join, pool_apart, update_in_role
from mdaglib.core.statistics import Statistics, pool


class MixtureStatistics(NamedTuple):
    """The ECMSS of a whole mixture."""

    counts: Floats  # expected rows per component, noise last
    components: tuple[Statistics, ...]


def maximise(
    statistics: MixtureStatistics, structure: Structure, prior: Prior, noise: Noise | None
) -> Mixture:
    """The MAP mixture with this structure.

    Multinomial parameters are the mode in their natural parameters, (N_c + a_c) / (N + sum a),
    which exists even though the prior counts are below 1.
    """
    return Estimate.of(statistics, structure, prior, noise)


class Estimate(Mixture):
    """A MAP mixture whose components are worked out when they are first looked at.

    Most of a search's mixtures never are, since EM can start from the statistics themselves.
    """

    source: tuple[MixtureStatistics, Prior] | None = None  # until then

    @classmethod
    def of(
        cls, statistics: MixtureStatistics, structure: Structure, prior: Prior, noise: Noise | None
    ) -> Self:
        counts = statistics.counts + prior.weight_counts(len(structure.graphs), noise is not None)
        estimate = cls.__new__(cls)
        vars(estimate).update(
            weights=counts / counts.sum(),
            noise=noise,
            structure=Structure.of(list(structure.graphs), structure.roles),
            source=(statistics, prior),
        )
        return estimate

    @cached_property
    def components(self) -> tuple[Component, ...]:
        if (source := self.source) is None:  # another thread has just finished
            return self.components
        (_, statistics), prior = source
        graphs, roles = self.structure
        if (roles == OWN).all() and all(map(_is_one_gaussian, statistics)):
            components = _estimate_gaussians(statistics, graphs, prior)
        else:
            components = estimate_components(statistics, self.structure, prior)
        vars(self).update(components=components, source=None)
        return components

    @property
    def graphs(self) -> list[Bools]:
        return super().graphs if self.source is None else list(self.structure.graphs)

    def reordered(self, order: Ints) -> Mixture:
        if (source := self.source) is None:
            return super().reordered(order)
        (counts, statistics), prior = source
        graphs, roles = self.structure
        places = order[: len(graphs)]
        statistics = tuple(statistics[c] for c in places)
        structure = Structure([graphs[c] for c in places], roles)
        return self.of(MixtureStatistics(counts[order], statistics), structure, prior, self.noise)


def _is_one_gaussian(statistics: Statistics) -> bool:
    n = statistics.means.shape[1]
    return statistics.configs.shape == (1, 0) and statistics.layout[0, 0] == n


def _estimate_gaussians(
    statistics: Sequence[Statistics], graphs: Sequence[Bools], prior: Prior
) -> tuple[Component, ...]:
    """The fast path: `estimate_components` in one call to a kernel."""
    blocks = [find_blocks(graph, 0)[0] for graph in graphs]
    columns = blocks[0].columns
    n = len(columns)
    first = statistics[0]
    counts = np.concatenate([s.weights for s in statistics])
    means = np.concatenate([s.means for s in statistics])
    scatters = np.empty((len(blocks), n, n))
    for s, scatter in zip(statistics, scatters.reshape(-1, n * n), strict=True):
        np.multiply(s.values[s.layout[0, 2] :][: n * n], s.weights[0], out=scatter)
    update(prior, columns, counts, means, scatters)
    parents = np.array([block.parents for block in blocks])
    intercepts, slopes, variances = regress(
        columns, parents, prior.degrees, counts, means, scatters
    )
    components = []
    degrees = np.full(len(blocks), prior.degrees)
    for c, block in enumerate(blocks):
        row = slice(c, c + 1)
        posterior = Posterior(prior.nu, degrees[row], counts[row], means[row], scatters[row])
        fitted = intercepts[row], slopes[row], variances[row]
        local = Regressions(block, first.configs, *fitted, posterior)
        components.append(Component(graphs[c], first.states, NO_TABLES, (local,)))
    return tuple(components)


def estimate_component(statistics: Statistics, graph: Bools, prior: Prior) -> Component:
    return estimate_components([statistics], Structure.of([graph]), prior)[0]


def estimate_components(
    statistics: Sequence[Statistics], structure: Structure, prior: Prior
) -> tuple[Component, ...]:
    """Shared nodes are estimated from all the components' statistics, and the rest from each's."""
    graphs, roles = structure
    states = statistics[0].states
    shared = roles != OWN
    tables = NO_TABLES
    regressions = dict[int, list[Regressions]]()
    if shared.any():
        joined = join(statistics)
        tables, regressions = _estimate_nodes(joined, graphs[0], roles, shared, prior)
    components = []
    for c, (own, graph) in enumerate(zip(statistics, graphs, strict=True)):
        alone = Joined(own, np.zeros(len(own.weights), np.int64), 1)
        own_tables, own_regressions = _estimate_nodes(alone, graph, roles, ~shared, prior)
        if own_tables is NO_TABLES:
            own_tables = tables
        elif tables is not NO_TABLES:
            own_tables = splice(shared[: len(states)], tables, own_tables)
        found = {first: each[c] for first, each in regressions.items()}
        found |= {first: each[0] for first, each in own_regressions.items()}
        in_order = tuple(found[first] for first in sorted(found))
        components.append(Component(graph, states, own_tables, in_order, roles))
    return tuple(components)


def _estimate_nodes(
    joined: Joined, graph: Bools, roles: Ints, nodes: Bools, prior: Prior
) -> tuple[Multinomials, dict[int, list[Regressions]]]:
    """Tables, if any of the nodes is discrete; and by its first column, each of their blocks."""
    statistics = joined.statistics
    n_discrete = len(joined.statistics.states)
    blocks, plan = blocks_and_plan(graph, n_discrete, roles)
    tables = NO_TABLES
    if nodes[:n_discrete].any():
        families = plan.first_discrete, plan.discrete_parents
        tables = estimate(
            statistics.configs, statistics.weights, statistics.states, *families, prior.ess
        )
    if not nodes[n_discrete:].any():
        return tables, {}
    firsts = np.array([block.first for block in blocks])
    chosen = np.flatnonzero(nodes[n_discrete + firsts])
    found = _estimate_blocks(joined, plan, chosen, roles[n_discrete + firsts], prior)
    return tables, {
        int(firsts[b]): _each_component(blocks[b], joined.k, prior, *fitted)
        for b, fitted in zip(chosen.tolist(), found, strict=True)
    }


def _each_component(
    block: Block, k: int, prior: Prior, configs: Codes, *fields: Floats
) -> list[Regressions]:
    found = []
    size = len(fields[0]) // k
    for start in range(0, k * size, size):
        own = [each[start : start + size] for each in fields] if k > 1 else fields
        intercepts, slopes, variances, *moments = own
        posterior = Posterior(prior.nu, *moments)
        found.append(Regressions(block, configs, intercepts, slopes, variances, posterior))
    return found


@kernel
def _estimate_blocks(
    joined: Joined, plan: Plan, chosen: Ints, roles: Ints, prior: Prior
) -> list[tuple]:
    """For each chosen block: its configurations, and each component's regressions and moments."""
    found = []
    statistics = joined.statistics
    for b in chosen:
        first, last = plan.firsts[b], plan.firsts[b + 1]
        given = plan.given[first[0] : last[0]]
        columns = plan.columns[first[1] : last[1]]
        nodes = plan.nodes[first[2] : last[2]]
        masks = plan.masks[first[3] : last[3]].reshape((1, len(nodes), len(columns)))
        groups, configs = distinct(statistics.configs, given, statistics.states)
        rows = len(configs) + (len(configs) < possible(statistics.states, given))
        counts, means, scatters = pool_apart(joined, groups, rows, columns)
        totals = update_in_role(prior, columns, roles[b], joined.k, counts, means, scatters)
        intercepts, slopes, variances = regress(
            nodes, masks, prior.degrees, totals, means, scatters
        )
        degrees = np.empty(len(counts))
        for row, count in enumerate(counts):
            degrees[row] = prior.degrees + (totals[row] - count)
        found.append((configs, intercepts, slopes, variances, degrees, counts, means, scatters))
    return found


@kernel
def regress(
    nodes: Ints, parents: Bools, degrees: float, counts: Floats, means: Floats, scatters: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each node's regression in the Gaussian whose covariance is T / (alpha - n + N).

    Taking every regression from that one matrix gives equivalent DAGs the same density.
    `parents` has a mask of shape (nodes, columns) for each row, or one for all.
    """
    rows, n = means.shape
    intercepts = np.empty((rows, len(nodes)))
    coefficients = np.zeros((rows, len(nodes), n))
    variances = np.empty((rows, len(nodes)))
    lower, family, slopes = np.empty((n, n)), np.empty(n, np.int64), np.empty(n)
    for row in range(rows):
        known = 0  # leading rows of `lower` that the last node left: all, in a complete graph
        mask = parents[row % len(parents)]
        for i, node in enumerate(nodes):
            p = wanted = 0
            for column in range(n):  # counting vectorises, and spares most of the search below
                wanted += mask[i, column]
            for column in range(n):
                if p == wanted:
                    break
                if mask[i, column]:
                    if p < known and family[p] != column:
                        known = p
                    family[p] = column
                    p += 1
            family[p] = node
            factorise(scatters[row], family, min(known, p), p + 1, lower)
            known = p + 1
            for a in range(p):
                slopes[a] = lower[p, a]
            intercept = means[row, node]
            for a in range(p - 1, -1, -1):
                slope = slopes[a] / lower[a, a]
                for b in range(a):
                    slopes[b] -= slope * lower[a, b]
                coefficients[row, i, family[a]] = slope
                intercept -= slope * means[row, family[a]]
            intercepts[row, i] = intercept
            variances[row, i] = lower[p, p] * lower[p, p] / (degrees + counts[row])
    return intercepts, coefficients, variances


def expected_log_likelihood(statistics: Statistics, component: Component) -> float:
    """log p(ECMSS | parameters): the likelihood of the statistics as if they were data."""
    total = 0.0
    if len(statistics.states):
        columns = np.ascontiguousarray(statistics.configs.T)
        total += float(statistics.weights @ log_masses(component.multinomials, columns))
    for block, listed, intercepts, slopes, variances, _ in component.regressions:
        total += _block_log_likelihood(
            statistics,
            block.given,
            block.columns,
            block.nodes,
            listed,
            intercepts,
            slopes,
            variances,
        )
    return total


@kernel
def _block_log_likelihood(
    statistics: Statistics,
    given: Ints,
    columns: Ints,
    nodes: Ints,
    listed: Codes,
    intercepts: Floats,
    coefficients: Floats,
    variances: Floats,
) -> float:
    rows = locate(listed, statistics.configs, given, statistics.states)
    counts, means, scatters = pool(statistics, rows, len(intercepts), columns)
    fitted = intercepts, coefficients, variances
    return moments_log_likelihood(nodes, counts, means, scatters, fitted, np.empty(len(columns)))


@inner_kernel
def moments_log_likelihood(
    nodes: Ints,
    counts: Floats,
    means: Floats,
    scatters: Floats,
    fitted: tuple[Floats, Floats, Floats],
    contrast: Floats,  # scratch
) -> float:
    """Of a block's moments, under regressions as `regress` gives them."""
    intercepts, coefficients, variances = fitted
    total = 0.0
    for row, count in enumerate(counts):
        for i, node in enumerate(nodes):
            for a in range(len(contrast)):  # the node's residual is this contrast of the columns
                contrast[a] = (a == node) - coefficients[row, i, a]
            bias = -intercepts[row, i]
            squares = 0.0
            for a in range(len(contrast)):
                bias += contrast[a] * means[row, a]
                if contrast[a]:
                    for b in range(len(contrast)):
                        squares += contrast[a] * scatters[row, a, b] * contrast[b]
            variance = variances[row, i]
            total += count * math.log(2 * math.pi * variance)
            total += (squares + count * bias * bias) / variance
    return -0.5 * total
