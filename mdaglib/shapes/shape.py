"""What a shape is: how a column's values relate to the Gaussian variable behind them.

A subclass needs `kind`, `candidates`, `encode`, `unrounded` and `describe`. All else has a default.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.data import Dataset
from mdaglib.core.model import Noise
from mdaglib.errors import finite, require
from mdaglib.shapes.curves import Curve
from mdaglib.shapes.tally import Tally

Json = dict[str, Any]

Menu = tuple["Shape", ...]
"""The shapes that a column may have. The first is the simplest, and costs nothing."""

UNBOUNDED = (-math.inf, math.inf)

IMPOSSIBLE = 12.0
"""What a value that a column cannot take costs, in nats, beyond the nearest one that it can."""


_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
_WEIGHTS /= _WEIGHTS.sum()


class Encoded(NamedTuple):
    """A column's cells on the scale of its variable. All are NaN for a gap, but the last is 0."""

    typical: Floats
    low: Floats
    high: Floats
    log_factors: Floats  # from the variable's log density or log mass to the column's


class Shape(ABC):
    """Subclasses are frozen dataclasses. Defining one makes it known to menus and to files."""

    kinds: ClassVar[dict[str, type["Shape"]]] = {}
    kind: ClassVar[str]  # its name in a model file

    charge: float = 0.0  # minus the log prior probability of this shape among the column's others
    bounds: tuple[float, float] = UNBOUNDED  # of draws and imputations
    piles: tuple[bool, bool] = (False, False)  # whether each bound stands for all beyond it
    step: float = 0.0  # between possible values, if they lie on a grid
    levels: tuple[float, ...] = ()  # the only possible values, if they are few
    zero_share: float = 0.0  # of rows that are 0 whatever the variable is
    is_rounded: ClassVar[bool] = False  # whether a value stands for its whole step

    def __init_subclass__(cls) -> None:
        Shape.kinds[cls.kind] = cls

    @classmethod
    @abstractmethod
    def candidates(cls, tally: Tally) -> Menu:
        """Those of this kind that a column may have, if any.

        Scores compare only if all of a column's candidates, of whatever kind, give a mass to the
        same cells and a density to the same others.
        """

    @abstractmethod
    def encode(self, values: Floats) -> Encoded: ...

    @abstractmethod
    def unrounded(self, latent: Floats) -> Floats:
        """The column's values for these values of the variable, before any grid or bound."""

    @abstractmethod
    def describe(self) -> tuple[str, str]:
        """A word for the kind, and a phrase with the particulars."""

    @property
    def is_plain(self) -> bool:
        """Whether the variable is the column itself."""
        return False

    def latent(self, values: Floats) -> Floats:
        """The inverse of `unrounded`."""
        return self.encode(values).typical

    def possible(self, values: Floats) -> Floats:
        """The nearest values that the column can take."""
        return values.clip(*self.bounds)

    def decode(self, latent: Floats) -> Floats:
        return self.possible(self.unrounded(latent))

    def draw(self, latent: Floats, rng: np.random.Generator) -> Floats:
        """`decode`, with any chance that the variable does not hold."""
        return self.decode(latent)

    def summarise(self, means: Floats, deviations: Floats) -> Floats:
        """For each Gaussian, a row of expectations, whose average over a mixture `impute` takes."""
        values = self.unrounded(means[:, None] + deviations[:, None] * _SCORES)
        return values.clip(*self.bounds) @ _WEIGHTS[:, None]

    def impute(self, summaries: Floats) -> Floats:
        return self.possible(summaries[:, 0])

    def box(self, low: float, high: float) -> Floats:
        """The finite range of the variable that covers this range of the column."""
        return self.latent(np.array([low, high]))

    def tuned(self, values: Floats, counts: Floats, rows: float, fit: "GroupFit") -> Menu:
        """Further candidates that are on no grid, for `counts[group, value]` out of `rows`."""
        return ()

    def is_power(self, power: float) -> bool:
        """Whether the variable is just this power of the column, or its logarithm for 0."""
        return False

    @property
    def axis(self) -> Curve:
        """The scale on which figures draw the column."""
        return Curve()

    def facts(self) -> dict[str, float]:
        """Its numbers in `MDAG.shapes_`."""
        return {"least": self.bounds[0], "most": self.bounds[1], "step": self.step or math.nan}

    def formula(self, labels: Sequence[str] | None) -> tuple[str, str]:
        """The variable z as an expression in the value x, and what that leaves unsaid.

        `labels` name the levels, if they are categories.
        """
        return self.describe()

    def to_json(self) -> Json:
        """By default its fields, which must then be finite numbers."""
        return {name: finite(value) for name, value in vars(self).items()}

    @classmethod
    def from_json(cls, entry: Json) -> Self:
        return cls(**{name: finite(value) for name, value in entry.items() if name != "kind"})


