import pickle

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from mdaglib import MDAG, MDAGClassifier, MDAGImputer


@pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")
@parametrize_with_checks([MDAG(max_components=2, n_init=1), MDAGClassifier(), MDAGImputer(1)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator, best", [(MDAG, 2), (MDAGClassifier, 1)])
def test_grid_search_over_a_pipeline(with_gaps, two_groups, estimator, best):
    pipeline = make_pipeline(StandardScaler(), estimator(n_init=1, random_state=0))
    name = f"{estimator.__name__.lower()}__n_components"
    search = GridSearchCV(pipeline, {name: [1, 2]}, cv=KFold(2, shuffle=True, random_state=0))
    search.fit(two_groups[0][["x", "y", "z"]], two_groups[1])
    assert search.best_params_ == {name: best}


def test_pickle(fitted, with_gaps):
    copy = pickle.loads(pickle.dumps(fitted))
    np.testing.assert_array_equal(copy.score_samples(with_gaps), fitted.score_samples(with_gaps))
