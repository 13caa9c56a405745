"""A mixture of factor analysers, as an example of a rival. `config/rival.yaml` adds it to a run.

It is the model of Hinton, Dayan and Revow (1997), from whom the paper takes its task. A component
draws a few standard normal factors z, and then x = mean + loadings z + independent errors.
"""

from typing import Self

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import logsumexp
from sklearn.cluster import KMeans


class MixtureOfFactorAnalysers:
    def __init__(
        self,
        n_components: int = 1,
        n_factors: int = 10,
        least_variance: float = 1 / 12,  # that of rounding to whole grey levels
        max_steps: int = 200,
        tol: float = 0.01,  # nats a row that a step must gain
        random_state: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.n_factors = n_factors
        self.least_variance = least_variance
        self.max_steps = max_steps
        self.tol = tol
        self.random_state = random_state

    def fit(self, x: np.ndarray) -> Self:
        """EM from k-means. The M step is itself one step of EM for each factor analyser."""
        k = self.n_components
        shares = np.eye(k)[KMeans(k, random_state=self.random_state).fit_predict(x)].T
        self.variances_ = np.tile(x.var(axis=0).clip(min=self.least_variance), (k, 1))
        self.history_: list[float] = []
        for _ in range(self.max_steps):
            self._m_step(x, shares)
            joint = self._log_joint(x)
            rows = logsumexp(joint, axis=0)
            shares = np.exp(joint - rows)
            self.history_.append(rows.mean())
            if len(self.history_) > 1 and self.history_[-1] - self.history_[-2] < self.tol:
                break
        return self

    def score_samples(self, x: np.ndarray) -> np.ndarray:
        return logsumexp(self._log_joint(x), axis=0)

    @property
    def covariances_(self) -> np.ndarray:
        errors = self.variances_[:, :, None] * np.eye(self.variances_.shape[1])
        return self.loadings_ @ self.loadings_.transpose(0, 2, 1) + errors

    def _log_joint(self, x: np.ndarray) -> np.ndarray:
        logs = []
        for mean, root in zip(self.means_, np.linalg.cholesky(self.covariances_), strict=True):
            errors = solve_triangular(root, (x - mean).T, lower=True)
            log_det = np.log(2 * np.pi * root.diagonal() ** 2).sum()
            logs.append(-0.5 * ((errors**2).sum(axis=0) + log_det))
        return np.log(self.weights_)[:, None] + logs

    def _m_step(self, x: np.ndarray, shares: np.ndarray) -> None:
        counts = shares.sum(axis=1).clip(min=1e-12)
        self.weights_ = counts / counts.sum()
        self.means_ = shares @ x / counts[:, None]
        centred = x - self.means_[:, None]
        scatters = (centred.transpose(0, 2, 1) * (shares / counts[:, None])[:, None]) @ centred
        if not self.history_:  # the principal axes
            lengths, axes = (part[..., -self.n_factors :] for part in np.linalg.eigh(scatters))
            self.loadings_ = axes * np.sqrt(lengths.clip(min=0))[:, None]
        gains = np.linalg.solve(self.covariances_, self.loadings_)  # E[z | x] = gains' (x - mean)
        cross = scatters @ gains
        second = np.eye(gains.shape[2]) + gains.transpose(0, 2, 1) @ (cross - self.loadings_)
        self.loadings_ = cross @ np.linalg.inv(second)
        explained = (self.loadings_ * cross).sum(axis=2)
        self.variances_ = (scatters.diagonal(0, 1, 2) - explained).clip(min=self.least_variance)
