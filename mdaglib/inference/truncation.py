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

from mdaglib.core.arrays import Floats, Ints, inlined, inner_kernel, kernel
from mdaglib.core.vectors import LANES, Vector, get, if_less, larger, put, smaller, sqrt

SWEEPS = 12  # the most, over a row's intervals
SETTLED = 0.25
"""Sweeps end when the next would move no mean by this many deviations, if the moves went on
shrinking as they last did. In practice they shrink several times faster."""

# A site's fields, each LANES long. Coordinates are measured from CENTRE, a point of the interval.
(LOW, HIGH, CENTRE, MEAN, WIDEST, OPEN, PRECISION, SHIFT) = range(0, 8 * LANES, LANES)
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
_EXPONENTIAL = np.array([1 / math.factorial(power) for power in range(9, -1, -1)])


class Lanes(NamedTuple):
    covariance: Floats  # (m (m + 1) / 2, LANES), the lower triangle row by row
    sites: Floats  # (m, FIELDS)
    column: Floats  # (m, LANES), scratch
    sizes: Ints  # (LANES,) each problem's dimension
    log_masses: Floats  # (LANES,)


@inlined
def make_lanes(m: int) -> Lanes:
    covariance = np.zeros((m * (m + 1) // 2, LANES))
    sites, column = np.zeros((m, FIELDS)), np.zeros((m, LANES))
    return Lanes(covariance, sites, column, np.zeros(LANES, np.int64), np.zeros(LANES))


@inner_kernel
def _entry(a: int, b: int) -> np.uint64:
    return np.uint64(a * (a + 1) // 2 + b)


@inner_kernel
def load(
    lanes: Lanes,
    lane: int,
    cells: Ints,
    mean: Floats,
    covariance: Floats,
    low: Floats,
    high: Floats,
) -> None:
    """Set a lane's problem: the `cells` of a row. One with NaN for its ends is not constrained."""
    lanes.sizes[lane] = len(cells)
    for a, j in enumerate(cells):
        site = lanes.sites[a]
        bounded = low[j] < high[j]
        centre = min(max(mean[j], low[j]), high[j]) if bounded else mean[j]
        site[CENTRE + lane] = centre
        site[MEAN + lane] = mean[j] - centre
        site[LOW + lane] = low[j] - centre
        site[HIGH + lane] = high[j] - centre
        site[OPEN + lane] = bounded
        site[WIDEST + lane] = covariance[a, a]
        for b in range(a + 1):
            lanes.covariance[_entry(a, b), lane] = covariance[a, b]


@inner_kernel
def unload(lanes: Lanes, lane: int, cells: Ints, mean: Floats, covariance: Floats) -> None:
    """Write a lane's mean into a row's `cells`, and its covariance into a flat array."""
    m = len(cells)
    for a, j in enumerate(cells):
        mean[j] = lanes.sites[a, CENTRE + lane] + lanes.sites[a, MEAN + lane]
        for b in range(a + 1):
            covariance[a * m + b] = covariance[b * m + a] = lanes.covariance[_entry(a, b), lane]


@inner_kernel
def propagate(lanes: Lanes, used: int) -> None:
    """Solve the problems in the first `used` lanes."""
    covariance, sites, _, sizes, log_masses = lanes
    m = 0
    for lane in range(used):
        m = max(m, sizes[lane])
    for a in range(m):
        site = sites[a]
        for lane in range(LANES):
            if lane >= used or a >= sizes[lane]:
                site[OPEN + lane] = site[MEAN + lane] = 0.0
                for b in range(a + 1):
                    covariance[_entry(a, b), lane] = a == b
        for field in PRECISION, SHIFT, MOVED, TERM, RUNNING:
            put(site, field, 0.0)
        put(site, FACTOR, 1.0)
        put(site, NARROWING, 1.0)
    put(log_masses, 0, 0.0)  # until the end, each lane's last largest squared move
    for _sweep in range(SWEEPS):
        for a in range(m):
            n_open = 0.0
            for lane in range(LANES):
                n_open += sites[a, OPEN + lane]
            if n_open:
                _update(lanes, a, m)
        if not _close_settled(sites, m, log_masses):
            break
    for lane in range(used):
        total = 0.0
        for a in range(sizes[lane]):
            total += sites[a, TERM + lane] + sites[a, RUNNING + lane]
            total += 0.5 * math.log(sites[a, FACTOR + lane] * sites[a, NARROWING + lane])
        log_masses[lane] = total


@inner_kernel
def _close_settled(sites: Floats, m: int, last_moves: Floats) -> int:
    """Close the sites of every lane that needs no further sweep, and count the other lanes."""
    unsettled = 0
    for lane in range(LANES):
        n_open = moved = 0.0
        for a in range(m):
            n_open += sites[a, OPEN + lane]
            moved = max(moved, sites[a, MOVED + lane])
        last = min(last_moves[lane], 16.0)
        last_moves[lane] = moved
        if n_open > 1 and moved * moved > SETTLED * SETTLED * last:
            unsettled += 1
        else:
            for a in range(m):
                sites[a, OPEN + lane] = 0.0
    return unsettled


@inner_kernel
def _update(lanes: Lanes, a: int, m: int) -> None:
    """Match one site's moments in every lane where it is open, and carry that over to the rest.

    The log mass is the log integral of the prior times all sites, which RUNNING and NARROWING
    follow from one update to the next, plus each site's log constant, in TERM and FACTOR.
    """
    covariance, sites, column, _, _ = lanes
    site = sites[a]
    mean = get(site, MEAN)
    variance = get(covariance, LANES * _entry(a, a))
    is_open = get(site, OPEN)
    precision = 1.0 / variance
    cavity = larger(precision - get(site, PRECISION), 1.0 / get(site, WIDEST))
    shift = mean * precision - get(site, SHIFT)
    root = sqrt(cavity)
    deviation = 1.0 / root
    centre = shift * deviation
    low = get(site, LOW) * root - centre
    high = get(site, HIGH) * root - centre
    exponent, mass, offset, ratio = _standard_moments(low, high)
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
    _set(site, FACTOR, mass * mass / ratio)
    _set(site, MOVED, larger(step * step * precision, 0.25 * loss * loss))
    _set(site, RUNNING, get(site, RUNNING) + 0.5 * (square - mean * mean * precision))
    _set(site, NARROWING, get(site, NARROWING) * narrowing)

    pull = step * precision
    shrink = loss * precision
    for b in range(m):
        link = get(covariance, LANES * _entry(max(a, b), min(a, b)))
        put(column, LANES * b, link)
        put(sites, FIELDS * b + MEAN, get(sites, FIELDS * b + MEAN) + link * pull)
    place = 0
    for b in range(m):
        scaled = get(column, LANES * b) * shrink
        for c in range(b + 1):
            put(covariance, place, get(covariance, place) - scaled * get(column, LANES * c))
            place += LANES
    put(covariance, LANES * _entry(a, a), new_variance)  # the subtraction can cancel every digit


@inner_kernel
def _set(site: Floats, field: int, value: Vector) -> None:
    put(site, field, if_less(0.0, get(site, OPEN), value, get(site, field)))


@inner_kernel
def _standard_moments(low: Vector, high: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """A standard normal on an interval: (e, f, mean, variance), where its mass is f exp(e)."""
    sign = if_less(low + high, 0.0, -1.0, 1.0)  # reflected so that the far end is the upper
    near = larger(smaller(sign * low, sign * high), -8.0)
    width = larger(smaller(larger(sign * low, sign * high) - near, 17.0), 1e-9)
    far = near + width
    inside = smaller(near, 0.0)
    outside = larger(near, 1.0)
    fall = _exp(larger(-0.5 * width * (near + far), -80.0))  # the density at `far` over `near`
    tail = _mills(near - 2.0 * inside)
    mass = if_less(near, 0.0, _ROOT_2PI * _exp(0.5 * inside * inside) - tail, tail)
    mass = larger(mass - fall * _mills(far), 1e-30)
    mean = (1.0 - fall) / mass
    variance = 1.0 + (near - far * fall) / mass - mean * mean
    # Far out, or on a very short interval, those differences cancel. These bounds always hold.
    most = smaller(width * width * (1 / 12), 1.0 / (outside * outside))
    mean = smaller(larger(mean, near), smaller(far, near - inside + 1.0 / outside))
    variance = smaller(larger(variance, 0.15 * most), most)
    return -0.5 * near * near, mass * (1 / _ROOT_2PI), sign * mean, variance


@inner_kernel
def _mills(x: Vector) -> Vector:
    """The upper tail of the standard normal beyond x >= 0, over its density at x."""
    inverse = 1.0 / (x + _MIDDLE)
    return inverse * _polynomial(_MILLS, (x - _MIDDLE) * inverse)


@inner_kernel
def _exp(x: Vector) -> Vector:
    value = _polynomial(_EXPONENTIAL, x * (1 / 512))
    for _ in range(9):
        value = value * value
    return value


@inner_kernel
def _polynomial(coefficients: Floats, x: Vector) -> Vector:
    """Horner's rule in x^2, on the odd and the even powers at once. There are as many of each."""
    square = x * x
    odd = even = 0.0 * square
    for place in range(0, len(coefficients), 2):
        odd = odd * square + coefficients[place]
        even = even * square + coefficients[place + 1]
    return odd * x + even


def interval_moments(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """A standard normal on each interval: its log mass, its mean and its variance."""
    rows = np.zeros((6, low.size + LANES))
    rows[0, : low.size] = low.ravel()
    rows[1, : low.size] = high.ravel()
    _fill_moments(rows)
    exponents, masses, means, variances = rows[2:, : low.size].reshape(4, *low.shape)
    return exponents + np.log(masses), means, variances


@kernel
def _fill_moments(rows: Floats) -> None:
    length = rows.shape[1]
    for start in range(0, length - LANES, LANES):
        moments = _standard_moments(get(rows, start), get(rows, length + start))
        for row in range(4):
            put(rows, (row + 2) * length + start, moments[row])
