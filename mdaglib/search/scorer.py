"""The one question every search asks: what does a node score, and what would each change gain?

Inside the search kernels a graph is held transposed, so that a node's parents are one row.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, inlined, inner_kernel
from mdaglib.core.configurations import distinct
from mdaglib.core.multinomials import possible, scramble
from mdaglib.core.priors import Prior
from mdaglib.core.roles import SHIFTED, Joined, join, shared_scores
from mdaglib.core.scores import family_score
from mdaglib.core.statistics import Statistics
from mdaglib.search.arc_odds import ArcOdds
from mdaglib.search.constraints import Constraints
from mdaglib.search.counting import (
    CountingScorer,
    counting_gains,
    counting_score,
    has_room,
    make_counting_scorer,
)
from mdaglib.search.gaussian import (
    GaussianScorer,
    gaussian_gains,
    gaussian_score,
    make_gaussian_scorer,
)

REMEMBERED_SCORES, REMEMBERED_GAINS = 1 << 14, 1 << 11
"""The sizes of the hash tables that spare search from scoring a family twice."""


LIGHTEST_PART = 1e-3
"""Under the default prior, search passes over parts that weigh less than this."""


class Memo(NamedTuple):
    """Results that cost a pass over the statistics, filed under a 64-bit hash of their family."""

    keys: Ints
    values: Floats


class Scorer(NamedTuple):
    free: Bools  # [child, parent]: arcs that may be added and removed
    priced: Bools  # those, and any that a search with the same memos may be free to change
    max_parents: int
    max_parameters: float
    arc_cost: float
    odds: ArcOdds
    threshold: float  # gains up to this are rounding, not progress
    gaussian: GaussianScorer  # for families with no discrete member
    counting: CountingScorer  # for those with no other
    joined: Joined  # for the rest
    scores: Memo
    gains: Memo  # of discrete nodes, with the score last
    family: Ints  # scratch, like the one below
    wanted: Bools


class Families(NamedTuple):
    """A graph during search, with each node's score and the gain of toggling each parent."""

    parents: Bools  # [child, parent]
    scores: Floats
    gains: Floats  # [child, parent]; minus infinity where the constraints forbid the change


def make_scorer(statistics: Statistics | Joined, prior: Prior, constraints: Constraints) -> Scorer:
    """Given several components' statistics, it scores each node in the better shared role."""
    joined = statistics if isinstance(statistics, Joined) else join([statistics])
    states = joined.statistics.states
    n = len(constraints.allowed)
    shiftable = np.zeros(n - len(states), bool)
    if joined.k > 1:
        shiftable[:] = constraints.permitted_roles(len(states))[len(states) :, SHIFTED]
    gaussian = make_gaussian_scorer(joined, prior, shiftable)
    if constraints.sparse and len(states):
        kept = (joined.statistics.weights >= LIGHTEST_PART).nonzero()[0]
        if len(kept) < len(joined.owners):
            joined = Joined(joined.statistics.take(kept), joined.owners[kept], joined.k)
    configs, weights = joined.statistics.configs, joined.statistics.weights
    if joined.k > 1 and len(states):  # the components repeat one another's configurations
        groups, configs = distinct(configs, np.arange(len(states)), states)
        weights = np.bincount(groups, weights).astype(np.float64)
    free = np.ascontiguousarray((constraints.allowed & ~constraints.required).T)

    def memo(size: int, width: int) -> Memo:
        size = min(size, 4 << n) if len(states) else 0  # n nodes have n 2^(n - 1) families
        return Memo(np.zeros(size, np.int64), np.empty((size, width)))

    return Scorer(
        free=free,
        priced=free,
        max_parents=int(constraints.max_parents),
        max_parameters=float(constraints.max_parameters),
        arc_cost=float(constraints.arc_cost),
        odds=constraints.odds,
        # The score and its rounding error grow with the rows. Its value would not do as a
        # yardstick, since that moves with the units.
        threshold=1e-8 * (1.0 + gaussian.total),
        gaussian=gaussian,
        counting=make_counting_scorer(configs, weights, states, prior.ess),
        joined=joined,
        scores=memo(REMEMBERED_SCORES, 1),
        gains=memo(REMEMBERED_GAINS, len(states) + 1),
        family=np.empty(n, np.int64),
        wanted=np.empty(n, np.bool_),
    )


def make_families(graph: Bools) -> Families:
    """Room for a search that starts at `graph`. `refresh` fills it in, node by node."""
    return Families(graph.T.copy(), np.zeros(len(graph)), np.zeros(graph.shape))


