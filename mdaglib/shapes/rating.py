"""Ratings: a few ordered levels, each an interval of the variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.errors import finite, require
from mdaglib.shapes.curves import exact_text
from mdaglib.shapes.shape import Encoded, GroupFit, Json, Menu, Shape, normal_cdf, surcharge
from mdaglib.shapes.tally import Tally

CUT_STEPS = 6
"""Times that cuts and the groups' Gaussians are fitted to one another. They settle in a few."""


@dataclass(frozen=True)
class Rating(Shape):
    """A few ordered levels, each an interval between cuts."""

    kind: ClassVar[str] = "rating"

    levels: tuple[float, ...] = field()
    cuts: tuple[float, ...] = field()
    charge: float = 0.0

    @classmethod
    def candidates(cls, tally: Tally) -> Menu:
        """Other cuts are on no grid, and come from `tuned`."""
        return (cls.evenly(tally.values),) if tally.is_rating else ()

    @classmethod
    def evenly(cls, levels: Floats) -> "Rating":
        """With a step of the variable for each level."""
        return cls(tuple(levels.tolist()), tuple(np.arange(0.5, len(levels) - 1).tolist()))

    def encode(self, values: Floats) -> Encoded:
        levels = np.array(self.levels)
        places = self._nearest(values)
        edges = np.array([-np.inf, *self.cuts, np.inf])
        outer = self.box(*levels[[0, -1]])
        closed = np.array([outer[0], *self.cuts, outer[1]])
        cells = (closed[places] + closed[places + 1]) / 2, edges[places], edges[places + 1]
        distances = np.nan_to_num(np.abs(values - levels[places]) / np.ptp(levels))
        factors = -surcharge(distances > 1e-6, distances)
        middles, low, high = (np.where(np.isnan(values), np.nan, cell) for cell in cells)
        return Encoded(middles, low, high, factors)

    def _nearest(self, values: Floats) -> np.ndarray:
        levels = np.array(self.levels)
        return ((levels[1:] + levels[:-1]) / 2).searchsorted(values)

    def unrounded(self, latent: Floats) -> Floats:
        return np.array(self.levels)[np.searchsorted(self.cuts, latent)]

    def summarise(self, means: Floats, deviations: Floats) -> Floats:
        """The mean, and then the chance of each level."""
        below = normal_cdf((np.array(self.cuts) - means[:, None]) / deviations[:, None])
        chances = np.diff(below, prepend=0.0, append=1.0)
        return np.column_stack([chances @ np.array(self.levels), chances])

    def possible(self, values: Floats) -> Floats:
        return np.array(self.levels)[self._nearest(values)]

    def box(self, low: float, high: float) -> Floats:
        width = max(1.0, (self.cuts[-1] - self.cuts[0]) / 4)
        edges = np.array([self.cuts[0] - width, *self.cuts, self.cuts[-1] + width])
        return edges[self._nearest(np.array([low, high])) + np.arange(2)]

    def describe(self) -> tuple[str, str]:
        spacing = "evenly spaced" if np.allclose(np.diff(self.cuts), 1) else "spaced as learned"
        return "rating", f"{len(self.levels)} ordered levels, {spacing}"

    def tuned(self, values: Floats, counts: Floats, rows: float, fit: GroupFit) -> Menu:
        """The cuts at which the groups' Gaussians, together, give each level its share."""
        if len(self.levels) <= 3:  # the variable's origin and unit take up two cuts
            return ()
        places = np.searchsorted(self.levels, values)
        totals = np.bincount(places, counts.sum(axis=0), len(self.levels)) + 0.25
        wanted = totals.cumsum()[:-1] / totals.sum()
        shares = counts.sum(axis=1) / counts.sum()
        charge = (len(self.cuts) - 2) / 2 * math.log(max(rows, 2))
        rating = self
        for _ in range(1 if len(counts) == 1 else CUT_STEPS):
            means, deviations = fit(rating)
            grid = np.linspace((means - 6 * deviations).min(), (means + 6 * deviations).max(), 1000)
            cuts = np.interp(wanted, shares @ normal_cdf((grid - means) / deviations), grid)
            cuts = 0.5 + (cuts - cuts[0]) / (cuts[-1] - cuts[0]) * (len(cuts) - 1)
            rating = replace(self, cuts=tuple(cuts.round(6).tolist()), charge=charge)
        return (rating if (np.diff(rating.cuts) > 0).all() else self,)

    def facts(self) -> dict[str, float]:
        return {"least": self.levels[0], "most": self.levels[-1]}

    def formula(self, labels: Sequence[str] | None) -> tuple[str, str]:
        labels = labels or [repr(float(level)).removesuffix(".0") for level in self.levels]
        cuts = [*(f" < {exact_text(cut)} < " for cut in self.cuts), ""]
        ladder = "".join(f"[{label}]{cut}" for label, cut in zip(labels, cuts, strict=True))
        return "rating", f"each [level] stands for z between its cuts: {ladder}"

    def to_json(self) -> Json:
        return {"levels": self.levels, "cuts": self.cuts, "charge": self.charge}

    @classmethod
    def from_json(cls, entry: Json) -> Self:
        levels, cuts = (tuple(map(finite, entry[name])) for name in ("levels", "cuts"))
        rising = (np.diff(levels) > 0).all() and (np.diff(cuts) > 0).all()
        require(rising and len(levels) == len(cuts) + 1 > 1, "a rating's cuts are out of order")
        return cls(levels, cuts, finite(entry["charge"]))
