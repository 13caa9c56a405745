"""Finding numbers that are sums, products, logarithms or powers of others, to rounding."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from mdaglib.columns.rules import FUNCTIONS, Cells, Formula, Transform
from mdaglib.columns.totals import among_gaps
from mdaglib.core.arrays import Floats
from mdaglib.shapes.measure import Measure, possible_values
from mdaglib.shapes.tally import Tally

ROWS = 3000
"""Relations are sought in this many rows, and then checked on all."""

LOOSEST = 0.1
"""Rounding that leaves more than this share of a column's deviation is too coarse to judge by."""

SPARE_ROWS = 10
"""A relation among n columns needs twice n rows that have them all, and this many more."""

MOST_LOST = 0.05
"""A total that stands for several gaps in more of the rows stays, and a part is derived instead."""


MOST_NEIGHBOURHOODS, NEIGHBOURS = 200, 30
"""Where few rows are whole, so many columns are each searched with their NEIGHBOURS likest."""


def find_formulas(
    cells: Cells,
    tallies: Mapping[Hashable, Tally],
    rank: Callable[[Hashable], Any],
    wanted: Collection[Hashable] = (),
    skipped: Collection[Hashable] = (),
) -> dict[Hashable, Formula]:
    """`cells` are numbers. `rank` is highest for the one to derive of a pair, or None for never.

    Of any columns that a formula joins, one that is `wanted` is the one derived. A part is not
    derived in a total's place if any is `skipped`, as the model gives those a value in every row.
    """
    found: dict[Hashable, Formula] = {**_find_transforms(cells, tallies, rank)}
    for logarithmic in False, True:
        names = [
            n
            for n in cells
            if not logarithmic or (tallies[n].values[0] > 0 and len(tallies[n]) > 2)
        ]
        own = {name: cells[name] for name in names if name not in found}
        finder = _Finder(own, tallies, rank, wanted, skipped, logarithmic)
        for pool in finder.pools():
            finder.search([name for name in pool if name not in finder.found])
        found |= finder.found
    return found


def _find_transforms(
    cells: Cells, tallies: Mapping[Hashable, Tally], rank: Callable[[Hashable], Any]
) -> dict[Hashable, Transform]:
    names = [name for name in cells if len(tallies[name]) > 2]
    found: dict[Hashable, Transform] = {}
    if len(names) < 2:
        return found
    stride = 1 + len(cells[names[0]]) // ROWS
    values = np.column_stack([cells[name][::stride] for name in names])
    for text, function in FUNCTIONS.items():
        with np.errstate(all="ignore"):
            close = _correlations(function.apply(values), values) ** 2 > 1 - LOOSEST**2
        for source, target in ((names[i], names[j]) for i, j in np.argwhere(close) if i != j):
            fits = tallies[source].values[0] > function.above and rank(target) is not None
            if fits and not found.keys() & {source, target}:
                rule = _transform(cells, tallies, source, target, text)
                found |= {target: rule} if rule else {}
    return found


def _correlations(first: Floats, second: Floats) -> Floats:
    """Of each column of one table with each of another, in the rows that have both."""
    seen = 1.0 * ~np.isnan(second)
    first, second = (
        np.nan_to_num(x - np.nansum(x, axis=0) / seen.sum(axis=0)) for x in (first, second)
    )
    counts = seen.T @ seen
    sums = first.T @ seen
    other_sums = seen.T @ second
    squares = (first**2).T @ seen - sums**2 / counts
    other_squares = seen.T @ second**2 - other_sums**2 / counts
    return (first.T @ second - sums * other_sums / counts) / np.sqrt(squares * other_squares)


def _transform(
    cells: Cells, tallies: Mapping[Hashable, Tally], source: Hashable, target: Hashable, text: str
) -> Transform | None:
    pair = np.column_stack([cells[source], cells[target]])
    pair = pair[~np.isnan(pair).any(axis=1)]
    function = FUNCTIONS[text]
    if len(pair) < 4 + SPARE_ROWS:
        return None
    columns = zip((source, target), pair.T, strict=True)
    errors = np.column_stack([_half_unit(x, *_precision(tallies[n].values)) for n, x in columns])
    if _fit_to_rounding(pair, errors) is not None:  # over a short range, any curve is a line
        return None
    errors[:, 0] *= np.abs(function.slope(pair[:, 0]))
    pair[:, 0] = function.apply(pair[:, 0])
    if (fitted := _fit_to_rounding(pair, errors)) is None:
        return None
    coefficients, constant, tolerance = fitted
    grids = possible_values(tallies[source]), possible_values(tallies[target])
    return Transform((source,), coefficients, constant, False, tolerance, grids, text)


