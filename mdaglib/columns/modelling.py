"""From a surveyed table to the variables of a model: what each column is modelled as."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from mdaglib.columns.declared import declared_menu, declared_shapes
from mdaglib.columns.formulas import find_formulas
from mdaglib.columns.ordering import collapse, order_columns
from mdaglib.columns.recodings import find_recodings
from mdaglib.columns.rules import Cells, Rule
from mdaglib.columns.schema import Column, Fence, Schema
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.errors import warn
from mdaglib.shapes.measure import PLAIN
from mdaglib.shapes.rating import Rating
from mdaglib.shapes.shape import Menu, automatic_menu
from mdaglib.shapes.tally import Tally

MOST_NAMED = 10


class Declarations(NamedTuple):
    """What the user has said that bears on the columns."""

    shapes: Any
    discrete: Collection[Hashable] = ()
    required_arcs: Sequence[tuple[Hashable, Hashable]] = ()
    hidden: Mapping[Hashable, Any] = {}
    covariates: Collection[Hashable] = ()


@dataclass(frozen=True, eq=False)
class Training:
    """The distinct rows of a table, as the model's variables in the table's own units."""

    schema: Schema
    data: Dataset
    menus: tuple[Menu, ...]  # one per continuous variable
    examples: Ints  # a row of the table for each of `data`
    doubtful: Bools  # the continuous variables of few values, which could be unordered codes

    def with_codes(self, chosen: Bools) -> Self:
        """The table with some continuous variables as further discrete ones."""
        if not chosen.any():
            return self
        schema, coded = self.schema, {}
        for j in np.flatnonzero(chosen).tolist():
            values = Tally.of(self.data.continuous[:, j], self.data.weights).values
            coded[schema.continuous[j].name] = tuple(values.tolist())
        columns = {c.name: replace(c, codes=coded.get(c.name, c.codes)) for c in schema.columns}
        return replace(
            self,
            schema=_with_columns(schema, columns, list(schema.numbering)),
            data=self.data.as_codes(chosen),
            menus=tuple(compress(self.menus, ~chosen)),
            doubtful=self.doubtful[~chosen],
        )


def model_columns(
    schema: Schema,
    cells: Cells,
    index: pd.Index,
    weights: Floats,
    declared: Declarations,
    classes: Ints | None = None,
) -> Training:
    """`cells` are those of the schema's variables. Rows of different `classes` are kept apart."""
    columns = {column.name: column for column in schema.columns}
    stated = declared_shapes(declared.shapes, columns)
    automatic = declared.shapes != "gaussian"
    numbers = [name for name in cells if columns[name].states is None]
    tallies = {
        name: (Tally.of if name in numbers else Tally.of_codes)(cells[name], weights)
        for name in cells
        if automatic
    }
    menus = {
        name: declared_menu(columns[name], shape, cells[name], tallies[name], index)
        for name, shape in stated.items()
        if name in cells
    }
    for name in (name for name in numbers if automatic and name not in stated):
        if (fence := _fence(name, cells[name], tallies[name], index)) is not None:
            columns[name] = replace(columns[name], fence=fence)
            cells[name] = np.where(fence.excludes(cells[name]), np.nan, cells[name])
            tallies[name] = Tally.of(cells[name], weights)
    _note_wild_cells(columns.values())

    n_states = {name: len(columns[name].states or ()) for name in cells if name not in numbers}
    names, keys = order_columns(cells, weights, n_states)
    apart = [] if classes is None else [classes.astype(np.float64)]
    examples, weights = collapse([*cells.values(), *apart], keys + sum(apart), weights)
    doubtful: list[Hashable] = []
    if automatic:
        cells = {name: cells[name][examples] for name in names}
        kept = {
            *stated,
            *declared.covariates,
            *(name for arc in declared.required_arcs for name in arc),
        }
        rules = _derive(cells, weights, tallies, columns, kept)
        for name, rule in rules.items():
            columns[name] = replace(columns[name], rule=rule)
            sources = rule.recover(rule.gather(cells), cells[name])
            cells |= dict(zip(rule.sources, sources.T, strict=True))
        names = [name for name in names if name not in rules]
        for name in (name for name in names if name in numbers and name not in stated):
            menus[name] = automatic_menu(tallies[name])
        doubtful = _settle_types(columns, names, tallies, menus, declared)

    schema = _with_columns(schema, columns, names)
    data = replace(schema.assemble(cells, None if automatic else examples), weights=weights)
    listed = tuple(menus.get(variable.name, (PLAIN,)) for variable in schema.continuous)
    few = np.array([variable.name in doubtful for variable in schema.continuous], bool)
    return Training(schema, data, listed, examples, few)


def _with_columns(
    schema: Schema, columns: Mapping[Hashable, Column], names: Sequence[Hashable]
) -> Schema:
    variables = sorted((columns[name] for name in names), key=lambda column: column.levels is None)
    return Schema(tuple(columns.values()), tuple(variables), schema.named)


