"""Schedules, in the grammar of the paper's Section 5.

    schedule = "(" em "Ec" "S" [repeat] "M" ")" repeat
    em       = "EM" | "(EM)" [repeat]
    repeat   = "*" | "^" count | "^{" count "}"
    count    = number | [number] "i"

`*` is "to convergence". `i` is the number of the search phase, from 1, so `(EM)^5i` runs 5, 10,
15 ... steps. Spaces do not matter, and `E_c` and `^*` are read as the paper prints them.
"""

import re
from dataclasses import dataclass
from typing import NoReturn

from mdaglib.errors import MDAGError

PAPER_SCHEDULE = "((EM)^10 Ec S* M)*"


@dataclass(frozen=True)
class Repeat:
    count: int | None  # None: to convergence
    grows: bool = False

    def at(self, phase: int) -> int | None:
        return self.count * phase if self.count and self.grows else self.count


@dataclass(frozen=True)
class Schedule:
    em: Repeat
    search: Repeat
    phases: int | None  # None: until the stopping rule ends the loop


def parse_schedule(text: str) -> Schedule:
    if not isinstance(text, str):
        raise MDAGError(f"schedule must be text such as {PAPER_SCHEDULE!r}; got {text!r}.")
    reader = _Reader(text)
    reader.expect(r"\(", "'(' to open the outer loop")
    bracketed = reader.take(r"\(")
    reader.expect(r"E\s*M", "'EM'")
    if bracketed:
        reader.expect(r"\)", "')' to close '(EM'")
    em = (bracketed and reader.repeat()) or Repeat(1)
    reader.expect(r"E_?c", "'Ec', which computes the statistics that search needs")
    reader.expect("S", "'S', the structure search")
    search = reader.repeat() or Repeat(1)
    reader.expect("M", "'M', which fits the new structure's parameters")
    reader.expect(r"\)", "')' to close the outer loop")
    outer = reader.repeat(may_grow=False) or reader.fail("'*' or '^n' after the outer loop")
    reader.expect(r"\Z", "the end")
    return Schedule(em, search, outer.count)


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0

    def take(self, pattern: str) -> re.Match[str] | None:
        self.position = len(self.text) - len(self.text[self.position :].lstrip())
        match = re.compile(pattern).match(self.text, self.position)
        if match:
            self.position = match.end()
        return match

    def expect(self, pattern: str, wanted: str) -> re.Match[str]:
        return self.take(pattern) or self.fail(wanted)

    def repeat(self, may_grow: bool = True) -> Repeat | None:
        if self.take(r"\^?\s*\*"):
            return Repeat(None)
        if not self.take(r"\^"):
            return None
        braced = self.take(r"\{")
        number = self.take(r"[1-9][0-9]{0,8}")
        grows = may_grow and self.take("i") is not None
        if not number and not grows:
            self.fail("a count of at least 1" + (", or a growing one such as '5i'" * may_grow))
        if braced:
            self.expect(r"\}", "'}'")
        return Repeat(int(number[0]) if number else 1, grows)

    def fail(self, wanted: str) -> NoReturn:
        raise MDAGError(
            f"Bad schedule at character {self.position + 1}: expected {wanted}.\n"
            f"    {self.text}\n    {' ' * self.position}^\n"
            f"The paper's schedule is {PAPER_SCHEDULE}"
        )
