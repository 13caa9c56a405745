"""All that plots, pages and tables may read of a model, besides its public attributes."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from mdaglib.columns.descriptives import Descriptives
from mdaglib.columns.schema import Schema
from mdaglib.core.arrays import Floats
from mdaglib.estimators.fitted import FittedModel
from mdaglib.estimators.model import Model
from mdaglib.queries.predictor import Predictor
from mdaglib.selection.records import ShapedFit, Stability


@dataclass(frozen=True)
class Summary:
    _fitted: FittedModel
    _model: Model

    @property
    def schema(self) -> Schema:
        return self._fitted.schema

    @property
    def fit(self) -> ShapedFit:
        """The chosen one, which defines the components."""
        return self._fitted.fits[0]

    @property
    def predictor(self) -> Predictor:
        return self._model._predictor

    @property
    def arguments(self) -> Mapping[str, Any]:
        """As they were when the model was fitted."""
        return self._fitted.arguments

    @property
    def roles(self) -> dict[Hashable, str]:
        return self._fitted.roles

    @property
    def chances(self) -> dict[Hashable, Floats]:
        """`[component, value]` for each column of few values, numbers among them."""
        return self._fitted.moments[2]

    @property
    def descriptives(self) -> Descriptives | None:
        return self._fitted.descriptives

    @property
    def stability(self) -> Stability | None:
        return self._fitted.stability

    @property
    def near_identities(self) -> list[tuple[Hashable, ...]]:
        return self._fitted.near_identities

    @property
    def contrasts(self) -> dict[frozenset[Hashable], set[int]] | None:
        return self._fitted.contrasts


def summary_of(model: Model) -> Summary:
    return Summary(model._fitted, model)
