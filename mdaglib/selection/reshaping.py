"""Choosing each column's shape, given how a mixture divides the rows.

Within a *group* (a component, and a configuration of the column's discrete parents) the variable
should be Gaussian. Every shape on the menu is scored by that profile likelihood, Jacobian included,
less its charge. The choices are only proposals: the mixture's own score decides.
"""

import math
from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.configurations import distinct
from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.inference.batches import LEARNING
from mdaglib.inference.density import classify
from mdaglib.inference.equations import make_equations, predictions
from mdaglib.inference.prepared import GeneralTable, prepare
from mdaglib.selection.intervals import fit_intervals
from mdaglib.shapes.shape import Menu, Shape, encode, encode_column

ROWS = 2000
"""Shapes are chosen on a sample of this many rows."""

REMEMBERED_COLUMNS = 100
"""Beyond this many columns, the menus' values are worked out anew each time, to save memory."""

LEAST_SHARE, FEWEST_ROWS = 0.01, 5.0
"""A row's share in a group below which it is passed over, and the rows that a group needs."""

CLEAR_GAIN = 1.0
"""The nats by which a tuned shape must beat the last, or tuning would never end."""


class Grouping(NamedTuple):
    """The rows' memberships in groups, for one column."""

    rows: Ints
    groups: Ints
    weights: Floats
    predicted: Floats | None = None  # the variable's mean given the row's other cells


class Chooser:
    """A sample of a table, with a menu for each continuous column."""

    def __init__(self, data: Dataset, menus: Sequence[Menu]) -> None:
        self.rows, weights = data.thinned(ROWS)
        self.data = replace(data.take(self.rows), weights=weights)
        self.growth = data.total / self.data.total  # from the sample's scores to the table's
        keep = len(menus) <= REMEMBERED_COLUMNS
        self.columns = {
            j: _Column(
                self.data.continuous[:, j], self.data.sides(j), _kind(menu, inflated=False), keep
            )
            for j, menu in enumerate(menus)
            if len(menu) > 1 or len(menu[0].levels) > 3
        }
        self.inflated = {
            j: _Column(np.where(cells == 0, np.nan, cells), self.data.sides(j), options, keep)
            for j, cells in enumerate(self.data.continuous.T[: len(menus)])
            if (options := _kind(menus[j], inflated=True))
        }

    def without(self, dropped: Bools) -> "Chooser":
        """For the same table with some columns as codes. It shares what is known of the others."""
        other = copy(self)
        other.data = self.data.as_codes(dropped)
        kept = list(enumerate(np.flatnonzero(~dropped).tolist()))
        other.columns = {new: self.columns[j] for new, j in kept if j in self.columns}
        other.inflated = {new: self.inflated[j] for new, j in kept if j in self.inflated}
        return other

    def other_zeros(self, shapes: Sequence[Shape], columns: Collection[int]) -> tuple[Shape, ...]:
        """The shapes, with some columns' zeros read the other way: as a pile, or as inflation.

        The difference lies in how they relate to other columns, so only a trial can decide.
        """
        rows = np.arange(len(self.data))
        chosen = list(shapes)
        for j in columns:
            other = (self.columns if shapes[j].zero_share else self.inflated)[j]
            chosen[j] = other.choose(
                other.menu[0], Grouping(rows, rows * 0, self.data.weights), self.growth
            )
        return tuple(chosen)

    def given_labels(self, shapes: Sequence[Shape], labels: Ints) -> tuple[Shape, ...]:
        """The best shapes if the table's rows fall into known groups."""
        grouping = Grouping(np.arange(len(self.data)), labels[self.rows], self.data.weights)
        return self._choose(shapes, dict.fromkeys(self.columns, grouping))

    def given_mixture(self, shapes: Sequence[Shape], mixture: Mixture) -> tuple[Shape, ...]:
        """The best shapes under a mixture of the variables that `shapes` make."""
        if not self.columns:
            return tuple(shapes)
        data = encode(self.data, shapes)[0]
        shares = classify(prepare(data), mixture)[1]
        pieces: dict[int, list[Grouping]] = {j: [] for j in self.columns}
        for c, component in enumerate(mixture.components):
            own = np.flatnonzero(shares[c] > LEAST_SHARE)
            for batch in GeneralTable(data.take(own), LEARNING, own).batches:
                _, cases, parts = batch.condition(component)
                rows = own[batch.rows][cases.owners]
                weights = parts.weights * shares[c, rows] * data.weights[rows]
                predicted = predictions(
                    cases, make_equations(component, cases.configs), parts.means
                )
                for j, found in pieces.items():
                    given = np.flatnonzero(component.graph[: data.n_discrete, data.n_discrete + j])
                    groups = distinct(cases.configs, given, data.states)[0][cases.groups]
                    first = found[-1].groups.max() + 1 if found else 0
                    found.append(Grouping(rows, first + groups, weights, predicted[:, j]))
        groupings = {
            j: Grouping(*map(np.concatenate, zip(*found, strict=True)))
            for j, found in pieces.items()
            if found
        }
        return self._choose(shapes, groupings)

    def _choose(self, shapes: Sequence[Shape], groupings: dict[int, Grouping]) -> tuple[Shape, ...]:
        chosen = list(shapes)
        for j, grouping in groupings.items():
            column = (self.inflated if shapes[j].zero_share else self.columns)[j]
            chosen[j] = column.choose(shapes[j], grouping, self.growth)
        return tuple(chosen)


def _kind(menu: Menu, inflated: bool) -> Menu:
    return tuple(shape for shape in menu if bool(shape.zero_share) == inflated)


