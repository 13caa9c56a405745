"""A file's cells as they were saved, and the options that say how to find them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from mdaglib.columns.frames import TEXT as TEXT
from mdaglib.columns.policy import UNNAMED_FIRST

# A row of a text file or a sheet: its line number, counted from 1, and its cells.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class FileOptions:
    """Answers to what a file may leave open. None means: work it out from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    header_line: int | None = None  # 0: the file has no header
    keep_empty_rows: bool = False


@dataclass(frozen=True)
class Table:
    """The cells of a file, uninterpreted, so that output can repeat them."""

    name: str  # for messages
    cells: pd.DataFrame  # under unique, tidy names; text, or the values of a Parquet file
    header: list[str]  # the names as saved
    lines: NDArray[np.int64]  # where each row is in the file
    line_word: str = "line"  # "row" where the file has no lines
    delimiter: str = ","
    notices: list[str] = field(default_factory=list)
    typed: pd.DataFrame | None = None  # `cells` exactly as a sheet or a Parquet file has them
    schema: pa.Schema | None = None  # a Parquet file's
    index: list[str] = field(default_factory=list)  # the columns that pandas saved as an index
    has_bom: bool = False  # a byte-order mark, by which Excel knows the encoding

    def name_for_policy(self, name: str) -> str:
        """A column's name, or what pandas would call it if it alone is first and has no name."""
        blank = name == self.cells.columns[0] and not self.header[0].strip()
        return UNNAMED_FIRST if blank and "".join(self.header).strip() else name

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"
