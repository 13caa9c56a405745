"""The continuous cells of rows in one component, given a state for every discrete variable.

The component is then Gaussian, with standardised residuals e = A x - b. A cell is *latent* if it is
missing or known only to lie in an interval. The latent values that make |e| least are their mean
given the exact cells, and A'A on the latent columns is their precision. Intervals then restrict
that Gaussian to a box.

Cases are taken a *tile* at a time, one in each lane of a vector, so every inner loop runs across
rows. Each lane has its own equations and latent cells, and its result depends on no other.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats, Ints, inlined, inner_kernel, integer, kernel
from mdaglib.core.cholesky import LEAST_RESIDUAL
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component
from mdaglib.core.vectors import (
    LANES,
    Vector,
    gather,
    get,
    if_equal,
    if_less,
    larger,
    log,
    put,
    scatter,
    spread,
    sqrt,
    total,
)
from mdaglib.inference.equations import (
    Cases,
    Equations,
    essential_cases,
    make_equations,
)
from mdaglib.inference.truncation import Boxes, entry, make_boxes, truncate

LEAST_LOG_DENSITY = -1e300
"""A far outlier's would overflow."""


class Cells(NamedTuple):
    """A table's continuous cells, for kernels."""

    low: Floats
    high: Floats
    latent_counts: Ints
    boxed: bool  # if not, any intervals count as missing


def cells_of(data: Dataset, boxed: bool = True) -> Cells:
    return Cells(*data.ends, data.latent_counts, boxed and data.intervals is not None)


class Gaussians(NamedTuple):
    """For each case, the log density of its cells, and its moments as in `Statistics`."""

    log_densities: Floats
    means: Floats
    layout: Ints
    columns: Ints
    values: Floats

    def take(self, cases: Ints) -> "Gaussians":
        if len(cases) == len(self.log_densities):  # `essential_cases` keeps their order
            return self
        if not len(self.means):
            return self._replace(log_densities=self.log_densities.take(cases))
        moments = self.means.take(cases, axis=0), self.layout.take(cases, axis=0)
        return Gaussians(self.log_densities.take(cases), *moments, self.columns, self.values)


class Tile(NamedTuple):
    """What the lanes hold. They are the last axis of each array. A *slot* is a latent cell."""

    places: Ints  # [ROW, GROUP and so on]: where each lane's entries start in other arrays
    numbers: Floats  # [SIZE or RESULT]
    intercepts: Floats  # [node]
    roots: Floats
    slopes: Floats  # [arc]
    values: Floats  # [column], and 0 if it is not exact
    errors: Floats  # [node]: e at those values
    cells: Floats  # [slot]: its column, or -1 in a lane that has fewer
    known: Floats  # `cells`, as they were when the next three were made
    effects: Floats  # [node, slot]: A
    factor: Floats  # a lower triangle, for scratch
    covariance: Floats  # of the slots


ROW, GROUP, SLOPE, MEAN, COLUMN, ENTRY, COUNT = range(7)
SIZE, RESULT = range(2)


def condition_component(component: Component, cases: Cases, moments: bool) -> Gaussians:
    """`condition` at the component's parameters, once for cases that it cannot tell apart."""
    if len(cases.configs) == 1:
        return condition(cases, make_equations(component, cases.configs), moments)
    _, examples, owners, kinds, places = essential_cases(
        *cases[1:], component.states, component.graph
    )
    essential = Cases(cases.data, owners, cases.configs.take(examples, axis=0), kinds)
    return condition(essential, make_equations(component, essential.configs), moments).take(places)


def condition(cases: Cases, equations: Equations, moments: bool, boxed: bool = True) -> Gaussians:
    """Condition on each case's cells. Unless `boxed`, intervals count as missing.

    A latent node must not be left out of the equations unless its children are too.
    """
    cells = cells_of(cases.data, boxed)
    return Gaussians(*condition_cases(cells, cases.owners, cases.groups, equations, moments))


