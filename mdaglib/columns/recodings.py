"""Finding columns of few values that others determine: recodings, groupings and bins."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mdaglib.columns.rules import Cells, Lookup
from mdaglib.core.arrays import Codes, Floats
from mdaglib.core.configurations import determines
from mdaglib.core.data import MISSING
from mdaglib.shapes.tally import Tally

EVIDENCE = 20.0
"""The log odds against its holding by chance that a rule needs, beyond those of the search."""

LEAST_COVERED = 0.9
"""The share of a column's values for which its sources must be known, unless it gives them back."""

MOST_PAIRED = 30
"""Among more counts than this, a flag is not sought in every pair of them."""


def find_recodings(
    cells: Cells,
    rows: Floats,
    weights: Callable[[Hashable], Floats],
    tallies: Mapping[Hashable, Tally],
    numbers: Sequence[Hashable],
    rank: Callable[[Hashable], Any],
) -> dict[Hashable, Lookup]:
    """`rank` is highest for the one to derive of a pair, or None for a column that must stay.

    `rows` is how many each row stands for, and `weights` gives the same as a column's tally counts.
    """
    few = [
        n for n in cells if len(tallies[n]) > 1 and (n not in numbers or tallies[n].has_few_levels)
    ]
    found: dict[Hashable, Lookup] = {}
    if not few or len(cells) < 2:
        return found
    codes = np.array([_codes(cells[name], tallies[name]) for name in few], np.int16)
    free = [t for t, name in enumerate(few) if rank(name) is not None]
    free.sort(key=lambda t: (-len(tallies[few[t]]), rank(few[t])), reverse=True)
    needed = EVIDENCE + 2 * math.log(len(cells))

    def consider(target: Hashable, sources: tuple[Hashable, ...], binned: bool = False) -> None:
        if target not in found and target not in sources and not found.keys() & sources:
            rule = _rule(cells, rows, weights(target), tallies, target, sources, needed, binned)
            found.update({target: rule} if rule else {})

    determined = determines(codes, codes)
    for t in free:
        options = [few[s] for s in np.flatnonzero(determined[:, t])]
        for source in sorted(
            options, key=lambda n: (len(tallies[n]), rank(n) is not None, rank(n))
        ):
            consider(few[t], (source,))
    for source in (name for name in numbers if name not in few):
        order = np.argsort(cells[source], kind="stable")[
            : np.count_nonzero(~np.isnan(cells[source]))
        ]
        for t in free:
            if _runs_once(codes[t], order, len(tallies[few[t]])):
                consider(few[t], (source,), binned=True)
    counts = [s for s, name in enumerate(few) if name in numbers and len(tallies[name]) > 2]
    if len(counts) > MOST_PAIRED:
        return found
    for a, b, joint in _pairs(codes, counts):
        for t in np.intersect1d(np.flatnonzero(determines(joint[None], codes)), free):
            if len(tallies[few[t]]) == 2:  # a flag, such as "either is positive"
                consider(few[t], (few[a], few[b]))
    return found


def _codes(values: Floats, tally: Tally) -> np.ndarray:
    if tally.values[0] == 0 and tally.values[-1] == len(tally) - 1 and tally.is_whole:
        return np.fmax(values, MISSING)
    return np.where(np.isnan(values), MISSING, tally.values.searchsorted(values))


def _pairs(codes: Codes, columns: Sequence[int]) -> Iterator[tuple[int, int, Codes]]:
    for a, b in combinations(columns, 2):
        joint = codes[a] * (codes[b].max() + 1) + codes[b]
        yield a, b, np.where((codes[a] == MISSING) | (codes[b] == MISSING), MISSING, joint)


def _runs_once(codes: Codes, order: np.ndarray, n_states: int) -> bool:
    """Whether each state takes up one stretch of the rows in this order."""
    for stride in 1 + len(order) // 200, 1:
        ranked = codes[order[::stride]]
        if np.count_nonzero(np.diff(ranked[ranked != MISSING])) >= n_states:
            return False
    return True


def _rule(
    cells: Cells,
    copies: Floats,
    weights: Floats,
    tallies: Mapping[Hashable, Tally],
    target: Hashable,
    sources: tuple[Hashable, ...],
    needed: float,
    binned: bool,
) -> Lookup | None:
    table = np.column_stack([cells[name] for name in (*sources, target)])
    rows = ~np.isnan(table).any(axis=1)
    entries = np.unique(table[rows], axis=0)
    keys, values = entries[:, :-1], entries[:, -1]
    tally = Tally.of(table[rows, -1], weights[rows])
    if len(tally) < len(tallies[target]):
        return None
    invertible = len(keys) == len(tally) and len(sources) == 1
    if binned:
        cuts = np.flatnonzero(np.diff(values))
        source = Tally.of(table[rows, 0], weights[rows])
        if (
            invertible
            or len(source) < len(keys)
            or any(_is_valley(source, int(cut)) for cut in cuts)
        ):
            return None
        ends = np.sort(np.r_[0, cuts, cuts + 1, len(keys) - 1])
        keys = keys[ends]
        values = values[ends]
    elif len(sources) == 1 and len(keys) < len(tallies[sources[0]]):
        return None  # it says nothing of some state
    shares = tally.counts / tally.total
    # What is fixed for a subject follows from much by chance, but is seldom a copy by chance.
    cases = copies[rows].sum() if invertible else tally.total
    evidence = (cases - len(keys)) * -(shares @ np.log(shares))
    if evidence < needed or (
        tally.total < LEAST_COVERED * tallies[target].total and not invertible
    ):
        return None
    return Lookup(sources, tuple(map(tuple, keys.tolist())), tuple(values.tolist()))


def _is_valley(tally: Tally, cut: int) -> bool:
    """Whether the values thin out after this one. Such a place parts groups, and bins do not."""
    share = tally.counts[: cut + 1].sum() / tally.total
    reach = max(0.02, 4 / tally.total)
    marks = tally.quantiles((share + reach * np.array([-3, -1, 1, 3])).clip(0, 1))
    below, across, above = np.diff(marks) + tally.step
    return bool(across > 2 * max(below, above))
