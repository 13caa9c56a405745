"""A table as arrays.

Variables are numbered with the discrete ones first: continuous column j is variable
`n_discrete + j`. A hidden variable is a column with no observed value.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, kernel

MISSING = -1
"""The code of a missing discrete value. A missing continuous value is NaN."""


@dataclass(frozen=True, eq=False)
class Dataset:
    discrete: Codes  # (rows, n_discrete)
    continuous: Floats  # (rows, n_continuous); for a cell that is an interval, a typical value
    states: Ints  # (n_discrete,) how many states each discrete variable has
    whole: Self | None = None  # the table these rows come from, if its units should apply
    weights: Floats = field(default_factory=lambda: np.empty(0))  # copies of each row; or one each
    intervals: Floats | None = None  # (2, rows, n_continuous), if some cells have `ends` apart
    units: Ints | None = None  # if rows are resampled by unit, such as a subject, each one's
    labels: Ints | None = None  # if some rows' components are known: each row's, or MISSING
    n_labels: int = 0  # the labels name so many components, which are a mixture's first

    def __post_init__(self) -> None:
        if not len(self.weights):
            object.__setattr__(self, "weights", np.ones(len(self.continuous)))
        # One memory layout, so that each kernel is compiled once.
        types = {"discrete": np.int16, "states": np.int64}
        for name in "discrete", "continuous", "states", "weights", "intervals":
            if (values := getattr(self, name)) is not None:
                values = np.ascontiguousarray(values, types.get(name, np.float64))
                object.__setattr__(self, name, values if values.flags.writeable else values.copy())

    @classmethod
    def from_continuous(cls, values: ArrayLike) -> Self:
        rows = np.asarray(values, dtype=np.float64)
        return cls(np.empty((len(rows), 0), np.int16), rows, np.empty(0, np.int64))

    def __len__(self) -> int:
        """The length of the arrays. The sample size is `total`."""
        return len(self.continuous)

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())

    @property
    def n_discrete(self) -> int:
        return self.discrete.shape[1]

    @property
    def n_continuous(self) -> int:
        return self.continuous.shape[1]

    @property
    def n_variables(self) -> int:
        return self.n_discrete + self.n_continuous

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """Each continuous cell's lower and upper end: equal if it is exact, and NaN for a gap."""
        if self.intervals is None:
            return self.continuous, self.continuous
        return self.intervals[0], self.intervals[1]

    @cached_property
    def latent_counts(self) -> Ints:
        """Each row's continuous cells that are gaps or intervals."""
        if self.is_complete:
            return np.zeros(len(self), np.int64)
        return np.not_equal(*self.ends).sum(axis=1)

    def sides(self, column: int) -> Floats:
        """-1 where a cell is known only to lie below its value, 1 where above, and otherwise 0."""
        low, high = (ends[:, column] for ends in self.ends)
        return np.isposinf(high) - 1.0 * np.isneginf(low)

    @property
    def observed(self) -> Bools:
        """(rows, n_variables): the cells that are not gaps."""
        return np.hstack([self.discrete != MISSING, ~np.isnan(self.continuous)])

    @cached_property
    def observed_counts(self) -> Ints:
        """In how many rows of the arrays each variable has a value."""
        observed = self.observed
        return np.full(self.n_variables, len(self)) if observed.all() else observed.sum(axis=0)

    @cached_property
    def is_complete(self) -> bool:
        """Whether nothing is left to infer: there is no gap and no interval."""
        return self.intervals is None and bool((self.observed_counts == len(self)).all())

    @property
    def hidden(self) -> Bools:
        return self.observed_counts == 0 if self.whole is None else self.whole.hidden

    @cached_property
    def location_and_scale(self) -> tuple[Floats, Floats]:
        """Mean and standard deviation of each continuous column; 0 and 1 where it has none."""
        if self.whole is not None:
            return self.whole.location_and_scale
        return _location_and_scale(self.continuous, self.weights)

    @property
    def unlabelled(self) -> Self:
        return self if self.labels is None else replace(self, labels=None, n_labels=0)

    @property
    def label_shares(self) -> Floats:
        """`[label, row]`: 1 where the row has that label."""
        assert self.labels is not None
        return np.equal.outer(np.arange(self.n_labels), self.labels).astype(np.float64)

    @cached_property
    def is_labelled(self) -> bool:
        """Whether every row's component is known."""
        return self.labels is not None and bool((self.labels != MISSING).all())

    def take(self, rows: Ints | Bools | slice) -> Self:
        if isinstance(rows, slice):
            start, stop, step = rows.indices(len(self))
            rows = np.arange(start, stop, step, dtype=np.int64)
        elif np.asarray(rows).dtype == bool:
            rows = np.flatnonzero(rows)
        intervals = None if self.intervals is None else self.intervals.take(rows, axis=1)
        cells = self.discrete.take(rows, axis=0), self.continuous.take(rows, axis=0)
        units, labels = (None if own is None else own[rows] for own in (self.units, self.labels))
        weights = self.weights[rows]
        return type(self)(
            *cells, self.states, None, weights, intervals, units, labels, self.n_labels
        )

    def select(self, variables: Bools) -> Self:
        """The table with only some of its variables."""
        discrete, continuous = np.split(variables, [self.n_discrete])
        intervals = None if self.intervals is None else self.intervals[:, :, continuous]
        return replace(
            self,
            discrete=self.discrete[:, discrete],
            continuous=self.continuous[:, continuous],
            states=self.states[discrete],
            whole=self.whole and self.whole.select(variables),
            intervals=intervals,
        )

    def as_codes(self, chosen: Bools, states_of: Sequence[Floats] = ()) -> Self:
        """The table with some continuous columns as further discrete ones.

        Each one's states are the values that it has, unless `states_of` lists them.
        """
        columns = [self.discrete]
        states = self.states.tolist()
        for j, cells in enumerate(self.continuous.T[chosen]):
            levels = states_of[j] if states_of else np.unique(cells[~np.isnan(cells)])
            columns.append(np.where(np.isnan(cells), MISSING, levels.searchsorted(cells))[:, None])
            states.append(max(len(levels), 1))
        rest = self.select(np.append(np.ones(self.n_discrete, bool), ~chosen))
        return replace(rest, discrete=np.hstack(columns), states=np.array(states), whole=None)

    def with_hidden(self, states: Sequence[int], n_continuous: int) -> Self:
        """With more variables that no row observes: discrete ones of these sizes, and others."""
        if not states and not n_continuous:
            return self
        room = (0, 0), (0, n_continuous)
        intervals = self.intervals
        if intervals is not None:
            intervals = np.pad(intervals, ((0, 0), *room), constant_values=np.nan)
        return replace(
            self,
            discrete=np.pad(self.discrete, ((0, 0), (0, len(states))), constant_values=MISSING),
            continuous=np.pad(self.continuous, room, constant_values=np.nan),
            intervals=intervals,
            states=np.append(self.states, np.array(states, np.int64)),
            whole=self.whole and self.whole.with_hidden(states, n_continuous),
        )

    def subpopulation(self, rows: Ints | Bools) -> Self:
        """Rows to be modelled alone, in which a column may be constant or empty by chance."""
        return replace(self.take(rows), whole=self.whole or self)

    def reweighed(self, weights: Floats) -> Self:
        """A resample: the rows that still have any weight."""
        return replace(self.subpopulation(weights > 0), weights=weights[weights > 0])

    def thinned(self, most: int, offset: float = 0.5) -> tuple[Ints, Floats]:
        """At most `most` rows, evenly spaced by weight, and the weights that make them a sample."""
        if len(self) <= most:
            return np.arange(len(self)), self.weights
        marks = (np.arange(most) + offset) * (self.total / most)
        found = self.weights.cumsum().searchsorted(marks).clip(max=len(self) - 1)
        rows, copies = np.unique(found, return_counts=True)
        return rows, copies.astype(np.float64) * min(1.0, self.total / most)

    def sample(self, most: int, offset: float = 0.5) -> Self:
        """The table itself if it is short, or else its `thinned` rows, in its units."""
        if len(self) <= most:
            return self
        rows, weights = self.thinned(most, offset)
        return replace(self.subpopulation(rows), weights=weights)


@kernel
def _location_and_scale(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    n = values.shape[1]
    origin, sums = np.zeros(n), np.zeros((3, n))
    for j in range(n):  # measured from a value of its own, a constant column has no spread at all
        for i in range(len(values)):
            if not math.isnan(values[i, j]):
                origin[j] = values[i, j]
                break
    for power in range(1, 3):
        for i in range(len(values)):
            for j in range(n):
                offset = values[i, j] - origin[j]
                if not math.isnan(offset):
                    sums[0, j] += weights[i] * (power == 1)
                    sums[power, j] += weights[i] * (offset if power == 1 else offset * offset)
        for j in range(n):
            if power == 1 and sums[0, j] > 0:
                origin[j] += sums[1, j] / sums[0, j]
    scale = np.empty(n)
    for j in range(n):
        scale[j] = math.sqrt(sums[2, j] / sums[0, j]) if sums[2, j] > 0 else 1.0
    return origin, scale
