"""Averaging several fits: a mixture of mixtures, and how far they agree on each arc."""

from collections.abc import Sequence

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.inference.density import classify


def average(mixtures: Sequence[Mixture]) -> Mixture:
    """The mixture whose density is the mean of theirs. They must share one noise component.

    Weights are equal. Posterior weights would not average at all: scores differ by tens of nats
    between fits that predict equally well, so one fit would take everything.
    """
    weights = [m.weights[: len(m.components)] for m in mixtures]
    noise = mixtures[0].noise
    if noise is not None:
        weights.append(np.array([sum(m.weights[-1] for m in mixtures)]))
    components = tuple(component for m in mixtures for component in m.components)
    return Mixture(np.concatenate(weights) / len(mixtures), components, noise)


def arc_support(data: Dataset, mixtures: Sequence[Mixture]) -> Floats:
    """`support[c, a, b]`: how often a and b are adjacent for the rows of component c.

    The components are those of the first mixture. Those of different fits do not correspond one to
    one, so each counts by the share it holds of c's rows.
    """
    k, n = len(mixtures[0].components), data.n_variables
    reference = classify(data, mixtures[0])[1][:k]
    support, total = np.zeros((k, n, n)), np.zeros(k)
    for mixture in mixtures:
        graphs = np.array(mixture.graphs)
        overlap = reference @ classify(data, mixture)[1][: len(graphs)].T
        support += np.tensordot(overlap, graphs | graphs.transpose(0, 2, 1), axes=1)
        total += overlap.sum(axis=1)
    return support / np.maximum(total, 1e-300)[:, None, None]
