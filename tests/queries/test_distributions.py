"""`query` against closed forms and against sums of `score_samples`; and one component's samples."""

import warnings
from copy import copy
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

from mdaglib import MDAG, MDAGError, MDAGWarning, load
from mdaglib.inference import slices

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
STATISTICS = ["mean", "sd", "2.5%", "25%", "50%", "75%", "97.5%"]
each_predictive = pytest.mark.parametrize("predictive", ["map", "posterior"])


def fit(table, k=1, **arguments):
    with warnings.catch_warnings(action="ignore", category=MDAGWarning):
        return MDAG(k, n_init=1, random_state=0, **arguments).fit(table)


def using(model, predictive):
    return copy(model).set_params(predictive=predictive)


def scores(model, given, column, values):
    blank = dict.fromkeys(model.columns_, np.nan)
    return np.exp(model.score_samples(pd.DataFrame({**blank, **given, column: values})))


def summary(values, masses):
    chances = masses / masses.sum()
    mean = chances @ values
    quantiles = values[chances.cumsum().searchsorted(LEVELS)]
    return np.array([mean, np.sqrt(chances @ (values - mean) ** 2), *quantiles])


def integrated(model, given, column, edges, atoms=()):
    """The summary of `score_samples` at some values with a mass, and then between `edges`."""
    values = np.append(atoms, (edges[1:] + edges[:-1]) / 2)
    widths = np.append(np.ones(len(atoms)), np.diff(edges))
    return summary(values, scores(model, given, column, values) * widths)


def assert_near(found, expected, sds):
    np.testing.assert_allclose(found, expected, rtol=0, atol=sds * np.asarray(expected)[1])


@pytest.fixture(scope="module")
def shaped():
    rng = np.random.default_rng(3)
    kind = rng.integers(3, size=500)
    z = (rng.normal(size=500) + 0.8 * (kind == 1))[:, None] + 0.8 * rng.normal(size=(500, 5))
    table = pd.DataFrame(
        {
            "zone": np.array([20, 30, 10])[kind],
            "income": np.exp(0.6 * z[:, 0]),
            "visits": rng.poisson(np.exp(0.5 + 0.5 * z[:, 1])),
            "claim": z[:, 2].clip(min=0),
            "dose": np.where(rng.random(500) < 0.2, 0, 20 + 2 * z[:, 3]),
            "mood": pd.cut(z[:, 4], [-99, -1, 0, 1, 99], labels=["bad", "dull", "fair", "good"]),
            "level": 3.0 * (kind == 0) + rng.normal(size=500),
        }
    )
    model = fit(table, shapes={"visits": "count", "income": "log"})
    kinds = model.shapes_["shape"]
    assert kinds[["zone", "claim", "dose"]].tolist() == ["codes", "piled", "zero-inflated"]
    return model, table


@pytest.fixture(scope="module")
def derived():
    rng = np.random.default_rng(4)
    group, size = rng.random(600) < 0.4, rng.integers(3, size=600)
    a, b = rng.normal(12 + 3 * group, 0.5 + 2 * group), rng.normal(9 + group + size, 0.5)
    table = pd.DataFrame({"won": group * 1, "a": a, "b": b, "total": a + b})
    table["outcome"] = np.where(group, "win", "loss")
    table["size"] = np.array(["s", "m", "l"])[size]
    table["is_large"] = size == 2
    table["b_negated_twice_over"] = -2 * b
    model = using(fit(table), "map")
    assert model.derived_.keys() == {"total", "outcome", "is_large", "b_negated_twice_over"}
    return model, table


def test_a_gaussian_mixture_has_its_closed_form(two_groups):
    table = two_groups[0][["x", "y", "z"]]
    model = fit(table, 2, shapes="gaussian", predictive="map")
    known, evidence = [0, 2], np.array([3.6, -2.0])
    weights, means, deviations = [], [], []
    for weight, mean, cov in zip(model.weights_, model.means_, model.covariances_, strict=True):
        inner = cov[np.ix_(known, known)]
        slopes = np.linalg.solve(inner, cov[known, 1])
        weights.append(weight * stats.multivariate_normal(mean[known], inner).pdf(evidence))
        means.append(mean[1] + slopes @ (evidence - mean[known]))
        deviations.append(np.sqrt(cov[1, 1] - slopes @ cov[known, 1]))
    weights, means, deviations = (
        np.array(weights) / sum(weights),
        *map(np.array, (means, deviations)),
    )
    assert weights.min() > 0.01

    found = model.query("y", {"x": 3.6, "z": -2.0})
    assert found.index.tolist() == STATISTICS and found.name == "y"
    mean = weights @ means
    spread = np.sqrt(weights @ (deviations**2 + (means - mean) ** 2))
    np.testing.assert_allclose(found[:2], [mean, spread], rtol=1e-7)
    levels = [weights @ stats.norm.cdf(value, means, deviations) for value in found[2:]]
    np.testing.assert_allclose(levels, LEVELS, atol=1e-8)


