"""Subjects that are seen in several rows: which column names them, and what each keeps for life."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns import policy
from mdaglib.columns.decisions import Decision
from mdaglib.columns.frames import factorised
from mdaglib.columns.names import listing
from mdaglib.columns.rules import Cells
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError

SURE, LIKELY = 10.0, 3.0
"""Pairs of a subject's rows in which chance would have broken a rule that none breaks: for a column
to be taken for the subjects', and, once they are known, for another to be fixed within them."""


def subject_codes(subjects: pd.Series) -> Ints:
    """Numbers from 0, in the order of the names. A row without one is a subject of its own."""
    found, names = factorised(subjects)
    ranks = np.argsort(np.argsort(np.array([str(name) for name in names])))
    unnamed = len(names) + np.cumsum(found < 0) - 1
    return np.where(found < 0, unnamed, np.append(ranks, 0)[found])


def nominees(subjects: Any, frame: pd.DataFrame, modelled: Collection[Hashable]) -> list[Hashable]:
    """The column that the argument names; or for "auto" those that might be, the finest first."""
    if subjects is None:
        return []
    if isinstance(subjects, str) and subjects == "auto":
        named = (name for name in frame.columns if policy.may_name_subjects(name))
        found = [name for name in named if name not in modelled and repeats_labels(frame[name])]
        return sorted(found, key=lambda name: -frame[name].nunique())
    if not isinstance(subjects, Hashable) or subjects not in frame.columns:
        raise MDAGError(
            f"subjects must be 'auto', None or a column's name; got {subjects!r}. The table's "
            f"columns are {listing(frame.columns)}."
        )
    if subjects in modelled:
        raise MDAGError(f"{subjects!r} names the subjects, so it cannot also be modelled.")
    return [subjects]


def repeats_labels(column: pd.Series) -> bool:
    """Whether a column has many labels or whole numbers, and some in several rows."""
    if policy.judge_type(column) not in (None, policy.CATEGORY):
        return False
    if any(isinstance(value, float) and not value.is_integer() for value in factorised(column)[1]):
        return False
    count = column.nunique()
    return count > policy.FEW_VALUES and not policy.seldom_repeat(count, column.count())


def guess_subjects(
    frame: pd.DataFrame, names: Sequence[Hashable], cells: Cells, weighted: bool
) -> Iterator[Decision]:
    """The first of the `names` that the other columns' `cells` bear out, or else suggestions.

    Frequencies that the user has stated would cancel within subjects, so if the table is `weighted`
    the guess only suggests.
    """
    doubts = []
    for name in names:
        units = subject_codes(frame[name])
        size = f"{frame[name].nunique():,} subjects in {len(frame):,} rows"
        flag = "--subjects", str(name)
        evidence = _evidence(name, units, cells)
        if evidence and not weighted:
            reason = f"seems to name {size}, as {evidence}"
            yield Decision(name, "subjects", "found", reason, flag, ("--subjects", "none"))
            return
        if evidence:
            reason = f"seems to name {size}, but counting each once would cancel the weights"
            doubts.append(Decision(name, "subjects", "suggested", reason, flag))
        elif policy.names_subjects(name):
            reason = f"could name {size}, but only its name says so"
            doubts.append(Decision(name, "subjects", "suggested", reason, flag))
    yield from doubts[:1]


def _evidence(name: Hashable, units: Ints, cells: Cells) -> str:
    """What shows the units to be subjects, in words, if anything does.

    A site or a school subject can have a column of its own too. So one such column is enough only
    under a person's name, and where the units outnumber the rows of each.
    """
    pairs = {other: _Pairs(units, values) for other, values in cells.items()}
    fixed = [other for other, own in pairs.items() if own.is_fixed(SURE)]
    is_panel = policy.names_subjects(name) and (units.max() + 1) ** 2 >= len(units)
    if fixed and (is_panel or len(fixed) >= len(cells) / 2):
        return f"{fixed[0]!r} never changes within one"
    counters = [other for other, own in pairs.items() if own.never_repeats(SURE)]
    return f"{counters[0]!r} never repeats within one" if counters and is_panel else ""


class _Pairs:
    """The pairs of rows within units, and how many of them agree in one column."""

    def __init__(self, units: Ints, values: Floats) -> None:
        seen = ~np.isnan(values)
        codes, distinct = pd.factorize(values[seen])
        self.both_seen = _count_pairs(units[seen])
        self.agreeing = _count_pairs(units[seen] * len(distinct) + codes)
        self.chance = _count_pairs(codes) / max(seen.sum() * (seen.sum() - 1) / 2, 1)  # to agree
        # Gaps at random would leave this many, so a value that is recorded only once counts too.
        self.expected = _count_pairs(units) * seen.mean() ** 2

    def is_fixed(self, evidence: float) -> bool:
        return self.agreeing == self.both_seen and self.expected * (1 - self.chance) >= evidence

    def never_repeats(self, evidence: float) -> bool:
        return not self.agreeing and self.both_seen * self.chance >= evidence


def _count_pairs(groups: Ints) -> float:
    sizes = np.unique(groups, return_counts=True)[1].astype(np.float64)
    return float(sizes @ (sizes - 1) / 2)


def is_per_subject(units: Ints, values: Floats) -> bool:
    return _Pairs(units, values).is_fixed(LIKELY)


def from_own_rows(units: Ints, values: Floats) -> Floats:
    """The values, with each gap filled by its subject's first, if that has one."""
    firsts = pd.Series(values).groupby(units).transform("first").to_numpy()
    return np.where(np.isnan(values), firsts, values)
