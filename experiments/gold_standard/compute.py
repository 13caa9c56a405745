"""Learning a mixture, and its number of components, from each sample of one draw."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.gold_standard.notation import COMPONENTS
from experiments.gold_standard.samples import Sample, gold_settings, read_sample
from experiments.shared.files import write_csv
from experiments.shared.protocol import fit_until_fallen
from experiments.shared.seeds import derive_seed
from mdaglib.core.model import Mixture


def learn_each_size(
    cases: Path,
    learned: Path,
    draw: int,
    seed: int,
    sizes: Sequence[int],
    max_k: int,
    protocol: Mapping[str, Any],
) -> None:
    """Write a row for each size and true component."""
    settings = gold_settings(**protocol)
    rows = []
    for size in sizes:
        sample = read_sample(cases, size)
        fit_seed = derive_seed(seed, "gold standard fit", draw, size)
        mixture = fit_until_fallen(sample.data, max_k, settings, fit_seed).mixture
        run = {
            "draw": draw,
            "size": size,
            "k": len(mixture.components),
            "at_edge": len(mixture.components) == max_k,
            "top_weight": np.sort(mixture.weights)[-len(COMPONENTS) :].sum(),
        }
        rows += [run | component for component in describe_matches(sample, mixture)]
    write_csv(pd.DataFrame(rows), learned)


def describe_matches(sample: Sample, mixture: Mixture) -> Iterator[dict[str, Any]]:
    matches = sample.match(mixture)
    for index, name in enumerate(COMPONENTS):
        match = matches.get(index)
        yield {
            "component": name,
            "matched": match is not None,
            "weight": None if match is None else mixture.weights[match],
            "true_arcs": sample.arcs(sample.graphs[index]),
            "learned_arcs": "" if match is None else sample.arcs(mixture.graphs[match]),
        }
