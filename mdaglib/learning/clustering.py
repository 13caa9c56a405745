"""k-means on mixed, incomplete rows, in units that the data itself sets."""

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import Dataset

TRAINING_ROWS, STEPS = 5000, 10
COMMON_STATES = 20
"""How many of a discrete variable's states get a coordinate of their own."""


def cluster(data: Dataset, k: int, rng: np.random.Generator, evenly: bool = True) -> Ints:
    """Each row's cluster, from k-means++ seeds and some of Lloyd's steps on a sample of rows.

    Unless `evenly`, variables get random weights, so that repeated calls find different partitions.
    """
    n = data.n_discrete
    weights = np.ones(data.n_variables) if evenly else rng.exponential(size=data.n_variables)
    common = [
        np.argsort(-np.bincount(codes[codes >= 0], minlength=n), kind="stable")[:COMMON_STATES]
        for codes, n in zip(data.discrete.T, data.states, strict=True)
    ]

    def coordinates(rows: Ints | slice) -> Floats:
        location, scale = data.location_and_scale
        columns = [np.nan_to_num((data.continuous[rows] - location) / scale) * weights[n:]]
        for codes, states, weight in zip(data.discrete[rows].T, common, weights[:n], strict=True):
            indicators = np.where(codes[:, None] < 0, 1 / len(states), codes[:, None] == states)
            columns.append(weight * indicators)
        return np.hstack(columns)

    points = coordinates(rng.permutation(len(data))[:TRAINING_ROWS])
    centres = _seeds(points, k, rng)
    for _ in range(STEPS):
        members = np.eye(k)[_nearest(points, centres)]
        sizes = members.sum(axis=0)[:, None]
        centres = np.where(sizes > 0, members.T @ points / np.maximum(sizes, 1), centres)
    blocks = (slice(start, start + TRAINING_ROWS) for start in range(0, len(data), TRAINING_ROWS))
    return np.concatenate([_nearest(coordinates(block), centres) for block in blocks])


def _seeds(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    centres, distances = [points[0]], np.full(len(points), np.inf)
    while len(centres) < k:
        distances = np.minimum(distances, ((points - centres[-1]) ** 2).sum(axis=1) + 1e-12)
        centres.append(points[rng.choice(len(points), p=distances / distances.sum())])
    return np.array(centres)


def _nearest(points: Floats, centres: Floats) -> Ints:
    distances = (centres**2).sum(axis=1) - 2 * points @ centres.T
    # Rounded data makes exact ties, which must not be settled by floating-point error.
    return (distances <= distances.min(axis=1, keepdims=True) + 1e-7).argmax(axis=1)
