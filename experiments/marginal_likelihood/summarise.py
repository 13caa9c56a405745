"""How far Cheeseman-Stutz and BIC lie from the Monte Carlo estimate, and what each would choose."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.shared import paper
from experiments.shared.claims import (
    Claim,
    at_most,
    positive,
    write_measures,
)
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import (
    resample,
    table_of_means,
)
from experiments.shared.seeds import random_stream

APPROXIMATIONS = ("cs", "bic")
COLUMNS = ("error", "absolute_error", "same_k_percent", "regret")

CLAIMS = [
    Claim(
        "cs_regret",
        "Cheeseman-Stutz chooses a model of nearly the highest marginal likelihood",
        "Cheeseman-Stutz choosing as the marginal likelihood does",
        "nats below the best, by Monte Carlo",
        at_most(1, 3),
        basis="reading",
        note=paper.BROKEN_OFF,
    ),
    Claim(
        "cs_chooses_better_than_bic",
        "Cheeseman-Stutz chooses better than BIC does",
        "Cheeseman-Stutz choosing better than BIC",
        "nats of marginal likelihood gained, by Monte Carlo",
        positive(),
        basis="suggested",
    ),
    Claim(
        "cs_closer_than_bic",
        "Cheeseman-Stutz is closer to the marginal likelihood than BIC is",
        "Cheeseman-Stutz being closer than BIC",
        "nats less absolute error",
        positive(),
        basis="suggested",
    ),
]


def summarise(
    estimates: list[Path],
    table: Path,
    choices: Path,
    runs: Path,
    check: Path,
    measures: Path,
    seed: int,
) -> None:
    fits = read_csvs(estimates)
    write_csv(fits[["draw", "k", "cs", "bic", "monte_carlo", "standard_error", "separation"]], runs)
    write_csv(count_choices(fits), choices)
    write_csv(check_against_enumeration(fits), check)

    draws = fits.groupby("draw").apply(compare).reset_index()
    stream = partial(random_stream, seed, "bootstrap", "approximations")  # the same for all
    means = {
        name: resample(draws, [f"{method}_{name}" for method in APPROXIMATIONS], "draw", stream())
        for name in COLUMNS
    }
    write_csv(table_of_means(means, "approximation", APPROXIMATIONS), table)
    cs, bic = range(len(APPROXIMATIONS))
    claimed = {
        "cs_regret": means["regret"].mean(cs),
        "cs_chooses_better_than_bic": means["regret"].difference(bic, cs),
        "cs_closer_than_bic": means["absolute_error"].difference(bic, cs),
    }
    write_measures(claimed, measures)


def count_choices(fits: pd.DataFrame) -> pd.DataFrame:
    """At each separation: each criterion's mean k, and the draws on which they do not all agree."""
    criteria = ["monte_carlo", *APPROXIMATIONS]
    chosen = fits.set_index("k").groupby(["separation", "draw"])[criteria].idxmax()
    draws = chosen.assign(disputed=chosen.nunique(axis=1) > 1).groupby("separation")
    means = {f"{name}_k": (name, "mean") for name in criteria}
    return draws.agg(
        draws=("disputed", "size"), disputed=("disputed", "sum"), **means
    ).reset_index()


def compare(fits: pd.DataFrame) -> pd.Series:
    """One draw's errors over k > 1 (at k = 1 nothing is hidden), and its choices among all k."""
    truth = fits["monte_carlo"]
    result: dict[str, float] = {}
    for method in APPROXIMATIONS:
        errors = (fits[method] - truth)[fits["k"] > 1]
        choice = fits[method].idxmax()
        result |= {
            f"{method}_error": errors.mean(),
            f"{method}_absolute_error": errors.abs().mean(),
            f"{method}_same_k_percent": 100.0 * (choice == truth.idxmax()),
            f"{method}_regret": truth.max() - truth[choice],
        }
    return pd.Series(result)


def check_against_enumeration(fits: pd.DataFrame) -> pd.DataFrame:
    errors = fits.assign(error=np.abs(fits["check_monte_carlo"] - fits["check_enumerated"]))
    return errors.groupby("k", as_index=False).agg(
        cases=("check_cases", "first"),
        particles=("check_particles", "first"),
        mean_enumerated=("check_enumerated", "mean"),
        mean_monte_carlo=("check_monte_carlo", "mean"),
        largest_error=("error", "max"),
    )
