"""Questions that do not apply to some rows."""

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, MDAGImputer, MDAGWarning, load


@pytest.fixture
def survey(rng):
    smoker, age = rng.random(300) < 0.5, rng.integers(10, 70, 300)
    cigs = pd.Series(rng.lognormal(2.5, 0.4, 300)).where(smoker & (rng.random(300) < 0.8))
    vote = pd.Series(rng.choice(["left", "right"], 300)).where(age >= 18)
    columns = {"smoker": np.where(smoker, "yes", "no"), "age": age, "cigs": cigs, "vote": vote}
    return pd.DataFrame(columns).assign(log_cigs=np.log(cigs))


def test_a_note_names_the_decider_and_imputing_there_warns(survey):
    with pytest.warns(MDAGWarning) as notes:
        model = MDAG(1).fit(survey)
    (note,) = (str(each.message) for each in notes if "--skipped" in str(each.message))
    assert "'cigs' wherever 'smoker' is 'no'" in note and "'age' is 17 or less" in note
    with pytest.warns(MDAGWarning, match="extrapolation"):
        assert model.impute(survey).notna().all(axis=None)
    with pytest.warns(MDAGWarning, match="extrapolation"):
        model.query("cigs", {"smoker": "no"})


@pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")
def test_skipped_cells_stay_empty_and_the_other_gaps_are_filled(survey, tmp_path):
    MDAG(1, skipped=["cigs", "vote"], random_state=0).fit(survey).save(tmp_path / "model.json")
    model, unsure = load(tmp_path / "model.json"), survey.assign(smoker=None)
    tables = [model.impute(survey), *model.impute(unsure, draws=2), model.sample(500)[0]]
    tables += [model.sample(50, {"cigs": 12.0})[0]]
    tables += [MDAGImputer(1, skipped=["cigs", "vote"]).fit_transform(survey)]
    for table in tables:
        assert table["cigs"].isna().equals(table["smoker"] == "no")
        assert table["log_cigs"].isna().equals(table["smoker"] == "no")
        assert table["vote"].isna().equals(table["age"] < 18)


@pytest.mark.filterwarnings("error")
def test_gaps_at_random_get_no_note(each_rng):
    table = pd.DataFrame(each_rng.normal(size=(200, 6))).assign(site=each_rng.integers(9, size=200))
    table = table.astype({"site": "category"}).mask(each_rng.random((200, 7)) < 0.5)
    assert MDAG(1, structure="diag").fit(table).impute(table).notna().all(axis=None)
    with pytest.warns(MDAGWarning, match="No other column's value decides"):
        MDAG(1, structure="diag", skipped=[0]).fit(table[[0, "site"]].assign(site=["a", "b"] * 100))


def test_an_unknown_column_is_refused(survey):
    with pytest.raises(MDAGError, match="skipped names 'cig'"):
        MDAG(skipped=["cig"]).fit(survey)
