"""A start by stochastic EM (Celeux and Diebolt 1985), for groups that differ only in their arcs.

k-means cannot see such groups. Nor can Figure 1 reach them: soft memberships and graphs that are
kept only confirm each other. Here the rows' labels are drawn, and the graphs searched from nothing,
many times over.
"""

from dataclasses import replace

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.learning.em import run_em
from mdaglib.learning.initialisation import independent_component
from mdaglib.learning.settings import Settings
from mdaglib.selection.merging import pruned
from mdaglib.selection.views import View

DRAWS, EM_STEPS = 50, 3
"""Of the labels; and of EM between two draws."""

SPARE = 3
"""Components that it has at first, beyond those wanted. Without, two groups often share one."""

ROWS = 5000
"""A longer table's start is found on a sample."""

FEWEST_ROWS = 1000
"""From random memberships, fewer show too little of the graphs."""

FEWEST_CATEGORIES = 10
"""With no more, one graph can do almost all that several would, and k-means' start ends higher."""


def suits_stochastic_start(data: Dataset, settings: Settings) -> bool:
    has_many = data.n_discrete > max(FEWEST_CATEGORIES, data.n_continuous)
    is_long = data.total >= FEWEST_ROWS
    return has_many and is_long and settings.structure == "dag" and not data.hidden.any()


def stochastic_start(view: View, k: int, rng: np.random.Generator) -> Mixture:
    own = view.of(view.data.sample(ROWS, rng.random()))
    search = own.unshared and replace(own.unshared, method=own.settings.search)
    fillers, bare = [independent_component(own.data)] * (k + SPARE), own.bare(k + SPARE)
    n_weights = k + SPARE + (own.noise is not None)
    shares = rng.dirichlet(np.ones(n_weights), len(own.data)).T.copy()
    for _ in range(DRAWS):
        mixture = own.from_responsibilities(shares, fillers, bare, search)
        mixture = run_em(own.table, mixture, own.prior, EM_STEPS, check=own.clock.check).mixture
        below = own.responsibilities(mixture).cumsum(axis=0)[:-1] < rng.random(len(own.data))
        shares = np.equal.outer(np.arange(n_weights), below.sum(axis=0)).astype(np.float64)
        fillers = list(mixture.components)
    for _ in range(SPARE):
        mixture = pruned(own, mixture).mixture
    return mixture
