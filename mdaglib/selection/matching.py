"""Giving each label its component. Starts and moves then need to know nothing of labels."""

from dataclasses import replace

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.inference.density import classify
from mdaglib.inference.shares import UNSEEN

ROWS = 5000
"""Of the labelled rows, so many are ample."""


def matched(data: Dataset, mixture: Mixture) -> Mixture:
    """The mixture in the order that makes the labels likeliest, as label j is component j."""
    if data.labels is None or not (known := data.labels >= 0).any():
        return mixture
    from scipy.optimize import linear_sum_assignment  # slow to import

    rows = replace(data.take(known).sample(ROWS), whole=None)
    k = len(mixture.graphs)
    shares = classify(rows.unlabelled, mixture)[1][:k]
    gains = (rows.label_shares * rows.weights) @ np.log(shares + np.exp(UNSEEN)).T
    gains += 1e-6 * np.eye(*gains.shape)  # a tie leaves them where they are
    named = linear_sum_assignment(gains, maximize=True)[1]
    others = np.setdiff1d(np.arange(len(mixture.weights)), named)
    return mixture.reordered(np.append(named, others))
