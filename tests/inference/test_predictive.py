"""The posterior predictive of rows with gaps, where a rare category makes it far from Gaussian."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import from_arcs
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import estimate_component
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import observed_statistics
from mdaglib.inference.sampling import draw_missing, sample

STATES = np.array([2])


def model(rng, arcs, rare=3):
    """A category, and three numbers; the category is 1 in only `rare` rows."""
    values = rng.normal(size=(200, 3)).cumsum(axis=1)
    data = Dataset((np.arange(200) < rare)[:, None], values, STATES)
    prior = Prior.build(NormalWishart(0, 0.03, 4, 0.05), 3)
    component = estimate_component(observed_statistics(data), from_arcs(4, arcs), prior)
    return Mixture(np.ones(1), (component,))


def integral(mixture, row):
    """The density of a row of the rare category, summed over a fine grid for its one gap."""
    steps = np.linspace(-9, 9, 6001)
    values = np.where(np.isnan(row), np.sinh(steps)[:, None], row)
    terms = log_density(Dataset(np.ones((6001, 1)), values, STATES), mixture, posterior=True)
    return logsumexp(terms, b=np.cosh(steps) * (steps[1] - steps[0]))


@pytest.mark.parametrize(
    "arcs, row, error",
    [
        ([(0, 1), (1, 2)], [9, 8, np.nan], 1e-4),  # a gap that touches nothing
        ([(0, 1), (1, 2), (0, 3), (2, 3)], [9, 8, np.nan], 1e-4),  # a leaf
        ([(0, 1), (2, 3)], [9, np.nan, 1], 0.02),  # a parent elsewhere
        ([(0, 2), (1, 2)], [np.nan, 9, 1], 2.5),  # a parent of the rare category's own child
    ],
)
def test_a_gap_is_integrated_out(each_rng, arcs, row, error):
    mixture, data = model(each_rng, arcs), Dataset([[1]], [row], STATES)
    found = log_density(data, mixture, posterior=True)[0]
    assert found == pytest.approx(integral(mixture, np.array(row)), abs=error)
    assert found > log_density(data, mixture)[0] + 1


def test_an_interval_has_the_mass_of_the_student_t(rng):
    mixture, grid = model(rng, [(0, 1)]), np.linspace(5, 7, 2001)
    values = np.column_stack([grid, np.full((2001, 2), np.nan)])
    densities = np.exp(log_density(Dataset(np.ones((2001, 1)), values, STATES), mixture, True))
    cell = Dataset([[1]], values[:1], STATES, intervals=values[[[0], [-1]]])
    assert np.exp(log_density(cell, mixture, True)) == pytest.approx(
        np.trapezoid(densities, grid), rel=0.02
    )


def test_draws_given_a_category_agree_with_filtered_samples(rng):
    mixture = model(rng, [(0, 1), (0, 2), (1, 2), (2, 3)], rare=4)
    every = sample(mixture, 200_000, rng, posterior=True)[0]
    blank = Dataset([[1]], np.full((1, 3), np.nan), STATES)
    given = draw_missing(blank, mixture, np.zeros(5000, int), rng, posterior=True)[0]
    filtered = every.continuous[every.discrete[:, 0] == 1]
    assert stats.ks_2samp(given.continuous, filtered).pvalue.min() > 1e-3
