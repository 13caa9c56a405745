"""Taking in a user's table, and deciding what each column is."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from sklearn.utils import check_array

from mdaglib.core.arrays import Floats
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_COLUMNS, MAX_MAGNITUDE

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def as_frame(X: Any) -> tuple[pd.DataFrame, bool]:
    """The table as a DataFrame, without copying it, and whether its columns have names."""
    if hasattr(X, "to_pandas"):  # Arrow and Polars tables
        X = X.to_pandas()
    if not isinstance(X, pd.DataFrame):
        try:
            if isinstance(X, list | tuple) and np.asarray(X).dtype.kind in "US":
                X = np.array(X, dtype=object)  # or numbers beside text would become text
            array = check_array(X, dtype=None, ensure_all_finite=False, input_name="X")
        except ValueError as error:
            raise MDAGError(str(error)) from None
        if np.ma.isMaskedArray(X):
            array = np.where(np.ma.getmaskarray(X), np.nan, array)
        return pd.DataFrame(array, copy=False), False
    if 0 in X.shape:
        raise MDAGError(f"The table is empty: it has {X.shape[0]} rows and {X.shape[1]} columns.")
    if any(pd.isna(name) is True for name in X.columns):
        raise MDAGError("A column's name is None or NaN. Give every column a name.")
    if X.columns.has_duplicates:
        repeated = X.columns[X.columns.duplicated()].unique()
        raise MDAGError(f"Column names must differ, but these repeat: {listing(repeated)}.")
    return X, True


def check_width(n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise MDAGError(f"The table has {n_columns} columns, and the limit is {MAX_COLUMNS}.")


def is_discrete(column: pd.Series) -> bool:
    """Text, truth values and categories are discrete, and numbers continuous."""
    if str(column.dtype).startswith(("category", "dictionary")):  # pandas' and Arrow's
        return True
    if column.dtype.kind in "fiu":
        return False
    kind = types.infer_dtype(column, skipna=True)
    if kind in _NUMBERS or column.isna().all():
        return False
    if kind in ("boolean", "bytes"):
        return True
    if kind not in ("string", "mixed", "mixed-integer"):
        raise MDAGError(
            f"Column {column.name!r} holds {kind} values. Convert it to numbers, leave it out, or "
            "name it in discrete=[...] to treat each value as a category."
        )
    values = distinct_values(column)
    numeric = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce").notna()
    if kind == "string" and (numeric.sum() <= 10 or numeric.mean() < 0.8):
        return True
    if kind != "string" and not any(isinstance(value, str) for value in values):
        return False  # numbers with gaps of several types; `numbers` names anything else
    strays = [value for value, number in zip(values, numeric, strict=True) if not number]
    problem = f"numbers and also {listing(strays)}" if strays else "numbers written as text"
    raise MDAGError(
        f"Column {column.name!r} holds {problem}. Convert it to numbers, or name it in "
        "discrete=[...] to treat each value as a category."
    )


def distinct_values(column: pd.Series) -> list[Any]:
    try:
        return [plain(value) for value in column.dropna().unique()]
    except TypeError as error:
        raise TypeError(
            f"Column {column.name!r}: each argument must be a string or a number ({error})."
        ) from None


def numbers(column: pd.Series) -> Floats:
    """A continuous column's values, with NaN for gaps."""
    if column.dtype.kind in "cmM":
        raise MDAGError(f"Column {column.name!r} must hold real numbers, not {column.dtype}.")
    if column.dtype.kind not in "fiub":
        converted = pd.to_numeric(column.astype(object), errors="coerce")
        strays = column[converted.isna() & column.notna()]
        if len(strays):
            raise MDAGError(
                f"Column {column.name!r} is continuous, but holds {strays.iloc[0]!r} "
                f"in row {strays.index[0]}."
            )
        column = converted
    values = np.ascontiguousarray(column.to_numpy(dtype=np.float64))
    huge = np.abs(values) > MAX_MAGNITUDE
    if huge.any():
        value, row = values[huge.argmax()], column.index[huge.argmax()]
        problem = "an infinite value (inf)" if np.isinf(value) else f"the value {value:g}"
        raise MDAGError(
            f"Column {column.name!r} has {problem} in row {row}. Values must be at most "
            f"{MAX_MAGNITUDE:g} in size; write NaN for one that is missing."
        )
    return values


def plain(value: Any) -> Any:
    """A label as Python's own type, where it is a NumPy number or string."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.character) else value


def listing(values: Iterable[Any], most: int = 8) -> str:
    """Values for a message: the first few, and how many more there are."""
    shown = [repr(plain(value)) for value in values]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
