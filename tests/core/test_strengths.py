import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import from_arcs
from mdaglib.core.parameters import estimate_component
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.core.strengths import arc_strengths
from mdaglib.inference.expectation import observed_statistics
from tests import oracles


def strengths(data, arcs):
    n = data.n_continuous
    weak = Prior.build(NormalWishart(0, 1e-9, n + 1e-9, 1e-9), n, ess=1e-9)
    graph = from_arcs(data.n_variables, arcs)
    return arc_strengths(estimate_component(observed_statistics(data), graph, weak))


def test_a_gaussian_arc_has_its_partial_correlation(each_rng):
    data = oracles.random_data(each_rng, 100, [], 3)
    r = np.corrcoef(data.continuous.T)
    partial = (r[0, 2] - r[0, 1] * r[1, 2]) / np.sqrt((1 - r[0, 1] ** 2) * (1 - r[1, 2] ** 2))
    strength, sign = strengths(data, [(0, 2), (1, 2)])[0, 2]
    assert sign * strength == pytest.approx(partial)


def test_a_discrete_arc_has_its_mutual_information(rng):
    data = oracles.random_data(rng, 200, [3, 4], 0)
    information = mutual_info_score(*data.discrete.T)
    assert strengths(data, [(0, 1)])[0, 1] == pytest.approx(
        (np.sqrt(1 - np.exp(-2 * information)), 0)
    )


def test_a_shift_between_two_groups_has_the_point_biserial_correlation(rng):
    group, error = np.repeat([0, 1], 50), np.tile(rng.normal(size=50), 2)
    data = Dataset(group[:, None], (error + 1.5 * group)[:, None], np.array([2]))
    expected = np.corrcoef(group, data.continuous[:, 0])[0, 1]
    assert strengths(data, [(0, 1)])[0, 1] == pytest.approx((expected, 1))


def test_the_sign_of_two_states_is_given_the_other_parents(rng):
    group = np.repeat([0, 1], 200)
    x = 3 * group + rng.normal(size=400)
    y = x - group + rng.normal(0, 0.5, 400)
    data = Dataset(group[:, None], np.column_stack([x, y]), np.array([2]))
    found = strengths(data, [(0, 1), (0, 2), (1, 2)])
    assert (found[0, 1][1], found[0, 2][1]) == (1, -1)
