"""The paper's Figure 1: interleaved search for parameters and structure."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import maximise
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure
from mdaglib.inference.expectation import Expectation, expect
from mdaglib.inference.prepared import Rows, prepare
from mdaglib.learning.cheeseman_stutz import cheeseman_stutz
from mdaglib.learning.em import EMRun, run_em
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

    `check` is called before each EM step, and can raise to end the loop.
    """
    table = prepare(rows)
    rule = _StoppingRule(settings, tolerances or Tolerances(), prior, searches=search is not None)
    diagonal = search is None and not any(graph.any() for graph in mixture.graphs)
    expectation = None
    while rule.result is None:
        run = run_em(  # (EM)^n Ec
            table,
            mixture,
            prior,
            *rule.em_limits,
            expectation=expectation,
            baseline=rule.baseline,
            least_gain=rule.tolerances.step,
            variances_only=diagonal,
            check=check,
        )
        before = mixture.structure
        statistics = run.expectation.statistics
        if search is None:
            mixture, expectation = run.mixture, run.expectation
        else:
            if observer is not None:
                observer(run.mixture, run.expectation)
            structure = search.each(statistics, before, prior, rule.moves)  # S
            mixture = maximise(statistics, structure, prior, mixture.noise)  # M
            expectation = expect(table, mixture)
        rule.record(run, before, mixture, expectation)
    return rule.result


def scored(mixture: Mixture, expectation: Expectation, prior: Prior) -> Fit:
    """A mixture as it stands, given its own expectation."""
    score = cheeseman_stutz(mixture, expectation, prior)
    return Fit(mixture.sorted(), prior, score, float(expectation.log_likelihood), False, ())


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
    def em_limits(self) -> tuple[int, float | None]:
        """The next pass's most EM steps, and their tolerance if they run to convergence."""
        steps = None if self.forced else self.schedule.em.at(len(self.history) + 1)
        return (steps, None) if steps else (self.settings.max_em_steps, self.settings.tol)

    @property
    def moves(self) -> int | None:
        """The next search's most moves."""
        return self.schedule.search.at(len(self.history) + 1)

    def record(
        self, run: EMRun, before: Structure, mixture: Mixture, expectation: Expectation
    ) -> None:
        """Take note of a pass: its run of EM, and the model that it ended with."""
        to_convergence = run.converged or self.em_limits[1] is not None
        graphs = np.array(mixture.graphs)
        roles = mixture.structure.roles
        n_changes = _count_changes(np.array(before.graphs), graphs)
        changed = bool(n_changes or (roles != before.roles).any())
        likelihood = float(expectation.log_likelihood)
        n_arcs = int(graphs.sum())
        self.history.append(Phase(run.steps, run.converged, n_changes, n_arcs, likelihood))
        self.baseline = run.baseline
        self.forced = not changed  # footnote 2: confirm an unchanged structure with converged EM
        structure = np.packbits(graphs).tobytes() + roles.tobytes()
        self.arrivals[structure] += changed

        latest = None
        if self.settings.stop == "score" or (self.tolerances.phase and changed):
            previous = self.previous
            latest = scored(mixture, expectation, self.prior)
            if previous and latest.cs_score <= previous.cs_score + self.tolerances.phase:
                self._end(latest if latest.cs_score > previous.cs_score else previous, True)
                return
            self.previous = latest
        unchanged = to_convergence and not changed
        cycling = self.arrivals[structure] > 2
        capped = len(self.history) == (self.schedule.phases or self.settings.max_phases)
        if unchanged or cycling or capped:
            self._end(
                latest or scored(mixture, expectation, self.prior), unchanged and run.converged
            )

    def _end(self, fit: Fit, converged: bool) -> None:
        self.result = replace(fit, converged=bool(converged), history=tuple(self.history))


def _count_changes(before: Bools, after: Bools) -> int:
    differs = before != after
    return int((differs | differs.transpose(0, 2, 1)).sum()) // 2
