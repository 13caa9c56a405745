"""The rows that a model finds least likely.

Log densities of rows with different gaps cannot be compared: leaving out a cell adds a term that
depends on the column's units. So each row is measured against the log density that the model
expects of a row with the same gaps, estimated from rows that it draws itself. A category that
the model has not seen is scored as a gap, and is charged for here as any impossible value is.
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from mdaglib.columns.frames import numbers
from mdaglib.shapes.shape import IMPOSSIBLE

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

_DRAWS = 2000
_MOST_COLUMNS_TO_PROBE = 100
_FAR_IN_RANK, _FAR_IN_SD = 0.2, 0.5  # alike at the middle of a Gaussian column


class Surprise(NamedTuple):
    position: int  # of the row in the data
    shortfall: float  # nats below the expected log density
    column: Hashable | None  # the cell that accounts for most of it
    expected: object  # what the model would put in that cell, given the rest of the row


def least_likely(model: "Model", data: pd.DataFrame, most: int = 10) -> list[Surprise]:
    """`data` has the model's columns, by name."""
    columns = [c for c in model.columns_ if c not in model.set_aside_]
    data = data.reindex(columns=model.columns_)
    unseen = unseen_categories(model, data).reindex(columns=columns, fill_value=False).to_numpy()
    data = _blanked(data.reset_index(drop=True), columns, unseen)
    gaps = data[columns].isna().to_numpy()
    probe = len(columns) <= _MOST_COLUMNS_TO_PROBE
    typical, per_gap = _expected_log_density(model, columns, gaps, probe)

    def shortfall(rows: pd.DataFrame) -> np.ndarray:
        return typical + rows[columns].isna().to_numpy() @ per_gap - model.score_samples(rows)

    shortfalls = np.where(gaps.all(axis=1), -np.inf, shortfall(data))
    shortfalls = np.where(unseen.any(axis=1), shortfalls.clip(min=0), shortfalls)
    shortfalls += IMPOSSIBLE * unseen.sum(axis=1)
    found: list[Surprise] = []
    for position in np.argsort(-shortfalls, kind="stable")[: min(5 * most, (shortfalls > 0).sum())]:
        if len(found) == most:
            break
        column = expected = None
        if unseen[position].any():
            column = columns[unseen[position].argmax()]
            expected = model.impute(data.iloc[[position]])[column].iloc[0]
        elif probe:
            cells = np.flatnonzero(~gaps[position])
            copies = data.iloc[[position] * len(cells)].reset_index(drop=True)
            copies = _blanked(copies, columns, np.eye(len(columns), dtype=bool)[cells])
            best = int(shortfall(copies).argmin())
            column = columns[cells[best]]
            expected = model.impute(copies.iloc[[best]])[column].iloc[0]
            if column not in model.categories_ and not _is_odd(data[column], position, expected):
                continue
        found.append(Surprise(int(position), float(shortfalls[position]), column, expected))
    return found


def _is_odd(column: pd.Series, position: int, expected: object) -> bool:
    """Whether a number is far from the expected one on its column's scale, by size or by rank.

    Beside a relation that is all but exact, the model is surprised by a difference of rounding.
    """
    values = numbers(column)
    low, high = sorted([values[position], float(str(expected))])
    between = ((low < values) & (values <= high)).sum() / column.count()
    return bool(between >= _FAR_IN_RANK or high - low >= _FAR_IN_SD * np.nanstd(values))


def unseen_categories(model: "Model", data: pd.DataFrame) -> pd.DataFrame:
    """For each column of categories, the cells that hold none of the model's."""
    found = pd.DataFrame(index=data.index)
    for name, states in model.categories_.items():
        if name in data.columns and name not in model.set_aside_:
            places, values = pd.factorize(data[name])
            found[name] = np.array([*(value not in states for value in values), False])[places]
    return found


def _expected_log_density(
    model: "Model", columns: list[Hashable], gaps: np.ndarray, probe: bool
) -> tuple[float, np.ndarray]:
    """The mean log density of a whole row, and what a gap in each column adds to it."""
    drawn = pd.DataFrame(model.sample(_DRAWS)[0], columns=model.columns_)
    whole = model.score_samples(drawn)
    patterns = np.random.default_rng(0).permutation(np.unique(gaps, axis=0))[: _DRAWS // 2]
    if probe:
        patterns = np.vstack([np.eye(len(columns), dtype=bool), patterns])
    masks = np.resize(patterns, (_DRAWS, len(columns)))
    change = model.score_samples(_blanked(drawn, columns, masks)) - whole
    return float(whole.mean()), np.linalg.lstsq(masks.astype(float), change)[0]


def _blanked(rows: pd.DataFrame, columns: list[Hashable], masks: np.ndarray) -> pd.DataFrame:
    return rows.mask(
        pd.DataFrame(masks, columns=columns).reindex(columns=rows.columns, fill_value=False)
    )
