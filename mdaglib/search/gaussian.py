"""The BGe of a node without discrete parents, and its change from toggling each single parent.

One elimination of the p current parents from the whole matrix prices all n changes in O(p^2 n).
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, inlined, inner_kernel
from mdaglib.core.cholesky import invert_transposed, resolvable
from mdaglib.core.priors import Prior
from mdaglib.core.roles import COMMON, SHIFTED, Joined, intercept_term, pool_apart, update_in_role
from mdaglib.core.scores import determinant_term, size_term
from mdaglib.core.vectors import LANES, get, log, put


class GaussianScorer(NamedTuple):
    prior: Prior
    total: float
    posteriors: Floats  # T of all continuous variables, if common and if shifted
    shiftable: Bools  # the columns that score as the better of the two
    shift_term: float  # what being shifted adds to any family's score, apart from its T
    diagonal_prior: bool
    half_log_tau: Floats
    work: Floats  # scratch, like the one below
    changes: Floats


def make_gaussian_scorer(joined: Joined, prior: Prior, shiftable: Bools) -> GaussianScorer:
    parts, n = joined.statistics.means.shape
    columns = np.arange(n)
    posteriors = np.empty((2, n, n))
    for role in (COMMON, SHIFTED)[: 1 + bool(np.count_nonzero(shiftable))]:
        counts, means, scatters = pool_apart(joined, np.zeros(parts, np.int64), 1, columns)
        totals = update_in_role(prior, columns, role, joined.k, counts, means, scatters)
        posteriors[role] = scatters[0]
    work = np.empty((3, n + 3, n + LANES))
    work[0, n:] = 1.0  # whole vectors are read there
    return GaussianScorer(
        prior=prior,
        total=float(totals[0]),
        posteriors=posteriors,
        shiftable=shiftable,
        shift_term=intercept_term(prior.nu, counts, totals[:1]),
        diagonal_prior=bool(np.count_nonzero(prior.tau) == n),
        half_log_tau=0.5 * np.log(prior.tau.diagonal()),
        work=work,
        changes=np.empty((3, n)),
    )


@inner_kernel
def gaussian_score(scorer: GaussianScorer, family: Ints) -> float:
    """The score of a family of columns: parents, then node."""
    prior = scorer.prior
    total = scorer.total
    lower = scorer.work[0]
    score = determinant_term(scorer.posteriors[COMMON], family, prior.degrees + total, lower)
    if scorer.shiftable[family[-1]]:
        shifted = determinant_term(scorer.posteriors[SHIFTED], family, prior.degrees + total, lower)
        score = max(score, shifted + scorer.shift_term)
    score += size_term(prior.nu, prior.degrees, total, len(family) - 1)
    return score - determinant_term(prior.tau, family, prior.degrees, lower)


@inlined
def gaussian_gains(scorer: GaussianScorer, family: Ints, gains: Floats) -> float:
    """Return the same score, and fill in the gain of toggling each column."""
    prior = scorer.prior
    total = scorer.total
    p = len(family) - 1
    node = family[-1]
    of_data = scorer.changes[0]
    of_prior = scorer.changes[1]
    half_log_tau = scorer.half_log_tau
    degrees = prior.degrees
    score = size_term(prior.nu, degrees, total, p)
    one_more = size_term(prior.nu, degrees, total, p + 1) - score
    one_fewer = size_term(prior.nu, degrees, total, max(p - 1, 0)) - score
    score += _posterior_changes(scorer, family, of_data)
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
def _posterior_changes(scorer: GaussianScorer, family: Ints, changes: Floats) -> float:
    """`determinant_changes` of the posterior, in whichever role suits each family better."""
    posteriors = scorer.posteriors
    work = scorer.work
    others = scorer.changes[2]
    degrees = scorer.prior.degrees + scorer.total
    common = determinant_changes(posteriors[COMMON], family, degrees, work, changes)
    if not scorer.shiftable[family[-1]]:
        return common
    shifted = determinant_changes(posteriors[SHIFTED], family, degrees, work, others)
    shifted += scorer.shift_term
    best = max(common, shifted)
    for j in range(len(changes)):
        changes[j] = max(common + changes[j], shifted + others[j]) - best
    return best


@inner_kernel
def determinant_changes(
    matrix: Floats, family: Ints, degrees: float, work: Floats, changes: Floats
) -> float:
    """Return BGe's determinant term for `family` (parents, then node), and fill in its changes.

    The term is -(degrees + p + 1) / 2 log(residual of the node) - 1/2 log|matrix of the parents|.
    `work` is scratch space of shape (3, n + 3, n + LANES).
    """
    n = len(matrix)
    p = len(family) - 1
    node = family[-1]
    swept, lower, inverse = work[0], work[1], work[2]
    variances, ratios, products = swept[n], swept[n + 1], swept[n + 2]
    for j in range(n):
        variances[j] = ratios[j] = matrix[j, j]
    log_determinant = 0.0
    for a in range(p + 1):
        pivot = family[a]
        row = swept[a, :n]
        for j in range(n):
            row[j] = matrix[pivot, j]
        for b in range(a):
            lower[a, b] = swept[b, pivot]
        _subtract_rows(row, lower[a], swept, a)
        if a < p:
            lower[a, a] = math.sqrt(resolvable(row[pivot], matrix[pivot, pivot]))
            log_determinant += 2 * math.log(lower[a, a])
            scale = 1.0 / lower[a, a]
            for j in range(n):
                row[j] *= scale
                variances[j] -= row[j] * row[j]

    covariances, total = swept[p], matrix[node, node]  # with the node, given the parents
    residual = resolvable(covariances[node], total)
    power = (degrees + p + 1) / 2
    for j in range(n):
        variance = resolvable(variances[j], ratios[j])
        smaller = resolvable(residual - covariances[j] * covariances[j] / variance, total)
        ratios[j], products[j] = smaller / residual, smaller * variance
    for j in range(0, n, LANES):
        put(variances, j, -power * log(get(ratios, j)) - 0.5 * log(get(products, j)))
    for j in range(n):
        changes[j] = variances[j]

    invert_transposed(lower, p, inverse)
    for a in range(p):
        slope = precision = 0.0
        for b in range(a, p):
            slope += inverse[a, b] * lower[p, b]
            precision += inverse[a, b] * inverse[a, b]
        larger = residual + slope * slope / precision
        changes[family[a]] = 0.5 * math.log(larger / precision) - power * math.log(
            larger / residual
        )
    return -power * math.log(residual) - 0.5 * log_determinant


@inner_kernel
def _subtract_rows(target: Floats, factors: Floats, rows: Floats, count: int) -> None:
    """target -= factors[:count] @ rows[:count], four rows at a time to spare loads and stores."""
    whole = count - count % 4
    for b in range(0, whole, 4):
        f0, f1, f2, f3 = factors[b], factors[b + 1], factors[b + 2], factors[b + 3]
        r0, r1, r2, r3 = rows[b], rows[b + 1], rows[b + 2], rows[b + 3]
        for j in range(len(target)):
            target[j] -= f0 * r0[j] + f1 * r1[j] + f2 * r2[j] + f3 * r3[j]
    for b in range(whole, count):
        f0 = factors[b]
        r0 = rows[b]
        for j in range(len(target)):
            target[j] -= f0 * r0[j]
