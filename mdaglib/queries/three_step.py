"""Relating components to outside variables, corrected for rows that get the wrong label.

Both methods assume that, within a component, the outside variable is independent of the model's
columns. Both take the model as known, and have sandwich standard errors.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import optimize, special

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.errors import MDAGError

FLAT = 1e-7
"""The curvature per row below which the likelihood has no peak, as if a term rules a group out."""


@dataclass(frozen=True, eq=False)
class Labelled:
    labels: Ints  # each row's likeliest component
    confusion: Floats  # [component, label]: the chance that a row of the one gets the other
    weights: Floats
    units: Ints | None  # the independent draws, unless the weights are frequencies of such

    @classmethod
    def of(cls, chances: Floats, weights: Floats, units: Ints | None) -> Self:
        labels = chances.argmax(axis=1)
        joint = (chances.T * weights) @ np.eye(chances.shape[1])[labels]
        if not joint.sum(axis=0).all():
            raise MDAGError(
                "Some component is the likeliest for none of these rows, so nothing can be said of "
                "it. Fit fewer components, or pass more rows."
            )
        return cls(labels, joint / joint.sum(axis=1, keepdims=True), weights, units)

    def take(self, rows: Bools) -> Self:
        units = None if self.units is None else self.units[rows]
        return replace(self, labels=self.labels[rows], weights=self.weights[rows], units=units)

    def covariance(self, influences: Floats) -> Floats:
        """Of the weighted sum of `influences`, which is `[row, parameter]`."""
        if self.units is None:
            return (influences.T * self.weights) @ influences
        sums = np.zeros((self.units.max() + 1, influences.shape[1]))
        np.add.at(sums, self.units, influences * self.weights[:, None])
        return sums.T @ sums


class Estimates(NamedTuple):
    values: Floats  # [component, term]
    errors: Floats


def outcome_means(rows: Labelled, outcomes: Floats) -> tuple[Estimates, float]:
    """Each component's means of `[row, term]`, and the p-value of Wald's test that all are alike.

    This is the method of Bolck, Croon and Hagenaars (2004) in Vermunt's (2010) form: a row counts
    in every component, by the inverse of the confusion. A component without rows gets NaN.
    """
    shares = np.linalg.inv(rows.confusion)[rows.labels]
    sizes = rows.weights @ shares
    known = (sizes > 0) & np.isin(np.arange(len(sizes)), rows.labels)
    shares = shares[:, known] / sizes[known]
    means = (shares.T * rows.weights) @ outcomes
    influences = shares[:, :, None] * (outcomes[:, None] - means)
    found = np.full((2, len(sizes), outcomes.shape[1]), np.nan)
    variances = rows.covariance(influences.reshape(len(outcomes), -1)).diagonal()
    found[:, known] = means, np.sqrt(variances).reshape(means.shape)

    differences = (means[1:] - means[0]).ravel()
    spread = rows.covariance((influences[:, 1:] - influences[:, :1]).reshape(len(outcomes), -1))
    if not spread.any():
        return Estimates(*found), 0.0 if differences.any() else np.nan
    # The shares of a column's categories add up to 1, which costs a degree of freedom.
    statistic = differences @ np.linalg.pinv(spread, 1e-10, hermitian=True) @ differences
    degrees = np.linalg.matrix_rank(spread, rtol=1e-10, hermitian=True)
    return Estimates(*found), float(special.chdtrc(degrees, statistic))


def membership_odds(rows: Labelled, predictors: Floats) -> Estimates:
    """The multinomial regression of the components on an intercept and `[row, term]`.

    The label is an indicator of the component with known errors (Vermunt 2010). The result leaves
    out the first component, which is the reference. Odds that grow without limit have no error.
    """
    design = np.column_stack([np.ones(len(predictors)), predictors])
    to_own_units = np.linalg.inv(np.linalg.qr(design / np.sqrt(len(design)), "r"))
    design = design @ to_own_units  # orthonormal, so that one tolerance suits any units
    likelihoods = rows.confusion.T[rows.labels]
    shape = len(rows.confusion) - 1, design.shape[1]
    shares = rows.weights / rows.weights.sum()

    def chances(flat: Floats) -> tuple[Floats, Floats, float]:
        """Before and after seeing the label, without the first component; and the loss."""
        prior = special.softmax(np.pad(design @ flat.reshape(shape).T, ((0, 0), (1, 0))), axis=1)
        joint = (prior * likelihoods).clip(min=1e-300)
        totals = joint.sum(axis=1)
        return prior[:, 1:], joint[:, 1:] / totals[:, None], -shares @ np.log(totals)

    def scores(flat: Floats) -> Floats:
        prior, posterior, _ = chances(flat)
        return ((posterior - prior)[:, :, None] * design[:, None]).reshape(len(design), -1)

    def information(flat: Floats) -> Floats:
        prior, posterior = (
            p[:, :, None] * (np.eye(shape[0]) - p[:, None]) for p in chances(flat)[:2]
        )
        blocks = np.einsum(
            "n,nab,ni,nj->aibj", shares, prior - posterior, design, design, optimize=True
        )
        return np.asarray(blocks.reshape(len(flat), -1))

    best = optimize.minimize(
        lambda flat: chances(flat)[2],
        np.zeros(shape).ravel(),
        jac=lambda flat: -shares @ scores(flat),
        hess=information,
        method="trust-exact",
        options={"gtol": 1e-10},
    ).x
    curvatures, axes = np.linalg.eigh(information(best))
    is_flat = curvatures < FLAT
    directions = np.kron(np.eye(shape[0]), to_own_units) @ axes
    bread = axes[:, ~is_flat] / curvatures[~is_flat]
    influences = scores(best) @ bread @ directions[:, ~is_flat].T / rows.weights.sum()
    errors = np.sqrt(rows.covariance(influences).diagonal())
    unbounded = (directions[:, is_flat] ** 2).sum(axis=1) > 1e-4 * (directions**2).sum(axis=1)
    errors[unbounded] = np.nan
    return Estimates(best.reshape(shape) @ to_own_units.T, errors.reshape(shape))