def test_the_posterior_predictive_of_few_rows_is_students(rng):
    values = rng.normal(5, 2, size=(7, 1))
    model = fit(values, shapes="gaussian")
    prior, n = model._model.fits[0].prior, len(values)
    freedom, nu = prior.degrees + n + 1, prior.nu + n
    squares = prior.tau[0, 0] + n * values.var()  # the prior is centred on the mean
    t = stats.t(freedom, values.mean(), np.sqrt(squares * (1 + 1 / nu) / freedom))
    assert_near(model.query(0), [t.mean(), t.std(), *t.ppf(LEVELS)], 1e-3)


def test_the_mean_of_a_heavy_tail(rng):
    table = pd.DataFrame({"x": rng.lognormal(0, 1, 60), "a": [*"pq"] * 30, "b": [*"uv"] * 30})
    table.loc[::3, "b"] = "w"
    arcs = [("a", "x"), ("b", "x")]
    model = fit(table, shapes={"x": "log"}, structure="diag", required_arcs=arcs)
    unseen, edges = {"a": "p", "b": "v"}, np.geomspace(1e-4, 1e10, 2001)
    edges = np.append(-edges[::-1], edges)  # what lies below 0 is drawn as the least value
    middles = (edges[1:] + edges[:-1]) / 2
    expected = summary(middles.clip(min=0), scores(model, unseen, "x", middles) * np.diff(edges))
    assert model.query("x", unseen)["mean"] == pytest.approx(expected[0], rel=0.1)


@each_predictive
@pytest.mark.parametrize("given", [{}, {"mood": "good", "visits": 4}, {"zone": 30, "claim": 0.0}])
def test_every_shape_is_the_conditional_of_the_density(shaped, predictive, given):
    model = using(shaped[0], predictive)
    cases = {
        "income": (np.geomspace(1e-3, 200, 3001), ()),
        "claim": (np.linspace(0, 12, 3001), [0]),
        "dose": (np.linspace(2, 40, 3001), [0]),
        "level": (np.linspace(-9, 12, 3001), ()),
        "visits": (np.zeros(1), np.arange(200)),
        "zone": (np.zeros(1), [10, 20, 30]),
    }
    for column in cases.keys() - given.keys():
        expected = integrated(model, given, column, *cases[column])
        found = model.query(column, given)
        assert_near(found[:2], expected[:2], 0.005)
        assert_near(found, expected, 0.02)
        atoms = np.isin(expected[2:], cases[column][1])
        assert (found[2:] == expected[2:])[atoms].all()


def assert_describes(found, drawn):
    """Within four standard errors."""
    margin = 2 / np.sqrt(len(drawn))
    if "mean" not in found:
        shares = drawn.value_counts(normalize=True).reindex(found.index, fill_value=0)
        np.testing.assert_allclose(found, shares, atol=margin)
        return
    assert found["mean"] == pytest.approx(drawn.mean(), abs=2 * margin * found["sd"])
    for level, quantile in zip(LEVELS, found[2:], strict=True):
        assert (drawn < quantile).mean() - margin < level < (drawn <= quantile).mean() + margin


def test_it_agrees_with_filtered_samples(shaped):
    model, given = shaped[0], {"zone": 30, "mood": "good"}
    drawn = model.sample(100_000)[0].query("zone == 30 and mood == 'good'")
    for column in drawn.columns.drop(list(given)):
        assert_describes(model.query(column, given), drawn[column])


def test_a_format_1_file_agrees_with_its_filtered_samples():
    model = load(Path(__file__).parents[1] / "data" / "formats" / "v1" / "mixture.json")
    drawn, colour = model.sample(40_000, random_state=0)[0], model.categories_["colour"][0]
    assert_describes(model.query("y", {"colour": colour}), drawn["y"][drawn["colour"] == colour])
    assert_describes(model.query("colour"), drawn["colour"])


def test_a_count_behind_a_flag_is_summed_over(rng):
    children = rng.poisson(1.2, 500)
    table = pd.DataFrame({"children": children, "rent": children + rng.normal(9, 1, 500)})
    model = fit(table.assign(large=children > 2), shapes={"children": "count"})
    assert model.derived_ == {"large": ["children"]}
    counts = np.arange(60.0)
    masses = scores(model, {"rent": 11.0}, "children", counts)
    chance = masses[3:].sum() / masses.sum()
    assert model.query("large", {"rent": 11.0})[True] == pytest.approx(chance, abs=1e-6)
    found = model.query("children", {"rent": 11.0, "large": True})
    assert_near(found, summary(counts[3:], masses[3:]), 1e-4)
    drawn = model.sample(40_000)[0]
    assert_describes(model.query("rent", {"large": True}), drawn["rent"][drawn["large"]])


