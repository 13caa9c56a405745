"""Conditioning on what is known of a row. Every query is a view of the result.

The model knows only variables, and inference sums out their gaps. A derived value says something of
the gaps among its sources, so such a row becomes several weighted *cases*, in each of which those
sources have values that agree with it. Any other row is one case.
"""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from mdaglib.columns.rules import Cells, Lookup
from mdaglib.columns.schema import Schema
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.inference.batches import BATCH_NUMBERS
from mdaglib.inference.sampling import draw_states, pick_cases
from mdaglib.queries.average import Average
from mdaglib.selection.records import shapes_of
from mdaglib.shapes.shape import IMPOSSIBLE, Shape

MOST_LISTED = 4096
"""Combinations of values that are listed for one row. Beyond that, its cases are drawn."""

DRAWS = 1024
"""Cases that are drawn for a row, unless a query asks for more. docs/limits.md gives the error."""

REACH = 3
"""A count that is grouped by another column is listed to this many times its range beyond it."""


@dataclass(frozen=True, eq=False)
class RowPosterior:
    """Some rows as cases. A row's density is the weighted sum of its cases' densities."""

    rows: Ints  # places in the table
    copies: Ints  # for each of those, which distinct row it is
    cells: Cells  # of the cases
    owners: Ints  # each case's distinct row, in order
    log_weights: Floats
    data: Dataset  # the cases' variables
    average: Average

    @property
    def is_plain(self) -> bool:
        """Whether each row is one case."""
        return len(self.owners) == len(self.firsts)

    @cached_property
    def firsts(self) -> Ints:
        """Each distinct row's first case."""
        return np.flatnonzero(np.diff(self.owners, prepend=-1))

    @cached_property
    def log_joint(self) -> Floats:
        """`[fit, case]`: the log density of the row and the case together."""
        return self.average.log_densities(self.data).clip(min=-1e300) + self.log_weights

    @cached_property
    def log_densities(self) -> Floats:
        """`[fit, distinct row]`."""
        return np.logaddexp.reduceat(self.log_joint, self.firsts, axis=1)

    @cached_property
    def chances(self) -> Floats:
        """`[fit, case]`: the probability of the case, given its row and the fit."""
        if self.is_plain:
            return np.ones((len(self.average.fits), len(self.owners)))
        chances = np.exp(self.log_joint - self.log_densities[:, self.owners])
        return chances / np.add.reduceat(chances, self.firsts, axis=1)[:, self.owners]

    def fit_chances(self, equal_say: bool) -> Floats:
        """`[fit, distinct row]`: equal, or by how well each explains the row, as in the density."""
        chances = np.ones((len(self.average.fits), len(self.firsts)))
        if len(chances) > 1 and not equal_say:
            chances = np.exp(self.log_densities - self.log_densities.max(axis=0))
        return chances / chances.sum(axis=0)

    def case_chances(self, equal_say: bool) -> Floats:
        return (self.chances * self.fit_chances(equal_say)[:, self.owners]).sum(axis=0)

    def draw(self, n: int, rng: np.random.Generator, equal_say: bool) -> tuple[Ints, Ints]:
        """A case and a fit for each of `rows`, n times in succession."""
        owners = self.copies.repeat(n)
        members = draw_states(self.fit_chances(equal_say).T, owners, rng.random(len(owners)))
        cases = owners.copy()
        for member, chances in enumerate(() if self.is_plain else self.chances):
            own = members == member
            cases[own] = pick_cases(self.owners, chances, owners[own], rng)
        return cases, members


def condition(
    schema: Schema,
    average: Average,
    cells: Cells,
    asked: Hashable | None = None,
    n_draws: int = DRAWS,
) -> Iterator[RowPosterior]:
    """The rows' posteriors, in batches. The cells must have been screened by the schema.

    An `asked` column gets a value in each case, unless it is a measurement in a row whose cases
    are listed; so do those that decide whether it is skipped. A row's cases depend on it alone.
    """
    options = _options(schema, average)
    cells = schema.with_derived(cells)
    wanted = _wanted(schema, cells, asked, options)
    patterns = np.array(list(wanted.values())).T
    needy = patterns.any(axis=1)

    def posterior(rows: Ints, copies: Ints, cases: _Cases) -> RowPosterior:
        return RowPosterior(rows, copies, *cases, schema.assemble(cases.cells), average)

    if len(rows := np.flatnonzero(~needy)):
        own = take(cells, rows) if needy.any() else cells
        places = np.arange(len(rows))
        yield posterior(rows, places, _Cases(own, places, np.zeros(len(rows))))

    for alike in _groups(patterns[needy], np.flatnonzero(needy)):
        names = [name for name, needed in wanted.items() if needed[alike[0]]]
        table = np.nan_to_num(np.column_stack(list(take(cells, alike).values())), nan=np.inf)
        distinct = _groups(table, alike)
        n_cases = math.prod(len(options.get(name, range(MOST_LISTED + 1))) for name in names)
        step = 1 if n_cases > MOST_LISTED else 1 + BATCH_NUMBERS // (n_cases * len(cells))
        for start in range(0, len(distinct), step):
            batch = distinct[start : start + step]
            own = take(cells, np.array([copies[0] for copies in batch]))
            if n_cases > MOST_LISTED:
                cases = _drawn(schema, average, own, [*names, asked], n_draws)
            else:
                cases = _listed(own, {name: options[name] for name in names})
            copies = np.repeat(np.arange(len(batch)), list(map(len, batch)))
            yield posterior(np.concatenate(batch), copies, _agreeing(schema, cases))


class _Cases(NamedTuple):
    cells: Cells
    owners: Ints
    log_weights: Floats


