"""A section of the report: the figures, tables and measures that one study contributes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Section:
    """`name` is also the section's target, and its template in `experiments/report/sections/`.

    `scope` says which reports hold the section. "digits": all, even one on some of the digits.
    "full": the full report. "optional": the full report, once built or when asked for.
    `measured` sections write `measures/<name>.csv`, from which claims are judged.
    """

    name: str
    title: str
    folder: str
    figures: Sequence[str] = ()
    tables: Sequence[str] = ()
    scope: Literal["digits", "full", "optional"] = "full"
    measured: bool = False

    @property
    def figure_files(self) -> list[str]:
        formats = ("pdf", "png")
        return [f"{self.folder}/figures/{name}.{end}" for name in self.figures for end in formats]

    @property
    def measure_files(self) -> list[str]:
        return [f"{self.folder}/measures/{self.name}.csv"] if self.measured else []

    @property
    def files(self) -> list[str]:
        tables = [f"{self.folder}/tables/{name}.csv" for name in self.tables]
        return [*self.figure_files, *tables, *self.measure_files]

    def is_reported(self, partial: bool, targets: Collection[str]) -> bool:
        if partial:
            return self.scope == "digits"
        if self.scope == "optional":
            return self.name in targets or all(Path(file).exists() for file in self.files)
        return True
