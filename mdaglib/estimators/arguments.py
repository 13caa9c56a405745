"""The estimators' arguments: their checks, and the array layers' settings that they imply."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from mdaglib.columns.declared import check_shapes
from mdaglib.columns.names import counted, listing
from mdaglib.columns.schema import Schema
from mdaglib.core.data import Dataset
from mdaglib.core.priors import NormalWishart
from mdaglib.errors import MDAGError, check_choice, check_count, check_positive
from mdaglib.estimators.knowledge import make_constraints
from mdaglib.estimators.stated_prior import make_noise, make_prior
from mdaglib.learning.schedule import PAPER_SCHEDULE
from mdaglib.learning.settings import Settings
from mdaglib.selection.outer import default_spells

Arguments = Mapping[str, Any]
Arcs = Collection[tuple[Hashable, Hashable]]
RandomState = int | np.random.Generator | np.random.RandomState | None

PREDICTIVES = ("posterior", "map")
SHARINGS = ("fallback", "auto", "none")

MAX_THOROUGH_MIXTURE = 32
"""Beyond this many variables, order search slows a mixture tenfold and predicts no better."""


Check = Callable[[str, Any], None]
"""Given an argument's name and value, it raises an `MDAGError` or nothing."""


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _argument(default: Any, check: Check) -> Any:
    return field(default=default, metadata={"check": check})


def _count(least: int, auto: bool = False) -> Check:
    def check(name: str, value: Any) -> None:
        if not (auto and is_auto(value)):
            check_count(name, value, least, "'auto'" * auto)

    return check


