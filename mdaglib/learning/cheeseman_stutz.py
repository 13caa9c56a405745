"""The Cheeseman-Stutz approximation to a mixture's log marginal likelihood."""

import numpy as np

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
    prior_counts = prior.weight_counts(len(components), mixture.noise is not None)
    marginal = dirichlet_score(counts, prior_counts)
    fitted = counts[counts > 0] @ np.log(mixture.weights[counts > 0])
    marginal += structure_score(components, mixture.structure, prior)
    for statistics, component in zip(components, mixture.components, strict=True):
        fitted += expected_log_likelihood(statistics, component)
    return float(marginal + expectation.log_likelihood - fitted)
