"""Columns of a few values: which must be discrete variables, and which could be either."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

from mdaglib.columns.declared import Declarations
from mdaglib.columns.schema import Column
from mdaglib.shapes.tally import Tally


class Levels(NamedTuple):
    coded: list[Hashable]  # numbers that are discrete variables
    rated: list[Hashable]  # categories that are continuous ones
    doubtful: list[Hashable]  # continuous variables that could be codes, if that scored higher
    outcomes: list[Hashable]  # of two values, and continuous so that numbers can precede them


def sort_levels(
    columns: Mapping[Hashable, Column],
    names: Sequence[Hashable],
    tallies: Mapping[Hashable, Tally],
    stated: Collection[Hashable],
    declared: Declarations,
) -> Levels:
    """`stated` are the columns whose curves or cuts the user has given."""
    in_order = declared.with_shape("ordered")
    unordered = [] if declared.discrete is None else list(declared.discrete)
    few = [
        n
        for n in names
        if columns[n].states is None and n not in stated and tallies[n].has_few_levels
    ]
    ordered = [
        n
        for n in names
        if (columns[n].ordered and n not in unordered and len(columns[n].states or ()) > 2)
        or (columns[n].states and n in in_order)
    ]
    # A continuous variable cannot be the parent of a discrete one.
    factors = {name for name, states in declared.hidden.items() if states == "continuous"}
    categories = {
        n for n in names if columns[n].states is not None and n not in [*ordered, *stated]
    }
    two_valued = {name for name in few if len(tallies[name]) == 2 and name not in in_order}
    if (categories | two_valued).difference(declared.covariates):  # for those to be their children
        children = {child for _, child in declared.required_arcs}
        covariates = {*few, *ordered}.intersection(declared.covariates)
        categories |= covariates.difference(children, stated, in_order)
    discrete = _reach(
        categories | (declared.hidden.keys() - factors),
        [arc[::-1] for arc in declared.required_arcs],
    ).difference(in_order)
    pairs = set() if factors else two_valued
    continuous = _reach({*names, *factors} - discrete - pairs, declared.required_arcs)

    # A yes or no that comes after a number must be able to have it as a parent.
    tiers = declared.tiers
    first = min((tiers[name] for name in continuous if name in tiers), default=math.inf)
    late = {name for name in names if tiers.get(name, -1) > first}
    late -= {*unordered, *declared.covariates, *declared.with_shape("codes")}
    late -= {parent for parent, child in declared.required_arcs if child in discrete}
    outcomes = [
        name
        for name in names
        if name in late - continuous
        and (name in two_valued or len(columns[name].states or ()) == 2)
    ]

    coded = [n for n in few if (n in discrete or n in pairs - continuous) and n not in outcomes]
    rated = [n for n in names if columns[n].states and (n in stated or n in outcomes)]
    rated += [name for name in ordered if name not in discrete and name not in stated]
    settled = {*coded, *stated, *late, *(name for arc in declared.required_arcs for name in arc)}
    doubtful = [] if factors else [name for name in few + rated if name not in settled]
    return Levels(coded, rated, doubtful, outcomes)


def _reach(names: set[Hashable], arcs: Sequence[tuple[Hashable, ...]]) -> set[Hashable]:
    """Some nodes, and all that arcs lead to from them."""
    while more := {child for parent, child in arcs if parent in names} - names:
        names = names | more
    return names
