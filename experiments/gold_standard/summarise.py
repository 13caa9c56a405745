"""Table 2: the paper-style single run, and means over every draw of the data."""

from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.gold_standard.arc_distance import arc_distance, has_only_extra_arcs
from experiments.gold_standard.cases import parse_graph
from experiments.gold_standard.notation import COMPONENTS
from experiments.gold_standard.single_runs import count_as_good, on_random_pairs
from experiments.shared import paper
from experiments.shared.claims import (
    Claim,
    at_least,
    write_measures,
)
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import Estimate, resample, with_interval
from experiments.shared.latex import write_latex
from experiments.shared.seeds import random_stream

ARC_COLUMNS = [name.lower() for name in COMPONENTS]

# A run has found three components if each true one is matched to at least this weight, and the
# three together hold what they hold in every run of the paper's: 0.98, as rounded.
LEAST_WEIGHT, LEAST_TOP_WEIGHT = 0.1, 0.975

_SIZE = paper.RECOVERY_SIZE
CLAIMS = [
    Claim(
        measure,
        text,
        gist,
        f"% of single runs on random pairs of graphs in which, as in the paper's, {outcome}",
        at_least(90, 50),
        needs=("Figure 5",),
    )
    for measure, text, gist, outcome in [
        (
            "three_at_375",
            f"At N = {_SIZE}, learning finds three components that hold nearly all the weight",
            f"finding the three synthetic components from {_SIZE} cases",
            f"three hold {LEAST_TOP_WEIGHT:.1%} of the weight, and each {LEAST_WEIGHT:.0%} or more",
        ),
        (
            "recovered_at_375",
            f"The structure is essentially recovered at N = {_SIZE}",
            f"recovering their graphs from {_SIZE} cases",
            "one graph is exact and the others are within one arc",
        ),
        (
            "only_extra_above_375",
            f"Above N = {_SIZE}, learned graphs err only by extra arcs",
            "erring only by extra arcs",
            "that holds of every graph at every larger size",
        ),
    ]
]


def summarise(
    learned: list[Path],
    contrast_learned: list[Path],
    random_learned: list[Path],
    recovery: Path,
    table2: Path,
    table2_tex: Path,
    means: Path,
    contrast_recovery: Path,
    contrast_table2: Path,
    contrast_means: Path,
    random_recovery: Path,
    random_means: Path,
    single_runs: Path,
    measures: Path,
    seed: int,
) -> None:
    """The files are those of the pair of graphs that is shown, its contrast, and random pairs."""
    rng = random_stream(seed, "bootstrap", "gold standard")
    studies = {}
    for name, files, components_table, means_table in [
        ("shown", learned, recovery, means),
        ("contrast", contrast_learned, contrast_recovery, contrast_means),
        ("random", random_learned, random_recovery, random_means),
    ]:
        studies[name] = components = mark_three_found(compare_graphs(read_csvs(files)))
        write_csv(components, components_table)
        write_csv(mean_by_size(by_run(components), components, rng), means_table)
    for name, table in ("shown", table2), ("contrast", contrast_table2):
        write_csv(first_run(studies[name]).merge(paper_table2(), how="left"), table)
    write_table2_latex(first_run(studies["shown"]), table2_tex)
    counts = count_as_good(studies)
    write_csv(counts, single_runs)
    write_measures(on_random_pairs(counts), measures)


def compare_graphs(learned: pd.DataFrame) -> pd.DataFrame:
    """Add each true component's arc differences. One without a match has not been recovered."""
    learned = learned.fillna({"true_arcs": "", "learned_arcs": ""})
    pairs = [
        (parse_graph(row.learned_arcs.split()), parse_graph(row.true_arcs.split()))
        for row in learned.itertuples()
    ]
    matched = learned["matched"]
    differences = pd.Series([arc_distance(*pair) for pair in pairs]).where(matched)
    return learned.assign(
        differences=differences.astype("Int64"),
        exact=differences == 0,
        close=differences <= 1,
        only_extra=matched & np.array([has_only_extra_arcs(*pair) for pair in pairs]),
    )


def mark_three_found(components: pd.DataFrame) -> pd.DataFrame:
    """Mark the rows of each run that found three components. Fewer hold all the weight anyway."""
    weights = components.fillna({"weight": 0}).groupby(["draw", "size"])["weight"]
    heavy = weights.transform("min") >= LEAST_WEIGHT
    return components.assign(three_found=heavy & (components["top_weight"] >= LEAST_TOP_WEIGHT))


def by_run(components: pd.DataFrame) -> pd.DataFrame:
    """A row per draw and size, with Table 2's columns."""
    run = ["draw", "size", "k", "at_edge", "top_weight"]
    wide = components.pivot(index=run, columns="component", values="differences")
    return wide.rename(columns=str.lower).reset_index()


def first_run(components: pd.DataFrame) -> pd.DataFrame:
    return by_run(components).query("draw == 1").drop(columns="draw")


def paper_table2() -> pd.DataFrame:
    rows = [(size, k, weight, *arcs) for size, (k, weight, arcs) in paper.TABLE_2.items()]
    columns = [f"paper_{name}" for name in ("k", "top_weight", *ARC_COLUMNS)]
    return pd.DataFrame(rows, columns=["size", *columns])


def write_table2_latex(single: pd.DataFrame, path: Path) -> None:
    rows = [
        [
            row["size"],
            f"{row['k']}{'*' * row['at_edge']}",
            f"{row['top_weight']:.2f}",
            *("--" if pd.isna(row[name]) else row[name] for name in ARC_COLUMNS),
        ]
        for row in single.to_dict("records")
    ]
    groups = [
        ("", ["Sample size", "k", "Weight of three largest"]),
        ("Arc differences", list(COMPONENTS)),
    ]
    write_latex(groups, rows, path, "* The largest k tried." if single["at_edge"].any() else "")


def mean_by_size(
    runs: pd.DataFrame, components: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Means over draws. A component's differences are averaged where it has a match."""
    rows = []
    for size, draws in runs.groupby("size"):
        row = {"size": size, "draws": len(draws), "at_edge": draws["at_edge"].sum()}
        for name in ("k", "top_weight", *ARC_COLUMNS):
            row |= with_interval(name, _mean(draws, name, rng))
        for name in ("matched", "exact", "close", "only_extra", "three_found"):
            row |= with_interval(name, _percent(components[components["size"] == size], name, rng))
        rows.append(row)
    return pd.DataFrame(rows)


def _mean(rows: pd.DataFrame, column: str, rng: np.random.Generator) -> Estimate:
    """Draws are the units: the components and nested samples of one draw are not independent.

    `rng` is left as it was, so that a quantity has the same interval wherever it is shown.
    """
    draws = rows.dropna(subset=column)
    if draws.empty:
        return Estimate(np.nan)
    return resample(draws, [column], "draw", deepcopy(rng)).mean()


def _percent(rows: pd.DataFrame, column: str, rng: np.random.Generator) -> Estimate:
    return _mean(rows.assign(percent=100.0 * rows[column]), "percent", rng)
