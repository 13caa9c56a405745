"""Passing tables from one step to the next."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from mdaglib.storage.atomic import write_text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    write_text(path, frame.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def read_csvs(paths: Iterable[Path]) -> pd.DataFrame:
    return pd.concat(map(pd.read_csv, paths), ignore_index=True)
