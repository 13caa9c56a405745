"""Deciding what a column holds: numbers, categories, or nothing that a model can use."""

import re
import shlex
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mdaglib.errors import MDAGError
from mdaglib.tables.gaps import NUMBER_GAPS, SENTINELS
from mdaglib.tables.names import counted, listing, loose
from mdaglib.tables.values import Values

Kind = Literal["continuous", "discrete", "left out"]

FEW_NUMBERS = 10  # a Gaussian component would collapse onto one of so few values
MANY_CATEGORIES = 100
AS_ASKED = "as asked"

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/]\d{2,4}|\d\d?\.\d\d?\.(?:\d{4}|\d\d)|\d{4}-[01]\d"
    rf"|\d\d?[-. ]+{_MONTH}[-, ]+\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
)
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?"
_DATE = rf"(?i:(?:{_DAY})(?:,?[ t]{_TIME})?|{_TIME})"
_DATE_WORDS = {"date", "datetime", "timestamp", "datum", "dob"}
_IDENTIFIER_WORDS = {"id", "uuid", "guid", "zip", "zipcode", "postcode", "phone"}
_SERIAL_WORDS = {"number", "no", "nr"}
_TEXT_WORDS = {"comment", "comments", "note", "notes", "remark", "remarks", "description"}


@dataclass(frozen=True)
class ColumnReading:
    """How one column was read, in words for the user."""

    name: str
    kind: Kind
    detail: str
    gaps: int


def read_column(
    values: Values, kind: Kind | None, notices: list[str]
) -> tuple[ColumnReading, pd.Series | None]:
    """Read a column as `kind`, or as what it seems to be. None stands for a column left out."""
    gaps = int((values.codes < 0).sum())
    reason = AS_ASKED if kind == "left out" else ""
    if kind is None:
        kind, reason = _guess(values)
    if kind == "left out":
        return ColumnReading(values.name, kind, reason, gaps), None
    if kind == "continuous":
        data = as_numbers(values)
        return ColumnReading(values.name, kind, _describe_numbers(values, notices), gaps), data
    data = _as_categories(values)
    states = data.cat.categories.tolist()
    _point_out_doubtful_states(values, states, notices)
    detail = f"{counted(len(states), 'category', 'categories')}{reason}: {listing(states, 4)}"
    return ColumnReading(values.name, kind, detail, gaps), data


def as_numbers(values: Values) -> pd.Series:
    """The column as floats. A cell that is not a finite number is an error that names it."""
    numbers = values.numbers
    if (odd := ~np.isfinite(numbers)).any():
        text = values.texts[odd].iloc[0][:60]
        others = int(values.counts[odd].sum()) - 1
        raise MDAGError(
            f"{values.locate(odd)}, which is not a {'finite ' * bool(np.isinf(numbers[odd][0]))}"
            f"number{f' (nor are {others:,} more of its cells)' * bool(others)}. Correct it, or "
            f"pass --missing={shlex.quote(text)} to read it as a gap."
        )
    return pd.Series(values.spread(numbers, np.nan))


def _guess(values: Values) -> tuple[Kind, str]:
    texts, counts = values.texts, values.counts
    if not len(texts):
        return "left out", "no values"
    if len(texts) == 1:
        return "left out", f"always {listing(texts.tolist())}"
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", values.name).lower())
    readable = values.candidates.readable
    if not readable.all() and counts[texts.str.fullmatch(_DATE)].sum() >= 0.8 * counts.sum():
        return "left out", "dates or times"
    few = len(texts) <= 2 or len(texts) <= min(FEW_NUMBERS, counts.sum() / 4)
    named_id = len(texts) > FEW_NUMBERS and _IDENTIFIER_WORDS.intersection(words[:1] + words[-1:])
    if named_id and not texts.str.contains(r"^\d*[.,]\d*[1-9]").any():
        return "left out", "identifiers"
    if _holds_numbers(values, few):
        if few and readable.all():
            as_numbers(values)  # to refuse an infinity
            return "discrete", " (few distinct numbers)"
        reason = _why_not_measurements(values, words)
        return ("left out", reason) if reason else ("continuous", "")
    many = len(texts) > min(MANY_CATEGORIES, max(5, counts.sum() / 2))
    if many and len(texts) > readable.sum() > len(texts) / 4:
        return "left out", f"numbers mixed with texts, such as {texts[~readable].iloc[0][:40]!r}"
    lengths = texts.str.len()
    if lengths.median() > 80 or (_TEXT_WORDS.intersection(words) and lengths.max() > 30):
        return "left out", "free text"
    if len(texts) > max(5, counts.sum() / 2):
        return "left out", "free text" if texts.str.count(" ").median() > 2 else "identifiers"
    if many:
        return "left out", f"{len(texts):,} different texts"
    return "discrete", ""


