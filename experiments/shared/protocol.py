"""What the paper's experiments share: its search over k, and the timing of a fit."""

import time
from dataclasses import replace
from itertools import islice, tee

from mdaglib.core.data import Dataset
from mdaglib.learning.choice import choose_k
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.loop import Fit
from mdaglib.learning.settings import Settings


def fit_until_fallen(data: Dataset, max_k: int, settings: Settings, seed: int) -> Fit:
    """The fit that `choose_k` takes, without making those that it would not read."""
    fits, scored = tee(fit_mixture(data, k, settings, seed) for k in range(1, max_k + 1))
    choice = choose_k(fit.cs_score for fit in scored)
    return next(islice(fits, choice.k - 1, None))


def timed_fit(data: Dataset, k: int, settings: Settings, seed: int) -> tuple[Fit, float]:
    """The fit and its processor seconds. A tiny fit goes first, to load the kernels."""
    tiny = Dataset.from_continuous(data.continuous[:2])
    fit_mixture(tiny, 1, replace(settings, n_init=1, max_phases=1, max_em_steps=1), seed)
    start = time.process_time()
    fit = fit_mixture(data, k, settings, seed)
    return fit, time.process_time() - start
