import math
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
from experiments.shared.verdicts import VERDICTS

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
        judge_claims([tmp_path / "digit_study.csv"], tmp_path / "claims.csv")
        (row,) = pd.read_csv(tmp_path / "claims.csv").itertuples(index=False)
        return row[1:6]

    assert judge(Estimate(8.2, 7.9, 8.5)) == (8, 8.2, 7.9, 8.5, YES)
    assert judge(Estimate(5.0, 4.0, 6.0)) == (8, 5, 4, 6, PARTLY)
    assert judge(Estimate(-1.0, -2.0, 0.5)) == (8, -1, -2, 0.5, NO)


def test_a_check_gets_its_own_verdict_and_adds_no_claim(tmp_path):
    measures = {"recovered_at_375": Estimate(30), "random_recovered_at_375": Estimate(95)}
    write_measures(measures, tmp_path / "gold_standard.csv")
    judge_claims([tmp_path / "gold_standard.csv"], tmp_path / "claims.csv")
    (row,) = pd.read_csv(tmp_path / "claims.csv").itertuples()
    assert (row.verdict, row.check_measured, row.check_verdict) == (NO, 95, YES)
