"""Choosing each family's number of components by the Cheeseman-Stutz score."""

import shutil
from pathlib import Path

import pandas as pd

from experiments.digits.families import FAMILIES
from experiments.output.tables import write_csv
from mdaglib.storage.atomic import atomic_path
from mdaglib.storage.model_file import ModelRecord, read_model

# Images. EM can empty a component, which then costs the score almost nothing but still counts in k.
OCCUPIED = 1


def select_models(
    models: list[Path], selection: Path, chosen: list[Path], digit: int, replicate: int
) -> None:
    """Write a row for each model, in their order, and copy each family's choice to `chosen`."""
    fits = mark_choices(pd.DataFrame([describe(read_model(path)) for path in models]))
    for index, fit in fits[fits["chosen"]].iterrows():
        with atomic_path(chosen[FAMILIES.index(fit["family"])]) as draft:
            shutil.copyfile(models[index], draft)
        print(f"{fit['family']}: k = {fit['k']}{', the largest tried' * fit['at_edge']}.")
    write_csv(pd.DataFrame({"replicate": replicate, "digit": digit, **fits}), selection)


def describe(record: ModelRecord) -> dict[str, object]:
    fit = record.fit
    expected_images = fit.mixture.weights[: len(fit.mixture.components)] * record.n_samples
    return {
        "family": record.notes["family"],
        "k": len(fit.mixture.components),
        "occupied": int((expected_images >= OCCUPIED).sum()),
        "d": fit.mixture.n_parameters,
        "n_train": record.n_samples,
        "converged": fit.converged,
        "cs": fit.cs_score,
    }


def mark_choices(fits: pd.DataFrame) -> pd.DataFrame:
    """Mark each family's best fit, and whether a larger k than was tried might have beaten it.

    `cs_fall` is how far the score at the largest k lies below the best. Ties go to the smaller k.
    """
    families = fits.sort_values("k").groupby("family")
    chosen = fits.index.isin(families["cs"].idxmax())
    return fits.assign(
        chosen=chosen,
        at_edge=chosen & (fits["k"] == families["k"].transform("max").sort_index()),
        cs_fall=families["cs"].transform("max") - families["cs"].transform("last"),
    )
