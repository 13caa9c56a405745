"""Learning Mixtures of DAG Models (Thiesson, Meek, Chickering and Heckerman, 1998), in one file.

This is the whole method for complete continuous rows, in the paper's order, to be read beside it.
The rest of `mdaglib` is the same method compiled and extended, and the tests hold the two equal.

`x` has a row for each of N cases and a column for each of n variables. A graph is a boolean
matrix, `graph[parent, child]`. Whatever is indexed by component has the noise component last.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray as Array
from scipy.special import gammaln, logsumexp, multigammaln

# Section 2: the model.


class DAGModel(NamedTuple):
    """A Gaussian DAG model: each variable is a linear regression on its parents."""

    graph: Array
    intercepts: Array
    coefficients: Array  # laid out like `graph`
    variances: Array


class Mixture(NamedTuple):
    """The paper's (s, theta_s)."""

    weights: Array  # pi
    components: list[DAGModel]
    noise: tuple[float, float] | None  # every variable's range under the uniform component


def log_joint(x: Array, model: Mixture) -> Array:
    """Equation 4: log p(c, x) for each component and case. Each DAG factors as in Equation 2."""
    logs = []
    for _, intercepts, coefficients, variances in model.components:
        errors = x - intercepts - x @ coefficients
        logs.append(-0.5 * (errors**2 / variances + np.log(2 * np.pi * variances)).sum(axis=1))
    if model.noise is not None:
        low, high = model.noise
        inside = ((low <= x) & (x <= high)).all(axis=1)
        logs.append(np.where(inside, -x.shape[1] * np.log(high - low), -np.inf))
    return np.log(model.weights)[:, None] + logs


# Section 3.1: the marginal likelihood of complete data.


class NormalWishart(NamedTuple):
    """A prior or a posterior on one component's Gaussian, in the notation of Section 6."""

    mu: Array
    nu: float
    alpha: float
    tau: Array


def update(prior: NormalWishart, x: Array, shares: Array) -> NormalWishart:
    """The posterior after cases that count by their `shares`: the statistics of Equation 13."""
    count = shares.sum()
    nu = prior.nu + count
    mu = (prior.nu * prior.mu + shares @ x) / nu
    scatter = ((x - mu).T * shares) @ (x - mu) + prior.nu * np.outer(prior.mu - mu, prior.mu - mu)
    return NormalWishart(mu, nu, prior.alpha + count, prior.tau + scatter)


def log_marginal(prior: NormalWishart, posterior: NormalWishart, subsets: Array) -> Array:
    """Equation 6 for a complete graph on some variables. Each row of `subsets` lists such a set.

    This is the BGe score, as corrected by Kuipers, Moffa and Heckerman (2014).
    """
    size = subsets.shape[1]

    def log_normaliser(of: NormalWishart) -> Array:
        half_alpha = (of.alpha - len(of.mu) + size) / 2
        log_det = np.linalg.slogdet(of.tau[subsets[:, :, None], subsets[:, None, :]])[1]
        return multigammaln(half_alpha, size) - half_alpha * log_det - size / 2 * np.log(of.nu)

    count = posterior.nu - prior.nu
    return log_normaliser(posterior) - log_normaliser(prior) - size * count / 2 * np.log(np.pi)


def family_score(prior: NormalWishart, posterior: NormalWishart, i: int, parents: Array) -> Array:
    """Equation 8's term g for variable i, with each row of `parents` as its parents."""
    families = np.column_stack([parents, np.full(len(parents), i)])
    return log_marginal(prior, posterior, families) - log_marginal(prior, posterior, parents)


def criterion(prior: NormalWishart, posterior: NormalWishart, graph: Array) -> float:
    """One component's term in Equation 7. On expected statistics, it is that of Equation 10."""
    parents = [np.flatnonzero(column)[None] for column in graph.T]
    return sum(family_score(prior, posterior, i, own)[0] for i, own in enumerate(parents))


# Section 3.2: structure search.


