"""Fitting one digit under each schedule, from the same starts."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.digits.models import digit_settings, read_images
from experiments.shared.arrays import read_arrays
from experiments.shared.files import write_csv
from experiments.shared.protocol import timed_fit
from experiments.shared.seeds import derive_seed
from mdaglib.inference.density import log_density

SCHEDULES = ("(EM Ec S* M)*", "((EM)^10 Ec S* M)*", "((EM)* Ec S* M)*")


def try_schedules(
    train: Path,
    test: Path,
    trials: Path,
    digit: int,
    replicate: int,
    seed: int,
    k: int,
    starts: int,
    protocol: Mapping[str, Any],
) -> None:
    """Write a row for each schedule, start and test image."""
    data, held_out, ids = read_images(train), read_images(test), read_arrays(test)["ids"]
    frames = []
    for schedule in SCHEDULES:
        settings = replace(digit_settings(**protocol), schedule=schedule, n_init=1)
        for start in range(1, starts + 1):
            serial = (replicate - 1) * starts + start  # no two splits share a start
            fit_seed = derive_seed(seed, "schedule", digit, serial)
            fit, seconds = timed_fit(data, k, settings, fit_seed)
            columns = {
                "schedule": schedule,
                "digit": digit,
                "replicate": replicate,
                "start": start,
                "seconds": seconds,
                "phases": len(fit.history),
                "em_steps": sum(phase.em_steps for phase in fit.history),
                "image": ids,
                "test_log_score": log_density(held_out, fit.mixture),
            }
            frames.append(pd.DataFrame(columns))
    write_csv(pd.concat(frames), trials)
