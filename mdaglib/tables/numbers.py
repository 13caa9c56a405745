"""Numbers as people write them: either decimal mark, grouped digits, units and typeset signs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PLAIN_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_CURRENCY = "[$€£¥₹]"
_WITH_UNIT = rf"^([-+]?)({_CURRENCY}?) ?([-+]?[0-9.,' ]*[0-9]) ?((?:[^\W\d_]|[%°$€£¥₹])\S{{0,9}})?$"


@dataclass(frozen=True)
class Numbers:
    """Texts read under both conventions. NaN marks a text that is no number under one."""

    by_mark: dict[str, NDArray[np.float64]]  # "." and ","
    unit: str = ""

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


def read_numbers(texts: pd.Series) -> Numbers:
    """Read tidy texts. A unit is dropped if most of them have it and none has another."""
    unit = ""
    if not texts.str.fullmatch(PLAIN_NUMBER).all():
        texts = texts.str.normalize("NFKC")
        texts = texts.str.replace("^[\N{MINUS SIGN}\N{EN DASH}]", "-", regex=True)
        texts = texts.str.replace(r"^\((.*[0-9])\)$", r"-\1", regex=True)
        texts = texts.str.replace(r"^([0-9.,]*[0-9])-$", r"-\1", regex=True)
        texts, unit = _drop_unit(texts)
    return Numbers({".": _read(texts, ".", ","), ",": _read(texts, ",", ".")}, unit)


def _drop_unit(texts: pd.Series) -> tuple[pd.Series, str]:
    texts_left = texts[~texts.str.fullmatch(PLAIN_NUMBER)]
    parts = texts_left.str.extract(_WITH_UNIT).fillna("")
    units = (parts[1] + parts[3])[lambda unit: unit != ""]
    if len(units) <= len(texts) / 2:
        return texts, ""
    unit = units.mode().iloc[0]
    if (units == unit).mean() < 0.9:
        return texts, ""
    bare = (parts[0] + parts[2])[units.index[units == unit]]
    return texts.mask(texts.index.isin(bare.index), bare), unit


def _read(texts: pd.Series, mark: str, other: str) -> NDArray[np.float64]:
    group = f"[{other} '\N{RIGHT SINGLE QUOTATION MARK}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2}})*(?:{group}[0-9]{{3}})+)"
    number = rf"[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    valid = texts.str.fullmatch(rf"(?:{number}|[-+]?(?i:inf|infinity))").to_numpy(bool)
    plain = texts[valid].str.replace(group, "", regex=True).str.replace(mark, ".", regex=False)
    values = np.full(len(texts), np.nan)
    values[valid] = plain.to_numpy(object).astype(np.float64)
    return values


def number_text(value: float, mark: str = ".") -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0").replace(".", mark)
