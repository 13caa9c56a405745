"""The method in one file against closed forms, and the engine against it, as the workflow runs."""

import itertools
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats
from sklearn.datasets import load_digits

from experiments.digits.models import digit_settings
from experiments.gold_standard.cases import draw_cases
from experiments.gold_standard.samples import gold_settings, read_sample
from experiments.one_file.compute import compare, departures, plain_protocol
from experiments.shared.protocol import fit_until_fallen
from mdaglib import paper
from mdaglib.core.data import Dataset
from mdaglib.learning.fitting import fit_mixture
from mdaglib.storage.model_file import write_model
from tests import oracles

ROOT = Path(__file__).parents[1]
CONFIG = yaml.safe_load((ROOT / "config" / "config.yaml").read_text(encoding="utf-8"))
GOLD = CONFIG["gold_standard"]
PRIOR = paper.NormalWishart(np.array([0.5, -1, 2]), 2.0, 6.0, np.eye(3) + 0.3)


def sevens():
    """scikit-learn's 179, at the paper's grey levels; and its last threes, as outliers."""
    images, labels = load_digits(return_X_y=True)
    rows = 15.0 * np.vstack([images[labels == 7], images[labels == 3][-3:]])
    rows += np.random.default_rng(0).random(rows.shape)
    return Dataset.from_continuous(rows[30:]), Dataset.from_continuous(rows[:30])


def settings_of(family):
    return digit_settings(family, CONFIG["dequantise"], CONFIG["prior"], CONFIG["learning"])


def assert_agree(fit, model, protocol, train, test):
    found = compare(fit, model, protocol, train, test)
    assert found["arcs_differing"] == 0 and found["weight_difference"] < 1e-8
    assert found["cs"] == pytest.approx(found["plain_cs"], abs=1e-5)
    assert found["test_log_score"] == pytest.approx(found["plain_test_log_score"], abs=1e-6)
    assert fit.mixture.n_parameters == paper.dimension(model)


@pytest.mark.parametrize(
    "family, k, score",
    [("mdag", 2, -38664.679), ("mfull", 2, -65586.855), ("mdiag", 4, -50282.459)],
)
def test_the_engine_makes_the_same_digit_fits_and_their_scores_stay(family, k, score):
    """The protocol is written out from Section 6, so that it checks the configuration too."""
    prior = paper.NormalWishart(mu=np.full(64, 64.0), nu=2, alpha=2 + 64, tau=np.eye(64))
    protocol = paper.Protocol(prior, family, noise=(0, 256))
    assert protocol.dirichlet(3) == pytest.approx([0.33, 0.33, 0.33, 0.01])
    train, test = sevens()
    fit = fit_mixture(train, k, settings_of(family), seed=5)
    assert_agree(fit, paper.learn(train.continuous, k, protocol, seed=5), protocol, train, test)
    assert fit.cs_score == pytest.approx(score, abs=1e-3)


@pytest.mark.parametrize(
    "pair, size, k, score", [("components", 375, 3, -3085.953), ("contrast", 186, 2, -1591.614)]
)
def test_the_engine_chooses_the_same_k_on_the_gold_standard(tmp_path, pair, size, k, score):
    draw_cases(tmp_path / "cases.npz", 1, CONFIG["seed"], GOLD[pair], 1000)
    train, test = (read_sample(tmp_path / "cases.npz", n).data for n in (size, 3000))
    settings = gold_settings(GOLD["prior"], GOLD["component_count"], CONFIG["learning"])
    prior = paper.NormalWishart(np.full(5, 1.67), 2, 2 + 5, np.eye(5))
    protocol = paper.Protocol(prior, component_count=1)
    fit = fit_until_fallen(train, GOLD["max_k"], settings, seed=3)
    assert_agree(fit, paper.select(train.continuous, protocol, 3), protocol, train, test)
    assert (len(fit.mixture.components), fit.cs_score) == (k, pytest.approx(score, abs=1e-3))


def test_the_workflow_hands_on_other_settings_or_says_that_it_cannot():
    train, test = sevens()
    changed = replace(settings_of("mdiag"), noise_count=2, component_count=5, init_ess=30, tol=1e-3)
    protocol = plain_protocol(changed, 64)
    model = paper.learn(train.continuous, 3, protocol, 1)
    assert_agree(fit_mixture(train, 3, changed, 1), model, protocol, train, test)
    assert departures(replace(changed, schedule="((EM)^{10}E_cS^*M)^*")) == []
    other = replace(changed, schedule="(EM Ec S* M)*", n_init=2)
    assert departures(other) == ["learning.n_init", "learning.schedule"]


