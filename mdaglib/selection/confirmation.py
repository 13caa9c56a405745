"""Keeping search from believing its own fill-ins.

Gaps are filled under the present graph, so the statistics overstate its arcs and understate all
others. The score of the observed data has no such bias. These functions propose graphs that search
alone would never reach, and that score decides.
"""

from collections.abc import Iterator

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.graphs import topological_order
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import MixtureStatistics, maximise
from mdaglib.core.roles import Structure
from mdaglib.core.scores import family_score
from mdaglib.core.statistics import from_points
from mdaglib.inference.density import classify
from mdaglib.inference.expectation import expect
from mdaglib.learning.em import run_em
from mdaglib.search.scorer import LIGHTEST_PART
from mdaglib.search.space import FEWEST_EXCEPTIONS
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.starts import refit
from mdaglib.selection.tilting import Tilted
from mdaglib.selection.views import TRIAL, View

SLIGHT = 1.05
"""The inflation up to which gaps dilute the arcs too little to matter."""

MANY_CELLS, SEVERE = 30_000, 2.0
"""A larger table meets only the cheaper rivals, once, unless its inflation is severe. The others
mend the arcs' directions, and would double the time of its fit."""

FILLING_STEPS = 10
"""Of EM under a richer graph, for the gaps to forget the graph that first filled them."""

EXPECTED_EVIDENCE = 3.0
"""The nats that observed rows should hold for an arc, before their silence counts against it."""

NEARLY_ALL = 0.98
"""A family that is observed in this share of the rows owes nothing to the fill-ins."""


def is_thorough(view: View) -> bool:
    return len(view.data) * view.data.n_variables <= MANY_CELLS or view.inflation > SEVERE


def rival_graphs(view: View, fit: ShapedFit, rng: np.random.Generator) -> Iterator[Mixture]:
    """Starts that have the fit's components, with graphs that its own fill-ins speak against."""
    greedy, inflation = view.greedy, view.inflation
    if greedy is None or inflation == 1:
        return
    statistics = expect(view.table, fit.mixture).statistics
    if (bans := contradicted_arcs(view, fit.mixture, statistics)).any():
        yield view.learn(fit.mixture, TRIAL, Tilted(greedy, bans=bans)).mixture
    if inflation <= SLIGHT:
        return
    # Let in every arc that the gaps may have diluted, and let EM fill them in under that richer
    # graph. Then search as if there were only as many rows as observe a pair.
    structure = fit.mixture.structure
    inclusive = Tilted(greedy, inflation**2).each(statistics, structure, view.prior)
    search, richer_graphs = greedy, [inclusive]
    if is_thorough(view):
        pairs = zip(statistics.components, structure.graphs, strict=True)
        closed = [_closed(view, graph, own.total) for own, graph in pairs]
        richer_graphs.append(Structure.of(closed, structure.roles))
        search = view.search(rng) or greedy
    for richer in richer_graphs:
        rich = maximise(statistics, richer, view.prior, view.noise)
        run = run_em(view.table, rich, view.prior, FILLING_STEPS, check=view.clock.check)
        for pruning in Tilted(search, 1 / inflation), search:
            yield refit(run.expectation.statistics, richer, view.prior, view.noise, pruning)


def _closed(view: View, graph: Bools, rows: float) -> Bools:
    """The graph with an arc between any two nodes that share a neighbour, where there is room.

    Every way to direct the graph's own arcs is then a special case.
    """
    states = view.data.states
    near = (graph | graph.T).astype(np.float32)
    limits = view.constraints.for_rows(rows / 2, len(states))
    ranks = np.argsort(topological_order(graph))
    wider = graph | limits.orient(near @ near > 0, ranks.astype(np.float64))
    return np.where((limits.trim(wider, states) == wider).all(axis=0), wider, graph)


def contradicted_arcs(view: View, mixture: Mixture, expected: MixtureStatistics) -> Bools:
    """`bans[component]`: pairs whose arc the rows that observe its whole family speak against."""
    data = view.data
    prior = view.prior
    observed = data.observed
    shares = classify(view.table, mixture)[1] * data.weights
    bans = np.zeros((len(mixture.components), data.n_variables, data.n_variables), bool)
    for c, filled in enumerate(expected.components):
        graph = mixture.components[c].graph
        for node in np.flatnonzero(graph.any(axis=0)):
            family = np.append(np.flatnonzero(graph[:, node]), node)
            rows = np.flatnonzero(observed[:, family].all(axis=1) & (shares[c] > LIGHTEST_PART))
            share = shares[c, rows].sum() / max(filled.total, 1e-9)
            if not 0 < share < NEARLY_ALL:
                continue
            seen = from_points(
                data.states, data.discrete[rows], shares[c, rows], data.continuous[rows]
            )
            whole = [family_score(statistics, prior, family) for statistics in (filled, seen)]
            for place, parent in enumerate(family[:-1]):
                less = [family_score(s, prior, np.delete(family, place)) for s in (filled, seen)]
                claimed, found = np.subtract(whole, less)
                bans[c, parent, node] = found < 0 and share * claimed > EXPECTED_EVIDENCE
    return bans | bans.transpose(0, 2, 1)


def idle_variables(view: View, shares: Floats) -> Bools:
    """`[component, variable]`: those that its `shares` of the rows' weights hardly show to vary.

    Their gaps and intervals do vary in the statistics, but only as the model has filled them in.
    """
    data = view.data
    idle = np.zeros((len(shares), data.n_variables), bool)
    if data.is_complete or not view.constraints.sparse:
        return idle
    columns = zip([*data.discrete.T, *data.continuous.T], data.observed.T, strict=True)
    for variable, (cells, seen) in enumerate(columns):
        if seen.any():
            places = np.unique(cells[seen], return_inverse=True)[1]
            counts = np.array([np.bincount(places, own[seen]) for own in shares])
            idle[:, variable] = counts.sum(axis=1) - counts.max(axis=1) < FEWEST_EXCEPTIONS
    return idle
