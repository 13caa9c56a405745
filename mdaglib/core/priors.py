"""Conjugate priors: Normal-Wishart for continuous variables, Dirichlet for the rest."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mdaglib.core.arrays import Floats, Ints, kernel
from mdaglib.errors import MDAGError, check_positive


@dataclass(frozen=True, eq=False)
class NormalWishart:
    """A Normal-Wishart prior on n continuous columns, in the notation of DeGroot (1970).

    Parameters
    ----------
    mean : float or array of shape (n,)
        Prior mean of the columns.
    nu : float
        Equivalent sample size behind `mean`.
    alpha : float
        Degrees of freedom. It must exceed n - 1, and n for the prior to have a mode.
    tau : float or array of shape (n, n)
        Prior scatter matrix, or a multiple of the identity. The prior mode of the covariance is
        `tau / (alpha - n)`.
    """

    mean: ArrayLike
    nu: float
    alpha: float
    tau: ArrayLike

    def __post_init__(self) -> None:
        check_positive("The prior's nu", self.nu)
        check_positive("The prior's alpha", self.alpha)
        if _numbers("mean", self.mean).ndim > 1:
            raise MDAGError("The prior's mean must be a number or a vector.")
        tau = _numbers("tau", self.tau)
        if tau.ndim == 0:
            check_positive("The prior's tau", float(tau))
        elif not _is_positive_definite(tau):
            raise MDAGError("The prior's tau must be a symmetric, positive definite matrix.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NormalWishart) and all(
            np.array_equal(value, getattr(other, name)) for name, value in vars(self).items()
        )

    def __hash__(self) -> int:
        return hash((self.nu, self.alpha))

    def arrays(self, n: int) -> tuple[Floats, Floats]:
        """The mean vector and scatter matrix for n columns."""
        mean, tau = np.array(self.mean, dtype=np.float64), np.array(self.tau, dtype=np.float64)
        for name, value in ("mean", mean), ("tau", tau):
            if value.ndim and len(value) != n:
                raise MDAGError(
                    f"The prior's {name} is for {len(value)} continuous columns; the data has {n}."
                )
        if self.alpha <= n - 1:
            raise MDAGError(
                f"The prior's alpha must exceed {n - 1} for {n} continuous columns; "
                f"got {self.alpha}. The paper uses nu + {n}."
            )
        return np.full(n, mean), np.ascontiguousarray(tau) if tau.ndim else tau * np.eye(n)


def _numbers(name: str, value: ArrayLike) -> Floats:
    try:
        numbers = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise MDAGError(f"The prior's {name} must hold numbers; got {value!r}.") from None
    if not np.isfinite(numbers).all():
        raise MDAGError(f"The prior's {name} must be finite.")
    return numbers


def _is_positive_definite(matrix: Floats) -> bool:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or (matrix.diagonal() <= 0).any():
        return False
    if np.count_nonzero(matrix) == len(matrix):
        return True
    scale = np.sqrt(matrix.diagonal())
    unit = matrix / np.outer(scale, scale)
    return np.allclose(unit, unit.T) and bool((np.linalg.eigvalsh(unit) > 0).all())


class Prior(NamedTuple):
    """Every hyperparameter of a mixture, sized for its variables. All components share them."""

    mean: Floats  # (n_continuous,)
    nu: float
    degrees: float  # alpha - n_continuous, which is the same for any subset of the variables
    tau: Floats  # (n_continuous, n_continuous)
    ess: float = 1.0  # BDeu equivalent sample size
    component_count: float = 0.99  # Dirichlet count, shared equally by the DAG components
    noise_count: float = 0.01  # Dirichlet count of the noise component

    @classmethod
    def build(cls, gaussian: NormalWishart, n_continuous: int, **counts: float) -> Self:
        mean, tau = gaussian.arrays(n_continuous)
        floats: dict[str, Any] = {name: float(count) for name, count in counts.items()}
        return cls(mean, float(gaussian.nu), float(gaussian.alpha - n_continuous), tau, **floats)

    def weight_counts(self, n_components: int, noise: bool) -> Floats:
        """The Dirichlet prior on the mixture weights, with the noise component last."""
        return np.array(
            [self.component_count / n_components] * n_components + [self.noise_count] * noise
        )


@kernel
def update(prior: Prior, columns: Ints, counts: Floats, means: Floats, scatters: Floats) -> None:
    """Turn each group's mean and scatter into the posterior's, in place.

    T = tau + S + nu N / (nu + N) (m - mean)(m - mean)'
    """
    n = len(columns)
    offset, tau = np.empty(n), np.empty((n, n))
    for a in range(n):
        for b in range(n):
            tau[a, b] = prior.tau[columns[a], columns[b]]
    for g in range(len(counts)):
        share = counts[g] / (prior.nu + counts[g])
        for a in range(n):
            offset[a] = means[g, a] - prior.mean[columns[a]]
            means[g, a] = prior.mean[columns[a]] + share * offset[a]
            offset[a] *= math.sqrt(prior.nu * share)  # so that T is symmetric to the last bit
        for a in range(n):
            for b in range(n):
                scatters[g, a, b] += tau[a, b] + offset[a] * offset[b]
