"""The one decision on what a column is: a number, a category, or left out, and why.

The library (`inspection.py`) and the command (`tables/kinds.py`) both ask here. They differ only in
where the values come from: a DataFrame has types, and a file has spellings.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api import types

from mdaglib.columns.names import listing
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_COLUMNS, MAX_STATES

Kind = Literal["continuous", "discrete", "left out"]


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    reason: str = ""  # why it is left out, in words for the user


NUMBER = Verdict("continuous")
CATEGORY = Verdict("discrete")
EMPTY = Verdict("left out", "no values")
DATES = Verdict("left out", "dates or times")
IDENTIFIERS = Verdict("left out", "identifiers")
FREE_TEXT = Verdict("left out", "free text")
NESTED = Verdict("left out", "lists or records")
SUBJECTS = Verdict("left out", "says whose row it is")
SAVED_INDEX = Verdict("left out", "a saved row index")

KEPT = "mdag_kept"
"""The key in `DataFrame.attrs` under which `read_table` lists the numbers that it was told of."""

MISSING_CODES = "mdag_missing"
"""Likewise, the key under which it lists each column's codes for no answer."""

UNNAMED_FIRST = "Unnamed: 0"
"""What pandas calls a file's first column if its header is blank."""

FEW_VALUES = 10  # up to which a column is a set of answers or classes, whatever its name
MOSTLY = 0.8  # the share of its cells that makes a column dates or numbers, despite the rest
_YEARS = 1500, 2100
_LONG_LABEL, _SENTENCE = 30, 80  # characters
LONG_INTEGER = 10**16  # from here on a float drops digits, so no measurement is written in full
_MANY_CATEGORIES = 100
_ROWS_PER_CATEGORY = 10  # what so many categories need on average
_FEWEST_VISITS = 1.1  # the mean rows of a value, below which repeats are too few to matter
_SURE_ROWS = 30  # so many whole numbers do not lie close together, and all differ, by chance

LIMIT_SIGN = r"^\s*[<>≤≥]=?\s*"
"""What stands before a detection limit."""

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/]\d{2,4}|\d\d?\.\d\d?\.(?:\d{4}|\d\d)|\d{4}-[01]\d"
    rf"|\d\d?[-. ]+{_MONTH}[-, ]+\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
)
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?"
_DATE = rf"(?i:(?:{_DAY})(?:,?[ t]{_TIME})?|{_TIME})"
_TEMPORAL = {"datetime64", "datetime", "date", "time", "timedelta64", "timedelta", "period"}

# These match a name once `_words` has made it lower-case words with single spaces.
_DATE_NAME = re.compile(r"(.* )?(?<!to )(date|datetime|timestamp|datum|dob)( .*)?")
_SHEET_DAYS = 32_874, 54_789  # 1990 to 2050, as a spreadsheet counts days
_IDENTIFIER_NAME = re.compile(
    r"(.* )?(id|uuid|guid|zip|zip ?code|post ?code|postal code|phone)|(id|uuid|guid) .*"
    r"|(.* )?(account|case|customer|invoice|order|patient|phone|record|row|sample|serial|subject"
    r"|ticket) (number|no|nr)"
)
_SUBJECT_NAME = re.compile(
    r"(u|unique )?(subj(ect)?|pat(ient)?|person|participant|respondent|individual|member|employee"
    r"|worker|student|pupil|child|customer|client|user|animal)"
    r" ?(id|no|nr|num|number|code|key|name)?|[ipsu]? ?id|id ?(no|nr|num|number|code)|mrn"
)
_GROUP_NAME = re.compile(
    r"(.* )?(site|cent(er|re)|clinic|hospital|ward|school|class|group|team|region|state|country"
    r"|county|city|district|area|store|branch|category|type|batch|year|month|day|wave|visit)( .*)?"
)
_COUNTER_NAME = re.compile(r"row|row ?names?|index|idx|level 0|no|nr|obs")
_STEP_NAME = re.compile(
    r"(.* )?(t|time|(second|minute|hour|day|week|month|year|step)s?|age|rank|depth|dose|size)( .*)?"
)
_TEXT_NAME = re.compile(r"(.* )?((comment|note|remark)s?|description)( .*)?")