class _Options(NamedTuple):
    """A column's distinct values under every shape on its menu."""

    points: Floats  # (values, shapes) standardised; typical values, where there are intervals
    log_factors: Floats  # likewise
    bounded: Ints  # the values that are intervals
    ends: Floats  # (2, those, shapes)


class _Column:
    def __init__(self, cells: Floats, sides: Floats, menu: Menu, keep: bool) -> None:
        self.menu = menu
        self.keep = keep
        self.seen = ~np.isnan(cells)
        pairs, self.places = np.unique(cells + 1j * sides, return_inverse=True)
        pairs = pairs[~np.isnan(pairs)]
        self.values = pairs.real.copy()
        self.sides = pairs.imag.copy()

    @cached_property
    def options(self) -> _Options:
        return _tabulate(self.values, self.sides, self.menu)

    def choose(self, current: Shape, grouping: Grouping, growth: float) -> Shape:
        rows, groups, weights, predicted = grouping
        weights = weights * self.seen[rows]
        kept = (weights > 0) & (np.bincount(groups, weights)[groups] >= FEWEST_ROWS)
        if not kept.any():
            return current
        groups = np.unique(groups[kept], return_inverse=True)[1]
        places = self.places[rows[kept]]
        weights = weights[kept]

        def table(terms: Floats) -> Floats:
            """(groups, values): the sum of some terms in each."""
            shape = groups.max() + 1, len(self.values)
            return np.bincount(groups * shape[1] + places, terms, math.prod(shape)).reshape(shape)

        def fit(shape: Shape) -> tuple[Floats, Floats]:
            return _interval_scores(_tabulate(self.values, self.sides, (shape,)), counts)[1:]

        counts = table(weights)
        menu = self.menu
        if tuned := menu[0].tuned(self.values, counts, growth * counts.sum(), fit):
            menu += (*tuned, current)
        options = (
            self.options
            if self.keep and menu is self.menu
            else _tabulate(self.values, self.sides, menu)
        )
        if len(options.bounded):
            scores = _interval_scores(options, counts)[0]
        elif predicted is None:
            scores = _point_scores(options.points, counts)
        else:
            guide = predicted[kept]
            guide = guide - (np.bincount(groups, weights * guide) / counts.sum(axis=1))[groups]
            spread = np.bincount(groups, weights * guide**2)
            noise = 1e-18 * np.bincount(groups, weights * predicted[kept] ** 2)
            guide *= np.where(spread > noise, np.maximum(spread, 1e-300) ** -0.5, 0.0)[groups]
            scores = _point_scores(options.points, counts, table(weights * guide))
        scores = growth * (scores + counts.sum(axis=0) @ options.log_factors)
        scores -= [shape.charge for shape in menu]
        if tuned and current.charge:
            scores[-1] += CLEAR_GAIN
        return menu[int(np.argmax(scores > scores.max() - 1e-6))]


def _tabulate(values: Floats, sides: Floats, menu: Menu) -> _Options:
    cells = [encode_column(shape, values, sides) for shape in menu]
    points, low, high, log_factors = (np.array(field).T for field in zip(*cells, strict=True))
    centres = points.mean(axis=0)
    scales = np.maximum(points.std(axis=0), 1e-300)
    if len(values) == 1:
        scales = np.ones(len(menu))
    bounded = (low < high).any(axis=1)
    log_factors[~bounded] -= np.log(scales)
    ends = np.ascontiguousarray((np.stack([low[bounded], high[bounded]]) - centres) / scales)
    return _Options((points - centres) / scales, log_factors, np.flatnonzero(bounded), ends)


def _least_scatter(points: Floats, counts: Floats) -> Floats:
    """A stand-in for the prior's scatter, which keeps a group of tied values finite."""
    weights = counts.sum(axis=0) / counts.sum()
    return 1e-6 * (weights @ (points - weights @ points) ** 2) + 1e-12


def _point_scores(points: Floats, counts: Floats, guides: Floats | None = None) -> Floats:
    """Each shape's log likelihood, with a Gaussian for each group, regressed on its unit guide."""
    sizes = counts.sum(axis=1, keepdims=True)
    scatters = counts @ points**2 - (counts @ points) ** 2 / sizes
    if guides is not None:
        scatters -= (guides @ points) ** 2
    return -0.5 * sizes[:, 0] @ np.log(scatters.clip(min=0) + _least_scatter(points, counts))


def _interval_scores(options: _Options, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Each shape's log likelihood; and the groups' means and deviations, (groups, shapes)."""
    points, _, bounded, ends = options
    sizes = counts.sum(axis=1, keepdims=True)
    exact = counts.copy()
    exact[:, bounded] = 0
    sums = exact @ points
    squares = exact @ points**2
    n_exact = exact.sum(axis=1, keepdims=True)
    groups, cells = np.nonzero(counts[:, bounded])
    least = 3e4 * _least_scatter(points, counts)
    means = counts @ points / sizes
    variances = ((counts @ points**2 - sizes * means**2).clip(min=0) + 10 * least) / (sizes + 1)
    intervals = ends[0], ends[1], groups.copy(), cells.copy(), counts[groups, bounded[cells]]
    known = sizes[:, 0].copy(), sums, squares, least
    log_masses = fit_intervals(*intervals, *known, means, variances)
    errors = (squares - 2 * means * sums + n_exact * means**2) / variances
    scores = log_masses - 0.5 * (errors + n_exact * np.log(variances)).sum(axis=0)
    return scores, means, np.sqrt(variances)
