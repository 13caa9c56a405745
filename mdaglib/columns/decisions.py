"""The record of all that is decided about a table's columns before the search.

Notes, `mdag inspect`, the report, `decisions_` and the model file are views of it. A guess acts
only on evidence in the cells. A name or a rule of thumb only suggests, and what the user states
outranks both.
"""

import shlex
from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

import pandas as pd

Kind = Literal[
    "number",
    "category",
    "left out",
    "subjects",
    "per subject",  # it never changes within a subject
    "skipped",
    "not skipped",  # it is stated to be, and no rule was found
    "missing",
    "wild",
    "derived",
    "ban",  # a forbidden arc that names a derived column
    "ordered",
    "codes",
    "unordered",  # categories that came with an order
    "decimal",
    "list",  # its cells, such as 1,4, name the options that were ticked
    "weights",
    "repeats",
]
Standing = Literal["stated", "found", "suggested"]
Flag = tuple[str, ...]

ROLES: tuple[Kind, ...] = ("number", "category", "left out", "subjects")
"""Every column has one decision of these kinds that is more than a suggestion."""


class Decision(NamedTuple):
    column: Hashable | None  # None if it is about the whole table
    kind: Kind
    standing: Standing  # only what is stated or found has any effect
    reason: str
    flag: Flag = ()  # the words of `mdag fit` that state it
    overrule: Flag = ()  # those that undo it

    @property
    def is_role(self) -> bool:
        return self.kind in ROLES and self.standing != "suggested"


def shape_flag(name: Hashable, word: str) -> Flag:
    return "--shape", f"{name}={word}"


def flag_text(flag: Flag) -> str:
    """As it would be typed. A value that looks like a flag is joined to its own."""
    if len(flag) == 2 and flag[1].startswith(("-", "@")):
        return f"{flag[0]}={shlex.quote(flag[1])}"
    return shlex.join(flag)


def decision_table(decisions: Sequence[Decision]) -> pd.DataFrame:
    rows = [(*each[:4], flag_text(each.flag), flag_text(each.overrule)) for each in decisions]
    return pd.DataFrame(rows, columns=Decision._fields, dtype=object)
