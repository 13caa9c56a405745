import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import experiments
from experiments.report.claims import claims_of, judge_claims
from experiments.shared.claims import (
    at_least,
    at_most,
    below,
    effect_of,
    near_one,
    positive,
    ratio_of,
    write_measures,
)
from experiments.shared.intervals import Estimate
from experiments.shared.verdicts import VERDICTS, unmet_needs
from experiments.workflow.console import summary

YES, PARTLY, UNSURE, NO = VERDICTS
SUMMARIES = sorted(Path(experiments.__file__).parent.glob("*/summarise.py"))
EVERY_CLAIM = [
    claim
    for path in SUMMARIES
    if "CLAIMS" in path.read_text()
    for claim in claims_of(path.parent.name)
]


@pytest.mark.parametrize(
    ("rule", "numbers", "verdict"),
    [
        (effect_of(8), (7.5, 7.3, 8), YES),
        (effect_of(8), (9, 1, 17), PARTLY),
        (effect_of(8), (5.4, 5, 6), PARTLY),
        (effect_of(8), (9, -1, 19), UNSURE),
        (effect_of(8), (1, -1, 3), NO),
        (positive(), (1, 0.1, 2), YES),
        (positive(), (0.10, -1.2, 1.5), UNSURE),
        (positive(), (-0.01, -1.09, 1.24), UNSURE),
        (positive(), (-1, -2, 0), NO),
        (positive(), (0,), NO),
        (ratio_of(4), (2.1, 2, 3), YES),
        (ratio_of(4), (6, 2.5, 12), PARTLY),
        (ratio_of(4), (1.5, 0.9, 2.5), UNSURE),
        (ratio_of(4), (1.2, 0.9, 1.9), NO),
        (at_least(90, 50), (95, 90, 99), YES),
        (at_least(90, 50), (95, 85, 99), PARTLY),
        (at_least(90, 50), (45, 30, 95), UNSURE),
        (at_least(90, 50), (45, 30, 60), NO),
        (at_most(1, 3), (0.5, 0, 1), YES),
        (at_most(1, 3), (0.5, 0, 1.5), PARTLY),
        (at_most(1, 3), (3.5, 0, 5), UNSURE),
        (at_most(1, 3), (3.5, 2, 5), NO),
        (at_most(1, 3), (0.5,), YES),
        (below(1), (0.5, 0, 0.99), YES),
        (below(1), (0.5, 0, 1), UNSURE),
        (below(1), (1,), NO),
        (near_one(1.25, 1.5), (1, 0.8, 1.25), YES),
        (near_one(1.25, 1.5), (0.9, 0.7, 1.1), PARTLY),
        (near_one(1.25, 1.5), (1.3, 1.1, 1.5), UNSURE),
        (near_one(1.25, 1.5), (0.7, 0.6, 0.75), NO),
    ],
)
def test_each_rule_does_what_it_states(rule, numbers, verdict):
    assert rule.verdict(Estimate(*numbers)) == verdict


@pytest.mark.parametrize("claim", EVERY_CLAIM, ids=lambda claim: claim.measure)
def test_every_claim_can_hold_fail_or_stay_open_but_never_hold_and_fail(claim):
    values = [sign * 1.05**power for sign in (-1, 1) for power in range(-40, 200)]
    estimates = [Estimate(v, v - s * abs(v), v + s * abs(v)) for v in values for s in (0.01, 2)]
    assert set(map(claim.rule.verdict, estimates)) >= {YES, UNSURE, NO}
    lower, upper = sorted([claim.rule.holds, claim.rule.fails])
    assert lower[1] < upper[0]


def test_the_papers_own_numbers_would_reproduce_its_claims():
    verdicts = {c.rule.verdict(Estimate(c.paper)) for c in EVERY_CLAIM if not math.isnan(c.paper)}
    assert verdicts == {YES}


def test_a_loss_counts_as_worse_for_one_schedule_exactly_when_it_is_not_harmless_for_the_other():
    worse, harmless = (claim.rule for claim in claims_of("schedules"))
    for loss in map(Estimate, np.linspace(-1, 3, 41)):
        assert (worse.verdict(loss) == YES) != (harmless.verdict(loss) == YES)


