"""Starts from the rows' clusters, and from any statistics."""

import numpy as np

from mdaglib.core.model import Mixture, Noise
from mdaglib.core.parameters import MixtureStatistics, maximise
from mdaglib.core.priors import Prior
from mdaglib.core.roles import COMMON, Structure
from mdaglib.inference.prepared import Prepared
from mdaglib.learning.initialisation import independent_component
from mdaglib.search.methods import StructureSearch
from mdaglib.selection.clustering import adjusted, cluster

NOISE_SHARE = 0.01
"""The weight that noise starts with: the paper's prior count for it."""


def clustered_start(
    table: Prepared,
    structure: Structure,
    prior: Prior,
    noise: Noise | None,
    search: StructureSearch | None,
    rng: np.random.Generator | None,
) -> Mixture:
    """Fit a component to each cluster, graph and all.

    Graphs come before any EM because EM on empty graphs would spend the components on explaining
    correlations, and forget the clusters.
    """
    data = table.data
    k = len(structure.graphs)
    labels = np.zeros(len(data), np.int64)
    if k > 1:
        labels = cluster(adjusted(data, structure.roles == COMMON), k, rng)
    shares = np.equal.outer(np.arange(k), labels).astype(np.float64)
    counts = shares @ data.weights
    if noise is not None:
        counts = np.append(counts, NOISE_SHARE * data.total)
    components = table.shared_statistics([independent_component(data)] * k, shares)
    return refit(MixtureStatistics(counts, components), structure, prior, noise, search)


def refit(
    statistics: MixtureStatistics,
    structure: Structure,
    prior: Prior,
    noise: Noise | None,
    search: StructureSearch | None,
) -> Mixture:
    """Search, if there is one, and then the M step."""
    if search is not None:
        structure = search.each(statistics, structure, prior)
    return maximise(statistics, structure, prior, noise)
