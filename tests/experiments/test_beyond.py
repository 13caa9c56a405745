"""The ablation, its peers and its tables."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import trapezoid
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, wishart
from sklearn.datasets import load_digits
from sklearn.mixture import BayesianGaussianMixture

from experiments.beyond import peers, summarise
from experiments.beyond.compute import fit_step, score_steps
from experiments.beyond.models import FITS
from experiments.beyond.transforms import TRANSFORMS
from experiments.shared.arrays import write_arrays
from experiments.shared.seeds import derive_seed
from experiments.shared.tuning import choose_in_turn, split_off_validation
from mdaglib import MDAG
from mdaglib.errors import MDAGError

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.errors.MDAGWarning")


@pytest.fixture
def pixels():
    grey = 15 * load_digits().data[:300]
    return grey + np.random.default_rng(0).random(grey.shape)


def write_images(path, pixels):
    write_arrays(path, pixels=pixels, ids=np.arange(len(pixels)))
    return path


def test_each_step_scores_as_the_public_estimator_fitted_on_its_own(pixels, tmp_path, few_starts):
    train, test = pixels[:150, 15:49], pixels[200:, 15:49]
    models = [tmp_path / f"{fit}.json" for fit in FITS]
    for fit, model in zip(FITS, models, strict=True):
        rows = write_images(tmp_path / "train.npz", train)
        fit_step(rows, model, tmp_path / "fit.csv", 7, fit, seed=1, dequantise=True, max_k=2)
    score_steps(models, write_images(tmp_path / "test.npz", test), tmp_path / "scores.csv", 7)
    scores = pd.read_csv(tmp_path / "scores.csv")

    one_start = {"shapes": "gaussian", "predictive": "map", "n_init": 1}
    steps = {
        "prior": one_start | {"search": "greedy", "init": "paper"},
        "init": one_start | {"search": "greedy"},
        "restarts": {"shapes": "gaussian", "predictive": "map", "search": "greedy"},
        "posterior": {"shapes": "gaussian"},
        "one_model": {},
        "averaged": {"average": True},
    }
    shared = {"noise": (0, 256), "max_components": 2, "random_state": derive_seed(1, "beyond", 7)}
    for step, arguments in steps.items():
        expected = MDAG(**shared, **arguments).fit(train).score_samples(test)
        np.testing.assert_allclose(scores[step], expected, rtol=1e-7, err_msg=step)


def test_a_constant_pixel_is_refused(pixels, tmp_path):
    pixels[:, 0] = 0
    train = write_images(tmp_path / "train.npz", pixels)
    with pytest.raises(MDAGError, match="dequantise=true"):
        fit_step(train, tmp_path / "m", tmp_path / "s", 1, "prior", 1, dequantise=False, max_k=1)


def test_the_variational_predictive_is_the_mean_density_over_the_posterior():
    rng = np.random.default_rng(0)
    train = rng.normal(size=(16, 2)) + 6 * (np.arange(16) < 6)[:, None]
    model = BayesianGaussianMixture(n_components=2, random_state=0).fit(train)
    rows, densities = train[::3] + 0.5, 0
    for c, weight in enumerate(model.weights_):
        freedom = model.degrees_of_freedom_[c]
        precisions = wishart(freedom, model.precisions_[c] / freedom).rvs(40_000, rng)
        # Given the precision, integrating over the mean only widens the Gaussian.
        precisions /= 1 + 1 / model.mean_precision_[c]
        gaps = rows - model.means_[c]
        exponents = np.einsum("ri,sij,rj->rs", gaps, precisions, gaps)
        heights = np.sqrt(np.linalg.det(precisions)) / (2 * np.pi)
        densities += weight * (heights * np.exp(-exponents / 2)).mean(axis=1)
    predictive = peers.variational_predictive(model, rows)
    np.testing.assert_allclose(predictive, np.log(densities), atol=0.01)
    assert (predictive > model.score_samples(rows)).all()


@pytest.mark.parametrize("bandwidth", [1.0, 20.0])
def test_kernel_density_is_exact_in_64_dimensions(pixels, bandwidth):
    train, test = pixels[:250], pixels[250:]
    kernel = multivariate_normal(np.zeros(64), bandwidth**2)
    exact = logsumexp(kernel.logpdf(test[:, None] - train), axis=1) - np.log(len(train))
    np.testing.assert_allclose(peers.kernel_density(train, test, 0, bandwidth), exact, rtol=1e-9)


def test_tuning_finds_the_true_number_of_gaussians():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(300, 8)) + 20 * rng.integers(3, size=(300, 1))
    grids = [{"reg_covar": [0.01, 9]}, {"n_components": [1, 3, 12]}]
    peer = peers.Peer(peers.gaussian_mixture, grids, {"n_components": 1, "transform": "identity"})
    chosen = peer.tune(*split_off_validation(rows, 0.2), 0)
    assert (chosen["n_components"], chosen["reg_covar"]) == (3, 0.01)


def test_tuning_in_turn_returns_to_earlier_grids_and_tries_nothing_twice():
    tried = []

    def loss(settings):
        a, b = settings["a"], settings["b"]
        tried.append((a, b))
        return (a - b) ** 2 + 4 * (b - 3) ** 2

    assert choose_in_turn([{"a": range(5)}, {"b": range(5)}], {"b": 0}, loss) == {"a": 3, "b": 3}
    assert len(tried) == len(set(tried)) < 25


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_a_peer_with_a_transform_is_a_density_of_the_grey_levels(transform):
    train = np.random.default_rng(0).normal(128, 10, size=(50, 1))
    grey = np.linspace(0, 256, 2001)
    scores = peers.make_peers(1)["gaussian_mixture"].score(train, grey[:, None], 0, transform)
    assert trapezoid(np.exp(scores), grey) == pytest.approx(1, abs=1e-6)
    np.testing.assert_allclose(TRANSFORMS[transform].apply(grey)[[0, -1]], [0, 256])


def test_tuning_finds_the_transform_that_makes_the_pixels_gaussian():
    grey = np.linspace(0, 256, 10_000)
    normal = np.random.default_rng(0).normal(128, 35, size=(4000, 4))
    rows = np.interp(normal, TRANSFORMS["logit, c = 16"].apply(grey), grey)
    chosen = peers.make_peers(1)["gaussian_mixture"].tune(*split_off_validation(rows, 0.5), 0)
    assert chosen["transform"] == "logit, c = 16"


def test_the_peers_settings_do_not_depend_on_the_test_images(pixels, tmp_path):
    train, choices = write_images(tmp_path / "train.npz", pixels[:100, 18:24]), []
    for scale in 1, 0.1:
        test = write_images(tmp_path / "test.npz", scale * pixels[100:, 18:24])
        peers.score_peers(train, test, tmp_path / "s.csv", tmp_path / "c.csv", 7, 1, 0.2, 2)
        choices.append((tmp_path / "c.csv").read_text())
    assert choices[0] == choices[1]


def test_too_large_a_validation_share_is_refused():
    with pytest.raises(MDAGError, match="leaves 1 of 10"):
        split_off_validation(np.zeros((10, 3)), 0.9)


def test_gains_are_paired_and_an_outlier_moves_only_the_mean():
    rng = np.random.default_rng(0)
    digit = np.repeat([1, 7], [41, 201])
    base = rng.normal(-200 + 50 * (digit == 1), 30)
    gains = {model: base + 2 * place for place, model in enumerate(summarise.MODELS)}
    scores = pd.DataFrame({"digit": digit, "image": range(len(digit)), **gains})
    scores["averaged"] += rng.normal(0, 0.1, len(digit))
    scores.loc[base[:41].argmin(), "kernel_density"] -= 41_000
    table = summarise.compare(scores, rng).set_index("model")

    paper, averaged, outlying = (table.loc[m] for m in ("paper", "averaged", "kernel_density"))
    assert paper["median"] == pytest.approx((np.median(base[:41]) + np.median(base[41:])) / 2)
    assert paper["median_low"] < paper["median"] - 1 < paper["median"] + 1 < paper["median_high"]
    assert 11.9 < averaged["gain_low"] < averaged["gain"] < averaged["gain_high"] < 12.1
    assert 11.7 < averaged["median_gain_low"] < averaged["median_gain_high"] < 12.3
    assert averaged["step_gain"] == pytest.approx(2, abs=0.1)
    assert outlying["gain"] == pytest.approx(18 - 500)
    assert outlying["median_gain"] == pytest.approx(18)


def test_recovery_counts_equivalent_graphs_and_only_the_size_asked_for(tmp_path):
    learned = ["X2>X1 X2>X3", "X1>X2 X3>X2", ""]  # equivalent, not equivalent, no match
    run = {"draw": 1, "size": 90, "k": 2, "matched": [True, True, False]}
    ours = pd.DataFrame(run | {"true_arcs": "X1>X2 X2>X3", "learned_arcs": learned})
    perfect = ours.assign(k=3, matched=True, learned_arcs=ours["true_arcs"])
    ours.assign(search="order").to_csv(tmp_path / "ours.csv", index=False)
    pd.concat([perfect, ours.assign(size=30)]).to_csv(tmp_path / "paper.csv", index=False)
    summarise.summarise_recovery(
        [tmp_path / "paper.csv"], [tmp_path / "ours.csv"], tmp_path / "r", 0
    )
    table = pd.read_csv(tmp_path / "r", index_col="search")
    columns = ["right_k", "components", "exact", "differences"]
    assert table.loc[["paper", "order"], columns].to_numpy().tolist() == [
        [1, 3, 3, 0],
        [0, 3, 1, 0.5],
    ]