def test_another_start_shows_as_a_disagreement():
    train, test = sevens()
    settings = settings_of("mdag")
    protocol = plain_protocol(settings, 64)
    model = paper.learn(train.continuous, 2, protocol._replace(family="mdiag"), 1)
    found = compare(fit_mixture(train, 2, settings, 1), model, protocol, train, test)
    assert found["arcs_differing"] == found["arcs"] > 0 and found["cs"] > found["plain_cs"]


def test_the_marginal_likelihood_is_a_product_of_students_predictions(rng):
    x, expected = rng.normal(size=(6, 3)), 0.0
    for seen, row in enumerate(x):
        mu, nu, alpha, tau = paper.update(PRIOR, x[:seen], np.ones(seen))
        freedom = alpha - 3 + 1
        expected += stats.multivariate_t(mu, tau * (nu + 1) / (nu * freedom), freedom).logpdf(row)
    complete = np.triu(np.ones((3, 3), bool), 1)
    for graph in complete, complete.T:
        score = paper.criterion(PRIOR, paper.update(PRIOR, x, np.ones(6)), graph)
        assert score == pytest.approx(expected)


def test_search_ends_where_no_single_move_gains(each_rng):
    x = each_rng.normal(size=(60, 5)) @ np.triu(each_rng.normal(size=(5, 5)))
    prior = paper.NormalWishart(np.zeros(5), 2, 7, np.eye(5))
    posterior = paper.update(prior, x, each_rng.random(60))
    graph = paper.greedy_search(prior, posterior, np.zeros((5, 5), bool))
    assert graph.any() and oracles.is_acyclic(graph)
    best = paper.criterion(prior, posterior, graph)
    for (a, b), reverse in itertools.product(itertools.permutations(range(5), 2), (False, True)):
        moved = graph.copy()
        moved[a, b], moved[b, a] = not graph[a, b], graph[b, a] or (reverse and graph[a, b])
        assert (
            not oracles.is_acyclic(moved) or paper.criterion(prior, posterior, moved) < best + 1e-6
        )


def test_a_case_outside_the_noises_range_is_left_to_the_gaussians(rng):
    x = np.vstack([rng.normal(size=(50, 3)), [9, 0, 0]])
    protocol = paper.Protocol(PRIOR, noise=(-5, 5))
    model = paper.learn(x, 1, protocol)
    assert paper.e_step(x, model)[0][:, -1].tolist() == [1, 0]
    assert np.isfinite(paper.cheeseman_stutz(x, model, protocol))


def test_gaps_and_unknown_families_are_refused():
    with pytest.raises(ValueError, match=r"mdaglib\.MDAG takes tables with gaps"):
        paper.learn(np.full((4, 3), np.nan), 1, paper.Protocol(PRIOR))
    with pytest.raises(ValueError, match="got 'full'"):
        paper.learn(np.eye(3), 1, paper.Protocol(PRIOR, "full"))


def test_a_process_that_compiles_kernels_writes_the_bytes_of_one_that_loads_them(tmp_path):
    """It compiles those that others hold copies of, as it is the copies that could differ."""
    settings = settings_of("mdag")
    write_model(tmp_path / "loaded", fit_mixture(sevens()[0], 3, settings, 0), settings, 1)
    program = (
        "import gc, sys; gc.disable(); from mdaglib.core import kernel_cache as cache\n"
        "shared = 'cholesky.', 'parameters.', 'priors.', 'shares.', 'statistics.'\n"
        "read = cache.read\n"
        "cache.read = lambda name: None if name.startswith(shared) else read(name)\n"
        "cache.write = lambda name, content: print(name)\n"
        "from tests.test_paper import fit_mixture, settings_of, sevens, write_model\n"
        "settings = settings_of('mdag')\n"
        "write_model(sys.argv[1], fit_mixture(sevens()[0], 3, settings, 0), settings, 1)"
    )
    command = [sys.executable, "-c", program, tmp_path / "compiled"]
    assert "cholesky." in subprocess.check_output(command, cwd=ROOT, text=True)
    assert (tmp_path / "compiled").read_bytes() == (tmp_path / "loaded").read_bytes()
