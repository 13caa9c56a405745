import itertools
from functools import cache

import numpy as np
import pytest
from scipy import integrate
from scipy.special import entr, logsumexp

from mdaglib.core.data import Dataset
from mdaglib.core.model import Noise
from mdaglib.core.priors import NormalWishart
from mdaglib.core.scores import dag_score
from mdaglib.inference.density import classify
from mdaglib.inference.expectation import expect
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.settings import Settings
from tests import oracles


def prior_for(n):
    return NormalWishart(0, 1, n + 2, 2)


@pytest.mark.parametrize("states, n", [([], 4), ([2, 3], 2)])
def test_it_is_exact_for_one_component(each_rng, states, n):
    data = oracles.random_data(each_rng, 40, states, n)
    fit = fit_mixture(data, 1, Settings(prior=prior_for(n)), seed=0)
    exact = oracles.evidence(data, fit.mixture.graphs[0], fit.prior)
    assert fit.cs_score == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("noise", [None, Noise(-20.0, 20.0)])
def test_it_is_never_above_the_enumerated_marginal_likelihood(each_rng, noise):
    x = each_rng.normal(size=(7, 2)) + 5 * (np.arange(7) % 2)[:, None]
    data = Dataset.from_continuous(x)
    fit = fit_mixture(data, 2, Settings(prior=prior_for(2), noise=noise, n_init=3), seed=0)
    counts, terms = fit.prior.weight_counts(2, noise is not None), []

    @cache
    def evidence(c, rows):
        return oracles.evidence(data.take(np.array(rows)), fit.mixture.graphs[c], fit.prior)

    for labels in map(np.array, itertools.product(range(len(counts)), repeat=7)):
        term = oracles.multinomial_evidence(np.bincount(labels, minlength=len(counts)), counts)
        term += sum(evidence(c, tuple(labels == c)) for c in range(2))
        terms.append(term - (labels == 2).sum() * np.log(40.0**2))
    assert logsumexp(terms) - 3 < fit.cs_score <= logsumexp(terms)


def test_the_correction_is_the_entropy_of_the_responsibilities(rng):
    data = oracles.random_data(rng, 100, [], 3)
    fit = fit_mixture(data, 3, Settings(prior=prior_for(3), max_em_steps=3, max_phases=1), seed=0)
    counts, components = expect(data, fit.mixture).statistics
    complete = oracles.multinomial_evidence(counts, fit.prior.weight_counts(3, False)) + sum(
        dag_score(s, g, fit.prior) for s, g in zip(components, fit.mixture.graphs, strict=True)
    )
    entropy = entr(classify(data, fit.mixture)[1]).sum()
    assert entropy > 1 and fit.cs_score == pytest.approx(complete + entropy)


def test_with_gaps_it_is_just_below_the_integral_over_them(each_rng):
    whole = oracles.random_data(each_rng, 40, [2], 2)
    codes, values = whole.discrete.copy(), whole.continuous.copy()
    codes[0, 0], values[1, 1] = -1, np.nan
    settings = Settings(structure="full", prior=prior_for(2))
    fit = fit_mixture(Dataset(codes, values, whole.states), 1, settings, seed=0)

    def log_evidence(state, value):
        codes[0, 0], values[1, 1] = state, value
        return oracles.evidence(
            Dataset(codes, values, whole.states), *fit.mixture.graphs, fit.prior
        )

    grid = np.linspace(-25, 25, 201)
    ratios = [[np.exp(log_evidence(s, v) - fit.cs_score) for v in grid] for s in range(2)]
    assert 0 <= np.log(integrate.simpson(ratios, x=grid).sum()) < 0.3
