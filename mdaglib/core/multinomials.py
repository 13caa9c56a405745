"""The tables of all a component's discrete nodes, end to end, so that one kernel serves them all.

A table is sparse in the configurations of its node's parents: it has a row for each configuration
that it lists and, unless those are all there are, a last row for every other.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, inner_kernel, kernel
from mdaglib.core.configurations import group_rows

DIRECT = 256
"""A table with up to this many configurations is addressed directly, however few it lists."""


class ProbabilityTable(NamedTuple):
    """One discrete node's multinomial distributions."""

    given: Ints  # its parents
    configs: Codes  # (configurations, len(given))
    probabilities: Floats  # (rows, states)
    counts: Floats  # (rows,) expected cases behind each row


class Layout(NamedTuple):
    """Where each table stands in the flat arrays. Each `first_` has a last entry for the end."""

    states: Ints
    first_parent: Ints
    parents: Ints
    listed: Ints  # configurations of each table
    configs: Codes
    first_row: Ints
    first_cell: Ints


class Directory(NamedTuple):
    """From a configuration's key, the sum of its codes times their strides, to a table's row."""

    strides: Ints  # one per parent
    hashed: Bools  # one per table: whether `slots` has pairs of key and row, or a row per key
    first_slot: Ints
    slots: Ints


class Multinomials(NamedTuple):
    layout: Layout
    directory: Directory
    counts: Floats  # one per row
    probabilities: Floats  # one per cell
    logs: Floats

    def unpack(self) -> tuple[ProbabilityTable, ...]:
        states, first_parent, parents, listed, configs, first_row, first_cell = self.layout
        tables = []
        start = 0
        for node, n_states in enumerate(states):
            given = parents[first_parent[node] : first_parent[node + 1]]
            own = configs[start : (start := start + listed[node] * len(given))]
            cells = self.probabilities[first_cell[node] : first_cell[node + 1]]
            counts = self.counts[first_row[node] : first_row[node + 1]]
            own = own.reshape(listed[node], len(given))
            tables.append(ProbabilityTable(given, own, cells.reshape(-1, n_states), counts))
        return tuple(tables)


def pack(tables: Sequence[ProbabilityTable], states: Ints) -> Multinomials:
    def joined(field: str, dtype: type) -> np.ndarray:
        return np.concatenate([np.empty(0, dtype), *(getattr(t, field).ravel() for t in tables)])

    def firsts(field: str) -> Ints:
        return np.cumsum([0, *(getattr(table, field).size for table in tables)])

    listed = np.array([len(table.configs) for table in tables], np.int64)
    parents = firsts("given"), joined("given", np.int64)
    places = firsts("counts"), firsts("probabilities")
    layout = Layout(states, *parents, listed, joined("configs", np.int16), *places)
    counts, probabilities = joined("counts", np.float64), joined("probabilities", np.float64)
    if not tables:
        none = layout.parents
        return Multinomials(layout, Directory(none, none > 0, none, none), counts, counts, counts)
    return _complete(layout, counts, probabilities)


def estimate(
    configs: Codes, weights: Floats, states: Ints, first_parent: Ints, parents: Ints, ess: float
) -> Multinomials:
    """The MAP tables of weighted rows, under the BDeu prior."""
    layout, cells = tabulate(configs, weights, states, first_parent, parents)
    return _complete(layout, *_normalise(layout, cells, ess))


def splice(chosen: Bools, first: Multinomials, others: Multinomials) -> Multinomials:
    """The `first` tables of the chosen nodes, and the `others` of the rest. Families must agree."""
    a = first.layout
    b = others.layout

    def spliced(lengths: tuple[Ints, Ints], *values: np.ndarray) -> np.ndarray:
        nodes = [np.arange(len(chosen)).repeat(own) for own in lengths]
        kept = np.concatenate([chosen[nodes[0]], ~chosen[nodes[1]]])
        order = np.argsort(np.concatenate(nodes)[kept], kind="stable")
        return np.concatenate(values)[kept][order]

    def firsts(lengths: tuple[Ints, Ints]) -> Ints:
        return np.append(0, np.where(chosen, *lengths).cumsum())

    codes = a.listed * np.diff(a.first_parent), b.listed * np.diff(b.first_parent)
    rows = np.diff(a.first_row), np.diff(b.first_row)
    cells = np.diff(a.first_cell), np.diff(b.first_cell)
    layout = b._replace(
        listed=np.where(chosen, a.listed, b.listed),
        configs=spliced(codes, a.configs, b.configs),
        first_row=firsts(rows),
        first_cell=firsts(cells),
    )
    probabilities = spliced(cells, first.probabilities, others.probabilities)
    return _complete(layout, spliced(rows, first.counts, others.counts), probabilities)


def _complete(layout: Layout, counts: Floats, probabilities: Floats) -> Multinomials:
    indexed = _index(layout, probabilities)
    return Multinomials(layout, Directory(*indexed[:-1]), counts, probabilities, indexed[-1])


