"""Rubin's rules, and draws that are fit for them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.imputation.bayes_mi import MI

from mdaglib import MDAG, MDAGError, MDAGWarning, pool

ESTIMATES, ERRORS = [1.2, 0.9, 1.6, 1.1, 1.4], [0.3, 0.35, 0.28, 0.31, 0.4]


def test_it_agrees_with_mice():
    """The figures are those of pool.scalar in R's mice 3.19, with n = 25 and k = 3, or n = Inf."""
    fields = ["estimate", "std_error", "df", "fmi"]
    small, large = (pool(ESTIMATES, ERRORS, df)[fields].iloc[0].tolist() for df in (22, None))
    assert small == pytest.approx([1.24, 0.4438468204, 7.2253395886, 0.5532884383])
    assert large == pytest.approx([1.24, 0.4438468204, 20.2294572674, 0.4924826142])


def test_it_agrees_with_statsmodels_and_keeps_the_terms(rng):
    copies = [pd.DataFrame(rng.normal(size=(50, 3)), columns=list("yab")) for _ in range(6)]
    fits = [sm.OLS(copy["y"], copy[["a", "b"]]).fit() for copy in copies]
    means, covariance, _ = MI._combine(
        None, [f.params for f in fits], [f.cov_params() for f in fits]
    )
    found = pool([f.params for f in fits], [f.bse[::-1] for f in fits])
    assert found.index.tolist() == ["a", "b"]
    np.testing.assert_allclose(found["estimate"], means)
    np.testing.assert_allclose(found["std_error"] ** 2, np.diagonal(covariance))


def test_equal_draws_give_the_ordinary_interval():
    found = pool([2.0, 2.0], [1.0, 1.0]).iloc[0]
    assert found[["upper", "p_value", "fmi"]].tolist() == pytest.approx([3.96, 0.0455, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1.0], [1.0]), "at least two draws"),
        (([1, 2], [1, 2, 3]), "has shape"),
        (([1, np.nan], [1, 1]), "no finite value"),
        (([1, 2], [1, -1]), "must be positive"),
        (([1, 2], [1, 1], 0), "df must be"),
        (([{"a": 1}] * 2, [{"b": 1}] * 2), "different terms"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(MDAGError, match=message):
        pool(*arguments)


@pytest.fixture
def weak_effects(rng):
    """Effects that are exactly 0.06 in the complete rows, which no search would give an arc."""
    table = pd.DataFrame(rng.normal(size=(600, 2)), columns=["a", "b"])
    table["arm"] = rng.choice(["drug", "placebo"], 600)
    design = sm.add_constant(pd.get_dummies(table, drop_first=True, dtype=float))
    errors = sm.OLS(rng.normal(size=300), design[:300]).fit().resid
    return table.assign(y=design[:300] @ [0, 0.06, 0.06, 0.12] + errors), design


def test_draws_keep_weak_effects_of_numbers_and_categories(weak_effects, one_search):
    table, design = weak_effects
    model = MDAG(1, resamples=25, random_state=0).fit(table)
    assert not model.graphs_[0].edges
    drawn = np.mean([copy["y"][300:] for copy in model.impute(table, draws=400)], axis=0)
    slopes = sm.OLS(drawn, design[300:]).fit().params[1:]
    np.testing.assert_allclose(slopes, [0.06, 0.06, 0.12], rtol=0.6)


def test_links_that_the_draws_lack_are_named(weak_effects, one_search):
    table, _ = weak_effects
    model = MDAG(1, resamples=3, forbidden_arcs=[("a", "y"), ("y", "a")]).fit(table)
    with pytest.warns(MDAGWarning, match="leave out direct links, of 'y' to 'a'\\."):
        model.impute(table, draws=2)
