"""Initial models made from clusters of rows: by k-means, by annealing, or by a split."""

from collections.abc import Sequence

import numpy as np

from mdaglib.core.arrays import Bools
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.model import Mixture, Noise
from mdaglib.core.parameters import MixtureStatistics, maximise
from mdaglib.core.priors import Prior
from mdaglib.inference.density import classify
from mdaglib.inference.expectation import expect, shared_statistics
from mdaglib.learning.clustering import cluster
from mdaglib.learning.initialisation import independent_component
from mdaglib.search.methods import Search

NOISE_SHARE = 0.01
FEWEST_PAIRS = 10
COLDEST, WARMING, STEPS_PER_LEVEL = 1.5, 1.4, 3


def clustered_start(
    data: Dataset,
    k: int,
    graph: Bools,
    prior: Prior,
    noise: Noise | None,
    search: Search | None,
    rng: np.random.Generator,
    evenly: bool = True,
) -> Mixture:
    """Fit a component to each cluster, graph and all.

    Graphs come before any EM because EM on empty graphs would spend the components on explaining
    correlations, and forget the clusters.
    """
    labels = cluster(data, k, rng, evenly) if k > 1 else np.zeros(len(data), np.int64)
    shares = np.equal.outer(np.arange(k), labels).astype(np.float64)
    counts = shares.sum(axis=1)
    if noise is not None:
        counts = np.append(counts, NOISE_SHARE * len(data))
    components = shared_statistics(data, independent_component(data), shares)
    return refit(MixtureStatistics(counts, components), [graph] * k, prior, noise, search)


def split_start(
    data: Dataset,
    mixture: Mixture,
    component: int,
    prior: Prior,
    search: Search | None,
    rng: np.random.Generator,
) -> Mixture:
    """The mixture with one component's rows divided in two by k-means."""
    k, shares = len(mixture.components), classify(data, mixture)[1]
    shares = np.insert(shares, k, 0.0, axis=0)
    own = np.flatnonzero(shares[component] > 0.5)
    if len(own) > 1:
        moved = own[cluster(data.take(own), 2, rng, evenly=False) == 1]
        shares[k, moved], shares[component, moved] = shares[component, moved], 0.0
    sources = [*mixture.components, mixture.components[component]]
    components = tuple(
        shared_statistics(data, source, shares[c : c + 1])[0] for c, source in enumerate(sources)
    )
    graphs = [source.graph for source in sources]
    statistics = MixtureStatistics(shares.sum(axis=1), components)
    return refit(statistics, graphs, prior, mixture.noise, search)


def eagerness(data: Dataset) -> float:
    """How many times to count each row when searching statistics whose gaps were filled blindly.

    If two columns are both observed in a share f of the rows, filling them independently shrinks
    their correlation by f. Search then sees f^2 of the evidence for an arc where the rows hold f,
    leaves the arc out, and EM has no way to bring it back. Counting rows 1 / f times restores the
    balance for the worst pair. Ordinary search later removes what that lets in elsewhere.
    """
    if data.is_complete:
        return 1.0
    rows = data.take(slice(None, None, 1 + len(data) // 5000))
    seen = np.hstack([rows.discrete != MISSING, ~np.isnan(rows.continuous)]).astype(np.float32)
    together = seen.T @ seen
    return len(rows) / float(together[together >= FEWEST_PAIRS].min(initial=len(rows)))


def anneal(
    data: Dataset, mixture: Mixture, prior: Prior, search: Search | None, rng: np.random.Generator
) -> Mixture:
    """Run EM with the responsibilities raised to a power that climbs from COLDEST / n to 1.

    With many variables a component fits its own rows so much better than any rival that plain EM
    never moves one. Flattened responsibilities let rows move (Ueda and Nakano 1998).
    A sample of a long table is enough to find the basin.
    """
    enough = max(2000, 20 * data.n_variables * len(mixture.components))
    if len(data) > enough:
        data = data.subpopulation(rng.choice(len(data), enough, replace=False))
    power = COLDEST / data.n_variables
    while power < 1:
        for step in range(1, STEPS_PER_LEVEL + 1):
            statistics = expect(data, mixture, power=power).statistics
            searcher = search if step == STEPS_PER_LEVEL else None
            mixture = refit(statistics, mixture.graphs, prior, mixture.noise, searcher)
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
        graphs = [search(s, g, prior) for s, g in zip(statistics.components, graphs, strict=True)]
    return maximise(statistics, graphs, prior, noise)
