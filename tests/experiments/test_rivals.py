"""A researcher's own model in the digit study, and the example of one."""

import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp
from sklearn.decomposition import FactorAnalysis
from sklearn.mixture import GaussianMixture

from experiments.rivals.compute import fit_rival
from experiments.rivals.factor_analysers import MixtureOfFactorAnalysers
from experiments.rivals.rival import Rival
from experiments.shared.arrays import write_arrays
from mdaglib import MDAGError

MIXTURE = "sklearn.mixture.GaussianMixture"
MODULE = """
import numpy as np
class Flat:
    def fit(self, x): x[:] = 0
    def score_samples(self, x): return np.zeros(len(x))
class Wide(Flat):
    def score_samples(self, x): return x
class Undefined(Flat):
    def score_samples(self, x): return np.full(len(x), np.nan)
"""


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    (tmp_path / "own_rivals.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))


@pytest.mark.parametrize(
    "stated, message",
    [
        ({"class": "nowhere.Model"}, "nowhere.Model cannot be imported.*No module named"),
        ({"class": "sklearn.mixture.Gaussian"}, "cannot be imported.*'Gaussian'"),
        ({"class": "math.sqrt"}, "is not a class"),
        ({"class": "sklearn.cluster.KMeans"}, "has no method score_samples"),
        ({"class": "sklearn.neighbors.KernelDensity"}, "takes no n_components.*bandwidth.*null"),
        ({"class": MIXTURE, "arguments": {"ridge": 1}}, "refused its arguments.*'ridge'"),
        ({"class": MIXTURE, "arguments": {"reg_covar": -1}}, "failed on 200 images.*reg_covar"),
        ({"class": MIXTURE, "arguments": {"n_components": 2}}, "which the study chooses"),
        ({"class": "own_rivals.Wide", "k_argument": None}, r"returned the shape \(7, 64\)"),
        ({"class": "own_rivals.Undefined", "k_argument": None}, "returned NaN"),
    ],
)
def test_a_faulty_rival_is_refused_by_name(own_module, stated, message):
    with pytest.raises(MDAGError, match=f"rivals.mine: .*{message}"):
        Rival.of("mine", stated).check()


def test_a_rival_cannot_take_a_familys_name_or_change_the_images(own_module):
    with pytest.raises(MDAGError, match="name that the study uses"):
        Rival("MDAG", MIXTURE).check()
    images = np.ones((3, 64))
    Rival("flat", "own_rivals.Flat", k_argument=None).log_scores(images, images, 1, 0)
    assert images.all()


def test_k_is_chosen_on_the_training_images_whatever_the_test_images_are(tmp_path, rng):
    centres = 100 * rng.random((3, 64))
    pixels = centres[rng.integers(3, size=400)] + rng.normal(size=(400, 64))
    write_arrays(tmp_path / "train.npz", pixels=pixels[:300])
    files = [tmp_path / name for name in ("train.npz", "test.npz", "model.csv", "images.csv")]
    stated = {"class": MIXTURE, "arguments": {"covariance_type": "diag"}, "max_k": 8}
    for test in 100 * rng.random((100, 64)), pixels[300:]:  # the first would prefer one component
        write_arrays(files[1], pixels=test, ids=np.arange(100))
        fit_rival(*files, "mine", 7, 1, 0, stated, None, 0.2)
        assert pd.read_csv(files[2])[["k", "last_k"]].to_numpy().tolist() == [[3, 6]]
    whole = GaussianMixture(3, covariance_type="diag", random_state=0).fit(pixels[:300])
    np.testing.assert_allclose(pd.read_csv(files[3])["log_score"], whole.score_samples(test))


def factor_rows(rng, n):
    errors = rng.uniform(0.5, 2, 8) * rng.normal(size=(n, 8))
    return 2 * rng.normal(size=(n, 2)) @ rng.normal(size=(2, 8)) + errors


def test_one_factor_analyser_is_scikit_learns(rng):
    rows = factor_rows(rng, 500)
    ours = MixtureOfFactorAnalysers(1, 2, max_steps=5000, tol=1e-10).fit(rows)
    theirs = FactorAnalysis(2, tol=1e-8, max_iter=5000, svd_method="lapack").fit(rows)
    np.testing.assert_allclose(ours.score_samples(rows), theirs.score_samples(rows), atol=0.01)


def test_a_mixture_of_them_never_loses_likelihood_and_has_scipys_density(rng):
    rows = np.vstack([factor_rows(rng, 200), 3 + factor_rows(rng, 100)])
    model = MixtureOfFactorAnalysers(3, 2, max_steps=60, tol=-1, random_state=0).fit(rows)
    assert np.diff(model.history_).min() > -1e-9 and model.history_[-1] > model.history_[0]
    gaussians = map(stats.multivariate_normal, model.means_, model.covariances_)
    expected = logsumexp([each.logpdf(rows) for each in gaussians], 0, model.weights_[:, None])
    np.testing.assert_allclose(model.score_samples(rows), expected)