def _fence(name: Hashable, values: Floats, tally: Tally, index: pd.Index) -> Fence | None:
    low, high = tally.tame_range()
    wild = np.flatnonzero((values < low) | (values > high))
    if not len(wild):
        return None
    reach = float(np.maximum(low - values[wild], values[wild] - high).min() / 2)
    places = [
        f"{values[row]:.12g} in {index.name or 'row'} {index[row]}" for row in wild[:MOST_NAMED]
    ]
    more = f" and {len(wild) - MOST_NAMED:,} more" * (len(wild) > MOST_NAMED)
    share = tally.counts[(tally.values < low) | (tally.values > high)].sum() / tally.total
    return Fence(low, high, reach, float(share), ", ".join(places) + more)


def _note_wild_cells(columns: Collection[Column]) -> None:
    if found := [f"column {c.name!r} has {c.fence.cells}" for c in columns if c.fence]:
        warn(
            f"Some cells lie far from all others, and are learned from as gaps: {_joined(found)}. "
            "To keep them, give the column a shape."
        )


def _derive(
    cells: Cells,
    weights: Floats,
    tallies: Mapping[Hashable, Tally],
    columns: Mapping[Hashable, Column],
    kept: Collection[Hashable],
) -> dict[Hashable, Rule]:
    """Each rule's sources are variables, or are derived by a later rule."""

    def rank(name: Hashable) -> tuple | None:
        """Of two copies, keep the fuller, the number, the coarser, the shorter name."""
        tally, column = tallies[name], columns[name]
        is_number = column.states is None
        steps = round(np.ptp(tally.values) / tally.step) if is_number and tally.step else np.inf
        order = -tally.total, not is_number, column.ordered is not True, steps
        return None if name in kept else (*order, len(str(name)), str(name))

    numbers = [name for name in cells if columns[name].states is None]
    rules: dict[Hashable, Rule] = {**find_recodings(cells, weights, tallies, numbers, rank)}
    rules |= find_formulas({n: cells[n] for n in numbers if n not in rules}, tallies, rank)
    if rules:
        found = [f"{name!r} {rule.describe()}" for name, rule in rules.items()]
        warn(
            f"These columns are derived from others, and do not steer the model: {_joined(found)}."
        )
    return rules


def _settle_types(
    columns: dict[Hashable, Column],
    names: Sequence[Hashable],
    tallies: Mapping[Hashable, Tally],
    menus: dict[Hashable, Menu],
    declared: Declarations,
) -> list[Hashable]:
    """Make ratings of ordered categories, and discrete variables of numbers that must be codes.

    Returns the numbers that could be either.
    """
    stated = declared_shapes(declared.shapes, columns)
    few = [
        n
        for n in names
        if columns[n].states is None and n not in stated and tallies[n].has_few_levels
    ]
    ordered = [
        n
        for n in names
        if columns[n].ordered and n not in declared.discrete and len(columns[n].states or ()) > 2
    ]
    # A continuous variable cannot be the parent of a discrete one.
    factors = {name for name, states in declared.hidden.items() if states == "continuous"}
    categories = {
        n for n in names if columns[n].states is not None and n not in [*ordered, *stated]
    }
    two_valued = {name for name in few if len(tallies[name]) == 2}
    if (categories | two_valued).difference(declared.covariates):  # for those to be their children
        children = {child for _, child in declared.required_arcs}
        categories |= {*few, *ordered}.intersection(declared.covariates) - children - stated.keys()
    discrete = _reach(
        categories | (declared.hidden.keys() - factors),
        [arc[::-1] for arc in declared.required_arcs],
    )
    pairs = set() if factors else two_valued
    continuous = _reach({*names, *factors} - discrete - pairs, declared.required_arcs)

    def code(name: Hashable) -> None:
        columns[name] = replace(columns[name], codes=tuple(tallies[name].values.tolist()))

    for name in names:
        if name in few and (name in discrete or name in pairs - continuous):
            code(name)
        elif columns[name].states and (
            name in stated or (name in ordered and name not in discrete)
        ):
            columns[name] = replace(columns[name], rated=True)
            menus[name] = (Rating.evenly(np.arange(float(len(columns[name].states or ())))),)
    bound = {name for arc in declared.required_arcs for name in arc}
    return [n for n in few if not columns[n].codes and n not in bound and not factors]


def _reach(names: set[Hashable], arcs: Sequence[tuple[Hashable, ...]]) -> set[Hashable]:
    """Some nodes, and all that arcs lead to from them."""
    while more := {child for parent, child in arcs if parent in names} - names:
        names = names | more
    return names


def _joined(items: Sequence[str]) -> str:
    more = f"; and {len(items) - MOST_NAMED:,} more" * (len(items) > MOST_NAMED)
    return "; ".join(items[:MOST_NAMED]) + more
