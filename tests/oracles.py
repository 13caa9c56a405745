"""Slow, plain versions of what the library computes, and small random problems to compare on."""

import itertools
import math

import numpy as np
from scipy import stats
from scipy.special import gammaln, multigammaln

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture, Noise
from mdaglib.core.parameters import estimate_component
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.core.roles import COMMON, OWN, Structure
from mdaglib.inference.expectation import observed_statistics


def is_acyclic(graph):
    return not np.linalg.matrix_power(graph.astype(float), len(graph)).any()


def all_dags(n):
    pairs = list(itertools.combinations(range(n), 2))
    for choice in itertools.product(range(3), repeat=len(pairs)):
        graph = np.zeros((n, n), bool)
        for (a, b), kind in zip(pairs, choice, strict=True):
            graph[a, b], graph[b, a] = kind == 1, kind == 2
        if is_acyclic(graph):
            yield graph


def neighbours(graph):
    """Every DAG one addition, removal or reversal away."""
    for a, b in itertools.permutations(range(len(graph)), 2):
        for reverse in [False, True][: 1 + graph[a, b]]:
            other = graph.copy()
            other[a, b] ^= True
            other[b, a] |= reverse
            if is_acyclic(other):
                yield other


def equivalence_key(graph):
    """Skeleton and v-structures, which Markov-equivalent DAGs share (Verma and Pearl)."""
    skeleton = graph | graph.T
    colliders = frozenset(
        (a, b, child)
        for child in range(len(graph))
        for a, b in itertools.combinations(np.flatnonzero(graph[:, child]).tolist(), 2)
        if not skeleton[a, b]
    )
    return skeleton.tobytes(), colliders


def random_dag(rng, n_discrete, n_continuous, density=0.5, shuffled=True):
    order = np.append(rng.permutation(n_discrete), n_discrete + rng.permutation(n_continuous))
    rank = np.argsort(order) if shuffled else np.arange(len(order))
    return (rank[:, None] < rank) & (rng.random((len(rank), len(rank))) < density)


def random_structure(rng, n_discrete, n_continuous, k):
    """Graphs in one order, with every role that the nodes can have."""
    graphs = [random_dag(rng, n_discrete, n_continuous, 0.6, shuffled=False) for _ in range(k)]
    discrete, continuous = np.resize([COMMON, OWN], n_discrete), np.arange(n_continuous) % 3
    roles = np.append(rng.permutation(discrete), rng.permutation(continuous)).astype(np.int64)
    return Structure([np.where(roles == OWN, graph, graphs[0]) for graph in graphs], roles)


def random_data(rng, rows, states, n_continuous, gaps=0.0):
    """Columns that all depend on a few shared factors."""
    n_discrete, n = len(states), len(states) + n_continuous
    values = rng.normal(size=(rows, 3)) @ rng.normal(size=(3, n)) + rng.normal(size=(rows, n))
    codes = (stats.norm.cdf(values[:, :n_discrete] / 2) * states).astype(int)
    absent = rng.random((rows, n)) < gaps
    return Dataset(
        np.where(absent[:, :n_discrete], -1, codes),
        np.where(absent, np.nan, values + rng.normal(size=n))[:, n_discrete:],
        np.array(states),
    )


def random_prior(rng, n, diagonal=False):
    root = rng.normal(size=(n, n + 2))
    tau = np.diag(rng.uniform(0.5, 2, n)) if diagonal else root @ root.T
    return Prior.build(NormalWishart(rng.normal(size=n), 1.5, n + 2.5, tau if n else 1), n, ess=2)


def random_mixture(rng, states, n_continuous, k=2, noise=False, density=0.6):
    prior = random_prior(rng, n_continuous)
    components = tuple(
        estimate_component(
            observed_statistics(random_data(rng, 12, states, n_continuous)),
            random_dag(rng, len(states), n_continuous, density, shuffled=density < 1),
            prior,
        )
        for _ in range(k)
    )
    return Mixture(rng.dirichlet([5] * (k + noise)), components, Noise(-9, 11) if noise else None)


