"""scikit-learn's density estimators on one digit, each tuned and then fitted to all its rows."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp
from scipy.stats import multivariate_t
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from sklearn.neighbors import KernelDensity

from experiments.beyond.transforms import TRANSFORMS
from experiments.shared.arrays import read_arrays
from experiments.shared.files import write_csv
from experiments.shared.seeds import random_stream
from experiments.shared.tuning import choose_in_turn, split_off_validation

Settings = Mapping[str, Any]

# Ridges and bandwidths are in grey levels, whose range every transform keeps.
SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24)
RIDGES = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)  # added to each variance
BANDWIDTHS = tuple(round(2 ** (step / 4), 1) for step in range(25))  # 1 to 64


def gaussian_mixture(train: np.ndarray, test: np.ndarray, seed: int, **settings: Any) -> np.ndarray:
    return GaussianMixture(random_state=seed, **settings).fit(train).score_samples(test)


def bayesian_mixture(train: np.ndarray, test: np.ndarray, seed: int, **settings: Any) -> np.ndarray:
    model = BayesianGaussianMixture(random_state=seed, max_iter=500, **settings)
    return variational_predictive(model.fit(train), test)


def kernel_density(train: np.ndarray, test: np.ndarray, seed: int, bandwidth: float) -> np.ndarray:
    # A single leaf. In 64 dimensions, rounding in the bounds of a deeper tree swamps the density.
    return KernelDensity(bandwidth=bandwidth, leaf_size=len(train)).fit(train).score_samples(test)


def variational_predictive(model: BayesianGaussianMixture, rows: np.ndarray) -> np.ndarray:
    """The log density of new rows under the variational posterior: a mixture of Student's t.

    The estimator's own `score_samples` is a lower bound on this, and does not integrate to one.
    """
    freedom = model.degrees_of_freedom_ + 1 - rows.shape[1]
    inflation = (1 + 1 / model.mean_precision_) * model.degrees_of_freedom_ / freedom
    shapes = inflation[:, None, None] * model.covariances_
    densities = [
        np.atleast_1d(multivariate_t(*component).logpdf(rows))
        for component in zip(model.means_, shapes, freedom, strict=True)
    ]
    return logsumexp(densities, axis=0, b=model.weights_[:, None])


class Peer(NamedTuple):
    """An estimator, the grids that tuning takes in turn, and the settings that it starts from."""

    log_density: Callable[..., np.ndarray]
    grids: Sequence[Mapping[str, Sequence[Any]]]
    start: Settings

    def score(
        self, train: np.ndarray, test: np.ndarray, seed: int, transform: str, **settings: Any
    ) -> np.ndarray:
        """The log density of the test images' grey levels, from a fit to transformed ones."""
        curve = TRANSFORMS[transform]
        density = self.log_density(curve.apply(train), curve.apply(test), seed, **settings)
        return density + curve.log_slope(test).sum(axis=1)

    def tune(self, fitted: np.ndarray, validation: np.ndarray, seed: int) -> Settings:
        return choose_in_turn(
            self.grids,
            self.start,
            lambda settings: -self.score(fitted, validation, seed, **settings).mean(),
        )


def make_peers(most_components: int) -> dict[str, Peer]:
    transforms = {"transform": list(TRANSFORMS)}
    sizes = {"n_components": [k for k in SIZES if k <= most_components]}
    grids: list[Mapping[str, Sequence[Any]]] = [transforms, {"reg_covar": RIDGES}, sizes]
    start = {"n_components": min(2, most_components), "reg_covar": 1.0}
    return {
        "gaussian_mixture": Peer(gaussian_mixture, grids, start),
        "bayesian_mixture": Peer(bayesian_mixture, grids, start),
        "kernel_density": Peer(kernel_density, [{**transforms, "bandwidth": BANDWIDTHS}], {}),
    }


def score_peers(
    train: Path,
    test: Path,
    scores: Path,
    choices: Path,
    digit: int,
    seed: int,
    validation_share: float,
    max_k: int | None,
) -> None:
    """Write each test image's log score under each peer, and the settings that were chosen."""
    pixels, images = read_arrays(train)["pixels"], read_arrays(test)
    fitted, validation = split_off_validation(pixels, validation_share)
    state = int(random_stream(seed, "beyond peers", digit).integers(2**32))
    densities, rows = {}, []
    for name, peer in make_peers(min(len(fitted), max_k or len(fitted))).items():
        settings = peer.tune(fitted, validation, state)
        densities[name] = peer.score(pixels, images["pixels"], state, **settings)
        rows.append({"digit": digit, "model": name, **settings})
    write_csv(pd.DataFrame({"digit": digit, "image": images["ids"], **densities}), scores)
    write_csv(pd.DataFrame(rows), choices)
