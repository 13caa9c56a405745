"""Numbers as people write them: either decimal mark, grouped digits, units and typeset signs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from mdaglib.columns.frames import without_limit_signs
from mdaglib.columns.policy import LIMIT_SIGN

PLAIN_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_LIST = r"[1-9][0-9]?(?:, ?[1-9][0-9]?)*"
_MAYBE_NUMBER = r"^(?:[^A-Za-z]|(?i:inf))"
_CURRENCY = "[$€£¥₹]"
_WITH_UNIT = rf"^([-+]?)({_CURRENCY}?) ?([-+]?[0-9.,' ]*[0-9]) ?((?:[^\W\d_]|[%°$€£¥₹])\S{{0,9}})?$"


@dataclass(frozen=True)
class Numbers:
    """Texts read under both conventions. NaN marks a text that is no number under one."""

    by_mark: dict[str, NDArray[np.float64]]  # "." and ","
    unit: str = ""
    sides: NDArray[np.float64] | None = None  # if there are limits: -1 for "<5", and 1 for ">5"

    def take(self, kept: NDArray[np.bool_]) -> "Numbers":
        sides = self.sides[kept] if self.sides is not None and self.sides[kept].any() else None
        return Numbers({mark: own[kept] for mark, own in self.by_mark.items()}, self.unit, sides)

    def as_texts(self) -> "Numbers":
        return Numbers({mark: np.full(len(own), np.nan) for mark, own in self.by_mark.items()})

    def exact(self, mark: str) -> NDArray[np.float64]:
        """NaN also for a limit."""
        values = self.by_mark[mark]
        return values if self.sides is None else np.where(self.sides, np.nan, values)

    @property
    def readable(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.by_mark["."]) & np.isnan(self.by_mark[","]))

    @property
    def evident_mark(self) -> str | None:
        """The decimal mark that reads more of the texts. 1,5 is evidence; 1,500 is not."""
        point, comma = (int(np.isnan(self.by_mark[mark]).sum()) for mark in ".,")
        return None if point == comma else "." if point < comma else ","

    @property
    def ambiguous(self) -> NDArray[np.bool_]:
        return self.readable & (self.by_mark["."] != self.by_mark[","])


def read_measurements(texts: pd.Series) -> Numbers:
    """Numbers, some of which may be detection limits."""
    if not texts.str.contains(LIMIT_SIGN).any():
        return read_numbers(texts)
    bare, sides = without_limit_signs(texts)
    found = read_numbers(bare)
    point, comma = found.by_mark.values()
    # A limit is text even in a sheet, whose numbers have no mark, so it may have either.
    for own, other in (point, comma), (comma, point):
        own[:] = np.where(np.isnan(own) & (sides != 0), other, own)
    return replace(found, sides=sides * found.readable)


def read_numbers(texts: pd.Series) -> Numbers:
    """Read tidy texts. A unit is dropped if most of them have it and hardly any has another."""
    point, comma = np.full((2, len(texts)), np.nan)
    plain = texts.str.fullmatch(PLAIN_NUMBER).to_numpy(bool)
    point[plain] = as_floats(texts[plain])
    # The quick way through for nearly every file: under a decimal comma, a plain number with a
    # point is either grouped in thousands or no number.
    pointed = texts.str.contains(".", regex=False).to_numpy(bool)
    grouped = texts.str.fullmatch(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}").to_numpy(bool)
    comma[~pointed] = point[~pointed]
    comma[grouped] = np.round(point[grouped] * 1000)

    unit = ""
    if (
        not plain.all()
        and (other := ~plain & texts.str.contains(_MAYBE_NUMBER).to_numpy(bool)).any()
    ):
        rest = texts[other].str.normalize("NFKC")
        rest = rest.str.replace("^[\N{MINUS SIGN}\N{EN DASH}]", "-", regex=True)
        rest = rest.str.replace(r"^\((.*[0-9])\)$", r"-\1", regex=True)
        rest = rest.str.replace(r"^([0-9.,]*[0-9])-$", r"-\1", regex=True)
        rest, unit = _drop_unit(rest, int((plain | other).sum()))
        point[other], comma[other] = _read(rest, ".", ","), _read(rest, ",", ".")
    return Numbers({".": point, ",": comma}, unit)


def as_floats(plain: pd.Series) -> NDArray[np.float64]:
    return np.asarray(pa.array(plain).cast(pa.float64()))


def _drop_unit(texts: pd.Series, n_numbers: int) -> tuple[pd.Series, str]:
    if len(texts) <= n_numbers / 2 or texts.str.fullmatch(r"[-+0-9.,]+").all():
        return texts, ""
    parts = texts.str.extract(_WITH_UNIT).fillna("")
    units = parts[1] + parts[3]
    counts = units[units != ""].value_counts()
    if counts.empty or counts.iloc[0] <= n_numbers / 2 or counts.iloc[0] < 0.9 * counts.sum():
        return texts, ""
    return texts.mask(units == counts.index[0], parts[0] + parts[2]), counts.index[0]


def _read(texts: pd.Series, mark: str, other: str) -> NDArray[np.float64]:
    group = f"[{other} '\N{RIGHT SINGLE QUOTATION MARK}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2}})*(?:{group}[0-9]{{3}})+)"
    number = rf"[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    valid = texts.str.fullmatch(rf"(?:{number}|[-+]?(?i:inf|infinity))").to_numpy(bool)
    plain = texts[valid].str.replace(group, "", regex=True).str.replace(mark, ".", regex=False)
    values = np.full(len(texts), np.nan)
    values[valid] = as_floats(plain)
    return values


def are_lists(texts: pd.Series) -> bool:
    """Whether texts such as 1,4 name the options that were ticked, and are no decimal numbers.

    Lists differ in length and repeat no option. What follows a comma also leads some list, unless
    it is the last option.
    """
    if not texts.str.contains(",", regex=False).any() or not texts.str.fullmatch(_LIST).all():
        return False
    lists = [list(map(int, text.split(","))) for text in texts]
    firsts = {items[0] for items in lists}
    later = {item for items in lists for item in items[1:]}
    if any(len(set(items)) < len(items) for items in lists) or set(map(len, lists)) == {2}:
        return False
    halves = later == {5} and max(map(len, lists)) == 2
    return not halves and later <= firsts | {max(firsts) + 1}