def gaussian_evidence(x, prior, columns):
    """log p(x[:, columns]) under the Normal-Wishart prior, by the multivariate gamma formula."""
    count, size = len(x), len(columns)
    if not count or not size:
        return 0.0
    x, tau, a = x[:, columns], prior.tau[np.ix_(columns, columns)], prior.degrees + size
    centred, shift = x - x.mean(axis=0), x.mean(axis=0) - prior.mean[columns]
    t = tau + centred.T @ centred + prior.nu * count / (prior.nu + count) * np.outer(shift, shift)
    return (
        size / 2 * (math.log(prior.nu / (prior.nu + count)) - count * math.log(math.pi))
        + multigammaln((a + count) / 2, size)
        - multigammaln(a / 2, size)
        + a / 2 * np.linalg.slogdet(tau)[1]
        - (a + count) / 2 * np.linalg.slogdet(t)[1]
    )


def multinomial_evidence(counts, prior_counts):
    return (gammaln(counts + prior_counts) - gammaln(prior_counts)).sum() + (
        gammaln(prior_counts.sum()) - gammaln(prior_counts.sum() + counts.sum())
    )


def evidence(data, graph, prior):
    """The log marginal likelihood of complete rows, one configuration of parents at a time."""
    n_discrete, total = data.n_discrete, 0.0
    for node in range(len(graph)):
        given = np.flatnonzero(graph[:n_discrete, node])
        parents = np.flatnonzero(graph[n_discrete:, node]).tolist()
        for config in itertools.product(*map(range, data.states[given])):
            rows = (data.discrete[:, given] == config).all(axis=1)
            if node < n_discrete:
                r = data.states[node]
                cell = prior.ess / r / data.states[given].prod()
                counts = np.bincount(data.discrete[rows, node], minlength=r)
                total += multinomial_evidence(counts, np.full(r, cell))
            else:
                x = data.continuous[rows]
                total += gaussian_evidence(x, prior, [*parents, node - n_discrete])
                total -= gaussian_evidence(x, prior, parents)
    return total


def joint(component, config):
    """A configuration's probability, and the mean and covariance of the continuous variables."""

    def row(listed, given):
        rows = [tuple(entry) for entry in listed]
        key = tuple(config[g] for g in given)
        return rows.index(key) if key in rows else len(rows)

    probability = math.prod(
        table.probabilities[row(table.configs, table.given), state]
        for table, state in zip(component.tables, config, strict=True)
    )
    n = component.n_continuous
    slopes, intercepts, variances = np.zeros((n, n)), np.zeros(n), np.zeros(n)
    for local in component.regressions:
        r, columns = row(local.configs, local.block.given), local.block.columns
        nodes = columns[local.block.nodes]
        slopes[np.ix_(nodes, columns)] = local.coefficients[r]
        intercepts[nodes], variances[nodes] = local.intercepts[r], local.variances[r]
    effects = np.linalg.inv(np.eye(n) - slopes)
    return probability, effects @ intercepts, effects @ np.diag(variances) @ effects.T


def explanations(mixture, codes, values):
    """Each (component, configuration) of one row: joint density, conditional mean, covariance."""
    states, seen = mixture.components[0].states, ~np.isnan(values)
    options = [range(n) if code < 0 else [code] for code, n in zip(codes, states, strict=True)]
    for c, component in enumerate(mixture.components):
        for config in itertools.product(*options):
            density, mean, covariance = joint(component, config)
            if seen.any():
                inner = covariance[np.ix_(seen, seen)]
                density *= stats.multivariate_normal(mean[seen], inner).pdf(values[seen])
                gain = covariance[:, seen] @ np.linalg.inv(inner)
                mean = mean + gain @ (values[seen] - mean[seen])
                covariance = covariance - gain @ covariance[seen]
            yield c, config, mixture.weights[c] * density, mean, covariance


def noise_density(mixture, codes, values):
    if mixture.noise is None:
        return 0.0
    box = stats.uniform(mixture.noise.low, mixture.noise.high - mixture.noise.low)
    cells = mixture.components[0].states[codes >= 0].prod()
    return mixture.weights[-1] * box.pdf(values[~np.isnan(values)]).prod() / cells
