"""Compiling every kernel ahead of use: `python -m mdaglib.warmup`."""

from dataclasses import replace

import numpy as np

from mdaglib.core.configurations import determines
from mdaglib.core.data import Dataset
from mdaglib.core.model import Noise
from mdaglib.core.priors import NormalWishart
from mdaglib.core.scores import family_score
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import expect
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.selection.reshaping import Chooser
from mdaglib.selection.views import TRIAL, make_view
from mdaglib.shapes.measure import Count
from mdaglib.shapes.tally import Tally


def compile_kernels(continuous_only: bool = False) -> None:
    """Fit tiny models along every path, which leaves the compiled kernels in numba's cache.

    `continuous_only` stops after those of the paper's studies: greedy search, on Gaussian columns
    without gaps.
    """
    rng = np.random.default_rng(0)
    values = rng.random((40, 1)) + 0.01 * rng.random((40, 2))  # related, so that there are arcs
    numbers = Dataset.from_continuous(values)
    prior = NormalWishart(0.5, 2, 4, 0.01)
    brief = Settings(prior=prior, noise=Noise(0.0, 2.0), max_em_steps=2, max_phases=2)
    log_density(numbers, fit_mixture(numbers, 2, brief, seed=0).mixture)
    if continuous_only:
        return

    codes = (values[:, :1] + 0.3 * rng.random((40, 7)) > 0.6).astype(np.int16)
    mixed = Dataset(codes[:, :1].copy(), values, np.array([2]))
    codes[:4] = -1  # too many completions to list
    for data in numbers, mixed, Dataset(codes, values, np.full(7, 2)):
        for search in "order", "exact":
            mixture = fit_mixture(data, 2, replace(brief, search=search), seed=0).mixture
            log_density(data, mixture, posterior=True)
    data = Dataset(codes, (5 * values).round(), data.states)
    tallies = [Tally.of(column, data.weights) for column in data.continuous.T]
    menus = [Count.on_curves(tally, (False, False), 1.0) for tally in tallies]
    Chooser(data, menus).given_mixture([menu[0] for menu in menus], mixture)
    determines(codes, codes)
    sharing = replace(Constraints.none(data.n_discrete, data.n_continuous), sharing=True)
    view = make_view(data, replace(brief, prior=None, search="exact", constraints=sharing))
    view.learn(mixture, TRIAL)
    family_score(expect(view.table, mixture).statistics.components[0], view.prior, np.arange(1))


if __name__ == "__main__":
    compile_kernels()
