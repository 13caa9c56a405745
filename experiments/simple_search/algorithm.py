"""Section 4's simple search-and-score: greedy search that runs EM for every candidate structure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import MixtureStatistics, maximise
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure
from mdaglib.learning.cheeseman_stutz import cheeseman_stutz
from mdaglib.learning.em import run_em
from mdaglib.learning.settings import Settings

# Nats. EM stops just short of its limit, so a move between equivalent graphs gains a little too.
LEAST_GAIN = 0.01
# Nats. An arc and its reverse often score alike, and rounding must not choose between them.
TIE = 1e-6


class Move(NamedTuple):
    """Toggle the arc from `parent` to `child` in one component, or reverse it."""

    component: int
    parent: int
    child: int
    reverse: bool

    def apply(self, graphs: Sequence[np.ndarray]) -> list[np.ndarray]:
        changed = graphs[self.component].copy()
        changed[self.parent, self.child] ^= True
        changed[self.child, self.parent] |= self.reverse
        return [changed if c == self.component else graph for c, graph in enumerate(graphs)]


class Scored(NamedTuple):
    mixture: Mixture
    statistics: MixtureStatistics
    cs: float
    em_steps: int


@dataclass(frozen=True)
class StructureScorer:
    """Scores a structure by Equation 11, at the MAP parameters that EM finds for it."""

    data: Dataset
    prior: Prior
    settings: Settings
    baseline: float  # the log likelihood of the initial structure, for EM's stopping rule

    def __call__(self, graphs: Sequence[np.ndarray], start: MixtureStatistics) -> Scored:
        mixture = maximise(start, Structure.of(graphs), self.prior, self.settings.noise)
        limits = self.settings.max_em_steps, self.settings.tol
        run = run_em(self.data, mixture, self.prior, *limits, baseline=self.baseline)
        score = cheeseman_stutz(run.mixture, run.expectation, self.prior)
        return Scored(run.mixture, run.expectation.statistics, score, run.steps)


def simple_search(score: StructureScorer, current: Scored) -> tuple[Scored, int]:
    """Climb to a local maximum of Cheeseman-Stutz. Also return how many candidates were scored."""
    scored = 0
    while True:
        graphs = current.mixture.graphs
        candidates = [score(move.apply(graphs), current.statistics) for move in legal_moves(graphs)]
        scored += len(candidates)
        highest = max(candidate.cs for candidate in candidates)
        best = next(candidate for candidate in candidates if candidate.cs > highest - TIE)
        if best.cs < current.cs + LEAST_GAIN:
            return current, scored
        current = best


def legal_moves(graphs: Sequence[np.ndarray]) -> Iterator[Move]:
    """Every addition, removal and reversal that leaves its component acyclic."""
    for component, graph in enumerate(graphs):
        toggles, reversals = _legal_arcs(graph)
        for parent, child in permutations(range(len(graph)), 2):
            if toggles[parent, child]:
                yield Move(component, parent, child, reverse=False)
            if reversals[parent, child]:
                yield Move(component, parent, child, reverse=True)


def count_legal_moves(graphs: Sequence[np.ndarray]) -> int:
    return sum(int(arcs.sum()) for graph in graphs for arcs in _legal_arcs(graph))


def _legal_arcs(graph: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The arcs that may be toggled, and those that may be reversed."""
    reaches = graph.astype(float)
    for _ in range(len(graph).bit_length()):  # each pass doubles the length of the paths
        reaches = np.sign(reaches + reaches @ reaches)
    detour = graph @ reaches > 0
    return (reaches.T == 0) & ~np.eye(len(graph), dtype=bool), graph & ~detour
