"""How a derived column follows from others. It takes no part in the model, and is worked out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mdaglib.columns.names import listing
from mdaglib.core.arrays import Bools, Floats
from mdaglib.shapes.measure import Measure

Cells = dict[Hashable, Floats]
"""Columns by name, as numbers: a category is its code, and a gap is NaN."""

WITH_GAPS = {
    "holds": "",
    "zero": ", over the answered cells alone",
    "skips": ", with 0 for what was not asked",
    "mean": ", with the answered cells' mean for any other",
    "fails": ", in the rows that have them all",
}
"""What becomes of a rule where a source is a gap. Only the first and "skips" tell of the gap."""


@dataclass(frozen=True)
class Rule(ABC):
    sources: tuple[Hashable, ...]
    with_gaps: str = field(default="holds", kw_only=True)  # one of WITH_GAPS

    def gather(self, cells: Cells) -> Floats:
        """(rows, sources)."""
        return np.column_stack([cells[name] for name in self.sources])

    @abstractmethod
    def apply(self, sources: Floats) -> Floats:
        """The derived value of each row, or NaN where a source is missing."""

    @abstractmethod
    def contradicts(self, sources: Floats, values: Floats) -> Bools:
        """The rows that have every value, and break the rule."""

    @abstractmethod
    def recover(self, sources: Floats, values: Floats) -> Floats:
        """The sources, with each gap filled that the derived value settles."""

    @abstractmethod
    def describe(self) -> str: ...

    def of_answered(self, sources: Floats) -> Floats:
        """`apply`, with the value that `with_gaps` gives where a source is missing, if any."""
        return self.apply(sources)

    def permits(self, sources: Floats) -> Bools:
        """The rows whose derived value is a possible one."""
        return np.ones(len(sources), bool)

    @property
    def signs(self) -> Sequence[int]:
        """Whether the derived value rises or falls with each source; 0 if neither."""
        return [0] * len(self.sources)

    @property
    def is_copy(self) -> bool:
        """Whether the derived column says all that its one source does."""
        return len(self.sources) == 1

    @property
    def conversion(self) -> tuple[float, float] | None:
        """The slope and offset, if the derived column is its source in another unit."""
        return None

    def spreads(self, drawn: Floats) -> Floats:
        """How far each source moves the derived value; 0 for one that cannot be solved for."""
        return np.zeros(len(self.sources))

    def log_slope(self, sources: Floats, values: Floats, solved: int) -> Floats:
        """Of a source that has been solved for, against the derived value."""
        return np.zeros(len(values))

    def examples(self, drawn: Floats, gaps: Bools, value: float) -> Floats:
        """Sources to take in place of some draws, none of which gave the derived value."""
        return drawn


@dataclass(frozen=True)
class Formula(Rule):
    """A weighted sum of numbers plus a constant; or the same of their logarithms: a product."""

    coefficients: tuple[float, ...]
    constant: float
    logarithmic: bool
    tolerance: float  # of the sum, for rounding
    grids: tuple[Measure, ...]  # the possible values of each source, and last of the column itself

    def _scaled(self, values: Floats) -> Floats:
        return np.log(values.clip(min=1e-300)) if self.logarithmic else values

    def _unscaled(self, values: Floats) -> Floats:
        return np.exp(values.clip(-690, 690)) if self.logarithmic else values

    def _terms(self, sources: Floats) -> Floats:
        return self._scaled(sources)

    def _sources(self, terms: Floats) -> Floats:
        return self._unscaled(terms)

    def _sum(self, sources: Floats) -> Floats:
        return self._terms(sources) @ np.array(self.coefficients) + self.constant

    def apply(self, sources: Floats) -> Floats:
        return self.grids[-1].decode(self._unscaled(self._sum(sources)))

    def stand_ins(self, sources: Floats) -> Floats:
        """The sources, with what a gap counts as in its place."""
        if self.with_gaps not in ("zero", "skips", "mean"):
            return sources
        terms, seen = self._terms(sources), ~np.isnan(sources)
        sums = np.nansum(terms, axis=1, keepdims=True)
        counts = np.where(seen.any(axis=1), seen.sum(axis=1), np.nan)[:, None]
        stand_in = self._sources(sums / counts if self.with_gaps == "mean" else 0 * sums)
        return np.where(seen, sources, stand_in)

    def of_answered(self, sources: Floats) -> Floats:
        return self.apply(self.stand_ins(sources))

    def permits(self, sources: Floats) -> Bools:
        return ~self.contradicts(sources, self.apply(sources))

    def contradicts(self, sources: Floats, values: Floats) -> Bools:
        return np.abs(self._sum(sources) - self._scaled(values)) > self.tolerance

    def recover(self, sources: Floats, values: Floats) -> Floats:
        gaps = np.isnan(sources)
        sources = sources.copy()
        for j, coefficient in enumerate(self.coefficients):
            rows = gaps[:, j] & (gaps.sum(axis=1) == 1)
            rest = np.nansum(self._terms(sources[rows]) * self.coefficients, axis=1) + self.constant
            found = self._sources((self._scaled(values[rows]) - rest) / coefficient)
            sources[rows, j] = self.grids[j].decode(found)
        return sources

    @property
    def signs(self) -> Sequence[int]:
        return np.sign(self.coefficients).astype(int).tolist()

    @property
    def conversion(self) -> tuple[float, float] | None:
        if self.logarithmic:
            return (math.exp(self.constant), 0.0) if self.coefficients == (1,) else None
        return (self.coefficients[0], self.constant) if self.is_copy else None

    def spreads(self, drawn: Floats) -> Floats:
        return np.abs(self.coefficients) * self._terms(drawn).std(axis=0)

    def log_slope(self, sources: Floats, values: Floats, solved: int) -> Floats:
        ratios = self._scaled(sources[:, solved]) - self._scaled(values)
        return self.logarithmic * ratios - np.log(abs(self.coefficients[solved]))

    def describe(self) -> str:
        pairs = list(zip(self.sources, self.coefficients, strict=True))
        if self.logarithmic:
            factors = [f"{name}" + f"^{power:.4g}" * (power != 1) for name, power in pairs]
            lead = [f"{np.exp(self.constant):.5g}"] * bool(self.constant)
            return "equals " + " * ".join(lead + factors) + WITH_GAPS[self.with_gaps]
        terms = [
            f"{'-' if c < 0 else '+'} " + f"{abs(c):.6g} * " * (abs(c) != 1) + self._term(name)
            for name, c in pairs
        ]
        terms += [f"{'-' if self.constant < 0 else '+'} {abs(self.constant):.6g}"] * bool(
            self.constant
        )
        return "equals " + " ".join(terms).removeprefix("+ ") + WITH_GAPS[self.with_gaps]

    def _term(self, name: Hashable) -> str:
        return str(name)


class Function(NamedTuple):
    apply: Callable[[Floats], Floats]
    invert: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    above: float  # what its argument must exceed


def _logarithm(offset: float) -> Function:
    return Function(
        lambda x: np.log((x + offset).clip(min=1e-300)),
        lambda y: np.exp(y.clip(-690, 690)) - offset,
        lambda x: 1 / (x + offset).clip(min=1e-300),
        -offset,
    )


SQUARE = "{}^2"
FUNCTIONS = {
    "log({})": _logarithm(0.0),
    "log(1 + {})": _logarithm(1.0),
    SQUARE: Function(np.square, lambda y: np.sqrt(y.clip(min=0)), lambda x: 2 * x, -math.inf),
    "{}^3": Function(lambda x: x**3, np.cbrt, lambda x: 3 * x**2, -math.inf),
}


@dataclass(frozen=True)
class Transform(Formula):
    """A multiple of one column's logarithm or power, plus a constant."""

    function: str  # one of the FUNCTIONS

    def _terms(self, sources: Floats) -> Floats:
        return FUNCTIONS[self.function].apply(sources)

    def _sources(self, terms: Floats) -> Floats:
        return FUNCTIONS[self.function].invert(terms) if self.is_copy else terms * np.nan

    def _term(self, name: Hashable) -> str:
        return self.function.format(name)

    @property
    def is_copy(self) -> bool:
        """A square loses the sign, unless the source is never negative."""
        return self.function != SQUARE or self.grids[0].bounds[0] >= 0

    @property
    def signs(self) -> Sequence[int]:
        return super().signs if self.is_copy else [0]

    @property
    def conversion(self) -> None:
        return None

    def spreads(self, drawn: Floats) -> Floats:
        return super().spreads(drawn) * self.is_copy

    def log_slope(self, sources: Floats, values: Floats, solved: int) -> Floats:
        slopes = self.coefficients[0] * FUNCTIONS[self.function].slope(sources[:, 0])
        return -np.log(np.abs(slopes).clip(min=1e-300))

    def examples(self, drawn: Floats, gaps: Bools, value: float) -> Floats:
        """The root with each draw's own sign."""
        term = np.full(drawn.shape, (value - self.constant) / self.coefficients[0])
        return np.where(gaps, np.copysign(FUNCTIONS[self.function].invert(term), drawn), drawn)


