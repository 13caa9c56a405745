"""Leaving a component's rows to the others."""

import numpy as np

from mdaglib.core.model import Mixture
from mdaglib.learning.choice import best_of
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.views import AMPLE, View

TRIED = 3
"""Components that `pruned` tries to do without."""


def pruned(view: View, mixture: Mixture) -> ShapedFit:
    """A fit with one component fewer.

    The search is thorough, since a spare component often makes up for a wrongly pointed arc.
    """
    starts = (without(mixture, [c]) for c in least_needed(view, mixture)[:TRIED])
    return best_of(view.learn(start, AMPLE, view.thorough) for start in starts)


def least_needed(view: View, mixture: Mixture) -> list[int]:
    """The components, by how little the rows would lose without each."""
    shares = view.responsibilities(mixture)[: len(mixture.components)]
    losses = -np.log1p(-shares.clip(max=1 - 1e-9)) @ view.data.weights
    return np.argsort(losses.round(4), kind="stable").tolist()


def without(mixture: Mixture, gone: list[int]) -> Mixture:
    weights = np.delete(mixture.weights, gone)
    components = tuple(each for c, each in enumerate(mixture.components) if c not in gone)
    return Mixture(weights / weights.sum(), components, mixture.noise)
