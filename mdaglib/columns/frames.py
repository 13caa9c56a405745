"""Taking in a user's table, and reading its columns as numbers or labels."""

from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns import arrow
from mdaglib.columns.names import listing, plain
from mdaglib.columns.policy import LIMIT_SIGN
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_MAGNITUDE

TEXT = pd.StringDtype("pyarrow")


def as_frame(X: Any) -> tuple[pd.DataFrame, bool]:
    """The table as a DataFrame, without copying it, and whether its columns have names."""
    if arrow.is_arrow(X):
        X = arrow.to_pandas(X)
    elif hasattr(X, "to_pandas"):
        X = X.to_pandas()
    if not isinstance(X, pd.DataFrame):
        from sklearn.utils import check_array  # slow to import, and files never need it

        try:
            if isinstance(X, list | tuple) and np.asarray(X).dtype.kind in "US":
                X = np.array(X, dtype=object)  # or numbers beside text would become text
            array = check_array(X, dtype=None, ensure_all_finite=False, input_name="X")
        except ValueError as error:
            raise MDAGError(str(error)) from None
        if np.ma.isMaskedArray(X) and array.dtype.kind in "iu":  # floats could round them
            columns = map(pd.arrays.IntegerArray, array.T, np.ma.getmaskarray(X).T)
            return pd.DataFrame(dict(enumerate(columns))), False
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


def factorised(column: pd.Series) -> tuple[Ints, list[Any]]:
    """Each cell's place among the column's values, or -1 for a gap; and those values."""
    cells = column.array
    try:
        is_categorical = isinstance(cells, pd.Categorical)
        found, values = (cells.codes, cells.categories) if is_categorical else cells.factorize()
        return found, [plain(value) for value in values]
    except TypeError as error:
        raise TypeError(
            f"Column {column.name!r}: each argument must be a string or a number ({error})."
        ) from None


def without_limit_signs(texts: pd.Series) -> tuple[pd.Series, Floats]:
    """Texts without a leading < or >; and -1 or 1 where they had one, or otherwise 0."""
    signs = texts.str.extract(f"({LIMIT_SIGN})")[0].fillna("").str.strip().str[:1]
    sides = signs.isin([">", "≥"]).to_numpy(float) - signs.isin(["<", "≤"]).to_numpy(float)
    return texts.str.replace(LIMIT_SIGN, "", regex=True), sides


def limit_sides(column: pd.Series) -> Floats | None:
    """For a column of numbers with cells such as "<5", the side of its value on which each lies."""
    if column.dtype.kind in "fiub":
        return None
    found, values = factorised(column)
    sides = without_limit_signs(pd.Series(list(map(str, values)), dtype=TEXT))[1]
    return np.append(sides, 0.0)[found] if sides.any() else None


def numbers(column: pd.Series) -> Floats:
    """A continuous column's values, with NaN for gaps. A cell such as "<5" gives its limit."""
    if column.dtype.kind in "cmM":
        raise MDAGError(f"Column {column.name!r} must hold real numbers, not {column.dtype}.")
    if column.dtype.kind not in "fiub":
        converted = pd.to_numeric(column.astype(object), errors="coerce")
        if (texts := (converted.isna() & column.notna()).to_numpy()).any():
            limits = without_limit_signs(column[texts].astype(object).map(str).astype(TEXT))[0]
            converted = converted.astype(np.float64)
            converted[texts] = pd.to_numeric(limits.astype(object), errors="coerce").to_numpy(float)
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
        value = values[huge.argmax()]
        row = column.index[huge.argmax()]
        problem = "an infinite value (inf)" if np.isinf(value) else f"the value {value:g}"
        raise MDAGError(
            f"Column {column.name!r} has {problem} in row {row}. Values must be at most "
            f"{MAX_MAGNITUDE:g} in size; write NaN for one that is missing."
        )
    return values
