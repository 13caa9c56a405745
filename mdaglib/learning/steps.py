"""Many EM steps in one kernel, for a table whose completions are all listed.

It computes what `maximise` and then `expect` do, with two savings. The parameters stay in flat
arrays, laid out by the table's configurations, so no model is built between steps. And a step adds
up only the statistics that the present graphs need: it is the paper's E, where `expect` is its Ec.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import (
    Bools,
    Codes,
    Floats,
    Ints,
    inlined,
    inner_kernel,
    integer,
    kernel,
    nested_kernel,
)
from mdaglib.core.configurations import group_rows
from mdaglib.core.model import list_blocks
from mdaglib.core.multinomials import DIRECT, find_cells, possible, table_score
from mdaglib.core.parameters import moments_log_likelihood, regress
from mdaglib.core.priors import Prior
from mdaglib.core.roles import OWN, SHIFTED, intercept_term, update_in_role
from mdaglib.core.scores import bge
from mdaglib.core.statistics import NEGLIGIBLE, Statistics, merge_parts, pool_into
from mdaglib.inference.conditional import Cells, condition_cases
from mdaglib.inference.equations import Equations, essential_cases
from mdaglib.inference.shares import UNSEEN, confine, normalise


class Listing(NamedTuple):
    """A table's rows, and the cases that complete them."""

    states: Ints
    configs: Codes
    columns: Codes  # the transpose of `configs`
    owners: Ints  # each case's row
    groups: Ints  # each case's configuration
    cells: Cells
    weights: Floats
    noise: Floats  # each row's log density as noise; empty if there is none
    labels: Ints  # likewise, each row's label


class Start(NamedTuple):
    """The statistics for the first M step."""

    counts: Floats  # of each component, and then of any noise
    prior_counts: Floats
    parts: Statistics  # of all the components, end to end
    firsts: Ints  # where each component's parts begin
    groups: Ints  # each part's configuration in the table
    log_likelihood: float  # NaN if they are not an E step's: the first step is then not counted


class Convergence(NamedTuple):
    """The rule of the paper's Section 6, with a least gain besides."""

    least_gain: float  # minus infinity if EM is to take all its steps
    tol: float
    baseline: float  # the log likelihood from which progress is measured; NaN for the first


@kernel
def has_converged(rule: Convergence, change: float, log_likelihood: float) -> bool:
    return change <= rule.least_gain + rule.tol * abs(log_likelihood - rule.baseline)


class _Tables(NamedTuple):
    """The multinomials of every component, end to end. A shared node has one table."""

    cells: np.ndarray  # [component, node, configuration]
    firsts: Ints  # each table's first cell, and then the end
    widths: Ints  # the states of its node
    row_priors: Floats