def check_width(n_columns: int, table: str = "The table") -> None:
    if n_columns > MAX_COLUMNS:
        raise MDAGError(
            f"{table} has {n_columns:,} columns; the limit for a model is {MAX_COLUMNS:,}. "
            "Each row must be a case and each column a variable."
        )


def constant(value: object) -> Verdict:
    if isinstance(value, float) and value.is_integer() and abs(value) < LONG_INTEGER:
        value = int(value)
    return Verdict("left out", f"always {listing([value])}")


def judge_type(column: pd.Series) -> Verdict | None:
    """The verdict on a column whose type settles it. None: its numbers or texts must be seen."""
    if pd.isna(column.array).all():
        return EMPTY
    if is_categorical(column):
        return CATEGORY
    if column.dtype.kind in "fiub":
        return None
    if column.dtype.kind in "mM" or types.infer_dtype(column, skipna=True) in _TEMPORAL:
        return DATES
    if isinstance(column.dtype, pd.StringDtype):
        return None
    nested = all(isinstance(cell, list | dict | set | np.ndarray) for cell in column.dropna())
    return NESTED if nested else None


def is_categorical(column: pd.Series) -> bool:
    return str(column.dtype).startswith(("category", "dictionary"))  # pandas' and Arrow's


def is_constant(seen: Floats) -> bool:
    """Whether numbers without gaps are all one, but for rounding."""
    low, high = seen.min(), seen.max()
    return bool(high - low <= 4 * np.spacing(max(abs(low), abs(high))))


def judge_numbers(name: Hashable, seen: Floats) -> Verdict:
    """A column of finite numbers, given without its gaps, is a measurement unless plainly not.

    A name never decides alone: identifiers must also all but never repeat.
    """
    if is_constant(seen):
        return constant(float(seen.min()))
    if _is_arrow_index(name):
        return SAVED_INDEX
    words = _words(name)
    if (seen != seen.round()).any():
        return NUMBER
    n_distinct = len(pd.unique(seen))
    all_differ = n_distinct == len(seen)
    if _is_unnamed_first(name) and (all_differ or n_distinct > FEW_VALUES):
        return SAVED_INDEX
    if _IDENTIFIER_NAME.fullmatch(words) and seldom_repeat(n_distinct, len(seen)):
        return IDENTIFIERS
    if not all_differ or np.ptp(seen) >= 2 * len(seen):
        return NUMBER
    steps = _STEP_NAME.fullmatch(words) or _YEARS[0] <= seen.min() <= seen.max() <= _YEARS[1]
    serial = _COUNTER_NAME.fullmatch(words) or (len(seen) >= _SURE_ROWS and not steps)
    return IDENTIFIERS if serial else NUMBER


def judge_texts(
    name: Hashable, texts: pd.Series, counts: Ints, readable: Bools, unit: str = ""
) -> Verdict:
    """Judge a column by its distinct texts, how often each occurs, and which spell numbers.

    It is NUMBER also if a few cells are mistyped, so that they are refused and not made categories.
    `judge_numbers` then has the last word.
    """
    n = len(texts)
    rows = counts.sum()
    if not n:
        return EMPTY
    if not readable.all() and counts[texts.str.fullmatch(_DATE)].sum() >= MOSTLY * rows:
        return DATES
    if _hold_numbers(texts, counts, readable, unit):
        return NUMBER
    if n == 1:
        return constant(texts.iloc[0])
    if _is_arrow_index(name) or (_is_unnamed_first(name) and n == rows):
        return SAVED_INDEX
    scattered = n > max(5, rows / 2)
    too_many = n > min(MAX_STATES, max(_MANY_CATEGORIES, rows / _ROWS_PER_CATEGORY))
    if (scattered or too_many) and n > readable.sum() > n / 4:
        example = min(texts[~readable])[:40]
        return Verdict("left out", f"numbers mixed with texts, such as {example!r}")
    if texts.str.len().median() > _SENTENCE:
        return FREE_TEXT
    if scattered:
        return FREE_TEXT if texts.str.count(" ").median() > 2 else IDENTIFIERS
    return Verdict("left out", f"{n:,} different texts") if too_many else CATEGORY


