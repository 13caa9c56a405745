"""From a table to a model's variables: one pass, which makes every decision and records it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns import policy
from mdaglib.columns.decisions import Decision, Flag, Kind, Standing, shape_flag
from mdaglib.columns.declared import Declarations, declared_menu, declared_shapes
from mdaglib.columns.derivation import Evidence, derive
from mdaglib.columns.doubts import doubt_codes, doubt_repeats
from mdaglib.columns.gaps import with_gaps
from mdaglib.columns.inspection import inspect_columns
from mdaglib.columns.levels import sort_levels
from mdaglib.columns.names import counted, listing
from mdaglib.columns.ordering import collapse, order_columns
from mdaglib.columns.rules import Cells
from mdaglib.columns.schema import Column, Schema, Side
from mdaglib.columns.skips import find_skips
from mdaglib.columns.subjects import from_own_rows, is_per_subject
from mdaglib.columns.tiers import variable_tiers
from mdaglib.columns.totals import among_skips, settled
from mdaglib.columns.weights import doubt_weights, effective_weights
from mdaglib.columns.wild import find_fence
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_STATES
from mdaglib.shapes.measure import PLAIN
from mdaglib.shapes.rating import Rating
from mdaglib.shapes.shape import Menu, automatic_menu
from mdaglib.shapes.tally import Tally

Unordered = Callable[[Dataset, Sequence[Menu], Bools], Bools]
"""Which of some doubtful continuous variables score higher as codes."""


@dataclass(frozen=True, eq=False)
class Training:
    """The distinct rows of a table, as the model's variables in the table's own units."""

    schema: Schema
    data: Dataset
    menus: tuple[Menu, ...]  # one per continuous variable
    examples: Ints  # a row of the table for each of `data`

    def labelled(self, names: tuple[Hashable, ...], classes: Ints) -> "Training":
        """With the table's `classes` as its known components."""
        data = replace(self.data, labels=classes[self.examples], n_labels=len(names))
        return replace(self, schema=replace(self.schema, labels=names), data=data)


def model_columns(
    frame: pd.DataFrame,
    named: bool,
    weights: Floats,
    declared: Declarations,
    unordered: Unordered,
    classes: Ints | None = None,
    read: Sequence[Decision] = (),
) -> Training:
    """Decide what each column is modelled as. Each step sees only what those before it decided.

    Every weight must be positive. Rows of different `classes` are kept apart. `read` is what was
    decided in reading the table from a file.
    """
    table = _Table(frame, named, weights, declared, classes, read)  # gaps, roles and subjects
    table.fill_within_subjects()
    table.find_skips()
    if table.is_automatic:
        table.tally()
        table.fence_wild_cells()
    table.doubt_rows()
    table.collapse()
    if table.is_automatic:
        table.derive()
        table.choose_menus()
    return table.assembled(unordered)


