"""A table with its gaps filled or columns added, and every other cell as it was."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns.filling import fill_column
from mdaglib.columns.names import unique_names
from mdaglib.core.arrays import Bools
from mdaglib.tables.cells import REAL_TEXT, cell_text, python_cells
from mdaglib.tables.frames import Reading
from mdaglib.tables.table import TEXT, Table
from mdaglib.tables.values import Values


def with_columns(
    table: Table, cells: pd.DataFrame, added: pd.DataFrame, notices: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The table's `cells` and more columns, with a header. A name that is taken gets a number."""
    names = unique_names([*cells.columns, *added.columns], notices)
    whole = pd.concat([cells, added], axis="columns").set_axis(names, axis="columns")
    return whole, [*table.header, *names[len(table.header) :]]


def cells_to_write(
    reading: Reading, typed: bool, filled: Sequence[pd.DataFrame], set_aside: Collection[Hashable]
) -> pd.DataFrame:
    """The file's cells; or a copy of them for each completion of `reading.data` in `filled`.

    For a format that is `typed`, the model's columns in delimited text get the type that it knows.
    It knows none for those that it has `set_aside`.
    """
    table = reading.table
    frames = filled or [reading.data]
    saved = table.cells if table.typed is None else table.typed
    cells = saved.take(np.tile(np.arange(len(saved)), len(frames))).reset_index(drop=True)
    for column, values in reading.sources.items():
        own = cells[values.name]
        data = pd.concat([f[column] for f in frames], ignore_index=True)
        untyped = typed and own.dtype == TEXT and column not in set_aside
        if untyped and reading.data[column].dtype.kind == "f" and _are_plain_numbers(values):
            cells[values.name] = as_whole_numbers(data)
            continue
        gaps = np.tile(values.codes < 0, len(frames)) & data.notna().to_numpy()
        if gaps.any():
            own = _filled(own, gaps, _spelled(reading, column, own, data[gaps]))
        if untyped and any(isinstance(state, str) for state in data.dropna().unique()):
            own = own.mask(own == "").astype(REAL_TEXT)
        cells[values.name] = own
    return cells


def _are_plain_numbers(values: Values) -> bool:
    """Whether floats say all that the texts do: they have no unit, and round no integer."""
    return not values.candidates.unit and not values.texts.str.fullmatch(r"[-+]?\d{16,}").any()


def as_whole_numbers(column: pd.Series) -> pd.Series:
    """Floats as integers, if that is what they all are."""
    seen = column.dropna()
    whole = (
        column.dtype.kind == "f" and len(seen) and ((seen % 1 == 0) & (seen.abs() < 2**53)).all()
    )
    return column.astype("Int64") if whole else column


def _spelled(reading: Reading, column: Hashable, own: pd.Series, new: pd.Series) -> list[Any]:
    """New values as the file writes them: a state as in another of its rows, if one has it."""
    data = reading.data[column]
    values = reading.sources[column]
    if data.dtype.kind == "f":
        cells = (new + 0.0).tolist()  # no negative zero
    else:
        first = np.flatnonzero(data.notna() & ~data.duplicated())
        known = dict(zip(data.iloc[first], python_cells(own.iloc[first]), strict=True))
        cells = [known.get(state, state) for state in new.tolist()]
    if own.dtype != TEXT:
        return cells
    return [cell_text(cell, values.mark or reading.decimal_mark) for cell in cells]


def _filled(own: pd.Series, gaps: Bools, new: list[Any]) -> pd.Series:
    if isinstance(own.dtype, pd.ArrowDtype):
        return fill_column(own, gaps, pd.Series(new, dtype=object))
    cells = own.to_numpy(object, copy=True)
    cells[gaps] = [
        int(v) if isinstance(v, float) and v % 1 == 0 and abs(v) < 2**53 else v for v in new
    ]
    return pd.Series(cells, dtype=own.dtype)