GroupFit = Callable[[Shape], tuple[Floats, Floats]]
"""The mean and deviation of each group's Gaussian, were the column to have this shape."""


def write_shape(shape: Shape) -> Json:
    return {"kind": shape.kind, **shape.to_json()}


def read_shape(entry: Json) -> Shape:
    require(entry["kind"] in Shape.kinds, "a column's shape is of an unknown kind")
    return Shape.kinds[entry["kind"]].from_json(entry)


def surcharge(impossible: np.ndarray, distances: Floats) -> Floats:
    """The cost of impossible values, which grows with their distance, in ranges of the column."""
    return impossible * (IMPOSSIBLE + 2 * np.log1p(np.abs(distances)))


def encode_column(shape: Shape, values: Floats, sides: Floats) -> Encoded:
    """A cell that lies below (-1) or above (1) its value is an interval from there to the bound."""
    cells = shape.encode(np.ascontiguousarray(values))
    if not sides.any():
        return cells
    edges = np.where(sides < 0, cells.low, cells.high)
    edges = np.where(np.isfinite(edges), edges, cells.typical)
    below = (sides < 0) & ~np.isnan(edges)
    above = (sides > 0) & ~np.isnan(edges)
    ends = np.add(shape.bounds, [-shape.step / 2, shape.step / 2])
    walled = np.isfinite(ends) & ~np.array(shape.piles)
    ends[walled] = shape.latent(ends[walled])
    least, most = np.where(walled, ends, UNBOUNDED)
    return Encoded(
        np.where(below | above, edges, cells.typical),
        np.select([below, above], [np.where(least < edges, least, -np.inf), edges], cells.low),
        np.select([below, above], [edges, np.where(most > edges, most, np.inf)], cells.high),
        np.where(below | above, 0.0, cells.log_factors),
    )


def encode_range(shape: Shape, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """On the variable's scale, the ends of the values that lie above `low` and below `high`."""
    above = encode_column(shape, low, np.ones(len(low)))
    return above.low, encode_column(shape, high, -np.ones(len(high))).high


def encode(data: Dataset, shapes: Sequence[Shape]) -> tuple[Dataset, Floats]:
    """A table in its own units as the model's variables, and what to add to each log density."""
    log_factors = np.zeros(len(data))
    exact = data.intervals is None
    bent = [(j, shape) for j, shape in enumerate(shapes) if not (exact and shape.is_plain)]
    if not bent:
        return data, log_factors
    typical = data.continuous.copy()
    intervals = {}
    for j, shape in bent:
        cells = encode_column(shape, data.continuous[:, j], data.sides(j))
        low, high = (ends[:, j] for ends in data.ends)
        if not exact and (between := (low < high) & np.isfinite(high - low)).any():
            cells = Encoded(*map(np.array, cells))
            cells.low[between], cells.high[between] = encode_range(
                shape, low[between], high[between]
            )
            cells.typical[between] = (cells.low[between] + cells.high[between]) / 2
            cells.log_factors[between] = 0.0
        typical[:, j] = cells.typical
        log_factors += cells.log_factors
        if (cells.low < cells.high).any():
            intervals[j] = cells.low, cells.high
    ends = np.stack([typical, typical]) if intervals else None
    for j, pair in intervals.items():
        assert ends is not None
        ends[:, :, j] = pair
    whole = data.whole and encode(data.whole, shapes)[0]
    return replace(data, continuous=typical, intervals=ends, whole=whole), log_factors


def decode(data: Dataset, shapes: Sequence[Shape], rng: np.random.Generator) -> Dataset:
    """Complete rows of the model's variables, in the table's units."""
    values = data.continuous.copy()
    for j, shape in enumerate(shapes):
        values[:, j] = shape.draw(values[:, j], rng)
    return Dataset(data.discrete, values, data.states)


def encode_noise(noise: Noise | None, shapes: Sequence[Shape]) -> Noise | None:
    """The noise component is uniform on the variables' scales, within bounds in the table's."""
    if noise is None or all(shape.is_plain for shape in shapes):
        return noise
    bounds = zip(shapes, *noise.bounds(len(shapes)), strict=True)
    low, high = np.array([shape.box(low, high) for shape, low, high in bounds]).T.copy()
    return Noise(low, high)


def normal_cdf(scores: Floats) -> Floats:
    from scipy.special import ndtr  # slow to import, and often not needed

    return ndtr(scores)


def automatic_menu(tally: Tally) -> Menu:
    return tuple(shape for kind in Shape.kinds.values() for shape in kind.candidates(tally))
