"""The moves of the outer search. Each turns a mixture into a start for another."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.model import Component, Mixture
from mdaglib.core.roles import COMMON, SHIFTED, Structure
from mdaglib.selection.clustering import adjusted, divide
from mdaglib.selection.merging import least_needed, without
from mdaglib.selection.pool import Pool
from mdaglib.selection.problem import Problem
from mdaglib.selection.starts import clustered_start
from mdaglib.selection.stochastic import stochastic_start, suits_stochastic_start
from mdaglib.selection.tilting import Tilted
from mdaglib.selection.views import AMPLE, TRIAL, View

SPLIT_SHARE = 0.02
"""A row's share in a component below which it has no say in splitting it."""

SPLIT_ROWS = 2000
"""A split is tried on at most this many of its component's rows."""

FEWEST_SPLIT = 2.0
"""A division that leaves fewer rows on one side is none, though it would often lose least."""

SOFTEST = 0.2
"""The least power to which `reweigh` raises the responsibilities. Lower, it forgets the groups."""

INFLATIONS = (1 / 4, 3)
"""`reweigh` counts each row between so many times in search, for sparser or denser graphs."""


def split(view: View, mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Divide each component in a random way, and keep the division that gains most."""
    view = view.blind
    shares = view.responsibilities(mixture)
    trials = [
        _divided(view, source, own, rng)
        for source, own in zip(mixture.components, shares, strict=False)
    ]
    c = int(np.argmax([round(gain, 4) for gain, _ in trials]))
    halves = trials[c][1]
    weights = np.concatenate(
        [mixture.weights[:c], mixture.weights[c] * halves.weights, mixture.weights[c + 1 :]]
    )
    components = *mixture.components[:c], *halves.components, *mixture.components[c + 1 :]
    return Mixture(weights, components, mixture.noise)


def merge(view: View, mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Leave a component's rows to the others. The less they would lose, the likelier it goes."""
    cheapest = least_needed(view, mixture)
    return without(mixture, [cheapest[draw_rank(len(cheapest), rng)]])


def swap(view: View, mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Merge and then split, which moves a component to where it is needed more."""
    return split(view, merge(view, mixture, rng), rng)


def reweigh(view: View, mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Soften the responsibilities, weigh the rows at random, and search the graphs from nothing."""
    shares = view.responsibilities(mixture) ** rng.uniform(SOFTEST, 1)
    shares *= rng.exponential(size=len(view.data)) / shares.sum(axis=0)
    inflation = math.exp(rng.uniform(*np.log(INFLATIONS)))
    search = view.greedy and Tilted(view.greedy, inflation)
    return view.from_responsibilities(
        shares, mixture.components, view.bare(len(mixture.components)), search
    )


def forget(view: View, mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Cluster again without arcs, so that components must explain what the arcs stood in for."""
    bare = view.bare(len(mixture.components))
    return clustered_start(view.table, bare, view.prior, view.noise, None, rng)


def restart(view: View, mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Begin again from nothing, with as many components."""
    begin = stochastic_start if suits_stochastic_start(view.data, view.settings) else View.start
    return begin(view, len(mixture.components), rng)


class Move(NamedTuple):
    start: Callable[[View, Mixture, np.random.Generator], Mixture]
    step: int  # the change in the number of components
    odds: float  # of being drawn: roughly, how often it improves a real table's leader

    def can_make(self, k: int, pool: Pool, problem: Problem) -> bool:
        """Where no row can move, hidden variables can still start elsewhere."""
        if (k == 1 or problem.data.is_labelled) and not self.step:
            return self.start is restart and bool(problem.data.hidden.any())
        return k - self.step in pool.fits


SPLIT = Move(split, +1, 2)
MERGE = Move(merge, -1, 2)
FORGET = Move(forget, 0, 1)
RESTART = Move(restart, 0, 1)
MOVES = (
    SPLIT,
    MERGE,
    Move(swap, 0, 2),
    Move(reweigh, 0, 4),
    FORGET,
    RESTART,
)


def _divided(
    view: View, source: Component, shares: Floats, rng: np.random.Generator
) -> tuple[float, Mixture]:
    """Two components in place of one, learned on its rows alone; and what they gain there."""
    rows = np.flatnonzero(shares > SPLIT_SHARE)
    if len(rows) < 2:
        return -math.inf, Mixture(np.full(2, 0.5), (source, source))
    members = replace(view.data.subpopulation(rows), weights=view.data.weights[rows] * shares[rows])
    own = view.of(members.sample(SPLIT_ROWS, rng.random()))
    moved = divide(adjusted(replace(own.data, whole=None), view.covariates), rng)
    sides = np.array([~moved, moved], np.float64)
    can_shift = view.constraints.sharing and view.data.n_continuous > 0
    if can_shift and (members.total < view.data.n_variables or rng.random() < 0.5):
        after = own.learn(own.from_responsibilities(sides, [source] * 2, _shifts(view)), AMPLE)
    else:
        search = own.unshared  # the whole mixture's trial chooses the roles
        structure = view.constraints.least_shared([source.graph] * 2)
        start = own.from_responsibilities(sides, [source] * 2, structure, search)
        after = own.learn(start, TRIAL, search)
    before = own.score(Mixture(np.ones(1), (source,)))
    if after.mixture.weights.min() * members.total < FEWEST_SPLIT:
        return -math.inf, after.mixture
    return (after.cs_score - before.cs_score) * members.total / own.data.total, after.mixture


def _shifts(view: View) -> Structure:
    """Two components that differ only in their means, and so cannot overfit a wrong division."""
    can_shift = view.constraints.permitted_roles(view.data.n_discrete)[:, SHIFTED]
    return Structure.of(view.bare(2).graphs, np.where(can_shift, SHIFTED, COMMON))


def draw_rank(count: int, rng: np.random.Generator) -> int:
    """A place in a list, each half as likely as the one before."""
    return int(rng.geometric(0.5) - 1) % count
