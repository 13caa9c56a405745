"""Gold standards with random graphs, so that no verdict rests on the pair that we chose."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.gold_standard.arc_distance import arc_distance
from experiments.gold_standard.cases import write_cases
from experiments.gold_standard.notation import VARIABLES
from experiments.shared.seeds import random_stream


def draw_random_cases(
    cases: Path,
    draw: int,
    seed: int,
    means: Sequence[float],
    arc_probability: float,
    cases_per_component: int,
) -> None:
    """As in the paper, the first and third components share a graph, and the second has another."""
    rng = random_stream(seed, "random gold standard", draw)
    shared, other = random_pair(arc_probability, rng)
    write_cases(cases, [shared, other, shared], means, cases_per_component, rng)


def random_pair(arc_probability: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Two random graphs that are not equivalent."""
    while True:
        pair = random_graph(arc_probability, rng), random_graph(arc_probability, rng)
        if arc_distance(*pair) > 0:
            return pair


def random_graph(arc_probability: float, rng: np.random.Generator) -> np.ndarray:
    """Put the variables in a random order, and join each to each later one with the probability."""
    places = rng.permutation(len(VARIABLES))
    joined = rng.random((len(places), len(places))) < arc_probability
    return joined & (places[:, np.newaxis] < places)