def _switch(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise MDAGError(f"{name} must be True or False; got {value!r}.")


def _seconds(name: str, value: Any) -> None:
    if value is not None:
        check_positive(name, value)


def _cores(name: str, value: Any) -> None:
    if value is not None and (not isinstance(value, Integral) or value == 0):
        raise MDAGError(f"{name} must be None, a count, or -1 for every core; got {value!r}.")


# An argument without a check here is checked by the field of `Settings` that has its name, or
# against the table in knowledge.py.
@dataclass(eq=False, repr=False)
class Parameters:
    """
    Parameters
    ----------
    n_components : int or "auto"
        Components, not counting noise. "auto" raises the number until the Cheeseman-Stutz score
        has failed to improve three times running.
    shapes : "auto", "gaussian" or dict
        "auto" models each number as what it is: skewed, bounded, a count, a rating, piled at a
        bound, two-valued, or derived from others. "gaussian" takes every number as it stands, as
        an explicit `prior` does. A dict settles single columns and leaves the rest automatic:
        "log", "count", "rating", "gaussian", or bounds such as (0, 100) or (0, None). Four more
        words state or overrule a guess of `decisions_`: "derived", "ordered", "codes", and "kept"
        for a column that is not to be left out, derived, or cleared of wild cells.
    structure : {"dag", "full", "diag"}
        Learn each component's graph, or fix it with all arcs or none. Required arcs and arcs from
        hidden variables are present even in "diag".
    sharing : {"fallback", "none", "auto"}
        With "none" every node is its component's own, as in the paper. "auto" lets the score make
        a node common to the components, or the same in all but for its intercept, which finds
        groups that few of many columns define. "fallback" tries "auto" after "none" if that finds
        one component, or if there are more columns than rows, and keeps it if it wins clearly.
        An explicit `prior`, and a `structure` other than "dag", imply "none".
    noise : bool or (low, high)
        Add a uniform component for outliers, over the data's range or over these bounds. A row
        beyond them gets no density from it, but can still be labelled noise. It imputes the middle
        of its range, so leave it out where the aim is to fill gaps.
    prior : NormalWishart or None
        On the continuous columns, in the table's order. None takes a prior from the data that does
        not depend on units, and that allows a node one parent for every ten rows in its component.
    ess : float
        BDeu equivalent sample size, for discrete columns.
    search : {"auto", "greedy", "order", "exact"}
        "greedy" is the paper's. "auto" takes the most thorough that the size permits.
    search_restarts : int
        Times that each greedy or order search shakes its result and climbs again.
    schedule : str
        How EM and search alternate, in the paper's grammar.
    stop : {"structure", "score"}
        End when search changes no arc, or when the Cheeseman-Stutz score stops rising.
    init : {"auto", "paper"}
        Grow and improve a pool of fits, or fit each size from the draws of the paper's Section 5.
    init_ess : float
        Equivalent sample size of the paper's draws.
    init_weights : {"equal", "prior", "random"}
        The paper's three ways to start the mixture weights, for `init="paper"`.
    n_init : int or "auto"
        The search's budget, in spells of moves. A larger one continues the same search, so it
        never ends lower. "auto" is 4 for small tables and 1 for large. With `init="paper"`, it is
        the number of random starts for each size.
    max_components : int
        The most components that "auto" tries.
    average : bool
        Score, sample and impute with the average of the fits made, but for those that would drag it
        down. `predict` and the graphs remain those of the best fit. It can be switched off after
        fitting, which leaves the best fit alone.
    resamples : int or "auto"
        Refits to resampled rows. They give `arc_support_`, and make multiple imputations proper.
        For every ten there is also a whole search on 80% of the rows, for `stability_`,
        `k_distribution_` and `start_agreement_`. If one of those finds a clearly better fit, that
        becomes the model. "auto" is 40 for small tables and 10 for large.
    predictive : {"posterior", "map"}
        Integrate over the parameters, or use their mode as the paper does.
    discrete : list of column names
        Columns to treat as categories, whatever they hold. Text, bool and category columns need
        no mention unless they were set aside.
    covariates : list of column names
        Columns to adjust for, such as sex, age or site. They may be parents of the others in any
        component, but have one distribution in all, so they cannot define the components.
    subjects : "auto", a column's name or None
        The column that says whose row it is. A subject then counts once, however often seen, and
        resamples draw whole subjects. "auto" takes a repeated identifier such as `patient_id` if
        other columns bear that out, and says so. With None the rows are independent.
    weighting : {"frequency", "survey"}
        Whether `sample_weight` says how often a row was seen, or how many it represents. Survey
        weights may be on any scale.
    skipped : list of column names
        Columns whose question does not apply to some rows. Where another column's value decides
        that a cell is empty, it stays empty in imputations and samples.
    hidden : dict
        Hidden variables within components: each name maps to a number of states, "auto" or
        "continuous".
    max_parents : int or None
        The most parents that a node may have.
    required_arcs, forbidden_arcs : list of (parent, child)
        Arcs that every component must have, and that none may have.
    arc_prior : dict or DataFrame
        The prior probability of some arcs in each component, as `{(parent, child): 0.9}` or as a
        table of parents by children. 0 forbids an arc, and 1 requires it.
    tiers : list of lists of column names
        An order in time, the earliest first. No arc runs into an earlier tier, and a column in no
        tier is free.
    tol : float
        EM has converged when a step gains less than this share of all gained so far.
    max_em_steps, max_phases : int
        Caps on the steps of one run of EM, and on passes of the outer loop. If one of them ends the
        chosen fit, there is a warning, and `converged_` is False.
    time_limit : float or None
        Seconds after which the search ends with the best model so far, marked `cut_short_`.
    n_jobs : int or None
        Searches, moves and refits to run at once; -1 for one per core. joblib's `parallel_config`
        can send them to a cluster. The result depends on neither.
    verbose : bool
        Show progress on standard error.
    random_state : int, NumPy generator or None
        The seed of the search and the resamples, and of any draws that are given no other.
    """

    n_components: int | str = _argument("auto", _count(1, auto=True))
    _: KW_ONLY
    shapes: str | Mapping[Any, Any] = _argument("auto", lambda _, value: check_shapes(value))
    structure: str = "dag"
    sharing: str = _argument("fallback", partial(check_choice, choices=SHARINGS))
    noise: bool | tuple[Any, Any] = False
    prior: NormalWishart | None = None
    ess: float = 1.0
    search: str = "auto"
    search_restarts: int = 0
    schedule: str = PAPER_SCHEDULE
    stop: str = "structure"
    init: str = "auto"
    init_ess: float = 200.0
    init_weights: str = "equal"
    n_init: int | str = _argument("auto", _count(1, auto=True))
    max_components: int = _argument(30, _count(1))
    average: bool = _argument(False, _switch)
    resamples: int | str = _argument(0, _count(0, auto=True))
    predictive: str = _argument("posterior", partial(check_choice, choices=PREDICTIVES))
    discrete: Collection[Hashable] | None = None
    covariates: Collection[Hashable] | None = None
    subjects: Hashable = "auto"
    weighting: str = _argument("frequency", partial(check_choice, choices=("frequency", "survey")))
    skipped: Collection[Hashable] | None = None
    hidden: Mapping[Any, int | str] | None = None
    max_parents: int | None = None
    required_arcs: Arcs | None = None
    forbidden_arcs: Arcs | None = None
    arc_prior: Any = None
    tiers: Sequence[Collection[Hashable]] | None = None
    tol: float = 1e-6
    max_em_steps: int = 1000
    max_phases: int = 500
    time_limit: float | None = _argument(None, _seconds)
    n_jobs: int | None = _argument(None, _cores)
    verbose: bool = False
    random_state: RandomState = None


def check_arguments(arguments: Arguments) -> None:
    for declared in fields(Parameters):
        if check := declared.metadata.get("check"):
            check(declared.name, arguments[declared.name])
    shapes = arguments["shapes"]
    if arguments["prior"] is not None and not isinstance(shapes, str):
        for name, shape in shapes.items():
            if shape not in ("auto", "gaussian"):
                raise MDAGError(
                    f"An explicit prior is on the numbers as they stand, so {name!r} cannot have "
                    f"the shape {shape!r}. Transform the column yourself, or leave out the prior."
                )


def check_room_for(labels: Sequence[Hashable], arguments: Arguments, on_every_row: bool) -> None:
    name = "max_components" if is_auto(arguments["n_components"]) else "n_components"
    groups = f"{counted(len(labels), 'group')} ({listing(labels)})"
    if len(labels) > arguments[name]:
        raise MDAGError(
            f"The labels name {groups}, which is more than {name}={arguments[name]}. Each needs a "
            "component of its own."
        )
    if on_every_row and name == "n_components" and len(labels) < arguments[name]:
        raise MDAGError(
            f"The labels put every row in {groups}, which leaves none for the rest of "
            f"n_components={arguments[name]}."
        )


def make_settings(arguments: Arguments, schema: Schema, data: Dataset) -> Settings:
    given = {f.name: arguments[f.name] for f in fields(Settings) if f.name in arguments}
    if is_auto(given["n_init"]):
        given["n_init"] = default_spells(data)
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
