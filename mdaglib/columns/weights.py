"""How much each row counts: frequency weights, survey weights, and subjects seen several times."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns import policy
from mdaglib.columns.frames import factorised
from mdaglib.columns.names import listing
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError, warn

FEWEST_VISITS = 1.1
"""The mean rows of a subject, below which repeats are too few to matter."""

MANY_COPIES = 10
"""Rows with measurements do not all come in this many exact copies."""


def row_weights(sample_weight: Any, n_rows: int) -> Floats:
    if sample_weight is None:
        return np.ones(n_rows)
    try:
        weights = np.array(sample_weight, dtype=np.float64)
    except (TypeError, ValueError):
        raise MDAGError("sample_weight must hold numbers.") from None
    weights = np.full(n_rows, weights) if weights.ndim == 0 else weights
    if weights.shape != (n_rows,):
        raise MDAGError(
            f"sample_weight has shape {weights.shape}, but the table has {n_rows} rows."
        )
    if (wrong := ~(np.isfinite(weights) & (weights >= 0))).any():
        raise MDAGError(
            f"sample_weight is {weights[wrong][0]} at position {wrong.argmax()}. A weight says "
            "how much its row counts, so it must be finite and not negative."
        )
    if not weights.any():
        raise MDAGError("Every weight in sample_weight is zero, so no row counts.")
    return weights


def effective_weights(
    weights: Floats, subjects: pd.Series | None, weighting: str
) -> tuple[Floats, Ints | None]:
    """Weights that add up to the sample size; and each row's unit, if resamples draw those."""
    units = None if subjects is None else subject_codes(subjects)
    if weighting == "frequency":
        if units is None:
            return weights, None
        return weights / np.bincount(units, weights)[units].clip(min=1e-300), units
    units = np.arange(len(weights)) if units is None else units
    # Rounded, so that the scale of the weights leaves no trace in the last bit.
    weights = (weights / weights.max()).astype(np.float32) / np.bincount(units)[units]
    totals = np.bincount(units, weights)
    return weights * (totals.sum() / (totals @ totals)), units  # Kish's effective size


def subject_codes(subjects: pd.Series) -> Ints:
    """Numbers from 0, in the order of the names. A row without one is a subject of its own."""
    found, names = factorised(subjects)
    ranks = np.argsort(np.argsort(np.array([str(name) for name in names])))
    unnamed = len(names) + np.cumsum(found < 0) - 1
    return np.where(found < 0, unnamed, np.append(ranks, 0)[found])


def choose_subjects(subjects: Any, frame: pd.DataFrame, modelled: Collection[Hashable]) -> Any:
    """The column that the argument names or implies, or None. It cannot be `modelled`."""
    if not (isinstance(subjects, str) and subjects == "auto"):
        if subjects is None:
            return None
        if not isinstance(subjects, Hashable) or subjects not in frame.columns:
            raise MDAGError(
                f"subjects must be 'auto', None or a column's name; got {subjects!r}. The table's "
                f"columns are {listing(frame.columns)}."
            )
        if subjects in modelled:
            raise MDAGError(f"{subjects!r} names the subjects, so it cannot also be modelled.")
        return subjects
    if (name := find_subjects(frame, modelled)) is not None:
        warn(
            f"Column {name!r} seems to name {frame[name].nunique():,} subjects in {len(frame):,} "
            "rows, so each subject counts once. If the rows are independent, pass subjects=None "
            "(--subjects none)."
        )
    return name


def find_subjects(frame: pd.DataFrame, modelled: Collection[Hashable]) -> Hashable | None:
    """A repeated identifier of people or the like. Of several, the one with the most values.

    Nothing in the cells tells a site from a subject, so the name must speak for it. If it says only
    that the column identifies something, half of the other columns must never change within that.
    """
    found = {}
    for name, column in frame.items():
        if name in modelled or not policy.may_name_subjects(name):
            continue
        if policy.judge_type(column) not in (None, policy.CATEGORY):
            continue
        values = factorised(column)[1]
        fractional = any(isinstance(value, float) and not value.is_integer() for value in values)
        count = column.nunique()
        if fractional or not policy.FEW_VALUES < count <= column.count() / FEWEST_VISITS:
            continue
        if policy.names_subjects(name) or _share_fixed(frame, name) >= 0.5:
            found[name] = count
    return max(found, key=found.__getitem__, default=None)


def _share_fixed(frame: pd.DataFrame, name: Hashable) -> float:
    """Of the other columns that vary, the share that have one value for each of this one's."""
    others = (c for other, c in frame.items() if other != name)
    others = (c for c in others if policy.judge_type(c) != policy.NESTED)
    codes = pd.DataFrame({j: factorised(column)[0] for j, column in enumerate(others)})
    codes = codes.where(codes >= 0).loc[:, lambda table: table.nunique() > 1]
    fixed = codes.groupby(subject_codes(frame[name])).nunique().max() <= 1 if len(codes) else []
    return float(np.mean(fixed)) if len(fixed) else 0.0


def note_survey_weights(weights: Floats, has_measurements: bool) -> None:
    """Frequencies are whole numbers, and some are small unless every column has few values."""
    if (weights % 1).any() or (has_measurements and weights.min() >= MANY_COPIES):
        warn(
            f"The weights are taken as frequencies, so the table counts as {weights.sum():,.6g} "
            "rows. They look like survey weights: if they say how many a row represents, pass "
            "weighting='survey' (--survey-weights)."
        )