@kernel
def take_steps(
    table: Listing,
    graphs: Bools,
    roles: Ints,
    prior: Prior,
    start: Start,
    most: int,
    rule: Convergence,
    scoring: bool,
) -> tuple[int, bool, float, float, list[Ints], list[tuple]]:
    """Take up to `most` M and E steps.

    Returns how many; whether EM converged; the rule's baseline; if `scoring`, the components'
    share in the Cheeseman-Stutz correction; each component's essential case for each case; and the
    last two E steps. Each of those is the log likelihood, the components' counts, their expected
    counts `[component, case]`, and the `Gaussians` of each one's essential cases.
    """
    states, configs, _, owners, groups, cells, _, noise, labels = table
    k = len(graphs)
    tables = _lay_out_tables(table, graphs, roles, prior.ess)
    sizes = np.zeros((k, len(configs)))  # the expected rows with each configuration
    essentials = []  # for each component, like the next four
    places = []
    equations = []
    needs = []
    merged = []  # its statistics, by kind
    blocks = []
    is_one_block = np.empty(k, np.bool_)
    for c in range(k):
        found = essential_cases(owners, configs, groups, states, graphs[c])
        essentials.append(found)
        places.append(found[4])
        equations.append(_blank_equations(graphs[c], len(states), len(found[1])))
        needs.append(_needed_pairs(equations[c]))
        listed = list_blocks(graphs[c], len(states), roles)
        is_one_block[c] = len(listed) < 2
        for given, columns, nodes, masks in listed:
            role = roles[len(states) + columns[nodes[0]]]
            if role == OWN or c == 0:
                rows, n_rows = group_rows(configs, given, states)
                masks3 = masks.reshape((1, len(nodes), len(columns)))
                together = 1 if role == OWN else k
                blocks.append((c, together, role, rows, n_rows, columns, nodes, masks3))
        first, last = start.firsts[c], start.firsts[c + 1]
        kinds = np.empty(last - first, np.int64)
        for part in range(first, last):
            kinds[part - first] = found[0][start.groups[part]]
            sizes[c, start.groups[part]] += start.parts.weights[part]
        _, _, amounts, means, layout, varying, values = start.parts
        own = amounts[first:last], means[first:last], layout[first:last], varying, values
        parts = Statistics(states, configs[: len(found[1])], *own)
        merged.append(_merged(parts, kinds, needs[c], is_one_block[c]))

    counts, log_likelihood = start.counts, start.log_likelihood
    masses = np.zeros((k, len(configs)))
    fitted = [(np.empty((0, 0)), np.empty((0, 0, 0)), np.empty((0, 0)))] * len(blocks)
    history: list[tuple] = []
    steps = 0
    converged = is_done = most < 0  # false; numba would compile a callee anew for a literal
    while True:
        correction = _maximise_tables(tables, sizes, masses, is_done)
        for b, block in enumerate(blocks):
            moments = _block_moments(table, block, merged, essentials, needs[block[0]])
            if is_done:
                correction += _block_correction(block, moments, fitted[b], prior)
            else:
                fitted[b] = _maximise_block(block, moments, essentials, prior, equations)
        if is_done:
            return steps, converged, rule.baseline, correction, places, history
        mixing = np.empty(len(counts))
        for c in range(len(counts)):
            mixing[c] = counts[c] + start.prior_counts[c]

        shares = np.empty((len(counts), len(owners)))
        gaussians = []
        for c in range(k):
            _, _, own_rows, kinds, _ = essentials[c]
            gaussians.append(condition_cases(cells, own_rows, kinds, equations[c], k > 0))
            _add_terms(gaussians[c][0], places[c], masses[c], groups, shares[c])
        if len(counts) > k:
            for case, row in enumerate(owners):
                is_first = not case or row != owners[case - 1]
                shares[k, case] = noise[row] if is_first else -math.inf
        if len(labels):
            confine(shares, labels, owners)
        before = log_likelihood
        log_likelihood, counts = _share_out(table, mixing, shares)
        step = log_likelihood, counts, shares, gaussians
        if len(history) < 2:
            history.append(step)
        else:
            history[0], history[1] = history[1], step
        if math.isnan(rule.baseline):
            rule = Convergence(rule.least_gain, rule.tol, log_likelihood)
        steps += not math.isnan(before)
        converged = has_converged(rule, abs(log_likelihood - before), log_likelihood)
        is_done = converged or steps == most
        if is_done and not scoring:
            return steps, converged, rule.baseline, math.nan, places, history

        for c in range(k):
            _, means, layout, varying, values = gaussians[c]
            amounts = np.zeros(len(means))
            _add_up(shares[c], places[c], groups, amounts, sizes[c])
            if len(blocks):
                _, examples, _, kinds, _ = essentials[c]
                own = amounts, means, layout, varying, values
                parts = Statistics(states, configs[: len(examples)], *own)
                merged[c] = _merged(parts, kinds, needs[c], is_one_block[c])


@inlined
def _merged(parts: Statistics, kinds: Ints, needed: Bools, is_one_block: bool) -> tuple:
    """Adding up each kind first spares the blocks a pass over the cases each."""
    if is_one_block:
        return kinds, parts.weights, parts.means, parts.layout, parts.columns, parts.values
    return merge_parts(parts, kinds, needed)


@inner_kernel
def _add_terms(gaussian: Floats, places: Ints, masses: Floats, groups: Ints, out: Floats) -> None:
    for case in range(len(out)):
        out[case] = gaussian[np.uint64(places[case])] + masses[np.uint64(groups[case])]


