"""The components beside columns that the model has not seen."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit
from stepmix.stepmix import StepMix

from mdaglib import MDAG, MDAGError, MDAGWarning
from mdaglib.export import level_table, membership_table, outcome_table, write_report

FIGURES = ["estimate", "std_error", "p_value"]


def classes(rng, n, agreement=0.75):
    """Five answers that leave many labels wrong. Class 1 has log odds of age - 0.5."""
    age = rng.normal(size=n)
    second = rng.random(n) < expit(age - 0.5)
    answers = rng.random((n, 5)) < np.where(second, agreement, 1 - agreement)[:, None]
    outside = pd.DataFrame({"age": age, "cost": 2 * second + rng.normal(size=n)})
    outside["ill"] = np.where(rng.random(n) < np.where(second, 0.7, 0.2), "yes", "no")
    return pd.DataFrame(answers * 1, columns=list("abcde")), outside


@pytest.fixture(scope="module")
def study():
    X, outside = classes(np.random.default_rng(0), 6000)
    return MDAG(2, structure="diag", n_init=1, random_state=0).fit(X), X, outside


def test_the_correction_removes_the_bias_of_plain_labels(study):
    model, X, outside = study
    labels = model.predict(X)
    table = outcome_table(model, X, outside[["cost", "ill"]]).set_index(["level", "component"])
    assert np.ptp(outside["cost"].groupby(labels).mean()) < 1.65
    assert table["estimate"][:2].tolist() == pytest.approx([0, 2], abs=0.1)
    assert table["estimate"]["yes"].tolist() == pytest.approx([0.2, 0.7], abs=0.03)
    assert sm.Logit(labels, sm.add_constant(outside["age"])).fit(disp=0).params["age"] < 0.8
    odds = membership_table(model, X, outside[["age"]])
    assert odds["estimate"].tolist() == pytest.approx([-0.5, 1], abs=0.12)


def test_it_agrees_with_stepmix(study):
    model, X, outside = study
    settings = {"measurement": "binary", "n_steps": 3, "assignment": "modal", "progress_bar": 0}
    peer = StepMix(structural="gaussian_unit", correction="BCH", random_state=0, **settings)
    means = peer.fit(X, outside[["cost"]]).get_parameters()["structural"]["means"].ravel()
    found = outcome_table(model, X, outside[["cost"]])["estimate"]
    assert found.tolist() == pytest.approx(sorted(means), abs=0.01)
    newton = {"method": "newton-raphson", "lr": 1, "max_iter": 1}
    peer = StepMix(
        structural="covariate",
        correction="ML",
        random_state=0,
        structural_params=newton,
        **settings,
    )
    beta = peer.fit(X, outside[["age"]]).get_parameters()["structural"]["beta"]
    found = membership_table(model, X, outside[["age"]])["estimate"]
    assert found.abs().tolist() == pytest.approx(np.abs(beta[1] - beta[0]), abs=0.02)


def test_with_certain_labels_they_are_ordinary_robust_regressions(rng):
    group = np.repeat([0, 1, 2], [200, 120, 80])
    X = pd.DataFrame({"x": 50 * group + rng.normal(size=400), "y": rng.normal(size=400)})
    outside = pd.DataFrame({"pay": 1e4 * (0.1 * group + rng.normal(size=400)) + 1e6})
    model = MDAG(3, n_init=1, shapes="gaussian", random_state=0).fit(X)
    line = sm.OLS(outside["pay"], np.eye(3)[group]).fit(cov_type="HC0")
    table = outcome_table(model, X, outside)
    np.testing.assert_allclose(table[FIGURES[:2]], np.column_stack([line.params, line.bse]))
    wald = line.wald_test([[1, -1, 0], [1, 0, -1]], use_f=False, scalar=True)
    assert table["p_value"][0] == pytest.approx(wald.pvalue)
    logit = sm.MNLogit(group, sm.add_constant(outside)).fit(disp=0, cov_type="HC0")
    expected = [np.ravel(each.T) for each in (logit.params, logit.bse, logit.pvalues)]
    np.testing.assert_allclose(membership_table(model, X, outside)[FIGURES].T, expected, rtol=1e-4)


def test_standard_errors_match_the_spread_over_samples(study):
    model = study[0]
    samples = [classes(np.random.default_rng(seed), 500) for seed in range(100)]
    for tabulate, name in (outcome_table, "cost"), (membership_table, "age"):
        rows = pd.DataFrame([tabulate(model, X, o[[name]]).iloc[1] for X, o in samples])
        assert rows["std_error"].mean() == pytest.approx(rows["estimate"].std(), rel=0.2)


@pytest.mark.parametrize("tabulate", [outcome_table, membership_table])
def test_weights_are_copies_a_subject_counts_once_and_gaps_are_counted(study, tabulate):
    model, X, outside = study
    X, outside = X[:400], outside[:400].assign(age=outside["age"][:400].mask(np.arange(400) < 30))
    twice = np.r_[:400, :150]
    weighted = tabulate(model, X, outside, sample_weight=np.bincount(twice))
    copied = tabulate(model, X.iloc[twice], outside.iloc[twice])
    np.testing.assert_allclose(weighted[FIGURES], copied[FIGURES], rtol=1e-4)
    assert weighted[["n", "n_missing"]].iloc[0].tolist() == [370, 30]

    visits = X.assign(who=range(400))
    panel = MDAG(2, structure="diag", subjects="who", n_init=1, random_state=0).fit(visits)
    once = tabulate(panel, visits, outside.sample(frac=1, random_state=0))
    repeated = tabulate(panel, visits.iloc[twice], outside.iloc[twice])
    np.testing.assert_allclose(once[FIGURES], repeated[FIGURES], rtol=1e-4)


def test_what_cannot_be_related_is_refused(study):
    model, X, outside = study
    for tabulate, frame, message in (
        (outcome_table, X[["a"]], "The model has seen 'a'"),
        (outcome_table, outside[:5], "outside has 5 rows"),
        (outcome_table, outside.assign(day=pd.Timestamp(0)), "'day' holds dates"),
        (membership_table, outside.assign(months=12 * outside["age"]), "'months' is constant, or"),
    ):
        with pytest.raises(MDAGError, match=message):
            tabulate(model, X, frame)


def test_odds_without_a_limit_get_no_error(study):
    model, X, _ = study
    rare = (model.predict(X) == 1) & (np.arange(len(X)) < 40)
    with pytest.warns(MDAGWarning, match="'rare=True' have no finite estimate"):
        table = membership_table(model, X, pd.DataFrame({"rare": rare}))
    assert table["std_error"].isna().tolist() == [False, True]


def test_level_table_gives_the_chances_that_samples_show(rng):
    group = rng.random(600) < 0.4
    table = pd.DataFrame({"x": 8 * group + rng.normal(size=600), "kind": rng.choice([*"ab"], 600)})
    table["q"] = np.digitize(group + rng.normal(size=600), [-0.5, 0.3, 1.2]) + 1
    model = MDAG(2, n_init=1, random_state=0).fit(table)
    levels = level_table(model)
    assert levels["level"].tolist() == ["a", "b", 1, 2, 3, 4] * 2
    for (c, column), own in levels.groupby(["component", "column"]):
        shares = model.sample(8000, component=c)[0][column].value_counts(normalize=True)
        np.testing.assert_allclose(own["probability"], shares[own["level"]], atol=0.025)


def test_the_report_shows_them_as_text(study, tmp_path):
    model, X, outside = study
    outside = outside[:500].rename(columns={"ill": "<b>$ill$"})
    write_report(model, X[:500], tmp_path / "r.html", outcomes=outside, predictors=outside[["age"]])
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$ill$" in page and "<b>" not in page and "What predicts membership" in page
