"""What the benchmarks run on."""

import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import release
from mdaglib.core.arrays import Floats


@dataclass(frozen=True)
class Inputs:
    digit: Path
    data: Path | None
    repeats: int
    beside: str | None  # a commit whose code some suites run too

    @property
    def codes(self) -> dict[str, Path]:
        """Folders with the package: this one, and then any other."""
        other = {self.beside: release.at_commit(self.beside)} if self.beside else {}
        return {"mdag": release.ROOT} | other

    @cached_property
    def pixels(self) -> Floats:
        if not self.digit.is_file():
            sys.exit(
                f"{self.digit} does not exist. Make it with: "
                "snakemake --cores 1 results/usps/digit0/train.npz --config dataset=usps"
            )
        return np.load(self.digit)["pixels"]

    def files(self, pattern: str) -> list[Path]:
        """Files in the data folder, in the order of their names."""
        found = sorted(self.data.glob(pattern)) if self.data else []
        if not found:
            sys.exit(
                f"--data must name a folder with {pattern}. docs/performance.md lists the files."
            )
        return [path.resolve() for path in found]

    def short_tables(self) -> list[Path]:
        """The ordinary tables and those from the field, with up to 1,500 rows."""
        paths = self.files("tables/*.csv*") + self.files("field/*.csv*")
        return [path for path in paths if len(pd.read_csv(path)) <= 1500]

    def table(self, pattern: str, header: bool = True) -> pd.DataFrame:
        return pd.read_csv(self.files(pattern)[0], header=0 if header else None)


def short_name(path: Path) -> str:
    return path.name.partition(".")[0]
