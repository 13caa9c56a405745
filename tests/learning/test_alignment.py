import numpy as np
from sklearn.metrics import adjusted_rand_score

from mdaglib.core.data import Dataset
from mdaglib.learning.alignment import realigned
from mdaglib.learning.initialisation import independent_component
from mdaglib.learning.settings import Settings
from mdaglib.learning.views import make_view
from mdaglib.search.constraints import Constraints


def test_groups_that_are_crossed_between_two_sites_are_matched(rng):
    group, site = np.arange(400) % 2, np.arange(400) // 200
    values = rng.normal(size=(400, 2)) + 8 * group[:, None] + 20 * site[:, None]
    data, free = Dataset(site[:, None], values, np.array([2])), Constraints.none(1, 2)
    adjusting = Constraints(free.allowed, free.required, 2, covariates=(0,))
    view = make_view(data, Settings(init="auto", constraints=adjusting))
    shares, fillers = np.eye(2)[group ^ site].T.copy(), [independent_component(data)] * 2
    crossed = view.settle(view.from_responsibilities(shares, fillers, view.bare(2)))

    def agreement(fit):
        return adjusted_rand_score(group, view.responsibilities(fit.mixture).argmax(axis=0))

    assert agreement(crossed) < 0.1 and agreement(realigned(view, crossed)) == 1
