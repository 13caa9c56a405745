"""What simple search-and-score costs: measured on the gold standard, extrapolated for a digit."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.gold_standard.arc_distance import arc_distance
from experiments.gold_standard.cases import parse_graph
from experiments.shared import paper
from experiments.shared.claims import (
    Claim,
    at_least,
    at_most,
    write_measures,
)
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import (
    Estimate,
    resample,
    table_of_means,
    with_interval,
)
from experiments.shared.seeds import random_stream

METHODS = ("interleaved", "simple")
COLUMNS = ("cs", "differences", "models_scored", "seconds")

_SLOWDOWN = paper.SIMPLE_SEARCH_HOURS / paper.HOURS_PER_DIGIT["mdag"]
CLAIMS = [
    Claim(
        "simple_slowdown_digit",
        "Simple search-and-score is intractable for a digit (6 years against 6 hours)",
        "the cost of simple search-and-score",
        "times as long as interleaved search, extrapolated",
        at_least(_SLOWDOWN / 10, 10),
        _SLOWDOWN,
        basis="timing",
    ),
    Claim(
        "interleaved_shortfall",
        "Interleaved search finds models as good as simple search-and-score does",
        "interleaved search matching simple search",
        "nats of Cheeseman-Stutz lost on the gold standard",
        at_most(3, 10),
        basis="suggested",
    ),
]


def compare_searches(
    races: list[Path],
    trace: Path,
    candidates: Path,
    table: Path,
    cost: Path,
    measures: Path,
    seed: int,
) -> None:
    rng = random_stream(seed, "bootstrap", "simple search")
    results = by_draw(read_csvs(races))
    means = {name: resample(results[name].reset_index(), METHODS, "draw", rng) for name in COLUMNS}
    write_csv(table_of_means(means, "method", METHODS), table)

    extrapolated, slowdown = extrapolate(pd.read_csv(trace), pd.read_csv(candidates), rng)
    write_csv(pd.DataFrame([extrapolated]), cost)
    claimed = {
        "simple_slowdown_digit": slowdown,
        "simple_slowdown_gold_standard": means["seconds"].ratio(1, 0),
        "interleaved_shortfall": means["cs"].difference(1, 0),
    }
    write_measures(claimed, measures)


def by_draw(components: pd.DataFrame) -> pd.DataFrame:
    """A row per draw and a column per quantity and method. Differences are per component."""
    arcs = components[["learned_arcs", "true_arcs"]].fillna("").itertuples(index=False)
    differences = [arc_distance(*(parse_graph(text.split()) for text in pair)) for pair in arcs]
    return components.assign(differences=differences).pivot_table(list(COLUMNS), "draw", "method")


def extrapolate(
    trace: pd.DataFrame, timed: pd.DataFrame, rng: np.random.Generator
) -> tuple[dict[str, float], Estimate]:
    """The time to score every neighbour of every model on the path that interleaved search took.

    Simple search would need no second phase to undo its first, so only the first phase counts.
    """
    path = trace[trace["phase"] == 1]
    candidates = path["candidates"].sum()
    seconds = resample(timed.reset_index(), ["seconds"], "index", rng)
    interleaved = timed["interleaved_seconds"].iloc[0]
    row = {
        "models": len(path),
        "candidates": candidates,
        "timed": len(timed),
        "em_steps_each": timed["em_steps"].mean(),
        "seconds_each": timed["seconds"].mean(),
        **with_interval("hours", seconds.estimate(lambda mean: mean[0] * candidates / 3600)),
        "interleaved_seconds": interleaved,
    }
    return row, seconds.estimate(lambda mean: mean[0] * candidates / interleaved)
