"""From a table's cells to a DataFrame: one to learn from, or one that suits a fitted model."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import cast

import numpy as np
import pandas as pd

from mdaglib.columns.names import (
    column_and_value,
    find_columns,
    listing,
    match,
    match_columns,
    tidy,
)
from mdaglib.columns.policy import KEPT, SUBJECTS, Kind, check_width, may_name_subjects
from mdaglib.columns.weights import find_subjects
from mdaglib.errors import MDAGError
from mdaglib.tables.cells import cell_text
from mdaglib.tables.kinds import (
    AS_ASKED,
    TRUTH_VALUES,
    ColumnReading,
    as_categories,
    as_numbers,
    doubtful_gaps,
    read_column,
)
from mdaglib.tables.table import Table
from mdaglib.tables.values import CellOptions, Values, read_values


@dataclass(frozen=True)
class Reading:
    """A table made ready for a model, and an account of how."""

    table: Table
    data: pd.DataFrame  # numbers and states, and any subjects, but no other column left out
    sources: Mapping[Hashable, Values]  # the cells behind each column of `data`
    notices: list[str]
    columns: Sequence[ColumnReading] = ()  # every column of the table, if kinds were guessed

    @property
    def decimal_mark(self) -> str:
        """The mark for new numbers that stand beside the table's own."""
        commas = any(values.mark == "," for values in self.sources.values())
        return "," if commas and self.table.delimiter == ";" else "."

    def spellings(self) -> dict[str, dict[str, str]]:
        """How the file writes states such as TRUE or 1.50, which Python would write otherwise."""
        found = {}
        for column, values in self.sources.items():
            data = self.data[column]
            is_number = not isinstance(data.dtype, pd.CategoricalDtype)
            if is_number or values.mark == "," or self.table.typed is not None:
                continue
            first = np.flatnonzero(data.notna() & ~data.duplicated())
            pairs = list(
                zip(data.iloc[first].tolist(), values.texts.iloc[values.codes[first]], strict=True)
            )
            if any(
                text not in (cell_text(state), f"{cell_text(state)}.0") for state, text in pairs
            ):
                found[str(column)] = {cell_text(state): text for state, text in pairs}
        return found

    def with_unused_columns(self) -> pd.DataFrame:
        """`data` and the table's other cells, in the file's order and indexed by its lines."""
        names = {values.name: column for column, values in self.sources.items()}
        whole = pd.DataFrame(
            {
                names.get(name, name): self.data[names[name]] if name in names else cells
                for name, cells in self.table.cells.items()
            }
        )
        return whole.set_axis(pd.Index(self.table.lines, name=self.table.line_word))

    @property
    def subjects(self) -> str | None:
        return next((c.name for c in self.columns if c.detail == SUBJECTS.reason), None)

    @property
    def left_out_unasked(self) -> list[ColumnReading]:
        meant = AS_ASKED, SUBJECTS.reason
        return [c for c in self.columns if c.kind == "left out" and c.detail not in meant]