@nested_kernel
def _share_out(table: Listing, mixing: Floats, shares: Floats) -> tuple[float, Floats]:
    """Turn log densities into expected counts. Return the log likelihood, and their totals."""
    whole = 0.0
    for weight in mixing:
        whole += weight
    for c in range(len(mixing)):
        mixing[c] /= whole
    log_likelihood = 0.0
    for row, density in enumerate(normalise(shares, mixing, table.owners, UNSEEN)):
        log_likelihood += table.weights[row] * density
    counts = np.zeros(len(mixing))
    for c in range(len(mixing)):
        own = shares[c]
        total = 0.0
        for case, row in enumerate(table.owners):
            count = own[case] * table.weights[np.uint64(row)]
            own[case] = count if count > NEGLIGIBLE else 0.0
            total += count
        counts[c] = total
    return log_likelihood, counts


@inner_kernel
def _add_up(counts: Floats, places: Ints, groups: Ints, amounts: Floats, sizes: Floats) -> None:
    """The cases' counts, by essential case and by configuration."""
    for config in range(len(sizes)):
        sizes[config] = 0.0
    for case, count in enumerate(counts):
        amounts[np.uint64(places[case])] += count
        sizes[np.uint64(groups[case])] += count


@nested_kernel
def _lay_out_tables(table: Listing, graphs: Bools, roles: Ints, ess: float) -> _Tables:
    states, configs = table.states, table.configs
    k, n = len(graphs), len(states)
    cells = np.empty((k, n, len(configs)), np.uint32)
    firsts, widths = np.zeros(k * n + 1, np.int64), np.empty(k * n, np.int64)
    row_priors, parents = np.empty(k * n), np.empty(n, np.int64)
    used = 0
    for node in range(n):
        for c in range(k):
            own = cells[c, node]
            if c and roles[node] != OWN:
                for config in range(len(own)):
                    own[config] = cells[0, node, config]
                continue
            p = 0
            for parent in range(n):
                parents[p] = parent
                p += graphs[c, parent, node]
            size = possible(states, parents[:p])
            if size <= max(DIRECT, len(configs)):
                n_rows = int(size)
                find_cells(table.columns, states, parents[:p], integer(node), own)
            else:
                rows, n_rows = group_rows(configs, parents[:p], states)
                for config, row in enumerate(rows):
                    own[config] = row * states[node] + configs[config, node]
            for config in range(len(own)):
                own[config] += np.uint32(firsts[used])
            widths[used], row_priors[used] = states[node], ess / size
            firsts[used + 1] = firsts[used] + n_rows * states[node]
            used += 1
    return _Tables(cells, firsts[: used + 1], widths[:used], row_priors[:used])


