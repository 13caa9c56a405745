"""A sample of the gold standard: how it is learned, and how the result is matched to the truth."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from experiments.gold_standard.cases import format_graph
from experiments.shared.arrays import read_arrays
from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.priors import NormalWishart
from mdaglib.inference.density import classify
from mdaglib.learning.settings import Settings


class Sample(NamedTuple):
    data: Dataset
    labels: np.ndarray  # each case's true component
    graphs: np.ndarray  # the true components'
    variables: np.ndarray  # which of X1 to X5 each column is, from 0

    def arcs(self, graph: np.ndarray) -> str:
        """A graph on the columns, in the variables' own names."""
        columns = np.argsort(self.variables)
        return format_graph(graph[np.ix_(columns, columns)])

    def match(self, mixture: Mixture) -> dict[int, int]:
        """The learned component that stands for each true one."""
        responsibilities = classify(self.data, mixture)[1].T
        return match_components(responsibilities, self.labels, mixture.weights, len(self.graphs))


def read_sample(cases: Path, size: int, separation: float = 1) -> Sample:
    """The first `size` cases, with the components' means at `separation` times their distances."""
    drawn = read_arrays(cases)
    labels, means = drawn["labels"][:size], drawn["means"]
    shifts = (separation - 1) * (means - means.mean())
    data = Dataset.from_continuous(drawn["x"][:size] + shifts[labels, np.newaxis])
    return Sample(data, labels, drawn["graphs"], drawn["variables"])


def gold_settings(
    prior: Mapping[str, float], component_count: float, learning: Mapping[str, Any]
) -> Settings:
    return Settings(
        structure="dag",
        prior=NormalWishart(**prior),
        noise=None,
        component_count=component_count,
        search="greedy",
        search_restarts=0,
        init="paper",
        **learning,
    )


def match_components(
    responsibilities: np.ndarray, labels: np.ndarray, weights: np.ndarray, n_true: int
) -> dict[int, int]:
    """Map true components to learned ones, one to one, so that they share the most cases.

    As in the paper, only the `n_true` heaviest learned components take part. If there are fewer,
    some true component has no match. The graphs play no part, so the match cannot flatter them.
    """
    heaviest = np.argsort(-weights, kind="stable")[:n_true]
    shared = np.eye(n_true)[labels].T @ responsibilities[:, heaviest]
    true, learned = linear_sum_assignment(shared, maximize=True)
    return dict(zip(true.tolist(), heaviest[learned].tolist(), strict=True))
