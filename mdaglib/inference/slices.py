"""The density of one continuous variable, given the rest of a row.

It is a sum of *slices*: one for each component, and each configuration of the discrete gaps that
bear on the variable. At the MAP and with exact cells a slice is Gaussian. Intervals skew it and the
posterior predictive fattens its tails, so its log density is evaluated at fixed nodes around that
Gaussian, and joined by cubics. They reproduce a Gaussian exactly.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Component, Mixture, Noise
from mdaglib.inference.batches import BATCH_NUMBERS, QUERY, continuous_terms, cut
from mdaglib.inference.conditional import condition
from mdaglib.inference.density import log_density, noise_log_density
from mdaglib.inference.equations import Cases, make_equations
from mdaglib.inference.factors import DEFERRED, Factors, find_factors, list_entries, needed_nodes
from mdaglib.inference.imputation import cell_deviations

_STEPS = np.array([0.4, 0.8, 1.2, 1.6, 2, 2.5, 3, 3.7, 4.6, 6, *8 * 1.6 ** np.arange(11)])
NODES = np.concatenate([-_STEPS[::-1], [0], _STEPS])
"""In a slice's scales from its centre. A cell lies between each two, and nothing beyond them.

A cubic follows a Student's tail only if the nodes there are less than a factor of 2 apart.
"""

DEEPEST_SLICE = 23.0
"""Nats below the heaviest slice of its row, from which a slice is left out."""

_WIDTHS = np.diff(NODES)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
# For each cell, its four nearest nodes, and the map from their values to its cubic.
_NEAREST = (np.arange(len(_WIDTHS)) - 1).clip(0, len(NODES) - 4)[:, None] + np.arange(4)
_PLACES = (NODES[_NEAREST] - NODES[:-1, None]) / _WIDTHS[:, None]
_TO_CUBIC = np.linalg.inv(_PLACES[:, :, None] ** np.arange(4))


class Slices(NamedTuple):
    owners: Ints  # the row of each
    log_masses: Floats  # the joint density of the slice and its row
    centres: Floats
    scales: Floats
    cubics: Floats  # (slices, cells, 4) log mass per cell, in powers of the place within the cell
    below: Floats  # (slices, nodes) the share of the slice that lies below each node

    def cdf(self, values: Floats) -> Floats:
        """The share of each slice below its own values; shape (slices, any)."""
        scores = self._scores(values)
        cells = (NODES.searchsorted(scores, "right") - 1).clip(max=len(_WIDTHS) - 1)
        parts = (scores - NODES[cells]) / _WIDTHS[cells]
        own = np.arange(len(values))[:, None]
        heights = _heights(self.cubics[own, cells], parts[..., None] * _POINTS)
        return self.below[own, cells] + parts * (heights @ _WEIGHTS)

    def quadrature(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Points between each slice's `low` and `high`, and the share that each stands for."""
        start, stop = (
            ((self._scores(end[:, None]) - NODES[:-1]) / _WIDTHS).clip(0, 1)[..., None]
            for end in (low, high)
        )
        places = start + (stop - start) * _POINTS
        shares = _heights(self.cubics, places) * (stop - start) * _WEIGHTS
        scores = (NODES[:-1, None] + _WIDTHS[:, None] * places).reshape(len(low), -1)
        return self.centres[:, None] + self.scales[:, None] * scores, shares.reshape(scores.shape)

    def _scores(self, values: Floats) -> Floats:
        return ((values - self.centres[:, None]) / self.scales[:, None]).clip(NODES[0], NODES[-1])


def join(pieces: Sequence[Slices]) -> Slices:
    return Slices(*map(np.concatenate, zip(*pieces, strict=True)))


def count_slices(data: Dataset, mixture: Mixture, column: int) -> Ints:
    """About how many slices each row has."""
    counts = np.zeros(len(data), np.int64)
    for component in mixture.components:
        factors = _factors(data, component, column)
        counts += _sizes(factors, column, QUERY.most)
    return counts


