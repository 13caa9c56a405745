"""Drawing cases from the gold-standard mixture, without the library whose learning they test."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments.gold_standard.notation import COMPONENTS, parse_graph
from experiments.output.arrays import write_arrays
from experiments.seeds import random_stream


def draw_cases(
    cases: Path, draw: int, seed: int, components: Mapping[str, Any], cases_per_component: int
) -> None:
    """Write the cases `x`, their components' `labels`, and the true `graphs`.

    The cases are shuffled, so the first N of them are the paper's nested subsamples.
    """
    rng = random_stream(seed, "gold standard", draw)
    graphs = [parse_graph(components[name]["arcs"]) for name in COMPONENTS]
    x = np.vstack(
        [
            sample_component(graph, components[name]["mean"], cases_per_component, rng)
            for name, graph in zip(COMPONENTS, graphs, strict=True)
        ]
    )
    order = rng.permutation(len(x))
    write_arrays(cases, x=x[order], labels=order // cases_per_component, graphs=graphs)


def sample_component(
    graph: np.ndarray, mean: float, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Every coefficient and conditional variance is one, and every marginal mean is `mean`."""
    errors = rng.standard_normal((size, len(graph)))
    return mean + errors @ np.linalg.inv(np.eye(len(graph)) - graph)
