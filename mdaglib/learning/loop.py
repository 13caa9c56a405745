"""The paper's Figure 1: interleaved search for parameters and structure."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools
from mdaglib.core.model import Mixture
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure
from mdaglib.inference.expectation import Expectation
from mdaglib.inference.prepared import Rows, prepare
from mdaglib.learning.cheeseman_stutz import cheeseman_stutz
from mdaglib.learning.em import EM, EMRun
from mdaglib.learning.schedule import parse_schedule
from mdaglib.learning.settings import Settings
from mdaglib.search.methods import StructureSearch

Observer = Callable[[Mixture, Expectation], None]
"""Called before each search phase with the model and the statistics that search will see."""


class Phase(NamedTuple):
    """One pass of the outer loop."""

    em_steps: int
    em_converged: bool
    arcs_changed: int  # pairs of nodes whose arc the search added, removed or reversed
    n_arcs: int
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class Fit:
    mixture: Mixture
    prior: Prior
    cs_score: float
    log_likelihood: float
    converged: bool  # whether a stopping rule ended the loop, rather than a cap or a cycle
    history: tuple[Phase, ...]


class Tolerances(NamedTuple):
    """What a caller adds to the paper's stopping rules. By default, nothing."""

    baseline: float | None = None  # in place of the initial model's log likelihood, in EM's rule
    step: float = 0.0  # the gain, in nats, under which EM has converged, whatever the schedule
    phase: float = 0.0  # the gain under which a pass that changes arcs ends the loop


def learn(
    rows: Rows,
    mixture: Mixture,
    prior: Prior,
    search: StructureSearch | None,
    settings: Settings,
    tolerances: Tolerances | None = None,
    observer: Observer | None = None,
    check: Callable[[], None] | None = None,
) -> Fit:
    """Learn from an initial model. Without `search`, the structure is fixed and EM is all.

    `check` is called between EM steps, and can raise to end the loop.
    """
    rule = _StoppingRule(settings, tolerances or Tolerances(), prior, searches=search is not None)
    structure = mixture.structure
    is_fixed = search is None
    diagonal = is_fixed and not any(graph.any() for graph in structure.graphs)
    em = EM(prepare(rows), prior, mixture.noise, diagonal, check)
    expectation = em.begin(mixture)
    while True:
        before = structure
        run = last = em.run(expectation, structure, *rule.em_limits, scoring=is_fixed)  # (EM)^n Ec
        if search is not None:
            if observer is not None:
                observer(run.mixture, run.expectation)
            structure = search.each(run.expectation.statistics, before, prior, rule.moves)  # S
            last = em.run(run.expectation, structure, 1, scoring=True)  # M, and E for the score
        rule.record(run, before, structure, last)
        if rule.result is not None:
            return replace(rule.result, mixture=rule.result.mixture.sorted(em.table.data.n_labels))
        expectation = last.expectation


def scored(mixture: Mixture, expectation: Expectation, prior: Prior, n_labels: int = 0) -> Fit:
    """A mixture as it stands, given its own expectation."""
    score = cheeseman_stutz(mixture, expectation, prior)
    return Fit(mixture.sorted(n_labels), prior, score, float(expectation.log_likelihood), False, ())


class _StoppingRule:
    """Follows a schedule from pass to pass, and holds the result once the loop should end."""

    def __init__(
        self, settings: Settings, tolerances: Tolerances, prior: Prior, searches: bool
    ) -> None:
        self.settings = settings
        self.tolerances = tolerances
        self.prior = prior
        self.schedule = parse_schedule(settings.schedule)
        self.baseline = tolerances.baseline
        self.forced = not searches  # whether the next EM runs to convergence, whatever the schedule
        self.history: list[Phase] = []
        self.arrivals: Counter[bytes] = Counter()
        self.previous: Fit | None = None
        self.result: Fit | None = None

    @property
    def em_limits(self) -> tuple[int, float | None, float | None, float]:
        """For the next run of EM: its most steps, any tolerance, its baseline and least gain."""
        steps = None if self.forced else self.schedule.em.at(len(self.history) + 1)
        tol = None if steps else self.settings.tol
        return steps or self.settings.max_em_steps, tol, self.baseline, self.tolerances.step

    @property
    def moves(self) -> int | None:
        """The next search's most moves."""
        return self.schedule.search.at(len(self.history) + 1)

    def record(self, run: EMRun, before: Structure, after: Structure, last: EMRun) -> None:
        """Take note of a pass: its run of EM, its search, and the step that it ended with."""
        to_convergence = run.converged or self.em_limits[1] is not None
        graphs = np.array(after.graphs)
        roles = after.roles
        n_changes = _count_changes(np.array(before.graphs), graphs)
        changed = bool(n_changes or (roles != before.roles).any())
        likelihood = float(last.log_likelihood)
        n_arcs = int(graphs.sum())
        self.history.append(Phase(run.steps, run.converged, n_changes, n_arcs, likelihood))
        self.baseline = run.baseline
        self.forced = not changed  # footnote 2: confirm an unchanged structure with converged EM
        structure = np.packbits(graphs).tobytes() + roles.tobytes()
        self.arrivals[structure] += changed

        if self.settings.stop == "score" or (self.tolerances.phase and changed):
            previous = self.previous
            latest = self._fit(last)
            if previous and latest.cs_score <= previous.cs_score + self.tolerances.phase:
                self._end(latest if latest.cs_score > previous.cs_score else previous, True)
                return
            self.previous = latest
        unchanged = to_convergence and not changed
        cycling = self.arrivals[structure] > 2
        capped = len(self.history) == (self.schedule.phases or self.settings.max_phases)
        if unchanged or cycling or capped:
            self._end(self._fit(last), unchanged and run.converged)

    def _fit(self, run: EMRun) -> Fit:
        return Fit(run.mixture, self.prior, run.cs_score, float(run.log_likelihood), False, ())

    def _end(self, fit: Fit, converged: bool) -> None:
        self.result = replace(fit, converged=bool(converged), history=tuple(self.history))


def _count_changes(before: Bools, after: Bools) -> int:
    differs = before != after
    return int((differs | differs.transpose(0, 2, 1)).sum()) // 2
