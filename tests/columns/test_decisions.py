"""A guess acts only on evidence in the cells, and what the user states is never dropped unseen."""

import sys

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, MDAGWarning, load

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")


def fit(table, sample_weight=None, **settings):
    return MDAG(1, n_init=1, random_state=0, **settings).fit(table, sample_weight=sample_weight)


def standings(model, kind):
    own = model.decisions_[model.decisions_["kind"] == kind]
    return dict(zip(own["column"], own["standing"], strict=True))


@pytest.fixture
def panel(rng):
    person = np.arange(300) // 4
    sex = rng.choice(["f", "m"], 75)
    height = (np.where(sex == "m", 178, 165) + 7 * rng.normal(size=75)).round()
    sbp = (rng.normal(125, 14, 75)[person] + rng.normal(0, 4, 300)).round()
    return pd.DataFrame(
        {"patient_id": person, "sex": sex[person], "height": height[person], "sbp": sbp}
    )


def test_the_record_has_a_role_for_every_column_and_is_saved(panel, tmp_path):
    model = fit(panel.assign(inches=panel["height"] / 2.54, site="A"))
    assert model.decisions_[["column", "kind"]].to_numpy().tolist() == [
        ["patient_id", "subjects"],
        ["sex", "category"],
        ["height", "number"],
        ["sbp", "number"],
        ["inches", "number"],
        ["site", "left out"],
        *([name, "per subject"] for name in ("sex", "height", "inches")),
        ["inches", "derived"],
    ]
    model.save(tmp_path / "model.json")
    pd.testing.assert_frame_equal(load(tmp_path / "model.json").decisions_, model.decisions_)


@pytest.mark.parametrize("name", ["subject", "child_num", "patient_id"])
def test_a_name_alone_only_suggests_subjects(rng, name):
    table = pd.DataFrame({name: rng.integers(1, 15, 300), "x": rng.normal(size=300)})
    model = fit(table)
    assert (model.subjects_, model.n_samples_, model.set_aside_) == (None, 300, {})
    assert standings(model, "subjects") == {name: "suggested"}


def test_guessed_subjects_do_not_cancel_weights(panel):
    weights = 1.0 + panel["patient_id"] % 3
    with pytest.warns(MDAGWarning, match="would cancel the weights"):
        assert fit(panel, weights).n_samples_ == weights.sum()
    with pytest.warns(MDAGWarning, match="only weigh a subject's rows"):
        assert fit(panel, weights, subjects="patient_id").n_samples_ == 75


