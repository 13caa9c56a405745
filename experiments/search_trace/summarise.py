"""How often Cheeseman-Stutz falls along the path that the search criterion chooses."""

from pathlib import Path

import pandas as pd

from experiments.shared import paper
from experiments.shared.claims import (
    Claim,
    at_least,
    at_most,
    write_measures,
)
from experiments.shared.files import write_csv
from experiments.shared.intervals import mean_over_replicates
from experiments.shared.seeds import random_stream

# Nats. Equivalent structures score alike, and rounding must not make their step a decrease.
ROUNDING = 1e-6

_DECREASES = 100 * paper.DECREASES / paper.TRANSITIONS
CLAIMS = [
    Claim(
        "decreases",
        f"Cheeseman-Stutz falls at few moves of the search "
        f"({paper.DECREASES} of {paper.TRANSITIONS})",
        "few moves of the search lowering the score",
        "% of moves",
        at_most(1.5 * _DECREASES, 50),
        _DECREASES,
    ),
    Claim(
        "rise_kept",
        "Cheeseman-Stutz rises overall as the search goes on",
        "the score rising overall",
        "% of its whole range gained from first model to last",
        at_least(95, 50),
    ),
]


def count_decreases(traces: list[Path], table: Path, measures: Path, seed: int) -> None:
    """`traces` has one for each run. The table is the first, which is drawn."""
    runs = [pd.read_csv(path) for path in traces]
    runs = [steps.assign(decreased=steps["cs"].diff() < -ROUNDING) for steps in runs]
    write_csv(runs[0], table)
    moved = pd.DataFrame(measure(steps) for steps in runs if len(steps) > 1)
    rng = random_stream(seed, "bootstrap", "search trace")
    write_measures({name: mean_over_replicates(moved[name], rng) for name in moved}, measures)


def measure(steps: pd.DataFrame) -> dict[str, float]:
    score = steps["cs"]
    return {
        "decreases": 100 * steps["decreased"].iloc[1:].mean(),
        "rise_kept": 100 * (score.iloc[-1] - score.iloc[0]) / (score.max() - score.min()),
    }
