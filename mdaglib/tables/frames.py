"""From a table's cells to a DataFrame: one to learn from, or one that suits a fitted model."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from mdaglib.columns.decisions import Decision
from mdaglib.columns.names import (
    column_and_value,
    find_columns,
    listing,
    match,
    match_columns,
    tidy,
)
from mdaglib.columns.notes import notes
from mdaglib.columns.policy import KEPT, MISSING_CODES, Kind, check_width, may_name_subjects
from mdaglib.columns.subjects import repeats_labels
from mdaglib.errors import MDAGError
from mdaglib.tables.cells import cell_text
from mdaglib.tables.kinds import (
    FLAGS,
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
    data: pd.DataFrame  # numbers and states; of those left out, only what may name subjects
    sources: Mapping[Hashable, Values]  # the cells behind each column of `data`
    notices: list[str]
    columns: Sequence[ColumnReading] = ()  # every column of the table, if kinds were guessed
    decisions: Sequence[Decision] = ()  # the start of the record, which a fit carries on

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


class Outside(NamedTuple):
    """Columns that are none of the model's, with the table's rows."""

    outcomes: pd.DataFrame | None = None
    predictors: pd.DataFrame | None = None
    labels: pd.Series | None = None

    @property
    def names(self) -> list[Hashable]:
        return [name for part in self if part is not None for name in pd.DataFrame(part).columns]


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
    `subjects` is as for `MDAG`, and a column that may name them stays for the fit to judge.
    """
    names = list(table.cells.columns)
    stated: dict[str, Kind] = {}
    for (kind, flag), texts in zip(FLAGS.items(), (ignore, discrete, continuous), strict=True):
        for name in find_columns(texts, names, flag):
            if stated.setdefault(name, kind) != kind:
                raise MDAGError(f"Column {name!r} cannot be both {stated[name]} and {kind}.")

    check_width(len(names) - list(stated.values()).count("left out"), table.name)

    needed = {match(text, names) for text in kept}
    notices = [*table.notices, *_idle_gaps(table, options)]
    readings = []
    decisions = []
    data = {}
    numbers = [name for name, kind in stated.items() if kind == "continuous"]
    found = read_values(table, names, options, continuous=numbers)
    for name, values in found.items():
        reading, column = read_column(values, stated.get(name), notices, name in needed)
        readings.append(reading)
        decisions.append(reading.decision(name in stated, bool(values.candidates.readable.all())))
        if column is not None:
            data[name] = column
            doubt = values.decision
            if doubt and (doubt.kind == "decimal" or name not in stated):
                decisions.append(doubt)
    if not data:
        reasons = "; ".join(f"{r.name!r}: {r.detail}" for r in readings[:10])
        raise MDAGError(
            f"{table.name} has no column to model ({reasons}). Name some with --discrete or "
            "--continuous, or check --delimiter."
        )
    if subjects == "auto":
        free = (name for name in names if name not in {*stated, *needed})
        offered = {name: _labels(found[name]) for name in free if may_name_subjects(name)}
        data |= {name: labels for name, labels in offered.items() if repeats_labels(labels)}
    elif subjects is not None:
        data[subjects] = _labels(found[subjects])
    data = {name: data[name] for name in names if name in data}
    frame = pd.DataFrame(data)
    sources: dict[Hashable, Values] = {name: found[name] for name in data}
    # A fit judges the numbers again, and cannot see a flag or a unit.
    if known := [n for n in data if stated.get(n) == "continuous" or sources[n].candidates.unit]:
        frame.attrs[KEPT] = known
    if options.missing:
        frame.attrs[MISSING_CODES] = {name: options.codes(name, names) for name in data}
    return Reading(table, frame, sources, notices, readings, decisions)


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
    marks = [v.decision for c, v in values.items() if v.decision and c not in categories]
    notices = [*table.notices, *chain(*doubts), *notes(marks)]
    return Reading(table, pd.DataFrame(data), values, notices)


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
