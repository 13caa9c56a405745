"""Subjects seen several times, and survey weights."""

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, MDAGWarning, load
from mdaglib.columns.declared import Declarations
from mdaglib.columns.inspection import inspect_columns
from mdaglib.columns.weights import effective_weights
from mdaglib.core.data import Dataset
from mdaglib.reporting.findings import headline
from mdaglib.selection.resampling import resampled_weights
from mdaglib.selection.stability import subsample


def find_subjects(table, **declared):
    return inspect_columns(table, True, Declarations(**declared))[0].subjects


@pytest.fixture
def visits(rng):
    people = pd.DataFrame(rng.normal(size=(60, 3)), columns=["height", "age", "chol"])
    table = people.loc[people.index.repeat(5)].reset_index(names="patient_id")
    return table.assign(sbp=table["age"] + rng.normal(size=300))


def test_a_patient_counts_once(visits, tmp_path):
    with pytest.warns(MDAGWarning, match="'patient_id' seems to name 60 subjects"):
        MDAG(n_init=1, random_state=0).fit(visits).save(tmp_path / "model.json")
    model = load(tmp_path / "model.json")
    assert (model.n_components_, model.subjects_, model.n_samples_) == (1, "patient_id", 60)
    assert "60 subjects" in headline(model)
    with pytest.warns(MDAGWarning, match="identifiers"):
        assert MDAG(1, subjects=None).fit(visits).n_samples_ == 300


def test_rows_that_repeat_within_subjects_give_the_model_of_one_row_each(visits):
    repeated = visits.drop(columns="sbp").rename(columns={"patient_id": "who"})
    once = MDAG(1).fit(repeated[::5].drop(columns="who"))
    assert MDAG(1, subjects="who").fit(repeated).cs_score_ == pytest.approx(once.cs_score_)


@pytest.mark.parametrize("name", ["id", "ID", "PatientID", "subject", "respondent no", "firm_id"])
def test_an_identifier_of_subjects_is_recognised(visits, name):
    assert find_subjects(visits.rename(columns={"patient_id": name})) == name


@pytest.mark.parametrize(
    "name", ["site", "site_id", "class", "SchoolID", "year", "zip", "children"]
)
def test_a_site_a_class_or_a_year_is_not(visits, name):
    assert find_subjects(visits.rename(columns={"patient_id": name})) is None


def test_a_name_alone_is_not_enough(visits, rng):
    assert find_subjects(visits.assign(patient_id=range(300))) is None
    assert find_subjects(visits.assign(patient_id=np.arange(300) % 2)) is None
    assert find_subjects(visits, discrete=["patient_id"]) is None
    shuffled = visits.assign(doctor_id=rng.permutation(visits.pop("patient_id")))
    assert find_subjects(shuffled) is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"subjects": "nobody"}, "subjects must be"),
        ({"subjects": "age", "covariates": ["age"]}, "cannot also be modelled"),
        ({"weighting": "sampling"}, "weighting must be"),
    ],
)
def test_wrong_arguments_are_refused(visits, settings, message):
    with pytest.raises(MDAGError, match=message):
        MDAG(**settings).fit(visits)


def test_resamples_take_whole_subjects(rng):
    units = np.arange(90) % 30
    data = Dataset(np.empty((90, 0)), units[:, None], np.empty(0), units=units)
    draws = resampled_weights(data, rng).reshape(3, 30)
    assert (draws == draws[0]).all() and draws.sum() == 90 and draws.max() > 1
    assert set(np.bincount(subsample(data, rng).units)) == {0, 3}


def test_effective_weights_by_hand():
    weights, who = np.array([1.0, 3, 2, 6]), pd.Series(["a", "a", "b", None])
    assert effective_weights(weights, who, "frequency")[0] == pytest.approx([0.25, 0.75, 1, 1])
    assert effective_weights(weights, None, "survey")[0] == pytest.approx(weights * 12 / 50)
    means = np.array([0.5, 1.5, 2, 6])
    assert effective_weights(weights, who, "survey")[0] == pytest.approx(means * 10 / 44)


def test_survey_weights_give_one_model_on_any_scale_and_invent_no_groups(each_rng):
    table, weights = each_rng.normal(size=(300, 3)), each_rng.lognormal(size=300)
    small, large = (
        MDAG(weighting="survey", n_init=1, random_state=0).fit(table, sample_weight=weights * scale)
        for scale in (1e-3, 1234.5)
    )
    assert small.n_components_ == 1 and small.cs_score_ == large.cs_score_
    np.testing.assert_allclose(small.means_[0], np.average(table, 0, weights), atol=0.02)
    expected = np.average(small.score_samples(table), weights=weights)
    assert small.score(table, sample_weight=weights) == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
def test_only_frequencies_that_look_like_survey_weights_get_a_note(rng):
    table, counts = rng.normal(size=(50, 2)), rng.integers(1, 40, 50)
    MDAG(1).fit(table, sample_weight=counts)
    MDAG(1).fit(table > 0, sample_weight=100 * counts)
    for weights in counts / 7, 100 * counts:
        with pytest.warns(MDAGWarning, match="weighting='survey'"):
            MDAG(1).fit(table, sample_weight=weights)
