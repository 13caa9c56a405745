"""Deciding which columns are derived from others, and by which rules."""

from collections.abc import Callable, Collection, Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from mdaglib.columns.declared import Declarations
from mdaglib.columns.formulas import find_formulas
from mdaglib.columns.indicators import Category, find_categories
from mdaglib.columns.names import listing
from mdaglib.columns.recodings import find_recodings
from mdaglib.columns.rules import Cells, Rule
from mdaglib.columns.schema import Column
from mdaglib.core.arrays import Floats
from mdaglib.errors import MDAGError
from mdaglib.shapes.tally import Tally


class Derivation(NamedTuple):
    rules: dict[Hashable, Rule]  # each one's sources are variables, or are derived by a later rule
    implied: list[Category]  # those that indicator columns make


class Evidence(NamedTuple):
    """The distinct rows of the columns among which rules are sought."""

    cells: Cells
    tallies: Mapping[Hashable, Tally]
    rows: Floats  # how many each stands for
    weights: Callable[[Hashable], Floats]  # likewise, as a column's tally counts them


def derive(
    evidence: Evidence, columns: Mapping[Hashable, Column], declared: Declarations
) -> Derivation:
    """A statement that agrees with the guess changes nothing, so a plan gives the same model."""
    wanted = declared.with_shape("derived")
    typed = declared.with_shape("ordered", "codes")
    found = _derive(evidence, columns, declared.needed, ())
    if found.rules.keys() & typed or not found.rules.keys() >= set(wanted):
        found = _derive(evidence, columns, {*declared.needed, *typed}, wanted)
    if lacking := [name for name in wanted if name not in found.rules]:
        raise MDAGError(
            f"The shape of {listing(lacking)} is 'derived', but no rule gives it from the other "
            "columns that are modelled, or an arc or a covariate needs it. Leave that shape out."
        )
    return found


def _derive(
    evidence: Evidence,
    columns: Mapping[Hashable, Column],
    kept: Collection[Hashable],
    wanted: Collection[Hashable],
) -> Derivation:
    cells, tallies, rows, weights = evidence

    def rank(name: Hashable) -> tuple | None:
        """Of two copies, keep the fuller, the number, the coarser, the shorter name."""
        tally = tallies[name]
        column = columns[name]
        is_number = column.states is None
        steps = round(np.ptp(tally.values) / tally.step) if is_number and tally.step else np.inf
        order = -tally.total, not is_number, column.ordered is not True, steps
        return None if name in kept else (name in wanted, *order, len(str(name)), str(name))

    numbers = [name for name in cells if columns[name].states is None]
    rules: dict[Hashable, Rule] = {**find_recodings(cells, rows, weights, tallies, numbers, rank)}
    rest = {name: cells[name] for name in numbers if name not in rules}
    rules |= find_formulas(rest, tallies, rank, wanted, [n for n in rest if columns[n].skipped])
    implied = find_categories(_flags(cells, columns, {*kept, *rules}), rows, columns)
    for category in implied:
        rules |= category.rules
    return Derivation(rules, implied)


def _flags(cells: Cells, columns: Mapping[Hashable, Column], kept: Collection[Hashable]) -> Cells:
    """The columns of 0 and 1, or of False and True."""
    return {
        name: values
        for name, values in cells.items()
        if name not in kept
        and columns[name].states in (None, (0, 1))
        and np.array_equal(pd.unique(values[values > 0]), [1])
        and np.fmin.reduce(values) == 0
    }
