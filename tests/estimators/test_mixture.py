import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats
from sklearn.metrics import adjusted_rand_score

from mdaglib import MDAG, MDAGError, MDAGWarning, NormalWishart


def test_auto_finds_the_groups_and_each_ones_graph(fitted, with_gaps, two_groups):
    assert fitted.n_components_ == 2 and fitted.converged_
    assert adjusted_rand_score(two_groups[1], fitted.predict(with_gaps)) > 0.95
    np.testing.assert_allclose(fitted.weights_, [0.6, 0.4], atol=0.01)
    for graph, sign in zip(fitted.graphs_, (1, -1), strict=True):
        edges = graph.to_undirected().edges
        assert set(map(frozenset, edges)) == {frozenset("xy"), frozenset(["colour", "z"])}
        assert edges["x", "y"]["sign"] == sign and not edges["x", "y"]["directed"]
    assert {("x", "y"), ("y", "x")} <= set(fitted.cpdags_[0].edges)


def test_selection_goes_on_until_the_score_has_clearly_fallen(fitted):
    table = fitted.selection_
    assert table["k"].tolist() == [1, 2, 3, 4, 5]
    assert table["chosen"].tolist() == (table["cs"] == fitted.cs_score_).tolist()
    assert fitted.cs_score_ == table["cs"].max()


def test_a_choice_at_the_edge_is_flagged(two_groups):
    with pytest.warns(MDAGWarning, match="still rising at max_components=2"):
        MDAG(max_components=2, n_init=1, random_state=0).fit(two_groups[0])


def test_profiles_are_those_of_the_groups(two_groups):
    table, group = two_groups
    model = MDAG(2, structure="full", n_init=1, random_state=0).fit(table)
    assert model.continuous_columns_ == ["x", "y", "z"]
    for c in range(2):
        rows = table[group == c]
        np.testing.assert_allclose(model.means_[c], rows[["x", "y", "z"]].mean(), atol=0.05)
        np.testing.assert_allclose(model.covariances_[c], rows[["x", "y", "z"]].cov(), atol=0.3)
        shares = rows["colour"].value_counts(normalize=True)[model.categories_["colour"]]
        np.testing.assert_allclose(model.state_probabilities_["colour"][c], shares, atol=0.01)


def test_map_scores_are_scipys_densities_at_the_reported_parameters(two_groups):
    x = two_groups[0][["x", "y", "z"]].to_numpy()
    model = MDAG(2, shapes="gaussian", predictive="map", n_init=1, random_state=0).fit(x)
    gaussians = map(stats.multivariate_normal, model.means_, model.covariances_)
    expected = np.log(model.weights_ @ [gaussian.pdf(x) for gaussian in gaussians])
    np.testing.assert_allclose(model.score_samples(x), expected)
    assert model.set_params(predictive="posterior").score(x) != pytest.approx(expected.mean())


def test_groups_far_apart_keep_their_own_spread(rng):
    x = rng.normal(size=(400, 2)) + np.repeat([[0, 0], [1000, 0]], [250, 150], axis=0)
    model = MDAG(n_init=1, random_state=0).fit(x)
    variances = model.covariances_.diagonal(axis1=1, axis2=2)
    np.testing.assert_allclose(variances, [x[:250].var(axis=0), x[250:].var(axis=0)], rtol=0.05)


@pytest.mark.parametrize("init", ["auto", "paper"])
def test_units_change_neither_graphs_nor_clusters(with_gaps, init):
    moved = with_gaps.assign(x=with_gaps["x"] * 1e-7, y=with_gaps["y"] * 250 + 1e5)
    first, second = (
        MDAG(3, init=init, n_init=3, noise=True, random_state=1).fit(t) for t in (with_gaps, moved)
    )
    assert [list(g.edges) for g in first.graphs_] == [list(g.edges) for g in second.graphs_]
    np.testing.assert_allclose(
        first.predict_proba(with_gaps), second.predict_proba(moved), atol=1e-6
    )
    jacobian = with_gaps["x"].count() * np.log(1e-7) + with_gaps["y"].count() * np.log(250)
    assert second.cs_score_ + jacobian == pytest.approx(first.cs_score_)


