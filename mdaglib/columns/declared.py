"""What the user says of the columns, and each stated shape checked against its cells."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mdaglib.columns.names import listing
from mdaglib.columns.schema import Column
from mdaglib.core.arrays import Floats
from mdaglib.errors import MDAGError
from mdaglib.shapes.curves import Bend, Curve
from mdaglib.shapes.grid import MARGIN
from mdaglib.shapes.measure import PLAIN, Count, Measure
from mdaglib.shapes.rating import Rating
from mdaglib.shapes.shape import UNBOUNDED, Menu
from mdaglib.shapes.tally import Tally

VERDICTS = ("kept", "derived", "ordered", "codes")
"""The words that state or overrule a guess, and leave the column's curve to be learned."""

WORDS = ("auto", "gaussian", "log", "count", "rating", *VERDICTS)
MOST_LEVELS = 101
"""Of a declared rating: enough for a scale from 0 to 100."""


Declared = str | tuple[float, float]


class Declarations(NamedTuple):
    """All that the user has said that bears on the columns."""

    shapes: Any = "auto"
    discrete: Any = None
    required_arcs: Sequence[tuple[Hashable, Hashable]] = ()
    forbidden_arcs: Sequence[tuple[Hashable, Hashable]] = ()
    tiers: Mapping[Hashable, int] = {}
    hidden: Mapping[Hashable, Any] = {}
    covariates: Collection[Hashable] = ()
    skipped: Collection[Hashable] = ()
    subjects: Any = "auto"
    weighting: str = "frequency"
    has_prior: bool = False  # one that is on every number, so that none is left out
    present: Collection[Hashable] = ()  # further columns that no guess may leave out

    @property
    def needed(self) -> set[Hashable]:
        """The columns that must be variables."""
        ends = (name for arc in self.required_arcs for name in arc)
        return {*ends, *self.covariates, *self.with_shape(*set(WORDS) - {"auto", *VERDICTS[1:]})}

    def with_shape(self, *words: str) -> list[Hashable]:
        """The columns with one of these words. Bounds count as "kept"."""
        shapes = self.shapes.items() if isinstance(self.shapes, Mapping) else ()
        return [name for name, s in shapes if (s if isinstance(s, str) else "kept") in words]


def check_shapes(shapes: Any) -> None:
    if not isinstance(shapes, Mapping):
        if not isinstance(shapes, str) or shapes not in WORDS[:2]:
            raise MDAGError(
                "shapes must be 'auto', 'gaussian' or a dict such as {'income': 'log'}; "
                f"got {shapes!r}."
            )
        return
    for name, shape in shapes.items():
        parse_shape(name, shape)


def parse_shape(name: Hashable, shape: Any) -> Declared:
    if isinstance(shape, str) and shape in WORDS:
        return shape
    pair = isinstance(shape, tuple | list) and len(shape) == 2
    if pair and all(end is None or isinstance(end, Real) for end in shape):
        low, high = (
            far if end is None else float(end) for end, far in zip(shape, UNBOUNDED, strict=True)
        )
        if low < high:
            return low, high
    raise MDAGError(
        f"The shape of {name!r} must be one of {listing(WORDS, 9)}, or bounds such as (0, 100) "
        f"with the lower first; got {shape!r}."
    )


def declared_shapes(shapes: Any, columns: Mapping[Hashable, Column]) -> dict[Hashable, Declared]:
    """The shapes that are stated for single columns, apart from "auto" and the `VERDICTS`."""
    if not isinstance(shapes, Mapping):
        return {}
    stated = {}
    for name, shape in shapes.items():
        if name not in columns:
            raise MDAGError(
                f"shapes names {name!r}, but the table's columns are {listing(columns)}."
            )
        parsed = parse_shape(name, shape)
        column = columns[name]
        if parsed in ("auto", "kept", "derived", "codes"):
            continue
        is_ordered = parsed in ("rating", "ordered")
        if column.states is not None and not (is_ordered and column.ordered is not None):
            raise MDAGError(
                f"Column {name!r} holds categories, so it cannot have the shape {shape!r}. For a "
                "rating, make it an ordered pandas Categorical, or write its levels as numbers."
            )
        if parsed != "ordered":
            stated[name] = parsed
    return stated


def declared_menu(
    column: Column, shape: Declared, values: Floats, tally: Tally, index: pd.Index
) -> Menu:
    """`values` are the column's cells, in the rows that `index` names."""

    def refuse(wrong: np.ndarray, needs: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            others = int(wrong.sum()) - 1
            raise MDAGError(
                f"Column {column.name!r} has {values[row]:.12g} in {index.name or 'row'} "
                f"{index[row]}{f' (and {others:,} more like it)' * bool(others)}, but the shape "
                f"{shape!r} needs {needs}. Correct the cell, or give the column another shape."
            )

    if shape == "gaussian":
        return (PLAIN,)
    if shape == "log":
        refuse(values <= 0, "positive numbers")
        least, most = tally.values[[0, -1]].tolist()
        curve = Curve(Bend(lower=0.0, power=0.0), (least / MARGIN**3, most * MARGIN**2))
        return (Measure(curve, (curve.knots[0], math.inf), step=float(tally.is_whole)),)
    if shape == "count":
        refuse((values < 0) | (values % 1 > 0), "whole numbers from 0")
        return Count.on_curves(tally, (bool(tally.values[0] == 0), False), step=1.0)
    if shape == "rating":
        levels = tally.values if column.states is None else np.arange(float(len(column.states)))
        if len(levels) > MOST_LEVELS and column.states is None:
            refuse(values == levels[MOST_LEVELS], f"at most {MOST_LEVELS} distinct values")
        if column.states is None and tally.is_whole and np.ptp(levels) < 2 * len(levels):
            levels = np.arange(levels[0], levels[-1] + 1, math.gcd(*map(int, np.diff(levels))))
        return (Rating.evenly(levels),)
    assert isinstance(shape, tuple)
    refuse((values < shape[0]) | (values > shape[1]), f"numbers from {shape[0]:g} to {shape[1]:g}")
    return _bounded_menu(tally, shape)


def _bounded_menu(tally: Tally, bounds: tuple[float, float]) -> Menu:
    """A bound that some rows reach has a pile. The curve is anchored at one that none does."""
    piles = bool(tally.values[0] == bounds[0]), bool(tally.values[-1] == bounds[1])
    lower, upper = (UNBOUNDED[side] if piles[side] else bounds[side] for side in (0, 1))
    kind = Count if tally.is_coarse else Measure
    menu = kind.on_curves(tally, piles, tally.step, (lower, upper))
    return tuple(replace(shape, charge=shape.charge - menu[0].charge) for shape in menu)