def find_slices(data: Dataset, mixture: Mixture, column: int, posterior: bool) -> Slices:
    """The slices of a continuous column that is a gap in every row."""
    listed = [_cases(data, component, column, posterior) for component in mixture.components]
    log_weights = np.log(mixture.weights)
    heaviest = np.full(len(data), -np.inf)
    for log_weight, (cases, _, log_masses) in zip(log_weights, listed, strict=False):
        log_masses += log_weight
        np.maximum.at(heaviest, cases.owners, log_masses)
    pieces = []
    step = 1 + BATCH_NUMBERS // (len(NODES) * data.n_variables)
    for component, (cases, active, log_masses) in zip(mixture.components, listed, strict=True):
        kept = np.flatnonzero(log_masses >= heaviest[cases.owners] - DEEPEST_SLICE)
        for start in range(0, len(kept), step):
            part = cases.take(chosen := kept[start : start + step])
            found = _trace(component, part, active[part.owners], column, posterior)
            pieces.append(found._replace(log_masses=found.log_masses + log_masses[chosen]))
    if mixture.noise is not None:
        pieces.append(_uniform(data, mixture.noise, log_weights[-1], column))
    return join(pieces)


def _factors(data: Dataset, component: Component, column: int) -> Factors:
    """The rows' factors, in which the column and its ancestors are not barren."""
    graph = component.graph
    values = np.full((1, data.n_continuous), np.nan)
    values[0, column] = 0.0
    alone = Dataset(np.full((1, data.n_discrete), MISSING, np.int16), values, data.states)
    needed = needed_nodes(data, graph) | needed_nodes(alone, graph)
    return find_factors(data, graph, needed, QUERY.factor)


def _sizes(factors: Factors, column: int, deferred: int) -> Ints:
    """The entries of each row's factor that holds the column."""
    own = factors.labels[:, column]
    firsts = factors.first_entry
    return np.where(
        own == DEFERRED, deferred, firsts[own.clip(min=-1) + 1] - firsts[own.clip(min=0)]
    )


def _cases(
    data: Dataset, component: Component, column: int, posterior: bool
) -> tuple[Cases, Bools, Floats]:
    """A case for each slice; each row's nodes in the column's factor; and each case's log density.

    A case's other discrete gaps are summed out of its density, and have an arbitrary state.
    """
    factors = _factors(data, component, column)
    n = data.n_discrete
    own = factors.labels[:, column]
    active = factors.labels == own[:, None]
    sizes = _sizes(factors, column, 0)
    owners = np.repeat(np.arange(len(data)), sizes)
    entries = factors.first_entry[own[owners]] + np.arange(len(owners))
    entries -= (sizes.cumsum() - sizes)[owners]
    configs = list_entries(factors, own[owners], entries, data.discrete[owners], data.states)
    rows = data.take(owners)
    bearing = active @ component.graph[:n, n:].T
    np.copyto(rows.discrete, configs, where=bearing[owners])
    alone = Mixture(np.ones(1), (component,))
    found = [(owners, configs, log_density(rows, alone, posterior))] if len(rows) else []
    late = np.flatnonzero(own == DEFERRED)  # too many configurations to list, so some are drawn
    if len(late):
        for batch in cut(data.take(late), QUERY, late * 0):
            totals, cases, chances = batch.complete(component, posterior)
            log_masses = totals[cases.owners] + np.log(chances.clip(min=1e-300))
            found.append((late[batch.rows][cases.owners], cases.configs[cases.groups], log_masses))
    owners, configs, log_masses = map(np.concatenate, zip(*found, strict=True))
    return Cases(data, owners, configs, np.arange(len(owners))), active, log_masses


