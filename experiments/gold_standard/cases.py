"""The gold-standard mixture: its graphs as text, and cases drawn without the library they test."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments.gold_standard.notation import COMPONENTS, VARIABLES, parse_arc
from experiments.shared.arrays import write_arrays
from experiments.shared.seeds import random_stream


def parse_graph(arcs: Iterable[str]) -> np.ndarray:
    """The adjacency matrix, `graph[parent, child]`, of arcs such as "X1>X3"."""
    graph = np.zeros((len(VARIABLES), len(VARIABLES)), dtype=bool)
    for arc in arcs:
        graph[parse_arc(arc)] = True
    return graph


def format_graph(graph: np.ndarray) -> str:
    return " ".join(f"{VARIABLES[i]}>{VARIABLES[j]}" for i, j in np.argwhere(graph))


def draw_cases(
    cases: Path, draw: int, seed: int, components: Mapping[str, Any], cases_per_component: int
) -> None:
    """Draw from the gold standard with the graphs that `components` give."""
    rng = random_stream(seed, "gold standard", draw)
    graphs = [parse_graph(components[name]["arcs"]) for name in COMPONENTS]
    means = [components[name]["mean"] for name in COMPONENTS]
    write_cases(cases, graphs, means, cases_per_component, rng)


def write_cases(
    cases: Path,
    graphs: Sequence[np.ndarray],
    means: Sequence[float],
    cases_per_component: int,
    rng: np.random.Generator,
) -> None:
    """Write the cases `x`, their components' `labels`, the true `graphs` and `means`, `variables`.

    The cases are shuffled, so the first N of them are the paper's nested subsamples. So are the
    columns: `variables` says which each one is. Greedy search meets exact ties between an arc and
    its reverse and breaks them by column, so a fixed order would always help it or always harm it.
    """
    x = np.vstack(
        [
            sample_component(graph, mean, cases_per_component, rng)
            for graph, mean in zip(graphs, means, strict=True)
        ]
    )
    order = rng.permutation(len(x))
    variables = rng.permutation(x.shape[1])
    write_arrays(
        cases,
        x=x[np.ix_(order, variables)],
        labels=order // cases_per_component,
        graphs=[graph[np.ix_(variables, variables)] for graph in graphs],
        means=means,
        variables=variables,
    )


def sample_component(
    graph: np.ndarray, mean: float, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Every coefficient and conditional variance is one, and every marginal mean is `mean`."""
    errors = rng.standard_normal((size, len(graph)))
    return mean + errors @ np.linalg.inv(np.eye(len(graph)) - graph)
