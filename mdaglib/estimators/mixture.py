"""The estimator for a mixture of DAG models."""

from typing import Any, Self

from sklearn.base import BaseEstimator, DensityMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from mdaglib.core.arrays import Ints
from mdaglib.errors import Interrupted
from mdaglib.estimators.arguments import Parameters
from mdaglib.estimators.fitted import FittedModel
from mdaglib.estimators.model import Model
from mdaglib.estimators.training import fit_table


class Estimator(BaseEstimator):
    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class MDAG(Model, DensityMixin, Estimator):
    """A mixture of DAG models: a table's components, and the dependency graph of each.

    The table may mix continuous and discrete columns, and NaN or None is a missing value.

    {parameters}

    Attributes
    ----------
    n_components_ : int
        The number k of components, not counting noise.
    weights_ : array of shape (k,), or (k + 1,) with the noise component last
        Components are in order of falling weight, after any that labels name.
    label_components_ : dict
        For each of the `labels` that `fit` was given, its component.
    columns_, continuous_columns_ : list
        The names of the table's columns, and of those that hold numbers.
    categories_ : dict
        The states of each discrete column.
    set_aside_ : dict
        Columns that take no part: the value of each constant one, and None for the others, which
        are empty or hold identifiers, dates, free text or a saved row index.
    set_aside_reasons_ : dict
        For each of those columns, the reason in words.
    derived_ : dict
        For each column that others determine, those others.
    hidden_ : dict
        The hidden variables kept, each with its number of states or "continuous".
    cs_score_ : float
        The Cheeseman-Stutz approximation to the log marginal likelihood.
    n_parameters_ : int
        The free parameters of the chosen fit.
    converged_, cut_short_ : bool
        Whether a stopping rule ended learning; and whether `time_limit` or Ctrl-C did.
    history_ : DataFrame
        A row for each pass of the chosen fit's outer loop.
    selection_ : DataFrame
        The best fit of each size tried. Lower `bic` and `icl` are better, and `entropy` runs from
        0 to 1, where every row's component is certain. The score `cs` alone makes the choice.
    n_samples_ : int
        The rows, or the sum of their weights; the subjects; or the survey's effective size.
    subjects_ : a column's name or None
        The column that was taken to say whose row it is.
    n_observed_ : DataFrame or None
        For each component and column, the training rows that have a value there. A row counts in
        its likeliest component. None in a model from a file of format 1.
    n_resamples_ : int
        The refits that were made.
    notes_ : dict
        What `save` was given, in a loaded model.
    """

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, *, labels: Any = None) -> Self:
        """Learn from an array or DataFrame with a row per case. `y` is ignored.

        `labels` has each row's known group, or None or NaN. A row with a label stays in that
        label's component, and "auto" may add components that no label names.

        `weighting` says what a weight means. Ctrl-C raises a `KeyboardInterrupt` whose `model` is
        the best found so far, and leaves this estimator as it was.
        """
        arguments = self.get_params()
        try:
            return self._adopt(fit_table(arguments, X, sample_weight, labels))
        except Interrupted as interrupt:
            interrupt.model = MDAG(**arguments)._adopt(interrupt.model)
            raise

    def fit_predict(
        self, X: Any, y: Any = None, sample_weight: Any = None, *, labels: Any = None
    ) -> Ints:
        """`fit`, and then each row's component."""
        return self.fit(X, sample_weight=sample_weight, labels=labels).predict(X, labels=labels)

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
        from mdaglib.reporting.page import model_html  # matplotlib is slow to import

        return model_html(self)


if MDAG.__doc__ and Parameters.__doc__:  # python -OO drops both
    MDAG.__doc__ = MDAG.__doc__.replace("{parameters}", Parameters.__doc__.strip())
