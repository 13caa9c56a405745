"""The multi-DAG model of the paper's Section 3, in which the distinguished variable is observed."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self, TypeVar

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import log_softmax
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from mdaglib.columns.frames import as_frame
from mdaglib.columns.weights import row_weights
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import Interrupted, MDAGError
from mdaglib.estimators.mixture import MDAG, Estimator
from mdaglib.estimators.model import Base
from mdaglib.estimators.training import announce, prepare_table, train
from mdaglib.queries.evidence import score_rows
from mdaglib.selection.reshaping import Chooser
from mdaglib.storage.model_file import FilePath
from mdaglib.storage.models import write_classifier

Method = TypeVar("Method", bound=Callable[..., None])


def _like(original: Callable[..., None], **defaults: Any) -> Callable[[Method], Method]:
    """Give a method the signature of `original`, with some defaults changed."""
    signature = inspect.signature(original)
    parameters = [
        parameter.replace(default=defaults.get(name, parameter.default))
        for name, parameter in signature.parameters.items()
    ]

    def decorate(method: Method) -> Method:
        vars(method)["__signature__"] = signature.replace(parameters=parameters)
        return method

    return decorate


class MDAGClassifier(Base, ClassifierMixin, Estimator):
    """A DAG model for each class, combined by Bayes' rule.

    The arguments are those of `MDAG`, and apply within each class. `n_components` is 1 unless a
    mixture per class is asked for with a larger number or "auto". With one component the columns'
    curves are common to the classes; with a mixture each class learns its own.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
        The classes, sorted.
    class_prior_ : array of shape (n_classes,)
        (N_c + 1 / n_classes) / (N + 1).
    estimators_ : list of MDAG
        Each class's model.
    shapes_ : DataFrame
        As in `MDAG`, for the first class.
    derived_ : dict
        Likewise.
    """

    # scikit-learn reads the arguments and their defaults from this signature.
    @_like(Base.__init__, n_components=1)
    def __init__(self, n_components: int | str = 1, **arguments: Any) -> None:
        super().__init__(n_components, **arguments)

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Learn from a table and each row's class `y`. `weighting` says what a weight means."""
        arguments = self.get_params()
        frame, named = as_frame(X)
        classes, codes = _classes(y, len(frame))
        weights = row_weights(sample_weight, len(frame))
        if not (kept := weights > 0).all():
            present, codes = np.unique(codes[kept], return_inverse=True)
            frame = frame[kept]
            weights = weights[kept]
            classes = classes[present]
        whole = prepare_table(arguments, frame, named, weights, codes)
        announce(whole.schema)
        codes = codes[whole.examples]
        menus = whole.menus
        if common := self.n_components == 1:
            shapes = Chooser(whole.data, menus).given_labels([menu[0] for menu in menus], codes)
            menus = tuple((shape,) for shape in shapes)
        estimators = []
        for code, label in enumerate(classes.tolist()):
            own = replace(whole, data=whole.data.subpopulation(codes == code), menus=menus)
            try:
                model = train(arguments, own, learn_shapes=not common)
            except MDAGError as error:
                raise MDAGError(f"While fitting class {label!r}: {error}") from None
            except Interrupted:
                raise KeyboardInterrupt from None  # one class's model is no classifier
            estimators.append(MDAG(**model.arguments)._adopt(model))
        return self._adopt(classes, estimators)

    def _adopt(self, classes: Any, estimators: list[MDAG]) -> Self:
        self._describe_input(estimators[0]._model.schema)
        self.classes_ = classes
        self.estimators_ = estimators
        counts = np.array([estimator.n_samples_ for estimator in estimators]) + 1 / len(classes)
        self.class_prior_ = counts / counts.sum()
        self.shapes_ = estimators[0].shapes_
        self.derived_ = estimators[0].derived_
        self.notes_ = estimators[0].notes_
        return self

    @property
    def graphs_(self) -> dict[Any, list[nx.DiGraph]]:
        """For each class, the DAG of each of its components."""
        check_is_fitted(self)
        return {c: e.graphs_ for c, e in zip(self.classes_.tolist(), self.estimators_, strict=True)}

    def predict_joint_log_proba(self, X: Any) -> Floats:
        """log p(class, observed values) (Equation 4); shape (rows, classes)."""
        check_is_fitted(self)
        predictors = [self._viewed(e._model).predictor(self._posterior) for e in self.estimators_]
        densities = [score_rows(predictor, X) for predictor in predictors]
        return np.column_stack(densities) + np.log(self.class_prior_)

    def predict_log_proba(self, X: Any) -> Floats:
        """log p(class | observed values); shape (rows, classes)."""
        return log_softmax(self.predict_joint_log_proba(X), axis=1)

    def predict_proba(self, X: Any) -> Floats:
        """Each class's probability for each row, in the order of `classes_`."""
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> Any:
        """Each row's most probable class."""
        best = self.predict_joint_log_proba(X).argmax(axis=1)
        return self.classes_[best]

    def save(self, path: FilePath, notes: dict[str, Any] | None = None) -> None:
        """Write the model as JSON, atomically. `notes` come back from `load` as `notes_`."""
        check_is_fitted(self)
        models = [self._saved(estimator._model, notes) for estimator in self.estimators_]
        write_classifier(path, self.classes_, models)


def _classes(y: Any, n_rows: int) -> tuple[Any, Ints]:
    """The sorted classes, and each row's place among them."""
    if y is None:
        raise MDAGError("MDAGClassifier requires y to be passed, but the target y is None.")
    if isinstance(y, list | tuple | pd.Series | pd.Categorical):
        y = np.asarray(y, dtype=object)  # NumPy's own choice of type would make text of a NaN
    labels = pd.Series(column_or_1d(y, warn=True)).infer_objects()
    if len(labels) != n_rows:
        raise MDAGError(f"X has {n_rows} rows, but y has {len(labels)} labels.")
    if gaps := labels.isna().sum():
        raise MDAGError(f"y is missing (NaN) in {gaps} rows. Leave those rows out.")
    if labels.dtype.kind in "fc":  # refuses a regression target
        check_classification_targets(labels)
    codes, classes = pd.factorize(labels, sort=True)
    return classes.to_numpy(), codes
