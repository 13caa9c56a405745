import numpy as np
import pytest

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import empty_graph, to_arcs
from mdaglib.core.model import Noise
from mdaglib.core.parameters import estimate_component
from mdaglib.core.roles import Structure
from mdaglib.inference.expectation import observed_statistics
from mdaglib.inference.prepared import prepare
from mdaglib.learning.initialisation import initial_graph, paper_start
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from tests import oracles


def test_draws_have_the_conjugate_distribution_with_sample_size_200(rng):
    data, prior = oracles.random_data(rng, 500, [3], 2), oracles.random_prior(rng, 2)
    mode = estimate_component(observed_statistics(data), empty_graph(3), prior)
    drawn = paper_start(
        prepare(data), Structure.of([empty_graph(3)] * 1500), prior, None, Settings(), rng
    ).components
    (centre,), local = mode.regressions, [component.regressions[0] for component in drawn]
    z = np.vstack([(r.intercepts - centre.intercepts) / np.sqrt(r.variances / 200) for r in local])
    np.testing.assert_allclose([z.mean(), z.std()], [0, 1], atol=0.06)
    chi2 = np.vstack([200 * centre.variances / r.variances for r in local])
    np.testing.assert_allclose([chi2.mean(), chi2.std()], [201, np.sqrt(402)], atol=1.2)
    p = mode.tables[0].probabilities[0]
    tables = np.vstack([component.tables[0].probabilities for component in drawn])
    np.testing.assert_allclose(tables.std(axis=0), np.sqrt(p * (1 - p) / 201), rtol=0.08)


def test_the_three_ways_to_start_the_weights(rng):
    data, prior = oracles.random_data(rng, 20, [], 2), oracles.random_prior(rng, 2)

    def weights(method):
        settings = Settings(init_weights=method)
        return paper_start(
            prepare(data),
            Structure.of([empty_graph(2)] * 3),
            prior,
            Noise(-9.0, 9.0),
            settings,
            rng,
        ).weights

    np.testing.assert_allclose(weights("equal"), 0.25)
    np.testing.assert_allclose(weights("prior"), [0.33, 0.33, 0.33, 0.01])
    first, second = weights("random"), weights("random")
    assert first.sum() == pytest.approx(1) and not np.allclose(first, second)


def test_hidden_variables_start_as_parents_of_all_they_may_be():
    # Variables: observed discrete, hidden discrete, observed continuous, hidden continuous.
    data = Dataset([[0, -1]], [[1.0, np.nan]], np.array([2, 2]))
    assert to_arcs(initial_graph(data, "dag", Constraints.none(2, 2))) == [(1, 0), (1, 2), (3, 2)]
