"""Reading the table as `mdag fit` does, holding out some rows, and fitting each family."""

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.digits.notation import STRUCTURES
from experiments.shared.arrays import read_arrays, write_arrays
from experiments.shared.seeds import derive_seed, random_stream
from mdaglib.columns.declared import Declarations
from mdaglib.columns.inspection import inspect_columns
from mdaglib.columns.policy import KEPT, SUBJECTS
from mdaglib.columns.subjects import subject_codes
from mdaglib.errors import MDAGError
from mdaglib.estimators.mixture import MDAG
from mdaglib.tables.frames import Reading, interpret
from mdaglib.tables.reading import read_cells
from mdaglib.tables.table import FileOptions
from mdaglib.tables.values import MARKS, CellOptions
from mdaglib.tables.writing import write_table

_FEWEST_ROWS = 5  # on either side of the split


def read(reading: Mapping[str, Any]) -> Reading:
    """`reading` holds the table's path, and the settings that stand for the command's flags."""
    file = FileOptions(*(reading[key] for key in ("encoding", "delimiter", "sheet", "header_line")))
    decimal = MARKS.get(reading["decimal"])
    cells = CellOptions(decimal, reading["missing"], reading["not_missing"])
    kinds = (reading[key] for key in ("ignore", "discrete", "continuous"))
    try:
        return interpret(read_cells(reading["path"], file), cells, *kinds)
    except MDAGError as error:
        if re.search(r"--[a-z]", str(error)):
            hint = "In the workflow these flags are settings: see table_reading in config.yaml."
            raise MDAGError(f"{error}\n{hint}") from None
        raise


def split_table(
    split: Path,
    columns: Path,
    reading: Mapping[str, Any],
    test_share: float,
    seed: int,
) -> None:
    found = read(reading)
    print(f"SHA-256 of the table: {reading['sha256']}", *found.notices, sep="\n")
    units = held_out_units(found)
    n, noun = units.max() + 1, "rows" if units.max() + 1 == len(units) else "subjects"
    n_test = round(n * test_share)
    if min(n_test, n - n_test) < _FEWEST_ROWS:
        raise MDAGError(
            f"The table has {n} {noun}, which leaves {n - n_test} to fit and {n_test} to test; "
            f"each needs {_FEWEST_ROWS}. Change table_study.test_share, or use `mdag fit`."
        )
    chosen = random_stream(seed, "table split").permutation(n) < n_test
    write_arrays(split, held_out=chosen[units])
    account = pd.DataFrame(found.columns)
    account.loc[account["name"] == subjects_of(found), ["kind", "detail"]] = astuple(SUBJECTS)
    write_table(str(columns), account, list(account.columns))


def subjects_of(found: Reading, standings: Collection[str] = ("found",)) -> Hashable | None:
    """Judged on the whole table, and not on the rows that are left to fit."""
    declared = Declarations(present=found.data.attrs.get(KEPT, ()))
    decisions = inspect_columns(found.data, True, declared)[0].decisions
    return next(
        (d.column for d in decisions if d.kind == "subjects" and d.standing in standings), None
    )


def held_out_units(found: Reading) -> np.ndarray:
    """A number for each row, which is the same for rows that must stay together.

    That does no harm if they are independent after all, so a suggestion of subjects is enough.
    """
    subjects = subjects_of(found, ("found", "suggested"))
    return np.arange(len(found.data)) if subjects is None else subject_codes(found.data[subjects])


def held_out(split: Path) -> np.ndarray:
    return read_arrays(split)["held_out"]


def fit_family(
    split: Path,
    model: Path,
    family: str,
    reading: Mapping[str, Any],
    max_k: int,
    seed: int,
) -> None:
    found = read(reading)
    estimator = MDAG(
        structure=STRUCTURES[family],
        max_components=max_k,
        subjects=subjects_of(found),
        random_state=derive_seed(seed, "table fit", family),
    )
    notes = {key: reading[key] for key in ("missing", "not_missing")}  # for the `mdag` command
    estimator.fit(found.data[~held_out(split)]).save(model, notes=notes)
