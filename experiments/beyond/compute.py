"""The ablation's fits and the searches for the gold standard, through the public estimator."""

import time
from pathlib import Path

import pandas as pd

from experiments.beyond.models import FITS, SEARCHES, STEPS
from experiments.digits.notation import noise_range
from experiments.gold_standard.samples import read_sample
from experiments.shared.arrays import read_arrays
from experiments.shared.estimator import make_mdag, matched_graphs
from experiments.shared.files import write_csv
from experiments.shared.seeds import derive_seed
from mdaglib.errors import MDAGError
from mdaglib.estimators.loading import load
from mdaglib.warmup import compile_kernels


def fit_step(
    train: Path,
    model: Path,
    summary: Path,
    digit: int,
    fit: str,
    seed: int,
    dequantise: bool,
    max_k: int | None,
) -> None:
    """All the steps share a seed, so a step differs from the last only in what it adds."""
    pixels = read_arrays(train)["pixels"]
    if (pixels == pixels[0]).all(axis=0).any():
        raise MDAGError(
            f"Digit {digit} has a constant pixel. The default prior would leave it out, and the "
            "models would not describe the same pixels. Run with dequantise=true."
        )
    estimator = make_mdag(
        derive_seed(seed, "beyond", digit), max_k, noise=noise_range(dequantise), **FITS[fit]
    )
    compile_kernels()  # so that loading them is not timed
    start = time.process_time()
    k = estimator.fit(pixels).n_components_
    seconds = time.process_time() - start
    estimator.save(model)
    row = {"digit": digit, "fit": fit, "k": k, "at_edge": k == estimator.max_components}
    write_csv(pd.DataFrame([row | {"seconds": seconds}]), summary)
    print(estimator, estimator.selection_.to_string(index=False), sep="\n")


def score_steps(models: list[Path], test: Path, scores: Path, digit: int) -> None:
    fits, images = {path.stem: load(path) for path in models}, read_arrays(test)
    table = pd.DataFrame({"digit": digit, "image": images["ids"]})
    for name, step in STEPS.items():
        model = fits[step.fit].set_params(predictive=step.predictive, average=step.average)
        table[name] = model.score_samples(images["pixels"])
    write_csv(table, scores)


def learn_with_each_search(
    cases: Path, learned: Path, draw: int, seed: int, size: int, max_k: int | None
) -> None:
    """Write a row for each search and true component."""
    sample = read_sample(cases, size)
    x, rows = pd.DataFrame(sample.data.continuous), []
    for search, arguments in SEARCHES.items():
        model = make_mdag(derive_seed(seed, "search recovery", draw), max_k, **arguments)
        model.fit(x)
        found = matched_graphs(model, x, sample.labels, len(sample.graphs))
        rows += [
            {
                "search": search,
                "draw": draw,
                "size": size,
                "k": model.n_components_,
                "matched": index in found,
                "true_arcs": sample.arcs(graph),
                "learned_arcs": sample.arcs(found[index]) if index in found else "",
            }
            for index, graph in enumerate(sample.graphs)
        ]
    write_csv(pd.DataFrame(rows), learned)
