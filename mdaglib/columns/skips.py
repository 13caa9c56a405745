"""Questions that some rows were not asked: gaps that another column's value decides."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mdaglib.columns.names import listing, number_text
from mdaglib.columns.rules import Cells
from mdaglib.core.arrays import Bools, Floats

EVIDENCE = 10.0
"""The log odds against chance that a skip needs, beyond those of the search, unless declared."""

STRAYS = 0.05
"""The share of the rows that may answer a question that is stated to be skipped there, or one."""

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
        gaps = np.isnan(cells[name])
        if name in declared:
            gaps = gaps | _strays(name, cells, labels)
        own_gaps = gaps if name in declared else gaps[::stride]
        left = np.ones(len(table.values), bool)
        while True:
            decider = table.decider(own_gaps, left, is_stated=name in declared and not skips)
            skip = decider and _skip(gaps, cells, labels, *decider)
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

    def decider(self, gaps: Bools, left: Bools, is_stated: bool) -> tuple[Hashable, int] | None:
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
        # A few rows are enough for a skip that is stated, but only if they are most of the gaps.
        needed = 0.0 if is_stated and counts[j, end] > len(empty) / 2 else EVIDENCE
        return (self.names[j], end) if evidence > needed + math.log(tried / 2) else None


def _strays(name: Hashable, cells: Cells, labels: Labels) -> Bools:
    """The few answers without which a condition explains the gaps far better than any does."""
    gaps = np.isnan(cells[name])
    exact, best, strays = 0.0, 0.0, np.zeros(len(gaps), bool)
    for source in sorted(labels.keys() - {name}, key=str):
        seen = ~np.isnan(cells[source])
        for places in _rankings(cells[source][seen], gaps[seen], labels[source] is None):
            rows, empty = np.bincount(places).cumsum(), np.bincount(places, gaps[seen]).cumsum()
            gains = _log_likelihood(empty, rows) - _log_likelihood(gaps.sum(), len(gaps))
            gains += _log_likelihood(gaps.sum() - empty, len(gaps) - rows)
            exact = max(exact, gains[empty == rows].max(initial=0))
            gains[(rows - empty > np.maximum(1, STRAYS * rows)) | (empty <= rows / 2)] = 0
            if gains.max() > best:
                best, strays = gains.max(), np.zeros(len(gaps), bool)
                strays[seen] = (places <= gains.argmax()) & ~gaps[seen]
    return strays & (best > exact + EVIDENCE)


def _rankings(values: Floats, gaps: Bools, is_number: bool) -> list[np.ndarray]:
    """Each cell's place in some orders, such that a condition is a first stretch of one."""
    places = np.unique(values, return_inverse=True)[1]
    if is_number:
        return [places, places.max() - places]
    shares = np.bincount(places, gaps) / np.bincount(places)
    return [np.argsort(np.argsort(-shares, kind="stable"))[places]]


def _log_likelihood(gaps: Any, rows: Any) -> Any:
    """Of so many gaps, at their own rate."""
    share = (gaps / np.maximum(rows, 1)).clip(1e-12, 1 - 1e-12)
    return gaps * np.log(share) + (rows - gaps) * np.log1p(-share)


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