def _trace(
    component: Component, cases: Cases, active: Bools, column: int, posterior: bool
) -> Slices:
    """The cases' slices, with masses relative to the densities in which the column is a gap."""
    gaussians = condition(cases, make_equations(component, cases.configs), moments=True)
    centres = gaussians.means[:, column]
    scales = cell_deviations(gaussians)[:, column]
    scales = np.maximum(scales, 1e-13 * np.abs(centres) + 1e-300)
    if not posterior and cases.data.intervals is None:
        logs = np.tile(-0.5 * (NODES**2 + np.log(2 * np.pi)), (len(centres), 1))
        return _tabulate(cases.owners, centres, scales, logs)

    def at_nodes(chosen: Ints) -> Slices:
        groups = np.repeat(np.arange(len(chosen)), len(NODES))
        rows = cases.data.take(cases.owners[chosen][groups])
        for values in rows.continuous, *rows.ends:
            values[:, column] = (centres[chosen, None] + scales[chosen, None] * NODES).ravel()
        nodes = Cases(
            rows, np.arange(len(rows)), cases.configs[chosen][groups], np.arange(len(rows))
        )
        logs = continuous_terms(component, nodes, active[chosen][groups], posterior)
        logs = logs.reshape(len(chosen), -1) + np.log(scales[chosen, None])
        return _tabulate(cases.owners[chosen], centres[chosen], scales[chosen], logs)

    slices = at_nodes(np.arange(len(centres)))
    for _ in range(3):  # with few rows behind it, or far from them, a slice is not where the MAP is
        low, high = (_score_at(slices.below, level) for level in (0.1, 0.9))
        shifts = (low + high) / 2
        ratios = ((high - low) / 2.56).clip(min=0.01)
        astray = np.flatnonzero((np.abs(shifts) > 1) | (ratios > 1.5) | (ratios < 0.5))
        if not len(astray):
            break
        centres[astray] += (scales * shifts)[astray]
        scales[astray] *= ratios[astray]
        for whole, part in zip(slices, at_nodes(astray), strict=True):
            whole[astray] = part
    needed = needed_nodes(cases.data.take(cases.owners), component.graph)[
        :, len(component.states) :
    ]
    without = continuous_terms(component, cases, active & needed, posterior)
    return slices._replace(log_masses=slices.log_masses - without)


def _tabulate(owners: Ints, centres: Floats, scales: Floats, logs: Floats) -> Slices:
    """`logs` has the log density of each slice's score at the nodes."""
    peaks = logs.max(axis=1)
    logs = (logs - peaks[:, None]).clip(min=-1e9)
    cubics = np.einsum("cpn,scn->scp", _TO_CUBIC, logs[:, _NEAREST])
    # Beside a cliff a cubic would overshoot, so there the cell takes a straight line.
    starts, stops = logs[:, :-1], logs[:, 1:]
    inner = cubics @ (np.array([0.25, 0.5, 0.75]) ** np.arange(4)[:, None])
    wild = inner.max(axis=2) > np.maximum(starts, stops) + 1
    cubics[wild] = 0.0
    cubics[wild, 0] = starts[wild]
    cubics[wild, 1] = (stops - starts)[wild]
    return _normalised(owners, peaks, centres, scales, cubics)


def _uniform(data: Dataset, noise: Noise, log_weight: float, column: int) -> Slices:
    """The noise component's slices, whose box runs from the node at -2 to that at 2."""
    low, high = (np.full(len(data), end[column]) for end in noise.bounds(data.n_continuous))
    cubics = np.zeros((len(data), len(_WIDTHS), 4))
    cubics[:, :, 0] = np.where((NODES[:-1] >= -2) & (NODES[1:] <= 2), -np.log(4), -1e9)
    log_masses = noise_log_density(data, noise) + log_weight
    return _normalised(np.arange(len(data)), log_masses, (low + high) / 2, (high - low) / 4, cubics)


def _normalised(
    owners: Ints, log_masses: Floats, centres: Floats, scales: Floats, cubics: Floats
) -> Slices:
    cubics[:, :, 0] += np.log(_WIDTHS)
    below = np.pad((_heights(cubics, _POINTS) @ _WEIGHTS).cumsum(axis=1), ((0, 0), (1, 0)))
    totals = below[:, -1:]
    cubics[:, :, 0] -= np.log(totals)
    log_masses = log_masses + np.log(totals[:, 0])
    return Slices(owners, log_masses, centres, scales, cubics, below / totals)


def _heights(cubics: Floats, places: Floats) -> Floats:
    """The exponential of cubics, of shape (..., 4), at their places, of shape (..., any)."""
    logs = cubics[..., 3:] * places
    for power in 2, 1:
        logs += cubics[..., power, None]
        logs *= places
    logs += cubics[..., :1]
    return np.exp(logs.clip(-600, 50, out=logs), out=logs)


def _score_at(below: Floats, level: float) -> Floats:
    """Roughly where each slice has this share below it."""
    steps = np.diff(below).clip(min=1e-300)
    return NODES[0] + ((level - below[:, :-1]) / steps).clip(0, 1) @ _WIDTHS
