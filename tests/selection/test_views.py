"""What a view adds to Cheeseman-Stutz, so that fits of any shapes, roles and sizes compare."""

from dataclasses import replace

import numpy as np
import pytest

from mdaglib.core.data import Dataset
from mdaglib.core.roles import COMMON, OWN, Structure
from mdaglib.inference.expectation import expect
from mdaglib.learning.cheeseman_stutz import cheeseman_stutz
from mdaglib.learning.initialisation import independent_component
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.selection.views import make_view
from mdaglib.shapes.measure import PLAIN


def cost(view, labels, roles=None):
    """How far below Cheeseman-Stutz a view scores this division of the rows."""
    k = labels.max() + 1
    shares, fillers = np.eye(k)[labels].T.copy(), [independent_component(view.data)] * k
    mixture = view.from_responsibilities(shares, fillers, Structure.of(view.bare(k).graphs, roles))
    plain = cheeseman_stutz(mixture, expect(view.table, mixture), view.prior)
    return plain - view.score(mixture).cs_score


@pytest.fixture
def data(rng):
    return Dataset.from_continuous(rng.normal(size=(100, 2)))


def test_a_shape_costs_its_charge(data):
    view = make_view(data, Settings(), [PLAIN, replace(PLAIN, charge=4.0)])
    assert cost(view, np.zeros(100, int)) == pytest.approx(4)


def test_shared_nodes_cost_their_prior_odds(data):
    """Two nodes have five counts of roles besides the paper's, and two ways to make one common."""
    view = make_view(data, Settings(constraints=replace(Constraints.none(0, 2), sharing=True)))
    assert cost(view, np.arange(100) % 2) == pytest.approx(0, abs=1e-9)
    assert cost(view, np.arange(100) % 2, np.array([COMMON, OWN])) == pytest.approx(np.log(5 * 2))


def test_a_component_of_three_rows_costs_half_the_penalty(data):
    labels = (np.arange(100) < 3).astype(int)
    assert cost(make_view(data, Settings()), labels) == pytest.approx(25 / 2, abs=2)
