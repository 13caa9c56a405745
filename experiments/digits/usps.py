"""The USPS digits (Hull 1994; Le Cun et al. 1990): 16 x 16 images from the paper's database."""

from pathlib import Path

import numpy as np

from experiments.digits.shrink import shrink
from experiments.output.arrays import write_arrays


def prepare(archives: list[Path], images: Path, smoothing: float) -> None:
    """Pool the archives, whose lines hold a label and 256 grey levels in [-1, 1]."""
    lines = np.vstack([np.loadtxt(archive, ndmin=2) for archive in archives])
    grey = (lines[:, 1:].reshape(-1, 16, 16) + 1) * 127.5
    write_arrays(images, pixels=shrink(grey, smoothing), labels=lines[:, 0].astype(np.uint8))
