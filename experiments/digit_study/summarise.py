"""Section 6's tables: the chosen models, their test scores, and the time that they took."""

from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd

from experiments.digit_study import table1 as sizes
from experiments.digit_study.image_scores import IMAGE, read_image_scores
from experiments.digits.notation import FAMILIES, LABELS, RIVALS
from experiments.shared import paper
from experiments.shared.claims import (
    Check,
    Claim,
    effect_of,
    positive,
    ratio_of,
    write_measures,
)
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import (
    Estimate,
    Resampled,
    resample,
    table_of_means,
    with_intervals,
)
from experiments.shared.seeds import random_stream

SCORE_COLUMNS = [
    "digit",
    "family",
    "k",
    "d",
    "cs",
    "test_log_score",
    "occupied",
    "at_edge",
    "cs_fall",
    "last_k",
    "capped",
]
AVERAGED = ("k", "occupied", "d", "seconds", "d_supported")

_K = {family: fmean(values) for family, values in paper.K.items()}
_TIME = {rival: paper.HOURS_PER_DIGIT["mdag"] / paper.HOURS_PER_DIGIT[rival] for rival in RIVALS}
CLAIMS = [
    *(
        Claim(
            f"gain_over_{rival}",
            f"MDAG/n predicts {gain:.0f}% better than {LABELS[rival]}",
            f"the gain over {LABELS[rival]}",
            "% gain in test log score",
            effect_of(gain),
            gain,
            needs=("ten digits",),
        )
        for rival, gain in paper.GAIN_PERCENT.items()
    ),
    Claim(
        "fewer_parameters",
        "MDAG/n has a third fewer parameters than MFULL/n",
        "the saving in parameters",
        "% fewer parameters",
        effect_of(paper.FEWER_PARAMETERS_PERCENT),
        paper.FEWER_PARAMETERS_PERCENT,
        needs=("ten digits",),
        check=Check("fewer_supported_parameters", "Without components of under two images"),
    ),
    *sizes.CLAIMS,
    *(
        Claim(
            f"k_{more}_minus_{fewer}",
            f"{LABELS[more]} chooses more components than {LABELS[fewer]}",
            f"more components in {LABELS[more]} than in {LABELS[fewer]}",
            "difference in the mean number of occupied components",
            positive(),
            _K[more] - _K[fewer],
            needs=("ten digits",),
        )
        for more, fewer in [("mdag", "mdiag"), ("mdiag", "mfull")]
    ),
    *(
        Claim(
            f"time_over_{rival}",
            f"MDAG/n takes {ratio:.1f} times as long to learn as {LABELS[rival]}",
            f"the time to learn beside {LABELS[rival]}",
            "ratio of processor times",
            ratio_of(ratio),
            ratio,
            basis="timing",
            needs=("ten digits",),
        )
        for rival, ratio in _TIME.items()
    ),
]


def summarise(
    scores: list[Path],
    selections: list[Path],
    image_scores: list[Path],
    timings: list[Path],
    rival_scores: list[Path],
    rival_models: list[Path],
    chosen: Path,
    digit_scores: Path,
    table1: Path,
    table1_tex: Path,
    table1_models: Path,
    table1_means: Path,
    replicates: Path,
    family_means: Path,
    measures: Path,
    seed: int,
) -> None:
    """`selections` are those of Table 1's fits, and the other inputs those of the replicates."""
    models = chosen_models(read_csvs(scores).merge(read_csvs(timings)))
    first = models[models["replicate"] == 1]
    write_csv(with_rivals(first, rival_models), chosen)
    images = read_image_scores(image_scores, rival_scores)
    write_csv(score_each_digit(images, random_stream(seed, "bootstrap", "digits")), digit_scores)
    further = ["n_train", "n_test", "converged", "d_supported"]
    write_csv(models[["replicate", *SCORE_COLUMNS, *further]], replicates)

    shown = read_csvs(selections).query("chosen")
    table = sizes.beside_paper(shown)
    write_csv(table, table1)
    write_csv(shown.drop(columns=["replicate", "chosen"]), table1_models)
    write_csv(sizes.agreement(table), table1_means)
    sizes.write_table1_latex(shown, table1_tex)

    stream = partial(random_stream, seed, "bootstrap", "digit study")  # the same resamples for all
    means = {
        "test_log_score": resample(images, FAMILIES, "image", stream(), "digit"),
        **{name: over_digits(models, name, stream()) for name in AVERAGED},
    }
    write_csv(table_of_means(means, "family", FAMILIES), family_means)
    write_measures(measure(means) | sizes.ratios_to_paper(table, stream()), measures)


def with_rivals(models: pd.DataFrame, rival_models: list[Path]) -> pd.DataFrame:
    """The first split's rows of `scores.csv`. A rival has no d and no Cheeseman-Stutz score."""
    if rival_models:
        rivals = read_csvs(rival_models).query("replicate == 1")
        models = pd.concat([models, rivals]).sort_values("digit", kind="stable")
    return models[SCORE_COLUMNS].astype(dict.fromkeys(["k", "d", "occupied", "last_k"], "Int64"))


def score_each_digit(images: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Figure 2's values: a row for each digit and family, with MDAG's gain over that family."""
    families = list(images.columns.drop(IMAGE))
    rows = []
    for digit, own in images.groupby("digit"):
        means = resample(own, families, "image", rng)
        for index, family in enumerate(families):
            gain = means.percent_gain(0, index) if index else Estimate(np.nan)
            estimates = {"test_log_score": means.mean(index), "gain": gain}
            rows.append({"digit": digit, "family": family, **with_intervals(estimates)})
    return pd.DataFrame(rows)


def chosen_models(candidates: pd.DataFrame) -> pd.DataFrame:
    """The chosen rows, with `seconds` now for the whole search over k."""
    group = ["replicate", "digit", "family"]
    chosen = candidates[candidates["chosen"]].drop(columns="seconds")
    needed = candidates[candidates["k"] <= candidates["last_k"]]
    return chosen.merge(needed.groupby(group, as_index=False)["seconds"].sum())


def over_digits(models: pd.DataFrame, column: str, rng: np.random.Generator) -> Resampled:
    wide = models.pivot(index=["replicate", "digit"], columns="family", values=column)
    return resample(wide.reset_index(), FAMILIES, "digit", rng)


def measure(means: dict[str, Resampled]) -> dict[str, Estimate]:
    mdag, mfull, mdiag = range(len(FAMILIES))

    def saving(d: np.ndarray) -> np.ndarray:
        return 100 * (1 - d[mdag] / d[mfull])

    measures = {
        "fewer_parameters": means["d"].estimate(saving),
        "fewer_supported_parameters": means["d_supported"].estimate(saving),
        "k_mdag_minus_mdiag": means["occupied"].difference(mdag, mdiag),
        "k_mdiag_minus_mfull": means["occupied"].difference(mdiag, mfull),
    }
    for rival in RIVALS:
        other = FAMILIES.index(rival)
        measures[f"gain_over_{rival}"] = means["test_log_score"].percent_gain(mdag, other)
        measures[f"time_over_{rival}"] = means["seconds"].ratio(mdag, other)
    return measures
