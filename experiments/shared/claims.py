"""A checkable claim, the rule that judges it, and the measures that it is judged on.

Every rule names two sets that do not overlap: the values that bear the claim out, and those that
say the opposite. The verdict depends on which of them the 95% interval reaches.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import Estimate


@dataclass(frozen=True)
class Rule:
    """Each range is closed. `statement` says them in words, for the report."""

    statement: str
    holds: tuple[float, float]
    fails: tuple[float, float]
    also_fails: tuple[float, float] | None = None  # for a claim that can fail on either side

    def verdict(self, estimate: Estimate) -> str:
        value, low, high = estimate
        if math.isnan(low):  # without an interval, the value speaks for both ends
            low = high = value
        if self.holds[0] <= low and high <= self.holds[1]:
            return "reproduced"

        def reaches(ends: tuple[float, float] | None) -> bool:
            return ends is not None and low <= ends[1] and high >= ends[0]

        if not reaches(self.fails) and not reaches(self.also_fails):
            return "partly"
        return "inconclusive" if reaches(self.holds) else "not reproduced"


def positive() -> Rule:
    """For a claim that gives only a direction."""
    statement = "Holds above 0; fails at 0 or less."
    return Rule(statement, (math.nextafter(0, 1), math.inf), (-math.inf, 0))


def at_least(good: float, bad: float) -> Rule:
    statement = f"Holds at {good:.4g} or more; fails at {bad:.4g} or less."
    return Rule(statement, (good, math.inf), (-math.inf, bad))


def at_most(good: float, bad: float) -> Rule:
    statement = f"Holds at {good:.4g} or less; fails at {bad:.4g} or more."
    return Rule(statement, (-math.inf, good), (bad, math.inf))


def below(limit: float) -> Rule:
    statement = f"Holds below {limit:.4g}; fails at {limit:.4g} or more."
    return Rule(statement, (-math.inf, math.nextafter(limit, -math.inf)), (limit, math.inf))


def effect_of(size: float) -> Rule:
    """For a claim that an effect has a certain size: nine tenths of it will do."""
    return at_least(0.9 * size, 0)


def ratio_of(ratio: float) -> Rule:
    """For a claim that one thing takes `ratio` > 2 times as long as another, to a factor of 2."""
    low, high = ratio / 2, ratio * 2
    statement = f"Holds from {low:.3g} to {high:.3g}; fails at 1 or less."
    return Rule(statement, (low, high), (-math.inf, 1))


def near_one(good: float, bad: float) -> Rule:
    """For a ratio that should be 1. It holds within a factor of `good`, and fails from `bad`."""
    statement = (
        f"Holds from {1 / good:.3g} to {good:.3g}; "
        f"fails at {1 / bad:.3g} or less, or at {bad:.3g} or more."
    )
    return Rule(statement, (1 / good, good), (-math.inf, 1 / bad), (bad, math.inf))


class Check(NamedTuple):
    """A second measure of a claim. The same rule judges it, but it adds no verdict to the count."""

    measure: str
    condition: str  # how it differs from the first


@dataclass(frozen=True)
class Claim:
    measure: str  # its name in the experiment's file of measures
    text: str
    gist: str  # a few words, for the report's opening
    unit: str
    rule: Rule
    paper: float = math.nan
    # Only what the paper states is counted. It may also suggest a claim; or the claim is our
    # reading of its broken sentence; or a ratio of times, whose verdict varies from run to run.
    basis: Literal["stated", "suggested", "reading", "timing"] = "stated"
    needs: tuple[str, ...] = ()  # of `verdicts.NEEDS`
    note: str = ""  # what a reader must know to weigh the verdict
    check: Check | None = None


def write_measures(measures: Mapping[str, Estimate], path: Path) -> None:
    """Write the named estimates from which an experiment's claims are judged."""
    rows = [(name, *estimate) for name, estimate in measures.items()]
    write_csv(pd.DataFrame(rows, columns=["measure", *Estimate._fields]), path)


def read_measures(paths: Iterable[Path]) -> dict[str, Estimate]:
    return {name: Estimate(*values) for name, *values in read_csvs(paths).itertuples(index=False)}
