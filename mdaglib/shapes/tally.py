"""A column's distinct values with their weights, and what they show: a grid, piles, wild cells.

Only whole numbers and decimals depend on the column's unit.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mdaglib.core.arrays import Floats

FEW_LEVELS = 12
"""The most values of a column that is a rating or a set of codes."""

COARSE_STEPS = 7
"""A grid is coarse if the middle half of the values spans no more steps than this."""

MOST_DECIMALS = 8
"""Numbers with more were computed, and not recorded to a step."""


FEWEST_LEVEL = 50
"""In fewer rows, the tail of a bell looks level too often."""

MOST_WILD, MOST_WILD_SHARE = 10, 0.02
"""More distinct values or more rows than this, far out, are a group and not a few wild cells."""

RARE = 0.005
"""The share of the rows up to which a last value is a tail, and from which it can be a pile."""

SPIKE, CLIFF = 0.01, 0.02
"""The share that a pile other than at 0 needs: among fine values, and on a coarse grid."""

CROWD = 0.05
"""The share of the rows on one step from which their grid is coarse there."""

FEWEST_FOR_WILD = 20
"""In fewer rows, any gap between values may be chance."""

FAR_IN_LOGS = 0.4
"""A wild amount lies this share of the others' range beyond them on a logarithmic scale too."""


