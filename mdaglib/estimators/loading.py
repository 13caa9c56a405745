"""Opening a model file."""

from dataclasses import replace
from typing import TYPE_CHECKING

from mdaglib.estimators.arguments import Parameters, check_arguments
from mdaglib.estimators.fitted import FittedModel
from mdaglib.estimators.knowledge import make_constraints
from mdaglib.estimators.model import Model
from mdaglib.storage.model_file import FilePath
from mdaglib.storage.models import SavedModel, read_models

if TYPE_CHECKING:
    from mdaglib.estimators.classifier import MDAGClassifier
    from mdaglib.estimators.mixture import MDAG


def load(path: FilePath) -> "MDAG | MDAGClassifier":
    """Open a model that `save` or the workflow wrote. Loading runs no code from the file."""
    from mdaglib.estimators.classifier import MDAGClassifier
    from mdaglib.estimators.mixture import MDAG

    models, classes = read_models(path, _checked)
    estimators = [MDAG(**model.arguments)._adopt(model) for model in models]
    if classes is None:
        return estimators[0]
    return MDAGClassifier(**models[0].arguments)._adopt(classes, estimators)


def load_for_queries(path: FilePath, refits: bool = True) -> Model | None:
    """A mixture that answers queries without importing scikit-learn; or None for a classifier."""
    (model, *_), classes = read_models(path, _checked, refits)
    return Model(**model.arguments)._adopt(model) if classes is None else None


def _checked(saved: SavedModel) -> FittedModel:
    """An argument that the file does not mention takes its default."""
    defaults = vars(Parameters())
    arguments = {name: saved.arguments.get(name, value) for name, value in defaults.items()}
    check_arguments(arguments)
    make_constraints(arguments, saved.schema)
    return FittedModel(**vars(replace(saved, arguments=arguments)))
