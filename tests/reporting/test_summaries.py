"""The tables and sentences, against a mixture whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG
from mdaglib.export import arc_table, profile_table, to_text
from mdaglib.reporting import findings
from mdaglib.reporting.arcs import arc_differences
from mdaglib.reporting.profiles import separation
from mdaglib.reporting.surprise import least_likely
from mdaglib.reporting.text import rounded


def test_only_identified_arcs_are_directed(model):
    arcs = arc_table(model).query("component == 0").set_index(["parent", "child"])
    assert arcs.loc[("a", "c"), ["directed", "sign"]].tolist() == [True, 1]
    assert arcs.loc[("b", "c"), ["directed", "sign"]].tolist() == [True, -1]
    text = to_text(model)
    assert "a -> c" in text
    assert "x -- y" in text or "y -- x" in text


def test_differences_are_the_arcs_that_differ(model):
    pairs = arc_differences(model)
    assert {pairs[0].first, pairs[0].second} == {"x", "y"}
    assert [arc.sign for arc in pairs[0].arcs] == [1, -1]
    assert not any({pair.first, pair.second} in ({"a", "c"}, {"b", "c"}) for pair in pairs)


def test_profiles_match_the_rows(model, data):
    second = data[400:]
    table = profile_table(model).query("component == 1")
    x = table.query("column == 'x'").iloc[0]
    assert x["mean"] == pytest.approx(second["x"].mean(), abs=0.1)
    assert x["sd"] == pytest.approx(second["x"].std(), rel=0.2)  # the prior widens it
    red = table.query("state == 'red'")["probability"].item()
    assert red == pytest.approx((second["colour"] == "red").mean(), abs=0.02)

    between = data["x"].groupby(np.arange(600) >= 400).transform("mean").var() / data["x"].var()
    assert list(separation(model))[:2] == ["x", "colour"]
    assert separation(model)["x"] == pytest.approx(between, abs=0.01)
    assert x["n"] == 200


def test_the_evidence_is_stated_as_it_is(model, data):
    assert "not firm" not in findings.evidence(model)
    assert "largest number tried" not in findings.evidence(model)
    assert "Only k = 1 was tried" in findings.evidence(MDAG(1).fit(data))
    close = MDAG(1).fit(data)
    close.selection_ = pd.DataFrame({"k": [1, 2], "cs": [-10.0, -11.5], "chosen": [True, False]})
    assert "1.5 nats above k = 2, so the choice between them is not firm" in findings.evidence(
        close
    )


def test_one_component_is_explained_by_the_column_that_names_the_groups(rng):
    group = rng.integers(3, size=300)
    data = pd.DataFrame(rng.normal(size=(300, 3)) + 4 * group[:, None], columns=list("xyz"))
    data["kind"] = np.array(list("pqr"))[group]
    data["other"] = rng.choice(["u", "v"], 300)
    model = MDAG(1).fit(data)
    model.selection_ = pd.concat(
        [model.selection_, model.selection_.assign(k=2, cs=-1e6, chosen=False)]
    )
    assert "no hidden groups" in findings.headline(model)
    assert "'kind' is linked to 3 other columns" in findings.remarks(model)[0]


def test_the_least_likely_row_is_the_one_that_breaks_an_arc(model, data):
    data = data.copy()
    data.loc[7, ["a", "b", "c"]] = [0, 0, 6.0]
    worst = least_likely(model, data)[0]
    assert (worst.position, worst.column) == (7, "c")
    assert worst.expected == pytest.approx(0, abs=0.3)


def test_gaps_and_units_do_not_make_a_row_unlikely(data):
    data = data[:400].drop(columns="colour")
    data = data.assign(a=data["a"].mask(np.arange(400) % 2 == 0))
    tables = [data.assign(a=data["a"] * scale) for scale in (1e-6, 1e6)]
    small, large = (least_likely(MDAG(1, random_state=0).fit(table), table) for table in tables)
    assert [row.position for row in small] == [row.position for row in large]
    assert {row.position % 2 for row in small} == {0, 1}


@pytest.mark.parametrize(
    ("value", "spread", "text"),
    [
        (3715.4, 435, "3,715"),
        (1e9 + 0.26, 1, "1,000,000,000.3"),
        (1.234e-9, 1e-9, "1.2e-09"),
        (-0.001, 1, "0.0"),
        (2008.4, 3.7, "2008"),
        (2008.0004, 0.01, "2008"),
        (2008.4, 0.82, "2008.40"),
        (1836.2, 400, "1,836"),
    ],
)
def test_numbers_keep_the_digits_that_matter(value, spread, text):
    assert rounded(value, spread) == text
