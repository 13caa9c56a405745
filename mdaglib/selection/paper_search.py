"""The paper's search over sizes, for `init="paper"`, on a table whose shapes may be unknown."""

from dataclasses import replace

import numpy as np

from mdaglib.learning.choice import choose_k, size
from mdaglib.learning.fitting import distinct_starts, random_stream
from mdaglib.selection.merging import without
from mdaglib.selection.outer import OuterSearch, Progress
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.views import View

EMPTY = 0.01
"""The expected count of rows up to which a component holds none."""


class PaperSearch(OuterSearch):
    """Each size from its own random starts, each learned to the end. It makes no moves."""

    def run(self, progress: Progress) -> None:
        if self.wanted:
            self._fit_size(self.wanted, progress)
            return
        sizes = range(self.fewest, self.most + 1)
        chosen = self.pool.best(sizes[choose_k(self._fit_size(k, progress) for k in sizes).k - 1])
        self.pool.add([_without_empty_components(self.problem.view(chosen.shapes), chosen)])

    def _fit_size(self, k: int, progress: Progress) -> float:
        """Returns the size's best score."""
        problem = self.problem
        shapes = self.pool.best(k - 1).shapes if k - 1 in self.pool.fits else problem.initial_shapes
        view = problem.view(shapes)
        starts = range(distinct_starts(view.data, k, view.settings))
        jobs = [(view, k, random_stream(self.seed, k, start)) for start in starts]
        self.pool.add(self.workers.map(_fit_start, jobs))
        problem.clock.has_model = True

        best = self.pool.best(k)
        reshaped = problem.with_joint_changes(best)
        shapes = problem.best_shapes(reshaped)
        if shapes != best.shapes:
            view, start = problem.reshaped(reshaped, shapes)
            self.pool.add([view.learn_in_full(start, view.search(random_stream(self.seed, k)))])
        self.learned = self.pool
        progress(f"tried k = {k}", self.leader)
        return self.pool.score(k)


def _fit_start(view: View, k: int, rng: np.random.Generator) -> ShapedFit:
    return view.learn_in_full(view.start(k, rng), view.search(rng))


def _without_empty_components(view: View, fit: ShapedFit) -> ShapedFit:
    """The smaller model that a fit amounts to, if some of its components hold no rows."""
    mixture = fit.mixture
    k = size(fit)
    prior_counts = view.prior.weight_counts(k, mixture.noise is not None)
    counts = mixture.weights * (view.data.total + prior_counts.sum()) - prior_counts
    empty = [c for c in range(view.data.n_labels, k) if counts[c] <= EMPTY]
    if not 0 < len(empty) < k:
        return fit
    smaller = view.score(without(mixture, empty))
    return replace(smaller, converged=fit.converged, history=fit.history)
