"""The types of cells, on their way from one format to another.

A column's dtype says where it came from. `TEXT` is delimited text, which has no types. `object` is
a sheet's cells, each with its own type. Any other dtype is a type that the column really has.
"""

import json
from datetime import date, datetime, time
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mdaglib.columns.names import number_text
from mdaglib.tables.table import TEXT
from mdaglib.tables.values import USUAL_GAPS

REAL_TEXT = pd.ArrowDtype(pa.string())
"""Text that is known to be text, whatever it looks like."""

# No leading zero, and no exponent that could be part of a code, as in 2310009E13.
# The outer group matters: before pandas 2.3.3, fullmatch anchors only the ends of "a|b" on Arrow.
_NUMBER = r"(?:-?(?:0|[1-9]\d{0,14})(?:\.\d+)?|-?\d(?:\.\d+[eE][-+]?|[eE][-+])\d{1,2})"
_FLOAT_DIGITS = 19  # NumPy's savetxt writes this many; more are not a float's


class SheetError(str):
    """A cell that holds an error such as #N/A, and not the text."""


def python_cells(column: pd.Series) -> list[Any]:
    """The cells as Python objects, with None for a gap."""
    if isinstance(column.dtype, pd.ArrowDtype):
        array = pa.array(column.array)
        if array.type == pa.float32():  # 0.1, and not 0.10000000149011612
            array = array.cast(pa.string()).cast(pa.float64())
        elif array.type == pa.time64("ns") and any(
            tick % 1000 for tick in array.cast(pa.int64()).drop_null().to_pylist()
        ):
            array = array.cast(pa.string())  # Python's times end at microseconds
        try:
            cells = array.to_pylist()
        except (OverflowError, ValueError):  # a date beyond Python's calendar
            cells = array.cast(pa.string()).to_pylist()
    else:
        cells = column.astype(object).where(column.notna(), None).tolist()
    return [None if isinstance(cell, float) and cell != cell else cell for cell in cells]


def cell_text(cell: object, mark: str = ".") -> str:
    if isinstance(cell, float):
        return number_text(cell, mark)
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False, default=str)
    if hasattr(cell, "as_tuple"):  # a Decimal
        return f"{cell:f}".replace(".", mark)
    return "" if cell is None else str(cell)


def with_numbers(column: pd.Series, mark: str) -> pd.Series:
    """Delimited text as numbers, if it holds nothing else and they would lose nothing."""
    if column.dtype != TEXT:
        return column
    column = column.mask(column == "")
    texts = column.str.strip()
    gaps = (texts.isin(USUAL_GAPS) | texts.isna()).to_numpy(bool)
    texts = texts[~gaps]
    if mark == ",":
        texts = texts.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
    if gaps.all() or not texts.str.fullmatch(_NUMBER).all():
        return column
    digits = texts.str.replace(r"[eE].*|\D", "", regex=True).str.strip("0").str.len()
    numbers = texts.to_numpy(object).astype(float)
    spellings = texts.str.removesuffix(".0").nunique()  # 1.1 and 1.10 are two codes
    if digits.max() > _FLOAT_DIGITS or spellings > len(np.unique(numbers)):
        return column
    floats = np.full(len(column), np.nan)
    floats[~gaps] = numbers
    return pd.Series(floats, column.index, float if texts.str.contains("[.eE]").any() else "Int64")


def to_arrow(column: pd.Series) -> Any:
    """A column with one type. A sheet's cells that have none in common become text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        kind = pd.api.types.infer_dtype(column.cat.categories)
        if kind in ("interval", "period") or kind.startswith("mixed"):  # Parquet has no such
            return to_arrow(column.astype(object).map(cell_text, na_action="ignore"))
    if column.dtype != object:
        return pa.array(column)
    cells = python_cells(column)
    values = [None if isinstance(c, str) and c.strip() in USUAL_GAPS else c for c in cells]
    kinds = {type(value) for value in values} - {type(None)}
    if (len(kinds) == 1 or kinds == {int, float}) and not kinds & {str, SheetError}:
        try:
            return pa.array(values)
        except (pa.ArrowException, OverflowError):
            pass  # integers too long for one type
    return pa.array([None if cell is None else cell_text(cell) for cell in cells], pa.string())


def sheet_column(cells: list[Any]) -> pd.Series:
    """A sheet has no type for a day, so a column of midnights is taken for one."""
    moments = [cell for cell in cells if isinstance(cell, datetime)]
    if all(moment.time() == time() for moment in moments):
        cells = [date(c.year, c.month, c.day) if isinstance(c, datetime) else c for c in cells]
    return pd.Series(cells, dtype=object)
