"""Compiling every kernel ahead of use: `python -m mdaglib.warmup`."""

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.model import Noise
from mdaglib.inference.density import log_density
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.settings import Settings


def compile_kernels() -> None:
    """Fit tiny models along every path, which leaves the compiled kernels in numba's cache."""
    rng = np.random.default_rng(0)
    values = rng.random((40, 1)) + 0.01 * rng.random((40, 2))  # related, so that there are arcs
    codes = rng.integers(-1, 2, (40, 1)).astype(np.int16)
    for data in Dataset.from_continuous(values), Dataset(codes, values, np.array([2])):
        for search in "order", "exact":
            settings = Settings(search=search, noise=Noise(0.0, 2.0), max_em_steps=2, max_phases=2)
            log_density(data, fit_mixture(data, 2, settings, seed=0).mixture, posterior=True)


if __name__ == "__main__":
    compile_kernels()