@dataclass(frozen=True)
class Lookup(Rule):
    """A value for each combination of the sources. Any other takes that of the nearest one."""

    keys: tuple[tuple[float, ...], ...]
    values: tuple[float, ...]

    def apply(self, sources: Floats) -> Floats:
        found = np.full(len(sources), np.nan)
        seen = ~np.isnan(sources).any(axis=1)
        distinct, which = np.unique(sources[seen], axis=0, return_inverse=True)
        keys = np.array(self.keys)
        nearest = np.abs(distinct[:, None] - keys).sum(axis=2).argmin(axis=1)
        found[seen] = np.array(self.values)[nearest[which.ravel()]]
        return found

    def contradicts(self, sources: Floats, values: Floats) -> Bools:
        return np.abs(self.apply(sources) - values) > 1e-6 * np.ptp(self.values)

    def recover(self, sources: Floats, values: Floats) -> Floats:
        sources = sources.copy()
        for key, value in zip(self.keys, self.values, strict=True):
            if self.values.count(value) == 1:
                sources[(values == value) & np.isnan(sources).all(axis=1)] = key
        return sources

    @property
    def is_copy(self) -> bool:
        return super().is_copy and len(set(self.values)) == len(self.values)

    def examples(self, drawn: Floats, gaps: Bools, value: float) -> Floats:
        keys = np.array(self.keys)[np.equal(self.values, value)]
        return np.where(gaps, np.resize(keys, drawn.shape), drawn) if len(keys) else drawn

    def describe(self) -> str:
        return f"follows from {listing(self.sources)}"
