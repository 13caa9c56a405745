"""The distinct values of each column, with gaps set apart and numbers read."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdaglib.columns.decisions import Decision
from mdaglib.columns.names import column_and_value, tidy
from mdaglib.columns.policy import FEW_VALUES
from mdaglib.errors import MDAGError
from mdaglib.tables.numbers import PLAIN_NUMBER, Numbers, are_lists, as_floats, read_measurements
from mdaglib.tables.table import TEXT, Table

_WORDS = ["na", "n/a", "n.a.", "nan", "null", "missing"]


_PROGRAMS = ["NaN", "NaT", "Null", "Missing", "<NA>", "\\N", "?", ".", "-nan", "(blank)"]


_SPREADSHEETS = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"]


USUAL_GAPS = frozenset(["", *_WORDS, *map(str.upper, _WORDS), *_PROGRAMS, *_SPREADSHEETS])


NUMBER_GAPS = frozenset(
    ["-", "--", "\N{EN DASH}", "\N{EM DASH}", "..", "Na", "Nan", "N/a"]
    + [f(word) for word in ("none", "unknown") for f in (str.lower, str.upper, str.title)]
)


_MAYBE_UNTIDY = r"[^!-~]|^'"

MARKS = {"point": ".", "comma": ","}
_MARK_FLAGS = {mark: ("--decimal", word) for word, mark in MARKS.items()}


@dataclass(frozen=True)
class CellOptions:
    """Answers to what a cell may leave open."""

    decimal: str | None = None  # "." or ","; None: work it out from the table
    missing: Sequence[str] = ()  # more spellings of a gap; COLUMN=TEXT is for that column alone
    not_missing: Sequence[str] = ()  # usual spellings of a gap that are values here

    def for_column(self, name: str, names: Collection[str]) -> "CellOptions":
        pairs = filter(None, (column_and_value(text, names) for text in self.missing))
        own = [value for column, value in pairs if column == name]
        return replace(self, missing=[*self.missing, *own])

    def codes(self, name: str, names: Collection[str]) -> list[float | str]:
        """What a model should keep of `missing` for a column: each text, and any number."""
        missing = self.for_column(name, names).missing
        texts = [tidy(text) for text in missing if column_and_value(text, names) is None]
        return [*texts, *(float(text) for text in texts if re.fullmatch(PLAIN_NUMBER, text))]


@dataclass(frozen=True)
class Values:
    """One column. Row i holds `texts[codes[i]]`, or a gap where the code is -1."""

    table: Table
    name: str
    codes: NDArray[np.intp]
    texts: pd.Series
    candidates: Numbers
    mark: str | None = None  # the decimal mark, once it is known
    gap_texts: tuple[str, ...] = ()  # the spellings that were taken for gaps unasked
    decision: Decision | None = None  # on its commas and points, if they left a doubt

    @property
    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.texts))

    @property
    def numbers(self) -> NDArray[np.float64]:
        """Each text as a number, or NaN."""
        if self.mark is None and (ambiguous := self.candidates.ambiguous).any():
            point, comma = (self.candidates.by_mark[m][ambiguous.argmax()] for m in ".,")
            raise MDAGError(
                f"{self.locate(ambiguous)}, which could be {point:g} or {comma:g}. "
                "Pass --decimal point or --decimal comma."
            )
        return self.candidates.by_mark[self.mark or "."]

    def spread(self, per_text: NDArray, gap: object) -> NDArray:
        """From one value per text to one per row."""
        return np.append(per_text, np.array([gap], dtype=per_text.dtype))[self.codes]

    def locate(self, among_texts: NDArray[np.bool_]) -> str:
        """Where the first of some texts is, as the start of a message."""
        row = int(self.spread(among_texts, False).argmax())
        text = self.texts.iloc[self.codes[row]]
        return f"{self.table.name}, {self.table.place(row)}: column {self.name!r} has {text[:60]!r}"


def read_values(
    table: Table,
    names: Iterable[str],
    options: CellOptions,
    states: Mapping[str, Collection[object] | None] | None = None,
    continuous: Collection[str] = (),
) -> dict[str, Values]:
    """Read some columns.

    `states` is what a model knows of them: each one's categories, or None for numbers. Those that
    are `continuous` are numbers by the user's word.
    """
    columns = {
        name: _read_column(table, name, options, (states or {}).get(name, ()), name in continuous)
        for name in names
    }
    numeric = [column for column in columns.values() if column.candidates.readable.all()]
    marks = {column.mark for column in numeric if column.mark}
    return {n: c if c.mark else _with_mark(c, marks) for n, c in columns.items()}


def _with_mark(column: Values, marks: set[str]) -> Values:
    """The other columns' `marks` change no number. They only settle one that would be refused."""
    found = column.candidates
    ambiguous = column.texts[found.ambiguous]
    is_plain = column.table.delimiter != ";" and not ambiguous.str.contains(",").any()
    if len(ambiguous) and is_plain:
        mark = "."
    elif len(marks) == 1:
        (mark,) = marks
    else:
        return replace(column, mark="." if is_plain and not marks else None)
    if not len(ambiguous) or (is_plain and marks != {","}):
        return replace(column, mark=mark)
    reason = f"has {ambiguous.iloc[0]}, read as {found.by_mark[mark][found.ambiguous][0]:.12g}"
    flags = _MARK_FLAGS[mark], _MARK_FLAGS["," if mark == "." else "."]
    if is_plain:
        decision = Decision(column.name, "decimal", "suggested", reason, flags[1])
    else:
        decision = Decision(column.name, "decimal", "found", reason, *flags)
    return replace(column, mark=mark, decision=decision)