@nested_kernel
def _maximise_tables(tables: _Tables, sizes: Floats, masses: Floats, scoring: bool) -> float:
    """From each configuration's expected rows in each component to its log probability there.

    If `scoring`, it instead returns the rows' BDeu less their log likelihood under those `masses`.
    """
    k, n, n_configs = tables.cells.shape
    logs = np.zeros(tables.firsts[-1])
    _count(tables.cells, sizes, logs)
    if scoring:
        total = 0.0
        for t, width in enumerate(tables.widths):
            counts = logs[tables.firsts[t] : tables.firsts[t + 1]]
            total += table_score(counts, len(counts) // width, width, tables.row_priors[t])
        for c in range(k):
            for config in range(n_configs):
                total -= sizes[c, config] * masses[c, config]
        return total
    for t, width in enumerate(tables.widths):
        for first in range(tables.firsts[t], tables.firsts[t + 1], width):
            total = tables.row_priors[t]
            for cell in range(first, first + width):
                total += logs[cell]
            for cell in range(first, first + width):
                logs[cell] = math.log((logs[cell] + tables.row_priors[t] / width) / total)
    for c in range(k):
        for config in range(n_configs):
            masses[c, config] = 0.0
        for node in range(n):
            for config in range(n_configs):
                masses[c, config] += logs[tables.cells[c, node, config]]
    return 0.0


@inner_kernel
def _count(cells: np.ndarray, sizes: Floats, counts: Floats) -> None:
    for c in range(len(sizes)):
        for config, size in enumerate(sizes[c]):
            for node in range(cells.shape[1] if size else 0):
                counts[cells[c, node, config]] += size


@nested_kernel
def _blank_equations(graph: Bools, n_discrete: int, n_kinds: int) -> Equations:
    n = len(graph) - n_discrete
    first_parent, parents = np.zeros(n + 1, np.int64), np.empty(n * n + 1, np.int64)
    n_arcs = 0
    for node in range(n):
        for parent in range(n):
            parents[n_arcs] = parent
            n_arcs += graph[n_discrete + parent, n_discrete + node]
        first_parent[node + 1] = n_arcs
    starts = np.empty((n_kinds, n), np.int64)
    for kind in range(n_kinds):
        for node in range(n):
            starts[kind, node] = kind * n_arcs + first_parent[node]
    intercepts, roots = np.empty((n_kinds, n)), np.empty((n_kinds, n))
    slopes = np.empty(n_kinds * n_arcs)
    return Equations(first_parent, parents[:n_arcs], intercepts, roots, starts, slopes)


@nested_kernel
def _needed_pairs(equations: Equations) -> Bools:
    """The pairs of continuous columns that share a family."""
    first_parent, parents = equations.first_parent, equations.parents
    n = len(first_parent) - 1
    needed = np.zeros((n, n), np.bool_)
    for node in range(n):
        needed[node, node] = True
        for a in parents[first_parent[node] : first_parent[node + 1]]:
            needed[a, node] = needed[node, a] = True
            for b in parents[first_parent[node] : first_parent[node + 1]]:
                needed[a, b] = True
    return needed


@nested_kernel
def _block_moments(
    table: Listing, block: tuple, merged: list[tuple], essentials: list[tuple], needed: Bools
) -> tuple[Floats, Floats, Floats]:
    """For each component that shares the block, those of each of its rows."""
    first, together, _, rows, n_rows, columns, _, _ = block
    size, n = together * n_rows, len(columns)
    pairs = needed if n == len(needed) else needed[:0]
    counts, means, scatters = np.zeros(size), np.zeros((size, n)), np.zeros((size, n, n))
    for place in range(together):
        kinds, amounts, centres, layout, varying, values = merged[first + place]
        examples = essentials[first + place][1]
        groups = np.empty(len(kinds), np.int64)
        for part, kind in enumerate(kinds):
            groups[part] = rows[examples[kind]]
        parts = Statistics(table.states, table.configs, amounts, centres, layout, varying, values)
        own = slice(place * n_rows, (place + 1) * n_rows)
        pool_into(parts, groups, columns, pairs, counts[own], means[own], scatters[own])
    return counts, means, scatters


@nested_kernel
def _block_correction(block: tuple, moments: tuple, fitted: tuple, prior: Prior) -> float:
    """The moments' BGe, less their log likelihood under the `fitted` regressions."""
    _, together, role, _, n_rows, columns, nodes, masks = block
    counts, means, scatters = moments
    n = len(columns)
    total = -moments_log_likelihood(nodes, counts, means, scatters, fitted, np.empty(n))
    totals = update_in_role(prior, columns, role, together, counts, means, scatters)[:n_rows]
    if role == SHIFTED:
        total += len(nodes) * intercept_term(prior.nu, counts, totals)
    places, family = np.empty(n, np.int64), np.empty(n, np.int64)
    for i, node in enumerate(nodes):
        p = 0
        for a in range(n):
            places[p] = a
            p += masks[0, i, a]
        places[p] = node
        for a in range(p + 1):
            family[a] = columns[places[a]]
        total += bge(prior, family[: p + 1], places[: p + 1], totals, scatters)
    return total


@nested_kernel
def _maximise_block(
    block: tuple, moments: tuple, essentials: list[tuple], prior: Prior, equations: list[Equations]
) -> tuple[Floats, Floats, Floats]:
    """Return a block's MAP regressions, and write them into its components' equations."""
    first, together, role, rows, n_rows, columns, nodes, masks = block
    counts, means, scatters = moments
    totals = update_in_role(prior, columns, role, together, counts, means, scatters)
    intercepts, slopes, variances = regress(nodes, masks, prior.degrees, totals, means, scatters)
    for place in range(together):
        into = equations[first + place]
        for kind, example in enumerate(essentials[first + place][1]):
            row = place * n_rows + rows[example]
            for i, node in enumerate(nodes):
                column = columns[node]
                into.intercepts[kind, column] = intercepts[row, i]
                into.roots[kind, column] = 1 / math.sqrt(variances[row, i])
                arc = into.starts[kind, column]
                for a in range(len(columns)):
                    if masks[0, i, a]:
                        into.slopes[arc] = slopes[row, i, a]
                        arc += 1
    return intercepts, slopes, variances
