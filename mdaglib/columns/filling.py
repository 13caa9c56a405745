"""Putting imputed values back into the user's table, and changing nothing else."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api import types

from mdaglib.columns import arrow
from mdaglib.columns.frames import as_frame
from mdaglib.columns.names import number_text
from mdaglib.core.arrays import Bools


def fill_gaps(X: Any, aligned: pd.DataFrame, complete: pd.DataFrame) -> Any:
    """A copy of `X` with each gap taken from `complete`. `aligned` is `X` with model names."""
    gaps = {}
    for place, name in enumerate(aligned.columns):
        if name in complete.columns:
            # As objects, because a nullable column can hold NaN as well as its own mark for a gap.
            found = pd.isna(aligned.iloc[:, place].to_numpy(dtype=object))
            if (found := found & complete[name].notna().to_numpy()).any():
                gaps[place] = found, complete[name][found]
    if arrow.is_arrow(X):
        return arrow.fill_table(X, {j: (rows, new.tolist()) for j, (rows, new) in gaps.items()})
    original, named = as_frame(X)
    result = original.copy()
    for place, (rows, new) in gaps.items():
        filled = fill_column(original.iloc[:, place], rows, new)
        result.isetitem(place, filled.set_axis(result.index))
    return result if named else _as_array(result)


def fill_column(column: pd.Series, gaps: Bools, new: pd.Series) -> pd.Series:
    """The column in its own type if that can hold the `new` values, or else in one that can."""
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        dense = fill_column(column.sparse.to_dense(), gaps, new)
        return dense.astype(pd.SparseDtype(dense.dtype, dtype.fill_value))
    if isinstance(dtype, pd.ArrowDtype):
        filled = arrow.fill_array(pa.array(column.array), gaps, new.tolist())
        return pd.Series(pd.arrays.ArrowExtensionArray(filled))
    numeric = new.to_numpy().dtype.kind in "fiu"
    if numeric and types.is_integer_dtype(dtype):
        filled = arrow.to_pandas(arrow.fill_array(pa.array(column.array), gaps, new.tolist()))
        return filled.astype("Float64") if filled.dtype.kind == "f" else filled
    values = new.to_numpy()
    if isinstance(dtype, pd.CategoricalDtype):
        if unseen := [value for value in pd.unique(values) if value not in dtype.categories]:
            column = column.cat.add_categories(unseen)
    elif gaps.all() and (types.is_object_dtype(dtype) or (dtype.kind == "f" and not numeric)):
        return new  # nothing but gaps had given the column its type
    elif dtype.kind == "f" and types.is_numeric_dtype(values):
        own = getattr(dtype, "numpy_dtype", dtype)
        if np.abs(values).max() <= float(np.finfo(own).max):
            values = values.astype(own)
        else:
            column = column.astype(np.float64 if own is dtype else "Float64")
    elif numeric and (types.is_object_dtype(dtype) or isinstance(dtype, pd.StringDtype)):
        values = _like(values, column[~gaps])
    result = column.copy()
    try:
        result.iloc[np.flatnonzero(gaps)] = values
    except (TypeError, ValueError):
        result = column.astype(object)
        result.iloc[np.flatnonzero(gaps)] = values
    return result


def _like(values: Any, known: pd.Series) -> Any:
    """Numbers of the class that a column of Python objects holds."""
    kind = types.infer_dtype(known, skipna=True)
    if kind == "decimal":
        places = max(0, *(-cell.as_tuple().exponent for cell in known.dropna() if cell.is_finite()))
        return np.array([Decimal(f"{value:.{places}f}") for value in values])
    if kind == "string":  # as a column with detection limits is read
        return np.array([number_text(value) for value in values], dtype=object)
    if kind == "integer" and not (values % 1).any():
        return np.array([int(value) for value in values], dtype=object)
    return values


def _as_array(frame: pd.DataFrame) -> Any:
    """The nullable columns that stood for a masked array become plain again."""
    if all(hasattr(dtype, "numpy_dtype") for dtype in frame.dtypes):
        kinds = [np.float64 if c.hasnans else c.dtype.numpy_dtype for _, c in frame.items()]
        return np.column_stack([c.to_numpy(np.result_type(*kinds)) for _, c in frame.items()])
    return frame.to_numpy(copy=True)
