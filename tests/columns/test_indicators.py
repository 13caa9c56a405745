"""One category in several columns of 0 and 1."""

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, load
from mdaglib.columns.indicators import find_categories
from mdaglib.export import write_report

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")


@pytest.fixture
def table(rng):
    region, size = rng.integers(4, size=200), rng.choice(["large", "mid", "small"], 200)
    return pd.DataFrame(
        {"x": rng.normal(region), "region": np.array(list("ensw"))[region], "size": size}
    )


@pytest.mark.parametrize("options", [{}, {"dtype": int}, {"drop_first": True}])
def test_indicators_give_the_model_of_their_category(table, options, tmp_path):
    wide, plain = pd.get_dummies(table, **options), MDAG(1, random_state=0).fit(table)
    MDAG(1, random_state=0).fit(wide).save(tmp_path / "model.json")
    model = load(tmp_path / "model.json")
    np.testing.assert_allclose(model.score_samples(wide), plain.score_samples(table), atol=1e-6)
    assert model.graphs_[0].has_edge("region", "x") and model.columns_ == list(wide)
    ones = model.sample(500)[0].filter(like="region").sum(axis=1)
    assert set(ones) == ({0, 1} if "drop_first" in options else {1})
    blank = wide.astype(float).assign(region_s=np.nan, region_w=np.nan)
    assert model.impute(blank).filter(like="region").sum(axis=1).max() == 1


def test_a_mixture_of_such_a_table_has_a_report(table, tmp_path):
    wide = pd.get_dummies(table, dtype=int).assign(y=np.arange(200) % 2 * 9 + np.sin(range(200)))
    write_report(MDAG(2, n_init=1, random_state=0).fit(wide), wide, tmp_path / "report.html")
    assert "follows from &#39;region&#39;" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_names_need_no_stem_if_every_row_has_a_one(table):
    flags = dict(pd.get_dummies(table["size"], dtype=float).items())
    flags = {name: column.to_numpy() for name, column in flags.items()}
    (found,) = find_categories(flags, np.ones(200), ())
    assert found.name == "large|mid|small"
    del flags["mid"]
    assert not find_categories(flags, np.ones(200), ())


def test_rare_flags_that_never_meet_by_chance_are_left_alone():
    flags = {f"sign_{j}": 1.0 * (np.arange(500) % 100 == j) for j in range(6)}
    assert not find_categories(flags, np.ones(500), ())
