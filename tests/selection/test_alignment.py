import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from mdaglib import MDAG
from mdaglib.core.data import Dataset
from mdaglib.learning.initialisation import independent_component
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.selection.alignment import realigned
from mdaglib.selection.views import AMPLE, make_view


def test_groups_that_are_crossed_between_two_sites_are_matched(rng):
    group, site = np.arange(400) % 2, np.arange(400) // 200
    values = rng.normal(size=(400, 2)) + 8 * group[:, None] + 20 * site[:, None]
    data, free = Dataset(site[:, None], values, np.array([2])), Constraints.none(1, 2)
    adjusting = Constraints(free.allowed, free.required, 2, covariates=(0,))
    view = make_view(data, Settings(init="auto", constraints=adjusting))
    shares, fillers = np.eye(2)[group ^ site].T.copy(), [independent_component(data)] * 2
    crossed = view.learn(view.from_responsibilities(shares, fillers, view.bare(2)), AMPLE)

    def agreement(fit):
        return adjusted_rand_score(group, view.responsibilities(fit.mixture).argmax(axis=0))

    assert agreement(crossed) < 0.1 and agreement(realigned(view, crossed)) == 1


def test_a_fit_matches_the_groups_of_four_sites(each_rng):
    """The score can hardly tell the eight ways to match them apart."""
    group, site = np.arange(480) % 2, np.arange(480) // 120
    offsets = 20 * each_rng.normal(size=(4, 2))
    values = each_rng.normal(size=(480, 2)) + 8 * group[:, None] + offsets[site]
    table = pd.DataFrame(values, columns=["x", "y"]).assign(site=np.array(list("abcd"))[site])
    model = MDAG(2, covariates=["site"], shapes="gaussian", random_state=0).fit(table)
    assert adjusted_rand_score(group, model.predict(table)) == 1