class _Table:
    """A table while it is being decided."""

    def __init__(
        self,
        frame: pd.DataFrame,
        named: bool,
        weights: Floats,
        declared: Declarations,
        classes: Ints | None,
        read: Sequence[Decision],
    ) -> None:
        told = [each.column for each in read if each.is_role and each.standing == "stated"]
        present = {*declared.present, *frame.attrs.get(policy.KEPT, ()), *told}
        codes = frame.attrs.get(policy.MISSING_CODES, {})
        frame = frame.copy(deep=False)
        frame.attrs = {}  # or pandas would copy them into every column
        frame = with_gaps(frame, {}, {})
        weighted = declared.weighting == "frequency" and bool(np.ptp(weights))
        schema, cells = inspect_columns(frame, named, declared._replace(present=present), weighted)

        self.declared = declared
        self.named = named
        self.index = frame.index
        self.classes = classes
        self.is_automatic = declared.shapes != "gaussian"
        self.decisions = _merged(read, schema.decisions)
        # A column that the reader left out has come along only in case it names the subjects.
        unused = {each.column for each in read if each.kind == "left out"} - {schema.subjects}
        self.columns = {
            c.name: replace(c, missing=tuple(codes.get(c.name, ())))
            for c in schema.columns
            if c.name in cells or c.name not in unused
        }
        self.stated = declared_shapes(declared.shapes, self.columns)
        self.kept = {*self.stated, *declared.with_shape("kept")}
        self.sides: Cells = {key: own for key, own in cells.items() if isinstance(key, Side)}
        self.names = [variable.name for variable in schema.variables]
        self.cells: Cells = {name: cells[name] for name in self.names}
        self.tallies: dict[Hashable, Tally] = {}
        self.menus: dict[Hashable, Menu] = {}
        self.doubtful: list[Hashable] = []

        self.given_weights = weights
        self.has_subjects = schema.subjects is not None
        owners = frame[schema.subjects] if self.has_subjects else None
        self.weights, self.units = effective_weights(weights, owners, declared.weighting)
        self.examples = np.arange(len(frame))
        # What a column is shows in all its rows, however little they count for in the model.
        n_rows = weights.sum() if declared.weighting == "frequency" else len(weights)
        self.growth = 1.0 if self.units is None else n_rows / self.weights.sum()

    def _record(
        self, name: Hashable, kind: Kind, standing: Standing, reason: str, *flags: Flag
    ) -> None:
        self.decisions.append(Decision(name, kind, standing, reason, *flags))

    def _mark(self, name: Hashable, **changes: Any) -> None:
        self.columns[name] = replace(self.columns[name], **changes)

    def _is_number(self, name: Hashable) -> bool:
        return self.columns[name].states is None

    def _exact(self) -> list[Hashable]:
        return [name for name in self.names if Side(name) not in self.sides]

    def _row_weights(self, name: Hashable) -> Floats:
        """A column that never changes within subjects has only as many cases as subjects."""
        if self.growth == 1 or self.columns[name].per_subject:
            return self.weights
        return (self.weights * self.growth).round(9)

    def fill_within_subjects(self) -> None:
        if not self.has_subjects:
            return
        assert self.units is not None
        exempt = {*self.declared.with_shape("kept"), *self.declared.skipped}
        for name in self._exact():
            if name not in exempt and is_per_subject(self.units, self.cells[name]):
                self._mark(name, per_subject=True)
                self.cells[name] = from_own_rows(self.units, self.cells[name])
                reason = "never changes within a subject, whose other rows fill its gaps"
                self._record(name, "per subject", "found", reason, (), shape_flag(name, "kept"))

    def find_skips(self) -> None:
        skipped = self.declared.skipped
        labels = {name: self.columns[name].states for name in self.names}
        found = find_skips(self.cells, labels, skipped)
        for name, skips in found.items():
            self._mark(name, skips=skips, skipped=name in skipped)
            reason = f"wherever {' or '.join(skip.words for skip in skips)}"
            holds = np.any([skip.holds(self.cells) for skip in skips], axis=0)
            strays = self.index[holds & ~np.isnan(self.cells[name])]
            standing: Standing = "stated" if name in skipped else "suggested"
            if len(strays):
                standing = "found"
                reason += f", but for {self.index.name or 'row'} {listing(strays)}"
            self._record(name, "skipped", standing, reason, ("--skipped", str(name)))
        for name in skipped:
            if name not in found:
                gaps = np.isnan(self.cells[name]).sum() if name in self.cells else None
                reason = "is left out" if gaps is None else f"has {counted(gaps, 'gap')}"
                self._record(name, "not skipped", "found", reason, ("--skipped", str(name)))

    def _tally(self, name: Hashable) -> Tally:
        values, weights = self.cells[name], self._row_weights(name)
        if Side(name) in self.sides:
            return Tally.of_limited(values, self.sides[Side(name)], weights)
        return (Tally.of if self._is_number(name) else Tally.of_codes)(values, weights)

    def tally(self) -> None:
        self.tallies = {name: self._tally(name) for name in self.names}
        for name in self.names:
            column, values, tally = self.columns[name], self.cells[name], self.tallies[name]
            if name in self.stated:
                self.menus[name] = declared_menu(
                    column, self.stated[name], values, tally, self.index
                )
            elif self._is_number(name) and name not in self.kept:
                self.decisions += doubt_codes(name, tally)

    def fence_wild_cells(self) -> None:
        classes = [] if self.classes is None else [self.classes.astype(np.float64)]
        few = [n for n in self.names if not self._is_number(n) or self.tallies[n].has_few_levels]
        labels = {name: self.cells[name] for name in few}
        for name in self.names:
            if name in self.kept or not self._is_number(name):
                continue
            values = self.cells[name]
            others = (codes for other, codes in labels.items() if other != name)
            fence = find_fence(values, self.tallies[name], self.index, chain(classes, others))
            if fence is not None:
                self._mark(name, fence=fence)
                self.cells[name] = np.where(fence.excludes(values), np.nan, values)
                self.tallies[name] = self._tally(name)
                flags = shape_flag(name, "auto"), shape_flag(name, "kept")
                self._record(name, "wild", "found", f"has {fence.cells}", *flags)

    def doubt_rows(self) -> None:
        has_measurements = any(
            self._is_number(name) and not (name in self.tallies and self.tallies[name].is_rating)
            for name in self.names
        )
        units = self.units if self.has_subjects else None
        weighting = self.declared.weighting
        self.decisions += doubt_weights(self.given_weights, weighting, units, has_measurements)
        if not self.has_subjects:
            self.decisions += doubt_repeats(list(self.cells.values()))

    def collapse(self) -> None:
        """Put the columns in an order of their own, and keep one row of each kind."""
        states = {
            n: len(self.columns[n].states or ()) for n in self.names if not self._is_number(n)
        }
        self.names, keys = order_columns(self.cells, self.weights, states)
        apart = [*self.sides.values(), *(c for c in (self.classes, self.units) if c is not None)]
        self.examples, self.weights = collapse(self.cells.values(), keys, self.weights, apart)
        if self.is_automatic:  # otherwise nothing reads them again, and a large table is not copied
            self.cells = {name: self.cells[name][self.examples] for name in self.names}
            self.sides = {key: own[self.examples] for key, own in self.sides.items()}

    def derive(self) -> None:
        """Give columns their rules, and fill the gaps in sources that those settle."""
        exact = self._exact()
        evidence = Evidence(
            {name: self.cells[name] for name in exact},
            self.tallies,
            self.weights * self.growth,
            self._row_weights,
        )
        rules, implied = derive(evidence, self.columns, self.declared)
        for category in implied:
            is_fixed = all(self.columns[flag].per_subject for flag in category.rules)
            column = Column(category.name, category.states, implied=True, per_subject=is_fixed)
            self.columns[category.name] = column
            self.cells[category.name] = category.codes
            self.names.append(category.name)
        wanted = self.declared.with_shape("derived")
        skips = self._schema().stated_skips
        for name, found in rules.items():
            rule = among_skips(found, self.cells[name], self.cells, skips)
            self._mark(name, rule=rule)
            flags = shape_flag(name, "derived"), shape_flag(name, "kept")
            standing: Standing = "stated" if name in wanted else "found"
            self._record(name, "derived", standing, rule.describe(), *flags)
            if rule.with_gaps == "skips":
                self.cells |= settled(name, rule, self.cells, skips) | {name: self.cells[name]}
            elif rule.with_gaps == "holds":
                sources = rule.recover(rule.gather(self.cells), self.cells[name])
                self.cells |= dict(zip(rule.sources, sources.T, strict=True))
        self.names = [name for name in self.names if name not in rules]
        if skips:
            self._follow_skips()
        self._follow_bans()

    def _follow_skips(self) -> None:
        """Mark the derived columns that have values where a source is skipped."""
        for name in self._schema().rules:  # each after its sources
            empty = self._schema().not_asked(self.cells)
            gaps = np.isnan(self.cells[name][empty.get(name, slice(0))])
            if gaps.sum() < len(gaps) / 2:
                self._mark(name, despite_skips=True)

    def _follow_bans(self) -> None:
        schema = self._schema()
        for arc in self.declared.forbidden_arcs:
            if (meant := schema.underlying_arcs(*arc)) and meant != [arc]:
                arcs = ", ".join(f"{a!r} -> {b!r}" for a, b in meant)
                name = next(end for end in arc if end in schema.rules)
                reason = f"is derived, so {arc[0]!r} -> {arc[1]!r} stands for {arcs}"
                self._record(name, "ban", "found", reason, (), shape_flag(name, "kept"))

    def choose_menus(self) -> None:
        declared = self.declared._replace(tiers=variable_tiers(self.declared.tiers, self._schema()))
        levels = sort_levels(self.columns, self._exact(), self.tallies, self.stated, declared)
        for name in levels.outcomes:
            reason = "has 2 values, taken in order, so that earlier numbers can be its parents"
            self._record(name, "ordered", "found", reason, (), shape_flag(name, "codes"))
        for name in levels.coded:
            self._mark(name, codes=tuple(self.tallies[name].values.tolist()))
        for name in levels.rated:
            self._mark(name, rated=True)
            states = self.columns[name].states or ()
            self.menus[name] = (Rating.evenly(np.arange(float(len(states)))),)
        for name in self.names:
            if self._is_number(name) and name not in self.stated:
                self.menus[name] = automatic_menu(self.tallies[name])
        self.doubtful = levels.doubtful

    def _schema(self) -> Schema:
        variables = sorted((self.columns[n] for n in self.names), key=lambda c: c.levels is None)
        columns = tuple(self.columns.values())
        return Schema(columns, tuple(variables), self.named, tuple(self.decisions))

    def assembled(self, unordered: Unordered) -> Training:
        """The last decision, between order and codes, takes a score and so the finished table."""
        schema = self._schema()
        data = schema.assemble(
            self.cells | self.sides, None if self.is_automatic else self.examples
        )
        units = None if self.units is None else self.units[self.examples]
        data = replace(data, weights=self.weights, units=units)
        numbers = [variable.name for variable in schema.continuous]
        menus = tuple(self.menus.get(name, (PLAIN,)) for name in numbers)

        stated = dict.fromkeys(self.declared.with_shape("ordered"), False)
        stated |= dict.fromkeys(self.declared.with_shape("codes"), True)
        flips = np.zeros(len(numbers), bool)
        if not stated.keys() >= set(self.doubtful):
            flips = unordered(data, menus, np.array([name in self.doubtful for name in numbers]))
        for j, name in enumerate(numbers):
            if name in stated or name in self.doubtful:
                flips[j] = stated.get(name, flips[j])
                self._record_order(name, flips[j], "stated" if name in stated else "found")
        if flips.any():
            self.names = list(schema.numbering)
            data = data.as_codes(flips, [self._code(name) for name in compress(numbers, flips)])
        return Training(self._schema(), data, tuple(compress(menus, ~flips)), self.examples)

    def _record_order(self, name: Hashable, is_codes: bool, standing: Standing) -> None:
        ordered, codes = shape_flag(name, "ordered"), shape_flag(name, "codes")
        values = counted(len(self.tallies[name]), "value")
        if is_codes:
            reason = f"has {values}" + ", which score higher without an order" * (
                standing == "found"
            )
            kind: Kind = "codes" if self._is_number(name) else "unordered"
            self._record(name, kind, standing, reason, codes, ordered)
        else:
            self._record(name, "ordered", standing, f"has {values}, taken in order", ordered, codes)

    def _code(self, name: Hashable) -> Floats:
        """Make a continuous variable a discrete one, and return the cells of its states."""
        if states := self.columns[name].states:
            self._mark(name, rated=False)
            return np.arange(float(len(states)))
        levels = Tally.of(self.cells[name], self.weights).values
        if Side(name) in self.sides or len(levels) > MAX_STATES:
            raise MDAGError(
                f"Column {name!r} has limits, or more than {MAX_STATES:,} values, so it cannot "
                "have the shape 'codes'."
            )
        self._mark(name, codes=tuple(levels.tolist()))
        return levels


def _merged(read: Sequence[Decision], inspected: Sequence[Decision]) -> list[Decision]:
    """A file's reader has seen the spellings, so its word on a role stands unless that changed."""
    roles = {each.column: each for each in read if each.is_role}
    for each in inspected:
        if each.is_role and (each.column not in roles or each.kind != roles[each.column].kind):
            roles[each.column] = each
    return [*roles.values(), *(each for each in (*read, *inspected) if not each.is_role)]
