"""The models that are compared, in the order of the report."""

from typing import Any

# Where each fit of the ablation departs from the defaults of MDAG.
ARGUMENTS: dict[str, dict[str, Any]] = {
    "prior": {"search": "greedy", "n_init": 1, "init": "paper"},
    "init": {"search": "greedy", "n_init": 1},
    "order": {"search": "order", "n_init": 1},
    "defaults": {"average": True},  # the last three steps are three ways to use this one fit
}
FITS = tuple(ARGUMENTS)
DEFAULTS = FITS[-1]

STEPS = {
    "paper": "The paper's MDAG/n",
    "prior": "+ prior from the data",
    "init": "+ k-means, annealing and splits",
    "order": "(+ order search, not kept)",
    "restarts": "+ restarts",
    "one_model": "+ posterior predictive: one model",
    "averaged": "+ averaging: averaged",
}
# The step that each adds to. On 64 variables the defaults keep greedy search, so order search is a
# side branch.
BUILDS_ON = {
    "prior": "paper",
    "init": "prior",
    "order": "init",
    "restarts": "init",
    "one_model": "restarts",
    "averaged": "one_model",
}
PEERS = {
    "gaussian_mixture": "GaussianMixture",
    "bayesian_mixture": "BayesianGaussianMixture",
    "kernel_density": "KernelDensity",
}
