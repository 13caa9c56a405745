"""Configurations of discrete variables, handled without listing all that are possible."""

import math

import numpy as np

from mdaglib.core.arrays import Codes, Ints, integer, kernel


@kernel
def group_rows(codes: Codes, columns: Ints, states: Ints) -> tuple[Ints, int]:
    """Number the distinct rows of `codes[:, columns]` by first appearance; give their count."""
    keys = np.zeros(len(codes), np.int64)
    bound = integer(1)
    for column in columns:
        if bound > (1 << 62) // states[column]:
            bound = _renumber(keys, bound)
        for row in range(len(codes)):
            keys[row] = keys[row] * states[column] + codes[row, column]
        bound *= states[column]
    return keys, _renumber(keys, bound)


@kernel
def _renumber(keys: Ints, bound: int) -> int:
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


def distinct(codes: Codes, columns: Ints, states: Ints) -> tuple[Ints, Codes]:
    """Each row's group, and each group's configuration of `columns`."""
    groups, count = group_rows(codes, columns, states)
    example = np.empty(count, np.int64)
    example[groups] = np.arange(len(groups))
    return groups, codes[example].take(columns, axis=1)


def locate(listed: Codes, codes: Codes, columns: Ints, states: Ints) -> Ints:
    """Where each row's configuration of `columns` stands in `listed`; `len(listed)` if nowhere."""
    if not len(columns):
        return np.zeros(len(codes), np.int64)
    stacked = np.concatenate([listed, codes.take(columns, axis=1)])
    groups, _ = group_rows(stacked, np.arange(len(columns)), states[columns])
    return np.minimum(groups[len(listed) :], len(listed))


def count_possible(columns: Ints, states: Ints) -> int:
    return math.prod(states[columns].tolist())


def count_rows(listed: Codes, columns: Ints, states: Ints) -> int:
    """Rows of a sparse table: one per listed configuration, and one for all others if any."""
    return len(listed) + (len(listed) < count_possible(columns, states))