@kernel
def condition_cases(
    cells: Cells, owners: Ints, groups: Ints, equations: Equations, moments: bool
) -> tuple[Floats, Floats, Ints, Ints, Floats]:
    """The fields of `Gaussians`. Where the cases are the rows as they stand, so are the means."""
    n_cases = len(owners)
    n = cells.low.shape[1]
    most = n_columns = n_entries = 0
    are_rows = n_cases == len(cells.low)
    for case, row in enumerate(owners):
        m = cells.latent_counts[np.uint64(row)]
        most = max(most, m)
        n_columns += m
        n_entries += m * m
        are_rows &= (case == row) & (m == 0)
    found = Gaussians(
        np.empty(n_cases + LANES),
        np.empty((n_cases * (moments and not are_rows), n)),
        np.zeros((n_cases * moments, 3), np.int64),
        np.empty(n_columns * moments, np.int64),
        np.empty(n_entries * moments),
    )
    triangle = most * (most + 1) // 2
    tile = Tile(
        np.zeros((7, LANES), np.int64),
        np.empty((2, LANES)),
        np.empty((n, LANES)),
        np.empty((n, LANES)),
        np.empty((len(equations.parents), LANES)),
        np.empty((n, LANES)),
        np.empty((n, LANES)),
        np.empty((most, LANES)),
        np.zeros((most, LANES)),
        np.empty((n * most, LANES)),
        np.empty((triangle, LANES)),
        np.empty((triangle, LANES)),
    )
    n_columns, n_entries = _sweep(cells, owners, groups, equations, tile, make_boxes(most), found)
    means = cells.low if moments and are_rows else found.means
    return found[0][:n_cases], means, found[2], found[3][:n_columns], found[4][:n_entries]


@inner_kernel
def _sweep(
    cells: Cells,
    owners: Ints,
    groups: Ints,
    equations: Equations,
    tile: Tile,
    boxes: Boxes,
    found: Gaussians,
) -> tuple[int, int]:
    """Fill in `found`, and return how many of its columns and values are used.

    A tile with the last one's equations and latent cells keeps its covariances.
    """
    n_cases = len(owners)
    n = cells.low.shape[1]
    places = tile.places
    n_columns = n_entries = m = integer(0)
    constant = determinant = spread(0.0)
    for start in range(0, n_cases, LANES):
        has_new_equations = not start
        n_latent = 0
        for lane in range(LANES):
            case = np.uint64(min(start + lane, n_cases - 1))  # the last tile repeats its last case
            has_new_equations |= places[GROUP, lane] != n * groups[case]
            places[GROUP, lane] = n * groups[case]
            places[ROW, lane] = n * owners[case]
            places[MEAN, lane] = n * np.int64(case)
            n_latent += cells.latent_counts[np.uint64(owners[case])]
        if has_new_equations:
            constant = _load_equations(tile, equations)
        before = m
        m = _load_cells(tile, boxes, cells, n_latent > 0, found.means)
        changes = spread(1.0 * (m != before))
        for a in range(m):
            own = get(tile.cells, LANES * a)
            changes = if_equal(own, get(tile.known, LANES * a), changes, 1.0)
            put(tile.known, LANES * a, own)
        has_new_cells = total(changes) > 0

        result = constant
        _find_errors(tile, equations)
        if m:
            if has_new_equations or has_new_cells:
                _find_precision(tile, equations, m)
                determinant = _invert(tile, m)
            _solve(tile, boxes, m)
            sizes = get(tile.numbers, LANES * SIZE)
            result = result + 0.5 * (math.log(2 * math.pi) * sizes - determinant)
        squares = spread(0.0)
        for node in range(n):
            error = get(tile.errors, LANES * node)
            squares = squares + error * error
        result = result - 0.5 * squares
        if m and cells.boxed:
            result = result + truncate(boxes, m)
        put(found.log_densities, start, larger(result, LEAST_LOG_DENSITY))

        if m and len(found.means):
            used = min(LANES, n_cases - start)
            if has_new_cells:
                n_columns = _list_columns(tile, used, found.columns, n_columns)
            n_entries = _unload(tile, boxes, m, start, used, found, n_entries)
    return n_columns, n_entries


