"""The curves that are tried on a column, with their prior probabilities.

They are a fixed grid of few parameters. A curve that could follow the column's histogram would
flatten the very modes that mark the groups.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.shapes.curves import Bend, Curve, Hurdle, bend
from mdaglib.shapes.shape import UNBOUNDED
from mdaglib.shapes.tally import Tally

Bounds = tuple[float, float]

ODDS_AGAINST = 3.0
"""The log prior odds against each family of curves, which its members share equally."""


ZERO_POWERS = (0.0, 0.5, 1 / 3, 0.2, 0.75, -0.5, -1.0)
"""Of a positive amount. The logarithm comes first, as a family by itself."""


ONE_SIDED = tuple(product((1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 2, 4), (0.0, 0.25, 0.5)))
"""An anchor's distance beyond the last value, in that value's from the median; and a power."""


TWO_SIDED_GAPS, TWO_SIDED_POWERS = (1 / 256, 1 / 64, 1 / 16, 1 / 4, 1), (0.0, 0.15, 0.35)
"""Likewise, for an anchor on each side."""


HEAVY_TAILS = tuple(product((0.1, 0.3, 0.5, 0.7, 0.9), (0.25, 0.5, 1, 2)))
"""The centre as a quantile, and the unit in interquartile ranges."""


MARGIN = 4.0
"""A curve goes on beyond the values until its distance from an anchor changes by this factor."""


REACH = 0.2
"""A pile's variable typically lies this share of the other values' range beyond its edge."""

FEWEST_VALUES = 20
"""Rows outside the piles that a column needs before a curve is tried."""


def has_curves(inner: Tally) -> bool:
    return inner.total >= FEWEST_VALUES and len(inner) > 2


def candidate_curves(
    tally: Tally,
    piles: tuple[bool, bool],
    bounds: Bounds,
    step: float,
    rounded: bool,
    anchors: Bounds,
) -> list[tuple[Curve, float, float]]:
    """Each curve with its charge, and how far beyond its edge a pile's variable typically lies."""
    inner = tally.between_piles(piles)
    width = float(np.ptp(tally.values))
    # A curve must cover each value's interval, and reach the edge of each pile.
    halves = [step / 2 * (rounded or pile) for pile in piles]
    span = float(inner.values[0]) - halves[0], float(inner.values[-1]) + halves[1]
    flattening = [
        _flattening(inner[::sign], abs(span[side] - bounds[side]) - step / 2)
        if piles[side]
        else 1.0
        for side, sign in enumerate((1, -1))
    ]
    families: list[list[Bend]] = [[Bend()]]
    if anchors != UNBOUNDED and anchors[0] < span[0] and span[1] < anchors[1]:
        families = [[Bend(*anchors, power, width) for power in TWO_SIDED_POWERS[:2]]]
    elif has_curves(inner):
        families += [family for family in _families(inner, span, step) if family]

    charged = []
    for rank, family in enumerate(families):
        charge = (ODDS_AGAINST + math.log(len(family))) * (rank > 0)
        for form in family:
            knots = _knots(form, span, piles, width)
            below, above = np.minimum(flattening, _calming(form, span, knots, anchors)).tolist()
            charged.append((Curve(form, knots, (below, above)), charge))
    if any(piles) and len(families) > 1:
        below, above = (float(tally.counts[-side] / tally.total) * piles[side] for side in (0, 1))
        extra = ODDS_AGAINST + math.log(tally.total)
        charged += [
            (_with_hurdle(curve, inner, below, above), charge + extra)
            for curve, charge in charged
            if curve.bend.is_straight or curve.bend.lower == 0
        ]
    ends = np.array([span[0], span[1] + (span[0] == span[1]) * width])
    piled = any(piles) or rounded
    return [
        (curve, charge, REACH * float(np.ptp(curve(ends)[0])) if piled else 1.0)
        for curve, charge in charged
    ]


