"""The one question every search asks: what does a node score, and what would each change gain?

Inside the search kernels a graph is held transposed, so that a node's parents are one row.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, inlined, inner_kernel
from mdaglib.core.priors import Prior, update
from mdaglib.core.scores import family_score, size_term
from mdaglib.core.statistics import Statistics, marginal
from mdaglib.search.constraints import Constraints
from mdaglib.search.toggles import determinant_changes

MEMO_SIZE = 1 << 16


class Scorer(NamedTuple):
    statistics: Statistics
    prior: Prior
    free: Bools  # [child, parent]: arcs that may be added and removed
    max_parents: int
    threshold: float  # gains up to this are rounding, not progress
    # For families with no discrete member:
    total: float
    posterior: Floats  # T of all continuous variables
    diagonal_prior: bool
    half_log_tau: Floats
    work: Floats
    changes: Floats
    # For the others, which cost a pass over the statistics, a memo indexed by a 63-bit hash:
    tags: Ints  # (2, n) a random tag for each variable as a parent and as a child
    memo_keys: Ints
    memo_scores: Floats
    family: Ints  # scratch


class Families(NamedTuple):
    """A graph during search, with each node's score and the gain of toggling each parent."""

    parents: Bools  # [child, parent]
    scores: Floats
    gains: Floats  # [child, parent]; minus infinity where the constraints forbid the change


def make_scorer(statistics: Statistics, prior: Prior, constraints: Constraints) -> Scorer:
    n_discrete, n = len(statistics.states), statistics.means.shape[1]
    _, pooled = marginal(statistics, np.arange(0), np.arange(n))
    update(prior, np.arange(n), *pooled)
    memo_size, tags = 0, np.empty((2, 0), np.int64)
    if n_discrete:
        memo_size, tags = (
            MEMO_SIZE,
            np.random.default_rng(0).integers(2**63, size=(2, n_discrete + n)),
        )
    return Scorer(
        statistics,
        prior,
        free=np.ascontiguousarray((constraints.allowed & ~constraints.required).T),
        max_parents=int(constraints.max_parents),
        # The score and its rounding error grow with the rows. Its value would not do as a
        # yardstick, since that moves with the units.
        threshold=1e-8 * (1.0 + statistics.total),
        total=statistics.total,
        posterior=pooled.scatters[0],
        diagonal_prior=bool(np.count_nonzero(prior.tau) == n),
        half_log_tau=0.5 * np.log(prior.tau.diagonal()),
        work=np.empty((3, n + 1, n)),
        changes=np.empty((2, n)),
        tags=tags,
        memo_keys=np.full(memo_size, -1, np.int64),
        memo_scores=np.empty(memo_size),
        family=np.empty(n_discrete + n, np.int64),
    )


def make_families(graph: Bools) -> Families:
    """Room for a search that starts at `graph`. `refresh` fills it in, node by node."""
    return Families(graph.T.copy(), np.full(len(graph), np.nan), np.full(graph.shape, np.nan))


@inner_kernel
def refresh(scorer: Scorer, node: int, parents: Bools, gains: Floats) -> float:
    """Return the score of `node` with these parents, and fill in its gains.

    The score is a function of the set of parents alone, whatever path led there.
    """
    n, n_discrete, family = len(parents), len(scorer.statistics.states), scorer.family
    p = 0
    for j in range(n):
        if parents[j]:
            family[p] = j - n_discrete
            p += 1
    family[p] = node - n_discrete
    gaussian = node >= n_discrete and family[0] >= 0
    if gaussian:
        score = _gaussian_gains(scorer, family[: p + 1], gains[n_discrete:])
    else:
        score = _remembered_score(scorer, node, parents)
    free, room = scorer.free[node], p < scorer.max_parents
    for j in range(n):
        if not (free[j] and (room or parents[j])):
            gains[j] = -math.inf
        elif j < n_discrete or not gaussian:
            parents[j] = not parents[j]
            gains[j] = _remembered_score(scorer, node, parents) - score
            parents[j] = not parents[j]
    return score


@inlined
def _gaussian_gains(scorer: Scorer, family: Ints, gains: Floats) -> float:
    prior, total, p, node = scorer.prior, scorer.total, len(family) - 1, family[-1]
    of_data, of_prior, half_log_tau = scorer.changes[0], scorer.changes[1], scorer.half_log_tau
    degrees = prior.degrees
    score = size_term(prior.nu, degrees, total, p)
    one_more = size_term(prior.nu, degrees, total, p + 1) - score
    one_fewer = size_term(prior.nu, degrees, total, max(p - 1, 0)) - score
    score += determinant_changes(scorer.posterior, family, degrees + total, scorer.work, of_data)
    if scorer.diagonal_prior:
        score += (degrees + p + 1) * half_log_tau[node]
        for j in range(len(gains)):
            of_prior[j] = -half_log_tau[node] - half_log_tau[j]
        for j in family[:p]:
            score += half_log_tau[j]
            of_prior[j] = -of_prior[j]
    else:
        score -= determinant_changes(prior.tau, family, degrees, scorer.work, of_prior)
    for j in range(len(gains)):
        gains[j] = one_more + of_data[j] - of_prior[j]
    for j in family[:p]:
        gains[j] += one_fewer - one_more
    return score


@inner_kernel
def _remembered_score(scorer: Scorer, node: int, parents: Bools) -> float:
    key, p = scorer.tags[1, node], 0
    for j in range(len(parents)):
        if parents[j]:
            key ^= scorer.tags[0, j]
            scorer.family[p] = j
            p += 1
    scorer.family[p] = node
    slot = key % len(scorer.memo_keys)
    if scorer.memo_keys[slot] != key:
        scorer.memo_keys[slot] = key
        scorer.memo_scores[slot] = family_score(
            scorer.statistics, scorer.prior, scorer.family[: p + 1]
        )
    return scorer.memo_scores[slot]
