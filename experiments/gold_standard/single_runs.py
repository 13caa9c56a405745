"""How often a single run is as good as the paper's, which made one run on graphs that we lack."""

from collections.abc import Mapping

import pandas as pd
from scipy.stats import binomtest

from experiments.gold_standard.notation import COMPONENTS
from experiments.shared import paper
from experiments.shared.intervals import Estimate


def as_good(run: pd.DataFrame) -> dict[str, bool]:
    """For one draw's components at every size, each respect in which it matches the paper's run.

    A respect is left out if the run lacks the sizes for it.
    """
    found = {}
    size = run["size"]
    if len(named := run[size == paper.RECOVERY_SIZE]):
        most = sum(filter(None, paper.TABLE_2[paper.RECOVERY_SIZE][2]))
        found["three_at_375"] = named["three_found"].all()
        found["close_at_375"] = named["close"].all()
        found["recovered_at_375"] = named["close"].all() and named["differences"].sum() <= most
    if len(larger := run[size > paper.RECOVERY_SIZE]):
        found["only_extra_above_375"] = larger["only_extra"].all()
    found["third_exact"] = run.loc[run["component"] == COMPONENTS[2], "exact"].all()
    if set(size) == set(paper.TABLE_2):
        found["whole_table"] = run["close"].sum() >= paper.WITHIN_ONE_ARC
    return {respect: bool(met) for respect, met in found.items()}


def count_as_good(studies: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each study and respect, with the percentage of runs and its exact interval."""
    rows = []
    for graphs, components in studies.items():
        runs = pd.DataFrame([as_good(run) for _, run in components.groupby("draw")])
        for respect, met in runs.items():
            low, high = binomtest(int(met.sum()), len(met)).proportion_ci()
            percent = 100 * met.mean(), 100 * low, 100 * high
            rows.append((graphs, respect, len(met), met.sum(), *percent))
    counts = ["graphs", "respect", "runs", "as_good"]
    return pd.DataFrame(rows, columns=[*counts, "percent", "percent_low", "percent_high"])


def on_random_pairs(counts: pd.DataFrame) -> dict[str, Estimate]:
    random = counts[counts["graphs"] == "random"].itertuples()
    return {row.respect: Estimate(row.percent, row.percent_low, row.percent_high) for row in random}
