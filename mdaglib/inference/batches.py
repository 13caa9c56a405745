"""Rows of a table in batches of bounded size, and the ways to fill in their discrete gaps.

A row's completions are listed if they are few, and otherwise its gaps are eliminated. Which of the
two depends on the row alone, and so does its result.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.configurations import distinct, group_rows
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.graphs import topological_order
from mdaglib.core.model import Component
from mdaglib.core.multinomials import log_masses
from mdaglib.core.statistics import NEGLIGIBLE, Statistics, from_points, gather
from mdaglib.errors import MDAGWarning
from mdaglib.inference import predictive
from mdaglib.inference.conditional import LEAST_LOG_DENSITY, condition, condition_component
from mdaglib.inference.elimination import eliminate
from mdaglib.inference.equations import Cases, make_equations
from mdaglib.inference.factors import DEFERRED, find_factors, list_entries, needed_nodes
from mdaglib.inference.shares import UNDERFLOW, normalise

BATCH_NUMBERS = 2_000_000
"""Roughly how many numbers inference holds for one batch and one component."""


class Effort(NamedTuple):
    """How much work one row may take."""

    listed: int  # completions that are simply listed
    table: int  # entries of a table in elimination, beyond which it approximates
    factor: int  # entries of a continuous factor, likewise
    particles: int  # completions to start from, where elimination is exact
    most: int  # completions in all
    warns: bool = True  # of approximation


LEARNING = Effort(listed=32, table=2**12, factor=2**8, particles=8, most=32, warns=False)
QUERY = Effort(listed=64, table=2**16, factor=2**12, particles=128, most=1024)

MOST_COPIES = 256
"""A row that stands for many gets their completions too, up to this many rows' worth."""


class Completions(NamedTuple):
    log_densities: Floats  # (rows,) of each row's observed part
    cases: Cases  # by row
    chances: Floats  # (cases,) the probability of each, given its row


class Conditional(NamedTuple):
    log_densities: Floats
    cases: Cases
    # A part per case: its probability given its row, and the mean and covariance of the continuous
    # variables given both. The parts' configurations are those of the cases.
    parts: Statistics


class Batch(ABC):
    def __init__(self, rows: Ints, data: Dataset) -> None:
        self.rows = rows  # positions in the table
        self.data = data  # those rows

    @abstractmethod
    def complete(self, component: Component, posterior: bool) -> Completions:
        """Weighted completions of each row, at the MAP or under the posterior predictive."""

    def log_densities(self, component: Component, posterior: bool) -> Floats:
        return self.complete(component, posterior).log_densities

    def condition(self, component: Component, posterior: bool = False) -> Conditional:
        """The completions, with the moments of their continuous cells at the MAP."""
        log_densities, cases, chances = self.complete(component, posterior)
        return Conditional(log_densities, cases, _moments(component, cases, chances)[1])

    def statistics(self, found: Conditional, counts: Floats) -> Statistics:
        """The statistics of the conditioned rows, each counted `counts[row]` times."""
        weights = found.parts.weights * counts[found.cases.owners]
        weights *= weights > NEGLIGIBLE
        return gather(found.parts._replace(weights=weights), found.cases.groups)


class Listed(Batch):
    def __init__(self, rows: Ints, data: Dataset) -> None:
        super().__init__(rows, data)
        owners, configs = np.arange(len(rows)), data.discrete
        if configs.min(initial=0) == MISSING:
            options = np.where(configs == MISSING, data.states, 1)
            sizes = options.prod(axis=1)
            owners = owners.repeat(sizes)
            configs = np.maximum(configs, 0).take(owners, axis=0)
            # Each completion's number within its row, read as mixed-radix digits.
            number = np.arange(len(owners)) - (sizes.cumsum() - sizes)[owners]
            for column in np.flatnonzero(options.max(axis=0) > 1):
                number, digit = np.divmod(number, options[:, column][owners])
                configs[:, column] += digit.astype(np.int16)
        groups, configs = distinct(configs, np.arange(data.n_discrete), data.states)
        self.cases = Cases(data, owners, configs, groups)
        self.columns = np.ascontiguousarray(configs.T)

    def complete(self, component: Component, posterior: bool) -> Completions:
        terms = np.zeros(len(self.cases.owners))
        if self.data.n_continuous:
            active = None
            if posterior:
                needed = needed_nodes(self.data, component.graph)
                active = needed[self.cases.owners, self.data.n_discrete :]
            terms = continuous_terms(component, self.cases, active, posterior)
        return self._weigh(component, terms)

    def condition(self, component: Component, posterior: bool = False) -> Conditional:
        if posterior:
            return super().condition(component, posterior)
        terms, parts = _moments(component, self.cases, np.empty(len(self.cases.owners)))
        log_densities, cases, chances = self._weigh(component, terms)
        return Conditional(log_densities, cases, parts._replace(weights=chances))

    def _weigh(self, component: Component, terms: Floats) -> Completions:
        if self.data.n_discrete:
            terms += log_masses(component.multinomials, self.columns).take(self.cases.groups)
        log_densities, chances = _normalise(terms, self.cases.owners, len(self.rows))
        return Completions(log_densities, self.cases, chances)


