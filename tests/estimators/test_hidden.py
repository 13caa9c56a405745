import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import FactorAnalysis
from stepmix import StepMix

from mdaglib import MDAG, NormalWishart, load


@pytest.fixture
def latent_classes(rng):
    tables = rng.dirichlet([0.6] * 3, size=(3, 7)) * 0.85 + 0.05
    classes = rng.choice(3, 1200, p=[0.5, 0.3, 0.2])
    return rng.multinomial(1, tables[classes]).argmax(axis=2)


def test_one_hidden_continuous_parent_is_factor_analysis(rng):
    x = rng.normal(size=(500, 1)) * [2, -1, 0.5, 1, 3] + rng.normal(size=(500, 5)) + 4
    model = MDAG(
        1,
        structure="diag",
        hidden={"Z": "continuous"},
        prior=NormalWishart(0, 1e-6, 5 + 1e-6, 1e-6),
        tol=1e-9,
        max_em_steps=5000,
        n_init=1,
        random_state=0,
    ).fit(x)
    peer = FactorAnalysis(1, tol=1e-9, svd_method="lapack", max_iter=5000).fit(x)
    assert set(model.graphs_[0].edges) == {("Z", column) for column in range(5)}
    assert model.score(x) == pytest.approx(peer.score(x), abs=1e-4)
    np.testing.assert_allclose(model.covariances_[0], peer.get_covariance(), atol=0.02)


@pytest.mark.parametrize("gaps", [0, 0.15])
def test_a_discrete_diagonal_mixture_is_latent_class_analysis(rng, latent_classes, gaps):
    x = np.where(rng.random(latent_classes.shape) < gaps, np.nan, latent_classes)
    model = MDAG(
        3, structure="diag", discrete=range(7), ess=1e-6, tol=1e-9, n_init=2, random_state=0
    ).fit(x)
    peer = StepMix(
        3, measurement="categorical_nan", n_init=3, abs_tol=1e-10, progress_bar=0, random_state=0
    ).fit(x)
    order = np.argsort(-peer.weights_)
    assert model.score(x) == pytest.approx(peer.score(x), abs=1e-5)
    np.testing.assert_allclose(model.predict_proba(x), peer.predict_proba(x)[:, order], atol=0.02)


def test_auto_finds_the_number_of_hidden_states(latent_classes, tmp_path):
    table = pd.DataFrame(latent_classes).astype("category")
    model = MDAG(1, hidden={"H": "auto"}, search="greedy", n_init=1, random_state=0).fit(table)
    assert model.hidden_ == {"H": 3}
    assert model.graphs_[0].degree["H"] == len(model.graphs_[0].edges) == 7
    assert model.selection_["states_H"].tolist() == [1, 2, 3, 4, 5, 6]
    assert list(model.sample(2)[0]) == list(table)
    model.save(tmp_path / "model.json")
    assert load(tmp_path / "model.json").score(table) == model.score(table)


def test_one_state_drops_the_variable(rng):
    x = rng.normal(size=(200, 3))
    plain = MDAG(1, random_state=0).fit(x)
    for states in 1, "auto":
        model = MDAG(1, hidden={"H": states}, n_init=1, random_state=0).fit(x)
        assert model.hidden_ == {} and "H" not in model.graphs_[0]
        assert model.cs_score_ == plain.cs_score_


def test_hidden_variables_work_inside_a_mixture(rng):
    group = np.repeat([0, 1], 200)
    x = (
        rng.normal(size=(400, 1)) * 2
        + rng.normal(size=(400, 8))
        + 12 * np.outer(group, [1, -1] * 4)
    )
    model = MDAG(2, hidden={"Z": "continuous"}, n_init=1, random_state=0).fit(x)
    assert len(set(zip(group, model.predict(x), strict=True))) == 2
    assert [graph.degree["Z"] for graph in model.graphs_] == [8, 8]