def _read_column(
    table: Table,
    name: str,
    options: CellOptions,
    states: Collection[object] | None,
    is_number: bool,
) -> Values:
    cells = table.cells[name]
    if isinstance(cells.dtype, pd.CategoricalDtype) and states is not None:
        states = [*states, *cells.cat.categories]
    typed = pd.api.types.is_numeric_dtype(cells) or _all_numbers(table, name)
    if cells.dtype == object or not (typed or pd.api.types.is_string_dtype(cells)):
        cells = cells.astype(object).map(str, na_action="ignore")
    codes, distinct = pd.factorize(cells)
    texts = pd.Series(distinct.astype(str), dtype=TEXT)
    if (untidy := texts.str.contains(_MAYBE_UNTIDY).to_numpy(bool)).any():
        tidied = texts.to_numpy(object)
        tidied[untidy] = [tidy(text) for text in tidied[untidy]]
        merged, distinct = pd.factorize(tidied)
        codes = np.append(merged, -1)[codes]
        texts = pd.Series(distinct, dtype=TEXT)

    options = options.for_column(name, table.cells.columns)
    numbers = read_measurements(texts)
    usual = _usual_gaps(texts, numbers, options, states)
    declared = _declared_gaps(texts, numbers, options)
    kept = ~(usual | declared)
    gap_texts = tuple(texts[usual & ~declared])
    codes = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[codes]
    texts = texts[kept].reset_index(drop=True)
    numbers = numbers.take(kept)
    decision = None
    has_numbers = is_number or states is None or not all(isinstance(s, str) for s in states)
    if not has_numbers and not typed and are_lists(texts):
        numbers = numbers.as_texts()
        reason = f"has cells such as {max(texts, key=len)!r}"
        decision = Decision(name, "list", "found", reason, (), ("--continuous", name))
    mark = "." if typed else options.decimal or numbers.evident_mark
    return Values(table, name, codes, texts, numbers, mark, gap_texts, decision)


def _all_numbers(table: Table, name: str) -> bool:
    """Whether a sheet or a Parquet file holds the column as numbers, with no decimal comma."""
    if table.typed is None:
        return False
    kind = pd.api.types.infer_dtype(table.typed[name], skipna=True)
    return kind in ("integer", "floating", "mixed-integer-float", "decimal")


def _usual_gaps(
    texts: pd.Series, numbers: Numbers, options: CellOptions, states: Collection[object] | None
) -> NDArray[np.bool_]:
    """A category is no gap. Among measurements a usual spelling can be nothing else."""
    gap, doubtful, meant = np.zeros((3, len(texts)), dtype=bool)
    if not (words := ~numbers.readable).any():
        return gap
    gap[words], doubtful[words] = texts[words].isin(USUAL_GAPS), texts[words].isin(NUMBER_GAPS)
    values = [*options.not_missing, *(tidy(s) for s in states or () if isinstance(s, str))]
    meant[words] = texts[words].isin(values)
    n_numbers = numbers.readable.sum()
    if states is None or (not states and n_numbers > FEW_VALUES and (gap | doubtful)[words].all()):
        return gap | doubtful
    others = words & ~gap & ~doubtful & ~_declared_gaps(texts, numbers, options)
    return (gap | (doubtful & (n_numbers > others.sum()))) & ~meant


def _declared_gaps(texts: pd.Series, numbers: Numbers, options: CellOptions) -> NDArray[np.bool_]:
    if not options.missing:
        return np.zeros(len(texts), dtype=bool)
    declared = pd.Series([tidy(text) for text in options.missing], dtype=TEXT)
    codes = as_floats(declared[declared.str.fullmatch(PLAIN_NUMBER)])  # -999 is also -999.0
    mark = options.decimal or numbers.evident_mark or "."
    return texts.isin(declared).to_numpy(bool) | np.isin(numbers.exact(mark), codes)
