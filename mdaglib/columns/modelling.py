"""From an inspected table to the variables of a model: what each column is modelled as."""

import shlex
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from mdaglib.columns.declared import declared_menu, declared_shapes
from mdaglib.columns.formulas import find_formulas
from mdaglib.columns.indicators import find_categories
from mdaglib.columns.names import listing, number_text
from mdaglib.columns.ordering import collapse, order_columns
from mdaglib.columns.policy import no_answer_codes
from mdaglib.columns.recodings import find_recodings
from mdaglib.columns.rules import Cells, Rule
from mdaglib.columns.schema import Column, Fence, Schema, Side
from mdaglib.columns.skips import find_skips
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.errors import warn
from mdaglib.shapes.measure import PLAIN
from mdaglib.shapes.rating import Rating
from mdaglib.shapes.shape import Menu, automatic_menu
from mdaglib.shapes.tally import Tally

MOST_NAMED = 10
"""Columns or cells in one note."""


class Declarations(NamedTuple):
    """What the user has said that bears on the columns."""

    shapes: Any
    discrete: Collection[Hashable] = ()
    required_arcs: Sequence[tuple[Hashable, Hashable]] = ()
    hidden: Mapping[Hashable, Any] = {}
    covariates: Collection[Hashable] = ()
    skipped: Collection[Hashable] = ()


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
        schema = self.schema
        coded = {}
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
    units: Ints | None = None,
) -> Training:
    """`cells` are from `inspect_columns`. Rows of different `classes` or `units` are kept apart."""
    columns = {column.name: column for column in schema.columns}
    stated = declared_shapes(declared.shapes, columns)
    automatic = declared.shapes != "gaussian"
    sides: Cells = {key: values for key, values in cells.items() if isinstance(key, Side)}
    cells = {name: values for name, values in cells.items() if name not in sides}
    numbers = [name for name in cells if columns[name].states is None]
    _mark_skips(columns, cells, declared.skipped)

    def tally(name: Hashable) -> Tally:
        if Side(name) in sides:
            return Tally.of_limited(cells[name], sides[Side(name)], weights)
        return (Tally.of if name in numbers else Tally.of_codes)(cells[name], weights)

    tallies = {name: tally(name) for name in cells if automatic}
    menus = {
        name: declared_menu(columns[name], shape, cells[name], tallies[name], index)
        for name, shape in stated.items()
        if name in cells
    }
    guessed = [name for name in numbers if automatic and name not in stated]
    _note_no_answer_codes({name: tallies[name] for name in guessed})
    labels = [] if classes is None else [classes.astype(np.float64)]
    labels += [cells[name] for name in cells if name not in numbers]
    for name in guessed:
        if (fence := _fence(name, cells[name], tallies[name], index, labels)) is not None:
            columns[name] = replace(columns[name], fence=fence)
            cells[name] = np.where(fence.excludes(cells[name]), np.nan, cells[name])
            tallies[name] = tally(name)
    _note_wild_cells(columns.values())

    n_states = {name: len(columns[name].states or ()) for name in cells if name not in numbers}
    names, keys = order_columns(cells, weights, n_states)
    apart = [*sides.values(), *(codes for codes in (classes, units) if codes is not None)]
    examples, weights = collapse(cells.values(), keys, weights, apart)
    doubtful: list[Hashable] = []
    if automatic:
        cells = {name: cells[name][examples] for name in names}
        sides = {key: values[examples] for key, values in sides.items()}
        ends = (name for arc in declared.required_arcs for name in arc)
        kept = {*stated, *declared.covariates, *ends}
        exact = [name for name in names if Side(name) not in sides]
        names += _mark_derived(columns, cells, exact, weights, tallies, kept)
        names = [name for name in names if columns[name].rule is None]
        for name in (name for name in names if name in numbers and name not in stated):
            menus[name] = automatic_menu(tallies[name])
        doubtful = _settle_types(
            columns, [n for n in names if Side(n) not in sides], tallies, menus, declared
        )

    schema = _with_columns(schema, columns, names)
    data = schema.assemble(cells | sides, None if automatic else examples)
    data = replace(data, weights=weights, units=None if units is None else units[examples])
    listed = tuple(menus.get(variable.name, (PLAIN,)) for variable in schema.continuous)
    few = np.array([variable.name in doubtful for variable in schema.continuous], bool)
    return Training(schema, data, listed, examples, few)


def _with_columns(
    schema: Schema, columns: Mapping[Hashable, Column], names: Sequence[Hashable]
) -> Schema:
    variables = sorted((columns[name] for name in names), key=lambda column: column.levels is None)
    return Schema(tuple(columns.values()), tuple(variables), schema.named)