@inlined
def _load_equations(tile: Tile, equations: Equations) -> Vector:
    """Returns the log density at zero residuals."""
    first_parent, _, intercepts, roots, starts, slopes = equations
    groups, own_starts = tile.places[GROUP], tile.places[SLOPE]
    all_starts = starts.flat
    constant = spread(0.0)
    for node in range(len(tile.roots)):
        root = gather(roots, groups, node)
        put(tile.roots, LANES * node, root)
        put(tile.intercepts, LANES * node, gather(intercepts, groups, node))
        constant = constant + if_less(0.0, root, log(root) - 0.5 * math.log(2 * math.pi), 0.0)
        for lane in range(LANES):
            own_starts[lane] = all_starts[groups[lane] + node] - first_parent[node]
        for arc in range(first_parent[node], first_parent[node + 1]):
            put(tile.slopes, LANES * arc, gather(slopes, own_starts, arc))
    return constant


@inlined
def _load_cells(tile: Tile, boxes: Boxes, cells: Cells, any_latent: bool, means: Floats) -> int:
    """Also copy the cells to the `means`, if those are wanted. Returns the most slots in a lane."""
    rows = tile.places[ROW]
    sizes = spread(0.0)
    fewest = m = integer(0)
    for j in range(len(tile.values)):
        low = gather(cells.low, rows, j)
        if len(means):
            scatter(means, tile.places[MEAN], j, low)
        put(tile.values, LANES * j, low)
        if not any_latent:
            continue
        high = gather(cells.high, rows, j)
        put(tile.values, LANES * j, if_equal(low, high, low, 0.0))
        latent = if_equal(low, high, 0.0, if_less(0.0, get(tile.roots, LANES * j), 1.0, 0.0))
        count = total(latent)
        if not count:
            continue
        slots = if_less(0.0, latent, sizes, -1.0)
        sizes = sizes + latent
        if total(if_equal(slots, m, 1.0, 0.0)):
            put(tile.cells, LANES * m, -1.0)
            put(boxes.low, LANES * m, math.nan)
            m += 1
        for a in range(fewest, m):
            place = LANES * a
            put(tile.cells, place, if_equal(slots, a, j, get(tile.cells, place)))
            put(boxes.low, place, if_equal(slots, a, low, get(boxes.low, place)))
            put(boxes.high, place, if_equal(slots, a, high, get(boxes.high, place)))
        fewest += count == LANES
    put(tile.numbers, LANES * SIZE, sizes)
    return m


@inlined
def _find_errors(tile: Tile, equations: Equations) -> None:
    first_parent, parents = equations.first_parent, equations.parents
    for node in range(len(tile.values)):
        error = get(tile.values, LANES * node) - get(tile.intercepts, LANES * node)
        for arc in range(first_parent[node], first_parent[node + 1]):
            parent = get(tile.values, LANES * parents[np.uint64(arc)])
            error = error - get(tile.slopes, LANES * arc) * parent
        put(tile.errors, LANES * node, error * get(tile.roots, LANES * node))


@inner_kernel
def _find_precision(tile: Tile, equations: Equations, m: int) -> None:
    """Fill in A on the slots, and leave A'A in `factor`. A spare slot is a standard normal."""
    first_parent, parents = equations.first_parent, equations.parents
    effects, precision = tile.effects, tile.factor
    for a in range(m):
        for b in range(a):
            put(precision, entry(a, b), 0.0)
        put(precision, entry(a, a), if_less(get(tile.cells, LANES * a), 0.0, 1.0, 0.0))
    for node in range(len(tile.roots)):
        first = LANES * m * node
        for a in range(m):
            cell = get(tile.cells, LANES * a)
            effect = if_equal(cell, node, 1.0, 0.0)
            for arc in range(first_parent[node], first_parent[node + 1]):
                slope = get(tile.slopes, LANES * arc)
                effect = effect - if_equal(cell, parents[np.uint64(arc)], slope, 0.0)
            effect = effect * get(tile.roots, LANES * node)
            put(effects, first + LANES * a, effect)
            for b in range(a + 1 if total(effect * effect) else 0):
                product = effect * get(effects, first + LANES * b)
                put(precision, entry(a, b), get(precision, entry(a, b)) + product)


