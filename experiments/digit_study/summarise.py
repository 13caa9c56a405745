"""Section 6's tables: the chosen models, their test scores, and the time that they took."""

from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd

from experiments.digit_study import table1 as sizes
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
        )
        for rival, ratio in _TIME.items()
    ),
]


def summarise(
    scores: list[Path],
    selections: list[Path],
    image_scores: list[Path],
    timings: list[Path],
    chosen: Path,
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
    write_csv(first[SCORE_COLUMNS], chosen)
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
        "test_log_score": resample(read_csvs(image_scores), FAMILIES, "image", stream(), "digit"),
        **{name: over_digits(models, name, stream()) for name in AVERAGED},
    }
    write_csv(table_of_means(means, "family", FAMILIES), family_means)
    write_measures(measure(means) | sizes.ratios_to_paper(table, stream()), measures)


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
