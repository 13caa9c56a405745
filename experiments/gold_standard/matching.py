"""Pairing learned components with true ones by the cases that they share."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def match_components(
    responsibilities: np.ndarray, labels: np.ndarray, weights: np.ndarray, n_true: int
) -> dict[int, int]:
    """Map true components to learned ones, one to one, so that they share the most cases.

    As in the paper, only the `n_true` heaviest learned components take part. If there are fewer,
    some true component has no match. The graphs play no part, so the match cannot flatter them.
    """
    heaviest = np.argsort(-weights, kind="stable")[:n_true]
    shared = np.eye(n_true)[labels].T @ responsibilities[:, heaviest]
    true, learned = linear_sum_assignment(shared, maximize=True)
    return dict(zip(true.tolist(), heaviest[learned].tolist(), strict=True))