@inner_kernel
def _invert(tile: Tile, m: int) -> Vector:
    """From the precision in `factor` to the covariance. Returns log|precision|."""
    factor, covariance = tile.factor, tile.covariance
    log_determinant = spread(0.0)
    for a in range(m):  # Cholesky's factor, with the inverses of its diagonal
        for b in range(a + 1):
            whole = value = get(factor, entry(a, b))
            for c in range(b):
                value = value - get(factor, entry(a, c)) * get(factor, entry(b, c))
            if b < a:
                put(factor, entry(a, b), value * get(factor, entry(b, b)))
            else:
                value = larger(value, LEAST_RESIDUAL * whole)
                log_determinant = log_determinant + log(value)
                put(factor, entry(a, a), 1.0 / sqrt(value))
    for a in range(m):  # its inverse
        for b in range(a):
            value = spread(0.0)
            for c in range(b, a):
                value = value - get(factor, entry(a, c)) * get(factor, entry(c, b))
            put(factor, entry(a, b), value * get(factor, entry(a, a)))
    for a in range(m):
        for b in range(a + 1):
            value = spread(0.0)
            for c in range(a, m):
                value = value + get(factor, entry(c, a)) * get(factor, entry(c, b))
            put(covariance, entry(a, b), value)
    return log_determinant


@inlined
def _solve(tile: Tile, boxes: Boxes, m: int) -> None:
    """Give the boxes the slots' moments, and move the errors to those means."""
    effects, errors, pulls = tile.effects, tile.errors, boxes.column
    for a in range(m):
        pull = spread(0.0)
        for node in range(len(errors)):
            pull = pull - get(effects, LANES * (m * node + a)) * get(errors, LANES * node)
        put(pulls, LANES * a, pull)
    for a in range(m):
        mean = spread(0.0)
        for b in range(m):
            link = get(tile.covariance, entry(max(a, b), min(a, b)))
            mean = mean + link * get(pulls, LANES * b)
        put(boxes.means, LANES * a, mean)
        for node in range(len(errors)):
            change = get(effects, LANES * (m * node + a)) * mean
            put(errors, LANES * node, get(errors, LANES * node) + change)
    for place in range(0, entry(m, m) - LANES * m, LANES):
        put(boxes.covariance, place, get(tile.covariance, place))


@inner_kernel
def _list_columns(tile: Tile, used: int, columns: Ints, n_columns: int) -> int:
    """List each lane's latent columns after the first `n_columns`, once for like neighbours."""
    for lane in range(used):
        size = tile.places[COUNT, lane] = int(tile.numbers[SIZE, lane])
        is_listed = n_columns >= size
        for a in range(size):
            is_listed = is_listed and columns[n_columns - size + a] == tile.cells[a, lane]
        if not is_listed:
            for a in range(size):
                columns[n_columns + a] = tile.cells[a, lane]
            n_columns += size
        tile.places[COLUMN, lane] = n_columns - size
    return n_columns


@inlined
def _unload(
    tile: Tile, boxes: Boxes, m: int, start: int, used: int, found: Gaussians, n_entries: int
) -> int:
    """Write the slots' moments, with their covariances after the first `n_entries`."""
    _, means, layout, _, entries = found
    places = tile.places
    for lane in range(used):
        case = np.uint64(start + lane)
        layout[case, 0] = places[COUNT, lane]
        layout[case, 1] = places[COLUMN, lane]
        layout[case, 2] = places[ENTRY, lane] = n_entries
        n_entries += places[COUNT, lane] ** 2
    is_even = used == LANES and total(get(tile.numbers, LANES * SIZE)) == LANES * m
    for a in range(m):
        for lane in range(used):
            if a < places[COUNT, lane]:
                means[np.uint64(start + lane), np.uint64(tile.cells[a, lane])] = boxes.means[
                    a, lane
                ]
        for b in range(a + 1):
            if is_even:
                value = get(boxes.covariance, entry(a, b))
                scatter(entries, places[ENTRY], a * m + b, value)
                scatter(entries, places[ENTRY], b * m + a, value)
                continue
            for lane in range(used):
                first, size = places[ENTRY, lane], places[COUNT, lane]
                if a < size:
                    own = boxes.covariance[entry(a, b) // LANES, lane]
                    entries[first + a * size + b] = entries[first + b * size + a] = own
    return n_entries