def interpret(
    table: Table,
    options: CellOptions,
    ignore: Sequence[str] = (),
    discrete: Sequence[str] = (),
    continuous: Sequence[str] = (),
    kept: Sequence[str] = (),
    subjects: str | None = "auto",
) -> Reading:
    """Decide what each column holds, except where the first three lists of names say.

    No guess leaves out a column in `kept`, which may also name things that are not columns.
    `subjects` is as for `MDAG`, and that column stays in the data for the fit to find.
    """
    names = list(table.cells.columns)
    stated: dict[str, Kind] = {}
    flags: list[tuple[str, Kind, Sequence[str]]] = [
        ("--ignore", "left out", ignore),
        ("--discrete", "discrete", discrete),
        ("--continuous", "continuous", continuous),
    ]
    for flag, kind, texts in flags:
        for name in find_columns(texts, names, flag):
            if stated.setdefault(name, kind) != kind:
                raise MDAGError(f"Column {name!r} cannot be both {stated[name]} and {kind}.")

    check_width(len(names) - list(stated.values()).count("left out"), table.name)

    needed = {match(text, names) for text in kept}
    notices = [*table.notices, *_idle_gaps(table, options)]
    readings = []
    data = {}
    found = read_values(table, names, options)
    for name, values in found.items():
        reading, column = read_column(values, stated.get(name), notices, name in needed)
        readings.append(reading)
        if column is not None:
            data[name] = column
    if not data:
        reasons = "; ".join(f"{r.name!r}: {r.detail}" for r in readings[:10])
        raise MDAGError(
            f"{table.name} has no column to model ({reasons}). Name some with --discrete or "
            "--continuous, or check --delimiter."
        )
    if subjects == "auto":
        unused = (name for name in names if name not in data and name not in stated)
        offered = {name: _labels(found[name]) for name in unused if may_name_subjects(name)}
        subjects = cast(str | None, find_subjects(pd.DataFrame(data | offered), {*stated, *needed}))
    if subjects is not None:
        data.setdefault(subjects, _labels(found[subjects]))
        data = {name: data[name] for name in names if name in data}
        place = names.index(subjects)
        readings[place] = replace(readings[place], kind="left out", detail=SUBJECTS.reason)
    frame = pd.DataFrame(data)
    sources: dict[Hashable, Values] = {name: found[name] for name in data}
    # A fit judges the numbers again, and cannot see a flag or a unit.
    if known := [n for n in data if stated.get(n) == "continuous" or sources[n].candidates.unit]:
        frame.attrs[KEPT] = known
    return Reading(table, frame, sources, notices, readings)


def _labels(values: Values) -> pd.Series:
    return as_categories(values).astype(object)


def _idle_gaps(table: Table, options: CellOptions) -> list[str]:
    """Notices of each COLUMN=VALUE whose column is not there, perhaps by a slip."""
    names = list(table.cells.columns)
    return [
        f"--missing {text} names no column of the table, so it is taken as a cell's whole text."
        for text in options.missing
        if "=" in text[1:] and column_and_value(text, names) is None
    ]


def conform(
    table: Table,
    options: CellOptions,
    columns: Sequence[Hashable],
    categories: Mapping[Hashable, Sequence[object]],
) -> Reading:
    """Read the table as a model's `columns`, which are numbers unless they have `categories`.

    The result has those of the columns that the table has, under the model's names.
    """
    sources = match_columns(columns, table.cells.columns)
    if not sources:
        raise MDAGError(
            f"{table.name} has none of the model's columns ({listing(columns)}). "
            f"Its columns are {listing(list(table.cells.columns))}."
        )
    read = read_values(
        table, sources.values(), options, {n: categories.get(c) for c, n in sources.items()}
    )
    values = {column: read[name] for column, name in sources.items()}
    data = {
        column: _as_states(cells, categories[column]) if column in categories else as_numbers(cells)
        for column, cells in values.items()
    }
    doubts = [
        doubtful_gaps(cells, categories[c]) for c, cells in values.items() if categories.get(c)
    ]
    return Reading(table, pd.DataFrame(data), values, [*table.notices, *chain(*doubts)])


def _as_states(values: Values, states: Sequence[object]) -> pd.Series:
    """The model's own state for each cell that spells one. Other cells stay as they are."""
    by_text = {tidy(str(state)): state for state in states}
    if any(isinstance(state, bool) for state in states):
        by_text = {text: truth for text, truth in TRUTH_VALUES.items() if truth in states} | by_text
    by_number = {
        float(s): s for s in states if isinstance(s, Real | Decimal) and abs(float(s)) < 2**53
    }
    numbers = values.numbers if by_number else np.full(len(values.texts), np.nan)
    if values.candidates.sides is not None:
        numbers = np.where(values.candidates.sides, np.nan, numbers)
    found = np.empty(len(values.texts), dtype=object)
    for i, (text, number) in enumerate(zip(values.texts, numbers, strict=True)):
        spelled = match(text, by_text) if by_text else None
        other = text if spelled is None else by_text[spelled]
        found[i] = other if text in by_text else by_number.get(number, other)
    return pd.Series(values.spread(found, None), dtype=object)
