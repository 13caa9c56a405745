"""What the training rows of each component hold, for profiles that rest on observed values."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from mdaglib.columns.portraits import Portrait
from mdaglib.columns.schema import Schema
from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.shapes.shape import Shape


@dataclass(frozen=True, eq=False)
class Descriptives:
    """A row counts in its likeliest component.

    Ranks describe the columns that are modelled on another scale, where a tail can carry a mean.
    """

    counts: dict[Hashable, Floats]  # the observed values of each variable and derived column
    quartiles: dict[Hashable, Floats]  # [component, quartile]
    separations: dict[Hashable, float]  # the share of the ranks' variance between components
    overlap: Floats | None = None  # of each two components; a file of format 2 has none
    portraits: tuple[Portrait | None, ...] = ()  # of each of several components; from format 4
    by_prior: tuple[tuple[int, ...], ...] = ()  # (component, parent, child): arcs that rest on it
    labelled: float = 0.0  # the share of the rows that had a label
    borne_out: float = 0.0  # the share of those whose likeliest component it is without the label

    @classmethod
    def of(
        cls, schema: Schema, data: Dataset, shapes: Sequence[Shape], labels: Ints, k: int
    ) -> Self:
        seen = dict(zip(schema.numbering, data.observed.T, strict=True))
        for name, rule in schema.rules.items():  # it is known where its sources are
            seen[name] = np.all([seen[source] for source in rule.sources], axis=0)
        whole = np.bincount(labels, data.weights, k)[:k]
        counts: dict[Hashable, np.ndarray] = {
            name: whole if own.all() else np.bincount(labels, data.weights * own, k)[:k]
            for name, own in seen.items()
        }
        quartiles, separations = {}, {}
        for name in ranked_columns(schema, shapes):
            rows = seen[name] & (labels < k)
            values = data.continuous[rows, schema.numbering[name] - data.n_discrete]
            quartiles[name], separations[name] = _by_rank(
                values, labels[rows], data.weights[rows], k
            )
        return cls(counts, quartiles, separations)

    def table(self, schema: Schema) -> pd.DataFrame:
        names = [column.name for column in schema.columns if column.name in self.counts]
        counts = np.transpose([self.counts[name] for name in names])
        if (counts == counts.round()).all() and counts.max() < 2**53:
            counts = counts.astype(np.int64)
        table = pd.DataFrame(counts, columns=pd.Index(names, tupleize_cols=False))
        return table.rename_axis("component")


def ranked_columns(schema: Schema, shapes: Sequence[Shape]) -> list[Hashable]:
    pairs = zip(schema.continuous, shapes, strict=True)
    return [v.name for v, shape in pairs if not (shape.is_plain or shape.levels)]


def _by_rank(values: Floats, labels: Ints, weights: Floats, k: int) -> tuple[Floats, float]:
    quartiles = np.zeros((k, 3))
    if not len(values):
        return quartiles, 0.0
    distinct, places = np.unique(values, return_inverse=True)
    for c in np.unique(labels):
        quartiles[c] = quantiles(
            distinct, np.bincount(places, weights * (labels == c)), [0.25, 0.5, 0.75]
        )
    shares = np.bincount(places, weights) / weights.sum()
    ranks = (shares.cumsum() - shares / 2 - 0.5)[places]
    sums, sizes = np.bincount(labels, weights * ranks), np.bincount(labels, weights)
    total = weights @ ranks**2
    return quartiles, float((sums**2 / np.maximum(sizes, 1e-300)).sum() / total) if total else 0.0


def quantiles(values: Floats, counts: np.ndarray, marks: list[float]) -> Floats:
    """Of values in order, each counted so often. A mark between two values gives their mean."""
    shares = counts.cumsum() / counts.sum()
    wanted = np.array(marks)
    return values[shares.searchsorted([wanted - 1e-12, wanted + 1e-12])].mean(axis=0)
