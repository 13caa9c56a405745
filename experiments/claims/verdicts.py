"""The rules that turn an estimate into a verdict. Each states itself, for the report."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from experiments.intervals import Estimate


@dataclass(frozen=True)
class Rule:
    statement: str
    reproduced: Callable[[Estimate], bool]
    partly: Callable[[Estimate], bool]

    def verdict(self, estimate: Estimate) -> str:
        if math.isnan(estimate.low):  # without an interval, the value speaks for both ends
            estimate = Estimate(estimate.measured, estimate.measured, estimate.measured)
        if self.reproduced(estimate):
            return "reproduced"
        return "partly" if self.partly(estimate) else "not reproduced"


def effect_of(size: float) -> Rule:
    """For a claim that an effect has a certain size."""
    least = 0.9 * size
    return Rule(
        f"Reproduced if the interval is above 0 and our value is at least {least:.3g}, nine tenths "
        "of the paper's. Partly if only the interval is above 0.",
        lambda e: e.low > 0 and e.measured >= least,
        lambda e: e.low > 0,
    )


def positive() -> Rule:
    """For a claim that gives only a direction."""
    return Rule(
        "Reproduced if the interval is above 0. Partly if only our value is.",
        lambda e: e.low > 0,
        lambda e: e.measured > 0,
    )


def ratio_of(ratio: float) -> Rule:
    """For a claim that one thing takes `ratio` > 1 times as long as another."""
    low, high = ratio / 2, ratio * 2
    return Rule(
        f"Reproduced if our value is from {low:.3g} to {high:.3g}, within a factor of 2 of the "
        "paper's. Partly if the interval is above 1.",
        lambda e: low <= e.measured <= high,
        lambda e: e.low > 1,
    )


def at_least(good: float, fair: float) -> Rule:
    return Rule(
        f"Reproduced if the interval is at or above {good:.4g}. "
        f"Partly if our value is at least {fair:.4g}.",
        lambda e: e.low >= good,
        lambda e: e.measured >= fair,
    )


def at_most(good: float, fair: float) -> Rule:
    return Rule(
        f"Reproduced if the interval is at or below {good:.4g}. "
        f"Partly if our value is at most {fair:.4g}.",
        lambda e: e.high <= good,
        lambda e: e.measured <= fair,
    )