def tabulate(
    configs: Codes, weights: Floats, states: Ints, first_parent: Ints, parents: Ints
) -> tuple[Layout, Floats]:
    """Count each family of discrete nodes. A configuration is listed if it has any weight."""
    counted = _tabulate(configs, weights, states, first_parent, parents)
    return Layout(states, first_parent, parents, *counted[:-1]), counted[-1]


@inner_kernel
def possible(states: Ints, parents: Ints) -> float:
    """How many configurations some parents have, as a float, since there can be so many."""
    count = 1.0
    for parent in parents:
        count = min(count * states[parent], 1e290)
    return count


@kernel
def _tabulate(
    configs: Codes, weights: Floats, states: Ints, first_parent: Ints, parents: Ints
) -> tuple[Ints, Codes, Ints, Ints, Floats]:
    parts, n = configs.shape
    columns, keys = np.empty((n, parts), np.int16), np.empty(parts, np.uint32)
    _transpose(configs, columns)
    n_codes = n_cells = 0
    for node in range(n):
        given = parents[first_parent[node] : first_parent[node + 1]]
        rows = int(min(possible(states, given), parts + 1))
        n_codes += rows * len(given)
        n_cells += rows * states[node]
    codes = np.empty(n_codes, np.int16)
    cells = np.zeros(n_cells)
    listed = np.zeros(n, np.int64)
    first_row, first_cell = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)

    n_codes = 0
    for node in range(n):
        given = parents[first_parent[node] : first_parent[node + 1]]
        size = possible(states, given)
        n_states = states[node]
        direct = size * n_states <= max(DIRECT, parts)
        groups, n_groups = (given, int(size)) if direct else group_rows(configs, given, states)
        counts = np.zeros(n_groups * n_states)
        examples = np.empty(n_groups, np.int64)
        if direct:
            count_family(columns, weights, states, given, node, keys, counts)
        else:
            for part, group in enumerate(groups):
                counts[group * n_states + columns[node, part]] += weights[part]
                examples[group] = part
        for group in range(n_groups):
            total = 0.0
            digits = group
            for state in range(n_states):
                total += counts[group * n_states + state]
            if total > 0:
                for state in range(n_states):
                    cell = first_cell[node] + listed[node] * n_states + state
                    cells[cell] = counts[group * n_states + state]
                listed[node] += 1
                for parent in given:
                    codes[n_codes] = (
                        digits % states[parent] if direct else configs[examples[group], parent]
                    )
                    n_codes += 1
                    digits = digits // states[parent]
        rows = listed[node] + (listed[node] < size)
        first_row[node + 1] = first_row[node] + rows
        first_cell[node + 1] = first_cell[node] + rows * n_states
    return listed, codes[:n_codes], first_row, first_cell, cells[: first_cell[n]]


@inner_kernel
def _transpose(rows: Codes, columns: Codes) -> None:
    for start in range(0, len(rows), 64):
        block = rows[start : start + 64]
        for j in range(len(columns)):
            column = columns[j, start:]
            for i in range(len(block)):
                column[i] = block[i, j]


@inner_kernel
def count_family(
    columns: Codes,
    weights: Floats,
    states: Ints,
    parents: Ints,
    node: int,
    keys: np.ndarray,
    counts: Floats,
) -> None:
    """Add the rows to a family's full table, and leave each one's cell in `keys`."""
    find_cells(columns, states, parents, node, keys)
    for row in range(len(keys)):
        counts[keys[row]] += weights[row]


@inner_kernel
def find_cells(columns: Codes, states: Ints, parents: Ints, node: int, keys: np.ndarray) -> None:
    """The node's state changes fastest in its table, and then its parents' in turn."""
    own = columns[node]
    size = states[node]
    for row in range(len(keys)):
        keys[row] = own[row]
    for parent in parents:
        column = columns[parent]
        stride = np.uint32(size)
        for row in range(len(keys)):
            keys[row] += stride * np.uint32(column[row])
        size *= states[parent]


@kernel
def _normalise(layout: Layout, cells: Floats, ess: float) -> tuple[Floats, Floats]:
    states, first_parent, parents, _, _, first_row, first_cell = layout
    counts = np.zeros(first_row[-1])
    probabilities = np.empty(len(cells))
    for node, n_states in enumerate(states):
        row_prior = ess / possible(states, parents[first_parent[node] : first_parent[node + 1]])
        cell = first_cell[node]
        for row in range(first_row[node], first_row[node + 1]):
            for state in range(n_states):
                counts[row] += cells[cell + state]
            for _state in range(n_states):
                total = counts[row] + row_prior
                probabilities[cell] = (cells[cell] + row_prior / n_states) / total
                cell += 1
    return counts, probabilities


@inner_kernel
def scramble(value: int) -> int:
    """An integer that looks random, and differs for each `value`."""
    for _ in range(2):
        value = (value + 1) * 0x2545F4914F6CDD1D
        value ^= (value >> 31) & 0x1FFFFFFFF
    return value


