"""A table under one choice of its columns' shapes, with all that a fit to it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component, Mixture, Noise
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure
from mdaglib.errors import MDAGError
from mdaglib.inference.density import classify, log_density
from mdaglib.inference.expectation import Expectation, expect
from mdaglib.inference.prepared import Prepared, prepare
from mdaglib.learning.clock import Clock
from mdaglib.learning.default_prior import Pilot, PriorScale
from mdaglib.learning.initialisation import independent_component, inflation, initial_graph, refit
from mdaglib.learning.loop import Fit, Observer, Tolerances, learn, scored
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search
from mdaglib.search.sharing import role_cost
from mdaglib.shapes.shape import Shape, encode, encode_noise

TRIAL_STEPS = 6
"""EM steps before a trial's one search: enough to tell a hopeless start from a promising one."""

SETTLING_STEPS, SETTLING_PASSES = 20, 20
"""The most EM steps in a pass, and the most passes, for a fit to settle."""

NEGLIGIBLE, NEGLIGIBLE_PER_ROW = 0.1, 5e-4
"""A pass that gains less than either of these, in nats, is not worth another."""

FEWEST_ROWS, SMALL_COMPONENT_PENALTY = 6, 25.0
"""The default prior charges up to this many nats for a component of fewer rows.

Otherwise any odd row or two would be announced as a subpopulation.
"""


