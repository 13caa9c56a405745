"""Choosing each family's k on the training images, and scoring the fits on the rest."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.models import read_mixture
from experiments.digits.notation import FAMILIES
from experiments.shared.arrays import read_arrays
from experiments.shared.files import write_csv
from mdaglib.core.data import Dataset
from mdaglib.inference.density import log_density
from mdaglib.learning.choice import choose_k
from mdaglib.storage.atomic import atomic_path
from mdaglib.storage.model_file import SavedFit, read_model

# Images. EM can empty a component, which then costs the score almost nothing but still counts in k.
OCCUPIED = 1
# Images. A component of fewer has no variance to learn from, yet search can give it many arcs.
SUPPORTED = 2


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


def describe(record: SavedFit) -> dict[str, object]:
    fit = record.fit
    expected_images = fit.mixture.weights[: len(fit.mixture.components)] * record.n_samples
    sizes = np.array([component.n_parameters + 1 for component in fit.mixture.components])
    return {
        "family": record.notes["family"],
        "k": len(fit.mixture.components),
        "occupied": int((expected_images >= OCCUPIED).sum()),
        "d": fit.mixture.n_parameters,
        "d_supported": sizes[expected_images >= SUPPORTED].sum(),
        "n_train": record.n_samples,
        "converged": fit.converged,
        "cs": fit.cs_score,
    }


def mark_choices(fits: pd.DataFrame) -> pd.DataFrame:
    """Mark each family's choice, and say where its search over k stopped.

    Fits beyond `last_k` play no part in the choice. `cs_fall` is how far the score at `last_k` lies
    below the chosen one.
    """
    marked = []
    for _, family in fits.sort_values("k").groupby("family"):
        choice, cs = choose_k(family["cs"]), family.set_index("k")["cs"]
        chosen = family["k"] == choice.k
        marked.append(
            family.assign(
                chosen=chosen,
                at_edge=chosen & (choice.k == len(family)),
                cs_fall=cs[choice.k] - cs[choice.last_k],
                last_k=choice.last_k,
                capped=choice.capped,
            )
        )
    return pd.concat(marked).sort_index()


def score_models(
    models: list[Path], selection: Path, test: Path, scores: Path, image_scores: Path
) -> None:
    """Write every model's mean score, and the chosen models' score for each image."""
    fits, images = pd.read_csv(selection), read_arrays(test)
    data = Dataset.from_continuous(images["pixels"])
    densities = [log_density(data, read_mixture(path), posterior=False) for path in models]
    means = [density.mean() for density in densities]
    write_csv(fits.assign(n_test=len(data), test_log_score=means), scores)
    chosen = {fit.family: densities[fit.Index] for fit in fits.itertuples() if fit.chosen}
    labels = fits[["replicate", "digit"]].iloc[0]
    write_csv(pd.DataFrame({**labels, "image": images["ids"], **chosen}), image_scores)
