"""What selection leaves behind. Files and queries need this, and not the code that made it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.learning.choice import size
from mdaglib.learning.loop import Fit
from mdaglib.shapes.measure import PLAIN
from mdaglib.shapes.shape import Shape

Groups = tuple[tuple[int, ...], ...]

STABLE = 0.75
"""The Jaccard index from which a group has been found again. docs/uncertainty.md calibrates it."""


@dataclass(frozen=True, eq=False)
class ShapedFit(Fit):
    """A fit to the variables behind a table's columns, with its scores in the table's units."""

    shapes: tuple[Shape, ...] = ()  # of the continuous variables; none if they are the columns

    @classmethod
    def of(cls, fit: Fit, shapes: Sequence[Shape] = ()) -> Self:
        return cls(**{**vars(fit), "shapes": tuple(shapes)})

    def built(self) -> Self:
        """With its components worked out, so that it holds no statistics."""
        _ = self.mixture.components
        return self


@dataclass(frozen=True, eq=False)
class Stability:
    sizes: Ints  # [search]: its number of components
    overlaps: Floats  # [search, component]: the Jaccard index with the likest one that it found
    starts: Floats  # [search]: its shortfall in score, and its adjusted Rand index
    shared: Groups | None  # None where refits of the model stood in for searches, as in format 2

    @property
    def is_stable(self) -> Bools:
        """For each component, by the figure as it is shown."""
        return self.overlaps.mean(axis=0).round(2) >= STABLE


@dataclass(frozen=True, eq=False)
class Resampling:
    """The components are those of the model's own fit."""

    count: int  # of refits
    joined: Floats  # [component, a, b]: the share of refits in which a and b are adjacent
    directed: Floats  # the share in which a -> b, and the direction is identified
    contrasts: Bools  # whether the pair's link is firmly other than in some other component
    fits: tuple[ShapedFit, ...]  # some refits, with graphs rich enough to impute by
    stability: Stability | None  # None if there was no time for it


def shapes_of(fit: ShapedFit) -> tuple[Shape, ...]:
    return fit.shapes or (PLAIN,) * fit.mixture.components[0].n_continuous


def summarise(fit: Fit, chosen: bool) -> dict[str, Any]:
    """Its row in a model's `selection_`."""
    return {
        "k": size(fit),
        "cs": fit.cs_score,
        "log_likelihood": fit.log_likelihood,
        "n_parameters": fit.mixture.n_parameters,
        "converged": bool(fit.converged),
        "chosen": chosen,
        "rescored": not fit.history,
    }
