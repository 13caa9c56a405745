"""A table as arrays.

Variables are numbered with the discrete ones first: continuous column j is variable
`n_discrete + j`. A hidden variable is a column with no observed value.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mdaglib.core.arrays import Bools, Codes, Floats, Ints

MISSING = -1
"""The code of a missing discrete value. A missing continuous value is NaN."""


@dataclass(frozen=True, eq=False)
class Dataset:
    discrete: Codes  # (rows, n_discrete)
    continuous: Floats  # (rows, n_continuous)
    states: Ints  # (n_discrete,) how many states each discrete variable has
    whole: Self | None = None  # the table these rows come from, if its units should apply

    def __post_init__(self) -> None:
        # One memory layout, so that each kernel is compiled once.
        for name, dtype in ("discrete", np.int16), ("continuous", np.float64), ("states", np.int64):
            object.__setattr__(self, name, np.require(getattr(self, name), dtype, ["C", "W", "E"]))

    @classmethod
    def from_continuous(cls, values: ArrayLike) -> Self:
        rows = np.asarray(values, dtype=np.float64)
        return cls(np.empty((len(rows), 0), np.int16), rows, np.empty(0, np.int64))

    def __len__(self) -> int:
        return len(self.continuous)

    @property
    def n_discrete(self) -> int:
        return self.discrete.shape[1]

    @property
    def n_continuous(self) -> int:
        return self.continuous.shape[1]

    @property
    def n_variables(self) -> int:
        return self.n_discrete + self.n_continuous

    @cached_property
    def observed_counts(self) -> Ints:
        """How many values each variable has."""
        gaps = (self.discrete == MISSING).sum(axis=0), np.isnan(self.continuous).sum(axis=0)
        return len(self) - np.concatenate(gaps)

    @cached_property
    def is_complete(self) -> bool:
        return bool((self.observed_counts == len(self)).all())

    @property
    def hidden(self) -> Bools:
        return self.observed_counts == 0 if self.whole is None else self.whole.hidden

    @cached_property
    def location_and_scale(self) -> tuple[Floats, Floats]:
        """Mean and standard deviation of each continuous column; 0 and 1 where it has none."""
        if self.whole is not None:
            return self.whole.location_and_scale
        location, scale = np.zeros(self.n_continuous), np.ones(self.n_continuous)
        seen = np.flatnonzero(self.observed_counts[self.n_discrete :])
        for columns in np.array_split(seen, 1 + len(seen) * len(self) // 2**23):  # bounds memory
            values = self.continuous[:, columns]
            varies = np.fmin.reduce(values) < np.fmax.reduce(values)
            location[columns] = np.nanmean(values, axis=0)
            scale[columns] = np.where(varies, np.nanstd(values, axis=0), 1.0)
        return location, scale

    def take(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(self.discrete[rows], self.continuous[rows], self.states)

    def subpopulation(self, rows: Ints | Bools) -> Self:
        """Rows to be modelled alone, in which a column may be constant or empty by chance."""
        return type(self)(self.discrete[rows], self.continuous[rows], self.states, whole=self)
