"""Zero-inflated measurements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.errors import finite, require
from mdaglib.shapes.curves import Curve, exact_text
from mdaglib.shapes.grid import has_curves
from mdaglib.shapes.measure import Measure
from mdaglib.shapes.shape import Encoded, Json, Menu, Shape, write_shape
from mdaglib.shapes.tally import Tally


@dataclass(frozen=True)
class Inflated(Shape):
    """A measurement that a share of the rows have as zero instead, whatever it would have been.

    Such a zero says nothing of the variable, as when it stands for "not measured".
    """

    kind: ClassVar[str] = "inflated"

    measure: Measure = field()
    zero_share: float = field()
    charge: float = 0.0

    def __post_init__(self) -> None:
        for name in "bounds", "piles", "step":  # those of the values that are not zero
            object.__setattr__(self, name, getattr(self.measure, name))

    @classmethod
    def candidates(cls, tally: Tally) -> Menu:
        if tally.values[0] != 0 or not tally.piles[0] or tally.is_rounded:
            return ()
        if not has_curves(tally.between_piles(tally.piles)):
            return ()
        share = float(tally.counts[0] / tally.total)
        charge = math.log(tally.total) / 2
        others = Measure.on_curves(tally[1:], (False, tally.piles[1]), tally.step)
        return tuple(cls(measure, share, measure.charge + charge) for measure in others)

    def encode(self, values: Floats) -> Encoded:
        cells = self.measure.encode(np.where(values == 0, np.nan, values))
        chances = np.where(values == 0, self.zero_share, 1 - self.zero_share * ~np.isnan(values))
        return cells._replace(log_factors=cells.log_factors + np.log(chances))

    def latent(self, values: Floats) -> Floats:
        return self.measure.latent(values)

    def unrounded(self, latent: Floats) -> Floats:
        return self.measure.unrounded(latent)

    def possible(self, values: Floats) -> Floats:
        return self.measure.possible(values)

    def draw(self, latent: Floats, rng: np.random.Generator) -> Floats:
        return np.where(rng.random(len(latent)) < self.zero_share, 0.0, self.decode(latent))

    def summarise(self, means: Floats, deviations: Floats) -> Floats:
        found = self.measure.summarise(means, deviations)
        return (1 - self.zero_share) * found + [0.0, self.zero_share, 0.0]

    def impute(self, summaries: Floats) -> Floats:
        return np.where(summaries[:, 1] > 0.5, 0.0, self.measure.impute(summaries))

    def box(self, low: float, high: float) -> Floats:
        return self.measure.box(max(low, min(self.measure.origin, high / 2)), high)

    def describe(self) -> tuple[str, str]:
        zeros = f"0 in {self.zero_share:.1%} of rows, whatever the other columns hold"
        return "zero-inflated", f"{zeros}; otherwise {self.measure.describe()[1]}"

    @property
    def axis(self) -> Curve:
        return self.measure.axis

    def facts(self) -> dict[str, float]:
        return self.measure.facts() | {"least": 0.0}

    def formula(self, labels: Sequence[str] | None) -> tuple[str, str]:
        formula, notes = self.measure.formula(labels)
        zeros = f"x is 0 with probability {exact_text(self.zero_share)}, whatever z is"
        return formula, "; ".join(filter(None, [zeros, notes]))

    def to_json(self) -> Json:
        measure = write_shape(self.measure)
        return {"measure": measure, "share": self.zero_share, "charge": self.charge}

    @classmethod
    def from_json(cls, entry: Json) -> Self:
        require(0 < finite(entry["share"]) < 1, "a column's share of zeros is out of range")
        return cls(Measure.from_json(entry["measure"]), entry["share"], finite(entry["charge"]))
