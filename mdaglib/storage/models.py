"""A model with its columns and arguments: what a file holds, and how it is written and read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mdaglib.columns.declared import parse_shape
from mdaglib.columns.descriptives import Descriptives
from mdaglib.columns.names import arc_pairs
from mdaglib.columns.schema import Column, Schema
from mdaglib.core.arrays import Floats
from mdaglib.core.priors import NormalWishart
from mdaglib.errors import require
from mdaglib.learning.choice import size
from mdaglib.selection.records import Resampling, ShapedFit, shapes_of, summarise
from mdaglib.storage.columns import (
    decode_descriptives,
    decode_label,
    decode_schema,
    encode_descriptives,
    encode_label,
    encode_schema,
)
from mdaglib.storage.model_file import (
    FilePath,
    ModelRecord,
    encode_prior,
    open_document,
    write_document,
)
from mdaglib.storage.records import (
    decode_resampling,
    decode_shaped_fit,
    encode_resampling,
    encode_shaped_fit,
)


@dataclass(frozen=True, eq=False)
class SavedModel:
    schema: Schema
    fits: tuple[ShapedFit, ...]  # the chosen fit, then any others that are averaged with it
    n_samples: float
    arguments: Mapping[str, Any]  # the estimator's, when it was fitted
    selection: list[dict[str, Any]]
    support: Floats | None = None  # [component, a, b], for an averaged model
    notes: dict[str, Any] = field(default_factory=dict)
    cut_short: bool = False  # by a time limit or an interruption
    descriptives: Descriptives | None = None  # a file of format 1 has none
    resampling: Resampling | None = None


Adopted = TypeVar("Adopted")


def write_mixture(path: FilePath, model: SavedModel) -> None:
    write_document(path, "MDAG", vars(_to_record(model)))


def write_classifier(path: FilePath, classes: Any, models: Sequence[SavedModel]) -> None:
    body = {
        "classes": [encode_label(label) for label in classes],
        "models": [vars(_to_record(model)) for model in models],
    }
    write_document(path, "MDAGClassifier", body)


def read_models(
    path: FilePath, adopt: Callable[[SavedModel], Adopted], refits: bool = True
) -> tuple[list[Adopted], Any]:
    """The models in a file, and a classifier's classes. What `adopt` refuses counts as damage.

    The `refits` are most of a file, and only multiple imputation needs more than one of them.
    """
    with open_document(path) as document:
        if document["estimator"] == "MDAG":
            if document["resampling"] and not refits:
                del document["resampling"]["fits"][1:]
            return [adopt(_from_record(ModelRecord.decode(document)))], None
        require(document["estimator"] == "MDAGClassifier", "its estimator is of an unknown kind")
        models = [adopt(_from_record(ModelRecord.decode(entry))) for entry in document["models"]]
        labels = [decode_label(label) for label in document["classes"]]
        require(0 < len(labels) == len(models), "its classes do not match its models")
        return models, pd.Index(labels, tupleize_cols=False).to_numpy()


def _to_record(model: SavedModel) -> ModelRecord:
    schema = model.schema
    support = np.empty((0, 0, 0)) if model.support is None else model.support
    return ModelRecord(
        model.n_samples,
        {name: _encode_argument(name, value) for name, value in sorted(model.arguments.items())},
        encode_schema(schema),
        model.selection,
        [[c, a, b, support[c, a, b]] for c, a, b in np.argwhere(np.triu(support)).tolist()],
        model.notes,
        model.cut_short,
        None if model.descriptives is None else encode_descriptives(model.descriptives),
        fits=[encode_shaped_fit(fit) for fit in model.fits],
        resampling=None if model.resampling is None else encode_resampling(model.resampling),
    )


def _from_record(record: ModelRecord) -> SavedModel:
    arguments = {name: _decode_argument(name, entry) for name, entry in record.parameters.items()}
    fits = tuple(map(decode_shaped_fit, record.fits))
    chosen = fits[0]
    resampling = None if record.resampling is None else decode_resampling(record.resampling, chosen)
    every_fit = fits + (resampling.fits if resampling else ())
    layouts = {
        (len(f.prior.mean), f.mixture.noise is None, *f.mixture.components[0].states.tolist())
        for f in every_fit
    }
    require(len(layouts) == 1, "its fits are not all on the same variables")
    component = chosen.mixture.components[0]
    sizes = component.states.tolist() + [None] * component.n_continuous
    if record.table is None:
        columns = tuple(Column(j, n and tuple(range(n))) for j, n in enumerate(sizes))
        schema = Schema(columns, columns, named=False)
    else:
        schema = decode_schema(record.table)
    found = [variable.levels and len(set(variable.levels)) for variable in schema.variables]
    require(found == sizes, "its columns do not match its variables")
    require(len(schema.labels) <= min(map(size, every_fit)), "it has more labels than components")
    for fit in every_fit:
        for variable, shape in zip(schema.continuous, shapes_of(fit), strict=True):
            levels = tuple(range(len(variable.states))) if variable.states else None
            require(not levels or shape.levels == levels, "a rating lacks its levels")

    support = None
    if arguments.get("average"):
        support = np.zeros((size(chosen), len(sizes), len(sizes)))
        for c, a, b, share in record.support:
            support[int(c), int(a), int(b)] = support[int(c), int(b), int(a)] = share
    expected = summarise(chosen, chosen=True)
    selection = record.selection or [expected]
    for row in selection:
        numbers = [row[key] for key in expected if key != "rescored"]
        numbers += [row.get(key, 0) for key in ("rescored", "label_entropy")]  # not in every format
        valid = all(isinstance(number, int | float) for number in numbers)
        require(valid, "'selection' holds something other than numbers")
    return SavedModel(
        schema,
        fits,
        record.n_samples,
        arguments,
        selection,
        support,
        record.notes,
        record.cut_short,
        None if record.census is None else decode_descriptives(record.census, schema, chosen),
        resampling,
    )


def _encode_argument(name: str, value: Any) -> Any:
    """An argument that is one label or a list of them needs no mention here or below."""
    if value is None or isinstance(value, str):
        return value
    match name:
        case "prior":
            return encode_prior(value)
        case "subjects":
            return encode_label(value)
        case "random_state":  # a generator's state has moved on
            return int(value) if isinstance(value, Integral) else None
        case "noise" if np.iterable(value):
            return [np.asarray(bound).tolist() for bound in value]
        case "shapes":
            parsed = {column: parse_shape(column, shape) for column, shape in value.items()}
            return [
                [encode_label(column), s if isinstance(s, str) else list(map(encode_label, s))]
                for column, s in parsed.items()
            ]
        case "hidden" | "required_arcs" | "forbidden_arcs":
            pairs = value.items() if name == "hidden" else arc_pairs(name, value)
            return [[encode_label(a), encode_label(b)] for a, b in pairs]
        case "arc_prior":
            return [[*map(encode_label, arc), chance] for arc, chance in value.items()]
        case "tiers":
            return [list(map(encode_label, tier)) for tier in value]
    return list(map(encode_label, value)) if np.iterable(value) else encode_label(value)


def _decode_argument(name: str, entry: Any) -> Any:
    if entry is None or isinstance(entry, str):
        return entry
    match name:
        case "prior":
            return NormalWishart(**entry)
        case "subjects":
            return decode_label(entry)
        case "noise" if isinstance(entry, list):
            return tuple(entry)
        case "shapes":
            return {
                decode_label(column): s if isinstance(s, str) else tuple(map(decode_label, s))
                for column, s in entry
            }
        case "hidden" | "required_arcs" | "forbidden_arcs":
            pairs = [(decode_label(a), decode_label(b)) for a, b in entry]
            return dict(pairs) if name == "hidden" else pairs
        case "arc_prior":
            return {(decode_label(a), decode_label(b)): chance for a, b, chance in entry}
        case "tiers":
            return [list(map(decode_label, tier)) for tier in entry]
    return list(map(decode_label, entry)) if isinstance(entry, list) else decode_label(entry)
