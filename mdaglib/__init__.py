"""Mixtures of DAG models (Thiesson, Meek, Chickering and Heckerman, 1998).

The public names load on first use, so that a program that needs only the array layers does not
pay for importing pandas and scikit-learn.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mdaglib.core.priors import NormalWishart
    from mdaglib.errors import Interrupted, MDAGError, MDAGWarning
    from mdaglib.estimators.classifier import MDAGClassifier
    from mdaglib.estimators.imputer import MDAGImputer
    from mdaglib.estimators.loading import load
    from mdaglib.estimators.mixture import MDAG
    from mdaglib.estimators.single_dag import learn_dag, log_marginal_likelihood
    from mdaglib.queries.pooling import pool

__version__ = "0.4.0"

__all__ = [
    "MDAG",
    "Interrupted",
    "MDAGClassifier",
    "MDAGError",
    "MDAGImputer",
    "MDAGWarning",
    "NormalWishart",
    "learn_dag",
    "load",
    "log_marginal_likelihood",
    "pool",
]

_HOMES = {
    "Interrupted": "errors",
    "MDAG": "estimators.mixture",
    "MDAGClassifier": "estimators.classifier",
    "MDAGError": "errors",
    "MDAGImputer": "estimators.imputer",
    "MDAGWarning": "errors",
    "NormalWishart": "core.priors",
    "learn_dag": "estimators.single_dag",
    "load": "estimators.loading",
    "log_marginal_likelihood": "estimators.single_dag",
    "pool": "queries.pooling",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mdaglib' has no attribute {name!r}")
    return getattr(import_module(f"mdaglib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
