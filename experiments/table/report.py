"""The model report of the learned graphs, with the comparison of families."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.table.compare import load_mixture
from experiments.table.split import read
from mdaglib.reporting.page import table_report_html
from mdaglib.storage.atomic import write_text


def write_table_report(model: Path, scores: Path, page: Path, reading: Mapping[str, Any]) -> None:
    comparison = pd.read_csv(scores)
    write_text(page, table_report_html(load_mixture(model), read(reading), comparison))
