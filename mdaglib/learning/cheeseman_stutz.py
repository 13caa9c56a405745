"""The Cheeseman-Stutz approximation to a mixture's log marginal likelihood."""

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import expected_log_likelihood
from mdaglib.core.priors import Prior
from mdaglib.core.roles import structure_score
from mdaglib.core.scores import dirichlet_score
from mdaglib.inference.expectation import Expectation


def cheeseman_stutz(mixture: Mixture, expectation: Expectation, prior: Prior) -> float:
    """Equation 11: log p(ECMSS) + log p(data | parameters) - log p(ECMSS | parameters).

    `expectation` must come from `mixture`. The last two terms are then the entropy of the posterior
    over everything unobserved, and the result is a lower bound on the log marginal likelihood. The
    noise component has no parameters, so its density cancels between the first and last terms.
    """
    counts, components = expectation.statistics
    correction = structure_score(components, mixture.structure, prior)
    for statistics, component in zip(components, mixture.components, strict=True):
        correction -= expected_log_likelihood(statistics, component)
    correction += weights_correction(counts, mixture, prior)
    return float(expectation.log_likelihood + correction)


def weights_correction(counts: Floats, mixture: Mixture, prior: Prior) -> float:
    """The mixture weights' part of the first and last terms."""
    prior_counts = prior.weight_counts(len(mixture.graphs), mixture.noise is not None)
    fitted = counts[counts > 0] @ np.log(mixture.weights[counts > 0])
    return float(dirichlet_score(counts, prior_counts) - fitted)
