"""A Gaussian restricted to a box: its mass, mean and covariance, by expectation propagation.

Each side's constraint is replaced by a Gaussian *site*, chosen so that the approximation has the
moments that the true constraint would give it (Minka 2001; Cunningham, Hennig and Lacoste-Julien
2011). With one constraint that is exact.

`LANES` problems are solved at once, with the problem as the last axis of every array, so that each
step is one vector instruction. A lane stops when it has settled, whatever the others do.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mdaglib.core.arrays import Floats, inlined, inner_kernel
from mdaglib.core.vectors import (
    LANES,
    Vector,
    exp,
    get,
    if_less,
    larger,
    log,
    polynomial,
    put,
    smaller,
    spread,
    sqrt,
    total,
)

SWEEPS = 12  # the most, over a row's intervals
SETTLED = 0.25
"""Sweeps end when the next would move no mean by this many deviations, if the moves went on
shrinking as they last did. In practice they shrink several times faster."""

# A site's fields, each LANES long. Coordinates are measured from CENTRE, a point of the interval.
(LOW, HIGH, CENTRE, MEAN, LOOSEST, OPEN, PRECISION, SHIFT) = range(0, 8 * LANES, LANES)
(MOVED, FACTOR, NARROWING, TERM, RUNNING, FIELDS) = range(8 * LANES, 14 * LANES, LANES)

_ROOT_2PI = math.sqrt(2 * math.pi)
_MIDDLE = 4.0  # the score at the centre of the series for the Mills ratio


def _mills_series() -> Floats:
    """(x + 4) times Mills's ratio, as a polynomial in (x - 4) / (x + 4), highest power first."""

    def scaled(t: float) -> float:
        x = _MIDDLE * (1 + t) / (1 - t)
        if x < 3:
            return (x + _MIDDLE) * _ROOT_2PI / 2 * math.exp(x * x / 2) * math.erfc(x / math.sqrt(2))
        fraction = x
        for depth in range(80, 0, -1):  # Laplace's continued fraction
            fraction = x + depth / fraction
        return (x + _MIDDLE) / fraction

    series = chebyshev.chebinterpolate(np.vectorize(scaled), 19)
    return chebyshev.cheb2poly(series)[::-1].copy()


_MILLS = _mills_series()


class Boxes(NamedTuple):
    """Gaussians of up to m dimensions, each with its box."""

    means: Floats  # (m, LANES)
    covariance: Floats  # (m (m + 1) / 2, LANES), the lower triangle row by row
    low: Floats  # like `means`; a side whose ends are NaN is not constrained
    high: Floats
    sites: Floats  # (m, FIELDS), scratch
    column: Floats  # like `means`, scratch


