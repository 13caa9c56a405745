"""The models and the searches that are compared, in the order of the report."""

from typing import Any, NamedTuple

# Where each fit of the ablation departs from the defaults of MDAG. An averaged fit holds its best
# member, and any fit can predict in either way, so four steps need only two fits.
FITS: dict[str, dict[str, Any]] = {
    "prior": {"shapes": "gaussian", "search": "greedy", "n_init": 1, "init": "paper"},
    "init": {"shapes": "gaussian", "search": "greedy", "n_init": 1},
    "gaussian": {"shapes": "gaussian"},
    "defaults": {"average": True},
}


class Step(NamedTuple):
    """A row of the ablation: its fit, and how that fit predicts. It adds to the row above."""

    label: str
    fit: str
    predictive: str = "map"
    average: bool = False


STEPS = {
    "prior": Step("+ prior from the data", "prior"),
    "init": Step("+ the pool and its moves", "init"),
    "restarts": Step("+ restarts", "gaussian"),
    "posterior": Step("+ posterior predictive", "gaussian", "posterior"),
    "one_model": Step("+ shapes: one model", "defaults", "posterior"),
    "averaged": Step("+ averaging: averaged", "defaults", "posterior", average=True),
}
MODELS = {
    "paper": "The paper's MDAG/n",
    **{name: step.label for name, step in STEPS.items()},
    "gaussian_mixture": "GaussianMixture",
    "bayesian_mixture": "BayesianGaussianMixture",
    "kernel_density": "KernelDensity",
}

SEARCHES: dict[str, dict[str, Any]] = {
    "greedy": {"search": "greedy"},
    "greedy_restarts": {"search": "greedy", "search_restarts": 10},
    "order": {"search": "order"},
    "defaults": {},
}
LABELS = {
    "paper": "The paper's protocol (greedy)",
    "greedy": "Greedy",
    "greedy_restarts": f"Greedy, {SEARCHES['greedy_restarts']['search_restarts']} restarts",
    "order": "Order",
    "defaults": "Exact (the default at this size)",
}
