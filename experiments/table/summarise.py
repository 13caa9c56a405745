"""The families' scores on the held-out rows, and the model report that shows them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.shared.files import write_csv
from experiments.shared.intervals import resample, with_interval
from experiments.shared.seeds import random_stream
from experiments.table.compute import held_out, held_out_units, read
from mdaglib.estimators.loading import load
from mdaglib.estimators.mixture import MDAG
from mdaglib.reporting.latex import latex_table
from mdaglib.reporting.page import table_report_html
from mdaglib.storage.atomic import write_text

_DESCRIPTIONS = {"mdag": "learned graphs", "mfull": "every arc", "mdiag": "no arcs"}


def load_mixture(path: Path) -> MDAG:
    model = load(path)
    assert isinstance(model, MDAG)
    return model


def compare_families(
    split: Path,
    models: Sequence[Path],
    selection: Path,
    scores: Path,
    scores_tex: Path,
    reading: Mapping[str, Any],
    seed: int,
) -> None:
    """`gain` is a family's mean test score less that of the first, with a paired interval."""
    found, rows_held_out = read(reading), held_out(split)
    test, units = found.data[rows_held_out], held_out_units(found)[rows_held_out]
    fitted = {path.stem: load_mixture(path) for path in models}
    tried = pd.concat({family: m.selection_ for family, m in fitted.items()}, names=["family"])
    write_csv(tried.reset_index("family"), selection)

    per_row = pd.DataFrame({family: model.score_samples(test) for family, model in fitted.items()})
    rng = random_stream(seed, "table bootstrap")
    means = resample(per_row.assign(unit=units), list(fitted), "unit", rng)
    results = pd.DataFrame(
        {
            "family": family,
            "description": _DESCRIPTIONS[family],
            "k": model.n_components_,
            "at_edge": model.n_components_ == model.max_components,
            "d": model.n_parameters_,
            "cs": model.cs_score_,
            **with_interval("test_log_score", means.mean(i)),
            **with_interval("gain", means.difference(i, 0)),
        }
        for i, (family, model) in enumerate(fitted.items())
    )
    write_csv(results, scores)
    rows = [
        (r.description, r.k, r.d, f"{r.test_log_score:.3f}".replace("-", "\N{MINUS SIGN}"))
        for r in results.itertuples()
    ]
    header = ["Components have", "k", "Parameters", "Test log score"]
    write_text(scores_tex, latex_table(header, rows, "lrrr"))


def write_table_report(model: Path, scores: Path, page: Path, reading: Mapping[str, Any]) -> None:
    comparison = pd.read_csv(scores)
    write_text(page, table_report_html(load_mixture(model), read(reading), comparison))
