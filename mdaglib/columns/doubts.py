"""What a table's cells hint at and cannot settle: codes for no answer, and rows that repeat."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from mdaglib.columns.decisions import Decision
from mdaglib.columns.names import number_text
from mdaglib.core.arrays import Floats
from mdaglib.shapes.tally import FEW_LEVELS, Tally

_NO_ANSWER = [-1] + [
    sign * code
    for sign in (1, -1)
    for digits in range(1, 7)
    for code in (*range(10**digits - 3, 10**digits), *(int(d * digits) for d in "78"))
]
"""-1; and with either sign 7, 8 and 9; 97, 98, 99, 77 and 88; and so on."""

FEWEST_CODED, LEAST_CODED = 3, 0.01
"""The rows, and their share, that tell a code near a scale from the scale's own tail."""

FEWEST_REPEATED, LEAST_REPEATED = 10, 0.1
"""The distinct rows that must repeat, and the share of the rows that are copies, for a note."""


def doubt_codes(name: Hashable, tally: Tally) -> Iterator[Decision]:
    for code in map(number_text, no_answer_codes(tally)):
        flag = "--missing", f"{name}={code}"
        yield Decision(name, "missing", "suggested", f"has {code}", flag)


def no_answer_codes(tally: Tally) -> list[float]:
    """A column's values like 99 or -9 that stand apart from its scale."""
    values = tally.values
    is_code = np.isin(values, _NO_ANSWER)
    found: list[float] = []
    n_below, n_above = int(is_code.argmin()), int(is_code[::-1].argmin())  # codes at either end
    for first, last in product(range(n_below + 1), range(len(values) - n_above, len(values) + 1)):
        scale = values[first:last]
        ends = [end for end in (tally[:first], tally[last:]) if len(end)]
        codes = [code for end in ends for code in end.values.tolist()]
        if len(scale) < 2 or len(codes) <= len(found) or codes == [7]:  # 7 comes with 8 or 9
            continue
        if all(_stands_apart(end, scale, tally.total) for end in ends):
            found = codes
    return found


def _stands_apart(codes: Tally, scale: Floats, rows: float) -> bool:
    """Further off than the scale is long; or else past a break in it, and too common for a tail."""
    gap = np.maximum(scale[0] - codes.values, codes.values - scale[-1]).min()
    steps = np.diff(scale)
    # A scale of answers counts up from 0 or 1. Other values are amounts, such as prices.
    if len(scale) <= FEW_LEVELS and ((steps != 1).any() or scale[0] > 1):
        return bool(gap > 3 * np.ptp(scale) or codes.values.max() < 0 <= scale[0])
    nearest = steps[:5] if codes.values[0] < scale[0] else steps[-5:]
    is_common = codes.total >= max(FEWEST_CODED, LEAST_CODED * rows)
    return bool(gap > np.ptp(scale) or (is_common and gap >= 2 * nearest.max()))


def doubt_repeats(columns: Sequence[Floats]) -> Iterator[Decision]:
    """Rows that repeat by chance have many near twins, which differ in one column alone."""
    most_distinct = (1 - LEAST_REPEATED) * len(columns[0])
    if any(len(pd.unique(column)) > most_distinct for column in columns):
        return

    def hashed(j: int) -> np.ndarray:
        return pd.util.hash_array(pd.factorize(columns[j])[0] * len(columns) + j)

    rows = sum(map(hashed, range(len(columns))), np.zeros(len(columns[0]), np.uint64))
    counts = np.unique(rows, return_counts=True)[1]
    repeated = int((counts > 1).sum())
    if repeated < FEWEST_REPEATED or len(counts) > most_distinct:
        return
    near_twins = (len(counts) - len(pd.unique(rows - hashed(j))) for j in range(len(columns)))
    if all(count < repeated / 10 for count in near_twins):
        reason = (
            f"Rows repeat more than chance explains: the {len(rows):,} are copies of "
            f"{len(counts):,}. Each copy counts as a new case, which can make components of "
            "nothing. If a join or an export repeated them, drop the duplicates."
        )
        yield Decision(None, "repeats", "suggested", reason)