def test_the_default_prior_allows_a_parent_for_every_ten_rows(rng):
    x = rng.normal(size=(29, 1)) + 0.05 * rng.normal(size=(29, 40))
    default, given = (
        max(degree for _, degree in MDAG(1, prior=prior).fit(x).graphs_[0].in_degree)
        for prior in (None, NormalWishart(0, 1, 41, 0.03))
    )
    assert default == 2 < given


def test_the_result_does_not_depend_on_n_jobs(with_gaps):
    first, second = (MDAG(3, n_init=4, n_jobs=n, random_state=2).fit(with_gaps) for n in (1, 2))
    np.testing.assert_array_equal(first.score_samples(with_gaps), second.score_samples(with_gaps))


def test_outliers_go_to_the_noise_component(rng):
    x = np.vstack([rng.normal(size=(300, 4)), rng.uniform(-30, 30, (10, 4))])
    model = MDAG(1, noise=(-30, 30), random_state=0).fit(x)
    assert model.predict(x).tolist() == [0] * 300 + [-1] * 10
    assert model.predict([[1000, 0, 0, 0]]).tolist() == [-1]  # even beyond its range
    assert model.predict_proba(x).shape == (310, 2)
    assert model.weights_[1] == pytest.approx(10 / 310, abs=0.001)
    rows, labels = model.sample(3000)
    assert np.abs(rows[labels == 0]).max() < 6 < np.abs(rows[labels == -1]).max() <= 30


def test_the_density_of_a_rows_observed_part_sums_out_the_rest(fitted):
    rows = pd.DataFrame(
        {"x": 1.0, "colour": ["red", "blue", None], "y": 0.5, "z": 2.0, "flag": True}
    )
    red, blue, either = fitted.score_samples(rows)
    assert either == pytest.approx(np.logaddexp(red, blue))
    assert fitted.score(rows.iloc[:1].map(lambda _: None)) == pytest.approx(0, abs=1e-12)


