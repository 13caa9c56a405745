"""Writing a table in the format that the file's suffix names, with text kept as text."""

import csv
import gzip
import io
import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from mdaglib.errors import MDAGError
from mdaglib.storage.atomic import atomic_path
from mdaglib.tables.gaps import USUAL_GAPS
from mdaglib.tables.numbers import number_text

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r" *[-+][\d.,' \xa0]*([eE][-+]?\d+)?%? *|--")
# Numbers that a typed cell gives back unchanged: no leading zero, and not too many digits.
_EXACT_NUMBER = r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][-+]?\d{1,2})?"
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_UNWRITABLE = {".xls", ".ods", ".zip", ".bz2", ".xz", ".json", ".html"}


def check_table_suffix(path: str) -> None:
    if (suffix := Path(path).suffix.lower()) in _UNWRITABLE:
        raise MDAGError(
            f"Cannot write a table as {suffix}. Use .csv, .tsv, .gz, .xlsx or .parquet."
        )


def write_table(
    path: str, cells: pd.DataFrame, header: Sequence[str], delimiter: str = ",", mark: str = "."
) -> None:
    """Write atomically. `delimiter` and the decimal `mark` of float columns apply to text files."""
    check_table_suffix(path)
    suffixes = [suffix.lower() for suffix in Path(path).suffixes]
    with atomic_path(path) as draft:
        if suffixes[-1:] == [".parquet"]:
            _with_types(cells).to_parquet(draft, index=False)
        elif suffixes[-1:] == [".xlsx"]:
            draft.write_bytes(_workbook(_with_types(cells), header))
        else:
            opener = gzip.open if suffixes[-1:] == [".gz"] else open
            with opener(draft, "wt", encoding="utf-8", newline="") as file:
                tabs = ".tsv" in suffixes[-2:]
                write_delimited(file, cells, header, "\t" if tabs else delimiter, mark)


def write_delimited(
    file: IO[str], cells: pd.DataFrame, header: Sequence[str], delimiter: str = ",", mark: str = "."
) -> None:
    def text(value: object) -> str:
        if isinstance(value, float):
            return number_text(value, mark)
        return "" if value is None else re.sub("\r\n?", "\n", guard_formula(str(value)))

    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(text, header))
    writer.writerows(map(text, row) for row in _rows(cells))


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. The reader removes it again."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def _rows(cells: pd.DataFrame) -> Iterator[list[object]]:
    """Rows of Python objects, with None for a gap."""
    step = 10_000
    for start in range(0, len(cells), step):
        block = cells.iloc[start : start + step].astype(object)
        yield from block.where(block.notna(), None).to_numpy().tolist()


def _with_types(cells: pd.DataFrame) -> pd.DataFrame:
    """Make numbers of the text columns that hold nothing else."""
    typed = cells.copy()
    for name, column in cells.items():
        if isinstance(column.dtype, pd.StringDtype):
            numbers = column.str.fullmatch(_EXACT_NUMBER, na=False)
            if numbers.any() and (numbers | column.isin(USUAL_GAPS) | column.isna()).all():
                floats = column.where(numbers).to_numpy(object, na_value=np.nan).astype(float)
                whole = not column[numbers].str.contains("[.eE]").any()
                typed[name] = pd.array(floats, dtype="Int64") if whole else floats
    return typed


def _workbook(cells: pd.DataFrame, header: Sequence[str]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(cells) >= _SHEET_ROWS or len(header) > _SHEET_COLUMNS:
        raise MDAGError("The table is larger than a sheet. Write it as .csv or .parquet.")
    book = Workbook()
    sheet = book.worksheets[0]
    rows: list[Sequence[object]] = [header, *_rows(cells)]
    for i, row in enumerate(rows, start=1):
        for j, value in enumerate(row, start=1):
            if isinstance(value, int | float | date) and getattr(value, "tzinfo", None) is None:
                sheet.cell(i, j, value)
            elif value is not None and (text := ILLEGAL_CHARACTERS_RE.sub("", str(value))):
                if len(text) > _SHEET_CELL_CHARACTERS:
                    raise MDAGError(f"Row {i} has a cell too long for a sheet. Write it as .csv.")
                sheet.cell(i, j, text).data_type = "s"  # never a formula
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