@dataclass(frozen=True, eq=False)
class View:
    """Its fits are scored in the table's own units, so those of different views compare."""

    data: Dataset
    settings: Settings
    constraints: Constraints
    prior: Prior
    noise: Noise | None
    shapes: tuple[Shape, ...] = ()
    log_jacobian: float = 0.0  # what brings the log likelihood into the table's units
    clock: Clock = field(default_factory=Clock)

    @cached_property
    def table(self) -> Prepared:
        return prepare(self.data)

    def of(self, data: Dataset) -> "View":
        """The same view of other rows. Its scores compare only with one another."""
        return self if data is self.data else replace(self, data=data)

    @cached_property
    def inflation(self) -> float:
        return inflation(self.data)

    @property
    def negligible(self) -> float:
        return max(NEGLIGIBLE, NEGLIGIBLE_PER_ROW * self.data.total)

    @property
    def negligible_step(self) -> float:
        """A pass of the paper's has ten steps."""
        return self.negligible / 10

    @cached_property
    def covariates(self) -> Bools:
        return np.isin(np.arange(self.data.n_variables), self.constraints.covariates)

    def bare(self, k: int) -> Structure:
        """The structure that a start from nothing has."""
        graph = initial_graph(self.data, self.settings.structure, self.constraints)
        return self.constraints.least_shared([graph] * k)

    def search(self, rng: np.random.Generator) -> Search | None:
        """The search that the settings state."""
        settings, greedy = self.settings, self.greedy
        return greedy and replace(
            greedy, method=settings.search, restarts=settings.search_restarts, rng=rng
        )

    @cached_property
    def greedy(self) -> Search | None:
        """The search for trials, where thoroughness would be wasted."""
        return Search(self.constraints) if self.settings.structure == "dag" else None

    def learn(
        self,
        mixture: Mixture,
        search: Search | None,
        observer: Observer | None = None,
        least_gain: float = 0.0,
    ) -> Fit:
        """Figure 1, by the settings' own schedule. An EM step under `least_gain` ends its run."""
        tolerances = Tolerances()
        if self.settings.init != "paper":
            tolerances = Tolerances(self._baseline, least_gain, self.negligible)
        return self._learn(mixture, search, self.settings, tolerances, observer)

    def trial(self, mixture: Mixture, search: Search | None = None) -> Fit:
        """One short pass of Figure 1. The search is greedy unless one is given."""
        return self._briefly(mixture, search, TRIAL_STEPS, 1)

    def settle(self, mixture: Mixture, search: Search | None = None) -> Fit:
        """Likewise, passes until they gain next to nothing."""
        return self._briefly(mixture, search, SETTLING_STEPS, SETTLING_PASSES)

    def _briefly(self, mixture: Mixture, search: Search | None, steps: int, passes: int) -> Fit:
        settings = replace(
            self.settings,
            schedule="((EM)* Ec S* M)*",
            stop="structure",
            max_em_steps=min(steps, self.settings.max_em_steps),
            max_phases=min(passes, self.settings.max_phases),
        )
        tolerances = Tolerances(step=self.negligible_step, phase=self.negligible)
        return self._learn(mixture, search or self.greedy, settings, tolerances)

    def _learn(
        self,
        mixture: Mixture,
        search: Search | None,
        settings: Settings,
        tolerances: Tolerances,
        observer: Observer | None = None,
    ) -> Fit:
        table = self.table
        check = self.clock.check
        fit = learn(table, mixture, self.prior, search, settings, tolerances, observer, check)
        return self._in_units(fit)

    @cached_property
    def _baseline(self) -> float:
        """The log likelihood of independent columns, from which EM's progress is measured.

        The paper measures from its start, which lies near there. Measured from a start that is
        already good, the same rule would be far stricter.
        """
        alone = Mixture(np.ones(1), (independent_component(self.data),))
        return float(log_density(self.table, alone) @ self.data.weights)

    def score(self, mixture: Mixture, expectation: Expectation | None = None) -> Fit:
        """A mixture as it stands. `expectation` saves the E step, if the caller has it."""
        expectation = expectation or expect(self.table, mixture)
        return self._in_units(scored(mixture, expectation, self.prior))

    def responsibilities(self, mixture: Mixture) -> Floats:
        """`[component, row]`, with noise last."""
        return classify(self.table, mixture)[1]

    def from_responsibilities(
        self,
        shares: Floats,
        fillers: Sequence[Component],
        structure: Structure,
        search: Search | None = None,
    ) -> Mixture:
        """A mixture fitted to rows that are shared out so. Each filler fills its component's gaps.

        Any `search` starts from `structure`. There is noise if `shares` has a row for it.
        """
        components = self.table.shared_statistics(fillers, shares[: len(fillers)])
        statistics = MixtureStatistics(shares @ self.data.weights, components)
        noise = self.noise if len(shares) > len(fillers) else None
        return refit(statistics, structure, self.prior, noise, search)

    def _in_units(self, fit: Fit) -> Fit:
        """A fit to the variables, with its scores as the table's."""
        score = fit.cs_score + self.log_jacobian - sum(shape.charge for shape in self.shapes)
        if self.constraints.sharing:
            score -= float(role_cost(fit.mixture.structure.roles[~self.covariates]))
        if self.constraints.sparse and (k := len(fit.mixture.components)) > 1:
            sizes = fit.mixture.weights[:k] * self.data.total
            fewest = min(FEWEST_ROWS, self.data.total / 10)  # or tiny tables all pay
            shortfalls = 1 - sizes / fewest
            score -= SMALL_COMPONENT_PENALTY * float(shortfalls.clip(min=0).sum())
        likelihood = fit.log_likelihood + self.log_jacobian
        history = tuple(
            phase._replace(log_likelihood=phase.log_likelihood + self.log_jacobian)
            for phase in fit.history
        )
        return replace(
            fit,
            cs_score=score,
            log_likelihood=likelihood,
            history=history,
            shapes=self.shapes,
        )


def make_view(
    data: Dataset,
    settings: Settings,
    shapes: Sequence[Shape] = (),
    scale: Callable[[Dataset], PriorScale] | None = None,
    clock: Clock | None = None,
) -> View:
    """`data` is in the table's units. `scale` gives the default prior from the variables."""
    latent, log_factors = encode(data, shapes)
    constraints = settings.constraints or Constraints.none(data.n_discrete, data.n_continuous)
    if settings.prior is None:
        constraints = replace(constraints, sparse=True)
    prior = make_prior(latent, settings, scale)
    if prior.degrees <= 0:
        raise MDAGError(
            "The prior's alpha must exceed the number of continuous columns, or the covariance of "
            "an empty component has no mode. The paper uses nu plus that number."
        )
    noise = encode_noise(settings.noise, shapes)
    log_jacobian = float(log_factors @ data.weights)
    return View(
        latent, settings, constraints, prior, noise, tuple(shapes), log_jacobian, clock or Clock()
    )


def make_prior(
    data: Dataset, settings: Settings, scale: Callable[[Dataset], PriorScale] | None = None
) -> Prior:
    return Prior.build(
        settings.prior or (scale or Pilot(data).scale)(data).prior(data),
        data.n_continuous,
        ess=settings.ess,
        component_count=settings.component_count,
        noise_count=settings.noise_count,
    )
