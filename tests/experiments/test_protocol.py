"""The paper's search over k."""

from experiments.shared.protocol import fit_until_fallen
from mdaglib.core.data import Dataset
from mdaglib.core.priors import NormalWishart
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.settings import Settings


def test_the_search_returns_the_fit_for_the_true_number_of_distant_groups(rng):
    data = Dataset.from_continuous(rng.normal(size=(300, 2)) + 12 * rng.integers(2, size=(300, 1)))
    settings = Settings(prior=NormalWishart(6, 0.01, 4, 1), search="greedy", init="paper")
    fit = fit_until_fallen(data, 1000, settings, seed=0)  # far too many to fit them all
    assert len(fit.mixture.components) == 2
    assert fit.cs_score == fit_mixture(data, 2, settings, 0).cs_score