def possible_range(
    tally: Tally, piles: tuple[bool, bool], step: float, coarse: bool, stated: Bounds
) -> tuple[Bounds, tuple[bool, bool]]:
    """The range of possible values, and whether each end stands for all beyond it.

    A column of one sign keeps it, and shares and percentages stay below their whole. Whole
    numbers that are level up to both their ends stay within them. A cell such as ">60" says that
    its side goes on.
    """
    least, most = tally.values[[0, -1]].tolist()
    whole = 1.0 if 0.5 < most <= 1 else 100.0 if 75 < most <= 100 else math.inf
    natural = (0.0, whole) if least >= 0 else (-math.inf, 0.0 if most <= 0 else math.inf)
    if tally.limited[1]:
        natural = natural[0], math.inf
    bounds = []
    closed = []
    level = tally.is_level(0) and tally.is_level(1)
    for side, (end, sign) in enumerate([(least, -1), (most, 1)]):
        limit = stated[side] if math.isfinite(stated[side]) else natural[side]
        room = abs(limit - end)
        stops = level and math.isinf(stated[side]) and room > 0
        reaches_zero = coarse and limit == 0 and room <= most - least
        closed.append(bool(piles[side] or (reaches_zero and not stops)))
        if piles[side] or stops:
            bounds.append(end)
        elif room == math.inf:
            bounds.append(limit)
        elif step:  # the grid's last point: on the limit if that is closed, or short of it
            steps = math.floor(room / step + (1e-6 if closed[side] else -1e-6))
            last = end + sign * step * max(steps, 0)
            bounds.append(limit if abs(last - limit) < 1e-3 * step else float(f"{last:.15g}"))
        else:
            bounds.append(end + sign * room * 0.9)
    return (bounds[0], bounds[1]), (closed[0], closed[1])


def _flattening(inner: Tally, hole: float) -> float:
    """What leaves the empty stretch beside a pile as much room as one value takes beyond it."""
    nearest = inner[:6]
    spacing = np.ptp(nearest.values) / nearest.total
    return float(spacing / hole) if 0 < 3 * spacing < hole else 1.0


def _families(inner: Tally, span: Bounds, step: float) -> Iterator[list[Bend]]:
    least, most = span
    low, median, high = inner.quantiles([0.25, 0.5, 0.75]).tolist()
    width = most - least
    sides = [max(distance, width / 1000) for distance in (median - least, most - median)]
    # An anchor hard against the last value would give that one value any density.
    nearest = [max(step / 4, float(np.ptp(inner.values[::sign][:3])) / 8) for sign in (1, -1)]

    def anchor(side: int, gap: float) -> float:
        return span[side] + (2 * side - 1) * max(gap * sides[side], nearest[side], width * 1e-12)

    if least > 0 and most > 1.5 * least:
        yield [Bend(lower=0.0, power=0.0, unit=median)]
        yield [Bend(lower=0.0, power=power, unit=median) for power in ZERO_POWERS[1:]]
    yield _distinct(Bend(lower=anchor(0, gap), power=p, unit=sides[0]) for gap, p in ONE_SIDED)
    yield _distinct(Bend(upper=anchor(1, gap), power=p, unit=sides[1]) for gap, p in ONE_SIDED)
    grid = product(TWO_SIDED_GAPS, TWO_SIDED_GAPS, TWO_SIDED_POWERS)
    yield _distinct(Bend(anchor(0, a), anchor(1, b), power, width) for a, b, power in grid)
    if high > low:
        yield _distinct(
            Bend(unit=unit * (high - low), centre=float(inner.quantiles(share)))
            for share, unit in HEAVY_TAILS
        )


def _distinct(forms: Iterator[Bend]) -> list[Bend]:
    return list(dict.fromkeys(forms))


def _knots(form: Bend, span: Bounds, piles: tuple[bool, bool], width: float) -> Bounds:
    knots = []
    anchors = form.lower, form.upper
    for side, end in enumerate(span):
        near, far = anchors[side], anchors[1 - side]
        if piles[side] or (math.isfinite(far) and math.isinf(near) and form.power < 0):
            knots.append(end)  # a negative power levels off, and draws beyond would be absurd
        elif math.isfinite(near):
            knots.append(near + (end - near) / (MARGIN if near == 0 else MARGIN / 2))
        elif math.isfinite(far):
            knots.append(far + (end - far) * MARGIN)
        else:
            knots.append(end + (2 * side - 1) * width)
    return knots[0], knots[1]


def _calming(form: Bend, span: Bounds, knots: Bounds, stated: Bounds) -> Floats:
    """What brings the slope beyond each knot down to the mean slope, near a guessed anchor.

    A new value may well lie beyond that anchor, and the steep slope there would throw it far out.
    """
    guessed = [math.isfinite(a) and a not in (0, b) for a, b in zip(form[:2], stated, strict=True)]
    if not any(guessed):
        return np.ones(2)
    latent, log_slopes = bend(*form, np.array([*span, *knots]))
    mean_slope = (latent[1] - latent[0]) / (span[1] - span[0])
    return np.where(guessed, np.minimum(mean_slope / np.exp(log_slopes[2:]), 1), 1.0)


def _with_hurdle(curve: Curve, inner: Tally, below: float, above: float) -> Curve:
    bent = bend(*curve.bend, np.ascontiguousarray(inner.values))[0]
    mean = float(np.average(bent, weights=inner.counts))
    deviation = math.sqrt(np.average((bent - mean) ** 2, weights=inner.counts))
    return replace(curve, hurdle=Hurdle(below, above, mean, deviation))
