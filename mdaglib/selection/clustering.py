"""k-means on mixed, incomplete rows, in units that the data itself sets."""

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import Dataset

TRAINING_ROWS, STEPS = 5000, 10
"""k-means only makes a start, so it gets a sample of the rows and a few steps."""

MOST_AXES = 64
"""The principal axes across which a wide table may be cut, the longest first."""

COMMON_STATES = 20
"""How many of a discrete variable's states get a coordinate of their own."""

CLEANEST = 0.3
"""The chance that a cut across a line is the cleanest one; failing that, the next; and so on."""


def cluster(
    data: Dataset, k: int, rng: np.random.Generator | None, weights: Floats | None = None
) -> Ints:
    """Each row's cluster, from k-means++ seeds and some of Lloyd's steps on a sample of rows.

    `weights` scale the variables, so that repeated calls find different partitions. Without `rng`
    the seeds are slices along the first principal axis, and the clusters depend on the rows alone.
    """
    rows, counts = data.thinned(TRAINING_ROWS, rng.random() if rng else 0.5)
    place = Coordinates(data, np.ones(data.n_variables) if weights is None else weights)
    points = place(rows)
    centres = _seeds(points, counts, k, rng) if rng else _slices(points, counts, k)
    for _ in range(STEPS):
        members = np.eye(k)[_nearest(points, centres)] * counts[:, None]
        sizes = members.sum(axis=0)[:, None]
        centres = np.where(sizes > 0, members.T @ points / np.maximum(sizes, 1e-300), centres)
    blocks = (slice(start, start + TRAINING_ROWS) for start in range(0, len(data), TRAINING_ROWS))
    return np.concatenate([_nearest(place(block), centres) for block in blocks])


def adjusted(data: Dataset, chosen: Bools) -> Dataset:
    """The other variables, with the continuous ones less their regression on the chosen."""
    if not chosen.any():
        return data
    design = Coordinates(data.select(chosen), np.ones(chosen.sum()))(slice(None))
    design = np.column_stack([np.ones(len(data)), design])
    others = data.select(~chosen)
    residuals = others.continuous.copy()
    for values in residuals.T:
        weighed = design.T * (data.weights * ~np.isnan(values))
        slopes = np.linalg.lstsq(weighed @ design, weighed @ np.nan_to_num(values), 1e-10)[0]
        values -= design @ slopes
    return Dataset(others.discrete, residuals, others.states, weights=data.weights)


class Coordinates:
    """Rows as points: standardised continuous columns, and indicators of the common states."""

    def __init__(self, data: Dataset, weights: Floats) -> None:
        self.data = data
        variables, states, shares = [], [], []
        for variable, codes in enumerate(data.discrete.T):
            counts = np.bincount(codes + 1, data.weights, data.states[variable] + 1)[1:]
            common = np.argsort(-counts, kind="stable")[:COMMON_STATES].tolist()
            variables += [variable] * len(common)
            states += common
            shares += (counts[common] / max(counts.sum(), 1e-300)).tolist()
        self.variables = np.array(variables, int)
        self.states = states
        self.shares = shares
        self.weights = np.append(weights[data.n_discrete :], weights[self.variables])

    def __call__(self, rows: Ints | slice) -> Floats:
        location, scale = self.data.location_and_scale
        codes = self.data.discrete[rows][:, self.variables]
        indicators = np.where(codes < 0, self.shares, codes == self.states)
        standard = np.nan_to_num((self.data.continuous[rows] - location) / scale)
        return np.hstack([standard, indicators]) * self.weights


def _seeds(points: Floats, counts: Floats, k: int, rng: np.random.Generator) -> Floats:
    centres: list[Floats] = []
    distances = np.full(len(points), 1e100)
    while len(centres) < k:
        ladder = (counts * distances).cumsum()
        centres.append(points[ladder.searchsorted(rng.random() * ladder[-1])])
        distances = np.minimum(distances, ((points - centres[-1]) ** 2).sum(axis=1) + 1e-12)
    return np.array(centres)


