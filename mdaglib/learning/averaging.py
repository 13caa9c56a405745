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
    components = tuple(component for m in mixtures for component in m.components)
    return Mixture(_stack(mixtures, [m.weights for m in mixtures]), components, mixtures[0].noise)


def equal_votes(data: Dataset, mixtures: Sequence[Mixture]) -> Floats:
    """Responsibilities for the components of `average(mixtures)` that count every fit equally.

    The average's own would hand each row to whichever fit happens to like it best, and an
    imputation would then be that one fit's.
    """
    return _stack(mixtures, [classify(data, mixture)[1] for mixture in mixtures])


def _stack(mixtures: Sequence[Mixture], shares: Sequence[Floats]) -> Floats:
    """Each mixture's shares in turn, then the sum of their noise shares, scaled to total 1."""
    pieces = [own[: len(m.components)] for m, own in zip(mixtures, shares, strict=True)]
    if mixtures[0].noise is not None:
        pieces.append(np.sum([own[-1:] for own in shares], axis=0))
    return np.concatenate(pieces) / len(mixtures)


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