def _options(schema: Schema, average: Average) -> dict[Hashable, Sequence[float]]:
    """The values of each variable that has few enough to list."""
    options: dict[Hashable, Sequence[float]] = {
        variable.name: variable.codes or range(len(variable.states or ()))
        for variable in schema.discrete
    }
    for variable, shape in zip(schema.continuous, shapes_of(average.fits[0]), strict=True):
        if shape.levels:
            options[variable.name] = shape.levels
        elif shape.is_rounded and (values := _grouped(schema, variable.name, shape)):
            options[variable.name] = values
    return options


def _grouped(schema: Schema, name: Hashable, count: Shape) -> list[float]:
    """The values to list for a count, if a lookup has it as a source and they are few enough."""
    lookups = [r for r in schema.rules.values() if isinstance(r, Lookup) and name in r.sources]
    seen = [key[rule.sources.index(name)] for rule in lookups for key in rule.keys]
    if not seen or (width := round(np.ptp(seen) / count.step)) > MOST_LISTED:
        return []
    steps = np.arange(-REACH * width, (REACH + 1) * width + 1)
    return list(np.unique(count.possible(min(seen) + count.step * steps)))


def _wanted(
    schema: Schema, cells: Cells, asked: Hashable | None, listable: Collection[Hashable]
) -> dict[Hashable, Bools]:
    """For each variable, the rows in whose cases it needs a value."""
    wanted = {name: np.zeros(len(values), bool) for name, values in cells.items()}
    if asked in schema.rules or asked in listable:
        wanted[asked] = np.isnan(cells[asked])
    for name in schema.deciders(asked):
        wanted[name] = np.isnan(cells[name])
    for name, rule in reversed(schema.rules.items()):
        matters = wanted.pop(name) | ~np.isnan(cells[name])
        for source in rule.sources:
            wanted[source] |= matters & np.isnan(cells[source])
    return wanted


def _groups(table: np.ndarray, rows: Ints) -> list[Ints]:
    """Some rows, in groups whose lines of the table are equal."""
    if not len(rows):
        return []
    which = np.unique(table, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(which, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(which[order])) + 1)


def _listed(cells: Cells, options: Mapping[Hashable, Sequence[float]]) -> _Cases:
    """Each row with every combination of some variables' values."""
    combinations = np.array(list(product(*options.values())), float)
    n_rows = len(next(iter(cells.values())))
    owners = np.repeat(np.arange(n_rows), len(combinations))
    filled = zip(options, np.tile(combinations, (n_rows, 1)).T, strict=True)
    return _Cases(take(cells, owners) | dict(filled), owners, np.zeros(len(owners)))


def _drawn(
    schema: Schema, average: Average, row: Cells, names: list[Hashable | None], n_draws: int
) -> _Cases:
    """One row's cases by importance sampling, with values of `names`.

    The proposal is the posterior that ignores the derived values. No draw would meet a formula
    exactly, so for each known one a source is solved for instead.
    """
    rng = np.random.default_rng(0)
    owners = np.zeros(n_draws, np.int64)
    data = schema.assemble(row)
    before = RowPosterior(owners[:1], owners[:1], row, owners[:1], np.zeros(1), data, average)
    members = before.draw(n_draws, rng, equal_say=False)[1]
    proposed = schema.disassemble(average.draw(data, owners, members, rng)[0])

    solved = _choose_solved(schema, row, proposed)
    cells = take(row, owners)
    for name in names:
        if name in schema.numbering and name not in solved.values() and np.isnan(row[name][0]):
            cells[name] = proposed[name]
    log_weights = average.log_density(data) - average.log_density(schema.assemble(cells))
    for name, rule in schema.rules.items():
        sources = rule.gather(schema.with_derived(cells))
        if name in solved:
            sources = rule.recover(sources, cells[name])
            log_weights += rule.log_slope(sources, cells[name], rule.sources.index(solved[name]))
        elif not np.isnan(row[name][0]) and rule.contradicts(sources, cells[name]).all():
            sources = rule.examples(sources, np.isnan(rule.gather(row)[0]), row[name][0])
        for source, values in zip(rule.sources, sources.T, strict=True):
            cells[source] = values if source in schema.numbering else cells[source]
    return _Cases(cells, owners, log_weights - math.log(n_draws))


def _choose_solved(schema: Schema, row: Cells, proposed: Cells) -> dict[Hashable, Hashable]:
    """For each known formula, the missing source to solve it for: the one that varies most."""
    free = {v.name for v in schema.continuous if v.name in row and np.isnan(row[v.name][0])}
    solved = {}
    for name, rule in schema.rules.items():
        spreads = dict(zip(rule.sources, rule.spreads(rule.gather(proposed)), strict=True))
        candidates = [source for source in rule.sources if source in free and spreads[source]]
        if candidates and not np.isnan(row[name][0]):
            solved[name] = max(candidates, key=spreads.__getitem__)
            free -= set(rule.sources)
    return solved


def _agreeing(schema: Schema, cases: _Cases) -> _Cases:
    """Each row's cases that keep the rules; failing that, those that break fewest, at a price."""
    cells = schema.with_derived(cases.cells)
    owners = cases.owners
    broken = np.zeros(len(owners))
    for name, rule in schema.rules.items():
        broken += rule.contradicts(rule.gather(cells), cells[name])
    fewest = np.minimum.reduceat(broken, np.flatnonzero(np.diff(owners, prepend=-1)))
    kept = np.flatnonzero(broken == fewest[owners])
    return _Cases(take(cells, kept), owners[kept], (cases.log_weights - IMPOSSIBLE * broken)[kept])


def take(cells: Cells, rows: Ints) -> Cells:
    return {name: values[rows] for name, values in cells.items()}
