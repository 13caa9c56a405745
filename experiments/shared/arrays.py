"""Passing arrays from one step to the next. A fit job needs no more, and so no pandas."""

from pathlib import Path
from typing import Any

import numpy as np

from mdaglib.storage.atomic import atomic_path


def write_arrays(path: Path, **arrays: Any) -> None:
    with atomic_path(path) as draft:
        np.savez(draft, **arrays)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with np.load(path) as arrays:
        return dict(arrays)
