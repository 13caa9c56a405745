"""How firm the arcs are, given the components: refits of the model to resampled rows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.data import Dataset
from mdaglib.core.graphs import cpdag
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.roles import OWN, Structure
from mdaglib.core.statistics import combine
from mdaglib.inference.expectation import expect
from mdaglib.learning.em import run_em
from mdaglib.learning.fitting import random_stream
from mdaglib.search.methods import Search
from mdaglib.selection.confirmation import SLIGHT, idle_variables
from mdaglib.selection.contrasts import arc_gain, find_contrasts, pair_shares
from mdaglib.selection.dense import densified
from mdaglib.selection.records import Resampling, ShapedFit, Stability
from mdaglib.selection.starts import refit
from mdaglib.selection.tilting import Tilted
from mdaglib.selection.views import View
from mdaglib.selection.workers import Workers

MOST_RESAMPLES, FEWEST_RESAMPLES, AFFORDABLE_CELLS = 40, 10, 600_000
""""auto" makes as many refits as go through AFFORDABLE_CELLS in all, within these bounds."""

REFITS_PER_SEARCH, FEWEST_SEARCHES = 10, 3
"""One whole search is made for so many refits, as it costs far more."""

KEPT = 25
"""The refits whose parameters are kept, for multiple imputation."""

MOST_STEPS, TOLERANCE = 30, 3e-3
"""A refit's EM ends when a step gains this share of all that it has gained."""

SEEN = 0.95
"""An arc whose ends are both observed in this share of the rows owes little to the gaps."""

INCLUSIVE = 4.0
"""With gaps, a refit counts each row this many times more in search, to let doubtful arcs in."""


class Refit(NamedTuple):
    fit: ShapedFit
    patterns: Bools  # [component]: its graph's equivalence class


def default_resamples(data: Dataset) -> int:
    affordable = AFFORDABLE_CELLS // (len(data) * data.n_variables)
    return min(max(affordable, FEWEST_RESAMPLES), MOST_RESAMPLES)


def count_searches(n_resamples: int) -> int:
    return min(n_resamples, max(FEWEST_SEARCHES, n_resamples // REFITS_PER_SEARCH))


def refits(
    view: View, fit: ShapedFit, known: Bools, count: int, seed: int, workers: Workers
) -> Iterator[Refit]:
    """`known` marks the arcs whose direction is given."""
    jobs = [(view, fit, known, random_stream(seed, 0, n), n < KEPT) for n in range(count)]
    return workers.stream(_refit, jobs, each=2)


def pooled(
    view: View, fit: ShapedFit, found: list[Refit], stability: Stability | None
) -> Resampling:
    patterns = np.array([each.patterns for each in found])
    reverse = patterns.transpose(0, 1, 3, 2)
    joined = (patterns | reverse).mean(axis=0)
    directed = (patterns & ~reverse).mean(axis=0)
    stable = np.ones(len(joined), bool) if stability is None else stability.is_stable
    contrasts = find_contrasts(view, fit.mixture, joined, directed, stable)
    kept = tuple(each.fit for each in found[:KEPT])
    return Resampling(len(found), joined, directed, contrasts, kept, stability)


def resampled_weights(data: Dataset, rng: np.random.Generator) -> Floats:
    """How often each row is drawn, in as many draws as the weights add up to; or each unit."""
    if data.units is not None:
        units, places = np.unique(data.units, return_inverse=True)
        return (
            data.weights * rng.multinomial(len(units), np.full(len(units), 1 / len(units)))[places]
        )
    draws = min(max(round(data.total), 1), 2**62)
    return rng.multinomial(draws, data.weights / data.total) * np.float64(data.total / draws)


def _refit(
    view: View, start: ShapedFit, known: Bools, rng: np.random.Generator, is_kept: bool
) -> Refit:
    """The parameters start warm, but the graphs are searched from nothing."""
    own = view.of(view.data.reweighed(resampled_weights(view.data, rng)))
    # Gaps that are filled under the old graph would only confirm it.
    inflation = INCLUSIVE * view.inflation**2 if view.inflation > SLIGHT else 1.0
    inclusive = view.greedy and Tilted(view.greedy, inflation)
    statistics = expect(own.table, start.mixture).statistics
    mixture = refit(statistics, start.mixture.structure, view.prior, view.noise, inclusive)
    run = run_em(own.table, mixture, view.prior, MOST_STEPS, TOLERANCE, check=view.clock.check)

    graphs = run.mixture.graphs
    search = view.search(rng)
    if search is not None:
        counts = own.responsibilities(run.mixture)[: len(graphs)] * own.data.weights
        statistics = run.expectation.statistics
        graphs = list(_searched(own, search, statistics, counts).graphs)
        if is_kept and not view.data.observed[:, ~view.data.hidden].all():
            dense = densified(own, run.mixture.structure, graphs, statistics, counts)
            mixture = refit(statistics, dense, view.prior, view.noise, None)
            limits = MOST_STEPS, TOLERANCE / 10  # what is left to gain is the weak effects
            run = run_em(own.table, mixture, view.prior, *limits, check=view.clock.check)
    patterns = np.array([cpdag(graph, known) for graph in graphs])
    return Refit(view.score(run.mixture, run.expectation), patterns)


def _searched(
    view: View, search: Search, statistics: MixtureStatistics, counts: Floats
) -> Structure:
    """A structure whose every arc pays for itself in the share of the rows that has both its ends.

    `counts[component, row]` are the rows' shares of their weights.
    """
    idle = idle_variables(view, counts)
    bans = idle[:, :, None] | idle[:, None, :]
    seen = np.array([pair_shares(view.data, own) for own in counts])
    seen_by_all = pair_shares(view.data, counts.sum(axis=0))
    pooled = combine(statistics.components)
    structure = view.bare(len(counts))
    while True:
        structure = Tilted(search, bans=bans).each(statistics, structure, view.prior)
        before = bans.copy()
        doubtful = np.array(structure.graphs) & (seen < SEEN) & ~view.constraints.required
        for c, a, b in np.argwhere(doubtful):
            evidence = statistics.components[c]
            share = seen[c, a, b]
            if structure.roles[b] != OWN:
                evidence = pooled
                share = seen_by_all[a, b]
            if arc_gain(view, evidence, structure.graphs[c], a, b, share) < 0:
                bans[c, a, b] = bans[c, b, a] = True
        if (bans == before).all():
            return structure
        search = replace(search, method="greedy", restarts=0)
