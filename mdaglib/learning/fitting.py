"""One mixture of a given size: its prior, its starts, and the best of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.priors import Prior
from mdaglib.errors import MDAGError
from mdaglib.learning.clustered_start import anneal, clustered_start
from mdaglib.learning.default_prior import default_prior
from mdaglib.learning.em import run_em
from mdaglib.learning.initialisation import DIFFUSE_ESS, draw_near, initial_graph, paper_start
from mdaglib.learning.loop import Fit, Observer, learn
from mdaglib.learning.selection import best_of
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
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(k, start)))
    prior = starting_prior(data, settings)
    if prior.degrees <= 0:
        raise MDAGError(
            "The prior's alpha must exceed the number of continuous columns, or the covariance of "
            "an empty component has no mode. The paper uses nu plus that number."
        )
    constraints = settings.constraints or Constraints.none(data.n_discrete, data.n_continuous)
    search = Search(constraints, settings.search, settings.search_restarts, rng)
    mixture = _initial_model(data, k, prior, settings, search, start)
    searches = settings.structure == "dag"
    return learn(data, mixture, prior, search if searches else None, settings, observer)


def _initial_model(
    data: Dataset, k: int, prior: Prior, settings: Settings, search: Search, start: int
) -> Mixture:
    """The paper's draws or, for "auto", one of several kinds of start in turn."""
    graph, rng = initial_graph(data, settings.structure, search.constraints), search.rng
    if settings.init == "paper":
        return paper_start(data, k, graph, prior, settings, rng)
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
    quick = replace(search, method="greedy", restarts=0) if settings.structure == "dag" else None
    mixture = clustered_start(data, k, graph, prior, settings.noise, quick, rng)
    return anneal(data, mixture, prior, quick) if kind == "annealed" else mixture


def default_starts(data: Dataset) -> int:
    """As many starts as a table of this size can afford."""
    cost = len(data) * data.n_variables * (1 if data.is_complete and not data.n_discrete else 10)
    return 6 if cost <= 25_000 else 3 if cost <= 250_000 else 2 if cost <= 2_500_000 else 1


def with_prior(data: Dataset, settings: Settings) -> Settings:
    """Settle the default prior once, for all the fits to one table."""
    return settings if settings.prior else replace(settings, prior=default_prior(data))


def starting_prior(data: Dataset, settings: Settings) -> Prior:
    return Prior.build(
        settings.prior or default_prior(data),
        data.n_continuous,
        ess=settings.ess,
        component_count=settings.component_count,
        noise_count=settings.noise_count,
    )
