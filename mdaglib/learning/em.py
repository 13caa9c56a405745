"""Parameter search: EM for the MAP parameters of a fixed structure."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.configurations import locate
from mdaglib.core.model import Mixture, Noise
from mdaglib.core.parameters import Estimate, MixtureStatistics, maximise
from mdaglib.core.priors import Prior
from mdaglib.core.roles import Structure
from mdaglib.core.statistics import Statistics, concatenate, gather
from mdaglib.inference import complete
from mdaglib.inference.conditional import Gaussians, cells_of
from mdaglib.inference.density import noise_log_density
from mdaglib.inference.expectation import Expectation, expect
from mdaglib.inference.prepared import GaussianTable, Prepared, Rows, prepare
from mdaglib.learning.cheeseman_stutz import cheeseman_stutz, weights_correction
from mdaglib.learning.steps import Convergence, Listing, Start, has_converged, take_steps

CELLS_PER_CALL = 100_000_000
"""Of all the components' cases, in one call to the kernel: under a second between two checks."""


@dataclass(eq=False)
class EMRun:
    """Its last E step. All but the log likelihood is worked out only if it is asked for."""

    steps: int
    converged: bool
    baseline: float
    log_likelihood: float
    get_mixture: Callable[[], Mixture]
    get_statistics: Callable[[], MixtureStatistics]
    get_score: Callable[[Mixture], float]

    @cached_property
    def mixture(self) -> Mixture:
        return self.get_mixture()

    @property
    def expectation(self) -> Expectation:
        return Expectation(self.get_statistics(), self.log_likelihood)

    @cached_property
    def cs_score(self) -> float:
        return self.get_score(self.mixture)


def run_em(
    rows: Rows,
    mixture: Mixture,
    prior: Prior,
    max_steps: int,
    tol: float | None = None,
    *,
    baseline: float | None = None,
    variances_only: bool = False,
    check: Callable[[], None] | None = None,
) -> EMRun:
    """`EM.run` from a mixture, with its structure."""
    em = EM(prepare(rows), prior, mixture.noise, variances_only, check)
    return em.run(em.begin(mixture), mixture.structure, max_steps, tol, baseline)


