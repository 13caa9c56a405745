from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mdaglib.core.parameters import maximise
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import expect
from mdaglib.inference.prepared import prepare
from mdaglib.learning.em import PlainEM, run_em
from mdaglib.learning.em_kernel import KernelEM
from tests import oracles


def log_prior(mixture, prior):
    """The Normal-Wishart density of each Gaussian, and the Dirichlet in natural parameters."""
    counts = prior.weight_counts(len(mixture.components), mixture.noise is not None)
    total = counts @ np.log(mixture.weights)
    for component in mixture.components:
        for table in component.tables:
            n_states = table.probabilities.shape[1]
            cell = prior.ess / n_states / component.states[table.given].prod()
            total += cell * np.log(table.probabilities * n_states).sum()
        if n := component.n_continuous:
            _, mean, covariance = oracles.joint(component, ())
            wishart = stats.wishart(prior.degrees + n, np.linalg.inv(prior.tau))
            total += wishart.logpdf(np.linalg.inv(covariance))
            total += stats.multivariate_normal(prior.mean, covariance / prior.nu).logpdf(mean)
    return total


@pytest.mark.parametrize("states, n", [([], 4), ([2, 3, 2, 2], 0)])
@pytest.mark.parametrize("gaps", [0, 0.25])
def test_the_map_objective_never_falls(each_rng, states, n, gaps):
    data = oracles.random_data(each_rng, 60, states, n, gaps)
    mixture = oracles.random_mixture(each_rng, states, n, k=3, noise=True)
    prior, objectives = oracles.random_prior(each_rng, n), []
    for _ in range(40):
        mixture = run_em(data, mixture, prior, 1).mixture
        objectives.append(log_density(data, mixture).sum() + log_prior(mixture, prior))
    assert np.diff(objectives).min() > -1e-9
    assert objectives[-1] > objectives[0] + 0.1


@pytest.mark.parametrize("states, n", [([2, 3], 3), ([3, 2, 2], 0), ([], 3)])
@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize("sharing", [False, True])
def test_the_kernel_takes_the_same_steps_as_plain_em(each_rng, states, n, noise, sharing):
    data = oracles.random_data(each_rng, 60, states, n, gaps=0.2)
    if n:  # one column is seen only through intervals
        widths = np.eye(n)[0] * each_rng.random((60, 1))
        ends = np.stack([data.continuous - widths, data.continuous + widths])
        data = replace(data, intervals=ends)
    mixture = oracles.random_mixture(each_rng, states, n, k=3, noise=noise)
    table, prior = prepare(data), oracles.random_prior(each_rng, n)
    if sharing:
        structure = oracles.random_structure(each_rng, len(states), n, k=3)
        mixture = maximise(expect(table, mixture).statistics, structure, prior, mixture.noise)
    plain = PlainEM(table, mixture, prior, False)
    kernel = KernelEM(*table.batches, mixture, prior)
    for _ in range(5):
        assert kernel.step() == pytest.approx(plain.step(), rel=1e-9)
    ours, theirs = (log_density(data, em.mixture) for em in (kernel, plain))
    np.testing.assert_allclose(ours, theirs, atol=1e-7)


def test_em_stops_by_the_papers_ratio(rng):
    data, prior = oracles.random_data(rng, 200, [], 3), oracles.random_prior(rng, 3)
    start = mixture = oracles.random_mixture(rng, [], 3)
    run = run_em(data, start, prior, 1000, tol=1e-6)
    path = [log_density(data, start).sum()]
    for _ in range(run.steps):
        mixture = run_em(data, mixture, prior, 1).mixture
        path.append(log_density(data, mixture).sum())
    ratios = np.abs(np.diff(path) / (np.array(path[1:]) - path[0]))
    assert run.converged and ratios[-1] < 1e-6 < ratios[:-1].min()
    assert not run_em(data, start, prior, run.steps - 1, tol=1e-6).converged


def test_a_least_gain_ends_even_a_fixed_number_of_steps(rng):
    data, prior = oracles.random_data(rng, 200, [], 3, 0.2), oracles.random_prior(rng, 3)
    mixture = oracles.random_mixture(rng, [], 3, k=3)
    assert run_em(data, mixture, prior, 30).steps == 30
    steps = run_em(data, mixture, prior, 30, least_gain=1.0).steps
    runs = (run_em(data, mixture, prior, n) for n in range(steps - 2, steps + 1))
    before, last = np.diff([run.expectation.log_likelihood for run in runs])
    assert before > 1 >= abs(last)
