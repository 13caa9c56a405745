"""Questions that some rows were not asked: gaps that another column's value decides."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mdaglib.columns.names import listing, number_text
from mdaglib.columns.rules import Cells
from mdaglib.core.arrays import Bools, Floats

EVIDENCE = 10.0
"""The log odds against chance that a skip needs, beyond those of the search, unless declared."""

ROWS = 2000
"""The deciding column is sought in about this many rows, and then checked on all."""

Labels = Mapping[Hashable, Sequence[Hashable] | None]
"""The states of each column of categories, and None for each of numbers."""


class Skip(NamedTuple):
    """The cells of another column at which a column was always empty."""

    source: Hashable
    spans: tuple[tuple[float, float], ...]  # closed
    asked: float | None  # the source's cell wherever the column had a value, if that is one
    words: str

    def holds(self, cells: Cells) -> Bools:
        values = cells[self.source]
        return np.any([(low <= values) & (values <= high) for low, high in self.spans], axis=0)


def find_skips(
    cells: Cells, labels: Labels, declared: Collection[Hashable]
) -> dict[Hashable, tuple[Skip, ...]]:
    """For each column, the conditions that explain its gaps, the one that explains most first."""
    gappy = [name for name in labels if np.isnan(cells[name]).any()]
    if not gappy or len(labels) < 2:
        return {}
    stride = 1 + len(cells[gappy[0]]) // ROWS
    # Of two columns that explain as much, the one with fewer values is likelier the question.
    sizes = {name: len(np.unique(cells[name][::stride])) for name in labels}
    names = sorted(labels, key=lambda name: (labels[name] is None, sizes[name], str(name)))
    sample = _Table({name: cells[name][::stride] for name in names}, labels)
    whole = _Table({name: cells[name] for name in names}, labels) if declared else sample
    found: dict[Hashable, tuple[Skip, ...]] = {}
    for name in gappy:
        table = whole if name in declared else sample
        skips: list[Skip] = []
        left = np.ones(len(table.values), bool)
        while True:
            needed = 0.0 if name in declared and not skips else EVIDENCE
            decider = table.decider(np.isnan(table.cells[name]), left, needed)
            skip = decider and _skip(np.isnan(cells[name]), cells, labels, *decider)
            if not skip or not (left & skip.holds(table.cells)).any():
                break
            skips.append(skip)
            left &= ~skip.holds(table.cells)
        found |= {name: tuple(skips)} if skips else {}
    return found


class _Table:
    """Conditions on its columns: each state of a category, and each end of a number."""

    def __init__(self, cells: Cells, labels: Labels) -> None:
        self.cells = cells
        self.names = list(cells)
        self.values = np.column_stack(list(cells.values()))
        self.n_states = [len(labels[name] or ()) for name in cells if labels[name] is not None]

    def decider(self, gaps: Bools, left: Bools, needed: float) -> tuple[Hashable, int] | None:
        """The column whose condition holds most rows and only gaps; and for a number, which end."""
        n = len(self.n_states)
        empty, answered = self.values[gaps & left], self.values[~gaps]
        if not len(empty) or not len(answered):
            return None
        counts = np.zeros((len(self.names), 2), np.int64)
        for j, n_states in enumerate(self.n_states):
            here, there = (_tally(rows[:, j], n_states) for rows in (empty, answered))
            counts[j, 0] = here[there == 0].max(initial=0)
        counts[n:, 0] = (empty[:, n:] < np.fmin.reduce(answered[:, n:])).sum(axis=0)
        counts[n:, 1] = (empty[:, n:] > np.fmax.reduce(answered[:, n:])).sum(axis=0)
        j, end = divmod(int(counts.argmax()), 2)
        # The hypergeometric chance that so many rows would all be among the gaps.
        drawn = np.arange(counts[j, end])
        evidence = np.log((left.sum() - drawn) / (len(empty) - drawn)).sum()
        tried = sum(self.n_states) + 2 * (len(self.names) - n)
        return (self.names[j], end) if evidence > needed + math.log(tried / 2) else None


def _tally(codes: Floats, n_states: int) -> np.ndarray:
    return np.bincount(codes[~np.isnan(codes)].astype(np.int64), minlength=n_states)


def _skip(gaps: Bools, cells: Cells, labels: Labels, source: Hashable, end: int) -> Skip | None:
    values = cells[source]
    states = labels[source]
    seen = ~np.isnan(values)
    asked = np.unique(values[seen & ~gaps])
    never = np.setdiff1d(values[seen], asked)
    if states is None and len(asked):
        never = never[never > asked[-1]] if end else never[never < asked[0]]
    if not len(never):
        return None
    only = float(asked[0]) if len(asked) == 1 else None
    if states is not None:
        words = f"{source!r} is {listing(states[int(code)] for code in never)}"
        return Skip(source, tuple((code, code) for code in never.tolist()), only, words)
    edge = float(never[0] if end else never[-1])
    beyond = "" if len(never) == 1 else " or more" if end else " or less"
    span = (edge, math.inf) if end else (-math.inf, edge)
    return Skip(source, (span,), only, f"{source!r} is {number_text(edge)}{beyond}")
