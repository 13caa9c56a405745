"""The schedules side by side: test score, time and work."""

from pathlib import Path

import pandas as pd

from experiments.intervals import resample
from experiments.output.measures import with_interval, write_measures
from experiments.output.tables import read_csvs, write_csv
from experiments.seeds import random_stream

ONE_STEP, TEN_STEPS, CONVERGED = range(3)


def summarise(trials: list[Path], table: Path, measures: Path, seed: int) -> None:
    images = read_csvs(trials)
    schedules = list(images["schedule"].unique())
    wide = images.pivot(
        index=["digit", "replicate", "image"], columns="schedule", values="test_log_score"
    )
    rng = random_stream(seed, "bootstrap", "schedules")
    scores = resample(wide.reset_index(), schedules, "image", rng, "digit")
    fits = images.drop_duplicates(["schedule", "digit", "replicate"])
    work = fits.groupby("schedule")[["seconds", "phases", "em_steps"]].mean()
    rows = [
        {
            "schedule": schedule,
            "test_log_score": scores.mean(index).measured,
            **with_interval("gain_over_ten_steps", scores.difference(index, TEN_STEPS)),
            **work.loc[schedule],
        }
        for index, schedule in enumerate(schedules)
    ]
    write_csv(pd.DataFrame(rows), table)
    claimed = {
        "ten_steps_over_one": scores.difference(TEN_STEPS, ONE_STEP),
        "converged_over_ten_steps": scores.difference(CONVERGED, TEN_STEPS),
    }
    write_measures(claimed, measures)
