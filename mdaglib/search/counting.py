"""A discrete node's BDeu, and its change from adding or removing each single parent.

One pass over the rows counts the node's family against every candidate at once. A row lists only
the variables that are not in their commonest state, whose counts follow by subtraction, as do those
of the family's fullest cell.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, inner_kernel, kernel
from mdaglib.core.multinomials import count_family, possible, table_score

MOST_COUNTS = 1 << 22
"""The room for one pass. A family that needs more is scored one candidate at a time."""

ROUNDING = 1e-9
"""A count that subtraction leaves below this is zero."""


class CountingScorer(NamedTuple):
    states: Ints
    ess: float
    columns: Codes  # (variables, rows)
    weights: Floats
    # A slot is a state of a variable other than its commonest.
    first_slot: Ints
    slot_totals: Floats
    first_entry: Ints  # (rows + 1,)
    entries: np.ndarray  # each row's slots, end to end
    keys: np.ndarray  # scratch, like the two below
    cells: Floats
    counts: Floats


def make_counting_scorer(
    configs: Codes, weights: Floats, states: Ints, ess: float
) -> CountingScorer:
    return CountingScorer(states, ess, *_index_rows(configs, weights, states))


@kernel
def _index_rows(configs: Codes, weights: Floats, states: Ints) -> tuple:
    """The fields of a `CountingScorer`, from `columns` on."""
    n = len(states)
    n_rows = len(weights) if n else 0
    first_slot = np.zeros(n + 1, np.int64)
    widest = 1
    for variable in range(n):
        first_slot[variable + 1] = first_slot[variable] + states[variable] - 1
        widest = max(widest, states[variable])
    columns = np.empty((n, n_rows), np.int16)
    frequencies, modes = np.zeros((n, widest), np.int64), np.zeros(n, np.int16)
    for row in range(n_rows):
        for variable in range(n):
            columns[variable, row] = configs[row, variable]
            frequencies[variable, configs[row, variable]] += 1
    n_entries = 0
    for variable in range(n):
        for state in range(states[variable]):
            if frequencies[variable, state] > frequencies[variable, modes[variable]]:
                modes[variable] = state
        n_entries += n_rows - frequencies[variable, modes[variable]]

    first_entry = np.zeros(n_rows + 1, np.int64)
    entries = np.empty(n_entries + 1, np.uint32)
    slot_totals = np.zeros(first_slot[n])
    used = 0
    for row in range(n_rows):
        config = configs[row]
        for variable in range(n):
            state = config[variable]
            mode = modes[variable]
            entries[used] = first_slot[variable] + state - (state > mode)
            used += state != mode
        first_entry[row + 1] = used
        for entry in range(first_entry[row], used):
            slot_totals[entries[entry]] += weights[row]
    n_cells = min(MOST_COUNTS // (first_slot[n] + 1), widest * max(256, n_rows)) * (n > 0)
    scratch = np.empty(n_rows, np.uint32), np.empty((2, n_cells)), np.empty(n_cells * first_slot[n])
    return (columns, weights, first_slot, slot_totals, first_entry, entries, *scratch)


@inner_kernel
def has_room(scorer: CountingScorer, family: Ints) -> bool:
    return possible(scorer.states, family) <= scorer.cells.shape[1]


@inner_kernel
def counting_score(scorer: CountingScorer, family: Ints) -> float:
    """The score of a family (parents, then node), whose table is left in `cells[0]`."""
    states, ess, columns, weights, _, _, _, _, keys, cells, _ = scorer
    n_states = states[family[-1]]
    table = cells[0]
    size = int(possible(states, family))
    for cell in range(size):
        table[cell] = 0.0
    count_family(columns, weights, states, family[:-1], family[-1], keys, table)
    return table_score(table, size // n_states, n_states, ess * n_states / size)


@inner_kernel
def counting_gains(scorer: CountingScorer, family: Ints, wanted: Bools, gains: Floats) -> float:
    """Return the family's score, and fill in the gain of toggling each `wanted` parent."""
    states, ess, cells = scorer.states, scorer.ess, scorer.cells
    score = counting_score(scorer, family)
    n_states = states[family[-1]]
    size = int(possible(states, family))
    stride = n_states
    n_added = 0
    for variable in range(len(states)):
        gains[variable] = math.nan
        n_added += wanted[variable]
    for parent in family[:-1]:
        n_added -= wanted[parent]
        smaller = size // states[parent]
        block = stride * states[parent]
        for cell in range(smaller):
            cells[1, cell] = 0.0
        for cell in range(size):
            cells[1, cell // block * stride + cell % stride] += cells[0, cell]
        n_rows = smaller // n_states
        stride = block
        gains[parent] = table_score(cells[1], n_rows, n_states, ess / n_rows) - score
    if n_added:
        _count_slots(scorer, size)
        for variable in range(len(states)):
            if wanted[variable] and math.isnan(gains[variable]):
                gains[variable] = _score_with(scorer, variable, size, n_states) - score
    return score


@inner_kernel
def _count_slots(scorer: CountingScorer, size: int) -> None:
    """For each cell of the family's table that is not empty, count its rows in every slot."""
    _, _, _, weights, _, slot_totals, first_entry, entries, keys, cells, counts = scorer
    width = len(slot_totals)
    table = cells[0]
    fullest = 0
    for cell in range(size):
        if table[cell] > table[fullest]:
            fullest = cell
        if table[cell]:
            for slot in range(width):
                counts[cell * width + slot] = 0.0
    for row in range(len(keys)):
        if keys[row] != fullest:
            first = np.uint64(keys[row] * width)
            weight = weights[row]
            for entry in range(np.uint64(first_entry[row]), np.uint64(first_entry[row + 1])):
                counts[first + entries[entry]] += weight
    rest = counts[fullest * width :]
    for slot in range(width):
        rest[slot] = slot_totals[slot]
    for cell in range(size):
        if table[cell] and cell != fullest:
            for slot in range(width):
                rest[slot] -= counts[cell * width + slot]


@inner_kernel
def _score_with(scorer: CountingScorer, parent: int, size: int, n_states: int) -> float:
    table = scorer.cells[0]
    rest = scorer.cells[1]
    counts = scorer.counts
    width = len(scorer.slot_totals)
    first = scorer.first_slot[parent]
    last = scorer.first_slot[parent + 1]
    cell_prior = scorer.ess / (size * scorer.states[parent])
    row_prior = cell_prior * n_states
    empty_row, empty_cell = math.lgamma(row_prior), math.lgamma(cell_prior)
    total = 0.0
    for cell in range(size):
        rest[cell] = table[cell]
    for start in range(0, size, n_states):
        for slot in range(first, last + 1):  # and lastly the commonest state, which has the rest
            row = 0.0
            for cell in range(start, start + n_states):
                if table[cell]:
                    count = counts[cell * width + slot] if slot < last else rest[cell]
                    if count > ROUNDING:
                        row += count
                        rest[cell] -= count
                        total += math.lgamma(cell_prior + count) - empty_cell
            if row:
                total -= math.lgamma(row_prior + row) - empty_row
    return total
