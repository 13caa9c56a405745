"""A rival to groups: one population, whose rows differ by degrees in one unseen trait.

Shifted nodes make components so cheap that they would cut such a trait into slices. With many
columns to measure it, those slices even seem to stand apart.
"""

import math
from dataclasses import replace

import numpy as np

from mdaglib.search.constraints import Constraints
from mdaglib.selection.default_prior import CAUTIOUS
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.views import AMPLE, View


def is_one_trait(view: View, groups: ShapedFit, rng: np.random.Generator) -> bool:
    """Whether one component with a continuous hidden variable has a lower BIC than the groups.

    The default prior charges far more for a slope than for a shift, so the score would be unfair.
    """
    if view.data.n_continuous < 2 or view.data.hidden.any():
        return False
    data = view.data.with_hidden([], 1)
    tau = np.pad(view.prior.tau, (0, 1))
    tau[-1, -1] = CAUTIOUS
    prior = view.prior._replace(mean=np.append(view.prior.mean, 0.0), tau=tau)
    free = replace(Constraints.none(data.n_discrete, data.n_continuous), sparse=True)
    own = replace(view, data=data, prior=prior, constraints=free, noise=None)
    trait = own.learn(own.start(1, rng), AMPLE)
    more = trait.mixture.n_parameters - groups.mixture.n_parameters
    return trait.log_likelihood - groups.log_likelihood > more * math.log(data.total) / 2
