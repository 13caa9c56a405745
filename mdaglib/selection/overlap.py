"""How far a mixture's components run into one another, from the rows' responsibilities."""

import numpy as np

from mdaglib.core.arrays import Bools, Floats

APART = 0.1
"""The overlap of two equal Gaussian groups whose means are three standard deviations apart.

Below it, over nine rows in ten are given to the right one, with a clear valley between them.
"""


def overlap(shares: Floats, weights: Floats) -> Floats:
    """`[a, b]`: sum(p_a p_b) over the smaller of sum(p_a) and sum(p_b); 0 on the diagonal.

    That is the chance that a row of the smaller one would be drawn into the other.
    """
    sizes = shares @ weights
    found = (shares * weights) @ shares.T / np.minimum.outer(sizes, sizes).clip(min=1e-300)
    np.fill_diagonal(found, 0.0)
    return np.maximum(found, found.T)


def stand_apart(overlaps: Floats) -> Bools:
    return overlaps.max(axis=1) < APART


def label_entropy(shares: Floats, weights: Floats) -> float:
    """In nats, over all the rows."""
    return float(-(shares * np.log(shares.clip(min=1e-300))).sum(axis=0) @ weights) + 0.0
