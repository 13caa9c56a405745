"""xlsx workbooks, read and written. What a sheet's types would change is written as text."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any

import openpyxl
import pandas as pd
from openpyxl import Workbook

from mdaglib import limits
from mdaglib.errors import MDAGError
from mdaglib.tables.cells import SheetError, cell_text, python_cells
from mdaglib.tables.table import Row

_SAMPLE_ROWS = 200
# How a workbook writes what XML cannot hold. In shared strings openpyxl has already undone _x005F_,
# so any other code may be the user's own text, as in Unit_x0020_Price.
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|FFF[EF]|005F(?=_x[0-9A-F]{4}))_", re.IGNORECASE)


_ROWS, _COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_DIGITS = 15  # all that a spreadsheet keeps of a number
_FIRST_DAY = date(1900, 3, 1)  # before it, spreadsheets disagree on the calendar
# What XML cannot hold is written _xHHHH_, and so is the underscore of text that looks like that.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def sheet_rows(data: bytes, name: str, sheet: str | None, notices: list[str]) -> list[list[Any]]:
    """The cells of the named sheet, or else of the first one that is more than a note."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other decoration
            sheets = _open(data, values=True)
            title = _choose(sheets, name, sheet, notices)
            rows = list(_rows(sheets[title], name))
            if any(None in cells for cells in rows):
                _refuse_uncalculated(_open(data, values=False)[title], sheets[title], name)
    except (MDAGError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise MDAGError(f"{name} is not a readable xlsx workbook ({error}).") from error
    return rows


def as_text(rows: list[list[Any]]) -> Iterator[Row]:
    return ((number, list(map(_cell_text, cells))) for number, cells in enumerate(rows, start=1))


def _open(data: bytes, values: bool) -> dict[str, Any]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose(sheets: dict[str, Any], name: str, wanted: str | None, notices: list[str]) -> str:
    titles = ", ".join(map(repr, sheets))
    if wanted is not None:
        if wanted not in sheets:
            raise MDAGError(f"{name} has no sheet {wanted!r}. Its sheets are {titles}.")
        return wanted
    sizes = {
        title: sum(len(c) - c.count(None) for c in islice(_rows(sheet, name), _SAMPLE_ROWS))
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible"
    }
    chosen = next(title for title, size in sizes.items() if size >= max(sizes.values()) / 4)
    if sum(size > 0 for size in sizes.values()) > 1:
        notices.append(f"{name} has the sheets {titles}. Read {chosen!r}; --sheet picks another.")
    return chosen


def _rows(sheet: Any, name: str) -> Iterator[list[Any]]:
    width = 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        width = max(width, len(cells))
        limits.check_shape(name, number, width)
        yield [*map(_value, cells), *[None] * (width - len(cells))]


def _value(cell: Any) -> Any:
    if not isinstance(cell.value, str):
        return cell.value
    if cell.data_type == "e":
        return SheetError(cell.value)
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), cell.value) or None


def _cell_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)


def _refuse_uncalculated(formulas: Any, values: Any, name: str) -> None:
    """A program that writes formulas leaves no results, and they would pass for gaps."""
    for formula_row, value_row in zip(formulas.iter_rows(), values.iter_rows(), strict=True):
        for formula, value in zip(formula_row, value_row, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise MDAGError(
                    f"{name}: the formula in cell {formula.coordinate} has no saved result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )


def workbook_bytes(columns: Sequence[pd.Series], header: Sequence[str]) -> bytes:
    if len(columns[0]) >= _ROWS or len(header) > _COLUMNS:
        raise MDAGError("The table is larger than a sheet. Write it as .csv or .parquet.")
    book = Workbook()
    sheet = book.worksheets[0]
    for j, (name, column) in enumerate(zip(header, columns, strict=True), start=1):
        cells = python_cells(column)
        if column.dtype != object and not all(map(_fits, cells)):  # a column keeps one type
            cells = [cell_text(cell) for cell in cells]
        for i, value in enumerate([name, *cells], start=1):
            if value is not None and value != "":
                _put(sheet.cell(i, j), value, name)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fits(value: Any) -> bool:
    """Whether a sheet's own type gives the value back, if the sheet has such a type."""
    if isinstance(value, int | Decimal):
        return len("".join(map(str, Decimal(value).as_tuple().digits)).rstrip("0")) <= _DIGITS and (
            abs(value) < 10**_DIGITS
        )
    if isinstance(value, timedelta):
        return value >= timedelta(0) and not value % timedelta(milliseconds=1)
    if isinstance(value, datetime | time):
        finer = value.microsecond % 1000 or getattr(value, "nanosecond", 0)
        if finer or value.tzinfo is not None:
            return False
    return not isinstance(value, date) or value.toordinal() >= _FIRST_DAY.toordinal()


def _put(cell: Any, value: Any, column: str) -> None:
    if isinstance(value, bool | date | time | timedelta | SheetError):
        cell.value = value
    elif isinstance(value, int | float | Decimal) and math.isfinite(value):
        cell.value = cell_text(value)  # openpyxl would round a number to 16 digits
        cell.data_type = "n"
    else:
        text = _TO_ESCAPE.sub(lambda found: f"_x{ord(found.group()):04X}_", cell_text(value))
        if len(text) > _CELL_CHARACTERS:
            raise MDAGError(
                f"Row {cell.row} of column {column!r} is too long for a sheet's cell. "
                "Write the table as .csv or .parquet."
            )
        cell.value = text
        cell.data_type = "s"  # never a formula or an error