@dataclass(frozen=True, eq=False)
class Tally:
    values: Floats  # in rising order
    counts: Floats
    limited: tuple[bool, bool] = (False, False)  # whether a limit says that each side goes on

    @classmethod
    def of(cls, column: Floats, weights: Floats) -> Self:
        seen = ~np.isnan(column)
        if (weights == 1).all():
            values, counts = np.unique(column[seen], return_counts=True)
            return cls(values, counts.astype(np.float64))
        values, places = np.unique(column[seen], return_inverse=True)
        return cls(values, np.asarray(np.bincount(places, weights[seen]), np.float64))

    @classmethod
    def of_codes(cls, codes: Floats, weights: Floats) -> Self:
        """The same, sooner, for small whole numbers from 0."""
        counts = np.bincount(np.fmax(codes + 1, 0).astype(np.int64), weights)[1:]
        return cls(np.flatnonzero(counts).astype(np.float64), counts[counts > 0].astype(np.float64))

    @classmethod
    def of_limited(cls, column: Floats, sides: Floats, weights: Floats) -> Self:
        """Cells such as "<5" are spread out beyond their limit, so that curves reach there too."""
        exact = cls.of(np.where(sides == 0, column, np.nan), weights)
        spread = column.copy()
        least = np.fmin.reduce(column)
        step = exact.step
        for side in -1, 1:
            for limit in np.unique(column[sides == side]):
                rows = (sides == side) & (column == limit)
                width = limit if side < 0 < least else (np.fmax.reduce(column) - least) / 4
                distances = width * (np.arange(rows.sum()) + 0.5) / rows.sum()
                distances = (distances // step + 1) * step if step else distances
                spread[rows] = limit + side * distances
        spread = spread.clip(min=0) if least > 0 else spread
        tally = cls.of(spread.round(12) if step > 1e-9 else spread, weights)
        return replace(tally, limited=(bool((sides < 0).any()), bool((sides > 0).any())))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, places: slice | np.ndarray) -> Self:
        return replace(self, values=self.values[places], counts=self.counts[places])

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    def quantiles(self, shares: ArrayLike) -> Floats:
        marks = np.asarray(shares) * self.total * (1 + 1e-12)
        return self.values[self.counts.cumsum().searchsorted(marks).clip(max=len(self) - 1)]

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.values == self.values.round()).all())

    @cached_property
    def step(self) -> float:
        """The widest step of a grid that holds every value, or 0 if there is none."""
        if len(self) < 2:
            return 0.0
        if self.is_whole and np.abs(self.values).max() < 2**53:
            return (
                float(np.gcd.reduce(np.diff(self.values).astype(np.int64)))
                if len(self) > 4
                else 1.0
            )
        differences = np.sort(np.diff(self.values))
        span = np.ptp(self.values)
        differences = differences[differences > 1e-9 * span]  # 0.1 + 0.2 beside 0.3
        for parts in range(1, 11 if len(differences) > 4 else 2):
            step = differences[0] / parts
            for known in differences[[len(differences) // 2, -1]]:  # each sharpens the estimate
                step = known / round(known / step)
            step = span / round(span / step)
            places = (self.values - self.values[0]) / step
            if span < 1e6 * step and np.abs(places - places.round()).max() < 2e-3:
                tidy = float(f"{step:.5g}")
                return tidy if abs(tidy - step) * span < 2e-3 * step**2 else float(step)
        for decimals in range(1, MOST_DECIMALS + 1):  # a grid too fine to show in the differences
            units = self.values * 10**decimals
            resolved = differences[0] * 10**decimals > 0.5 and np.abs(units).max() < 1e11
            if resolved and np.abs(units - units.round()).max() < 1e-4:
                return 1 / 10**decimals
        return 0.0

    def is_level(self, side: int) -> bool:
        """Whether whole numbers keep half their mean density up to one end, as days do."""
        if self.limited[side] or not self.is_whole or not self.step or self.total < FEWEST_LEVEL:
            return False
        width = np.ptp(self.values) + self.step
        steps = math.ceil(width / 10 / self.step)
        outermost = np.abs(self.values - self.values[-side]) < steps * self.step
        return bool(self.counts[outermost].sum() / self.total >= steps * self.step / width / 2)

    @property
    def has_few_levels(self) -> bool:
        """Whether the values are few, and not merely because the rows are."""
        return len(self) <= 2 or len(self) <= min(FEW_LEVELS, self.total / 4)

    @property
    def tails_off(self) -> bool:
        """Whether a few whole numbers look like the start of an endless count."""
        rare = self.counts[-1] <= max(2, RARE * self.total)
        low = self.values[self.counts.argmax()] <= self.values[-1] / 3
        return bool(self.is_whole and self.values[0] == 0 and rare and low and len(self) > 3)

    @property
    def is_rating(self) -> bool:
        """An amount that is below a limit has 0 for its lowest level. No other limit has one."""
        is_open = self.limited[1] or (self.limited[0] and self.values[0] < 0)
        return self.has_few_levels and not self.tails_off and not is_open

    @cached_property
    def piles(self) -> tuple[bool, bool]:
        return self.has_pile(0), self.has_pile(1)

    def between_piles(self, piles: tuple[bool, bool]) -> Self:
        """The other values; or if there are none, one in the middle."""
        inner = self[piles[0] : len(self) - piles[1]]
        return inner if len(inner) else type(self)(np.array([self.values.mean()]), np.ones(1))

    @cached_property
    def is_rounded(self) -> bool:
        """Whether each value should stand for its whole step."""
        if self.has_few_levels:
            return True
        inner = self.between_piles(self.piles)
        # Zeros that stand well apart from the other values are not the start of a count.
        apart = self.piles[0] and self.values[0] == 0 and inner.values[0] > 3.5 * self.step
        return bool(self.step and inner.is_coarse and not apart)

    @property
    def is_coarse(self) -> bool:
        """Whether the rows crowd on a few steps of a grid, at least somewhere."""
        if not self.step or len(self) > 0.5 * self.total:
            return False
        low, high = self.quantiles([0.25, 0.75])
        top = int(self.counts.argmax())
        beside = np.abs(self.values - self.values[top]) < 1.5 * self.step
        crowded = max(10, CROWD * self.total) <= self.counts[top] < 0.75 * self.counts[beside].sum()
        return bool(high - low < (COARSE_STEPS + 0.5) * self.step or crowded)

    def has_pile(self, side: int) -> bool:
        """Whether the least (0) or the greatest (1) value holds rows that a bound has stopped."""
        own = self[:: -1 if side else 1]
        if len(self) < 4 or own.counts[0] < max(3, RARE * self.total):
            return False
        if own.values[0] == 0:
            return True
        if self.limited[side]:
            return False
        # On a coarse grid a bound shows as a tail that is missing, and elsewhere as a spike.
        if self.is_coarse:
            return bool(own.counts[0] >= max(5, CLIFF * self.total, 0.6 * own.counts[1:3].max()))
        usual = own.counts[1:6].mean()
        return bool(own.counts[0] >= max(5, SPIKE * self.total, 2 * usual + 3 * math.sqrt(usual)))

    def tame_range(self) -> tuple[float, float]:
        """The least and greatest values that are not wild.

        A few values are wild if the gap before them is wider than the range of all the others, and
        wide on a logarithmic scale too, so that a long tail does not count.
        """
        first = self._n_outlying(0)
        last = len(self) - 1 - self._n_outlying(1)
        ends = [first, last]
        for side in 0, 1:
            sign = 1 - 2 * side
            for count in range(self._n_outlying(side), -1, -1):
                edge = ends[side] = count if side == 0 else len(self) - 1 - count
                rest = self.values[edge : last + 1] if side == 0 else self.values[first : edge + 1]
                if count and len(rest) > 1 and _is_far(self.values[edge - sign], rest):
                    break
        return float(self.values[ends[0]]), float(self.values[ends[1]])

    def _n_outlying(self, side: int) -> int:
        """How many distinct values at one end are few enough to be wild."""
        if self.total < FEWEST_FOR_WILD:
            return 0
        rows = self.counts[:: -1 if side else 1].cumsum()
        few = int((rows <= max(1, MOST_WILD_SHARE * self.total)).sum())
        return min(few, MOST_WILD, (len(self) - 1) // 2)


def _is_far(value: float, rest: Floats) -> bool:
    gap = max(value - rest[-1], rest[0] - value)
    if gap <= (1 + 30 / len(rest)) * np.ptp(rest):  # a few values leave wide gaps by chance
        return False
    amounts = np.abs(rest[rest != 0])
    if not (rest * value >= 0).all() or abs(value) < amounts.max():
        return True
    log_range = math.log(amounts.max() / amounts.min())
    return math.log(abs(value) / amounts.max()) > FAR_IN_LOGS * log_range
