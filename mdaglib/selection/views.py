"""A table under one choice of its columns' shapes, with all that a fit to it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component, Mixture, Noise
from mdaglib.core.parameters import MixtureStatistics
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure
from mdaglib.inference.density import classify
from mdaglib.inference.expectation import Expectation, expect
from mdaglib.inference.prepared import Prepared, prepare
from mdaglib.learning.em import run_em
from mdaglib.learning.fitting import make_prior, stated_search
from mdaglib.learning.initialisation import (
    DIFFUSE_ESS,
    draw_near,
    independent_component,
    initial_structure,
    paper_start,
)
from mdaglib.learning.loop import Fit, Tolerances, learn, scored
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search, StructureSearch
from mdaglib.search.sharing import make_search, role_cost
from mdaglib.selection.clock import Clock
from mdaglib.selection.default_prior import Pilot, PriorScale
from mdaglib.selection.matching import matched
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.starts import NOISE_SHARE, clustered_start, refit
from mdaglib.selection.tilting import Tilted, inflation
from mdaglib.shapes.shape import Shape, encode, encode_noise


class Budget(NamedTuple):
    """A limit on Figure 1, which also ends when a pass gains next to nothing."""

    em_steps: int  # in a pass
    passes: int


TRIAL = Budget(6, 1)
"""Enough to tell a hopeless start from a promising one."""

AMPLE = Budget(20, 20)
"""Enough for the score to stop rising, so that fits can be ranked."""

LEAST_GAIN, LEAST_GAIN_PER_ROW = 0.1, 5e-4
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
    def _unlabelled(self) -> "View":
        return self.of(self.data.unlabelled)

    @property
    def blind(self) -> "View":
        """Without the labels, for a mixture whose components are not in their order."""
        return self if self.data.labels is None else self._unlabelled

    @cached_property
    def inflation(self) -> float:
        return inflation(self.data)

    @property
    def negligible(self) -> float:
        return max(LEAST_GAIN, LEAST_GAIN_PER_ROW * self.data.total)

    @property
    def negligible_step(self) -> float:
        """A pass of the paper's has ten steps."""
        return self.negligible / 10

    @cached_property
    def covariates(self) -> Bools:
        return np.isin(np.arange(self.data.n_variables), self.constraints.covariates)

    def bare(self, k: int) -> Structure:
        """The structure that a start from nothing has."""
        return initial_structure(self.data, k, self.settings.structure, self.constraints)

    def search(self, rng: np.random.Generator) -> Search | None:
        return stated_search(self.settings, self.constraints, rng)

    @cached_property
    def greedy(self) -> Search | None:
        """The search on a budget, where thoroughness would be wasted."""
        return make_search(self.constraints) if self.settings.structure == "dag" else None

    @cached_property
    def unshared(self) -> Search | None:
        """Likewise, with only the covariates shared."""
        return self.greedy and make_search(replace(self.constraints, sharing=False))

    @cached_property
    def thorough(self) -> Search | None:
        """The settings' own method, without restarts."""
        return self.greedy and replace(self.greedy, method=self.settings.search)

    @property
    def _opening(self) -> Tilted | None:
        """A start's search. Roles wait for EM, as the node that defines groups can look common."""
        return None if self.unshared is None else Tilted(self.unshared, self.inflation)

    def start(self, k: int, rng: np.random.Generator) -> Mixture:
        """From nothing: the paper's random draws if the settings ask for them, or else k-means."""
        table, data, prior, settings = self.table, self.data, self.prior, self.settings
        structure = self.bare(k)
        if settings.init == "paper":
            return paper_start(table, structure, prior, self.noise, settings, rng)
        if data.hidden.any():
            # Search would prune the arcs of a hidden variable that EM has not yet given a meaning.
            mode = clustered_start(table, structure, prior, self.noise, None, rng)
            drawn = (draw_near(data, component, DIFFUSE_ESS, rng) for component in mode.components)
            mixture = replace(mode, components=tuple(drawn))
            limits = settings.max_em_steps, settings.tol
            return run_em(table, mixture, prior, *limits, check=self.clock.check).mixture
        return clustered_start(table, structure, prior, self.noise, self._opening, rng)

    def first_start(self, rng: np.random.Generator) -> Mixture:
        """With the fewest components: one, or one fitted to each label's rows."""
        data, k = self.data, self.data.n_labels
        if k < 2 or data.hidden.any():
            return self.start(max(k, 1), rng)
        # All the rows together count as one more of each, which may have few or none in a sample.
        shares = data.label_shares + 1 / max(data.total, 1)
        if self.noise is not None:
            shares = np.vstack(
                [shares, np.full(len(data), NOISE_SHARE * shares.sum(axis=0).mean())]
            )
        fillers = [independent_component(data)] * k
        return self.from_responsibilities(shares, fillers, self.bare(k), self._opening)

    def learn(
        self, mixture: Mixture, budget: Budget, search: StructureSearch | None = None
    ) -> ShapedFit:
        """Figure 1 on a budget. The search is greedy unless one is given."""
        settings = replace(
            self.settings,
            schedule="((EM)* Ec S* M)*",
            stop="structure",
            max_em_steps=min(budget.em_steps, self.settings.max_em_steps),
            max_phases=min(budget.passes, self.settings.max_phases),
        )
        tolerances = Tolerances(step=self.negligible_step, phase=self.negligible)
        return self._learn(mixture, search or self.greedy, settings, tolerances)

    def learn_in_full(
        self, mixture: Mixture, search: StructureSearch | None, least_gain: float = 0.0
    ) -> ShapedFit:
        """Figure 1 by the settings' own schedule. An EM step under `least_gain` ends its run."""
        tolerances = Tolerances()
        if self.settings.init != "paper":
            tolerances = Tolerances(self._baseline, least_gain, self.negligible)
        return self._learn(mixture, search, self.settings, tolerances)

    def _learn(
        self,
        mixture: Mixture,
        search: StructureSearch | None,
        settings: Settings,
        tolerances: Tolerances,
    ) -> ShapedFit:
        mixture, check = matched(self.data, mixture), self.clock.check
        fit = learn(self.table, mixture, self.prior, search, settings, tolerances, check=check)
        return self._in_units(fit)

    @cached_property
    def _baseline(self) -> float:
        """The log likelihood of independent columns, from which EM's progress is measured.

        The paper measures from its start, which lies near there. Measured from a start that is
        already good, the same rule would be far stricter.
        """
        densities = np.empty((1, len(self.data)))
        self.table.log_densities([independent_component(self.data)], False, densities)
        return float(densities[0] @ self.data.weights)

    def score(self, mixture: Mixture, expectation: Expectation | None = None) -> ShapedFit:
        """A mixture as it stands. `expectation` saves the E step, if the caller has it."""
        if expectation is None:
            mixture = matched(self.data, mixture)
            expectation = expect(self.table, mixture)
        return self._in_units(scored(mixture, expectation, self.prior, self.data.n_labels))

    def responsibilities(self, mixture: Mixture) -> Floats:
        """`[component, row]`, with noise last."""
        return classify(self.table, mixture)[1]

    def from_responsibilities(
        self,
        shares: Floats,
        fillers: Sequence[Component],
        structure: Structure,
        search: StructureSearch | None = None,
    ) -> Mixture:
        """A mixture fitted to rows that are shared out so. Each filler fills its component's gaps.

        Any `search` starts from `structure`. There is noise if `shares` has a row for it.
        """
        components = self.table.shared_statistics(fillers, shares[: len(fillers)])
        statistics = MixtureStatistics(shares @ self.data.weights, components)
        noise = self.noise if len(shares) > len(fillers) else None
        return refit(statistics, structure, self.prior, noise, search)

    def _in_units(self, fit: Fit) -> ShapedFit:
        """A fit to the variables, with its scores as the table's."""
        score = fit.cs_score + self.log_jacobian - sum(shape.charge for shape in self.shapes)
        score += self.constraints.odds.log_prior(fit.mixture.structure)
        if self.constraints.sharing:
            score -= float(role_cost(fit.mixture.structure.roles[~self.covariates]))
        if self.constraints.sparse and (k := len(fit.mixture.graphs)) > 1:
            sizes = fit.mixture.weights[:k] * self.data.total
            fewest = min(FEWEST_ROWS, self.data.total / 10)  # or tiny tables all pay
            shortfalls = 1 - sizes / fewest
            score -= SMALL_COMPONENT_PENALTY * float(shortfalls.clip(min=0).sum())
        likelihood = fit.log_likelihood + self.log_jacobian
        history = tuple(
            phase._replace(log_likelihood=phase.log_likelihood + self.log_jacobian)
            for phase in fit.history
        )
        shaped = ShapedFit.of(fit, self.shapes)
        return replace(shaped, cs_score=score, log_likelihood=likelihood, history=history)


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
    gaussian = settings.prior or (scale or Pilot(latent).scale)(latent).prior(latent)
    prior = make_prior(gaussian, latent.n_continuous, settings)
    noise = encode_noise(settings.noise, shapes)
    log_jacobian = float(log_factors @ data.weights)
    return View(
        latent, settings, constraints, prior, noise, tuple(shapes), log_jacobian, clock or Clock()
    )
