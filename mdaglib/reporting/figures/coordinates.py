"""What a plot of the rows can have on its axes, and which pair shows the groups best."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from mdaglib.columns.frames import numbers
from mdaglib.core.arrays import Floats, Ints
from mdaglib.estimators.summary import summary_of
from mdaglib.reporting.arcs import SIGNS
from mdaglib.reporting.figures.scales import Scale, scale_of
from mdaglib.reporting.text import shortened
from mdaglib.shapes.curves import Curve

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

_MOST_CANDIDATES = 16
_FEWEST_COMBINED, _MOST_COMBINED = 6, 40
_FEW_VALUES = 15
_ROWS_PER_WEIGHT = 15  # fewer would let a weighted sum part the groups by chance


class Coordinate(NamedTuple):
    label: str
    scale: Scale
    values: Floats  # as drawn: in the table's units, with any jitter, and NaN for a gap
    places: Floats  # on the scale, without jitter, and NaN for a wild cell too
    merit: float = 1.0  # how well a reader is served by an axis of this kind
    jittered: bool = False
    meaning: str = ""  # of one that is not a column


def coordinate(model: "Model", data: pd.DataFrame, name: Hashable) -> Coordinate:
    scale = scale_of(model, name)
    values = numbers(data[name]).copy()
    if scale.zero_is_gap:
        values[values == 0] = np.nan
    j = list(model.columns_).index(name)
    fence = summary_of(model).schema.columns[j].fence
    tame = np.isfinite(values) & ~(fence.excludes(values) if fence else np.False_)
    if tame.sum() >= 20:
        places = scale.place(values)
        low, high = np.quantile(places[tame], [0.02, 0.98], method="nearest")
        if high > low:
            tame &= np.abs(places - (low + high) / 2) <= 2.5 * (high - low)

    distinct, counts = np.unique(values[tame], return_counts=True)
    merit = 0.8 if name in model.derived_ else 1.0
    places = np.where(tame, scale.place(values), np.nan)
    jittered = False
    if len(distinct) > 1:
        # Ties hide rows: as many as in a column of so many equally common values.
        n_values = counts.sum() ** 2 / np.sum(counts**2)
        if n_values < min(_FEW_VALUES, counts.sum() / 3):
            merit *= 0.3 if len(distinct) == 2 else 0.5 if n_values < 7 else 0.75
        step = scale.step or np.diff(distinct).min()
        stripes = np.median(scale.place(values[tame] + step) - places[tame])
        visible = scale.levels or stripes > np.ptp(scale.place(distinct)) / 40
        if jittered := bool(visible and n_values < counts.sum() / 3):
            values = scale.jittered(values, step, np.random.default_rng(j))
    return Coordinate(shortened(name, 40), scale, values, places, merit, jittered)


def best_pair(columns: Sequence[Coordinate], groups: Ints) -> tuple[Coordinate, Coordinate]:
    """The pair that tells most of the groups, with preference for measurements that all rows have.

    Combinations of the columns are used only if they tell much more than any two of them.
    """
    ranked = sorted(columns, key=lambda column: -_worth([column], groups))
    observed = [
        column
        for column in ranked
        if np.isfinite(column.places).mean() >= 2 / 3 and _coverage([column], groups) >= 1 / 3
    ]
    ranked = observed if len(observed) > 1 else ranked
    pairs = list(combinations(ranked[:_MOST_CANDIDATES], 2))
    pairs += combinations(_combinations(ranked[:_MOST_COMBINED], groups), 2)
    return max(pairs, key=lambda pair: round(_worth(pair, groups), 9))


def _coverage(axes: Sequence[Coordinate], groups: Ints) -> float:
    """The share of rows with a place, in the group that has the least, of those that matter."""
    placed = np.isfinite([axis.places for axis in axes]).all(axis=0)
    sizes, counts = np.bincount(groups), np.bincount(groups, placed)
    large = sizes >= min(10, sizes.max())
    return float(np.min(counts[large] / sizes[large]))


def _worth(axes: Sequence[Coordinate], groups: Ints) -> float:
    points = np.column_stack([axis.places for axis in axes])
    placed = np.isfinite(points).all(axis=1)
    if placed.sum() < 3 or not np.ptp(points[placed], axis=0).all():
        return 0.0
    points = (points[placed] - points[placed].mean(axis=0)) / points[placed].std(axis=0)
    if np.ptp(groups):
        told = _information(points, groups[placed])
        # Of pairs that tell as much, one whose groups are not thin lines is easier to read.
        told *= 1 - 0.3 * _inner_correlation(points, groups[placed]) ** 4
    else:
        told = 0.01 + abs(np.mean(points.prod(axis=1)))  # with no groups, show a relation
    merit = np.prod([axis.merit for axis in axes])
    return float(told * merit * placed.mean() ** 2 * (1 + _coverage(axes, groups)) / 2)


def _inner_correlation(points: Floats, groups: Ints) -> float:
    """Of a pair of axes, within the groups. A single axis has none."""
    if points.shape[1] < 2:
        return 0.0
    offsets = points - pd.DataFrame(points).groupby(groups).transform("mean").to_numpy()
    return float(offsets.prod(axis=1).mean() / (offsets.std(axis=0).prod() + 1e-12))


def _information(points: Floats, groups: Ints) -> float:
    """Nats that a standardised point tells of its group, with a Gaussian for each group.

    The Gaussians are blurred, as marks on a page are, so that wider gaps count for more.
    """
    _, own, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    logs = np.empty((len(sizes), len(points)))
    unit = np.eye(points.shape[1])
    for group, size in enumerate(sizes):
        offsets = points - points[own == group].mean(axis=0)
        inside = offsets[own == group]
        spread = (inside.T @ inside + unit) / (size + 1) + 0.03 * unit
        distances = np.einsum("ij,ij->i", offsets @ np.linalg.inv(spread), offsets)
        logs[group] = -(distances + np.linalg.slogdet(spread)[1]) / 2
    logs -= logs.max(axis=0)
    gains = logs[own, np.arange(len(own))] - np.log(sizes / sizes.sum() @ np.exp(logs))
    return max(float(gains.mean()), 1e-6)


def _combinations(columns: Sequence[Coordinate], groups: Ints) -> list[Coordinate]:
    """Fisher's first two discriminants, and each row's distance from the average row."""
    columns = [
        column
        for column in columns
        if np.isfinite(column.places).mean() > 0.5 and np.nanstd(column.places) > 0
    ][: len(groups) // _ROWS_PER_WEIGHT]
    n, n_groups = len(columns), len(np.unique(groups))
    if n < _FEWEST_COMBINED or n_groups < 2:
        return []
    table = pd.DataFrame(np.column_stack([column.places for column in columns]))
    table = (table - table.mean()) / table.std()
    enough = np.where(table.notna().mean(axis=1) >= 0.5, 1.0, np.nan)
    scores = table.fillna(0).to_numpy()
    means = table.fillna(0).groupby(groups).transform("mean").to_numpy()
    within = np.cov((scores - means).T) + 0.05 * np.eye(n)
    directions = eigh(np.cov(means.T), within)[1].T[::-1][: min(2, n_groups - 1)]

    found = []
    for weights in directions:
        largest = np.argsort(-np.abs(weights))[:3]
        weights = weights * np.sign(weights[largest[0]])
        terms = [
            SIGNS[1 if weights[j] > 0 else -1] + shortened(columns[j].label, 11) for j in largest
        ]
        found.append(
            (
                f"weighted sum: {' '.join(terms)} …",
                scores @ weights / np.std(scores @ weights),
                f"A weighted sum is a linear discriminant of {n} standardised columns, chosen to "
                "part the groups; its label names the largest terms.",
            )
        )
    found.append(
        (
            "distance from the average row",
            np.sqrt((table**2).mean(axis=1).to_numpy()),
            f"The distance is the root mean square of {n} standardised columns.",
        )
    )
    return [
        Coordinate(label, Scale(Curve()), values * enough, values * enough, 0.65, meaning=meaning)
        for label, values, meaning in found
    ]
