"""Names of columns and categories: tidying them, showing them, and matching them as retyped."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from mdaglib.errors import MDAGError

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")
_FORMULA_GUARD = re.compile(r"^'(?=\s*[=+\-@])")


def tidy(text: str) -> str:
    """Drop the differences that nobody can see, and the apostrophe that guards a formula."""
    visible = _FORMULA_GUARD.sub("", _INVISIBLE.sub("", text))
    return " ".join(unicodedata.normalize("NFC", visible).split())


def loose(text: str) -> str:
    """A key that ignores case, character width, word separators and a closing full stop."""
    key = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
    return re.sub(r"[\s_]|(?<=[^\W\d])-(?=\w)", "", key)


def unique_names(header: Sequence[str], notices: list[str]) -> list[str]:
    """Name the unnamed columns by position, and number those that repeat a name."""
    wanted = [tidy(cell) or f"column {i}" for i, cell in enumerate(header, start=1)]
    taken = set(wanted)
    names: dict[str, None] = {}
    for first_choice in wanted:
        name = first_choice
        copy = 1
        while name in names or (copy > 1 and name in taken):
            copy += 1
            name = f"{first_choice} ({copy})"
        if copy > 1:
            notices.append(f"The name {first_choice!r} repeats; the later column is {name!r}.")
        names[name] = None
    return list(names)


def is_list_of_names(value: Any) -> bool:
    is_collection = isinstance(value, Collection) and not isinstance(value, str | bytes)
    return is_collection and all(isinstance(name, Hashable) for name in value)


def match(text: str, known: Collection[str]) -> str | None:
    """The known name that `text` spells exactly, or else the only one it spells loosely."""
    if text in known:
        return text
    key = loose(tidy(text))
    close = [name for name in known if loose(name) == key]
    return close[0] if len(close) == 1 else None


def match_columns(wanted: Collection[Hashable], present: Collection[Hashable]) -> dict[Any, Any]:
    """For each of a model's columns that a table has, the table's name for it.

    A name that is absent goes to the one spare column that spells it loosely, unless another
    absent name would go there too.
    """
    found = {name: name for name in wanted if name in present}
    for key in tidy, lambda text: loose(tidy(text)):
        if len(found) == len(wanted):
            break
        groups: dict[str, tuple[list[Hashable], list[Hashable]]] = {}
        for side, names, taken in (0, wanted, found), (1, present, set(found.values())):
            for name in names:
                if name not in taken:
                    groups.setdefault(key(str(name)), ([], []))[side].append(name)
        found |= {ours[0]: its[0] for ours, its in groups.values() if len(ours) == len(its) == 1}
    return {name: found[name] for name in wanted if name in found}


def find_column(text: str, columns: Collection[str], flag: str) -> str:
    if (name := match(text, columns)) is not None:
        return name
    near = difflib.get_close_matches(text, columns, n=1)
    hint = f"Did you mean {near[0]!r}?" if near else f"The columns are {listing(columns, 20)}."
    raise MDAGError(f"{flag}: there is no column {text!r}. {hint}")


def column_and_value(text: str, columns: Collection[str]) -> tuple[str, str] | None:
    """COLUMN=VALUE, divided at the last = that follows a column's name."""
    for place in reversed([place for place, sign in enumerate(text) if sign == "="]):
        if (name := match(text[:place], columns)) is not None:
            return name, text[place + 1 :]
    return None


def find_columns(texts: Iterable[str], columns: Collection[str], flag: str) -> list[str]:
    """The columns that a flag names. A value that is no name may be a list with commas."""
    lists = ([text] if match(text, columns) else text.split(",") for text in texts)
    return [find_column(text, columns, flag) for items in lists for text in items]


def plain(value: Any) -> Any:
    """A label as Python's own type, where it is a NumPy number or string."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.character) else value


def listing(values: Iterable[Any], most: int = 8) -> str:
    """Values for a message: the first few, and how many more there are."""
    values = list(values)
    shown = [repr(plain(value)) for value in values[:most]]
    shown = [text if len(text) <= 44 else f"{text[:40]}...{text[-1]}" for text in shown]
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(shown) + more


def number_text(value: float, mark: str = ".") -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0").replace(".", mark)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def arc_pairs(setting: str, arcs: Any) -> list[tuple[Hashable, Hashable]]:
    """Arcs as a list, from any collection of (parent, child) pairs or a networkx graph."""
    if isinstance(arcs, nx.Graph):
        arcs = arcs.to_directed().edges()  # an undirected edge stands for both its arcs
    arcs = () if arcs is None else arcs
    if isinstance(arcs, str) or not isinstance(arcs, Iterable):
        raise MDAGError(f"{setting} must be a list of (parent, child) pairs; got {arcs!r}.")
    pairs = list(arcs)
    for arc in pairs:
        pair = isinstance(arc, tuple | list | np.ndarray) and len(arc) == 2
        if not pair or not all(isinstance(name, Hashable) for name in arc):
            raise MDAGError(f"{setting} must hold (parent, child) pairs; got {arc!r}.")
    return [(parent, child) for parent, child in pairs]