def arc_gains(prior: NormalWishart, posterior: NormalWishart, graph: Array, i: int) -> Array:
    """What the criterion gains by adding or removing each single arc into variable i."""
    parents = np.flatnonzero(graph[:, i])
    others = np.setdiff1d(np.flatnonzero(~graph[:, i]), i)
    scores = np.full(len(graph), -np.inf)
    one_more = np.column_stack([np.tile(parents, (len(others), 1)), others])
    scores[others] = family_score(prior, posterior, i, one_more)
    if len(parents):
        one_fewer = np.array([parents[parents != parent] for parent in parents])
        scores[parents] = family_score(prior, posterior, i, one_fewer)
    return scores - family_score(prior, posterior, i, parents[None])


def greedy_search(prior: NormalWishart, posterior: NormalWishart, graph: Array) -> Array:
    """Make the best addition, removal or reversal of an arc, until none improves the criterion."""
    graph, n = graph.copy(), len(graph)
    gains = np.column_stack([arc_gains(prior, posterior, graph, i) for i in range(n)])
    tie = 1e-8 * (1 + posterior.nu - prior.nu)  # equivalent graphs differ only by rounding
    while True:
        paths = graph.astype(float)  # 1 where a path leads from one variable to another
        for _ in range(n.bit_length()):
            paths = np.minimum(paths + paths @ paths, 1)
        toggles = np.where(paths.T == 0, gains, -np.inf)  # no move may close a cycle
        reversals = np.where(graph & (graph @ paths == 0), gains + gains.T, -np.inf)
        moves = np.stack([toggles.T, reversals.T], axis=2)
        if moves.max() <= tie:
            return graph
        child, parent, reverse = np.argwhere(moves >= moves.max() - tie)[0]
        graph[parent, child] = not graph[parent, child]
        if reverse:
            graph[child, parent] = True
            gains[:, parent] = arc_gains(prior, posterior, graph, parent)
        gains[:, child] = arc_gains(prior, posterior, graph, child)  # no other term has changed


# Section 5: learning when the component of each case is hidden.


class Protocol(NamedTuple):
    """All that an experiment fixes. The defaults are those of Section 6."""

    prior: NormalWishart
    family: str = "mdag"  # or "mfull" for complete graphs, or "mdiag" for empty ones
    noise: tuple[float, float] | None = None  # a range adds the uniform component, as in MDAG/n
    component_count: float = 0.99  # the Dirichlet prior's, shared equally by the k components
    noise_count: float = 0.01
    ess: float = 200.0  # of the distribution from which the start is drawn
    tol: float = 1e-6

    def dirichlet(self, k: int) -> Array:
        """The prior on the weights: alpha_1 to alpha_k, and then alpha_0."""
        noise = [] if self.noise is None else [self.noise_count]
        return np.array([self.component_count / k] * k + noise)


def e_step(x: Array, model: Mixture) -> tuple[Array, float]:
    """p(c | x) for each component and case, and the log likelihood of Equation 5."""
    joint = log_joint(x, model)
    cases = logsumexp(joint, axis=0)
    return np.exp(joint - cases), cases.sum()


def m_step(x: Array, shares: Array, graphs: list[Array], protocol: Protocol) -> Mixture:
    """The MAP parameters. The weights' mode is taken in the natural parameters, where it exists."""
    components = []
    for own, graph in zip(shares, graphs, strict=False):
        mu, _, alpha, tau = update(protocol.prior, x, own)
        components.append(regress(graph, mu, tau / (alpha - len(mu))))
    counts = shares.sum(axis=1) + protocol.dirichlet(len(graphs))
    return Mixture(counts / counts.sum(), components, protocol.noise)


def regress(graph: Array, mean: Array, covariance: Array) -> DAGModel:
    """Each variable's regression on its parents, under a multivariate Gaussian."""
    coefficients = np.zeros(graph.shape)
    for i, parents in enumerate(graph.T):
        among_parents = covariance[np.ix_(parents, parents)]
        coefficients[parents, i] = np.linalg.solve(among_parents, covariance[parents, i])
    variances = covariance.diagonal() - (coefficients * covariance).sum(axis=0)
    return DAGModel(graph, mean - mean @ coefficients, coefficients, variances)