def test_an_ordered_category_has_a_probability_per_level(shaped):
    model, table = shaped
    found = model.query("mood", {"income": 3.0})
    masses = scores(model, {"income": 3.0}, "mood", list(table["mood"].cat.categories))
    assert found.index.tolist() == ["bad", "dull", "fair", "good"] and found.idxmax() == "good"
    np.testing.assert_allclose(found, masses / masses.sum())


@pytest.fixture(scope="module", params=["averaged with noise", "hidden"])
def elaborate(request, with_gaps):
    hidden = {"structure": "diag", "hidden": {"f": "continuous", "h": 2}}
    arguments = hidden if request.param == "hidden" else {"noise": True, "average": True}
    return fit(with_gaps[::3], 2, shapes="gaussian", **arguments)


@each_predictive
def test_noise_averages_and_hidden_variables(elaborate, predictive):
    model = using(elaborate, predictive)
    for given in {"y": 1.0}, {"y": -5.0, "z": 4.0, "flag": True}:
        expected = integrated(model, given, "x", np.linspace(-25, 35, 4001))
        assert_near(model.query("x", given), expected, 0.02)
        masses = scores(model, given, "colour", ["blue", "red"])
        np.testing.assert_allclose(model.query("colour", given), masses / masses.sum())


def test_a_hidden_variable_can_be_asked_for_only_within_one_component(two_groups):
    table, group = two_groups
    table = table[["x", "z", "colour"]]
    found = fit(table, structure="diag", hidden={"h": 2}).query("h", table)
    assert abs(np.corrcoef(found[1], group)[0, 1]) > 0.95
    with pytest.raises(MDAGError, match="something else in each component"):
        fit(table[::4], 2, structure="diag", hidden={"h": 2}).query("h")


def test_too_many_configurations_to_list_are_taken_from_the_completions(shaped, monkeypatch):
    model, table = shaped
    rows = table[:6].assign(zone=[np.nan, 10] * 3)
    expected = model.query("level", rows)
    monkeypatch.setattr(slices, "QUERY", slices.QUERY._replace(factor=1))
    np.testing.assert_allclose(model.query("level", rows), expected, atol=5e-3)


