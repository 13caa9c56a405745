"""The estimator for a mixture of DAG models."""

from typing import Any, Self

from sklearn.base import BaseEstimator, DensityMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from mdaglib.core.arrays import Ints
from mdaglib.errors import Interrupted
from mdaglib.estimators.fitted import FittedModel
from mdaglib.estimators.model import Model
from mdaglib.estimators.training import fit_table


class Estimator(BaseEstimator):
    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class MDAG(Model, DensityMixin, Estimator):
    """A mixture of DAG models: subpopulations, each with its own dependency graph.

    The table may mix continuous and discrete columns, and NaN or None is a missing value.

    Parameters
    ----------
    n_components : int or "auto"
        Components, not counting noise. "auto" raises the number until the Cheeseman-Stutz score
        has failed to improve three times running.
    shapes : "auto", "gaussian" or dict
        "auto" models each number as what it is: skewed, bounded, a count, a rating, piled at a
        bound, two-valued, or derived from others. "gaussian" takes every number as it stands, as
        an explicit `prior` does. A dict settles single columns and leaves the rest automatic:
        "log", "count", "rating", "gaussian", or bounds such as (0, 100) or (0, None).
    structure : {"dag", "full", "diag"}
        Learn each component's graph, or fix it with all arcs or none. Required arcs and arcs from
        hidden variables are present even in "diag".
    noise : bool or (low, high)
        Add a uniform component for outliers, over the data's range or over these bounds. A row
        beyond them gets no density from it, but can still be labelled noise. It imputes the middle
        of its range, so leave it out where the aim is to fill gaps.
    prior : NormalWishart or None
        On the continuous columns, in the table's order. None takes a prior from the data that does
        not depend on units, and that allows a node one parent for every ten rows in its component.
    ess : float
        BDeu equivalent sample size, for discrete columns.
    search : {"auto", "greedy", "order", "exact"}
        "greedy" is the paper's. "auto" takes the most thorough that the size permits.
    search_restarts : int
        Times that each greedy or order search shakes its result and climbs again.
    schedule : str
        How EM and search alternate, in the paper's grammar.
    stop : {"structure", "score"}
        End when search changes no arc, or when the Cheeseman-Stutz score stops rising.
    init : {"auto", "paper"}
        Grow and improve a pool of fits, or fit each size from the draws of the paper's Section 5.
    init_ess : float
        Equivalent sample size of the paper's draws.
    init_weights : {"equal", "prior", "random"}
        The paper's three ways to start the mixture weights, for `init="paper"`.
    n_init : int or "auto"
        The search's budget, in climbs. A larger one continues the same search, so it never ends
        lower. "auto" is 4 for small tables and 1 for large. With `init="paper"`, it is the number
        of random starts for each size.
    max_components : int
        The most components that "auto" tries.
    average : bool
        Score, sample and impute with the average of the fits made, but for those that would
        drag it down.
        Components, labels and graphs remain those of the best fit. It can be switched off after
        fitting, which leaves the best fit alone.
    resamples : int or "auto"
        Refits to resampled rows. They give `arc_support_`, and make multiple imputations proper.
        For every six there is also a whole search on 80% of the rows, for `stability_`,
        `k_distribution_` and `start_agreement_`. The model itself stays the same. "auto" is 40
        for small tables and 10 for large.
    predictive : {"posterior", "map"}
        Integrate over the parameters, or use their mode as the paper does.
    discrete : list of column names
        Columns to treat as categories, whatever they hold. Text, bool and category columns need
        no mention unless they were set aside.
    covariates : list of column names
        Columns to adjust for, such as sex, age or site. They may be parents of the others in any
        component, but have one distribution in all, so they cannot define the components.
    hidden : dict
        Hidden variables within components: each name maps to a number of states, "auto" or
        "continuous".
    max_parents : int or None
    required_arcs, forbidden_arcs : list of (parent, child)
        These hold in every component.
    tol : float
        EM has converged when a step gains less than this share of all gained so far.
    max_em_steps, max_phases : int
        Caps on one run of EM, and on passes of the outer loop.
    time_limit : float or None
        Seconds after which the search ends with the best model so far, marked `cut_short_`.
    n_jobs : int or None
        Moves and refits to run at once; -1 for one per core. joblib's `parallel_config` can send
        them to a cluster. The result depends on neither.
    verbose : bool
        Show progress on standard error.
    random_state : int, NumPy generator or None

    Attributes
    ----------
    n_components_ : int
    weights_ : array of shape (k,), or (k + 1,) with the noise component last
        Components are in order of falling weight.
    columns_, continuous_columns_ : list
    categories_ : dict
        The states of each discrete column.
    set_aside_ : dict
        Columns that take no part: the value of each constant one, and None for the others, which
        are empty or hold identifiers, dates, free text or a saved row index.
    set_aside_reasons_ : dict
        For each of those columns, the reason in words.
    shapes_ : DataFrame
        How each column is modelled, in words and numbers.
    derived_ : dict
        For each column that others determine, those others.
    hidden_ : dict
        The hidden variables kept, each with its number of states or "continuous".
    cs_score_ : float
        The Cheeseman-Stutz approximation to the log marginal likelihood.
    n_parameters_ : int
    converged_, cut_short_ : bool
    history_ : DataFrame
        A row for each pass of the chosen fit's outer loop.
    selection_ : DataFrame
        The best fit of each size tried.
    n_samples_ : int
        The rows, or the sum of their weights.
    n_observed_ : DataFrame or None
        For each component and column, the training rows that have a value there. A row counts in
        its likeliest component. None in a model from a file of format 1.
    n_resamples_ : int
    notes_ : dict
        What `save` was given, in a loaded model.
    """

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn from an array or DataFrame with a row per case. `y` is ignored.

        A weight counts as that many copies of its row. Ctrl-C raises a `KeyboardInterrupt` whose
        `model` is the best found so far, and leaves this estimator as it was.
        """
        arguments = self.get_params()
        try:
            return self._adopt(fit_table(arguments, X, sample_weight))
        except Interrupted as interrupt:
            interrupt.model = MDAG(**arguments)._adopt(interrupt.model)
            raise

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Ints:
        return self.fit(X, sample_weight=sample_weight).predict(X)

    @property
    def _fitted(self) -> FittedModel:
        check_is_fitted(self)
        return super()._fitted

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if not hasattr(self, "_model"):
            return super()._repr_mimebundle_(**options)
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    def _repr_html_(self) -> str:
        if not hasattr(self, "_model"):
            return super()._repr_html_()
        from mdaglib.reporting.notebook import model_html  # matplotlib is slow to import

        return model_html(self)
