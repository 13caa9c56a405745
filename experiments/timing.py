"""Timing a fit in processor time, which other jobs on the machine hardly change."""

import time
from dataclasses import replace

from mdaglib.core.data import Dataset
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.loop import Fit
from mdaglib.learning.settings import Settings


def timed_fit(data: Dataset, k: int, settings: Settings, seed: int) -> tuple[Fit, float]:
    """The fit and its seconds. A tiny fit goes first, so that loading kernels is not counted."""
    tiny = Dataset.from_continuous(data.continuous[:2])
    fit_mixture(tiny, 1, replace(settings, n_init=1, max_phases=1, max_em_steps=1), seed)
    start = time.process_time()
    fit = fit_mixture(data, k, settings, seed)
    return fit, time.process_time() - start
