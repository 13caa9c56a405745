from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mdaglib.core.parameters import maximise
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import expect
from mdaglib.inference.prepared import prepare
from mdaglib.learning import em as em_module
from mdaglib.learning.cheeseman_stutz import cheeseman_stutz
from mdaglib.learning.em import EM, run_em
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
@pytest.mark.parametrize("gaps, labelled", [(0, False), (0, True), (0.2, False), (0.2, True)])
def test_the_kernel_takes_the_steps_of_expect_and_maximise(
    each_rng, states, n, noise, sharing, gaps, labelled
):
    data = oracles.random_data(each_rng, 60, states, n, gaps)
    data = replace(data, weights=each_rng.uniform(0.5, 2, 60))
    if labelled:
        data = replace(data, labels=each_rng.choice([-1, -1, 0, 1], 60), n_labels=2)
    if n and gaps:  # one column is seen only through intervals
        widths = np.eye(n)[0] * each_rng.random((60, 1))
        ends = np.stack([data.continuous - widths, data.continuous + widths])
        data = replace(data, intervals=ends)
    start = oracles.random_mixture(each_rng, states, n, k=3, noise=noise)
    table, prior = prepare(data), oracles.random_prior(each_rng, n)
    structure = start.structure
    if sharing:
        structure = oracles.random_structure(each_rng, len(states), n, k=3)
    first = expectation = expect(table, start)
    for steps in range(1, 5):
        mixture = maximise(expectation.statistics, structure, prior, start.noise)
        expectation = expect(table, mixture)
        run = EM(table, prior, start.noise).run(first, structure, steps, scoring=True)
        assert run.log_likelihood == pytest.approx(expectation.log_likelihood, rel=1e-9)
        assert run.cs_score == pytest.approx(cheeseman_stutz(mixture, expectation, prior), rel=1e-9)
        np.testing.assert_allclose(
            *(log_density(data, m) for m in (run.mixture, mixture)), atol=1e-7
        )


@pytest.mark.parametrize("rows", [slice(None), slice(20)])
def test_em_from_an_estimates_statistics_is_em_from_its_components(rng, rows, monkeypatch):
    """Also where the table lacks some of their configurations, and when the run is cut in calls."""
    data, prior = oracles.random_data(rng, 90, [3, 4, 4], 2), oracles.random_prior(rng, 2)
    start = oracles.random_mixture(rng, [3, 4, 4], 2, k=2)
    lazy, built = (
        maximise(expect(data, start).statistics, start.structure, prior, None) for _ in "ab"
    )
    assert len(built.components) == 2
    expected = run_em(data.take(rows), built, prior, 200, tol=1e-4)
    for cells in em_module.CELLS_PER_CALL, 1:
        monkeypatch.setattr(em_module, "CELLS_PER_CALL", cells)
        run = run_em(data.take(rows), lazy, prior, 200, tol=1e-4)
        assert run.steps == expected.steps > 2 and lazy.source is not None
        assert run.baseline == pytest.approx(expected.baseline)
        assert run.log_likelihood == pytest.approx(expected.log_likelihood)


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
    em = EM(prepare(data), prior, None)
    steps = em.run(em.begin(mixture), mixture.structure, 30, least_gain=1.0).steps
    runs = (run_em(data, mixture, prior, n) for n in range(steps - 2, steps + 1))
    before, last = np.diff([run.expectation.log_likelihood for run in runs])
    assert before > 1 >= abs(last)
