"""Starts from nothing, and one mixture of a given size from the best of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.learning.em import run_em
from mdaglib.learning.initialisation import (
    DIFFUSE_ESS,
    clustered_start,
    draw_near,
    paper_start,
)
from mdaglib.learning.loop import Fit, Observer
from mdaglib.learning.selection import best_of
from mdaglib.learning.settings import Settings
from mdaglib.learning.views import View, make_view

Seed = int | Sequence[int]


def fit_mixture(
    data: Dataset, k: int, settings: Settings, seed: Seed, observer: Observer | None = None
) -> Fit:
    """The paper's protocol: the highest Cheeseman-Stutz score among `settings.n_init` starts."""
    view = make_view(data, settings)
    starts = range(distinct_starts(view, k))
    return best_of(fit_start(view, k, seed, start, observer) for start in starts)


def fit_start(view: View, k: int, seed: Seed, start: int, observer: Observer | None = None) -> Fit:
    """One start, learned to the end."""
    rng = random_stream(seed, k, start)
    return view.learn(initial_mixture(view, k, rng), view.search(rng), observer)


def single_dag(view: View, rng: np.random.Generator) -> Fit:
    """One component for rows that leave nothing to infer, so that one search is all it takes."""
    start = clustered_start(view.table, view.bare(1), view.prior, None, view.search(rng), None)
    return view.learn(start, None)


def random_stream(seed: Seed, *purpose: int) -> np.random.Generator:
    """Random numbers that depend on the seed and their purpose, not on the order of the work."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))


def distinct_starts(view: View, k: int) -> int:
    """How many starts are worth making: one component leaves them little room to differ."""
    if k > 1 or view.data.hidden.any() or view.settings.search_restarts:
        return view.settings.n_init
    return min(view.settings.n_init, 1 if view.inflation == 1 else 2)


def initial_mixture(view: View, k: int, rng: np.random.Generator) -> Mixture:
    """The paper's random start if the settings ask for it, and otherwise k-means."""
    table, data, prior, settings = view.table, view.data, view.prior, view.settings
    structure = view.bare(k)
    if settings.init == "paper":
        return paper_start(table, structure, prior, view.noise, settings, rng)
    if data.hidden.any():
        # Search would prune the arcs of a hidden variable that EM has not yet given a meaning.
        mode = clustered_start(table, structure, prior, view.noise, None, rng)
        drawn = (draw_near(data, component, DIFFUSE_ESS, rng) for component in mode.components)
        mixture = replace(mode, components=tuple(drawn))
        limits = settings.max_em_steps, settings.tol
        return run_em(table, mixture, prior, *limits, check=view.clock.check).mixture
    # Roles wait for EM: under k-means' clusters, the node that defines the groups can look common.
    search = view.greedy and replace(view.greedy.unshared(), inflation=view.inflation)
    return clustered_start(table, structure, prior, view.noise, search, rng)
