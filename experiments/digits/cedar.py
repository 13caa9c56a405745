"""Reading a2digits.zip: 1,100 images of each digit, at 8 x 8, probably the paper's training set.

It is teaching material from the University of Toronto. Each digit has two text files, with a row
of 64 comma-separated grey levels from 0 to 1 for each image.
"""

import zipfile
from pathlib import Path

import numpy as np

from experiments.digits.notation import PIXELS
from mdaglib.errors import MDAGError


def read_archive(archive: Path) -> tuple[np.ndarray, np.ndarray]:
    """The grey levels (images, 64) and the labels, with the archive's own two sets pooled."""
    try:
        with zipfile.ZipFile(archive) as files:
            digits = [
                _read_rows(files, f"digit_train_{digit}.txt")
                + _read_rows(files, f"digit_test_{digit}.txt")
                for digit in range(10)
            ]
    except zipfile.BadZipFile as error:
        raise MDAGError(f"{archive} is not a sound zip archive: {error}.") from None
    labels = np.repeat(np.arange(10, dtype=np.uint8), [len(rows) for rows in digits])
    return np.array([row for rows in digits for row in rows]), labels


def _read_rows(files: zipfile.ZipFile, name: str) -> list[list[float]]:
    if name not in files.namelist():
        raise MDAGError(f"{files.filename} lacks {name}.")
    lines = files.read(name).decode("utf-8-sig", errors="replace").splitlines()
    return [
        _parse_row(line, f"Line {number} of {name} in {files.filename}")
        for number, line in enumerate(lines, start=1)
        if line.strip()
    ]


def _parse_row(line: str, place: str) -> list[float]:
    fault = f"{place} must hold {PIXELS} comma-separated numbers from 0 to 1; got {line[:40]!r}."
    try:
        row = [float(value) for value in line.split(",")]
    except ValueError:
        raise MDAGError(fault) from None
    if len(row) != PIXELS or not all(0 <= value <= 1 for value in row):
        raise MDAGError(fault)
    return row
