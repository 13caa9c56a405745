"""Finding one category that is written as several columns of 0 and 1."""

from collections.abc import Collection, Hashable
from itertools import product, takewhile
from typing import NamedTuple

import numpy as np

from mdaglib.columns.recodings import EVIDENCE
from mdaglib.columns.rules import Cells, Lookup
from mdaglib.core.arrays import Bools, Floats

_SEPARATORS = "_ .:=-"


class Category(NamedTuple):
    name: str
    states: tuple[str, ...]
    codes: Floats
    rules: dict[Hashable, Lookup]  # of its indicators


def find_categories(flags: Cells, weights: Floats, taken: Collection[Hashable]) -> list[Category]:
    """`flags` hold 0, 1 and gaps. A new category gets a name that is not `taken`.

    Either every row has exactly one 1; or at most one, as when the reference level is left out, and
    then the names must share a stem, since flags that exclude each other are common.
    """
    if len(flags) < 2:
        return []
    names = sorted(flags, key=lambda name: (-np.nan_to_num(flags[name]) @ weights, str(name)))
    ones = np.array([flags[name] == 1 for name in names], np.float32)
    clashes = ones @ ones.T > 0
    stems = np.array([_stem(name) for name in names])
    found: list[Category] = []
    left = np.ones(len(names), bool)
    used = set(taken)
    for by_stem, first in product((True, False), range(len(names))):
        open_to = left & (stems == stems[first]) & (stems != "") if by_stem else left
        members = _exclusive(first, open_to, clashes) if open_to[first] else []
        chosen = {names[j] for j in members}
        own = {name: values for name, values in flags.items() if name in chosen}
        if len(own) > 1 and (category := _category(own, weights, used)) is not None:
            found.append(category)
            used.add(category.name)
            left[members] = False
    return found


def _exclusive(first: int, open_to: Bools, clashes: Bools) -> list[int]:
    """Flags that never hold together, taking the commonest that is left each time."""
    members = [first]
    open_to = open_to & ~clashes[first]
    while open_to.any():
        members.append(int(open_to.argmax()))
        open_to = open_to & ~clashes[members[-1]]
    return members


def _stem(name: Hashable) -> str:
    """The name up to its first separator."""
    text = str(name)
    return text[: min((text.find(s) for s in _SEPARATORS if s in text), default=0)]


def _category(flags: Cells, weights: Floats, taken: Collection[Hashable]) -> Category | None:
    table = np.column_stack(list(flags.values()))
    texts = [str(name) for name in flags]
    none = (table == 0).all(axis=1)
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    prefix = "".join(letters[0] for letters in alike)
    prefix = prefix[: max(map(prefix.rfind, _SEPARATORS)) + 1]
    stem = prefix.rstrip(_SEPARATORS)
    if (none.any() and (not stem or stem in ("is", "has"))) or len(flags) + none.any() < 3:
        return None
    codes = np.where((table == 1).any(axis=1), (table == 1).argmax(axis=1), np.nan)
    codes[none] = len(flags)
    counts = np.bincount(codes[codes >= 0].astype(np.int64), weights[codes >= 0])
    shares = counts / counts.sum()
    own = shares[: len(flags)]
    # The log likelihood of one category, less that of independent flags.
    evidence = counts[len(flags) :] @ np.log(shares[len(flags) :])
    if evidence - counts.sum() * (1 - own) @ np.log1p(-own) < EVIDENCE:
        return None
    name = stem if stem and stem not in taken else "|".join(texts)
    states = [text.removeprefix(prefix) for text in texts] + ["(other)"] * bool(none.any())
    if name in taken or len(set(states)) < len(states):
        return None
    keys = tuple((float(code),) for code in range(len(states)))
    rules = {
        flag: Lookup((name,), keys, tuple(indicator.tolist()))
        for flag, indicator in zip(flags, np.eye(len(states)), strict=False)
    }
    return Category(name, tuple(states), codes, rules)
