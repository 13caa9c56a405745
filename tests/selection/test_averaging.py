import numpy as np

from mdaglib.selection import averaging
from mdaglib.selection.records import ShapedFit
from tests import oracles


def as_fit(mixture):
    return ShapedFit(mixture, None, 0.0, 0.0, True, ())


def test_support_among_single_dags_is_the_share_that_join_a_pair(rng):
    mixtures = [oracles.random_mixture(rng, [], 4, k=1) for _ in range(5)]
    skeletons = [m.graphs[0] | m.graphs[0].T for m in mixtures]
    support = averaging.arc_support(oracles.random_data(rng, 10, [], 4), [*map(as_fit, mixtures)])
    np.testing.assert_allclose(support[0], np.mean(skeletons, axis=0))
