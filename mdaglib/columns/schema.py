"""The map between a table's named columns and a model's numbered variables."""

from collections.abc import Callable, Collection, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import chain, product
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from mdaglib.columns.decisions import Decision
from mdaglib.columns.frames import as_frame, limit_sides, numbers
from mdaglib.columns.gaps import with_gaps
from mdaglib.columns.names import listing, match_columns
from mdaglib.columns.policy import SUBJECTS
from mdaglib.columns.rules import Cells, Rule
from mdaglib.columns.skips import Skip
from mdaglib.columns.totals import Skips, settled
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import MISSING, Dataset
from mdaglib.errors import MDAGError, warn
from mdaglib.shapes.shape import IMPOSSIBLE

_NO_AND_YES = {("no", "yes"), ("n", "y"), ("false", "true"), ("absent", "present"), ("0", "1")}
_ORDINARY = " A gap costs nothing, so the score of such a row can make it look ordinary."


@dataclass(frozen=True)
class Side:
    """In `Cells`, the key of a column's detection limits: -1 for "<5", 1 for ">5", 0 for "5"."""

    column: Hashable


@dataclass(frozen=True)
class Ceiling:
    """Likewise, the key of the upper limits of cells that have a lower one too."""

    column: Hashable


@dataclass(frozen=True)
class Label:
    """Likewise, the key of the rows' known components."""


class Fence(NamedTuple):
    """The range of a column that had wild cells. One beyond it by more than `reach` is wild too."""

    low: float
    high: float
    reach: float
    share: float  # of the training cells that were wild
    cells: str  # those, in words

    def excludes(self, values: Floats) -> Bools:
        return (values < self.low - self.reach) | (values > self.high + self.reach)

    def log_density(self, wild: Floats) -> Floats:
        """It falls with the square of the distance, and adds up to `share`."""
        distances = np.maximum(self.low - wild, wild - self.high)
        return np.log(self.share * self.reach / 2) - 2 * np.log(distances)


@dataclass(frozen=True)
class Column:
    name: Hashable
    states: tuple[Hashable, ...] | None = None  # None for numbers; () for others that are left out
    ordered: bool | None = None  # for a pandas categorical, whether it is ordered
    hidden: bool = False
    constant: Any = None  # the one value of a constant column that is set aside
    reason: str | None = None  # why it is set aside, in words for the user
    dtype: str | None = None  # in the training table
    codes: tuple[float, ...] | None = None  # the values of a number that is a discrete variable
    rated: bool = False  # whether categories are a continuous variable, cut into their levels
    rule: Rule | None = None  # for a derived column
    fence: Fence | None = None
    implied: bool = False  # whether the table holds it only as its indicators
    skips: tuple[Skip, ...] = ()  # where it was always empty
    skipped: bool = False  # whether it is to stay empty there
    despite_skips: bool = False  # whether it is derived, and has a value where a source is skipped
    per_subject: bool = False  # whether it never changes within a subject
    missing: tuple[float | str, ...] = ()  # its codes for no answer

    @property
    def levels(self) -> tuple[Hashable, ...] | None:
        """What the states of its variable stand for, if that is discrete."""
        return self.codes or (None if self.rated else self.states)

    @property
    def is_answer(self) -> bool:
        """Whether it has two values, of which the second is plainly the higher."""
        levels = self.levels or ()
        if len(levels) != 2 or self.hidden:
            return False
        texts = tuple(level.lower() for level in levels if isinstance(level, str))
        return bool(self.ordered) or not texts or texts in _NO_AND_YES

    def read(self, values: pd.Series) -> Floats:
        return numbers(values) if self.states is None else codes(values, self.states)

    def write(self, cells: Floats) -> pd.Series:
        """Cells without gaps, in the type that the column had, if that can hold them."""
        if self.states is not None:
            states = pd.Index(self.states, tupleize_cols=False)
            drawn = cells.astype(np.int64)
            if self.ordered is not None:
                return pd.Series(pd.Categorical.from_codes(drawn, states, self.ordered))
            series = pd.Series(states.take(drawn))
        else:
            series = pd.Series(cells)
        with suppress(TypeError, ValueError, ArithmeticError, ImportError):
            dtype = pd.api.types.pandas_dtype(self.dtype or series.dtype)
            if dtype.kind in "iu" and self.states is None:
                limits = np.iinfo(getattr(dtype, "numpy_dtype", dtype))
                if (cells % 1).any() or np.abs(cells).max() >= 2.0**63:
                    return series
                series = series.clip(limits.min, limits.max)
            return series.astype(dtype)
        return series


