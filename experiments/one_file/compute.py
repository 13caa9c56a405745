"""Repeating the engine's fits with `mdaglib.paper`, and measuring how far the two agree."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.digits.models import digit_settings, fit_seed, read_images
from experiments.digits.notation import FAMILIES, STRUCTURES
from experiments.shared.files import write_csv
from mdaglib import paper
from mdaglib.core.data import Dataset
from mdaglib.inference.density import log_density
from mdaglib.learning.loop import Fit
from mdaglib.learning.schedule import parse_schedule
from mdaglib.learning.settings import Settings
from mdaglib.storage.model_file import read_model

COLUMNS = ["family", "departures", "k", "arcs", "arcs_differing", "weight_difference"]
COLUMNS += ["cs", "plain_cs", "test_log_score", "plain_test_log_score", "plain_seconds"]


def repeat_fits(
    models: list[Path],
    train: Path,
    test: Path,
    table: Path,
    digit: int,
    seed: int,
    protocols: Mapping[str, Mapping[str, Any]],
) -> None:
    """Each of the first split's chosen `models` is learned anew, from the same random start."""
    data, held_out = read_images(train), read_images(test)
    rows = []
    for family, path in zip(FAMILIES, models, strict=True):
        fit, settings = read_model(path).fit, digit_settings(**protocols[family])
        k = len(fit.mixture.components)
        row = {"family": family, "departures": ", ".join(departures(settings)), "k": k}
        if not row["departures"]:
            protocol, began = plain_protocol(settings, data.n_continuous), time.process_time()
            model = paper.learn(data.continuous, k, protocol, fit_seed(seed, 1, digit, family))
            row["plain_seconds"] = time.process_time() - began
            row |= compare(fit, model, protocol, data, held_out)
        rows.append(row)
    write_csv(pd.DataFrame(rows, columns=COLUMNS), table)


def departures(settings: Settings) -> list[str]:
    """The settings that leave the paper's protocol in a way that the plain method has not."""
    stated = Settings()
    names = [n for n in ("stop", "init_weights", "n_init") if vars(settings)[n] != vars(stated)[n]]
    if parse_schedule(settings.schedule) != parse_schedule(stated.schedule):
        names.append("schedule")
    return [f"learning.{name}" for name in names]


def plain_protocol(settings: Settings, n: int) -> paper.Protocol:
    prior, noise = settings.prior, settings.noise
    assert prior is not None
    mu, tau = prior.arrays(n)
    return paper.Protocol(
        paper.NormalWishart(mu, prior.nu, prior.alpha, tau),
        next(family for family, kind in STRUCTURES.items() if kind == settings.structure),
        None if noise is None else (float(noise.low), float(noise.high)),
        component_count=settings.component_count,
        noise_count=settings.noise_count,
        ess=settings.init_ess,
        tol=settings.tol,
    )


def compare(
    fit: Fit, model: paper.Mixture, protocol: paper.Protocol, data: Dataset, held_out: Dataset
) -> dict[str, float]:
    """The engine puts the heaviest component first."""
    k = len(model.components)
    order = np.argsort(-model.weights[:k].round(9), kind="stable")
    graphs = np.array(fit.mixture.graphs)
    differs = graphs != np.array([model.components[c].graph for c in order])
    return {
        "arcs": int(graphs.sum()),
        "arcs_differing": int((differs | differs.transpose(0, 2, 1)).sum()) // 2,
        "weight_difference": np.abs(fit.mixture.weights[:k] - model.weights[order]).max(),
        "cs": fit.cs_score,
        "plain_cs": paper.cheeseman_stutz(data.continuous, model, protocol),
        "test_log_score": log_density(held_out, fit.mixture).mean(),
        "plain_test_log_score": paper.log_score(held_out.continuous, model),
    }
