"""Groups that few columns define, and pieces of one population."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import adjusted_rand_score

from experiments.populations import wide
from mdaglib import MDAG, MDAGError, NormalWishart, load
from mdaglib.reporting.plain import to_text
from mdaglib.selection.overlap import APART, overlap


def words(model):
    return " ".join(to_text(model).split())


@pytest.fixture(scope="module")
def wide_table():
    return wide.sample(300, 20, np.random.default_rng(0))


@pytest.fixture(scope="module")
def wide_model(wide_table):
    return MDAG(sharing="auto", n_init=1, random_state=0).fit(wide_table[0])


def test_three_columns_among_many_define_the_groups(wide_table, wide_model):
    table, labels = wide_table
    assert adjusted_rand_score(labels, wide_model.predict(table)) > 0.85
    n_common = (wide_model.roles_ == "common").sum()
    assert set(wide_model.roles_.iloc[:3]) == {"shifted"} and n_common >= 17
    assert wide_model.distinct_.tolist() == [True] * 3
    assert f"Given those, the other {n_common} columns behave alike" in words(wide_model)
    assert words(wide_model).count("No further arcs") == 3


def test_groups_with_clear_gaps_are_subpopulations_with_the_same_arcs(wide_table):
    table, labels = wide_table
    table = table.iloc[:, :8] + np.pad(wide.CENTRES[labels], ((0, 0), (0, 5)))
    model = MDAG(sharing="auto", shapes="gaussian", n_init=1, random_state=0).fit(table)
    assert words(model).startswith("3 subpopulations in 300 rows, with the same arcs.")


def test_without_sharing_they_are_missed_and_the_default_falls_back_on_it(wide_table, wide_model):
    table, _ = wide_table
    assert MDAG(sharing="none", n_init=1, random_state=0).fit(table).n_components_ == 1
    default = MDAG(n_init=2, resamples=3, random_state=0).fit(table)
    assert adjusted_rand_score(wide_model.predict(table), default.predict(table)) > 0.9
    assert default.stability_["stability"].min() > 0.75  # the checks fall back too
    assert "columns behave alike" in words(default)


def test_the_default_shares_nothing_where_the_papers_model_finds_groups(two_groups):
    table, _ = two_groups
    default, none = (MDAG(n_init=1, random_state=0, **s) for s in ({}, {"sharing": "none"}))
    assert default.fit(table).cs_score_ == none.fit(table).cs_score_


def test_the_default_does_not_cut_one_trait_into_groups(rng):
    table = rng.normal(size=(50, 1)) + rng.normal(size=(50, 60))
    briefly = {"shapes": "gaussian", "n_init": 1, "random_state": 0}
    assert MDAG(sharing="auto", **briefly).fit(table).n_components_ > 1
    assert MDAG(**briefly).fit(table).n_components_ == 1


def test_shared_nodes_survive_a_file_and_say_nothing_of_the_group(wide_table, wide_model, tmp_path):
    table = wide_table[0]
    wide_model.save(tmp_path / "model.json")
    model = load(tmp_path / "model.json")
    np.testing.assert_allclose(model.score_samples(table), wide_model.score_samples(table))
    assert model.roles_.equals(wide_model.roles_) and model.overlap_.equals(wide_model.overlap_)
    assert model.selection_.equals(wide_model.selection_)
    roots = [name for name, n in model.graphs_[0].in_degree if not n]
    alike = table[[name for name in roots if model.roles_[name] == "common"]]
    blind = model.predict_proba(alike.reindex(columns=table.columns))
    np.testing.assert_allclose(blind - model.weights_, 0, atol=1e-9)


def test_the_criteria_follow_their_definitions(wide_table, wide_model):
    table, row = wide_table[0], wide_model.selection_.query("chosen").iloc[0]
    at_mode = MDAG(predictive="map")._adopt(wide_model._model)
    chances = at_mode.predict_proba(table)
    bic = wide_model.n_parameters_ * np.log(300) - 2 * at_mode.score_samples(table).sum()
    entropy = stats.entropy(chances, axis=1).sum()
    expected = bic, bic + 2 * entropy, 1 - entropy / (300 * np.log(3))
    assert tuple(row[["bic", "icl", "entropy"]]) == pytest.approx(expected)
    chances = wide_model.predict_proba(table)
    first, second = chances[:, :2].T
    assert wide_model.overlap_.loc[0, 1] == pytest.approx(first @ second / chances.sum(0)[:2].min())


@pytest.mark.parametrize(
    "settings", [{"sharing": "none"}, {"structure": "diag"}, {"prior": NormalWishart(0, 1, 8, 1)}]
)
def test_the_papers_models_share_nothing(wide_table, settings):
    model = MDAG(3, n_init=1, random_state=0, **{"sharing": "auto"} | settings).fit(
        wide_table[0].iloc[:, :5]
    )
    assert set(model.roles_) == {"own"}


def test_an_unknown_way_of_sharing_is_refused(wide_table):
    with pytest.raises(MDAGError, match="sharing"):
        MDAG(sharing="all").fit(wide_table[0])


@pytest.mark.parametrize("settings", [{}, {"noise": True, "average": True}, {"hidden": {"H": 2}}])
def test_every_kind_of_column_can_be_shared(rng, settings):
    group, z = np.arange(400) % 2, rng.normal(size=(5, 400))
    table = pd.DataFrame(
        {
            "level": np.exp(0.2 * z[0] + 1.2 * group),
            "answer": np.where(rng.random(400) < 0.1 + 0.8 * group, "yes", "no"),
            "colour": rng.choice(["red", "green", "blue"], 400),
            "rating": np.digitize(z[1], [-1, 0, 1]),
            "count": rng.poisson(np.exp(1 + 0.4 * z[2])),
            "amount": (z[1] + z[3]).clip(min=0),
        }
    ).mask(rng.random((400, 6)) < 0.05)
    model = MDAG(2, sharing="auto", n_init=2, random_state=0, **settings).fit(table)
    assert model.roles_["answer"] == "own" and model.roles_["level"] != "common"
    assert (model.roles_ == "common").sum() >= 3
    assert adjusted_rand_score(group, model.predict(table).clip(min=0)) > 0.85


def test_the_bound_is_the_overlap_of_groups_three_deviations_apart():
    x = np.linspace(-8, 11, 4001)
    joint = np.array([stats.norm.pdf(x), stats.norm.pdf(x, 3)])
    assert overlap(joint / joint.sum(0), joint.sum(0))[0, 1] == pytest.approx(APART, abs=0.002)


def test_pieces_of_a_heavy_tail_are_not_called_subpopulations(rng):
    table = rng.normal(size=(600, 4)) / np.sqrt(rng.chisquare(4, (600, 1)) / 4)
    model = MDAG(shapes="gaussian", n_init=1, random_state=0).fit(table)
    assert model.n_components_ > 1 and not model.distinct_.any()
    assert "subpopulation" not in words(model) and "differ most in the sd of" in words(model)


def test_lines_that_cross_have_their_slopes_compared(rng):
    x, sign = rng.normal(size=600), np.resize([1, -1], 600)
    table = pd.DataFrame({"x": x, "y": sign * x + 0.4 * rng.normal(size=600)})
    model = MDAG(sharing="auto", n_init=1, required_arcs=[("x", "y")], random_state=0).fit(table)
    assert model.roles_.to_dict() == {"x": "common", "y": "own"}
    slopes = words(model).partition("the slope of y on x (")[2].partition(")")[0]
    assert sorted(map(float, slopes.split(" against "))) == pytest.approx([-1, 1], abs=0.1)


def test_a_table_of_answers_is_told_of_the_latent_class_model(rng):
    answers = pd.DataFrame(rng.normal(size=(300, 1)) + rng.normal(size=(300, 4)) > 0)
    assert "structure='diag'" in words(MDAG(1).fit(answers))
    assert "structure='diag'" not in words(MDAG(1, structure="diag").fit(answers))
