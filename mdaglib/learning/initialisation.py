"""The initial structure and parameters of the paper's Section 5."""

from dataclasses import replace

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.data import Dataset
from mdaglib.core.graphs import empty_graph
from mdaglib.core.model import Component, Mixture, Noise, Regressions, find_blocks
from mdaglib.core.multinomials import ProbabilityTable, pack
from mdaglib.core.parameters import estimate_components, regress
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure
from mdaglib.inference.prepared import Prepared
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints

DIFFUSE_ESS = 10.0
"""With a hidden continuous variable the paper draws "at random"; this is how diffusely."""


def initial_graph(data: Dataset, structure: str, constraints: Constraints) -> Bools:
    """An arc from each hidden variable and covariate to the rest; or all, for a full structure."""
    numbers = np.arange(data.n_variables)
    covariates = np.isin(numbers, constraints.covariates)
    sources = data.hidden | covariates
    skeleton = np.outer(sources, ~sources) | (structure == "full")
    if structure != "full":
        skeleton &= constraints.allowed
        return constraints.orient(skeleton, np.where(sources, 0.0, 1.0))
    priorities = 2.0 * (numbers >= data.n_discrete) + ~sources - 4.0 * covariates
    priorities -= constraints.allowed.mean(axis=1)  # so an earlier tier comes first
    return constraints.orient(skeleton, priorities)


def initial_structure(data: Dataset, k: int, structure: str, constraints: Constraints) -> Structure:
    return constraints.least_shared([initial_graph(data, structure, constraints)] * k)


def independent_component(data: Dataset) -> Component:
    """Each variable alone, fitted to its observed values. It fills gaps until a model exists."""
    graph = empty_graph(data.n_variables)
    none = np.empty((1, 0), np.int16)
    tables = []
    for codes, n_states in zip(data.discrete.T, data.states, strict=True):
        counts = np.bincount(codes + 1, data.weights, n_states + 1)[1:] + 1 / n_states
        tables.append(
            ProbabilityTable(np.arange(0), none, counts[None] / counts.sum(), counts.sum()[None])
        )
    location, scale = data.location_and_scale
    slopes = np.zeros((1, data.n_continuous, data.n_continuous))
    regressions = (
        Regressions(block, none, location[None], slopes, scale[None] ** 2)
        for block in find_blocks(graph, data.n_discrete)
    )
    return Component(graph, data.states, pack(tables, data.states), tuple(regressions))


def paper_start(
    table: Prepared,
    structure: Structure,
    prior: Prior,
    noise: Noise | None,
    settings: Settings,
    rng: np.random.Generator,
) -> Mixture:
    """Draw each component from a conjugate distribution whose mode is the one-component MAP.

    Hidden variables start independent of everything, so the MAP is that of the model without
    them, repeated for each of their configurations, and each repeat gets a draw of its own.
    """
    data = table.data
    k = len(structure.graphs)
    (statistics,) = table.shared_statistics([independent_component(data)], np.ones((1, len(data))))
    alone = Structure(structure.graphs[:1], structure.roles)
    (mode,) = estimate_components([statistics], alone, prior)
    ess = DIFFUSE_ESS if data.hidden[data.n_discrete :].any() else settings.init_ess
    components = tuple(draw_near(data, mode, ess, rng) for _ in range(k))
    counts = prior.weight_counts(k, noise is not None)
    return Mixture(_initial_weights(counts, settings.init_weights, rng), components, noise)


def draw_near(data: Dataset, mode: Component, ess: float, rng: np.random.Generator) -> Component:
    """Draw parameters around `mode`. Hidden discrete variables stay uniform."""
    tables = tuple(
        table if hidden else _draw_table(table, ess, rng)
        for table, hidden in zip(mode.tables, data.hidden, strict=False)
    )
    regressions = tuple(_draw_regressions(local, ess, rng) for local in mode.regressions)
    return replace(mode, multinomials=pack(tables, mode.states), regressions=regressions)


def _initial_weights(prior_counts: Floats, method: str, rng: np.random.Generator) -> Floats:
    if method == "random":  # a flat Dirichlet; the prior itself would leave most components empty
        return rng.dirichlet(np.ones(len(prior_counts)))
    weights = prior_counts if method == "prior" else np.ones(len(prior_counts))
    return weights / weights.sum()


def _draw_table(table: ProbabilityTable, ess: float, rng: np.random.Generator) -> ProbabilityTable:
    # A rare state's draw can underflow to zero, which EM could never undo.
    draws = np.maximum(rng.gamma(ess * table.probabilities), 1e-12)
    return table._replace(probabilities=draws / draws.sum(axis=1, keepdims=True))


def _draw_regressions(local: Regressions, ess: float, rng: np.random.Generator) -> Regressions:
    """Draw from the Normal-Wishart with nu = alpha - n = ess whose mode is the MAP."""
    assert local.posterior is not None
    _, degrees, counts, means, scatters = local.posterior
    rows, n = means.shape
    modes = scatters / (degrees + counts)[:, None, None]
    ridge = 1e-12 * modes * np.eye(n)  # collinear columns can leave the mode singular to rounding
    # Bartlett's decomposition: the precision is B B' in coordinates where tau is the identity.
    bartlett = np.tril(rng.standard_normal((rows, n, n)), -1)
    bartlett[:, range(n), range(n)] = np.sqrt(rng.chisquare(ess + n - np.arange(n), (rows, n)))
    roots = np.linalg.cholesky(ess * (modes + ridge)) @ np.linalg.inv(bartlett).transpose(0, 2, 1)
    centres = means + (roots @ rng.standard_normal((rows, n, 1)))[:, :, 0] / np.sqrt(ess)
    covariances = roots @ roots.transpose(0, 2, 1)
    block = local.block
    drawn = regress(block.nodes, block.parents[None], 1.0, np.zeros(rows), centres, covariances)
    return Regressions(block, local.configs, *drawn)