def test_with_few_subjects_columns_are_still_known_from_their_rows(rng):
    table = pd.DataFrame({"who": np.arange(720) // 40, "q": rng.integers(1, 8, 720)})
    table["rt"] = rng.lognormal(6, 0.3, 720).round()
    table["arm"] = rng.choice(["a", "b"], 720)
    table["arm_code"] = table["arm"].map({"a": 1, "b": 2})
    table.loc[3, "rt"] = 1e6
    model = fit(table, subjects="who")
    assert model.shapes_.loc["q", "shape"] == "rating" and len(model.derived_) == 1
    assert standings(model, "wild") == {"rt": "found"}


@pytest.mark.parametrize("draws", [None, 3])
def test_a_subject_has_one_sex_and_one_height(panel, rng, draws):
    gappy = panel.copy()
    gappy.loc[(rng.random(300) < 0.2) | (panel["patient_id"] < 15), ["sex", "height"]] = None
    filled = fit(gappy).impute(gappy, draws=draws)
    known = gappy.groupby("patient_id")["height"].transform("count") > 0
    for copy in filled if draws else [filled]:
        assert copy.groupby("patient_id")[["sex", "height"]].nunique().eq(1).all(axis=None)
        assert copy["height"][known].equals(panel["height"][known])
    assert not draws or not filled[0]["height"].equals(filled[1]["height"])


def test_blank_text_is_a_gap(rng):
    table = pd.DataFrame({"job": rng.choice(["a", "b", "", " "], 200), "x": rng.normal(size=200)})
    model = fit(table)
    assert model.categories_ == {"job": ["a", "b"]}
    assert set(model.impute(table)["job"]) <= {"a", "b"}


def test_a_sum_of_the_answered_items_fills_no_gap(rng):
    items = pd.DataFrame(rng.integers(1, 6, (400, 4)), columns=list("abcd"))
    items = items.mask(rng.random((400, 4)) < 0.1)
    table = items.assign(score=items.sum(axis=1))
    filled = fit(table).impute(table)[list("abcd")].to_numpy()[items.isna()]
    assert filled.mean() == pytest.approx(3, abs=0.3)


def test_a_complete_total_counts_where_its_parts_are_gaps(rng):
    food, drink = rng.lognormal(4, 0.5, (2, 800)).round()
    table = pd.DataFrame({"food": food, "drink": drink, "total": food + drink})
    table.loc[(table["total"] < 130) & (rng.random(800) < 0.9), ["food", "drink"]] = np.nan
    assert fit(table).query("total")["mean"] == pytest.approx(table["total"].mean(), rel=0.03)


def test_a_total_that_every_row_has_is_not_skipped_with_its_part(rng):
    works = rng.random(400) < 0.6
    table = pd.DataFrame({"works": works, "other": rng.lognormal(5, 0.4, 400).round()})
    table["wage"] = np.where(works, rng.lognormal(7, 0.3, 400).round(), np.nan)
    table["total"] = table[["wage", "other"]].sum(axis=1)
    model = fit(table, skipped=["wage"])
    rows = model.sample(4000)[0]
    assert rows["total"].equals(rows[["wage", "other"]].sum(axis=1))
    assert model.query("total")["mean"] == pytest.approx(table["total"].mean(), rel=0.05)


def test_a_ban_on_a_copy_holds_for_its_source(rng):
    male = rng.integers(0, 2, 300)
    table = pd.DataFrame({"male": male, "sex": np.where(male, "m", "f")})
    table["pay"] = 3 * male + rng.normal(size=300)
    model = fit(table, forbidden_arcs=[("sex", "pay")])
    assert not model.graphs_[0].degree("pay") and standings(model, "ban") == {"sex": "found"}


@pytest.mark.parametrize("kind", ["int", "ordered"])
def test_codes_lose_their_order_where_that_scores_higher(rng, kind):
    job = rng.integers(0, 4, 400)
    table = pd.DataFrame({"job": job if kind == "int" else pd.Categorical(job, ordered=True)})
    table["pay"] = np.array([30, 70, 70, 30])[job] + 6 * rng.normal(size=400)
    model, ordered = fit(table), fit(table, shapes={"job": "ordered"})
    assert model.query("pay", {"job": 1})["mean"] == pytest.approx(70, abs=2)
    assert ordered.shapes_.loc["job", "shape"] == "rating" and ordered.cs_score_ < model.cs_score_


def test_the_amounts_of_a_rare_flag_are_not_wild(rng):
    fraud = (np.arange(600) < 8).astype(int)
    amount = np.where(fraud, rng.normal(9000, 300, 600), rng.normal(50, 10, 600))
    model = fit(pd.DataFrame({"fraud": fraud, "amount": amount}))
    assert model.query("amount", {"fraud": 1})["50%"] == pytest.approx(9000, rel=0.05)


def test_no_bound_cuts_off_the_side_that_a_limit_names(rng):
    values = rng.normal(75, 20, 400).clip(5).round()
    table = pd.DataFrame({"egfr": np.where(values > 60, ">60", values.astype(int).astype(str))})
    assert fit(table.assign(x=values + rng.normal(0, 5, 400))).query("egfr")["75%"] > 75


def test_one_stray_answer_leaves_the_true_skip_rule(each_rng):
    smokes = each_rng.random(300) < 0.35
    table = pd.DataFrame({"age": each_rng.integers(18, 80, 300), "smokes": smokes})
    table["cigs"] = np.where(smokes, each_rng.poisson(12, 300), np.nan)
    stray = np.flatnonzero(~smokes)[0]
    table.loc[stray, "cigs"] = 5
    with pytest.warns(MDAGWarning, match=f"'smokes' is False, but for row {stray}"):
        model = fit(table, skipped=["cigs"])
    assert model.impute(table)["cigs"].equals(table["cigs"])


def test_a_query_of_a_skipped_column_is_among_those_who_are_asked(rng):
    age = rng.integers(0, 80, 600)
    pay = np.where(age >= 30, 1000 + 50 * age + rng.normal(0, 200, 600), np.nan)
    model = fit(pd.DataFrame({"age": age, "pay": pay}), skipped=["pay"])
    drawn = model.sample(20000)[0]["pay"]
    assert model.query("pay")["mean"] == pytest.approx(drawn.mean(), rel=0.02)
    with pytest.warns(MDAGWarning, match="'pay' is skipped there"):
        assert model.query("pay", {"age": 3}).isna().all()


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2, 3, 4, 5, 9], "x=9"),
        ([*range(18, 80), -9, -9], "x=-9"),
        ([19, 29, 39, 99], ""),
        ([3, 4, 5, 6, 8], ""),
    ],
)
def test_a_code_near_its_scale_is_suggested_and_a_price_is_not(rng, values, codes):
    record = fit(pd.DataFrame({"x": rng.choice(values, 400), "y": rng.normal(size=400)})).decisions_
    assert "".join(record["flag"][record["kind"] == "missing"]).endswith(codes)
    assert (record["kind"] == "missing").sum() == bool(codes)


def test_rows_that_repeat_get_a_note_unless_chance_explains_it(rng):
    measured = pd.DataFrame(rng.normal(size=(100, 3)).round(2), columns=list("abc"))
    assert standings(fit(pd.concat([measured] * 2)), "repeats") == {None: "suggested"}
    answers = pd.DataFrame(rng.integers(0, 3, (400, 4)), columns=list("abcd"))
    assert not standings(fit(answers), "repeats")


def test_a_stated_rule_that_the_cells_refute_is_refused(rng):
    with pytest.raises(MDAGError, match="no rule gives it"):
        fit(pd.DataFrame(rng.normal(size=(50, 2)), columns=["a", "b"]), shapes={"a": "derived"})


def test_a_fit_needs_no_standard_error(panel, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert fit(panel, verbose=True).n_samples_ == 75
