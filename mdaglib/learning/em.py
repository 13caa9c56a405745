"""Parameter search: EM for the MAP parameters of a fixed structure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from mdaglib.core.model import Mixture
from mdaglib.core.parameters import maximise
from mdaglib.core.priors import Prior
from mdaglib.core.roles import OWN
from mdaglib.inference.expectation import Expectation, expect
from mdaglib.inference.prepared import GaussianTable, Prepared, Rows, prepare
from mdaglib.learning.em_kernel import KernelEM

KERNEL_CASES = 4000
"""Beyond this many completed rows Python's share of a step is slight, and the kernel saves none."""


@dataclass(frozen=True, eq=False)
class EMRun:
    em: "PlainEM | KernelEM"
    expectation: Expectation  # under `mixture`
    steps: int
    converged: bool
    baseline: float

    @cached_property
    def mixture(self) -> Mixture:
        """It is built only if asked for, since a search needs no more than the statistics."""
        return self.em.mixture


def run_em(
    rows: Rows,
    mixture: Mixture,
    prior: Prior,
    max_steps: int,
    tol: float | None = None,
    *,
    expectation: Expectation | None = None,
    baseline: float | None = None,
    least_gain: float = 0.0,
    variances_only: bool = False,
    check: Callable[[], None] | None = None,
) -> EMRun:
    """Take `max_steps` steps or, given a tolerance, stop sooner as in the paper's Section 6.

    EM has converged when a step changes the log likelihood by less than `least_gain` plus `tol`
    times its change since `baseline`, the log likelihood at initialisation (by default, that of
    `mixture`). `expectation` saves the first E step, if the caller has it. `check` is called
    before each step, and can raise to end the run. `variances_only` is as in `expect`.
    """
    table = prepare(rows)
    if expectation is None:
        em = _begin(table, mixture, prior, variances_only)
        likelihood = em.step()
    else:
        mixture = maximise(expectation.statistics, mixture.structure, prior, mixture.noise)
        em = _begin(table, mixture, prior, variances_only)
        likelihood = expectation.log_likelihood
    baseline = likelihood if baseline is None else baseline
    may_converge = tol is not None or least_gain > 0
    least_gain += 1e-12 * table.data.total * table.data.n_variables  # for rounding
    steps, converged = 0, False
    while steps < max_steps and not converged:
        if check is not None:
            check()
        before = likelihood
        likelihood = em.step()
        steps += 1
        # With sampled completions the likelihood never settles, and its first fall marks the end.
        change = abs(likelihood - before) if table.is_exact else likelihood - before
        converged = may_converge and change <= least_gain + (tol or 0) * abs(likelihood - baseline)
    return EMRun(em, em.expectation, steps, bool(converged), baseline)


class PlainEM:
    """EM from one mixture, on any table."""

    def __init__(
        self, table: Prepared, mixture: Mixture, prior: Prior, variances_only: bool
    ) -> None:
        self.table = table
        self.mixture = mixture
        self.prior = prior
        self.variances_only = variances_only
        self.expectation: Expectation
        self.has_stepped = False

    def step(self) -> float:
        """An M step, unless this is the first call, and an E step. Returns the log likelihood."""
        if self.has_stepped:
            statistics = self.expectation.statistics
            before = self.mixture
            self.mixture = maximise(statistics, before.structure, self.prior, before.noise)
        self.expectation = expect(self.table, self.mixture, self.variances_only)
        self.has_stepped = True
        return self.expectation.log_likelihood


def _begin(
    table: Prepared, mixture: Mixture, prior: Prior, variances_only: bool
) -> PlainEM | KernelEM:
    has_fast_path = isinstance(table, GaussianTable) and (mixture.structure.roles == OWN).all()
    batch = None if has_fast_path or len(table.data) > KERNEL_CASES else table.listed
    if batch is not None and len(batch.cases.owners) <= KERNEL_CASES:
        return KernelEM(batch, mixture, prior)
    return PlainEM(table, mixture, prior, variances_only)
