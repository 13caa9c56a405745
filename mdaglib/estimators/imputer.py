"""A mixture of DAG models as the step of a pipeline that fills gaps."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from mdaglib.columns.filling import fill_gaps
from mdaglib.columns.frames import as_frame, factorised
from mdaglib.columns.names import plain
from mdaglib.columns.schema import Column, Schema
from mdaglib.columns.weights import row_weights
from mdaglib.estimators.arguments import check_arguments
from mdaglib.estimators.mixture import MDAG, Estimator
from mdaglib.estimators.model import Base


class MDAGImputer(Base, OneToOneFeatureMixin, TransformerMixin, Estimator):
    """Fills each gap from the rest of its row, as `MDAG.impute` does.

    The arguments are those of `MDAG`. The result has the training table's columns, in its order,
    and is a pandas DataFrame if both tables have column names. Only gaps change: a category that
    training did not see stays, though it says nothing about the rest of its row.

    Attributes
    ----------
    model_ : MDAG or None
        The model that fills the gaps; None if no column varied.
    fallbacks_ : dict
        What fills the columns that the model does not: a constant column's value, the median of
        numbers that were set aside, or 0 for numbers that were all missing. Dates and free text
        keep their gaps.
    """

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn from a table. `y` is ignored, and `weighting` says what a weight means."""
        frame, named = as_frame(X)
        frame = frame[row_weights(sample_weight, len(frame)) > 0]
        model = None
        aside = list(frame.columns)
        if any(_varies(column) for _, column in frame.items()):
            model = MDAG(**self.get_params()).fit(X, sample_weight=sample_weight)
            schema = model._model.schema
            aside = list(model.set_aside_)
        else:
            check_arguments(self.get_params())
            columns = tuple(map(Column, aside))
            schema = Schema(columns, columns, named)
        fallbacks = {name: _fallback(frame[name]) for name in aside}
        self.model_ = model
        self._schema = schema
        self.fallbacks_ = {name: value for name, value in fallbacks.items() if value is not None}
        self._describe_input(schema)
        return self

    def transform(self, X: Any) -> Any:
        """A copy of `X` with its gaps filled. A column that it lacks is filled throughout."""
        check_is_fitted(self)
        frame, named = as_frame(X)
        aligned = self._schema.align(frame if named else X)
        names = pd.Index(self.columns_, tupleize_cols=False)
        table = aligned.reindex(columns=names) if named else X
        filled = table if self.model_ is None else self.model_.impute(table)
        rest = pd.DataFrame({name: [value] * len(frame) for name, value in self.fallbacks_.items()})
        filled = fill_gaps(filled, as_frame(filled)[0].set_axis(names, axis=1), rest)
        return filled if self._schema.named else np.asarray(filled)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _varies(column: pd.Series) -> bool:
    codes = factorised(column)[0]
    return len(np.unique(codes[codes >= 0])) > 1


def _fallback(column: pd.Series) -> Any:
    values = column.dropna()
    numeric = column.dtype.kind in "fiu"
    if not len(values):
        return 0.0 if numeric or column.dtype == object else None
    if numeric:
        return plain(values.quantile(0.5, "lower"))
    return values.iloc[0] if values.astype(str).nunique() == 1 else None
