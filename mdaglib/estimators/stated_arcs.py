"""`required_arcs`, `forbidden_arcs` and `arc_prior`, read together and still by name."""

from collections.abc import Hashable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from mdaglib.columns.names import arc_pairs
from mdaglib.errors import MDAGError

Arc = tuple[Hashable, Hashable]


class StatedArcs(NamedTuple):
    required: list[Arc]  # with those of probability 1
    forbidden: list[Arc]  # with those of probability 0
    chances: dict[Arc, float]  # all that `arc_prior` states


def stated_arcs(arguments: Mapping[str, Any]) -> StatedArcs:
    required, forbidden = (_pairs(name, arguments[name]) for name in _SETTINGS.values())
    chances = read_arc_prior(arguments["arc_prior"])
    for (certain, setting), arcs in zip(_SETTINGS.items(), (required, forbidden), strict=True):
        for arc in arcs:
            if chances.get(arc, certain) != certain:
                raise MDAGError(
                    f"{arc[0]!r} -> {arc[1]!r} is in {setting}, but arc_prior gives it the "
                    f"probability {chances[arc]:g}."
                )
        arcs += [arc for arc, chance in chances.items() if chance == certain]
    return StatedArcs(required, forbidden, chances)


_SETTINGS = {1: "required_arcs", 0: "forbidden_arcs"}


def _pairs(setting: str, arcs: Any) -> list[Arc]:
    if isinstance(arcs, Iterator):  # it would be empty at its second reading
        raise MDAGError(f"{setting} must be a list, not an iterator. Wrap it in list().")
    return arc_pairs(setting, arcs)


def read_arc_prior(prior: Any) -> dict[Arc, float]:
    """In a DataFrame of parents by children, gaps and the diagonal state nothing."""
    if prior is None:
        return {}
    if isinstance(prior, pd.DataFrame):
        if prior.index.has_duplicates or prior.columns.has_duplicates:
            raise MDAGError("arc_prior has a parent in two rows, or a child in two columns.")
        cells = (((a, b), chance) for b, own in prior.items() for a, chance in own.dropna().items())
        prior = {(a, b): chance for (a, b), chance in cells if a != b}
    if not isinstance(prior, Mapping):
        raise MDAGError(
            "arc_prior must be a dict such as {('smoking', 'cough'): 0.9}, or a DataFrame of "
            f"parents by children; got {prior!r}."
        )
    for (parent, child), chance in zip(arc_pairs("arc_prior", prior), prior.values(), strict=True):
        if parent == child:
            raise MDAGError(f"arc_prior has an arc from {parent!r} to itself.")
        if not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            raise MDAGError(
                f"arc_prior gives {parent!r} -> {child!r} the probability {chance!r}, which must "
                "be a number from 0 to 1."
            )
    return {arc: float(chance) for arc, chance in prior.items()}
