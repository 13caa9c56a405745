"""The report claims no more than the rows and the resamples bear out."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mdaglib import MDAG, MDAGWarning
from mdaglib.export import profile_table, to_dot, to_text, write_report
from mdaglib.reporting.profiles import describe, find_traits, separation
from mdaglib.reporting.surprise import least_likely


def words(model, data, tmp_path, **options):
    write_report(model, data, tmp_path / "report.html", **options)
    page = (tmp_path / "report.html").read_text(encoding="utf-8").replace("&nbsp;", " ")
    return " ".join(re.sub("<[^>]+>", " ", page.partition("<body>")[2]).split())


@pytest.fixture(scope="module")
def survey():
    """Two groups with one graph. `mass` follows `size`, but the second group never has it."""
    rng, second = np.random.default_rng(3), np.arange(500) >= 300
    size = rng.normal(size=500) + 10 * second
    table = pd.DataFrame(
        {
            "size": size,
            "mass": np.where(second, np.nan, size + rng.normal(size=500)),
            "cost": np.exp(size / 2 - 12 * second + rng.normal(size=500)),
            "kind": np.where(rng.random(500) < np.where(second, 0.9, 0.2), "p", "q"),
        }
    )
    return table, MDAG(n_init=2, max_components=3, resamples=20, random_state=0).fit(table)


def test_headlines_are_what_pandas_finds_in_the_rows(survey):
    table, model = survey
    labels = model.predict(table)
    traits = {t.column: t for t in find_traits(model, table, labels, np.ones(500))[1]}
    here, there = table[labels == 1], table[labels == 0]
    assert traits.keys() == {"size", "cost", "kind"}
    for name, word in ("size", "high"), ("cost", "low"):
        u = stats.mannwhitneyu(here[name], there[name]).statistic
        assert traits[name].effect == pytest.approx(2 * u / len(here) / len(there) - 1)
        pattern = rf"{word} {name} \(median (\S+); elsewhere (\S+); n = {len(here)}\)"
        shown = list(map(float, re.fullmatch(pattern, traits[name].phrase).groups()))
        assert shown == pytest.approx([here[name].median(), there[name].median()], rel=0.05)
    assert traits["kind"].phrase.startswith(f"kind = p ({(here['kind'] == 'p').mean():.0%};")


def test_weights_count_in_headlines_as_repeated_rows(survey, rng):
    (table, model), weights = survey, rng.integers(4, size=500)
    rows = table.loc[table.index.repeat(weights)]
    weighted = find_traits(model, table, model.predict(table), weights * 1.0)
    repeated = find_traits(model, rows, model.predict(rows), np.ones(len(rows)))
    assert {t.phrase for t in weighted[1]} == {t.phrase for t in repeated[1]} != set()


def test_profiles_give_their_counts_and_need_some(survey, tmp_path):
    table, model = survey
    groups = table.groupby(model.predict(table))
    np.testing.assert_array_equal(model.n_observed_, groups.count())
    assert profile_table(model).query("column == 'mass'")["n"].tolist() == [300, 0]
    assert describe(model, "mass", 1) == "no values"
    shown = list(map(float, re.findall(r"[\d.]+", describe(model, "cost", 0))))
    assert shown == pytest.approx(groups["cost"].get_group(0).quantile([0.5, 0.25, 0.75]), rel=0.05)
    ranks = table["cost"].rank()
    between = ranks.groupby(groups.ngroup()).transform("mean").var() / ranks.var()
    assert separation(model)["cost"] == pytest.approx(between)
    assert "n = 300" in to_text(model) and "high mass" not in words(model, table, tmp_path)


def test_components_that_share_a_graph_are_said_not_to_differ(survey, data, tmp_path):
    table, model = survey
    for text in to_text(model), words(model, table, tmp_path):
        assert "The graphs do not differ" in text and "each with its own graph" not in text
    opposed = MDAG(2, n_init=1, resamples=20, random_state=0).fit(data)
    assert re.search("[xy] and [xy] +positive in 0; negative in 1", to_text(opposed))
    assert "untested" in to_text(MDAG(2, n_init=1, random_state=0).fit(data))


def test_unstable_components_and_weak_arcs_look_so(rng, tmp_path):
    values = rng.normal(size=(150, 8))
    table = pd.DataFrame(values + 0.3 * np.roll(values, 1, axis=1)).add_prefix("x")
    single = MDAG(1, resamples=30, random_state=0).fit(table)
    weak = single.arc_support_.query("in_graph and support < 0.75")
    assert 0 < len(weak) == to_text(single).count("(weak)") == to_dot(single).count("dotted")
    firm = single.arc_support_.query("in_graph and direction_support >= 0.75")
    assert len(re.findall(r"x\d -> x\d", to_text(single))) == len(firm)
    forced = MDAG(4, resamples=20, random_state=0).fit(table[["x0", "x1"]])
    for text in to_text(forced), words(forced, table, tmp_path):
        assert "Searches on subsamples" in " ".join(text.split()) and "unstable" in text
    assert not forced.arc_support_["differs"].any()
    for overlap, verdict in (0.3, "disagree"), (0.6, "boundaries are uncertain"):
        forced._model.stability.overlaps[:] = overlap
        assert verdict in " ".join(to_text(forced).split())


def test_an_unseen_category_is_warned_of_and_ranks_as_unlikely(model, data, tmp_path):
    data = data.copy()
    data.loc[5, "colour"] = "green"
    worst = least_likely(model, data)[0]
    assert (worst.position, worst.column, worst.expected) == (5, "colour", "blue")
    with pytest.warns(MDAGWarning, match="'green'.*look ordinary"):
        assert "1 row has a category that the model has not seen" in words(model, data, tmp_path)


def test_components_that_differ_only_in_spread_are_said_to(rng):
    table = pd.DataFrame(rng.normal(size=(500, 8)) * np.repeat([1, 3], [300, 200])[:, None])
    model = MDAG(2, shapes="gaussian", random_state=0).fit(table)
    traits = find_traits(model, table, model.predict(table), np.ones(500))
    assert [[trait.phrase for trait in own] for own in traits] == [
        [f"{word} spread in 8 of 8 numeric columns"] for word in ("narrower", "wider")
    ]
