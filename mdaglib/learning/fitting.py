"""The paper's protocol for one number of components: random starts, each learned to the end."""

from collections.abc import Sequence

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.errors import MDAGError
from mdaglib.inference.prepared import prepare
from mdaglib.learning.choice import best_of
from mdaglib.learning.initialisation import initial_structure, paper_start
from mdaglib.learning.loop import Fit, Observer, learn
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search
from mdaglib.search.sharing import make_search

Seed = int | Sequence[int]


def fit_mixture(
    data: Dataset, k: int, settings: Settings, seed: Seed, observer: Observer | None = None
) -> Fit:
    """The highest Cheeseman-Stutz score among `settings.n_init` starts."""
    if settings.prior is None or settings.init != "paper":
        raise MDAGError("The paper's protocol needs a prior and init='paper'. MDAG needs neither.")
    table = prepare(data)
    prior = make_prior(settings.prior, data.n_continuous, settings)
    constraints = settings.constraints or Constraints.none(data.n_discrete, data.n_continuous)
    structure = initial_structure(data, k, settings.structure, constraints)

    def fit_start(start: int) -> Fit:
        rng = random_stream(seed, k, start)
        mixture = paper_start(table, structure, prior, settings.noise, settings, rng)
        search = stated_search(settings, constraints, rng)
        return learn(table, mixture, prior, search, settings, observer=observer)

    return best_of(map(fit_start, range(distinct_starts(data, k, settings))))


def random_stream(seed: Seed, *purpose: int) -> np.random.Generator:
    """Random numbers that depend on the seed and their purpose, not on the order of the work."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))


def distinct_starts(data: Dataset, k: int, settings: Settings) -> int:
    """How many starts are worth making: one component leaves them little room to differ."""
    if k > 1 or data.hidden.any() or settings.search_restarts:
        return settings.n_init
    has_gaps = (data.observed_counts < len(data)).any()
    return min(settings.n_init, 2 if has_gaps else 1)


def stated_search(
    settings: Settings, constraints: Constraints, rng: np.random.Generator
) -> Search | None:
    """None if the structure is fixed."""
    if settings.structure != "dag":
        return None
    return make_search(constraints, settings.search, settings.search_restarts, rng)


def make_prior(gaussian: NormalWishart, n_continuous: int, settings: Settings) -> Prior:
    """A prior that has a mode, with the settings' Dirichlet counts."""
    prior = Prior.build(
        gaussian,
        n_continuous,
        ess=settings.ess,
        component_count=settings.component_count,
        noise_count=settings.noise_count,
    )
    if prior.degrees <= 0:
        raise MDAGError(
            "The prior's alpha must exceed the number of continuous columns, or the covariance of "
            "an empty component has no mode. The paper uses nu plus that number."
        )
    return prior
