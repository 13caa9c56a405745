"""The search over sizes of the paper's Section 5, for `init="paper"`."""

from dataclasses import replace

import numpy as np

from mdaglib.learning.fitting import distinct_starts, fit_start, random_stream
from mdaglib.learning.loop import Fit
from mdaglib.learning.moves import without
from mdaglib.learning.outer import OuterSearch, Progress
from mdaglib.learning.selection import PATIENCE, size
from mdaglib.learning.views import View

EMPTY = 0.01
"""The expected count of rows up to which a component holds none."""


class PaperSearch(OuterSearch):
    """Each size from its own random starts, each learned to the end. It makes no moves."""

    def run(self, progress: Progress) -> None:
        k = improved_at = (self.wanted or 1) - 1
        while k < min(self.wanted or self.most, improved_at + PATIENCE):
            k += 1
            before = self.leader if self.pool.fits else None
            self._fit_size(k)
            progress(f"tried k = {k}", self.leader)
            if self.leader is not before:
                improved_at = k

    def _fit_size(self, k: int) -> None:
        problem = self.problem
        shapes = self.pool.best(k - 1).shapes if k - 1 in self.pool.fits else problem.initial_shapes
        view = problem.view(shapes)
        jobs = [(view, k, self.seed, start) for start in range(distinct_starts(view, k))]
        fits = self.workers.map(fit_start, jobs)
        self.pool.add(fits)
        problem.clock.has_model = True
        if self.wanted is None:
            self.pool.add(_without_empty_components(view, fit) for fit in fits)

        best = self.pool.best(k)
        reshaped = problem.with_joint_changes(best)
        shapes = problem.refined_shapes(reshaped)
        if shapes != best.shapes:
            view, start = problem.reshaped(reshaped, shapes)
            self.pool.add([view.learn(start, view.search(random_stream(self.seed, k)))])
        self.finished = self.pool


def _without_empty_components(view: View, fit: Fit) -> Fit:
    """The smaller model that a fit amounts to, if some of its components hold no rows."""
    mixture = fit.mixture
    k = size(fit)
    prior_counts = view.prior.weight_counts(k, mixture.noise is not None)
    counts = mixture.weights * (view.data.total + prior_counts.sum()) - prior_counts
    empty = np.flatnonzero(counts[:k] <= EMPTY).tolist()
    if not 0 < len(empty) < k:
        return fit
    smaller = view.score(without(mixture, empty))
    return replace(smaller, converged=fit.converged, history=fit.history)