class _Finder:
    def __init__(
        self,
        cells: Cells,
        tallies: Mapping[Hashable, Tally],
        rank: Callable[[Hashable], Any],
        wanted: Collection[Hashable],
        skipped: Collection[Hashable],
        logarithmic: bool,
    ) -> None:
        self.wanted = wanted
        self.skipped = skipped
        self.cells = cells
        self.tallies = tallies
        self.rank = rank
        self.logarithmic = logarithmic
        self.found: dict[Hashable, Formula] = {}
        self.precision = cache(lambda name: _precision(tallies[name].values))

    def _rows(self, names: Sequence[Hashable], most: int | None = ROWS) -> Floats:
        """The rows that have all these columns."""
        length = len(self.cells[names[0]])
        stride = 1 if most is None else 1 + length // most
        rows = np.column_stack([self.cells[name][::stride] for name in names])
        return rows[~np.isnan(rows).any(axis=1)]

    def _scaled(self, rows: Floats) -> Floats:
        return np.log(rows) if self.logarithmic else rows

    def pools(self) -> Iterator[list[Hashable]]:
        """All the columns if enough rows have them all; or else each with those most like it."""
        names = list(self.cells)
        if len(names) < 2:
            return
        if len(self._rows(names)) >= 2 * len(names) + SPARE_ROWS:
            yield names
            return
        stride = 1 + len(self.cells[names[0]]) // ROWS
        values = self._scaled(np.column_stack([self.cells[name][::stride] for name in names]))
        seen = ~np.isnan(values)
        values = np.nan_to_num(values - np.nansum(values, axis=0) / seen.sum(axis=0).clip(min=1))
        squares = (values**2).T @ seen
        likeness = np.abs(values.T @ values) / np.sqrt(squares * squares.T + 1e-300)
        closest = np.sort(likeness, axis=1)[:, -2]
        for j in np.argsort(-closest.round(9), kind="stable")[:MOST_NEIGHBOURHOODS]:
            pool: list[Hashable] = []
            rows = np.ones(len(values), bool)
            for other in np.argsort(-likeness[j].round(9), kind="stable")[:NEIGHBOURS]:
                if (rows & seen[:, other]).sum() >= 2 * len(pool) + 2 + SPARE_ROWS:
                    pool.append(names[other])
                    rows &= seen[:, other]
            yield pool

    def search(self, names: list[Hashable]) -> None:
        """Look at each column that those before it nearly determine."""
        if len(names) < 2:
            return
        values = self._scaled(self._rows(names))
        values = values - values.mean(axis=0)
        varies = np.ptp(values, axis=0) > 0
        names = [n for n, v in zip(names, varies, strict=True) if v]
        values = values[:, varies]
        values /= np.sqrt((values**2).sum(axis=0))
        gram = values.T @ values + 1e-13 * len(names) * np.eye(len(names))
        for j in np.flatnonzero(np.linalg.cholesky(gram).diagonal() < LOOSEST).tolist():
            basis = [i for i in range(j) if names[i] not in self.found]
            members = [names[i] for i in _needed(gram, basis, j, len(values))] + [names[j]]
            if len(members) > 1:
                self._test(members)

    def _test(self, members: list[Hashable]) -> None:
        free = [n for n in members if self.rank(n) is not None and len(self.tallies[n]) > 2]
        if not free:
            return
        values = self._scaled(self._rows(members))
        slopes = np.append(_regress(values[:, :-1], values[:, -1]), -1)
        loadings = np.abs(slopes) * values.std(axis=0)
        if not set(members).isdisjoint(self.skipped):  # a part can vary more than its sum
            is_sum = np.abs(np.sign(slopes).sum() - np.sign(slopes)) == len(members) - 1
            loadings += loadings.max() * is_sum
        sizes = dict(zip(members, (loadings / loadings.max()).round(6), strict=True))

        def preference(name: Hashable) -> tuple:
            """A total outweighs each of its parts. Of two copies, the rank decides."""
            return name in self.wanted, len(members) > 2 and sizes[name], self.rank(name)

        target = max(free, key=preference)
        if (formula := self._formula(members, target)) is None:
            return
        formula = among_gaps(formula, formula.gather(self.cells), self.cells[target])
        lost = self._lost_shares(members)
        may_turn = target not in self.wanted and set(members).isdisjoint(self.skipped)
        if may_turn and formula.with_gaps == "holds" and lost[target] > MOST_LOST:
            other = max(free, key=lambda name: (-lost[name], preference(name)))
            if other != target and (turned := self._formula(members, other)):
                target, formula = other, turned
        self.found[target] = formula

    def _lost_shares(self, members: list[Hashable]) -> dict[Hashable, float]:
        """For each, the rows in which it would teach nothing if derived: two others are gaps."""
        gaps = np.isnan([self.cells[name] for name in members])
        lost = ~gaps & (gaps.sum(axis=0) > 1)
        return dict(zip(members, lost.mean(axis=1), strict=True))

    def _formula(self, members: list[Hashable], target: Hashable) -> Formula | None:
        names = [name for name in members if name != target] + [target]
        for most in ROWS, None:
            raw = self._rows(names, most)
            errors = np.column_stack(
                [_half_unit(x, *self.precision(n)) for n, x in zip(names, raw.T, strict=True)]
            )
            errors = errors / raw if self.logarithmic else errors
            if (fitted := _fit_to_rounding(self._scaled(raw), errors)) is None:
                return None
        assert fitted is not None
        coefficients, constant, tolerance = fitted
        grids: tuple[Measure, ...] = tuple(possible_values(self.tallies[name]) for name in names)
        return Formula(
            tuple(names[:-1]), coefficients, constant, self.logarithmic, tolerance, grids
        )


