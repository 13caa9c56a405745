"""EM on one digit, beside scikit-learn's GaussianMixture."""

import warnings
from collections.abc import Iterator
from functools import partial

from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from benchmarks.inputs import Inputs
from benchmarks.timing import Row, duration, medians
from mdaglib import MDAG, NormalWishart
from mdaglib.core.data import Dataset
from mdaglib.learning.em import run_em
from mdaglib.learning.fitting import random_stream
from mdaglib.learning.loop import Fit
from mdaglib.learning.settings import Settings
from mdaglib.selection.views import make_view

K, STEPS = 5, 100
PRIOR = NormalWishart(mean=64, nu=2, alpha=66, tau=1)


def run(inputs: Inputs) -> Iterator[Row]:
    pixels, repeats = inputs.pixels, inputs.repeats
    warnings.simplefilter("ignore", ConvergenceWarning)
    data = Dataset.from_continuous(pixels)

    def peer(structure: str) -> GaussianMixture:
        return GaussianMixture(K, covariance_type=structure, tol=0, max_iter=STEPS, random_state=0)

    for structure in "full", "diag":
        # Both sides continue from a fitted model, so that neither pays for its start.
        fit = clustered_fit(data, K, Settings(structure=structure, prior=PRIOR, init="auto"))
        ours = partial(
            run_em, data, fit.mixture, fit.prior, STEPS, variances_only=structure == "diag"
        )
        theirs = peer(structure).set_params(warm_start=True).fit(pixels)
        times = medians([ours, partial(theirs.fit, pixels)], repeats)
        yield _row(f"an EM step, {structure}", *(seconds / STEPS for seconds in times))

    paper = MDAG(
        K, noise=(0, 256), prior=PRIOR, search="greedy", init="paper", n_init=1, random_state=0
    )
    times = medians([partial(paper.fit, pixels), partial(peer("full").fit, pixels)], repeats)
    yield _row(f"a whole MDAG fit, beside {STEPS} full steps", *times)


def clustered_fit(data: Dataset, k: int, settings: Settings) -> Fit:
    """One start from k-means, as GaussianMixture makes."""
    view, rng = make_view(data, settings), random_stream(0, k, 0)
    return view.learn_in_full(view.start(k, rng), view.search(rng))


def _row(case: str, ours: float, theirs: float) -> Row:
    return {
        "case": case,
        "mdag": duration(ours),
        "GaussianMixture": duration(theirs),
        "times faster": f"{theirs / ours:.1f}",
    }