def seldom_repeat(n_distinct: int, n_cells: int) -> bool:
    return n_distinct * _FEWEST_VISITS > n_cells


def suspicion(name: Hashable, values: Floats, states: Sequence[object] | None) -> str:
    """What a modelled column's name suggests that it holds instead, if anything."""
    words = _words(name)
    if states is None:
        least, most = np.fmin.reduce(values), np.fmax.reduce(values)
        is_day = words == "day" and _SHEET_DAYS[0] <= least <= most <= _SHEET_DAYS[1]
        if is_day or (_DATE_NAME.fullmatch(words) and least > 10_000):  # days, or seconds
            return DATES.reason
    elif _TEXT_NAME.fullmatch(words) and max(len(str(state)) for state in states) > _LONG_LABEL:
        return FREE_TEXT.reason
    if _IDENTIFIER_NAME.fullmatch(words):
        distinct = np.unique(values[~np.isnan(values)])
        if len(distinct) > FEW_VALUES and not (distinct % 1).any():
            return IDENTIFIERS.reason
    return ""


def names_subjects(name: Hashable) -> bool:
    """Whether a column of this name identifies people, or the rows' own owners."""
    return bool(_SUBJECT_NAME.fullmatch(_words(name)))


def may_name_subjects(name: Hashable) -> bool:
    """Or else something that is not plainly a place, a class or a time."""
    words = _words(name)
    return names_subjects(name) or ("id" in words.split() and not _GROUP_NAME.fullmatch(words))


def are_codes(texts: pd.Series) -> bool:
    """Digits with leading zeros, or too many for a float to hold; or the like of 008.4 and 008.45.

    Measurements may be padded with zeros too, but then they all have the same number of decimals.
    """
    marked = texts.str.fullmatch(r"(?:0\d+(\.\d+)?|\d{17,})").sum()
    if marked <= (len(texts) > FEW_VALUES) or not texts.str.fullmatch(r"\d+(\.\d+)?").all():
        return False
    decimals = texts.str.replace(r"^\d+", "", regex=True).str.len()
    padded = texts.str.match(r"0\d").any()
    return bool(decimals.max() == 0 or (padded and decimals.nunique() > 1))


def _hold_numbers(texts: pd.Series, counts: Ints, readable: Bools, unit: str) -> bool:
    n = len(texts)
    rows = counts.sum()
    odd = int((~readable).sum())
    few = n <= 2 or n <= min(FEW_VALUES, rows / 4)
    if are_codes(texts) or (few and (unit or texts.str.contains(LIMIT_SIGN).any())):
        return False
    if few and odd and not texts[readable].str.contains("[.,]").any():
        return False  # such as 0, 1, 2, 3+
    mostly = readable.sum() > odd or counts[readable].sum() > rows / 2
    return bool(mostly and (odd <= 5 or counts[~readable].sum() <= rows / 10))


def _is_arrow_index(name: Hashable) -> bool:
    return bool(re.fullmatch(r"__index_level_\d+__", str(name)))


def _is_unnamed_first(name: Hashable) -> bool:
    """Saving and reading a second time adds a suffix."""
    return bool(re.fullmatch(rf"({UNNAMED_FIRST}(\.\d+)*)?", str(name)))


def _words(name: Hashable) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))
