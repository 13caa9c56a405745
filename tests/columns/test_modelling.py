"""Cells that are not what they seem."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mdaglib import MDAG, MDAGClassifier, MDAGError, MDAGWarning, load, log_marginal_likelihood
from mdaglib.columns.doubts import no_answer_codes
from mdaglib.reporting.plain import to_text
from mdaglib.shapes.tally import Tally

quiet = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2, 3, 4, 5, 98, 99], [98, 99]),
        ([-9, -8, 0, 1], [-9, -8]),
        ([1, 2, 8, 9], [8, 9]),
        ([*range(11), 99], [99]),
        ([17.5, 24.1, 40.2, 999], [999]),
        ([*range(18, 90), 99], []),
        ([60, 72, 85, 98], []),
        ([1, 2, 3, 250], []),
        ([7, 8, 9], []),
    ],
)
def test_codes_for_no_answer_lie_far_off_the_scale(values, codes):
    assert no_answer_codes(Tally.of(np.array(values, float), np.ones(len(values)))) == codes


def test_such_codes_get_a_note(rng):
    table = pd.DataFrame(
        {"q1": rng.choice([1, 2, 3, 4, 99], 90), "pulse": rng.integers(60, 99, 90)}
    )
    with pytest.warns(MDAGWarning, match=r"answer: 'q1' has 99\. .* --missing q1=99"):
        MDAG(1).fit(table)


def with_limits(values, low, high):
    cells = pd.Series(values.round(3).astype(str), dtype=object)
    return cells.mask(values < low, f"<{low}").mask(values > high, f"> {high}")


@pytest.mark.parametrize("shapes", ["auto", "gaussian"])
def test_limits_give_the_estimates_of_a_censored_sample(rng, shapes):
    values = rng.normal(50, 5, 400)
    table = pd.DataFrame({"x": with_limits(values, 47, 55)})
    model = MDAG(1, shapes=shapes, predictive="map").fit(table)
    low, high = values < 47, values > 55
    seen = stats.CensoredData(values[~low & ~high], left=[47] * low.sum(), right=[55] * high.sum())
    found = model.means_[0, 0], model.covariances_[0, 0, 0] ** 0.5
    assert found == pytest.approx(stats.norm.fit(seen), abs=0.05)
    masses = np.exp(model.score_samples(pd.DataFrame({"x": ["<44", ">50"]})))
    expected = stats.norm(*found).cdf(44), stats.norm(*found).sf(50)
    assert masses == pytest.approx(expected, abs=1e-3)


def test_limits_pass_through_and_leave_one_skewed_population_whole(rng):
    z = rng.normal(size=(2, 300))
    table = pd.DataFrame({"crp": with_limits(np.exp(2 + z[0]), 5, 40), "age": z[0] + z[1]})
    model = MDAG(n_init=1, random_state=0).fit(table)
    assert model.n_components_ == 1 and model.shapes_.at["crp", "shape"] != "gaussian"
    assert model.sample(4000)[0]["crp"].median() == pytest.approx(np.exp(2), rel=0.15)
    assert model.sample(200, {"crp": "<5"})[0]["crp"].between(0, 5).all()
    filled = model.impute(table.mask(np.eye(300, 2, dtype=bool)))
    assert filled["crp"][1:].equals(table["crp"][1:]) and float(filled["crp"][0]) > 0
    with pytest.raises(MDAGError, match="limits"):
        log_marginal_likelihood(table, [])


def test_a_few_answers_with_an_open_end_stay_categories(rng):
    table = pd.DataFrame({"children": rng.choice(["0", "1", "2", ">2"], 100)})
    assert MDAG(1).fit(table).categories_ == {"children": ["0", "1", "2", ">2"]}


@quiet
@pytest.mark.parametrize(
    ("function", "words"),
    [
        (np.log, "equals log(x)"),
        (np.log10, "equals 0.4343 * log(x)"),
        (lambda x: np.log1p(x), "equals log(1 + x)"),
        (lambda x: x**2 / 100, "equals 0.01 * x^2"),
    ],
)
def test_logarithms_and_squares_are_derived(rng, function, words, tmp_path):
    x = rng.lognormal(1, 0.8, 200).round(2)
    table = pd.DataFrame({"y": function(x).round(4), "x": x, "z": np.log(x) + rng.normal(size=200)})
    MDAG(1).fit(table).save(tmp_path / "model.json")
    model = load(tmp_path / "model.json")
    assert model.derived_ == {"y": ["x"]}
    assert model.shapes_.at["y", "description"].startswith(words[:12])
    assert model.shapes_.at["y", "description"].endswith(words[-5:])
    drawn = model.sample(200)[0]
    np.testing.assert_allclose(drawn["y"], function(drawn["x"]), atol=2e-4)
    np.testing.assert_allclose(model.impute(table.assign(x=np.nan))["x"], x, atol=0.03)


@quiet
def test_a_square_of_either_sign_says_how_far_out_a_row_is(rng):
    x = rng.integers(-20, 21, 300)
    model = MDAG(1, random_state=0).fit(pd.DataFrame({"x": x, "square": x**2}))
    assert set(model.sample(100, {"square": 144})[0]["x"]) == {-12, 12}


@quiet
def test_a_rare_class_is_not_wild_but_a_slip_among_the_rest_is(rng):
    fraud = np.arange(300) < 4
    table = pd.DataFrame(
        {"amount": rng.normal(np.where(fraud, 900, 50), 5), "age": rng.random(300)}
    )
    assert (MDAGClassifier().fit(table, fraud).predict(table) == fraud).all()
    assert "wild" not in MDAG(1).fit(table.assign(fraud=fraud)).shapes_.at["amount", "description"]
    assert "wild" in MDAG(1).fit(table.assign(odd=np.arange(300) % 2 > 0)).shapes_.iat[0, 1]


def test_samples_keep_decimals_and_a_calendars_ends(each_rng):
    price, day = each_rng.lognormal(9, 1, 150).round(2), each_rng.integers(1, 32, 150)
    table = pd.DataFrame({"price": price, "day": day, "minute": each_rng.integers(60, size=150)})
    drawn = MDAG(1, random_state=0).fit(table).sample(3000)[0]
    assert all(float(f"{value:.2f}") == value for value in drawn["price"])
    assert drawn["day"].between(1, 31).all() and drawn["minute"].between(0, 59).all()


def test_a_bell_of_whole_numbers_is_not_cut_off_at_the_values_seen(rng):
    table = pd.DataFrame({"score": rng.normal(300, 20, 200).round()})
    assert MDAG(1, random_state=0).fit(table).sample(9000)[0]["score"].max() > table["score"].max()


@pytest.mark.filterwarnings("error")
def test_a_forbidden_arc_that_has_no_reverse_gets_a_note(rng):
    table = pd.DataFrame(
        {"sex": rng.choice(["f", "m"], 50), "a": rng.random(50), "b": rng.random(50)}
    )
    with pytest.warns(MDAGWarning, match="bans the dependence"):
        MDAG(1, forbidden_arcs=[("sex", "a")]).fit(table)
    MDAG(1, forbidden_arcs=[("sex", "a"), ("a", "sex"), ("a", "b")]).fit(table)


def test_answers_are_shown_as_shares_and_their_arcs_have_signs(rng):
    first = rng.random(400) < 0.3
    same, other, colour = (first ^ (rng.random(400) < chance) for chance in (0.1, 0.9, 0.1))
    table = pd.DataFrame({"a": first + 1, "same": same + 1, "other": np.where(other, "yes", "no")})
    model = MDAG(1).fit(table.assign(colour=np.where(colour, "red", "blue")))
    links = model.graphs_[0].to_undirected()["a"]
    assert {name: links[name]["sign"] for name in links} == {"same": 1, "other": -1, "colour": 0}
    assert f"1: {1 - first.mean():.0%}, 2: {first.mean():.0%}" in to_text(model)