def _holds_numbers(values: Values, few: bool) -> bool:
    """True also when some cells are mistyped, so that they are refused and not made categories."""
    readable = values.candidates.readable
    odd = int((~readable).sum())
    if _are_codes(values) or (few and values.candidates.unit):
        return False
    if few and odd and not values.texts[readable].str.contains("[.,]").any():
        return False  # such as 0, 1, 2, 3+
    mostly = readable.sum() > odd or values.counts[readable].sum() > values.counts.sum() / 2
    rare = values.counts[~readable].sum() <= values.counts.sum() / 10
    return bool(mostly and (rare or odd <= 5))


def _are_codes(values: Values) -> bool:
    """Digits with leading zeros, or too many for a float to hold."""
    texts = values.texts
    marked = texts.str.fullmatch(r"0\d+|\d{17,}").sum()
    return bool(marked > (len(texts) > FEW_NUMBERS) and texts.str.fullmatch(r"\d+").all())


def _why_not_measurements(values: Values, words: list[str]) -> str:
    numbers, rows = values.numbers, values.counts.sum()
    if not np.isfinite(numbers).all():
        return ""
    if _DATE_WORDS.intersection(words) and numbers.min() > 10_000:
        return "dates or times"
    if (numbers != numbers.round()).any() or values.candidates.unit:
        return ""
    if len(numbers) == rows:
        dense = np.ptp(numbers) < (2 * rows if rows >= 30 else rows if rows >= 8 else 0)
        if dense or _IDENTIFIER_WORDS.intersection(words[-1:]):
            return "identifiers"
    serial = _SERIAL_WORDS.intersection(words[1:][-1:]) and len(numbers) > rows / 3
    return "identifiers" if serial else ""


def _as_categories(values: Values) -> pd.Series:
    """Numbers stay numbers, so that 2007 and 2007.0 are one state."""
    states = values.texts.to_numpy(object)
    if values.candidates.readable.all() and not values.candidates.unit and not _are_codes(values):
        numbers = values.numbers
        if (np.abs(numbers) < 2**53).all():
            states = numbers.astype(np.int64) if (numbers == numbers.round()).all() else numbers
    categories, codes = np.unique(states, return_inverse=True)
    return pd.Series(pd.Categorical.from_codes(values.spread(codes, -1), categories))


def _describe_numbers(values: Values, notices: list[str]) -> str:
    numbers = np.unique(values.numbers)
    if not len(numbers):
        return "no values"
    for end, rest in ((numbers[0], numbers[1:]), (numbers[-1], numbers[:-1])):
        if end in SENTINELS and len(rest) > 1 and np.abs(rest - end).min() > np.ptp(rest):
            notices.append(
                f"Column {values.name!r} has {end:g}, far from its other values. If that marks "
                f"a gap, pass --missing={end:g}."
            )
    unit = f" {values.candidates.unit}".rstrip()
    low, high = (
        f"{end:.12g}" if 1e5 < abs(end) < 1e12 else f"{end:.6g}" for end in numbers[[0, -1]]
    )
    return f"numbers from {low} to {high}{unit}"


def _point_out_doubtful_states(values: Values, states: list, notices: list[str]) -> None:
    """Spellings are not merged unasked: AA, Aa and aa are three genotypes."""
    if not states or not isinstance(states[0], str):
        return
    spellings = defaultdict(list)
    for state in states:
        spellings[loose(state)].append(state)
    for alike in spellings.values():
        if len(alike) > 1:
            notices.append(
                f"Column {values.name!r} has {listing(alike)}, which differ only in case or "
                "punctuation. They are separate categories; respell them if they are one."
            )
    for state in sorted(NUMBER_GAPS.intersection(states)):
        notices.append(
            f"Column {values.name!r} has the category {state!r}. If that marks a gap, "
            f"pass --missing={state}."
        )
    readable = values.candidates.readable
    if len(readable) > readable.sum() > len(readable) / 2:
        notices.append(f"{values.locate(~readable)} among numbers, so it was read as categories.")
