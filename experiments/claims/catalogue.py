"""Each checkable claim: what is measured, the paper's value if it gives one, and the rule."""

import math
from dataclasses import dataclass
from statistics import fmean

from experiments import paper
from experiments.claims.verdicts import Rule, at_least, at_most, effect_of, positive, ratio_of
from experiments.digits.families import LABELS, RIVALS


@dataclass(frozen=True)
class Claim:
    measure: str
    text: str
    unit: str
    rule: Rule
    paper: float = math.nan
    stated: bool = True  # False for what the paper only suggests


_K = {family: fmean(values) for family, values in paper.K.items()}
_TIME = {rival: paper.HOURS_PER_DIGIT["mdag"] / paper.HOURS_PER_DIGIT[rival] for rival in RIVALS}
_DECREASES = 100 * paper.DECREASES / paper.TRANSITIONS
_SLOWDOWN = paper.SIMPLE_SEARCH_HOURS / paper.HOURS_PER_DIGIT["mdag"]
_TOP_WEIGHT = 100 * fmean(weight for _, weight, _ in paper.TABLE_2.values())
_RECOVERED = 100 * fmean(
    count is not None and count <= 1
    for size, (_, _, counts) in paper.TABLE_2.items()
    for count in counts
    if size >= paper.RECOVERY_SIZE
)

# By the section of the report that holds the evidence.
CLAIMS: dict[str, list[Claim]] = {
    "digit_study": [
        *(
            Claim(
                f"gain_over_{rival}",
                f"MDAG/n predicts {gain:.0f}% better than {LABELS[rival]}",
                "% gain in test log score",
                effect_of(gain),
                gain,
            )
            for rival, gain in paper.GAIN_PERCENT.items()
        ),
        Claim(
            "fewer_parameters",
            "MDAG/n has a third fewer parameters than MFULL/n",
            "% fewer parameters",
            effect_of(paper.FEWER_PARAMETERS_PERCENT),
            paper.FEWER_PARAMETERS_PERCENT,
        ),
        Claim(
            "k_mdag_minus_mdiag",
            "MDAG/n chooses more components than MDIAG/n",
            "difference in the mean number of occupied components",
            positive(),
            _K["mdag"] - _K["mdiag"],
        ),
        Claim(
            "k_mdiag_minus_mfull",
            "MDIAG/n chooses more components than MFULL/n",
            "difference in the mean number of occupied components",
            positive(),
            _K["mdiag"] - _K["mfull"],
        ),
        *(
            Claim(
                f"time_over_{rival}",
                f"MDAG/n takes {ratio:.1f} times as long to learn as {LABELS[rival]}",
                "ratio of processor times",
                ratio_of(ratio),
                ratio,
            )
            for rival, ratio in _TIME.items()
        ),
    ],
    "pixel_arcs": [
        Claim(
            "neighbouring_arcs",
            "The learned arcs follow the pixel grid",
            "% of arcs that join neighbours, less the % by chance",
            positive(),
            stated=False,
        )
    ],
    "compression": [
        Claim(
            "bits_saved",
            "MDAG/n compresses digits best",
            "bits per pixel saved on the next best family",
            positive(),
            stated=False,
        )
    ],
    "classification": [
        Claim(
            "errors_saved",
            "MDAG/n classifies digits best",
            "points of error rate saved on the next best family",
            positive(),
            stated=False,
        )
    ],
    "selection": [
        Claim(
            "selection_correlation",
            "Cheeseman-Stutz follows the test score as k varies",
            "rank correlation, MDAG/n",
            at_least(0.7, 0.3),
        ),
        Claim(
            "selection_loss",
            "Cheeseman-Stutz chooses a k that predicts well",
            "% of the best test score lost, MDAG/n",
            at_most(1, 3),
        ),
    ],
    "marginal_likelihood": [
        Claim(
            "cs_regret",
            "Cheeseman-Stutz chooses a model of nearly the highest marginal likelihood",
            "nats below the best, by Monte Carlo",
            at_most(1, 3),
        ),
        Claim(
            "cs_closer_than_bic",
            "Cheeseman-Stutz is closer to the marginal likelihood than BIC is",
            "nats less absolute error",
            positive(),
            stated=False,
        ),
    ],
    "search_trace": [
        Claim(
            "decreases",
            f"Cheeseman-Stutz falls at few moves of the search "
            f"({paper.DECREASES} of {paper.TRANSITIONS})",
            "% of moves",
            at_most(1.5 * _DECREASES, 50),
            _DECREASES,
        ),
        Claim(
            "rise_kept",
            "Cheeseman-Stutz rises overall as the search goes on",
            "% of its whole range gained from first model to last",
            at_least(95, 50),
        ),
    ],
    "simple_search": [
        Claim(
            "simple_slowdown_digit",
            "Simple search-and-score is intractable for a digit (6 years against 6 hours)",
            "times as long as interleaved search, extrapolated",
            at_least(_SLOWDOWN / 10, 10),
            _SLOWDOWN,
        ),
        Claim(
            "interleaved_shortfall",
            "Interleaved search finds models as good as simple search-and-score does",
            "nats of Cheeseman-Stutz lost on the gold standard",
            at_most(3, 10),
            stated=False,
        ),
    ],
    "schedules": [
        Claim(
            "ten_steps_over_one",
            "One EM step between searches predicts worse than ten",
            "nats per image lost by one step",
            positive(),
        ),
        Claim(
            "converged_over_ten_steps",
            "EM need not run to convergence between searches",
            "nats per image lost by ten steps",
            at_most(1, 2),
        ),
    ],
    "gold_standard": [
        Claim(
            "top_weight",
            "Three components hold nearly all of the gold standard's weight",
            "% of the weight",
            at_least(0.9 * _TOP_WEIGHT, 0.75 * _TOP_WEIGHT),
            _TOP_WEIGHT,
        ),
        Claim(
            "recovered_from_375",
            f"The structure is essentially recovered from N = {paper.RECOVERY_SIZE}",
            "% of components within one arc difference",
            at_least(0.9 * _RECOVERED, 0.5 * _RECOVERED),
            _RECOVERED,
        ),
        Claim(
            "only_extra_above_375",
            f"Above N = {paper.RECOVERY_SIZE}, learned graphs err only by extra arcs",
            "% of learned components",
            at_least(90, 50),
            100,
        ),
    ],
}