@pytest.mark.parametrize("column", ["y", "colour"])
def test_a_table_has_a_row_for_each_row_whatever_the_batch(fitted, with_gaps, column):
    rows = with_gaps[::10].set_axis([f"r{i}" for i in range(40)])
    found = fitted.query(column, rows)
    assert found.index.equals(rows.index)
    for name in rows.index[:6]:
        alone = fitted.query(column, rows.loc[name].drop(column).to_dict())
        np.testing.assert_allclose(found.loc[name], alone, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(fitted.query(column, rows.iloc[0]), found.iloc[0], atol=1e-9)
    for same in rows.assign(**{column: "?"}), rows.to_numpy(), pl.from_pandas(rows), pa.table(rows):
        np.testing.assert_array_equal(fitted.query(column, same), found)


def test_absent_columns_are_not_given_but_a_misspelt_one_is_named(fitted, with_gaps):
    with warnings.catch_warnings(action="error"):
        found = fitted.query("y", pd.DataFrame({"x": [1.0, np.nan]}))
    np.testing.assert_allclose(found, [fitted.query("y", {"x": 1.0}), fitted.query("y")])
    with pytest.warns(MDAGWarning, match="'color'"):
        fitted.query("y", with_gaps[:2].rename(columns={"colour": "color"}))


def test_evidence_far_beyond_the_rows_gives_finite_answers(shaped):
    rows = pd.DataFrame({"income": [1e50, -1e9, 1.0], "visits": [0, 1, 1e9]})
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(shaped[0].query("claim", rows)).all(axis=None)


def test_a_table_does_not_give_the_answer_away_through_a_copy(derived):
    model, table = derived
    expected = model.query("won", table[["a", "b", "size"]])["mean"]
    assert expected.between(0.05, 0.95).any()
    np.testing.assert_allclose(model.query("won", table)["mean"], expected)
    np.testing.assert_allclose(model.query("outcome", table)["win"], expected)
    assert (model.query("a", table[:5])["sd"] > 0.3).all()
    np.testing.assert_allclose(model.query("total", table[:5])["50%"], table["total"][:5])
    assert model.query("won", {"outcome": "win"}).tolist() == [1, 0, 1, 1, 1, 1, 1]


def test_a_grouping_is_summed_over_exactly(derived):
    model, _ = derived
    sizes = model.query("size", {"b": 10.2})
    assert model.query("is_large", {"b": 10.2})[True] == pytest.approx(sizes["l"])
    rest = model.query("size", {"is_large": False})
    assert rest["l"] == 0
    means = [model.query("b", {"size": size})["mean"] for size in rest.index]
    assert model.query("b", {"is_large": False})["mean"] == pytest.approx(rest @ means)


def test_another_unit_is_converted_exactly(derived):
    b = derived[0].query("b", {"size": "m"}).to_numpy()
    expected = [-2 * b[0], 2 * b[1], *(-2 * b[:1:-1])]
    np.testing.assert_allclose(derived[0].query("b_negated_twice_over", {"size": "m"}), expected)


def test_a_sum_as_the_question_and_as_evidence(derived):
    model, _ = derived
    grid = np.linspace(0, 25, 2001)
    masses = [scores(model, {"won": won, "b": 23 - grid}, "a", grid) for won in (0, 1)]
    assert_near(model.query("a", {"total": 23}), summary(grid, sum(masses)), 0.1)
    chance = masses[1].sum() / np.sum(masses)
    assert model.query("outcome", {"total": 23})["win"] == pytest.approx(chance, abs=0.02)
    total = model.query("total", {"b": 9.0})
    expected = model.query("a", {"b": 9.0}) + 9 * (total.index != "sd")
    assert_near(total[:-1], expected[:-1], 0.05)
    assert_near(total, expected, 0.25)  # the upper tail is thin, and its quantile less certain
    assert total.equals(model.query("total", {"b": 9.0}))


@pytest.mark.parametrize(
    "column, given, message",
    [
        ("sizes", None, "Did you mean 'size'"),
        (["a", "b"], None, "one column"),
        ("a", {"c": 1}, "not one of the model's columns"),
        ("a", {"size": "xl"}, "its categories are"),
        ("a", {"won": 2}, "its values are"),
        ("a", {"a": 1}, "the column asked for"),
        ("a", {"b": [1, 2]}, "several values"),
        ("a", {"won": 0, "outcome": "win"}, "the others rule out"),
        ("a", "b=1", "must be a dict"),
        ("a", pd.DataFrame({"c": [1]}), "none of the model's columns"),
    ],
)
def test_faults_are_named(derived, column, given, message):
    with pytest.raises(MDAGError, match=message):
        derived[0].query(column, given)


def test_evidence_that_cannot_be_taken_as_it_stands(rng):
    table = pd.DataFrame(rng.integers(4, size=(300, 2)), columns=["a", "b"])
    table = table.assign(x=rng.normal(table["a"]), neither=table.sum(axis=1) == 0)
    model = fit(table, shapes={"a": "rating"})
    with pytest.raises(MDAGError, match="'neither' to a value that the others rule out"):
        model.query("x", {"neither": True, "b": 2})
    with pytest.warns(MDAGWarning, match="'a' to none of its levels"):
        assert model.query("x", {"a": 9}).equals(model.query("x", {"a": 3}))


def test_columns_set_aside_and_wild_values(two_groups):
    table = two_groups[0][["x", "y"]].assign(site="north")
    table.loc[0, "x"] = 1e7
    model = fit(table)
    with pytest.raises(MDAGError, match="'site' was set aside"):
        model.query("site")
    with pytest.warns(MDAGWarning, match="wild"):
        assert model.query("y", {"x": 1e7}).equals(model.query("y"))


def test_samples_of_one_component(two_groups):
    table = two_groups[0][::2]
    model = fit(table, 2, shapes="gaussian", noise=True, average=True, predictive="map")
    for c in range(2):
        rows, labels = model.sample(4000, component=c)
        assert (labels == c).all()
        np.testing.assert_allclose(rows[["x", "y", "z"]].mean(), model.means_[c], atol=0.15)
        rows, labels = model.sample(4000, given={"x": 4.0}, component=c)
        (mean, _, _), (variance, covariance, _) = model.means_[c], model.covariances_[c, 0]
        expected = model.means_[c, 1] + covariance / variance * (4 - mean)
        assert (labels == c).all() and (rows["x"] == 4).all()
        assert rows["y"].mean() == pytest.approx(expected, abs=0.1)
    rows, labels = model.sample(2000, given={"flag": True}, component=-1)
    uniform = stats.uniform(rows["x"].min(), np.ptp(rows["x"]))
    assert (labels == -1).all() and stats.kstest(rows["x"], uniform.cdf).pvalue > 0.01


@pytest.mark.parametrize("component", [-1, 99, 0.5, True, "0"])
def test_a_component_must_exist(fitted, component):
    with pytest.raises(MDAGError, match="component must be"):
        fitted.sample(1, component=component)
