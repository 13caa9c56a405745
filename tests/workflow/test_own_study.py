"""A researcher's own images and own rivals, together, through the real workflow."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits
from sklearn.neighbors import KernelDensity

MODULE = "from sklearn.neighbors import KernelDensity\nclass Smooth(KernelDensity): pass\n"
FACTORS = "experiments.rivals.factor_analysers.MixtureOfFactorAnalysers"


def test_they_reach_the_scores_and_the_report_and_rerun_when_they_change(fresh):
    images, labels = load_digits(return_X_y=True)
    kept = labels < 2
    names = np.array(["<b>ring", "stroke"])[labels[kept]]
    np.savez(fresh.root / "mine.npz", images=15 * images[kept], labels=names)
    (fresh.root / "mine.py").write_text(MODULE)
    settings = [
        *("--config", "dataset=own", "own.path=mine.npz", "digit_study.digits=[0,1,7]", "digits=1"),
        *(f"rivals.MFA.class={FACTORS}", "rivals.MFA.arguments.n_factors=2", "rivals.MFA.max_k=2"),
        "rivals.kernel={class: mine.Smooth, k_argument: null, arguments: {bandwidth: 20.5}}",
    ]
    make = fresh.as_make_runs_it()
    assert "not applicable" in make.run(*settings)

    reports = fresh.root / "reports" / "own-quick" / "digits-1"
    scores = pd.read_csv(reports / "tables" / "scores.csv", index_col="family")
    assert list(scores.index) == ["mdag", "mfull", "mdiag", "MFA", "kernel"]
    folder = fresh.root / "results" / "own-quick" / "digit1"
    train, test = (np.load(folder / f"{name}.npz")["pixels"] for name in ("train", "test"))
    expected = KernelDensity(bandwidth=20.5).fit(train).score_samples(test).mean()
    assert scores.loc["kernel", "test_log_score"] == pytest.approx(expected)
    drawn = pd.read_csv(reports / "tables" / "digit_scores.csv", index_col="family")
    pd.testing.assert_series_equal(drawn["test_log_score"], scores["test_log_score"])
    page = (reports / "report.html").read_text()
    assert "0 is “&lt;b&gt;ring”" in page and "<b>kernel</b> is <code>mine.Smooth</code>" in page

    fresh.edit("mine.py")
    plan = make.plan(*settings)
    assert (plan["fit_rival"], plan["fit"]) == (1, 0)
    np.savez(fresh.root / "mine.npz", images=14 * images[kept], labels=names)
    assert make.plan(*settings)["fit"] == 5


@pytest.mark.parametrize(
    "settings, message",
    [
        (["rivals.mine.class=sklearn.mixture.Gauss"], "sklearn.mixture.Gauss cannot be imported"),
        (["dataset=own", "own.path=absent"], "own.path absent: there is no such file"),
    ],
)
def test_a_fault_stops_the_run_before_any_job(fresh, settings, message):
    text = fresh.as_make_runs_it().run("--config", *settings, succeeds=False)
    assert message in text and "Traceback" not in text
    assert not (fresh.root / "results").exists()
