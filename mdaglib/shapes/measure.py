"""Measurements and counts: values on a curve, perhaps with a pile of rows at either bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.errors import finite, require
from mdaglib.shapes.curves import (
    Bend,
    Curve,
    Hurdle,
    continuation,
    curve_formula,
    describe_curve,
    exact_text,
)
from mdaglib.shapes.grid import Bounds, candidate_curves, possible_range
from mdaglib.shapes.shape import UNBOUNDED, Encoded, Json, Menu, Shape, normal_cdf, surcharge
from mdaglib.shapes.tally import Tally

_NUMBERS = ("step", "origin", "reach", "charge")


@dataclass(frozen=True)
class Measure(Shape):
    """Exact values on a curve, perhaps with a pile of rows at either bound."""

    kind: ClassVar[str] = "measure"

    curve: Curve = field(default_factory=Curve)
    bounds: tuple[float, float] = UNBOUNDED
    piles: tuple[bool, bool] = (False, False)
    step: float = 0.0
    origin: float = 0.0  # a point of the grid
    reach: float = 1.0  # how far beyond its edge a pile's variable typically lies
    charge: float = 0.0

    @classmethod
    def candidates(cls, tally: Tally) -> Menu:
        suits = not tally.is_rating and tally.is_rounded == cls.is_rounded
        return cls.on_curves(tally, tally.piles, tally.step) if suits else ()

    @classmethod
    def on_curves(
        cls, tally: Tally, piles: tuple[bool, bool], step: float, anchors: Bounds = UNBOUNDED
    ) -> tuple[Self, ...]:
        """One for each curve of the grid. `anchors` are bounds that the user has stated."""
        bounds, closed = possible_range(tally, piles, step, cls.is_rounded, anchors)
        origin = float(tally.between_piles(piles).values[0])
        curves = candidate_curves(tally, piles, bounds, step, cls.is_rounded, anchors)
        return tuple(
            cls(curve, bounds, closed, step, origin, reach, charge)
            for curve, charge, reach in curves
        )

    @property
    def is_plain(self) -> bool:
        return self.curve.is_identity and not any(self.piles)

    def encode(self, values: Floats) -> Encoded:
        if not any(self.piles):
            return self._inner(values)
        cells = Encoded(*map(np.array, self._inner(values)))
        for side, edge in enumerate(self._edges()):
            if self.piles[side]:
                sign = 2 * side - 1
                bound = self.bounds[side]
                excess = sign * (values - bound)
                pile = excess >= -self.step / 2
                cells.typical[pile] = edge + sign * self.reach
                cells.low[pile], cells.high[pile] = sorted([edge, sign * math.inf])
                slack = max(self.step / 2, 1e-9 * abs(bound))
                cells.log_factors[pile] = self._pile_factor() - surcharge(
                    excess[pile] > slack, excess[pile] / np.ptp(self.curve.knots)
                )
        return cells

    def _inner(self, values: Floats) -> Encoded:
        latent, log_slopes = self.curve(values)
        return Encoded(latent, latent, latent, np.where(np.isnan(values), 0.0, log_slopes))

    def _pile_factor(self) -> float:
        return 0.0

    def _edges(self) -> Floats:
        """Where on the variable's scale each pile ends."""
        inner = np.add(self.bounds, [self.step / 2, -self.step / 2])
        edges = self.curve(np.where(self.piles, inner, self.origin))[0]
        return np.where(self.piles, edges, [-np.inf, np.inf])

    def latent(self, values: Floats) -> Floats:
        return self.curve(values)[0]

    def unrounded(self, latent: Floats) -> Floats:
        return self.curve.invert(latent)

    def possible(self, values: Floats) -> Floats:
        return self._rounded(values).clip(*self.bounds)

    def _rounded(self, values: Floats) -> Floats:
        if not self.step:
            return values
        values = self.origin + self.step * np.round((values - self.origin) / self.step)
        most = 7 - math.floor(math.log10(self.step))  # so that 51 steps of 0.1 print as 5.1
        if abs(most) >= 22:
            return values + 0.0
        grid = self.step, self.origin
        digits = next((d for d in range(most) if all(round(x, d) == x for x in grid)), most)
        return np.where(np.abs(values) < 10.0 ** (14 - digits), values.round(digits), values) + 0.0

    def summarise(self, means: Floats, deviations: Floats) -> Floats:
        found = np.zeros((len(means), 3))
        if self.is_plain:
            found[:, 0] = means
            return found
        found[:, :1] = super().summarise(means, deviations)
        if any(self.piles):
            found[:, 1:] = normal_cdf(
                (self._edges() - means[:, None]) / deviations[:, None] * [1, -1]
            )
        return found

    def impute(self, summaries: Floats) -> Floats:
        """The possible value that is nearest to the mean, unless a pile is likelier than not."""
        return np.select(list(summaries.T[1:] > 0.5), self.bounds, self.possible(summaries[:, 0]))

    def box(self, low: float, high: float) -> Floats:
        cells = self.encode(np.array([low, high]))
        ends = np.array([cells.low[0], cells.high[1]])
        return np.where(np.isinf(ends), cells.typical + np.sign(ends) * self.reach, ends)

    def describe(self) -> tuple[str, str]:
        kind, scale = describe_curve(self.curve)
        words = [scale, *self._describe_piles()]
        if self.step and self.step.is_integer() and self.origin.is_integer():
            words.append("whole numbers")
        return "piled" if any(self.piles) else kind, "; ".join(words)

    def _describe_piles(self) -> list[str]:
        piles = [
            f"{bound:.6g}" for bound, pile in zip(self.bounds, self.piles, strict=True) if pile
        ]
        return [f"a pile of rows at {' and at '.join(piles)}"] if piles else []

    def is_power(self, power: float) -> bool:
        bend = self.curve.bend
        simple = self.curve.hurdle is None and (bend.lower == 0 or bend.is_straight)
        return simple and bend.power == power

    @property
    def axis(self) -> Curve:
        """A hurdle squeezes the tails against the piles, which would hide them."""
        return replace(self.curve, hurdle=None)

    def facts(self) -> dict[str, float]:
        bend = self.curve.bend
        return super().facts() | {"power": bend.power if math.isnan(bend.centre) else math.nan}

    def formula(self, labels: Sequence[str] | None) -> tuple[str, str]:
        notes = []
        if self.is_rounded:
            half = exact_text(self.step / 2)
            notes.append(f"x stands for the interval from x - {half} to x + {half}")
        sides = zip(self.piles, self.bounds, ("below", "above"), self._edges(), strict=True)
        for pile, bound, side, edge in sides:
            if pile:
                notes.append(f"x = {exact_text(bound)} stands for all z {side} {exact_text(edge)}")
        if not self.curve.is_identity:
            notes.append(continuation(self.curve))
        return curve_formula(self.curve), "; ".join(notes)

    def to_json(self) -> Json:
        return {
            "bend": _written(self.curve.bend),
            "knots": _written(self.curve.knots),
            "flattening": self.curve.flattening,
            "hurdle": self.curve.hurdle,
            "bounds": _written(self.bounds),
            "piles": self.piles,
            **{name: getattr(self, name) for name in _NUMBERS},
        }

    @classmethod
    def from_json(cls, entry: Json) -> Self:
        bend = Bend(*_read(entry["bend"], Bend()))
        knots = _range(entry["knots"])
        bounds = _range(entry["bounds"])
        below, above = map(finite, entry["flattening"])
        hurdle = entry["hurdle"] and Hurdle(*map(finite, entry["hurdle"]))
        curve = Curve(bend, knots, (below, above), hurdle)
        step, origin, reach, charge = (finite(entry[name]) for name in _NUMBERS)
        floor, ceiling = map(bool, entry["piles"])
        valid = min(below, above, reach, bend.unit) > 0 and bounds[0] <= bounds[1] and step >= 0
        valid &= curve.is_identity or bend.lower < knots[0] <= knots[1] < bend.upper
        valid &= bool(step or not cls.is_rounded) and all(np.isfinite(bounds)[[floor, ceiling]])
        if hurdle is not None:
            valid &= min(hurdle[:2]) >= 0 and sum(hurdle[:2]) < 1 and hurdle.deviation > 0
        require(valid, "a column's shape has a value out of range")
        return cls(curve, bounds, (floor, ceiling), step, origin, reach, charge)


