"""Model files: JSON with a format version. docs/model-format.md describes them."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from mdaglib import __version__
from mdaglib.core.priors import NormalWishart
from mdaglib.errors import MDAGError, require
from mdaglib.learning.loop import Fit
from mdaglib.learning.settings import Settings
from mdaglib.storage.atomic import write_text
from mdaglib.storage.fits import Json, decode_fit, encode_fit
from mdaglib.storage.migrations import MIGRATIONS

FORMAT = "mdag-model"
FORMAT_VERSION = 4

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class ModelRecord:
    """What a file says of one mixture model, as plain JSON values. The bulk comes last."""

    n_samples: float
    parameters: Json  # the estimator's arguments
    table: Json | None = None  # None: unnamed columns, in the order of the variables
    selection: list[Json] = field(default_factory=list)
    support: list[list[float]] = field(default_factory=list)  # component, a, b, share
    notes: Json = field(default_factory=dict)
    cut_short: bool = False
    census: Json | None = None
    fits: list[Json] = field(kw_only=True)  # the chosen fit, then any that are averaged with it
    resampling: Json | None = None

    @classmethod
    def decode(cls, entry: Json) -> Self:
        kinds: dict[str, Any] = {
            "n_samples": int | float,
            "cut_short": bool,
            "parameters": dict,
            "table": dict | None,
            "selection": list,
            "support": list,
            "notes": dict,
            "census": dict | None,
            "fits": list,
            "resampling": dict | None,
        }
        for name, kind in kinds.items():
            require(isinstance(entry[name], kind), f"{name!r} is of the wrong type")
        require(0 < entry["n_samples"] < np.inf, "'n_samples' is out of range")
        require(entry["fits"], "it needs at least one fit")
        return cls(**{name: entry[name] for name in kinds})


class SavedFit(NamedTuple):
    fit: Fit
    n_samples: float
    notes: Json


def write_model(
    path: FilePath, fit: Fit, settings: Settings, n_samples: int, notes: Json | None = None
) -> None:
    """Save a fit made on arrays. `mdaglib.load` opens it, to predict at the MAP parameters."""
    parameters = {f.name: getattr(settings, f.name) for f in fields(settings)}
    for name in "constraints", "noise_count", "component_count":  # the fit holds what they led to
        del parameters[name]
    noise = settings.noise
    parameters |= {
        "n_components": len(fit.mixture.components),
        "predictive": "map",
        "shapes": "gaussian",
        "prior": encode_prior(settings.prior),
        "noise": noise is not None and [np.asarray(b).tolist() for b in (noise.low, noise.high)],
    }
    record = ModelRecord(n_samples, parameters, notes=notes or {}, fits=[encode_fit(fit)])
    write_document(path, "MDAG", vars(record))


def read_model(path: FilePath) -> SavedFit:
    """What `write_model` saved."""
    with open_document(path) as document:
        require(document["estimator"] == "MDAG", "it does not hold a single mixture model")
        record = ModelRecord.decode(document)
        require(record.table is None, "it holds a model of a table, which mdaglib.load opens")
        return SavedFit(decode_fit(record.fits[0]), record.n_samples, record.notes)


def encode_prior(prior: NormalWishart | None) -> Json | None:
    if prior is None:
        return None
    return {name: np.asarray(value).tolist() for name, value in vars(prior).items()}


def write_document(path: FilePath, estimator: str, body: Json) -> None:
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "library_version": __version__,
        "estimator": estimator,
    }
    try:
        lines = [
            f"{json.dumps(key)}: {json.dumps(value, allow_nan=False, separators=(',', ':'))}"
            for key, value in (header | body).items()
        ]
    except (TypeError, ValueError) as error:
        raise MDAGError(f"The model or its notes cannot be written as JSON: {error}.") from error
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


@contextmanager
def open_document(path: FilePath) -> Iterator[Json]:
    """Yield a file's contents. Any fault met in the block is reported as damage to the file."""
    document = _parse(Path(path))
    try:
        for migrate in MIGRATIONS[document["format_version"] - 1 :]:
            for model in document.get("models", [document]):
                migrate(model)
        yield document
    except KeyError as error:
        raise MDAGError(f"The model file {path} is damaged: it lacks {error}.") from error
    except (ValueError, TypeError, IndexError, AttributeError, ArithmeticError) as error:
        problem = str(error).rstrip(".")
        raise MDAGError(f"The model file {path} is damaged: {problem}.") from error


def _parse(path: Path) -> Json:
    try:
        document: Any = json.loads(path.read_bytes())  # bytes, so that any BOM is honoured
    except (ValueError, RecursionError) as error:
        raise MDAGError(
            f"{path} is damaged or is not a model file: it is not valid JSON ({error})."
        ) from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise MDAGError(f'{path} is not a model file: it lacks "format": "{FORMAT}".')
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise MDAGError(f"The model file {path} is damaged: its format_version is {version!r}.")
    if version > FORMAT_VERSION:
        raise MDAGError(
            f"The model file {path} has format version {version}, newer than the version "
            f"{FORMAT_VERSION} that this mdag ({__version__}) reads. Upgrade mdag to open it."
        )
    return document