@dataclass(frozen=True, eq=False)
class Schema:
    columns: tuple[Column, ...]  # the table's in its order, and then those that are implied
    variables: tuple[Column, ...]  # the model's: discrete before continuous, hidden last in each
    named: bool  # whether the table was a DataFrame
    decisions: tuple[Decision, ...] = ()  # how it came to be so; a file before format 4 has none
    labels: tuple[Hashable, ...] = ()  # the known groups, which are the first components

    @property
    def table_columns(self) -> list[Column]:
        return [column for column in self.columns if not column.implied]

    @property
    def subjects(self) -> Hashable | None:
        return next((c.name for c in self.columns if c.reason == SUBJECTS.reason), None)

    @property
    def discrete(self) -> list[Column]:
        return [v for v in self.variables if v.levels is not None]

    @property
    def continuous(self) -> list[Column]:
        return [v for v in self.variables if v.levels is None]

    @cached_property
    def by_name(self) -> dict[Hashable, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def numbering(self) -> dict[Hashable, int]:
        return {variable.name: number for number, variable in enumerate(self.variables)}

    @property
    def stated_skips(self) -> Skips:
        return {column.name: column.skips for column in self.columns if column.skipped}

    @property
    def set_aside(self) -> list[Column]:
        return [
            column
            for column in self.columns
            if column.name not in self.numbering and not column.rule
        ]

    @cached_property
    def rules(self) -> dict[Hashable, Rule]:
        """The derived columns' rules, each after those of its sources."""
        rules = {column.name: column.rule for column in self.columns if column.rule}
        order = TopologicalSorter({name: rule.sources for name, rule in rules.items()})
        return {name: rules[name] for name in order.static_order() if name in rules}

    @property
    def continuous_names(self) -> list[Hashable]:
        """The table's continuous columns in its order, with those set aside."""
        return [column.name for column in self.columns if column.states is None]

    def with_hidden(self, hidden: Mapping[Hashable, int | None]) -> Self:
        """Add hidden variables: a number of states, or None for continuous. One state adds none."""
        added = [
            Column(name, None if n is None else tuple(range(n)), hidden=True)
            for name, n in hidden.items()
            if n != 1
        ]
        variables = sorted([*self.variables, *added], key=lambda v: v.levels is None)
        return replace(self, variables=tuple(variables))

    def underlying(self, name: Hashable) -> list[Hashable]:
        """The column itself; or if it is derived, the variables that it follows from."""
        if name not in self.rules:
            return [name]
        return list(dict.fromkeys(chain(*map(self.underlying, self.rules[name].sources))))

    def underlying_arcs(self, parent: Hashable, child: Hashable) -> list[tuple[Hashable, Hashable]]:
        """The arcs that one between columns stands for: none, if one follows from the other."""
        parents, children = self.underlying(parent), self.underlying(child)
        return [] if set(parents) & set(children) else list(product(parents, children))

    def align(self, X: Any, partial: bool = False) -> pd.DataFrame:
        """A table to predict from, under the model's names, with blanks and codes as gaps.

        Arrays are matched by position. If it is `partial`, absent columns get no warning.
        """
        return self.with_gaps(self._under_own_names(X, partial))

    def with_gaps(self, frame: pd.DataFrame) -> pd.DataFrame:
        codes = {column.name: column.missing for column in self.columns}
        return with_gaps(frame, codes, {c.name: c.states or () for c in self.columns})

    def without_codes(self, kept: Callable[[Column], Collection[float | str]]) -> Self:
        """With some codes for no answer as values again."""
        columns = (
            replace(c, missing=tuple(code for code in c.missing if code not in kept(c)))
            for c in self.columns
        )
        return replace(self, columns=tuple(columns))

    def _under_own_names(self, X: Any, partial: bool) -> pd.DataFrame:
        frame, named = as_frame(X)
        names = [column.name for column in self.table_columns]
        if not named or not self.named:
            if frame.shape[1] != len(names):
                raise MDAGError(
                    f"X has {frame.shape[1]} features, but MDAG is expecting {len(names)} features "
                    "as input. Without column names, they are matched by position."
                )
            if named and list(frame.columns) != names:
                warn("The model was fitted without column names, so these are matched by position.")
            return _renamed(frame, names)
        found = match_columns(names, frame.columns)
        absent = [v.name for v in self.variables if v.name in names and v.name not in found]
        if not found.keys() & {*self.numbering, *self.rules}:
            raise MDAGError(
                f"The table has none of the model's columns ({listing(names)}). "
                f"It has {listing(frame.columns)}."
            )
        if absent and not partial:
            warn(f"The table lacks {listing(absent)}, which will be treated as missing.")
        ours = {theirs: name for name, theirs in found.items() if theirs != name}
        return _renamed(frame, [ours.get(name, name) for name in frame.columns]) if ours else frame

    def read(self, frame: pd.DataFrame) -> Cells:
        """The cells of the variables and the derived columns. An absent column is all gaps."""
        cells: Cells = {}
        for column in (c for c in self.columns if c.name in self.numbering or c.rule):
            if column.name not in frame.columns:
                cells[column.name] = np.full(len(frame), np.nan)
                continue
            cells[column.name] = column.read(frame[column.name])
            if column.states is None and (sides := limit_sides(frame[column.name])) is not None:
                if column.codes or column.rule:
                    raise MDAGError(
                        f"Column {column.name!r} has a cell with < or >, but it is modelled as "
                        f"{'codes' if column.codes else 'derived'}, which must be exact."
                    )
                cells[Side(column.name)] = sides
        return cells

    def without_partial_totals(self, cells: Cells) -> Cells:
        """A table's cells, less the derived values that say nothing of their sources' gaps."""
        cells = dict(cells)
        for name, rule in self.rules.items():
            if rule.with_gaps == "skips":
                cells |= settled(name, rule, self.with_derived(cells), self.stated_skips)
            elif rule.with_gaps != "holds":
                gaps = np.isnan(rule.gather(self.with_derived(cells))).any(axis=1)
                cells[name] = np.where(gaps, np.nan, cells[name])
        return cells

    def screen(self, cells: Cells, fenced: bool = True) -> tuple[Cells, Floats]:
        """The cells as the model takes them, and what to add to each row's log density.

        Wild cells and unseen codes become gaps, at a price. A derived value fills the gap that it
        settles, and costs nothing unless it breaks its rule.
        """
        cells = dict(cells)
        extra = np.zeros(len(next(iter(cells.values()))))
        for column in self.columns:
            if column.fence is not None and fenced:
                wild = column.fence.excludes(values := cells[column.name])
                extra[wild] += column.fence.log_density(values[wild])
                cells[column.name] = np.where(wild, np.nan, values)
            for skip in column.skips:
                # An answer shows that the question was asked.
                if column.skipped and skip.asked is not None:
                    answered = np.isnan(cells[skip.source]) & ~np.isnan(cells[column.name])
                    cells[skip.source] = np.where(answered, skip.asked, cells[skip.source])
        for name, rule in reversed(self.rules.items()):
            sources = rule.gather(cells)
            extra -= IMPOSSIBLE * rule.contradicts(sources, cells[name])
            cells |= dict(zip(rule.sources, rule.recover(sources, cells[name]).T, strict=True))
        for variable in self.variables:
            if variable.codes:
                values = cells[variable.name]
                unseen = (_places(values, variable.codes) == MISSING) & ~np.isnan(values)
                if unseen.any():
                    _warn_of_unseen(variable.name, "values", pd.unique(values[unseen]))
                    extra -= IMPOSSIBLE * unseen
        return cells, extra

    def with_derived(self, cells: Cells) -> Cells:
        """The cells, with the derived values that their sources settle."""
        cells = dict(cells)
        for name, rule in self.rules.items():
            cells[name] = np.where(
                np.isnan(cells[name]), rule.apply(rule.gather(cells)), cells[name]
            )
        return cells

    def assemble(self, cells: Cells, rows: Ints | None = None) -> Dataset:
        """The variables' cells, or some rows of them, as arrays."""
        size = len(next(iter(cells.values())) if rows is None else rows)
        discrete = np.full((len(self.discrete), size), MISSING, np.int16)
        continuous = np.empty((size, len(self.continuous)))
        for j, variable in enumerate(self.variables):
            values = cells.get(variable.name, np.broadcast_to(np.nan, size))
            values = values if rows is None else values[rows]
            if variable.levels is None:
                continuous[:, j - len(discrete)] = values
            elif variable.codes:
                discrete[j] = _places(values, variable.codes)
            else:
                discrete[j] = np.fmax(values, MISSING)
        states = np.array([len(variable.levels or ()) for variable in self.discrete])
        intervals = None
        for j, variable in enumerate(self.continuous):
            if (sides := cells.get(Side(variable.name))) is not None:
                intervals = np.stack([continuous] * 2) if intervals is None else intervals
                sides = sides if rows is None else sides[rows]
                seen = ~np.isnan(continuous[:, j])
                intervals[0, seen & (sides < 0), j] = -np.inf
                intervals[1, seen & (sides > 0), j] = np.inf
            if (ceilings := cells.get(Ceiling(variable.name))) is not None:
                assert intervals is not None
                intervals[1, :, j] = ceilings if rows is None else ceilings[rows]
        data = Dataset(discrete.T, continuous, states, intervals=intervals)
        if (labels := cells.get(Label())) is None:
            return data
        known = np.fmax(labels if rows is None else labels[rows], MISSING).astype(np.int64)
        return replace(data, labels=known, n_labels=len(self.labels))

    def disassemble(self, data: Dataset) -> Cells:
        """Complete rows as cells, with the derived columns worked out."""
        cells: Cells = {}
        for variable, values in zip(
            self.variables, [*data.discrete.T, *data.continuous.T], strict=True
        ):
            cells[variable.name] = (
                np.array(variable.codes)[values] if variable.codes else values * 1.0
            )
        for name, rule in self.rules.items():
            cells[name] = rule.apply(rule.gather(cells))
        return cells

    def deciders(self, name: Hashable) -> list[Hashable]:
        """The columns whose values say whether this one, or any that it follows from, is asked."""
        column = self.by_name.get(name)
        if column is None:
            return []
        own = [skip.source for skip in column.skips if column.skipped]
        return list(chain(own, *map(self.deciders, column.rule.sources if column.rule else ())))

    def not_asked(self, cells: Cells) -> dict[Hashable, Bools]:
        """For each skipped column and what goes with it when it is, the rows that stay empty."""
        found = {
            name: np.any([skip.holds(cells) for skip in skips], axis=0)
            for name, skips in self.stated_skips.items()
        }
        for name, rule in self.rules.items():
            empty = [found[each] for each in (name, *rule.sources) if each in found]
            if empty and not self.by_name[name].despite_skips:
                found[name] = np.any(empty, axis=0)
        return found

    def with_answered_totals(self, cells: Cells, given: Collection[Hashable] = ()) -> Cells:
        """Complete cells, in which a total of the answered leaves out what was not asked."""
        cells = dict(cells)
        empty = {name: rows for name, rows in self.not_asked(cells).items() if name not in given}
        for name, rule in self.rules.items():
            if self.by_name[name].despite_skips and name not in given:
                asked = {s: np.where(empty.get(s, False), np.nan, cells[s]) for s in rule.sources}
                values = rule.of_answered(rule.gather(asked))
                cells[name] = np.where(np.isnan(values), cells[name], values)
        return cells

    def write(self, cells: Cells, given: Collection[Hashable] = ()) -> pd.DataFrame:
        """Complete cells as the table's columns. One that is set aside is constant, or all gaps.

        A skipped column is left empty where it does not apply, unless its value was `given`.
        """
        series = []
        cells = self.with_answered_totals(cells, given)
        empty = self.not_asked(cells)
        for column in self.table_columns:
            if column.name in cells:
                values = column.write(cells[column.name])
                is_skipped = column.name in empty and column.name not in given
                series.append(values.mask(empty[column.name]) if is_skipped else values)
                continue
            value = pd.Series(
                np.full(1, column.constant, float if column.states is None else object)
            )
            if column.states is None and column.constant is not None:
                value = column.write(value.to_numpy())
            size = len(next(iter(cells.values())))
            series.append(pd.Series(value.infer_objects().array.repeat(size)))
        frame = pd.concat(series, axis=1)
        frame.columns = pd.Index([column.name for column in self.table_columns])
        return frame


def _places(values: Floats, levels: tuple[float, ...]) -> Ints:
    """Each number's place among some levels, allowing for single precision."""
    known = np.array(levels)
    places = ((known[1:] + known[:-1]) / 2).searchsorted(values)
    return np.where(np.abs(known[places] - values) <= 1e-6 * np.ptp(known), places, MISSING)


def codes(column: pd.Series, states: tuple[Hashable, ...]) -> Floats:
    """Each value's place among `states`, where 2.0 is 2. Any other value is a gap."""
    found, values = pd.factorize(column)
    places = {state: code for code, state in enumerate(states)}
    if unseen := [value for value in values if value not in places]:
        _warn_of_unseen(column.name, "categories", unseen, _ORDINARY)
    return np.array([*(places.get(value, np.nan) for value in values), np.nan])[found]


def _warn_of_unseen(name: Hashable, noun: str, values: Any, remark: str = "") -> None:
    warn(
        f"Column {name!r} has {noun} that the model has not seen, which will be treated as "
        f"missing: {listing(values)}.{remark}"
    )


def _renamed(frame: pd.DataFrame, names: list[Hashable]) -> pd.DataFrame:
    renamed = frame.copy(deep=False)
    renamed.columns = pd.Index(names, tupleize_cols=False)
    return renamed
