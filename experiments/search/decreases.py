"""How often Cheeseman-Stutz falls along the path that the search criterion chooses."""

from pathlib import Path

import pandas as pd

from experiments.intervals import Estimate
from experiments.output.measures import write_measures
from experiments.output.tables import write_csv

# Nats. Equivalent structures score alike, and rounding must not make their step a decrease.
ROUNDING = 1e-6


def count_decreases(trace: Path, table: Path, measures: Path) -> None:
    steps = pd.read_csv(trace)
    score = steps["cs"]
    steps["decreased"] = score.diff() < -ROUNDING
    write_csv(steps, table)
    if len(steps) == 1:  # the search made no move
        write_measures({}, measures)
        return
    kept = (score.iloc[-1] - score.iloc[0]) / (score.max() - score.min())
    claimed = {
        "decreases": Estimate(100 * steps["decreased"].iloc[1:].mean()),
        "rise_kept": Estimate(100 * kept),
    }
    write_measures(claimed, measures)
