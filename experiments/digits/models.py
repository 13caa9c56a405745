"""Reading a fitted model back."""

from pathlib import Path

from mdaglib.core.model import Mixture
from mdaglib.storage.model_file import read_model


def read_mixture(path: Path) -> Mixture:
    return read_model(path).fit.mixture
