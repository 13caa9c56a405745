"""How much each row counts: frequency weights, survey weights, and subjects seen several times."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns.decisions import Decision
from mdaglib.columns.subjects import subject_codes
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError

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


def doubt_weights(
    weights: Floats, weighting: str, units: Ints | None, has_measurements: bool
) -> Iterator[Decision]:
    """Frequencies are whole numbers, and some are small unless every column has few values."""
    if weighting != "frequency":
        return
    remedy = "pass weighting='survey' (--survey-weights)."
    if units is not None:
        if np.ptp(weights):
            reason = (
                "Each subject counts once, so the weights, which are taken as frequencies, only "
                f"weigh a subject's rows against one another. To weigh the subjects, {remedy}"
            )
            yield Decision(None, "weights", "suggested", reason)
    elif (weights % 1).any() or (has_measurements and weights.min() >= MANY_COPIES):
        reason = (
            f"The weights are taken as frequencies, so the table counts as {weights.sum():,.6g} "
            f"rows. They look like survey weights: if they say how many a row represents, {remedy}"
        )
        yield Decision(None, "weights", "suggested", reason)
