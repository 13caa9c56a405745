"""Writing the report from the tables and figures. It computes no result of its own."""

import base64
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

import mdaglib
from experiments.appearance.summarise import SAMPLES
from experiments.digits.notation import FAMILIES, LABELS
from experiments.report import formats
from experiments.shared import paper
from experiments.shared.claims import read_measures
from experiments.shared.intervals import RESAMPLES, Estimate
from experiments.shared.verdicts import NOT_APPLICABLE, UNJUDGED, VERDICTS
from experiments.workflow.fingerprint import LIBRARIES
from mdaglib.learning.choice import PATIENCE
from mdaglib.storage.atomic import write_text

TEMPLATES = Path(__file__).parents[1]  # each experiment's folder holds that of its section


def write_report(
    results: list[Path],
    claims: Path,
    page: Path,
    sections: Mapping[str, str],
    captions: Mapping[str, str],
    settings: Mapping[str, Any],
    section_settings: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """`sections` maps each section's name to its title. Templates find results by file name.

    `section_settings` holds the settings of any section that comes from another run.
    """

    def files(folder: str, suffix: str) -> list[Path]:
        return [path for path in results if (path.parent.name, path.suffix) == (folder, suffix)]

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": formats.number,
        "interval": formats.interval,
        "setting": formats.setting,
        "estimate": Estimate._make,
    }
    environment.globals |= {
        "tables": {path.stem: _read_table(path) for path in [*files("tables", ".csv"), claims]},
        "images": {path.stem: _data_uri(path) for path in files("figures", ".png")},
        "measures": read_measures(files("measures", ".csv")),
        "captions": captions,
        "verdicts": (*VERDICTS, UNJUDGED, NOT_APPLICABLE),
        "cell": formats.cell,
        "settings": settings,
        "paper": paper,
        "patience": PATIENCE,
        "labels": LABELS,
        "families": FAMILIES,
    }
    html = environment.get_template("report/page.html.j2").render(
        sections=sections,
        section_settings=section_settings or {},
        resamples=RESAMPLES,
        samples=SAMPLES,
        flat_settings=dict(_flatten(settings)),
        versions=_versions(),
    )
    write_text(page, html + "\n")


def _read_table(path: Path) -> pd.DataFrame:
    """Only an empty cell is a gap, as a rival may be named NA."""
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def _data_uri(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", formats.setting(value)


def _versions() -> dict[str, str]:
    return {
        "mdag": mdaglib.__version__,
        "Python": platform.python_version(),
        **{name: version(name) for name in ("snakemake", *LIBRARIES.values())},
        "platform": f"{platform.system()} {platform.machine()}",
    }