def _mark_skips(
    columns: dict[Hashable, Column], cells: Cells, skipped: Collection[Hashable]
) -> None:
    found = find_skips(cells, {name: columns[name].states for name in cells}, skipped)
    for name, skips in found.items():
        columns[name] = replace(columns[name], skips=skips, skipped=name in skipped)
    if unasked := [f"{n!r} wherever {s[0].words}" for n, s in found.items() if n not in skipped]:
        warn(
            f"Some columns are empty for a whole kind of row: {_joined(unasked)}. If the question "
            "does not apply there, name the column in skipped=[...] (--skipped). Otherwise those "
            "gaps are imputed as if unmeasured, from rows of other kinds."
        )
    if idle := [n for n in skipped if n in cells and n not in found and np.isnan(cells[n]).any()]:
        warn(
            f"No other column's value decides where {listing(idle)} is empty, so although it is "
            "named as skipped, its gaps are filled like any others."
        )


def _note_no_answer_codes(tallies: Mapping[Hashable, Tally]) -> None:
    far = {name: no_answer_codes(tally.values) for name, tally in tallies.items()}
    if found := {name: list(map(number_text, codes)) for name, codes in far.items() if codes}:
        places = [f"{name!r} has {' and '.join(codes)}" for name, codes in found.items()]
        name, (code, *_) = next(iter(found.items()))
        warn(
            f"Some values far off their scales look like codes for no answer: {_joined(places)}. "
            f"If they are, make them gaps, as with --missing {shlex.quote(f'{name}={code}')}."
        )


def _fence(
    name: Hashable, values: Floats, tally: Tally, index: pd.Index, labels: Sequence[Floats]
) -> Fence | None:
    """Far cells are not wild if they are most of a class, in any of the columns of `labels`."""
    low, high = tally.tame_range()
    far = (values < low) | (values > high)
    if not far.any():
        return None
    for codes in labels:
        for code in np.unique(codes[far]):
            members = (codes == code) & ~np.isnan(values)
            if (far & members).sum() > max(members.sum() / 2, 1):
                low, high = min(low, values[members].min()), max(high, values[members].max())
    low, high = float(low), float(high)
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


def _mark_derived(
    columns: dict[Hashable, Column],
    cells: Cells,
    names: Sequence[Hashable],
    weights: Floats,
    tallies: Mapping[Hashable, Tally],
    kept: Collection[Hashable],
) -> list[Hashable]:
    """Give some of the named columns their rules, and fill the gaps in sources that those settle.

    Returns the categories that indicator columns imply, which are added to `columns` and `cells`.
    """
    own = {name: cells[name] for name in names}
    rules = _find_rules(own, weights, tallies, columns, kept)
    implied: list[Hashable] = []
    for category in find_categories(_flags(own, columns, {*kept, *rules}), weights, columns):
        columns[category.name] = Column(category.name, category.states, implied=True)
        cells[category.name] = category.codes
        implied.append(category.name)
        rules |= category.rules
    _note_derived(rules)
    for name, rule in rules.items():
        columns[name] = replace(columns[name], rule=rule)
        sources = rule.recover(rule.gather(cells), cells[name])
        cells |= dict(zip(rule.sources, sources.T, strict=True))
    return implied


def _find_rules(
    cells: Cells,
    weights: Floats,
    tallies: Mapping[Hashable, Tally],
    columns: Mapping[Hashable, Column],
    kept: Collection[Hashable],
) -> dict[Hashable, Rule]:
    """Each rule's sources are variables, or are derived by a later rule."""

    def rank(name: Hashable) -> tuple | None:
        """Of two copies, keep the fuller, the number, the coarser, the shorter name."""
        tally = tallies[name]
        column = columns[name]
        is_number = column.states is None
        steps = round(np.ptp(tally.values) / tally.step) if is_number and tally.step else np.inf
        order = -tally.total, not is_number, column.ordered is not True, steps
        return None if name in kept else (*order, len(str(name)), str(name))

    numbers = [name for name in cells if columns[name].states is None]
    rules: dict[Hashable, Rule] = {**find_recodings(cells, weights, tallies, numbers, rank)}
    rules |= find_formulas({n: cells[n] for n in numbers if n not in rules}, tallies, rank)
    return rules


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


def _note_derived(rules: Mapping[Hashable, Rule]) -> None:
    if rules:
        found = [f"{name!r} {rule.describe()}" for name, rule in rules.items()]
        warn(
            f"These columns are derived from others, and do not steer the model: {_joined(found)}."
        )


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