@dataclass(frozen=True)
class Count(Measure):
    """Values on a grid so coarse that each stands for an interval.

    A cell's mass is spread over its step, so scores are densities in the column's units, as a
    measurement's are. For whole numbers that is the mass itself.
    """

    kind: ClassVar[str] = "count"
    is_rounded: ClassVar[bool] = True

    @property
    def is_plain(self) -> bool:
        return False

    def _inner(self, values: Floats) -> Encoded:
        middles = self._rounded(values)
        low, high = self.curve(middles + np.array([[-self.step / 2], [self.step / 2]]))[0]
        high = np.maximum(high, np.nextafter(low, np.inf))  # far out, rounding closes the interval
        return Encoded((low + high) / 2, low, high, self._pile_factor() * ~np.isnan(values))

    def _pile_factor(self) -> float:
        return -math.log(self.step)

    def describe(self) -> tuple[str, str]:
        limits = zip(("from", "up to"), self.bounds, self.piles, strict=True)
        limit = "".join(f" {word} {bound:.6g}" for word, bound, pile in limits if pile)
        whole = self.step == 1 and self.origin.is_integer()
        grid = "whole numbers" if whole else f"steps of {self.step:.6g}"
        return "count" if whole else "rounded", f"{grid}{limit}; {describe_curve(self.curve)[1]}"


PLAIN = Measure()


def possible_values(tally: Tally) -> Measure:
    """The straight shape that keeps to a column's grid and bounds."""
    bounds = possible_range(tally, (tally.is_rating,) * 2, tally.step, False, UNBOUNDED)[0]
    return Measure(bounds=bounds, step=tally.step, origin=float(tally.values[0]))


def _written(numbers: tuple[float, ...]) -> list[float | None]:
    """JSON has no infinity, so what is absent is null."""
    return [number if math.isfinite(number) else None for number in numbers]


def _read(entries: list, absent: tuple[float, ...]) -> list[float]:
    return [blank if e is None else finite(e) for e, blank in zip(entries, absent, strict=True)]


def _range(entries: list) -> tuple[float, float]:
    low, high = _read(entries, (-math.inf, math.inf))
    return low, high
