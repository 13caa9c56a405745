"""A column's learned scale as an axis, with ticks at round numbers in the table's own units."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from mdaglib.core.arrays import Floats
from mdaglib.estimators.summary import summary_of
from mdaglib.reporting.figures.canvas import text_width
from mdaglib.reporting.profiles import moments
from mdaglib.reporting.text import WIDEST_YEARS, YEARS, tick_labels
from mdaglib.selection.records import shapes_of
from mdaglib.shapes.curves import Curve
from mdaglib.shapes.measure import PLAIN

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

TICK_SIZE = 8.0
_OVERHANG = 15.0  # points
_WIDEST_HOLE = 0.4  # the share of an axis that ticks at equal steps may leave bare


@dataclass(frozen=True)
class Scale:
    curve: Curve
    step: float = 0.0  # between possible values, if they lie on a grid
    levels: tuple[float, ...] = ()  # the only possible values, if they are few; in place of a curve
    zero_is_gap: bool = False
    is_year: bool = False

    @property
    def is_bent(self) -> bool:
        steps = np.diff(self.levels)
        return not (self.curve.is_identity and np.allclose(steps, steps[:1], atol=0))

    def place(self, values: ArrayLike) -> Floats:
        if self.levels:
            return _through(np.array(self.levels), np.arange(len(self.levels)), values)
        return self.curve(np.array(values, float))[0]

    def value(self, places: ArrayLike) -> Floats:
        if self.levels:
            return _through(np.arange(len(self.levels)), np.array(self.levels), places)
        return self.curve.invert(np.array(places, float))

    def jittered(self, values: Floats, step: float, rng: np.random.Generator) -> Floats:
        shifts = rng.uniform(-0.33, 0.33, len(values))
        return self.value(self.place(values) + shifts) if self.levels else values + step * shifts

    def apply(
        self, axes: Axes, side: Literal["x", "y"], low: float, high: float, length: float
    ) -> None:
        """Make an axis of about `length` points show the values from `low` to `high`."""
        if self.is_bent:
            getattr(axes, f"set_{side}scale")("function", functions=(self.place, self.value))
        ends = self.place([low, high])
        margin = 0.04 * np.ptp(ends) or max(0.5, 1e-6 * abs(ends[0]))
        first, last = self.value(ends + margin * np.array([-1, 1]))

        def extent(label: str) -> float:
            return text_width(label, TICK_SIZE) + 7 if side == "x" else 2 * TICK_SIZE

        # The margins may reach values that no row can have, such as those below zero.
        reach = 0.1 * (high - low)
        least = max(first, low - reach, 0 if low >= -self.step / 2 else -np.inf)
        ticks = self.ticks(least, min(last, high + reach), length, extent) if high > low else [low]
        if side == "x":  # a long label near an end would run into the next panel
            at = (self.place(ticks) - ends[0] + margin) * length / (np.ptp(ends) + 2 * margin)
            beyond = np.array([*map(extent, tick_labels(ticks))]) / 2 - np.minimum(at, length - at)
            inner = np.array(ticks)[beyond <= _OVERHANG].tolist()
            ticks = inner if len(inner) > 1 else ticks
        axis = getattr(axes, f"{side}axis")
        axis.set_ticks(ticks, tick_labels(ticks))
        axis.set_tick_params(labelsize=TICK_SIZE)
        axes.set(**{f"{side}lim": (first, last)})

    def ticks(
        self, low: float, high: float, length: float, extent: Callable[[str], float]
    ) -> list[float]:
        """The roundest values whose labels, each of some `extent`, have room on the axis."""
        ends = self.place([low, high])
        probes = self.value(np.linspace(ends[0], ends[1], 41))
        probes[[0, -1]] = low, high
        whole = self.is_year or (self.step >= 1 and self.step.is_integer())

        def fit(values: list[float], apart: float) -> bool:
            halves = np.array([extent(label) / 2 for label in tick_labels(values)])
            spaces = np.diff(self.place(values)) * length / np.ptp(ends)
            return bool((spaces >= np.maximum(halves[1:] + halves[:-1], apart)).all())

        chosen: list[float] = []
        if self.levels:
            candidates = [(level, 0.0) for level in self.levels if low <= level <= high]
        else:
            for most in range(int(length / 40) + 2, 1, -1):
                locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
                even = [float(f"{v:.14g}") for v in locator.tick_values(low, high)]
                even = [v for v in even if low <= v <= high]
                if len(even) > 1 and fit(even, 0):
                    if not self.is_bent:
                        return even
                    holes = np.diff(self.place([low, *even, high])) / np.ptp(ends)
                    chosen = even if holes.max() <= _WIDEST_HOLE else []
                    break
            apart = length / 5 if chosen else min(length / 5, 26)
            candidates = [
                (value, apart * (0.6 if oddness < 2 else 1))
                for oddness, value in _round_numbers(probes, min(0.2, 36 / length))
                if value.is_integer() or not whole
            ]

        for value, apart in candidates:
            at = int(np.searchsorted(chosen, value))
            trial = [*chosen[:at], value, *chosen[at:]]
            if fit(trial[max(at - 1, 0) : at + 2], apart) and fit(trial, 0):
                chosen = trial
        return chosen


def _round_numbers(probes: Floats, share: float) -> list[tuple[int, float]]:
    """Round numbers among evenly placed values, the roundest first, each after its oddness.

    None has finer digits than it takes to tell apart ticks that are `share` of the axis apart.
    """
    found = set()
    for probe, span in zip(probes, np.gradient(probes) * len(probes) * share, strict=True):
        power = math.floor(math.log10(max(abs(probe), span)))
        for exponent in range(power + 1, power - 13, -1):
            for unit in (5, 1):
                digits = str(unit * round(probe / 10.0**exponent / unit))
                value = float(f"{digits}e{exponent}")
                kept = digits.strip("-0")
                simple = {"": 0, "1": 1, "5": 2, "2": 2, "3": 3}.get(kept)
                if not probes[0] <= value <= probes[-1]:
                    continue
                if simple is not None:
                    found.add((simple, value))
                elif unit * 10.0**exponent >= span / 2:
                    found.add((2 * len(kept) + 2 - kept.endswith("5"), value))
            if 10.0**exponent < min(span / 2, abs(probe)):
                break
    return sorted(found)


def _through(xs: np.ndarray, ys: np.ndarray, at: ArrayLike) -> Floats:
    """The broken line through some points, which goes on straight at both ends."""
    x = np.array(at, float)
    i = (xs.searchsorted(x) - 1).clip(0, len(xs) - 2)
    return ys[i] + (x - xs[i]) * (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i])


def scale_of(model: "Model", name: Hashable) -> Scale:
    """That of a numeric column. The levels of ratings and codes are evenly spaced."""
    schema = summary_of(model).schema
    column = next(column for column in schema.columns if column.name == name)
    shapes = zip(schema.continuous, shapes_of(summary_of(model).fit), strict=True)
    shape = next((shape for variable, shape in shapes if variable.name == name), PLAIN)
    step = shape.step or float("int" in (column.dtype or "").lower())
    levels = shape.levels or column.codes or ()

    means, deviations = moments(model, name)
    whole = all(level % 1 == 0 for level in levels) if levels else step >= 1
    is_year = (
        (whole or (not step and "year" in str(name).lower()))
        and YEARS[0] <= means.min() <= means.max() <= YEARS[1]
        and deviations.max() <= WIDEST_YEARS
    )
    return Scale(shape.axis, step, levels, bool(shape.zero_share), bool(is_year))