@kernel
def _index(layout: Layout, probabilities: Floats) -> tuple[Ints, Bools, Ints, Ints, Floats]:
    """The fields of the tables' `Directory`, and the logarithms of their probabilities."""
    states, first_parent, parents, listed, configs, _, _ = layout
    n = len(states)
    strides, hashed = np.empty(len(parents), np.int64), np.empty(n, np.bool_)
    first_slot = np.zeros(n + 1, np.int64)
    for node in range(n):
        size = possible(states, parents[first_parent[node] : first_parent[node + 1]])
        hashed[node] = size > max(DIRECT, 8 * listed[node])
        stride = 1
        for arc in range(first_parent[node], first_parent[node + 1]):
            strides[arc] = scramble(arc) if hashed[node] else stride
            stride *= states[parents[arc]]
        first_slot[node + 1] = first_slot[node] + (6 * listed[node] + 2 if hashed[node] else stride)
    slots = np.empty(first_slot[n], np.int64)
    code = 0
    directory = Directory(strides, hashed, first_slot, slots)
    for node in range(n):
        for slot in range(first_slot[node], first_slot[node + 1]):
            slots[slot] = listed[node]
        for row in range(listed[node]):
            key = 0
            for arc in range(first_parent[node], first_parent[node + 1]):
                key += strides[arc] * configs[code]
                code += 1
            slot = _slot(directory, node, listed[node], key)
            if hashed[node]:
                slots[slot + 1] = key
            slots[slot] = row
    logs = np.empty(len(probabilities))
    for cell, probability in enumerate(probabilities):
        logs[cell] = math.log(probability)
    return strides, hashed, first_slot, slots, logs


@inner_kernel
def _slot(directory: Directory, node: int, listed: int, key: int) -> int:
    """The slot that holds a key's row. A vacant one holds `listed`, the row for all others."""
    first = directory.first_slot[node]
    slots = directory.slots
    if not directory.hashed[node]:
        return first + key
    pairs = (directory.first_slot[node + 1] - first) // 2
    pair = key % pairs
    while slots[first + 2 * pair] != listed and slots[first + 2 * pair + 1] != key:
        pair = (pair + 1) % pairs
    return first + 2 * pair


@inner_kernel
def row_start(tables: Multinomials, node: int, config: Codes) -> int:
    """The first cell of the distribution of `node`, given its parents' states in `config`."""
    layout = tables.layout
    directory = tables.directory
    key = np.int64(0)
    for arc in range(layout.first_parent[node], layout.first_parent[node + 1]):
        key += directory.strides[arc] * config[layout.parents[arc]]
    row = directory.slots[_slot(directory, node, layout.listed[node], int(key))]
    return layout.first_cell[node] + row * layout.states[node]


@kernel
def log_masses(tables: Multinomials, columns: Codes) -> Floats:
    """The log probability of each joint configuration in `columns[variable, configuration]`."""
    layout, directory = tables.layout, tables.directory
    n, size = columns.shape
    out = np.zeros(size)
    keys = np.empty(size, np.int64)
    for node in range(n):
        for i in range(size):
            keys[i] = 0
        for arc in range(layout.first_parent[node], layout.first_parent[node + 1]):
            column = columns[layout.parents[arc]]
            stride = directory.strides[arc]
            for i in range(size):
                keys[i] += stride * column[i]
        first = directory.first_slot[node]
        if directory.hashed[node]:
            for i in range(size):
                keys[i] = _slot(directory, node, layout.listed[node], keys[i]) - first
        rows = directory.slots[first:]
        logs = tables.logs[layout.first_cell[node] :]
        own = columns[node]
        n_states = layout.states[node]
        for i in range(size):
            out[i] += logs[np.uint64(rows[np.uint64(keys[i])] * n_states + own[i])]
    return out


@kernel
def bdeu(layout: Layout, cells: Floats, ess: float) -> Floats:
    """The BDeu score of each tabulated family."""
    states, first_parent, parents, listed, _, _, first_cell = layout
    scores = np.empty(len(states))
    for node, n_states in enumerate(states):
        row_prior = ess / possible(states, parents[first_parent[node] : first_parent[node + 1]])
        scores[node] = table_score(cells[first_cell[node] :], listed[node], n_states, row_prior)
    return scores


@inner_kernel
def table_score(cells: Floats, n_rows: int, n_states: int, row_prior: float) -> float:
    """BDeu of one table of counts, row by row in `cells`."""
    cell_prior = row_prior / n_states
    empty_row, empty_cell = math.lgamma(row_prior), math.lgamma(cell_prior)
    total = 0.0
    for row in range(n_rows):
        count = 0.0
        for cell in range(row * n_states, (row + 1) * n_states):
            if cells[cell] > 0:
                count += cells[cell]
                total += math.lgamma(cell_prior + cells[cell]) - empty_cell
        if count > 0:
            total -= math.lgamma(row_prior + count) - empty_row
    return total


NO_TABLES = pack((), np.empty(0, np.int64))
