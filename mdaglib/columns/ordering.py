"""An order of columns and of rows that follows from their content alone.

Search breaks ties by variable number, and starts draw random numbers by column and by row. In this
order a fit is independent of how the table was arranged and of what its columns are called, and a
weight is the same as so many copies of its row.
"""

import math
from collections.abc import Collection, Hashable, Sequence
from functools import cache, partial

import numpy as np

from mdaglib.columns.rules import Cells
from mdaglib.core.arrays import Floats, Ints

REMEMBERED_CELLS = 5_000_000
"""In a larger table the columns are described anew each time, to save memory."""


def order_columns(
    cells: Cells, weights: Floats, n_states: dict[Hashable, int]
) -> tuple[list[Hashable], Floats]:
    """The names, with the categories (those in `n_states`) first; and a key for each row.

    Keys are rounded, so that a change of units cannot tip a tie.
    """
    describe = partial(_describe, cells, weights, n_states)
    if len(cells) * len(weights) <= REMEMBERED_CELLS:
        describe = cache(describe)  # type: ignore[assignment]
    keys = {name: (name not in n_states, describe(name)[0]) for name in cells}
    if len(set(keys.values())) < len(keys):  # such columns differ in how they go with the others
        unusual = weights * sum(np.abs(describe(name)[1]) for name in cells)
        unusual /= unusual.sum() + 1e-300
        ties = {name: round(float(np.abs(describe(name)[1]) @ unusual), 7) for name in cells}
    else:
        ties = dict.fromkeys(cells, 0.0)
    names = sorted(cells, key=lambda n: (keys[n], ties[n], str(n)))
    rows = np.zeros(len(weights))
    for j, name in enumerate(names):
        rows += describe(name)[1] * (1 + math.sin(1.0 + j) / 2)
    return names, rows


def _describe(
    cells: Cells, weights: Floats, n_states: dict[Hashable, int], name: Hashable
) -> tuple[tuple, Floats]:
    """A key that is free of a column's units, sign and labels, and a number for each cell."""
    values = cells[name]
    if name in n_states:
        codes = np.fmax(values + 1, 0).astype(np.int64)
        counts = np.bincount(codes, weights)
        shares = np.sqrt(counts / counts.sum()) + 1e-6 * np.sqrt(np.arange(len(counts)))
        listed = np.sort(np.append(counts[0], counts[1:][counts[1:] > 0]))
        return (n_states[name], *listed.round(6).tolist()), shares[codes]
    gaps = np.isnan(values)
    offsets = values - values[gaps.argmin()]
    own = weights * ~gaps
    offsets[gaps] = 0.0
    own /= own.sum()
    offsets -= own @ offsets
    if not (deviation := math.sqrt(own @ offsets**2)):
        return (), gaps * 1.0
    offsets /= deviation
    key = round(float(own @ np.abs(offsets)), 5)
    offsets[gaps] = 0.7071  # any number that a standardised value is unlikely to be
    return (key,), offsets


def collapse(
    columns: Collection[Floats], keys: Floats, weights: Floats, apart: Sequence[np.ndarray] = ()
) -> tuple[Ints, Floats]:
    """One example of each distinct row, in the order of their keys, and the sum of its weights.

    Rows also differ if they do in any of the columns `apart`, of which the keys know nothing.
    """
    order = np.lexsort([*apart, keys]) if apart else np.argsort(keys)
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier = order[repeats]
    later = order[repeats + 1]
    differ = np.zeros(len(repeats), bool)
    if len(repeats):
        for values in (*columns, *apart):  # a gap would have changed the key
            differ |= np.abs(values[earlier] - values[later]) > 0
    repeats = repeats[~differ]
    firsts = np.delete(np.arange(len(order)), repeats + 1)
    return order[firsts], np.add.reduceat(weights[order], firsts)
