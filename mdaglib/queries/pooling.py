"""Rubin's rules: one result from the same analysis of several imputed tables."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from mdaglib.errors import MDAGError


def pool(estimates: Any, std_errors: Any, df: float | None = None) -> pd.DataFrame:
    """Combine estimates and their standard errors, each `[draw, term]`, by Rubin's rules.

    A list of Series, such as statsmodels' `params` and `bse`, keeps the terms' names. `df` is the
    residual degrees of freedom of one complete table, for Barnard and Rubin's (1999) correction;
    None is for a large table.

    A row per term has the `estimate`, its `std_error` and `df`, the `lower` and `upper` ends of
    its 95% interval, the `p_value` against 0, and the fraction of missing information, `fmi`.
    """
    values, errors = _table("estimates", estimates), _table("std_errors", std_errors)
    if values.shape != errors.shape:
        raise MDAGError(f"estimates has shape {values.shape}, but std_errors has {errors.shape}.")
    if set(values.columns) == set(errors.columns):
        errors = errors[values.columns]
    elif not any(isinstance(table.columns, pd.RangeIndex) for table in (values, errors)):
        raise MDAGError("estimates and std_errors name different terms.")
    if (m := len(values)) < 2:
        raise MDAGError("Pooling needs at least two draws, each in a row of its own.")
    if not (errors > 0).all(axis=None):
        raise MDAGError("Every one of std_errors must be positive.")
    if df is not None and not (isinstance(df, Real) and float(df) > 0):
        raise MDAGError(f"df must be a positive number or None; got {df!r}.")

    estimate = values.to_numpy().mean(axis=0)
    between = (1 + 1 / m) * values.to_numpy().var(axis=0, ddof=1)
    total = (errors.to_numpy() ** 2).mean(axis=0) + between
    share = between / total  # of the variance that is due to the gaps
    inverse = share**2 / (m - 1)
    if df is not None and np.isfinite(df):
        inverse += (df + 3) / ((df + 1) * df * (1 - share))
    with np.errstate(divide="ignore"):
        degrees = 1 / inverse
    error = np.sqrt(total)
    reach = stats.t.ppf(0.975, degrees) * error
    columns = {
        "estimate": estimate,
        "std_error": error,
        "df": degrees,
        "lower": estimate - reach,
        "upper": estimate + reach,
        "p_value": 2 * stats.t.sf(np.abs(estimate) / error, degrees),
        "fmi": share + (1 - share) * 2 / (degrees + 3),
    }
    return pd.DataFrame(columns, values.columns).rename_axis("term")


def _table(name: str, draws: Any) -> pd.DataFrame:
    try:
        table = pd.DataFrame(draws).astype(float)
    except (TypeError, ValueError):
        raise MDAGError(f"{name} must hold numbers, a row for each draw.") from None
    if len(lacking := table.columns[~np.isfinite(table).all()]):
        raise MDAGError(f"{name} has no finite value for the term {lacking[0]!r} in some draw.")
    return table