@inner_kernel
def refresh(scorer: Scorer, node: int, parents: Bools, gains: Floats) -> float:
    """Return the score of `node` with these parents, and fill in its gains.

    The score is a function of the set of parents alone, whatever path led there.
    """
    states = scorer.counting.states
    wanted = scorer.wanted
    free = scorer.free[node]
    n, n_discrete = len(parents), len(states)
    p, n_given = _list_family(scorer, node, parents)
    family = scorer.family[: p + 1]
    room = p < scorer.max_parents
    for j in range(n):
        wanted[j] = scorer.priced[node, j] & (room | parents[j])
    if n_discrete:
        configs = possible(states, family[:n_given])
        width = _width(states, node, p - n_given)
        for j in range(n):
            size = configs * (width * states[j] if j < n_discrete else width + 1)
            unlimited = parents[j] or (j >= n_discrete and not n_given)
            wanted[j] &= unlimited or size <= scorer.max_parameters

    unpriced = n  # the candidates below this still need a pass each
    if node >= n_discrete and not n_given:
        for a in range(p + 1):
            family[a] -= n_discrete
        score = gaussian_gains(scorer.gaussian, family, gains[n_discrete:])
        unpriced = n_discrete
    elif node < n_discrete and has_room(scorer.counting, family):
        score = _remembered_gains(scorer, family, gains)
        unpriced = 0
    else:
        score = score_family(scorer, node, parents)
    for j in range(n):
        wanted[j] &= free[j]
        if not wanted[j]:
            gains[j] = -math.inf
    for j in range(unpriced):
        if wanted[j]:
            parents[j] = not parents[j]
            gains[j] = score_family(scorer, node, parents) - score
            parents[j] = not parents[j]
    for j in range(len(scorer.odds.logs)):
        gains[j] += _stated_gain(scorer, node, j) * (-1 if parents[j] else 1)
    return score + stated_term(scorer, node, parents)


@inner_kernel
def stated_term(scorer: Scorer, node: int, parents: Bools) -> float:
    """What stated odds add to `score_family`."""
    term = -scorer.odds.ceilings[node] if len(scorer.odds.logs) else 0.0
    for j in range(len(scorer.odds.logs)):
        term += _stated_gain(scorer, node, j) * parents[j]
    return term


@inlined
def _stated_gain(scorer: Scorer, node: int, parent: int) -> float:
    log_odds = scorer.odds.logs[node, parent]
    refund = scorer.arc_cost * (node < len(scorer.counting.states))
    return 0.0 if math.isnan(log_odds) else log_odds + refund


@inner_kernel
def score_family(scorer: Scorer, node: int, parents: Bools) -> float:
    """The score alone, as if no odds were stated."""
    n_discrete = len(scorer.counting.states)
    memo = scorer.scores
    p, n_given = _list_family(scorer, node, parents)
    family = scorer.family[: p + 1]
    if node >= n_discrete and not n_given:
        for a in range(p + 1):
            family[a] -= n_discrete
        return gaussian_score(scorer.gaussian, family)
    slot, found = _look_up(memo, family)
    if not found:
        if node < n_discrete and has_room(scorer.counting, family):
            score = counting_score(scorer.counting, family)
        elif node >= n_discrete and scorer.gaussian.shiftable[node - n_discrete]:
            common, shifted = shared_scores(scorer.joined, scorer.gaussian.prior, family)
            score = max(common, shifted)
        else:
            score = family_score(scorer.joined.statistics, scorer.gaussian.prior, family)
        memo.values[slot, 0] = score - scorer.arc_cost * p * (node < n_discrete)
    return memo.values[slot, 0]


@inner_kernel
def fits(scorer: Scorer, node: int, parents: Bools) -> bool:
    """Whether a family is within the limits on parents and parameters."""
    states = scorer.counting.states
    p, n_given = _list_family(scorer, node, parents)
    size = possible(states, scorer.family[:n_given]) * _width(states, node, p - n_given)
    return p <= scorer.max_parents and (not n_given or size <= scorer.max_parameters)


@inner_kernel
def _width(states: Ints, node: int, n_continuous_parents: int) -> int:
    """A node's free parameters for one configuration of its discrete parents."""
    return states[node] - 1 if node < len(states) else n_continuous_parents + 2


@inlined
def _list_family(scorer: Scorer, node: int, parents: Bools) -> tuple[int, int]:
    """Write the parents and then the node to `scorer.family`; count them, and the discrete ones."""
    family = scorer.family
    n_discrete = len(scorer.counting.states)
    p = 0
    n_given = 0
    for j in range(len(parents)):
        if parents[j]:
            family[p] = j
            p += 1
            n_given += j < n_discrete
    family[p] = node
    return p, n_given


@inlined
def _remembered_gains(scorer: Scorer, family: Ints, gains: Floats) -> float:
    slot, found = _look_up(scorer.gains, family)
    values = scorer.gains.values[slot]
    if not found:
        score = counting_gains(scorer.counting, family, scorer.wanted, values)
        for j in range(len(values) - 1):
            values[j] -= scorer.arc_cost
        for j in family[:-1]:
            values[j] += 2 * scorer.arc_cost
        values[-1] = score - scorer.arc_cost * (len(family) - 1)
    for j in range(len(values) - 1):
        gains[j] = values[j]
    return values[-1]


@inner_kernel
def _look_up(memo: Memo, family: Ints) -> tuple[int, bool]:
    """A family's slot, which it takes over, and whether it was there already."""
    key = scramble(len(family))
    for member in family:
        key = scramble(key ^ member)
    slot = key & (len(memo.keys) - 1)
    found = memo.keys[slot] == key
    memo.keys[slot] = key
    return slot, found
