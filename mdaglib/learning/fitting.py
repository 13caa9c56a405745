"""One mixture of a given size: its prior, its starts, and the best of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdaglib.core.arrays import Bools
from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.priors import Prior
from mdaglib.errors import MDAGError
from mdaglib.inference.density import log_density
from mdaglib.learning.clustered_start import anneal, clustered_start, eagerness, split_start
from mdaglib.learning.default_prior import ROWS_PER_PARENT, default_prior
from mdaglib.learning.em import run_em
from mdaglib.learning.initialisation import (
    DIFFUSE_ESS,
    draw_near,
    independent_component,
    initial_graph,
    paper_start,
)
from mdaglib.learning.loop import Fit, Observer, learn
from mdaglib.learning.selection import best_of, size
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search

Seed = int | Sequence[int]

MANY_VARIABLES = 16
"""From this many variables on, annealing is the best first start."""


def fit_mixture(
    data: Dataset, k: int, settings: Settings, seed: Seed, observer: Observer | None = None
) -> Fit:
    """The fit with the highest Cheeseman-Stutz score among `settings.n_init` starts."""
    settings = with_prior(data, settings)
    return best_of(fit_start(data, k, settings, seed, s, observer) for s in range(settings.n_init))


def fit_start(
    data: Dataset,
    k: int,
    settings: Settings,
    seed: Seed,
    start: int,
    observer: Observer | None = None,
) -> Fit:
    """One start. Its random numbers depend on the seed, k and `start`, and on nothing else."""
    prior, search = starting_prior(data, settings), _search(data, settings, seed, k, start)
    if prior.degrees <= 0:
        raise MDAGError(
            "The prior's alpha must exceed the number of continuous columns, or the covariance of "
            "an empty component has no mode. The paper uses nu plus that number."
        )
    graph = initial_graph(data, settings.structure, search.constraints)
    if settings.init == "paper":
        mixture = paper_start(data, k, graph, prior, settings, search.rng)
    else:
        mixture = _default_start(data, k, graph, prior, settings, search, start)
    return _learn(data, mixture, prior, search, settings, observer)


def fit_split(data: Dataset, smaller: Fit, settings: Settings, seed: Seed, start: int) -> Fit:
    """A start with one more component than `smaller`, whose components take turns to be split."""
    k = size(smaller)
    search = _search(data, settings, seed, k + 1, settings.n_init + start)
    quick = _quick(search, settings)
    mixture = split_start(data, smaller.mixture, start % k, smaller.prior, quick, search.rng)
    return _learn(data, mixture, smaller.prior, search, settings)


def _search(data: Dataset, settings: Settings, seed: Seed, k: int, start: int) -> Search:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(k, start)))
    return Search(_constraints(data, settings), settings.search, settings.search_restarts, rng)


def _constraints(data: Dataset, settings: Settings) -> Constraints:
    return settings.constraints or Constraints.none(data.n_discrete, data.n_continuous)


def _quick(search: Search, settings: Settings) -> Search | None:
    """The search that builds a start, where thoroughness would be wasted."""
    return replace(search, method="greedy", restarts=0) if settings.structure == "dag" else None


def _default_start(
    data: Dataset,
    k: int,
    graph: Bools,
    prior: Prior,
    settings: Settings,
    search: Search,
    start: int,
) -> Mixture:
    """Several kinds of start take turns, since each fails on some tables."""
    rng, quick = search.rng, _quick(search, settings)
    if data.hidden.any():
        # Search would prune the arcs of a hidden variable that EM has not yet given a meaning.
        mode = clustered_start(data, k, graph, prior, settings.noise, None, rng)
        drawn = (draw_near(data, component, DIFFUSE_ESS, rng) for component in mode.components)
        mixture = replace(mode, components=tuple(drawn))
        return run_em(data, mixture, prior, settings.max_em_steps, settings.tol).mixture
    wide = data.n_variables >= MANY_VARIABLES
    kinds = ("annealed", "k-means", "annealed") if wide else ("k-means", "paper", "annealed")
    kind = kinds[start % len(kinds)] if k > 1 else "k-means"
    if kind == "paper":
        return paper_start(data, k, graph, prior, settings, rng)
    if quick is not None and start % 2 == 0:
        quick = replace(quick, eagerness=eagerness(data))
    mixture = clustered_start(data, k, graph, prior, settings.noise, quick, rng, evenly=start < 2)
    return anneal(data, mixture, prior, quick, rng) if kind == "annealed" else mixture


def _learn(
    data: Dataset,
    mixture: Mixture,
    prior: Prior,
    search: Search,
    settings: Settings,
    observer: Observer | None = None,
) -> Fit:
    # The paper's start is close to independent columns, and EM's stopping rule measures from it.
    # Measured from a start that is already good, the same rule would be far stricter.
    baseline = None
    if settings.init != "paper":
        baseline = log_density(data, Mixture(np.ones(1), (independent_component(data),))).sum()
    searches = settings.structure == "dag"
    return learn(data, mixture, prior, search if searches else None, settings, observer, baseline)


def default_starts(data: Dataset) -> int:
    """As many starts as a table of this size can afford."""
    cost = len(data) * data.n_variables * (1 if data.is_complete and not data.n_discrete else 10)
    return 6 if cost <= 25_000 else 3 if cost <= 250_000 else 2 if cost <= 2_500_000 else 1


def distinct_starts(data: Dataset, k: int, settings: Settings) -> int:
    """How many starts are worth making: one component leaves them little room to differ."""
    if k > 1 or data.hidden.any():
        return settings.n_init
    return min(settings.n_init, 1 if data.is_complete else 2)


def with_prior(data: Dataset, settings: Settings) -> Settings:
    """Settle the default prior, on parameters and on graphs, once for all fits to one table."""
    if settings.prior is not None:
        return settings
    constraints = replace(_constraints(data, settings), rows_per_parent=ROWS_PER_PARENT)
    return replace(settings, prior=default_prior(data), constraints=constraints)


def starting_prior(data: Dataset, settings: Settings) -> Prior:
    return Prior.build(
        settings.prior or default_prior(data),
        data.n_continuous,
        ess=settings.ess,
        component_count=settings.component_count,
        noise_count=settings.noise_count,
    )
