"""Configurations of discrete variables, handled without listing all that are possible."""

import math

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Ints, integer, kernel, nested_kernel
from mdaglib.core.data import MISSING


@kernel
def group_rows(codes: Codes, columns: Ints, states: Ints) -> tuple[Ints, int]:
    """Number the distinct rows of `codes[:, columns]` by first appearance; give their count."""
    keys = np.zeros(len(codes), np.int64)
    bound = integer(1)
    for column in columns:
        if bound > (1 << 62) // states[column]:
            bound = renumber(keys, bound)
        for row in range(len(codes)):
            keys[row] = keys[row] * states[column] + codes[row, column]
        bound *= states[column]
    return keys, renumber(keys, bound)


@nested_kernel
def renumber(keys: Ints, bound: int) -> int:
    """Replace keys below `bound` with 0, 1, 2 ... in place, through an open hash table."""
    size = 2
    while size < 2 * min(len(keys), bound):
        size *= 2
    slots = np.zeros((size, 2), np.int64)  # a key, and one more than its number
    count = 0
    for row in range(len(keys)):
        key = keys[row]
        slot = key if bound <= size else ((key * 0x2545F4914F6CDD1D) >> 31) & (size - 1)
        while slots[slot, 1] != 0 and slots[slot, 0] != key:
            slot = (slot + 1) & (size - 1)
        if slots[slot, 1] == 0:
            count += 1
            slots[slot, 0], slots[slot, 1] = key, count
        keys[row] = slots[slot, 1] - 1
    return count


@kernel
def distinct(codes: Codes, columns: Ints, states: Ints) -> tuple[Ints, Codes]:
    """Each row's group, and each group's configuration of `columns`."""
    groups, count = group_rows(codes, columns, states)
    configs = np.empty((count, len(columns)), np.int16)
    found = 0
    for row, group in enumerate(groups):
        if group == found:
            for a, column in enumerate(columns):
                configs[group, a] = codes[row, column]
            found += 1
    return groups, configs


@kernel
def locate(listed: Codes, codes: Codes, columns: Ints, states: Ints) -> Ints:
    """Where each row's configuration of `columns` stands in `listed`; `len(listed)` if nowhere."""
    size = len(listed)
    stacked = np.empty((size + len(codes), len(columns)), np.int16)
    places = np.arange(len(columns))
    own_states = np.empty(len(columns), np.int64)
    for a, column in enumerate(columns):
        own_states[a] = states[column]
        for row in range(size):
            stacked[row, a] = listed[row, a]
        for row in range(len(codes)):
            stacked[size + row, a] = max(codes[row, column], 0)
    rows = group_rows(stacked, places, own_states)[0][size:]
    for row in range(len(rows)):
        rows[row] = min(rows[row], size)
    return rows


@kernel
def determines(sources: Codes, targets: Codes) -> Bools:
    """[source, target]: whether no state of the one meets two of the other. Each is a row."""
    out, met = np.empty((len(sources), len(targets)), np.bool_), np.empty(2**15, np.int16)
    for s, source in enumerate(sources):
        n_states = 0
        for code in source:
            n_states = max(n_states, code + 1)
        for t, target in enumerate(targets):
            for state in range(n_states):
                met[state] = MISSING
            out[s, t] = True
            for row, state in enumerate(source):
                if state != MISSING and target[row] != MISSING:
                    if met[state] != MISSING and met[state] != target[row]:
                        out[s, t] = False
                        break
                    met[state] = target[row]
    return out


def count_possible(columns: Ints, states: Ints) -> int:
    return math.prod(states[columns].tolist())


def count_rows(listed: Codes, columns: Ints, states: Ints) -> int:
    """Rows of a sparse table: one per listed configuration, and one for all others if any."""
    return len(listed) + (len(listed) < count_possible(columns, states))