def cheeseman_stutz(x: Array, model: Mixture, protocol: Protocol) -> float:
    """Equation 11. The noise component's density cancels between its two terms."""
    shares, log_likelihood = e_step(x, model)
    k, prior = len(model.components), protocol.prior
    before = protocol.dirichlet(k)
    after = before + shares.sum(axis=1)
    marginal = (gammaln(after) - gammaln(before)).sum()  # Equation 7's log p(d^C)
    marginal -= gammaln(after.sum()) - gammaln(before.sum())
    for own, component in zip(shares, model.components, strict=False):
        marginal += criterion(prior, update(prior, x, own), component.graph)
    completed = (shares[:k] * log_joint(x, model)[:k]).sum()  # log p(ECMSS | theta)
    completed += shares[k:].sum(axis=1) @ np.log(model.weights[k:])
    return float(marginal + log_likelihood - completed)


def initial_model(x: Array, k: int, protocol: Protocol, rng: np.random.Generator) -> Mixture:
    """Equal weights, and draws from the Normal-Wishart whose mode is the MAP of one component."""
    n, ess = x.shape[1], protocol.ess
    graph = np.triu(np.full((n, n), protocol.family == "mfull"), 1)
    mu, _, alpha, tau = update(protocol.prior, x, np.ones(len(x)))
    scale = np.linalg.cholesky(ess * tau / (alpha - n))
    components = []
    for _ in range(k):
        bartlett = np.tril(rng.standard_normal((n, n)), -1)  # B B' is a standard Wishart draw
        np.fill_diagonal(bartlett, np.sqrt(rng.chisquare(ess + n - np.arange(n))))
        root = scale @ np.linalg.inv(bartlett).T
        mean = mu + root @ rng.standard_normal(n) / np.sqrt(ess)
        components.append(regress(graph, mean, root @ root.T))
    n_weights = len(protocol.dirichlet(k))
    return Mixture(np.full(n_weights, 1 / n_weights), components, protocol.noise)


def learn(x: Array, k: int, protocol: Protocol, seed: int = 0) -> Mixture:
    """Figure 1, with the schedule ((EM)^10 Ec S* M)*. MFULL and MDIAG need only (EM)*."""
    if protocol.family not in ("mdag", "mfull", "mdiag"):
        raise ValueError(f"family must be 'mdag', 'mfull' or 'mdiag'; got {protocol.family!r}.")
    if not np.isfinite(x).all():
        raise ValueError("x must hold only finite numbers. mdaglib.MDAG takes tables with gaps.")
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(k, 0)))
    model = initial_model(x, k, protocol, rng)
    graphs = [component.graph for component in model.components]
    shares, likelihood = e_step(x, model)
    initial, prior = likelihood, protocol.prior
    converge = protocol.family != "mdag"
    arrivals: Counter[bytes] = Counter()
    while True:
        for _ in range(1000 if converge else 10):  # (EM)* or (EM)^10
            model, before = m_step(x, shares, graphs, protocol), likelihood
            shares, likelihood = e_step(x, model)
            if converge and abs(likelihood - before) <= protocol.tol * abs(likelihood - initial):
                break
        if protocol.family != "mdag":
            return model
        posteriors = [update(prior, x, own) for own in shares[:k]]  # Ec
        found = [greedy_search(prior, *own) for own in zip(posteriors, graphs, strict=True)]  # S*
        model = m_step(x, shares, found, protocol)  # M
        shares, likelihood = e_step(x, model)

        changed = not np.array_equal(found, graphs)
        arrivals[np.array(found).tobytes()] += changed
        cycling = max(arrivals.values()) > 2  # the paper has no proof that the loop ends
        if (converge and not changed) or cycling:
            return model
        graphs, converge = found, not changed  # footnote 2


# Section 6: choosing the number of components, and testing the model.


def select(x: Array, protocol: Protocol, seed: int = 0, max_k: int = 20) -> Mixture:
    """Raise k "until the model score is clearly decreasing": three in a row fail to beat it."""
    models, scores = [], []
    for k in range(1, max_k + 1):
        models.append(learn(x, k, protocol, seed))
        scores.append(cheeseman_stutz(x, models[-1], protocol))
        if k - (np.argmax(scores) + 1) == 3:
            break
    return models[np.argmax(scores)]


def log_score(x_test: Array, model: Mixture) -> float:
    """Equation 12, at the MAP parameters."""
    return float(logsumexp(log_joint(x_test, model), axis=0).mean())


def dimension(model: Mixture) -> int:
    """Table 1's d: a mean and a variance for each variable, the arcs, and the free weights."""
    local = sum(2 * len(own.graph) + int(own.graph.sum()) for own in model.components)
    return local + len(model.weights) - 1
