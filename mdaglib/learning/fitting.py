"""One mixture of a given size: its prior, its starts, and the best of them."""

from collections.abc import Sequence

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.errors import MDAGError
from mdaglib.learning.initialisation import initial_graph, paper_start
from mdaglib.learning.loop import Fit, Observer, learn
from mdaglib.learning.selection import best_of
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search

Seed = int | Sequence[int]


def fit_mixture(
    data: Dataset, k: int, settings: Settings, seed: Seed, observer: Observer | None = None
) -> Fit:
    """The fit with the highest Cheeseman-Stutz score among `settings.n_init` starts."""
    fits = (fit_start(data, k, settings, seed, start, observer) for start in range(settings.n_init))
    return best_of(fits)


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
    search = None
    if settings.structure == "dag":
        search = Search(constraints, settings.search, settings.search_restarts, rng)
    graph = initial_graph(data, settings.structure, constraints)
    mixture = paper_start(data, k, graph, prior, settings, rng)
    return learn(data, mixture, prior, search, settings, observer)


def default_starts(data: Dataset) -> int:
    return 3


def starting_prior(data: Dataset, settings: Settings) -> Prior:
    location, scale = data.location_and_scale
    gaussian = settings.prior or NormalWishart(
        location, 1, data.n_continuous + 2, np.diag(0.1 * scale**2)
    )
    prior = Prior.build(
        gaussian,
        data.n_continuous,
        ess=settings.ess,
        component_count=settings.component_count,
        noise_count=settings.noise_count,
    )
    return prior
