"""Matching groups across the levels of a covariate, where the score cannot."""

import numpy as np

from mdaglib.inference.density import classify
from mdaglib.learning.choice import size
from mdaglib.selection.clustering import Coordinates, adjusted
from mdaglib.selection.pool import CLOSE
from mdaglib.selection.problem import carried_over
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.views import AMPLE, View


def realigned(view: View, fit: ShapedFit) -> ShapedFit:
    """The fit, with like groups in one component at every level of the discrete covariates.

    A covariate gives its children other parameters at each level. The score then hardly cares
    whether one site's first group goes with another site's first or its second.
    """
    data = view.data
    covariates = view.covariates
    k = size(fit)
    discrete = np.flatnonzero(covariates[: data.n_discrete])
    if k == 1 or not len(discrete):
        return fit
    from scipy.optimize import linear_sum_assignment  # slow to import

    others = adjusted(data, covariates)
    points = Coordinates(others, np.ones(others.n_variables))(slice(None))
    for codes in data.discrete.T[discrete]:
        shares = classify(view.table, fit.mixture)[1]
        moved = shares.copy()
        counts = np.bincount(codes + 1, data.weights)[1:]
        reference = None
        for level in np.argsort(-counts, kind="stable"):
            rows = codes == level
            own = shares[:k, rows] * data.weights[rows]
            sizes = own.sum(axis=1, keepdims=True)
            centres = own @ points[rows] / (sizes + 1e-9)
            reference = centres if reference is None else reference
            costs = sizes * ((centres[:, None] - reference) ** 2).sum(axis=2)
            places = linear_sum_assignment(costs - 1e-6 * np.eye(k))[1]
            moved[np.ix_(places, rows)] = shares[:k, rows]
        if np.abs(moved - shares).sum(axis=0) @ data.weights > 1:
            rival = view.learn(carried_over(view, fit.mixture, moved), AMPLE)
            fit = rival if rival.cs_score > fit.cs_score - CLOSE else fit
    return fit