@dataclass(frozen=True, eq=False)
class EM:
    """EM on one table. Each step is an M step and then an E step."""

    table: Prepared
    prior: Prior
    noise: Noise | None
    variances_only: bool = False  # as in `expect`
    check: Callable[[], None] | None = None  # called between steps, and can raise to end the run

    def begin(self, mixture: Mixture) -> Expectation:
        """The first E step; or where the kernel can take that too, what the mixture is made of."""
        source = mixture.source if isinstance(mixture, Estimate) else None
        if source and source[1] is self.prior and self._is_compiled(mixture.structure):
            return Expectation(source[0], math.nan)
        return expect(self.table, mixture, self.variances_only)

    def run(
        self,
        start: Expectation,
        structure: Structure,
        max_steps: int,
        tol: float | None = None,
        baseline: float | None = None,
        least_gain: float = 0.0,
        scoring: bool = False,
    ) -> EMRun:
        """Take `max_steps` steps or, given a tolerance, stop sooner as in the paper's Section 6.

        EM has converged when a step changes the log likelihood by less than `least_gain` plus `tol`
        times its change since `baseline`, the log likelihood at initialisation (by default, that of
        the `start`). `scoring` says that the score will be wanted, which is cheaper to know now.
        """
        data = self.table.data
        baseline = float(start.log_likelihood if baseline is None else baseline)
        rounding = 1e-12 * data.total * data.n_variables
        least_gain = least_gain + rounding if tol is not None or least_gain > 0 else -math.inf
        steps = 0
        while True:
            if self.check is not None:
                self.check()
            rule = Convergence(least_gain, float(tol or 0), baseline)
            if self._is_compiled(structure):
                run = self.compiled_steps(start, structure, rule, max_steps - steps, scoring)
            else:
                run = self.plain_step(start, structure, rule)
            run.steps = steps = steps + run.steps
            if run.converged or steps >= max_steps:
                return run
            start, baseline = run.expectation, run.baseline

    def plain_step(self, start: Expectation, structure: Structure, rule: Convergence) -> EMRun:
        """One step, on any table."""
        mixture = maximise(start.statistics, structure, self.prior, self.noise)
        statistics, likelihood = after = expect(self.table, mixture, self.variances_only)
        change = likelihood - start.log_likelihood
        # With sampled completions the likelihood never settles, and its first fall marks the end.
        converged = has_converged(rule, abs(change) if self.table.is_exact else change, likelihood)
        return EMRun(
            1,
            converged,
            rule.baseline,
            likelihood,
            lambda: mixture,
            lambda: statistics,
            lambda _: cheeseman_stutz(mixture, after, self.prior),
        )

    def compiled_steps(
        self, start: Expectation, structure: Structure, rule: Convergence, most: int, scoring: bool
    ) -> EMRun:
        """The same steps, up to `most` at a time, on a table that is `listed`."""
        listing, prior, k = self._listing, self.prior, len(structure.graphs)
        counts, components = start.statistics
        parts = concatenate(components)
        groups = locate(listing.configs, parts.configs, np.arange(len(parts.states)), parts.states)
        if groups.max(initial=0) == len(listing.configs):  # the statistics are of other rows
            first = maximise(start.statistics, structure, prior, self.noise)
            start = expect(self.table, first, self.variances_only)
            if math.isnan(rule.baseline):
                rule = rule._replace(baseline=float(start.log_likelihood))
            return self.compiled_steps(start, structure, rule, most, scoring)
        firsts = np.array([0, *accumulate(len(own.weights) for own in components)])
        prior_counts = prior.weight_counts(k, self.noise is not None)
        cells = k * len(listing.owners) * self.table.data.n_variables
        steps, converged, baseline, correction, places, history = take_steps(
            listing,
            np.array(structure.graphs),
            structure.roles,
            prior,
            Start(counts, prior_counts, parts, firsts, groups, float(start.log_likelihood)),
            min(most, 1 + CELLS_PER_CALL // cells),
            rule,
            scoring,
        )
        likelihood, *last = history[-1]

        def get_mixture() -> Mixture:
            before = self._gathered(places, *history[0][1:]) if history[1:] else start.statistics
            return maximise(before, structure, prior, self.noise)

        get_statistics = cache(lambda: self._gathered(places, *last))

        def get_score(mixture: Mixture) -> float:
            if scoring:
                return likelihood + correction + weights_correction(last[0], mixture, prior)
            return cheeseman_stutz(mixture, Expectation(get_statistics(), likelihood), prior)

        return EMRun(steps, converged, baseline, likelihood, get_mixture, get_statistics, get_score)

    def _is_compiled(self, structure: Structure) -> bool:
        if isinstance(self.table, GaussianTable) and complete.is_triangular(structure.graphs):
            return False
        return self.table.listed is not None

    @cached_property
    def _listing(self) -> Listing:
        batch = self.table.listed
        assert batch is not None
        data, owners, configs, groups = batch.cases
        noise = np.empty(0) if self.noise is None else noise_log_density(data, self.noise)
        labels = np.empty(0, np.int64) if data.labels is None else data.labels
        cases = data.states, configs, batch.columns, owners, groups
        return Listing(*cases, cells_of(data), data.weights, noise, labels)

    def _gathered(
        self, places: list[Ints], counts: Floats, shares: Floats, gaussians: list[tuple]
    ) -> MixtureStatistics:
        """Ec: the complete statistics of one of the kernel's E steps."""
        states, configs, _, _, groups, cells, *_ = self._listing
        if isinstance(self.table, GaussianTable):
            own = complete.statistics(cells.low, shares[: len(places)], self.variances_only)
            return MixtureStatistics(counts, own)
        components = []
        for weights, found, cases in zip(shares, gaussians, places, strict=False):
            moments = Gaussians(*found).take(cases)[1:]
            components.append(gather(Statistics(states, configs, weights, *moments), groups))
        return MixtureStatistics(counts, tuple(components))