def test_the_table_follows_the_measures_and_omits_what_was_not_measured(tmp_path):
    def judge(gain):
        measures = {"gain_over_mfull": gain, "fewer_parameters": Estimate(math.nan)}
        write_measures(measures, tmp_path / "digit_study.csv")
        judge_claims([tmp_path / "digit_study.csv"], tmp_path / "claims.csv", [])
        (row,) = pd.read_csv(tmp_path / "claims.csv").itertuples(index=False)
        return row[1:6]

    assert judge(Estimate(8.2, 7.9, 8.5)) == (8, 8.2, 7.9, 8.5, YES)
    assert judge(Estimate(5.0, 4.0, 6.0)) == (8, 5, 4, 6, PARTLY)
    assert judge(Estimate(-1.0, -2.0, 0.5)) == (8, -1, -2, 0.5, NO)


def test_a_check_gets_its_own_verdict_and_adds_no_claim(tmp_path):
    measures = {"fewer_parameters": Estimate(-3), "fewer_supported_parameters": Estimate(40)}
    write_measures(measures, tmp_path / "digit_study.csv")
    judge_claims([tmp_path / "digit_study.csv"], tmp_path / "claims.csv", [])
    (row,) = pd.read_csv(tmp_path / "claims.csv").itertuples()
    assert (row.verdict, row.check_measured, row.check_verdict) == (NO, 40, YES)


def judged(folder, dataset="cedar", digits=range(10), value=1.0, **own):
    """Every claim, as a run with these settings would judge it if all measures had one value."""
    files = [
        folder / f"{path.parent.name}.csv" for path in SUMMARIES if "CLAIMS" in path.read_text()
    ]
    for file in files:
        write_measures({claim.measure: Estimate(value) for claim in claims_of(file.stem)}, file)
    (folder / "tables").mkdir(exist_ok=True)
    settings = {"dataset": dataset, "digits": list(digits), "digit_study": {"featured_digit": 7}}
    judge_claims(files, folder / "tables" / "claims.csv", unmet_needs(settings | {"own": own}))
    return pd.read_csv(folder / "tables" / "claims.csv", index_col="measure")


TABLE_1 = {"table1_mdag_k", "table1_mdag_d", "table1_mfull_k", "table1_mdiag_k"}
MEANS = TABLE_1 | {
    *("gain_over_mfull", "gain_over_mdiag", "fewer_parameters", "k_mdag_minus_mdiag"),
    *("k_mdiag_minus_mfull", "time_over_mfull", "time_over_mdiag"),
}
SEVENS = {"mottled", "blurred", "like_their_mean"}


@pytest.mark.parametrize(
    "run, inapplicable",
    [
        ({}, set()),
        ({"dataset": "mnist5k"}, TABLE_1),
        ({"digits": [1, 7]}, MEANS),
        ({"digits": [3]}, MEANS | SEVENS),
        ({"dataset": "own", "classes": list("abcdefghij")}, MEANS | SEVENS),
    ],
)
def test_a_claim_has_no_verdict_on_a_run_that_cannot_test_it(tmp_path, run, inapplicable):
    claims = judged(tmp_path, **run)
    assert set(claims.query("verdict == 'not applicable'").index) == inapplicable
    unjudged = claims.query("verdict == 'cannot be judged'")
    assert unjudged.index.equals(claims.query("section == 'gold_standard'").index)
    assert unjudged["note"].str.contains("Figure 5").all()
    assert claims.loc[list(inapplicable), "note"].notna().all()


def test_the_tally_leaves_out_times_and_our_own_readings(tmp_path):
    claims = judged(tmp_path, "mnist5k")
    apart = claims["unit"].str.contains("times") | claims["note"].str.contains("our reading")
    assert apart.sum() == 6 and not claims.loc[apart, "stated_in_paper"].any()
    line = summary(tmp_path / "report.html").splitlines()[0]
    total, *counts = map(int, re.findall(r"(\d+) [a-z]", line))
    assert total == sum(counts) == claims["stated_in_paper"].sum()
    assert line.endswith("3 cannot be judged without its Figure 5; 4 not applicable to this run.")
