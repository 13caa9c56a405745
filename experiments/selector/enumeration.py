"""The exact marginal likelihood of a mixture: Equation 7, summed over every assignment of cases."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.special import gammaln, logsumexp

from mdaglib.core.data import Dataset
from mdaglib.core.priors import Prior
from mdaglib.core.scores import dag_score
from mdaglib.inference.expectation import observed_statistics


def enumerate_assignments(x: np.ndarray, graphs: Sequence[np.ndarray], prior: Prior) -> float:
    """The cost grows as k ** cases, so this is for about ten cases."""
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