def _slices(points: Floats, counts: Floats, k: int) -> Floats:
    """The centres of k equal shares of the rows, in their order along the first principal axis."""
    centred = points - np.average(points, axis=0, weights=counts)
    axis = np.linalg.eigh((centred.T * counts) @ centred)[1][:, -1]
    axis *= np.sign(axis[np.abs(axis).round(6).argmax()])
    order = np.argsort((centred @ axis).round(6), kind="stable")
    ends = counts[order].cumsum() * k / counts.sum()
    starts = np.append(0, ends[:-1])
    slices = np.arange(k)[:, None]
    shares = (np.minimum(ends, slices + 1) - np.maximum(starts, slices)).clip(min=0)
    return shares @ points[order]


def _nearest(points: Floats, centres: Floats) -> Ints:
    distances = (centres**2).sum(axis=1) - 2 * points @ centres.T
    # Rounded data makes exact ties, which must not be settled by floating-point error.
    return (distances <= distances.min(axis=1, keepdims=True) + 1e-7).argmax(axis=1)


def divide(data: Dataset, rng: np.random.Generator) -> Bools:
    """Two groups of rows, made in one of several ways, none of which finds every kind of group."""
    ways = [_by_clusters]
    if data.n_continuous:
        ways += [_by_line, _by_line, _by_spread]
    if data.n_discrete:
        ways += [_by_category]
    return ways[rng.integers(len(ways))](data, rng)


def _by_clusters(data: Dataset, rng: np.random.Generator) -> Bools:
    """k-means, with random weights on the variables."""
    return cluster(data, 2, rng, rng.exponential(size=data.n_variables) ** rng.uniform(0, 2)) == 1


def _by_category(data: Dataset, rng: np.random.Generator) -> Bools:
    """The rows that share a random row's state of a random discrete variable, and the rest."""
    varying = np.flatnonzero((data.discrete != data.discrete[0]).any(axis=0))
    if not len(varying):
        return _by_clusters(data, rng)
    codes = data.discrete[:, rng.choice(varying)]
    return codes == rng.choice(codes, p=data.weights / data.total)


def _by_spread(data: Dataset, rng: np.random.Generator) -> Bools:
    """The core and the tails."""
    distances = (_lines(data)[1] ** 2).sum(axis=1)
    return distances > rng.uniform(1, 2) * (data.weights @ distances) / data.total


def _by_line(data: Dataset, rng: np.random.Generator) -> Bools:
    """The best cut across a column, a principal axis or a residual. Clean cuts are likelier."""
    lines = np.ascontiguousarray(np.hstack(_lines(data)).T).round(8)
    shares = data.weights / data.total
    order = np.argsort(lines)
    ranked, ordered = np.take_along_axis(lines, order, axis=1), shares[order]
    below = ordered.cumsum(axis=1)[:, :-1]
    sums = (ordered * ranked).cumsum(axis=1)[:, :-1]
    # The share of its line's variance that each cut explains.
    explained = sums**2 / (below * (1 - below) + 1e-9) / (lines**2 @ shares + 1e-9)[:, None]
    explained = (explained * (ranked[:, 1:] > ranked[:, :-1])).round(6)
    cleanest = np.argsort(-explained.max(axis=1), kind="stable")
    line = cleanest[(rng.geometric(CLEANEST) - 1) % len(cleanest)]
    return lines[line] > ranked[line, explained[line].argmax()]


def _lines(data: Dataset) -> tuple[Floats, Floats, Floats]:
    """The rows' standardised columns, whitened principal components, and residuals."""
    location, scale = data.location_and_scale
    points = np.nan_to_num((data.continuous - location) / scale)
    spectrum, axes = np.linalg.eigh((points.T * data.weights / data.total) @ points)
    kept = np.flatnonzero(spectrum > 1e-9)[-MOST_AXES:]
    white = points @ axes[:, kept] / np.sqrt(spectrum[kept])
    return points, white, white / np.sqrt(spectrum[kept]) @ axes[:, kept].T
