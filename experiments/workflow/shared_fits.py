"""The settings of the fits in a folder, so that a run on some digits cannot change them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mdaglib.storage.atomic import write_text

_OF_THE_IMAGES = ("sha256", "folds", "invert", "classes")


def fit_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings on which a digit's images, fits and choice of k depend."""
    source = config.get(config["dataset"], {})
    return {
        config["dataset"]: {k: v for k, v in source.items() if k.endswith(_OF_THE_IMAGES)},
        **{key: config[key] for key in ("seed", "dequantise", "images", "prior", "learning")},
        "digit_study.max_k": config["digit_study"]["max_k"],
    }


def write_record(record: Path, settings: Mapping[str, Any]) -> None:
    write_text(record, json.dumps(settings, indent=2) + "\n")


def changed_settings(record: Path, settings: Mapping[str, Any]) -> list[str]:
    """The names of those that differ from the record, or that may."""
    try:
        recorded = json.loads(record.read_bytes())
    except FileNotFoundError:  # an earlier release chose its models without leaving one
        return list(settings) if any(record.parent.glob("digit*/selection.csv")) else []
    except ValueError:  # a damaged record vouches for nothing
        return list(settings)
    return [name for name, value in settings.items() if recorded.get(name) != value]