@inlined
def make_boxes(m: int) -> Boxes:
    means, low, high = np.zeros((m, LANES)), np.zeros((m, LANES)), np.zeros((m, LANES))
    covariance = np.zeros((m * (m + 1) // 2, LANES))
    return Boxes(means, covariance, low, high, np.zeros((m, FIELDS)), np.zeros((m, LANES)))


@inner_kernel
def entry(a: int, b: int) -> int:
    """Where row a and column b <= a start in a lower triangle of vectors."""
    return LANES * (((a * (a + 1)) >> 1) + b)


@inner_kernel
def truncate(boxes: Boxes, m: int) -> Vector:
    """Replace the first m dimensions' moments with those in the boxes. Return the log masses."""
    means, covariance, lows, highs, sites, _ = boxes
    n_open = spread(0.0)
    for a in range(m):
        site = sites[a]
        mean, low, high = get(means, LANES * a), get(lows, LANES * a), get(highs, LANES * a)
        centre = if_less(low, high, smaller(larger(mean, low), high), mean)
        put(site, CENTRE, centre)
        put(site, MEAN, mean - centre)
        put(site, LOW, if_less(low, high, low - centre, -1.0))
        put(site, HIGH, if_less(low, high, high - centre, 1.0))
        put(site, OPEN, if_less(low, high, 1.0, 0.0))
        put(site, LOOSEST, 1.0 / get(covariance, entry(a, a)))
        for field in PRECISION, SHIFT, MOVED, TERM, RUNNING:
            put(site, field, 0.0)
        put(site, FACTOR, 1.0)
        put(site, NARROWING, 1.0)
        n_open = n_open + get(site, OPEN)
    last = spread(0.0)  # the largest squared move of the sweep before
    for _sweep in range(SWEEPS):
        moved = spread(0.0)
        for a in range(m):
            if total(get(sites[a], OPEN)):
                _update(boxes, a, m)
            moved = larger(get(sites[a], MOVED), moved)
        bar = SETTLED * SETTLED * smaller(last, 16.0)
        n_open = if_less(1.0, n_open, if_less(bar, moved * moved, n_open, 0.0), 0.0)
        last = moved
        if not total(n_open):
            break
        for a in range(m):
            put(sites[a], OPEN, smaller(get(sites[a], OPEN), n_open))
    log_masses = spread(0.0)
    for a in range(m):
        site = sites[a]
        put(means, LANES * a, get(site, CENTRE) + get(site, MEAN))
        log_masses = log_masses + get(site, TERM) + get(site, RUNNING)
        log_masses = log_masses + 0.5 * log(get(site, FACTOR) * get(site, NARROWING))
    return log_masses


@inner_kernel
def _update(boxes: Boxes, a: int, m: int) -> None:
    """Match one site's moments in every lane where it is open, and carry that over to the rest.

    The log mass is the log integral of the prior times all sites, which RUNNING and NARROWING
    follow from one update to the next, plus each site's log constant, in TERM and FACTOR.
    """
    _, covariance, _, _, sites, column = boxes
    site = sites[a]
    mean = get(site, MEAN)
    variance = get(covariance, entry(a, a))
    is_open = get(site, OPEN)
    precision = 1.0 / variance
    cavity = larger(precision - get(site, PRECISION), get(site, LOOSEST))
    shift = mean * precision - get(site, SHIFT)
    root = sqrt(cavity)
    deviation = 1.0 / root
    centre = shift * deviation
    low = get(site, LOW) * root - centre
    high = get(site, HIGH) * root - centre
    exponent, mass, offset, ratio = standard_moments(low, high)
    new_mean = if_less(0.0, is_open, (centre + offset) * deviation, mean)
    new_variance = if_less(0.0, is_open, ratio * deviation * deviation, variance)
    new_precision = 1.0 / new_variance
    square = new_mean * new_mean * new_precision
    step = new_mean - mean
    narrowing = if_less(0.0, is_open, new_variance * precision, 1.0)
    loss = 1.0 - narrowing
    _set(site, PRECISION, new_precision - cavity)
    _set(site, SHIFT, new_mean * new_precision - shift)
    _set(site, TERM, exponent + 0.5 * (centre * centre - square))
    _set(site, FACTOR, mass * mass * new_precision * deviation * deviation)
    _set(site, MOVED, larger(step * step * precision, 0.25 * loss * loss))
    _set(site, RUNNING, get(site, RUNNING) + 0.5 * (square - mean * mean * precision))
    _set(site, NARROWING, get(site, NARROWING) * narrowing)

    pull = step * precision
    shrink = loss * precision
    for b in range(m):
        link = get(covariance, entry(max(a, b), min(a, b)))
        put(column, LANES * b, link)
        put(sites, FIELDS * b + MEAN, get(sites, FIELDS * b + MEAN) + link * pull)
    place = 0
    for b in range(m):
        scaled = get(column, LANES * b) * shrink
        for c in range(b + 1):
            put(covariance, place, get(covariance, place) - scaled * get(column, LANES * c))
            place += LANES
    put(covariance, entry(a, a), new_variance)  # the subtraction can cancel every digit


@inner_kernel
def _set(site: Floats, field: int, value: Vector) -> None:
    put(site, field, if_less(0.0, get(site, OPEN), value, get(site, field)))


@inner_kernel
def standard_moments(low: Vector, high: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """A standard normal on an interval: (e, f, mean, variance), where its mass is f exp(e)."""
    sign = if_less(low + high, 0.0, -1.0, 1.0)  # reflected so that the far end is the upper
    near = larger(smaller(sign * low, sign * high), -8.0)
    width = larger(smaller(larger(sign * low, sign * high) - near, 17.0), 1e-9)
    far = near + width
    inside = smaller(near, 0.0)
    reach = 1.0 / larger(near, 1.0)
    fall = exp(larger(-0.5 * width * (near + far), -80.0))  # the density at `far` over `near`
    tail = _mills(near - 2.0 * inside)
    mass = if_less(near, 0.0, _ROOT_2PI * exp(0.5 * inside * inside) - tail, tail)
    mass = larger(mass - fall * _mills(far), 1e-30)
    height = 1.0 / mass
    mean = (1.0 - fall) * height
    variance = 1.0 + (near - far * fall) * height - mean * mean
    # Far out, or on a very short interval, those differences cancel. These bounds always hold.
    most = smaller(width * width * (1 / 12), reach * reach)
    mean = smaller(larger(mean, near), smaller(far, near - inside + reach))
    variance = smaller(larger(variance, 0.15 * most), most)
    return -0.5 * near * near, mass * (1 / _ROOT_2PI), sign * mean, variance


@inner_kernel
def _mills(x: Vector) -> Vector:
    """The upper tail of the standard normal beyond x >= 0, over its density at x."""
    inverse = 1.0 / (x + _MIDDLE)
    return inverse * polynomial(_MILLS, (x - _MIDDLE) * inverse)
