"""The rule for each component, and what it says of the component."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGWarning, load
from mdaglib.columns.portraits import _best_condition, _Feature, _portrait
from mdaglib.reporting.findings import headline
from mdaglib.reporting.kinds import rule


def portrait(members, **columns):
    features = [_Feature.of_numbers(name, cells) for name, cells in columns.items()]
    return _portrait(features, members, np.ones(len(members)))


def test_the_best_range_is_that_of_brute_force(each_rng):
    x, weights = each_rng.integers(0, 12, 80).astype(float), each_rng.random(80)
    members = each_rng.random(80) < each_rng.random(12)[x.astype(int)]
    inside, outside = weights * members, weights * ~members
    ranges = [(a <= x) & (x <= b) for a, b in combinations_with_replacement(range(12), 2)]
    rules = [*ranges, *(~rows for rows in ranges)]
    best = max(inside @ rows / (inside.sum() + outside @ rows) for rows in rules)
    found = _best_condition(_Feature.of_numbers("x", x), inside, outside, inside.sum())
    assert found.jaccard == pytest.approx(best)


def test_a_range_is_a_cut_only_without_a_gap_beside_it(each_rng):
    x = each_rng.lognormal(size=1000)
    assert portrait((x > 0.5) & (x < 1.2), x=x).cut == "range"
    group = np.arange(1000) < 400
    assert portrait(group, x=each_rng.normal(size=1000) + 4.5 * group).cut is None


def test_a_second_condition_is_added_where_it_helps(rng):
    x, y = rng.integers(0, 10, (2, 500)).astype(float)
    found = portrait((x >= 6) & (y <= 4), x=x, y=y, z=rng.normal(size=500))
    assert found[:3] == ("x from 6 up and y up to 4", 1, 0)


def test_a_heap_is_not_called_a_subpopulation(rng, tmp_path):
    hours = np.where(rng.random(600) < 0.5, 40, rng.normal(36, 10, 600).round())
    table = pd.DataFrame({"hours": hours, "pay": rng.normal(size=600)})
    MDAG(2, n_init=1, random_state=0).fit(table).save(tmp_path / "model.json")
    words = headline(load(tmp_path / "model.json"))
    assert "is a single value: hours is 40." in words and "subpopulation" not in words


def test_a_style_of_answering_is_named(rng):
    extreme = rng.random(500) < 0.35
    spread = np.where(extreme, 5, 0.9)[:, None]
    answers = np.digitize(spread * rng.normal(size=(500, 8)), [-1.6, -0.5, 0.5, 1.6]) + 1
    model = MDAG(2, structure="diag", n_init=1, random_state=0).fit(pd.DataFrame(answers))
    assert rule(model, 1).startswith("the share of extreme answers from 0.")


def test_a_relation_that_is_all_but_exact_gets_a_warning(rng):
    table = pd.DataFrame(rng.normal(size=(300, 3)), columns=["a", "b", "other"])
    table["sum"] = table["a"] + table["b"] + rng.normal(0, 0.02, 300)
    with pytest.warns(MDAGWarning, match="Among 'a', 'b', 'sum', one .* --ignore sum"):
        MDAG(1).fit(table)
