"""What resampling reports, against generated tables whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration import judged_arcs
from benchmarks.inference import study
from mdaglib import MDAG, MDAGError, MDAGWarning, load
from mdaglib.core.data import Dataset
from mdaglib.export import to_text
from mdaglib.selection import resampling
from mdaglib.selection.clock import OutOfTime
from mdaglib.selection.outer import OuterSearch


@pytest.fixture(scope="module")
def resampled(with_gaps):
    return MDAG(n_init=2, resamples=20, random_state=0).fit(with_gaps)


def test_the_model_is_the_same_and_so_is_its_firmness_on_any_cores(fitted, resampled, with_gaps):
    np.testing.assert_array_equal(
        resampled.score_samples(with_gaps), fitted.score_samples(with_gaps)
    )
    parallel = MDAG(n_init=2, resamples=20, n_jobs=2, random_state=0).fit(with_gaps)
    pd.testing.assert_frame_equal(parallel.arc_support_, resampled.arc_support_)
    for name in "arc_support_", "stability_", "k_distribution_", "start_agreement_":
        with pytest.raises(AttributeError, match="resamples"):
            getattr(fitted, name)


def test_clear_groups_are_stable_and_their_opposite_slopes_differ(resampled):
    assert resampled.k_distribution_.to_dict() == {2: 1.0}
    assert (resampled.stability_ > 0.97).all(axis=None)
    assert resampled.start_agreement_["ari"].max() > 0.97
    differing = resampled.arc_support_.query("differs")
    assert [{*pair} for pair in differing[["parent", "child"]].to_numpy()] == [{"x", "y"}] * 2


def test_halves_of_one_population_are_not_stable(rng):
    model = MDAG(4, resamples=20, random_state=0).fit(rng.normal(size=(300, 2)))
    assert model.stability_["stability"].min() < 0.75


@pytest.mark.filterwarnings("ignore:The score was still rising")
def test_a_close_call_between_sizes_is_shared_out(monkeypatch):
    """Two quantile-perfect groups, just far enough apart for the second to pay for itself."""
    monkeypatch.setattr("mdaglib.estimators.training.count_searches", lambda _: 4)
    group = stats.norm.ppf((np.arange(100) + 0.5) / 100)
    fits = [
        MDAG(shapes="gaussian", resamples=1, n_init=1, max_components=2, random_state=0).fit(
            np.append(group, group + gap)[:, None]
        )
        for gap in np.arange(2.0, 5.1, 0.25)
    ]
    shares = np.array([model.k_distribution_.get(2, 0) for model in fits])
    leads = np.array([np.diff(model.selection_["cs"])[0] for model in fits])
    assert shares[0] < 0.1 and shares[-1] > 0.95
    assert ((shares > 0) & (shares < 1))[np.argsort(np.abs(leads))[:2]].any()


@pytest.mark.parametrize("gaps", [0.0, 0.25])
def test_arcs_and_directions_with_high_support_are_true(gaps, one_search):
    arcs = pd.concat([judged_arcs(seed, 8, (300, 200), gaps) for seed in range(100, 105)])
    firm, oriented = arcs.query("support > 0.9"), arcs.query("direction_support > 0.9")
    assert len(firm) > 30 and firm["true"].mean() >= 0.9
    assert len(oriented) > 2 and oriented["so"].mean() >= 0.9
    assert arcs.query("support < 0.3")["true"].mean() < 0.2
    assert arcs.query("differs")["unlike"].mean() >= 0.9


def test_a_small_component_does_not_differ_for_being_small(one_search):
    tables = [judged_arcs(seed, 8, (900, 60), 0.0, shared=True) for seed in range(100, 106)]
    counts = pd.concat(tables).query("in_graph")["component"].value_counts()
    assert counts[0] > counts[1] + 5
    assert not any(table["differs"].any() for table in tables)


def test_a_column_that_a_component_never_measured_is_no_difference(rng):
    x = rng.normal(size=(600, 3)).cumsum(axis=1) + 20 * (np.arange(600) >= 350)[:, None]
    x[350:, 2] = np.nan
    assert (
        not MDAG(2, sharing="auto", resamples=6, random_state=0)
        .fit(x)
        .arc_support_["differs"]
        .any()
    )
    model = MDAG(2, resamples=20, random_state=0).fit(x)
    assert model.n_observed_.to_numpy().tolist() == [[350] * 3, [250, 250, 0]]
    assert not model.arc_support_["differs"].any()
    assert 2 not in model.arc_support_.query("component == 1")[["parent", "child"]].to_numpy()


def test_a_parent_that_hardly_varies_in_a_component_is_no_difference(rng, one_search):
    group = np.arange(800) % 2
    plan = rng.random(800) < np.where(group, 0.015, 0.5)
    table = pd.DataFrame({"plan": plan, "x": rng.normal(20 * group), "y": rng.normal(0.7 * plan)})
    model = MDAG(2, resamples=20, random_state=0).fit(table)
    assert sorted(graph.has_edge("plan", "y") for graph in model.graphs_) == [False, True]
    assert not model.arc_support_["differs"].any()


def test_pooled_intervals_cover_their_slopes(one_search):
    found = pd.concat([study(seed, "y", 2) for seed in range(8)])
    assert found["covers"][found["method"] == "mdag"].mean() > 0.85


def test_draws_warn_without_resamples_only(fitted, resampled, with_gaps, recwarn):
    copies = resampled.impute(with_gaps, draws=23, random_state=0)
    assert not recwarn and len({copy["x"].sum() for copy in copies}) == 23
    pd.testing.assert_series_equal(copies[22]["x"][with_gaps["x"].notna()], with_gaps["x"].dropna())
    with pytest.warns(MDAGWarning, match="too narrow"):
        fitted.impute(with_gaps, draws=2)


def test_the_refits_are_saved(resampled, with_gaps, tmp_path):
    resampled.save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    for name in "arc_support_", "stability_", "start_agreement_", "n_observed_":
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(resampled, name))
    pd.testing.assert_frame_equal(*(m.impute(with_gaps, 3, 0)[2] for m in (loaded, resampled)))


def test_the_refits_made_before_the_time_limit_count(with_gaps, monkeypatch):
    refit, calls = resampling._refit, iter(range(5))

    def slow(*arguments):
        if next(calls, None) is None:
            raise OutOfTime
        return refit(*arguments)

    monkeypatch.setattr(resampling, "_refit", slow)
    with pytest.warns(MDAGWarning, match="room for 4 of 30 resamples"):
        model = MDAG(2, n_init=1, resamples=30, random_state=0).fit(with_gaps)
    assert model.n_resamples_ == 4 and not model.cut_short_
    assert not hasattr(model, "stability_") and "stability" not in to_text(model)


@pytest.mark.parametrize(
    "settings",
    [{"noise": True}, {"hidden": {"H": 2}}, {"structure": "diag"}, {"average": True}],
    ids=str,
)
def test_every_kind_of_model_is_resampled(with_gaps, settings):
    model = MDAG(2, n_init=1, resamples=3, random_state=0, **settings).fit(with_gaps)
    assert model.stability_["stability"].min() > 0.9
    assert not model.impute(with_gaps, draws=2)[1].isna().any(axis=None)


@pytest.mark.parametrize("wrong", [-1, 2.5, "many", None])
def test_a_wrong_count_is_refused(with_gaps, wrong):
    with pytest.raises(MDAGError, match="resamples"):
        MDAG(resamples=wrong).fit(with_gaps)


def test_a_weight_is_resampled_as_that_many_rows(rng):
    data = Dataset(np.empty((2, 0)), np.zeros((2, 1)), np.empty(0), weights=np.array([30.0, 70.0]))
    drawn = np.array([resampling.resampled_weights(data, rng) for _ in range(4000)])
    assert (drawn.sum(axis=1) == 100).all()
    np.testing.assert_allclose([drawn[:, 0].mean(), drawn[:, 0].var()], [30, 21], rtol=0.06)


def test_a_better_fit_that_a_check_finds_becomes_the_model(two_groups, monkeypatch):
    def main_search_finds_nothing(search):
        return largest(search) if search.problem.settings.n_init == 1 else 1

    largest = OuterSearch._largest_size
    monkeypatch.setattr(OuterSearch, "_largest_size", main_search_finds_nothing)
    settings = {"n_init": 2, "max_components": 2, "random_state": 0}
    assert MDAG(**settings).fit(two_groups[0]).n_components_ == 1
    with pytest.warns(MDAGWarning, match="still rising"):
        model = MDAG(resamples=3, **settings).fit(two_groups[0])
    assert model.n_components_ == 2 and model.selection_.query("chosen")["k"].item() == 2
    assert len(model.start_agreement_) == 2 and model.stability_["stability"].min() > 0.9
    assert set(model.arc_support_["component"]) == {0, 1}


def test_no_arc_differs_where_a_column_is_nearly_constant(rng, one_search):
    x = rng.normal(size=1200)
    group = np.arange(1200) < 600
    rare = x + rng.normal(0, 0.3, 1200) > 1.7
    table = pd.DataFrame({"x": x, "far": 12 * group + rng.normal(size=1200)})
    table["answer"] = np.where(group, rare, rng.random(1200) < 0.5)
    model = MDAG(2, resamples=10, n_init=1, random_state=0).fit(table)
    assert sorted(graph.has_edge("answer", "x") for graph in model.graphs_) == [False, True]
    assert not model.arc_support_["differs"].any()
