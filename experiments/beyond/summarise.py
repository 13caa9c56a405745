"""Each model's test score beside the paper's, and how often each search finds the gold standard."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.beyond.models import LABELS, MODELS, STEPS
from experiments.gold_standard.notation import COMPONENTS
from experiments.gold_standard.summarise import compare_graphs
from experiments.shared.files import read_csvs, write_csv
from experiments.shared.intervals import RESAMPLES, Resampled, resample, with_interval
from experiments.shared.seeds import random_stream


def summarise_ablation(
    paper_scores: list[Path],
    paper_fits: list[Path],
    step_scores: list[Path],
    step_fits: list[Path],
    peer_scores: list[Path],
    peer_choices: list[Path],
    ablation: Path,
    by_digit: Path,
    seed: int,
) -> None:
    scores = read_csvs(paper_scores).rename(columns={"mdag": "paper"})[["digit", "image", "paper"]]
    for others in step_scores, peer_scores:
        scores = scores.merge(read_csvs(others), on=["digit", "image"], validate="one_to_one")
    fits = describe_fits(read_csvs(paper_fits), read_csvs(step_fits), read_csvs(peer_choices))
    digits = score_each_digit(scores).merge(fits, how="left", on=["digit", "model"])
    sizes = digits.groupby("model").agg(
        k=("k", "mean"), at_edge=("at_edge", "sum"), seconds=("seconds", "mean")
    )
    table = compare(scores, random_stream(seed, "bootstrap", "beyond"))
    write_csv(table.join(sizes.astype({"at_edge": int}), on="model"), ablation)
    write_csv(digits, by_digit)


def describe_fits(paper: pd.DataFrame, steps: pd.DataFrame, peers: pd.DataFrame) -> pd.DataFrame:
    """A row for each digit and model, with its size and any tuned settings."""
    chosen = paper.loc[paper["chosen"] & (paper["family"] == "mdag"), ["digit", "k", "at_edge"]]
    ours = [steps[steps["fit"] == step.fit].assign(model=name) for name, step in STEPS.items()]
    parts = [chosen.assign(model="paper"), *ours, peers.rename(columns={"n_components": "k"})]
    return pd.concat(parts).drop(columns="fit")


def score_each_digit(scores: pd.DataFrame) -> pd.DataFrame:
    long = scores.melt("digit", list(MODELS), var_name="model")
    summaries = long.groupby(["model", "digit"], sort=False)["value"].agg(["mean", "median"])
    return summaries.reset_index()


def compare(scores: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A row per model. Digits count equally, and every difference is paired on the images."""
    means = resample(scores, list(MODELS), "image", rng, stratum="digit")
    medians = resample_medians(scores, list(MODELS), rng)
    rows = []
    for index, (model, label) in enumerate(MODELS.items()):
        estimates = {"mean": means.mean(index), "median": medians.mean(index)}
        if index:
            estimates["gain"] = means.difference(index, 0)
            estimates["median_gain"] = medians.difference(index, 0)
        if model in STEPS:
            estimates["step_gain"] = means.difference(index, index - 1)
        row: dict[str, object] = {"model": model, "label": label}
        for name, estimate in estimates.items():
            row |= with_interval(name, estimate)
        rows.append(row)
    return pd.DataFrame(rows)


def resample_medians(
    scores: pd.DataFrame, columns: Sequence[str], rng: np.random.Generator
) -> Resampled:
    """Bootstrap the mean over digits of each digit's medians, with the columns kept paired."""
    observed, resamples = [], []
    for _, rows in scores.groupby("digit"):
        drawn = rng.integers(len(rows), size=(RESAMPLES, len(rows)))
        values = rows[list(columns)].to_numpy().T
        observed.append(np.median(values, axis=1))
        resamples.append([np.median(column[drawn], axis=1) for column in values])
    return Resampled(np.mean(observed, axis=0), np.mean(resamples, axis=0))


def summarise_recovery(paper: list[Path], learned: list[Path], recovery: Path, seed: int) -> None:
    ours, theirs = read_csvs(learned), read_csvs(paper).assign(search="paper")
    theirs = theirs.loc[theirs["size"].isin(ours["size"]), ours.columns]
    components = compare_graphs(pd.concat([theirs, ours], ignore_index=True))
    rng, rows = random_stream(seed, "bootstrap", "search recovery"), []
    for search, found in components.groupby("search", sort=False):
        runs, matched = found.drop_duplicates("draw"), found[found["matched"]]
        differences = resample(matched, ["differences"], "draw", rng).mean()
        rows.append(
            {
                "search": search,
                "label": LABELS[search],
                "size": runs["size"].iloc[0],
                "draws": len(runs),
                "right_k": (runs["k"] == len(COMPONENTS)).sum(),
                "components": len(found),
                "exact": found["exact"].sum(),
                **with_interval("differences", differences),
            }
        )
    write_csv(pd.DataFrame(rows), recovery)
