"""The estimators' arguments: their checks, and the array layers' settings that they imply."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import fields
from numbers import Integral
from typing import Any

import numpy as np

from mdaglib.columns.declared import check_shapes
from mdaglib.columns.schema import Schema
from mdaglib.core.arrays import Floats
from mdaglib.core.data import Dataset
from mdaglib.core.priors import NormalWishart
from mdaglib.errors import MDAGError, check_choice, check_count, check_positive
from mdaglib.estimators.knowledge import make_constraints, make_noise, make_prior
from mdaglib.learning.outer import default_climbs
from mdaglib.learning.schedule import PAPER_SCHEDULE
from mdaglib.learning.settings import Settings

Arguments = Mapping[str, Any]
Arcs = Collection[tuple[Hashable, Hashable]]
RandomState = int | np.random.Generator | np.random.RandomState | None

PREDICTIVES = ("posterior", "map")

MAX_THOROUGH_MIXTURE = 32
"""Beyond this many variables, order search slows a mixture tenfold and predicts no better."""


class Parameters:
    """The arguments as attributes. `MDAG` describes them."""

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        shapes: str | Mapping[Any, Any] = "auto",
        structure: str = "dag",
        noise: bool | tuple[Any, Any] = False,
        prior: NormalWishart | None = None,
        ess: float = 1.0,
        search: str = "auto",
        search_restarts: int = 0,
        schedule: str = PAPER_SCHEDULE,
        stop: str = "structure",
        init: str = "auto",
        init_ess: float = 200.0,
        init_weights: str = "equal",
        n_init: int | str = "auto",
        max_components: int = 30,
        average: bool = False,
        resamples: int | str = 0,
        predictive: str = "posterior",
        discrete: Collection[Hashable] | None = None,
        covariates: Collection[Hashable] | None = None,
        hidden: Mapping[Any, int | str] | None = None,
        max_parents: int | None = None,
        required_arcs: Arcs | None = None,
        forbidden_arcs: Arcs | None = None,
        tol: float = 1e-6,
        max_em_steps: int = 1000,
        max_phases: int = 500,
        time_limit: float | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
        random_state: RandomState = None,
    ) -> None:
        self.n_components = n_components
        self.shapes = shapes
        self.structure = structure
        self.noise = noise
        self.prior = prior
        self.ess = ess
        self.search = search
        self.search_restarts = search_restarts
        self.schedule = schedule
        self.stop = stop
        self.init = init
        self.init_ess = init_ess
        self.init_weights = init_weights
        self.n_init = n_init
        self.max_components = max_components
        self.average = average
        self.resamples = resamples
        self.predictive = predictive
        self.discrete = discrete
        self.covariates = covariates
        self.hidden = hidden
        self.max_parents = max_parents
        self.required_arcs = required_arcs
        self.forbidden_arcs = forbidden_arcs
        self.tol = tol
        self.max_em_steps = max_em_steps
        self.max_phases = max_phases
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def check_arguments(arguments: Arguments) -> None:
    """Check what does not depend on the table and is not part of `Settings`."""
    for name in "n_components", "n_init":
        if not is_auto(arguments[name]):
            check_count(name, arguments[name], 1, "'auto'")
    if not is_auto(arguments["resamples"]):
        check_count("resamples", arguments["resamples"], 0, "'auto'")
    check_count("max_components", arguments["max_components"], 1)
    check_choice("predictive", arguments["predictive"], PREDICTIVES)
    if not isinstance(arguments["average"], bool | np.bool_):
        raise MDAGError(f"average must be True or False; got {arguments['average']!r}.")
    check_shapes(shapes := arguments["shapes"])
    if arguments["prior"] is not None and not isinstance(shapes, str):
        for name in (name for name, shape in shapes.items() if shape not in ("auto", "gaussian")):
            raise MDAGError(
                f"An explicit prior is on the numbers as they stand, so {name!r} cannot have the "
                f"shape {shapes[name]!r}. Transform the column yourself, or leave out the prior."
            )
    if arguments["time_limit"] is not None:
        check_positive("time_limit", arguments["time_limit"])
    n_jobs = arguments["n_jobs"]
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise MDAGError(f"n_jobs must be None, a count, or -1 for every core; got {n_jobs!r}.")


def make_settings(arguments: Arguments, schema: Schema, data: Dataset) -> Settings:
    given = {f.name: arguments[f.name] for f in fields(Settings) if f.name in arguments}
    if is_auto(given["n_init"]):
        given["n_init"] = default_climbs(data)
    wide_mixture = arguments["n_components"] != 1 and data.n_variables > MAX_THOROUGH_MIXTURE
    if is_auto(given["search"]) and wide_mixture:
        given["search"] = "greedy"
    given["prior"] = make_prior(given["prior"], schema)
    given["noise"] = make_noise(given["noise"], schema, data if data.whole is None else data.whole)
    return Settings(**given, constraints=make_constraints(arguments, schema))


def make_seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**63))
    check_count("random_state", random_state, 0, "None or a NumPy generator")
    return int(random_state)


def row_weights(sample_weight: Any, n_rows: int) -> Floats:
    if sample_weight is None:
        return np.ones(n_rows)
    try:
        weights = np.array(sample_weight, dtype=np.float64)
    except (TypeError, ValueError):
        raise MDAGError("sample_weight must hold numbers.") from None
    weights = np.full(n_rows, weights) if weights.ndim == 0 else weights
    if weights.shape != (n_rows,):
        raise MDAGError(
            f"sample_weight has shape {weights.shape}, but the table has {n_rows} rows."
        )
    if (wrong := ~(np.isfinite(weights) & (weights >= 0))).any():
        raise MDAGError(
            f"sample_weight is {weights[wrong][0]} at position {wrong.argmax()}. A weight counts "
            "as that many copies of its row, so it must be finite and not negative."
        )
    if not weights.any():
        raise MDAGError("Every weight in sample_weight is zero, so there is nothing to learn.")
    return weights
