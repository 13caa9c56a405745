"""Section 7's protocol as the library's settings: Section 6's, without the noise component."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments.gold_standard.matching import match_components
from experiments.gold_standard.notation import format_graph
from experiments.output.arrays import read_arrays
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


def read_sample(cases: Path, size: int) -> Sample:
    drawn = read_arrays(cases)
    data = Dataset.from_continuous(drawn["x"][:size])
    return Sample(data, drawn["labels"][:size], drawn["graphs"], drawn["variables"])


def gold_settings(prior: Mapping[str, float], learning: Mapping[str, Any]) -> Settings:
    return Settings(
        structure="dag",
        prior=NormalWishart(**prior),
        noise=None,
        component_count=1.0,
        search="greedy",
        search_restarts=0,
        init="paper",
        **learning,
    )