def _needed(gram: Floats, basis: list[int], target: int, n_rows: int) -> list[int]:
    """Drop predictors, the weakest first, until each that is left clearly matters."""
    precision = np.linalg.inv(gram[np.ix_(basis, basis)])
    slopes = precision @ gram[basis, target]
    residual = max(gram[target, target] - slopes @ gram[basis, target], 1e-14)
    while basis:
        losses = slopes**2 / precision.diagonal()
        weakest = int(losses.argmin())
        if losses[weakest] > max(25 / (n_rows - len(basis)), 0.05) * residual:
            break
        pivot = precision[weakest] / precision[weakest, weakest]
        kept = np.arange(len(basis)) != weakest
        slopes = (slopes - slopes[weakest] * pivot)[kept]
        residual += losses[weakest]
        precision = (precision - np.outer(pivot, precision[weakest]))[np.ix_(kept, kept)]
        basis = basis[:weakest] + basis[weakest + 1 :]
    return basis


def _regress(sources: Floats, target: Floats) -> Floats:
    centred = sources - sources.mean(axis=0)
    scales = centred.std(axis=0) + 1e-300
    return np.linalg.lstsq(centred / scales, target - target.mean())[0] / scales


def _fit_to_rounding(
    values: Floats, errors: Floats
) -> tuple[tuple[float, ...], float, float] | None:
    """The simplest coefficients and constant by which the last column follows from the others,
    with no more error than their rounding explains; and a tolerance for new rows.
    """
    sources, target = values[:, :-1], values[:, -1]
    slopes = _regress(sources, target)
    terms = errors * np.append(np.abs(slopes), 1)
    bounds = terms.sum(axis=1)
    usual = np.sqrt((terms**2).sum(axis=1).mean() / 3)
    least = (target - sources @ slopes).std()
    if least > min(1.25 * usual, LOOSEST * target.std()):
        return None
    slack = least * (1 + 3 * values.shape[1] / len(values)) + 1e-14 * np.abs(values).max()
    for digits in (1, 2, 3, 4, 5, 6, 17):
        coefficients = np.array([float(f"{slope:.{digits}g}") for slope in slopes])
        rest = target - sources @ coefficients
        for constant in 0.0, *(float(f"{rest.mean():.{d}g}") for d in (digits, 6, 17)):
            misfit = np.abs(rest - constant)
            if np.sqrt((misfit**2).mean()) <= slack and (misfit <= bounds + least).all():
                exact = misfit.max() < 1e-3 * bounds.min()
                tolerance = 2 * bounds.max() * (1e-3 if exact else 1)
                return tuple(coefficients.tolist()), constant, float(tolerance)
    return None


def _precision(values: Floats) -> tuple[int, int]:
    """The decimals and the significant digits to which some numbers were written."""
    values = values[values != 0][:: 1 + len(values) // 1000]
    leading = values / 10 ** np.floor(np.log10(np.abs(values)))

    def places(numbers: Floats, options: range) -> int:
        fits = (
            n for n in options if np.abs(numbers.round(n) / numbers - 1).max(initial=0) < 1.2e-7
        )
        return next(fits, options[-1])

    # Beyond seven digits, a number may have passed through single precision.
    return places(values, range(20)), 1 + places(leading, range(7))


def _half_unit(values: Floats, decimals: int, digits: int) -> Floats:
    magnitudes = np.floor(np.log10(np.abs(values) + 1e-300))
    return 0.5 * 10.0 ** np.maximum(-decimals, magnitudes + 1 - digits)
