"""Tables as people save them.

Reading goes bytes (`source`) -> rows (`delimited`, `workbook`) -> header and cells
(`layout`, `parquet`) -> values (`values`, `numbers`) -> typed columns (`kinds`, `frames`).
Writing starts again from the cells as saved: `editing` -> `cells` -> `writing`, which hands on to
`parquet` or `workbook`.
"""

import os
import warnings
from collections.abc import Sequence

import pandas as pd

from mdaglib.columns.notes import notes
from mdaglib.errors import MDAGWarning, check_choice
from mdaglib.tables.frames import interpret
from mdaglib.tables.reading import read_cells
from mdaglib.tables.table import FileOptions
from mdaglib.tables.values import CellOptions

__all__ = ["read_table"]


def read_table(
    path: str | os.PathLike[str],
    *,
    ignore: Sequence[str] = (),
    discrete: Sequence[str] = (),
    continuous: Sequence[str] = (),
    missing: Sequence[str] = (),
    not_missing: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
    header_line: int | None = None,
    keep_empty_rows: bool = False,
) -> pd.DataFrame:
    """Read a file as `mdag fit` does, into float and category columns.

    The settings are the command's flags; `decimal` is "." or ",", and `header_line=0` says that
    there is no header. Each notice, and each column left out unasked, is an `MDAGWarning`.

    A column with detection limits keeps them as text, such as "<5". A repeated identifier of
    subjects is kept too, for `MDAG` to judge. A model that is fitted to the result keeps `missing`.
    """
    if decimal is not None:
        check_choice("decimal", decimal, [".", ","])
    ignore, discrete, continuous, missing, not_missing = (
        [texts] if isinstance(texts, str) else list(map(str, texts))
        for texts in (ignore, discrete, continuous, missing, not_missing)
    )
    table = read_cells(path, FileOptions(encoding, delimiter, sheet, header_line, keep_empty_rows))
    options = CellOptions(decimal, missing, not_missing)
    reading = interpret(table, options, ignore, discrete, continuous)
    left_out = [
        f"Left out column {each.column!r}: {each.reason}."
        for each in reading.decisions
        if each[1:3] == ("left out", "found") and each.column not in reading.data
    ]
    doubts = notes([each for each in reading.decisions if not each.is_role])
    for notice in (*reading.notices, *left_out, *doubts):
        warnings.warn(notice, MDAGWarning, stacklevel=2)
    return reading.data
