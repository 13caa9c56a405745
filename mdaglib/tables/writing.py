"""Writing a table in the format that the file's suffix names, with text kept as text."""

import gzip
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa

from mdaglib.errors import MDAGError
from mdaglib.storage.atomic import atomic_path
from mdaglib.tables.cells import cell_text, python_cells, with_numbers

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r" *[-+]([\d.,' \xa0]*([eE][-+]?\d+)?%?|(?i:inf|infinity|nan)) *|-+")
_UNWRITABLE = {".xls", ".ods", ".zip", ".bz2", ".xz", ".json", ".html"}
_BLOCK_ROWS = 10_000


def has_types(path: str | None) -> bool:
    """Whether the format tells a number from a text."""
    return Path(path or "").suffix.lower() in (".parquet", ".xlsx")


def check_table_suffix(path: str) -> None:
    if (suffix := Path(path).suffix.lower()) in _UNWRITABLE:
        raise MDAGError(
            f"Cannot write a table as {suffix}. Use .csv, .tsv, .gz, .xlsx or .parquet."
        )


def write_table(
    path: str,
    cells: pd.DataFrame,
    header: Sequence[str],
    delimiter: str = ",",
    mark: str = ".",
    schema: pa.Schema | None = None,
    bom: bool = False,
) -> None:
    """Write atomically.

    `delimiter`, the decimal `mark` and `bom` are those of a text file, be it this one or the one
    that the cells came from. `schema` is that of the Parquet file that they came from.
    """
    check_table_suffix(path)
    suffixes = [suffix.lower() for suffix in Path(path).suffixes]
    columns = [with_numbers(column, mark) for _, column in cells.items() if has_types(path)]
    with atomic_path(path) as draft:
        if suffixes[-1:] == [".parquet"]:
            from mdaglib.tables.parquet import write_parquet

            write_parquet(draft, columns, header, schema)
        elif suffixes[-1:] == [".xlsx"]:
            from mdaglib.tables.workbook import workbook_bytes  # openpyxl is slow to import

            draft.write_bytes(workbook_bytes(columns, header))
        else:
            opener = gzip.open if suffixes[-1:] == [".gz"] else open
            with opener(draft, "wt", encoding="utf-8", newline="") as file:
                tabs = ".tsv" in suffixes[-2:]
                write_delimited(file, cells, header, "\t" if tabs else delimiter, mark, bom)


def write_delimited(
    file: IO[str],
    cells: pd.DataFrame,
    header: Sequence[str],
    delimiter: str = ",",
    mark: str = ".",
    bom: bool = False,
) -> None:
    # Before Python 3.13 the csv module leaves a lone carriage return unquoted. And a spreadsheet
    # that expects another delimiter would start a cell, and so a formula, after that one.
    needs_quotes = re.compile(rf'[{re.escape(delimiter)}"\r\n]|^```|[,;\t]\s*[=+\-@]')
    simple = re.compile(r"-?[0-9.]*|\w+").fullmatch

    def field(cell: object) -> str:
        if type(cell) is str and simple(cell) and delimiter not in cell:
            return cell
        text = guard_formula(cell_text(cell, mark))
        return '"' + text.replace('"', '""') + '"' if needs_quotes.search(text) else text

    def line(row: Iterable[object]) -> str:
        return (delimiter.join(map(field, row)) or '""') + "\n"

    file.write("\ufeff" * bom + line(header))
    for start in range(0, len(cells), _BLOCK_ROWS):
        block = [python_cells(c) for _, c in cells.iloc[start : start + _BLOCK_ROWS].items()]
        file.writelines(map(line, zip(*block, strict=True)))


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. The reader removes it again."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text
