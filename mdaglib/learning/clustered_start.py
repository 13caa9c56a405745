"""Initial models made from clusters of rows: by k-means, and by annealing."""

from collections.abc import Callable, Sequence

import numpy as np

from mdaglib.core.arrays import Bools
from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture, Noise
from mdaglib.core.parameters import MixtureStatistics, maximise
from mdaglib.core.priors import Prior
from mdaglib.inference.prepared import Prepared
from mdaglib.learning.clustering import adjusted, cluster
from mdaglib.learning.em import run_em
from mdaglib.learning.initialisation import independent_component
from mdaglib.search.methods import Search

NOISE_SHARE = 0.01
FEWEST_PAIRS = 10
COLDEST, WARMING, STEPS_PER_LEVEL = 1.5, 1.4, 3


def clustered_start(
    table: Prepared,
    k: int,
    graph: Bools,
    prior: Prior,
    noise: Noise | None,
    search: Search | None,
    rng: np.random.Generator | None,
) -> Mixture:
    """Fit a component to each cluster, graph and all.

    Graphs come before any EM because EM on empty graphs would spend the components on explaining
    correlations, and forget the clusters.
    """
    data, labels = table.data, np.zeros(len(table.data), np.int64)
    if k > 1:
        labels = cluster(adjusted(data, prior.covariates), k, rng)
    shares = np.equal.outer(np.arange(k), labels).astype(np.float64)
    counts = shares @ data.weights
    if noise is not None:
        counts = np.append(counts, NOISE_SHARE * data.total)
    components = table.shared_statistics([independent_component(data)] * k, shares)
    return refit(MixtureStatistics(counts, components), [graph] * k, prior, noise, search)


def inflation(data: Dataset) -> float:
    """How many times to count each row when searching statistics whose gaps were filled blindly.

    If two columns are both observed in a share f of the rows, filling them independently shrinks
    their correlation by f. Search then sees f^2 of the evidence for an arc where the rows hold f,
    leaves the arc out, and EM has no way to bring it back. Counting rows 1 / f times restores the
    balance for the worst pair. Ordinary search later removes what that lets in elsewhere.
    """
    if (data.observed_counts == len(data)).all():
        return 1.0
    rows = data.sample(5000)
    seen = rows.observed.astype(np.float32)
    together = (seen.T * rows.weights.astype(np.float32)) @ seen
    return rows.total / float(together[together >= FEWEST_PAIRS].min(initial=rows.total))


def anneal(
    table: Prepared,
    mixture: Mixture,
    prior: Prior,
    search: Search | None,
    power: float | None = None,
    check: Callable[[], None] | None = None,
) -> Mixture:
    """Run EM with the responsibilities raised to a power that climbs to 1, from COLDEST / n.

    With many variables a component fits its own rows so much better than any rival that plain EM
    never moves one. Flattened responsibilities let rows move (Ueda and Nakano 1998).
    """
    power = power or COLDEST / table.data.n_variables
    while power < 1:
        run = run_em(table, mixture, prior, STEPS_PER_LEVEL - 1, power=power, check=check)
        mixture = refit(run.expectation.statistics, mixture.graphs, prior, mixture.noise, search)
        power *= WARMING
    return mixture


def refit(
    statistics: MixtureStatistics,
    graphs: Sequence[Bools],
    prior: Prior,
    noise: Noise | None,
    search: Search | None,
) -> Mixture:
    """Search, if there is one, and then the M step."""
    if search is not None:
        graphs = search.each(statistics, graphs, prior)
    return maximise(statistics, graphs, prior, noise)