def test_impute_fills_the_gaps_and_nothing_else(fitted, with_gaps, two_groups):
    table = with_gaps.assign(note="kept").set_axis(np.arange(400)[::-1] // 2)
    before = table.copy()
    filled = fitted.impute(table)
    pd.testing.assert_frame_equal(table, before)
    pd.testing.assert_frame_equal(filled.mask(table.isna().to_numpy()), table)
    assert filled.notna().all(axis=None)
    gaps = with_gaps["x"].isna().to_numpy()
    assert np.std(filled["x"].to_numpy()[gaps] - two_groups[0]["x"][gaps]) < 1.3


@pytest.mark.parametrize(
    "column",
    [
        pd.array([0.5, None, 2.5, 1.0] * 5, dtype="Float32"),
        pd.array(pa.array([0.5, np.nan, 2.5, 1.0] * 5), dtype="double[pyarrow]"),
        pd.arrays.ArrowExtensionArray(pa.array(["p", None, "q", "q"] * 5).dictionary_encode()),
        pd.Categorical(pd.array(["p", None, "q", "q"] * 5, dtype="string")),
        pd.array([True, None, False, True] * 5, dtype="boolean"),
    ],
    ids=lambda column: str(column.dtype)[:10],
)
def test_impute_keeps_a_columns_type(column):
    table = pd.DataFrame({"v": column, "x": np.arange(20.0)})
    filled = MDAG(1).fit(table).impute(table)
    assert filled["v"].dtype == table["v"].dtype
    assert not pd.isna(filled["v"].to_numpy(dtype=object)).any()


def test_multiple_imputations_scatter_about_the_single_one(fitted):
    row = pd.DataFrame({"x": [8.0], "colour": ["red"], "y": [np.nan], "z": [-3.0], "flag": [True]})
    draws = pd.concat(fitted.impute(row, draws=300, random_state=0))
    assert draws["y"].mean() == pytest.approx(fitted.impute(row)["y"][0], abs=0.2)
    assert draws["y"].std() == pytest.approx(1, abs=0.2) and (draws["x"] == 8).all()


def test_sampling_given_evidence(fitted):
    rows, labels = fitted.sample(500, given={"x": 9.0, "colour": "red"})
    assert list(rows) == fitted.columns_ and rows["flag"].dtype == bool
    assert (rows["x"] == 9).all() and (rows["colour"] == "red").all() and (labels == 1).all()
    np.testing.assert_allclose(rows[["y", "z"]].mean(), [-2, -3], atol=0.3)
    with pytest.raises(MDAGError, match="'green'; its categories are 'blue', 'red'"):
        fitted.sample(1, given={"colour": "green"})


def test_latent_classes_are_found_with_half_of_the_cells_missing(rng):
    group = rng.random(150) < 0.5
    codes = rng.random((150, 24)) < np.where(group, 0.9, 0.1)[:, None]
    table = pd.DataFrame(codes).astype("boolean").mask(rng.random(codes.shape) < 0.5)
    with warnings.catch_warnings(action="error"):  # no approximation is needed
        labels = MDAG(2, structure="diag", n_init=1, random_state=0).fit_predict(table)
    assert adjusted_rand_score(group, labels) > 0.9


def test_an_averaged_model_is_the_mean_of_its_fits(two_groups):
    table, _ = two_groups
    single, averaged = (MDAG(n_init=2, average=a, random_state=0).fit(table) for a in (False, True))
    np.testing.assert_array_equal(averaged.predict_proba(table), single.predict_proba(table))
    support = averaged.arc_support_
    for _, arcs in support.groupby("component"):
        assert arcs["in_graph"].tolist() == [True, True] + [False] * (len(arcs) - 2)
        assert 0.8 < arcs["support"].max() <= 1
    assert set(averaged.sample(200)[1]) == {0, 1} and not hasattr(single, "arc_support_")
    assert averaged.set_params(average=False).score(table) == single.score(table)

    line = MDAG(n_init=2, average=True, noise=True, random_state=0).fit(table[["x"]].to_numpy())
    grid = np.linspace(-30, 40, 14_001)
    assert np.exp(line.score_samples(grid[:, None])).sum() * 0.005 == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"n_components": 0}, "n_components must be a whole number of at least 1 or 'auto'"),
        ({"structure": "tree"}, "structure must be one of 'dag', 'full', 'diag'"),
        ({"search": "tabu"}, "search must be one of 'auto', 'greedy', 'order', 'exact'"),
        ({"ess": -1}, "ess must be a positive number"),
        ({"noise": (3, 1)}, "low below high"),
        ({"noise": "yes"}, "noise must be True, False or"),
        ({"schedule": "EM"}, "Bad schedule at character 1"),
        ({"prior": NormalWishart(0, 1, 2.5, 1)}, "alpha must exceed the number"),
        ({"discrete": ["w"]}, "discrete names 'w'"),
        ({"hidden": {"x": 2}}, "has the name of a column"),
        ({"hidden": {"H": "many"}}, "'auto' or 'continuous'"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_bad_arguments_are_named(two_groups, arguments, message):
    with pytest.raises(MDAGError, match=message):
        MDAG(**arguments).fit(two_groups[0])


@pytest.mark.parametrize(
    "values, message",
    [
        ([*map(str, range(29)), "3O"], "numbers and also '3O'"),
        ([*range(29), "n/a"], "numbers and also 'n/a'"),
        (np.arange(30) * 1j, "complex values"),
        ([1e200, *range(29)], r"the value 1e\+200 in row 0"),
    ],
)
def test_a_column_of_doubtful_type_is_refused(values, message):
    with pytest.raises(MDAGError, match=f"Column 'v' .*{message}"):
        MDAG(1).fit(pd.DataFrame({"u": np.arange(30.0), "v": values}))


def test_an_average_leaves_out_fits_that_merge_far_clusters(rng):
    centres = 12 * rng.normal(size=(6, 5))
    train, test = (centres[np.arange(n) % 6] + rng.normal(size=(n, 5)) for n in (600, 3000))
    model = MDAG(average=True, n_init=2, random_state=0).fit(train)
    drawn, averaged = model.sample(3000)[0], model.score(test)
    assert (np.linalg.norm(drawn[:, None] - centres, axis=2).min(axis=1) > 6).mean() < 0.003
    assert averaged > model.set_params(average=False).score(test) - 0.005


def test_an_average_gains_where_no_fit_is_right(rng):
    angles = rng.uniform(0, 2 * np.pi, 3300)
    ring = np.c_[np.cos(angles), np.sin(angles)] + rng.normal(0, 0.1, (3300, 2))
    model = MDAG(shapes="gaussian", average=True, n_init=2, random_state=0).fit(ring[:300])
    gains = model.score_samples(ring[300:])
    gains -= model.set_params(average=False).score_samples(ring[300:])
    assert gains.mean() > 4 * gains.std() / np.sqrt(len(gains))
