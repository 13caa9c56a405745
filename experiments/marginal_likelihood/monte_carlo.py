"""The marginal likelihood of a mixture of Gaussian DAGs, by sequential Monte Carlo.

Given each case's component, the parameters integrate out (Equation 7), so a particle is a partial
assignment of cases. Each case in turn extends every particle in every way. The extensions' total
weight estimates p(case | earlier cases), and they are then thinned at random, without bias. The
product of those totals is an unbiased estimate of p(data | structure), over every labelling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import gammaln, logsumexp

from mdaglib.core.data import Dataset
from mdaglib.core.priors import Prior
from mdaglib.core.scores import dag_score
from mdaglib.inference.expectation import observed_statistics

LEAST_WEIGHT = 1e-200  # a share of the total weight, safely above underflow


@dataclass(frozen=True)
class Problem:
    """A structure and its priors: Normal-Wishart with `tau` times the identity, and Dirichlet."""

    graphs: Sequence[np.ndarray]
    mean: float
    nu: float
    alpha: float
    tau: float
    count_per_component: float


def estimate(
    x: np.ndarray, problem: Problem, particles: int, runs: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The log of the mean of independent runs, and its standard error by the delta method."""
    logs = np.array([_run(rng.permutation(x), problem, particles, rng) for _ in range(runs)])
    log_mean = float(logsumexp(logs)) - math.log(runs)
    return log_mean, float(np.exp(logs - log_mean).std(ddof=1)) / math.sqrt(runs)


def _run(x: np.ndarray, problem: Problem, particles: int, rng: np.random.Generator) -> float:
    k, n = len(problem.graphs), x.shape[1]
    # Each particle's Normal-Wishart posterior for each component. Particles are the last axis.
    counts = np.zeros((k, 1))
    means = np.full((k, n, 1), float(problem.mean))
    matrices = np.tile(problem.tau * np.eye(n)[:, :, np.newaxis], (k, 1, 1, 1))
    weights, total = np.ones(1), 0.0
    for seen, case in enumerate(x):
        offsets = case[:, np.newaxis] - means
        prior = (counts + problem.count_per_component) / (seen + k * problem.count_per_component)
        log_weights = np.log(weights * prior) + [
            _log_predictive(graph, offsets[c], counts[c], matrices[c], problem)
            for c, graph in enumerate(problem.graphs)
        ]
        log_sum = logsumexp(log_weights)
        total += log_sum

        kept, weights = thin(np.exp(log_weights - log_sum).ravel(), particles, rng)
        component, ancestor = np.divmod(kept, counts.shape[1])
        offset, everyone = offsets[component, :, ancestor], np.arange(len(kept))
        counts, means, matrices = (a.take(ancestor, axis=-1) for a in (counts, means, matrices))
        nu = problem.nu + counts[component, everyone, np.newaxis]
        counts[component, everyone] += 1
        means[component, :, everyone] += offset / (nu + 1)
        outer = np.einsum("pi,pj->pij", offset * nu / (nu + 1), offset)
        matrices[component, :, :, everyone] += outer
    return float(total)


def _log_predictive(
    graph: np.ndarray, offset: np.ndarray, count: np.ndarray, matrix: np.ndarray, problem: Problem
) -> np.ndarray:
    """log p(case | a component's earlier cases): a Student-t regression for each node."""
    shrink = (problem.nu + count) / (problem.nu + count + 1)
    whole, possible = count.astype(np.intp), np.arange(count.max() + 1)
    total = np.zeros_like(count)
    for node in range(len(graph)):
        family = [*np.flatnonzero(graph[:, node]), node]
        block, residual = matrix[np.ix_(family, family)], offset[family]
        leverage = np.zeros_like(count)
        while len(residual) > 1:  # eliminate the parents, one at a time
            slopes = block[1:, 0] / block[0, 0]
            leverage += residual[0] ** 2 / block[0, 0]
            residual = residual[1:] - slopes * residual[0]
            block = block[1:, 1:] - slopes[:, np.newaxis] * block[0, 1:]
        freedom = problem.alpha - len(graph) + len(family) + possible  # few, so look them up
        spread = block[0, 0] * (1 / shrink + leverage)
        total += (gammaln((freedom + 1) / 2) - gammaln(freedom / 2))[whole]
        total -= np.log(np.pi * spread) / 2
        total -= (freedom[whole] + 1) / 2 * np.log1p(residual[0] ** 2 / spread)
    return total


def thin(weights: np.ndarray, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Keep `size` distinct particles, with new weights whose expectations are the old ones.

    Those above a threshold stay as they are. Any other survives with probability weight /
    threshold, and then weighs the threshold. Returns the survivors' indices and weights.
    """
    alive = np.flatnonzero(weights > LEAST_WEIGHT)
    if len(alive) <= size:
        return alive, weights[alive]
    descending = np.sort(weights[alive])[::-1]
    thresholds = np.cumsum(descending[::-1])[::-1][:size] / np.arange(size, 0, -1)
    threshold = thresholds[np.argmax(descending[:size] <= thresholds)]
    chances = np.minimum(weights[alive] / threshold, 1)
    kept = alive[np.diff(np.floor(np.cumsum(chances) + rng.random()), prepend=0) > 0]
    return kept, np.maximum(weights[kept], threshold)


def enumerate_assignments(x: np.ndarray, graphs: Sequence[np.ndarray], prior: Prior) -> float:
    """The exact value, to check the estimate: Equation 7, summed over every assignment of cases.

    The cost grows as k ** cases, so this is for about ten cases.
    """
    k, bits = len(graphs), 1 << np.arange(len(x))
    count = prior.component_count / k
    # Each component's terms for each subset of the cases, indexed by bit mask.
    terms = np.zeros((k, 2 ** len(x)))
    for subset in range(1, 2 ** len(x)):
        cases = x[subset & bits > 0]
        statistics = observed_statistics(Dataset.from_continuous(cases))
        terms[:, subset] = [dag_score(statistics, graph, prior) for graph in graphs]
        terms[:, subset] += gammaln(count + len(cases)) - gammaln(count)
    assignments = np.array(list(product(range(k), repeat=len(x))))
    joint = sum(terms[c, (assignments == c) @ bits] for c in range(k))
    return float(logsumexp(joint) + gammaln(k * count) - gammaln(k * count + len(x)))
