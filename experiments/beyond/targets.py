"""The goals that were set for the library's defaults, beside what was measured."""

from pathlib import Path

import pandas as pd

from experiments.output.tables import write_csv

GAINS = {"one_model": 8.0, "averaged": 16.0}  # nats per image over the paper's MDAG/n, on USPS
RECOVERY = 90.0  # percent: 9 of 10 draws, and 27 of their 30 components


def judge(ablation: Path, recovery: Path, targets: Path) -> None:
    """A goal is met when the measured value reaches it. The interval says how sure that is."""
    models = pd.read_csv(ablation, index_col="model")
    found = pd.read_csv(recovery, index_col="search").loc["defaults"]
    gains = [
        (
            f"Gain over MDAG/n, {model.replace('_', ' ')} (nats per image)",
            goal,
            *models.loc[model, ["gain", "gain_low", "gain_high"]],
        )
        for model, goal in GAINS.items()
    ]
    shares = [
        (target, RECOVERY, 100 * found[count] / found[total], None, None)
        for target, count, total in [
            ("Draws with the true k (%)", "right_k", "draws"),
            ("Components in the true equivalence class (%)", "exact", "components"),
        ]
    ]
    columns = ["target", "goal", "measured", "measured_low", "measured_high"]
    table = pd.DataFrame([*gains, *shares], columns=columns)
    write_csv(table.assign(met=table["measured"] >= table["goal"]), targets)