class Eliminated(Batch):
    def __init__(self, rows: Ints, data: Dataset, effort: Effort, salts: Ints) -> None:
        super().__init__(rows, data)
        self.effort = effort
        # The same random numbers at every call, so that EM iterates one fixed map.
        tags = np.random.default_rng(0).integers(2**63, size=data.n_discrete)
        self.seeds = (data.discrete @ tags) ^ salts
        self.sizes = _room(data, effort)

    def complete(self, component: Component, posterior: bool) -> Completions:
        return self._eliminate(component, posterior, self.sizes)

    def log_densities(self, component: Component, posterior: bool) -> Floats:
        return self._eliminate(component, posterior, self.sizes * np.array([0, 1])).log_densities

    def _eliminate(self, component: Component, posterior: bool, sizes: Ints) -> Completions:
        data = self.data
        graph = component.graph
        n = self.data.n_discrete
        needed = needed_nodes(data, graph)
        factors = find_factors(data, graph, needed, self.effort.factor)
        entries = np.empty(factors.first_entry[-1])
        step = 1 + BATCH_NUMBERS // data.n_variables
        for start in range(0, len(entries), step):
            places = np.arange(start, min(start + step, len(entries)))
            own = factors.first_entry.searchsorted(places, "right") - 1
            rows = factors.first_factor.searchsorted(own, "right") - 1
            configs = list_entries(factors, own, places, data.discrete[rows], data.states)
            cases = Cases(data, rows, configs, np.arange(len(rows)))
            active = factors.labels[rows] == own[:, None]
            entries[places] = continuous_terms(component, cases, active, posterior)

        network = component.multinomials, topological_order(graph[:n, :n])
        totals, exact, owners, configs, masses, corrections = eliminate(
            *network, data.discrete, needed, factors, entries, self.seeds, sizes, self.effort.table
        )
        cases = Cases(data, owners, configs, np.arange(len(owners)))
        if exact.all():
            return Completions(totals, cases, masses)
        if self.effort.warns:
            warnings.warn(
                "Some rows lack so many related discrete values that their inference is "
                "approximate, by seeded importance sampling.",
                MDAGWarning,
                stacklevel=2,
            )
        late = np.flatnonzero((factors.labels == DEFERRED).any(axis=1)[owners])
        if len(late):
            active = factors.labels[owners[late]] == DEFERRED
            corrections[late] += continuous_terms(component, cases.take(late), active, posterior)
        rows, places = np.unique(owners, return_inverse=True)
        ratios, chances = _normalise(np.log(masses) + corrections, places, len(rows))
        totals[rows] += np.where(exact[rows], 0.0, ratios)
        return Completions(totals, cases, chances)


def cut(data: Dataset, effort: Effort, salts: Ints) -> Iterator[Batch]:
    """Sort the rows by their pattern of latent cells, and divide them. `salts` vary their seeds."""
    with np.errstate(over="ignore"):
        possible = np.where(data.discrete == MISSING, data.states, 1).prod(axis=1, dtype=np.float64)
    latent = np.not_equal(*data.ends)
    order = np.arange(len(data))
    is_listed = possible <= effort.listed
    if data.n_continuous:
        codes = np.maximum(data.discrete, 0)
        groups = group_rows(codes, np.arange(data.n_discrete), data.states)[0]
        order = np.lexsort([groups, *np.packbits(latent, axis=1).T])
    costs = (
        possible if is_listed.all() else np.where(is_listed, possible, _room(data, effort)[:, 1])
    )
    # Codes are a quarter of the size of the other numbers.
    costs = costs * (data.n_discrete / 4 + data.n_continuous + latent.sum(axis=1) ** 2)
    for listed in True, False:
        chosen = order[is_listed[order] == listed]
        if not len(chosen):
            continue
        pieces = [chosen]
        if (sums := costs[chosen].cumsum())[-1] >= BATCH_NUMBERS:
            pieces = np.split(chosen, np.flatnonzero(np.diff(sums // BATCH_NUMBERS)) + 1)
        for rows in pieces:
            part = data.take(rows)
            yield Listed(rows, part) if listed else Eliminated(rows, part, effort, salts[rows])


def _room(data: Dataset, effort: Effort) -> Ints:
    """For each row, the completions to start from, and the most that there is room for."""
    copies = data.weights.round().clip(1, MOST_COPIES).astype(np.int64)
    widest = np.where(data.discrete == MISSING, data.states, 0).max(axis=1, initial=0)
    return np.column_stack([copies * effort.particles, copies * effort.most + 2 * widest])


def continuous_terms(
    component: Component, cases: Cases, active: Bools | None, posterior: bool
) -> Floats:
    """The log density of each case's continuous cells. With `active`, that of those nodes."""
    if posterior:
        assert active is not None
        return np.fmax(predictive.log_densities(component, cases, active), LEAST_LOG_DENSITY)
    if active is None:
        return condition_component(component, cases, moments=False).log_densities
    equations = make_equations(component, cases.configs)
    equations = equations._replace(roots=equations.roots * active)
    return condition(cases, equations, moments=False).log_densities


def _moments(component: Component, cases: Cases, chances: Floats) -> tuple[Floats, Statistics]:
    states = component.states
    size = len(chances)
    if not component.n_continuous:
        return np.zeros(size), from_points(states, cases.configs, chances, np.empty((size, 0)))
    found = condition_component(component, cases, moments=True)
    return found.log_densities, Statistics(states, cases.configs, chances, *found[1:])


def _normalise(terms: Floats, owners: Ints, n_rows: int) -> tuple[Floats, Floats]:
    """The logarithm of each row's sum of terms, and each term's share in it."""
    if len(terms) == n_rows:
        return terms, np.ones(n_rows)
    return normalise(terms[None], np.ones(1), owners, UNDERFLOW), terms
