"""Fitting the settings to a researcher's own images, which are read before any job runs."""

import json
from pathlib import Path
from typing import Any

from mdaglib.errors import MDAGError
from mdaglib.storage.atomic import write_text


def adopt_own_images(config: dict[str, Any], record: Path, is_main_process: bool) -> None:
    """Add the images' checksum and classes to `config["own"]`, and study only the digits present.

    The main process reads the images, and leaves a `record` for those of a cluster's jobs.
    """
    if is_main_process:
        try:
            from experiments.digits.own import survey
        except ModuleNotFoundError as error:  # as when conda supplies the jobs' libraries
            raise MDAGError(f"dataset=own needs {error.name} beside Snakemake itself.") from None
        record.parent.mkdir(parents=True, exist_ok=True)
        write_text(record, json.dumps(survey(Path(config["own"]["path"]).expanduser())))
    found = json.loads(record.read_bytes())
    present = found.pop("digits")
    config["own"] |= found

    study = config["digit_study"]
    asked = config["digits"] or []
    study["digits"] = [digit for digit in study["digits"] if digit in present]
    if not study["digits"] or not set(asked) <= set(present):
        raise MDAGError(
            f"{'digits' if study['digits'] else 'digit_study.digits'} must be among the digits "
            f"that own.path has: {', '.join(map(str, present))}."
        )
    if study["featured_digit"] not in present:
        study["featured_digit"] = min(study["digits"])
