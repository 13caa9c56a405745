"""What the user knows of the graphs, by column name, checked and turned to arrays."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from mdaglib.columns.names import arc_pairs, is_list_of_names, listing
from mdaglib.columns.schema import Schema
from mdaglib.columns.tiers import read_tiers, variable_tiers
from mdaglib.core.arrays import Bools
from mdaglib.core.graphs import find_cycle, from_arcs, to_arcs
from mdaglib.errors import MDAGError, check_count, warn
from mdaglib.estimators.stated_arcs import Arc, StatedArcs, stated_arcs
from mdaglib.limits import MAX_STATES
from mdaglib.search.arc_odds import NO_ODDS, ArcOdds
from mdaglib.search.constraints import Constraints


def check_hidden(hidden: Any, columns: Collection[Hashable]) -> dict[Hashable, int | str]:
    if hidden is None:
        return {}
    if not isinstance(hidden, Mapping):
        raise MDAGError(
            f"hidden must be a dict such as {{'H': 3, 'Z': 'continuous'}}; got {hidden!r}."
        )
    for name, states in hidden.items():
        if name is None:
            raise MDAGError("A hidden variable needs a name other than None.")
        if name in columns:
            raise MDAGError(f"The hidden variable {name!r} has the name of a column.")
        if states not in ("auto", "continuous"):
            check_count(f"hidden[{name!r}]", states, 1, "'auto' or 'continuous'")
            if states > MAX_STATES:
                raise MDAGError(f"hidden[{name!r}] exceeds the limit of {MAX_STATES} states.")
    return dict(hidden)


def column_names(setting: str, names: Any, columns: Collection[Hashable] | None = None) -> list:
    """A list of names, which must be among the `columns` if those are given."""
    if names is None:
        return []
    if not is_list_of_names(names):
        raise MDAGError(f"{setting} must be a list of column names; got {names!r}.")
    if columns is not None and (unknown := [name for name in names if name not in columns]):
        raise MDAGError(
            f"{setting} names {unknown[0]!r}, but the table's columns are {listing(columns)}."
        )
    return list(names)


def _covariate_numbers(covariates: Any, schema: Schema) -> tuple[int, ...]:
    """One that is set aside, as when it is constant, has nothing to adjust for."""
    names = column_names("covariates", covariates, [column.name for column in schema.columns])
    numbers = {schema.numbering[name] for name in names if name in schema.numbering}
    if len(numbers) == sum(not variable.hidden for variable in schema.variables):
        raise MDAGError("Every column that is modelled is a covariate, so none is left to explain.")
    return tuple(sorted(numbers))


def arc_graph(setting: str, arcs: Any, schema: Schema, absent: Collection[Hashable] = ()) -> Bools:
    """Named arcs as an array. Arcs that touch an `absent` name are passed over."""
    numbered = []
    for arc in arc_pairs(setting, arcs):
        for name in arc:
            if name in schema.numbering or name in absent:
                continue
            if any(name == column.name for column in schema.set_aside):
                raise MDAGError(f"{setting} names {name!r}, which is constant or has no values.")
            names = listing(column.name for column in schema.columns)
            raise MDAGError(f"{setting} names {name!r}, but the table's columns are {names}.")
        if all(name in schema.numbering for name in arc):
            numbered.append((schema.numbering[arc[0]], schema.numbering[arc[1]]))
    return from_arcs(len(schema.variables), numbered)


def check_dag(setting: str, graph: Bools, schema: Schema) -> None:
    """Require a graph that the model class contains."""
    if cycle := find_cycle(graph):
        raise MDAGError(f"{setting} form a cycle: {_path(cycle, schema)}.")
    allowed = Constraints.none(len(schema.discrete), len(schema.continuous)).allowed
    if arcs := to_arcs(graph & ~allowed):
        raise MDAGError(
            f"{setting} include {_path(arcs[0], schema)}, but a continuous variable cannot be the "
            "parent of a discrete one."
        )


def make_constraints(parameters: Mapping[str, Any], schema: Schema) -> Constraints:
    stated = stated_arcs(parameters)
    dropped = set(parameters["hidden"] or ())  # a hidden variable with one state
    idle = dropped | {column.name for column in schema.set_aside} | schema.rules.keys()
    arc_graph("arc_prior", stated.chances, schema, idle)  # for any unknown name
    required = arc_graph("required_arcs", stated.required, schema, dropped)
    forbidden = arc_graph("forbidden_arcs", stated.forbidden, schema, idle)
    certain = " and the arcs of probability 1" * (1 in stated.chances.values())
    check_dag(f"required_arcs{certain}", required, schema)
    earlier = _earlier(parameters, schema)
    if arcs := to_arcs(required & earlier.T):
        raise MDAGError(
            f"required_arcs{certain} include {_path(arcs[0], schema)}, which runs from a later "
            "tier into an earlier one."
        )
    if arcs := to_arcs(required & forbidden):
        raise MDAGError(f"{_path(arcs[0], schema)} is in both required_arcs and forbidden_arcs.")
    for_sources = _underlying_bans(stated.forbidden, schema)
    forbidden |= arc_graph("forbidden_arcs", for_sources, schema, idle) & ~required
    free = Constraints.none(len(schema.discrete), len(schema.continuous))
    most = free.max_parents if parameters["max_parents"] is None else parameters["max_parents"]
    check_count("max_parents", most, 0, "None")
    if (crowded := required.sum(axis=0) > most).any():
        child = crowded.argmax()
        parents = listing(schema.variables[p].name for p in np.flatnonzero(required[:, child]))
        raise MDAGError(
            f"required_arcs give {schema.variables[child].name!r} the parents {parents}, which is "
            f"more than max_parents={most}."
        )
    covariates = _covariate_numbers(parameters["covariates"], schema)
    chosen = np.isin(np.arange(len(required)), covariates)
    inward = np.outer(~chosen, chosen)
    if arcs := to_arcs(required & inward):
        raise MDAGError(
            f"required_arcs include {_path(arcs[0], schema)}, but only a covariate can be the "
            "parent of a covariate."
        )
    allowed = free.allowed & ~forbidden & ~inward & ~earlier.T
    most = min(most, free.max_parents)
    sharing = sharing_in_force(parameters)
    return Constraints(
        allowed,
        required,
        most,
        covariates=covariates,
        sharing=sharing == "auto",
        may_share=sharing == "fallback",
        odds=_odds(stated, schema, allowed & ~required & ~required.T),
    )


def _tiers(parameters: Mapping[str, Any], schema: Schema) -> dict[Hashable, int]:
    names = [*(column.name for column in schema.table_columns), *(parameters["hidden"] or ())]
    return variable_tiers(read_tiers(parameters["tiers"], names), schema)


def _earlier(parameters: Mapping[str, Any], schema: Schema) -> Bools:
    """`[a, b]`: whether a is in an earlier tier than b."""
    tiers = _tiers(parameters, schema)
    numbers = np.array([tiers.get(name, np.nan) for name in schema.numbering])
    return numbers[:, None] < numbers


def _odds(stated: StatedArcs, schema: Schema, free: Bools) -> ArcOdds:
    if not stated.chances:
        return NO_ODDS
    chances = np.full(free.shape, np.nan)
    numbers = schema.numbering
    for (parent, child), chance in stated.chances.items():
        if 0 < chance < 1 and parent in numbers and child in numbers:
            chances[numbers[parent], numbers[child]] = chance
    return ArcOdds.of(np.where(free, chances, np.nan))


def note_idle_knowledge(parameters: Mapping[str, Any], schema: Schema) -> None:
    """Say where what the user has stated cannot do what they may think."""
    stated = stated_arcs(parameters)
    _note_banned_dependence(stated.forbidden, schema)
    allowed = make_constraints(parameters, schema).allowed
    numbers, n = schema.numbering, len(schema.discrete)

    def can_join(a: Hashable, b: Hashable) -> bool:
        is_modelled = a in numbers and b in numbers
        if is_modelled and (b, a) in stated.chances and allowed[numbers[b], numbers[a]]:
            return True
        return is_modelled and bool(allowed[numbers[a], numbers[b]])

    if idle := [arc for arc, p in stated.chances.items() if p > 0 and not can_join(*arc)]:
        warn(
            f"arc_prior has no effect on {_some(idle)}. An arc cannot run from a number to a "
            "category, into a covariate or an earlier tier, or touch a column that is left out "
            "or derived."
        )
    names = list(numbers)
    if lost := [(names[n + a], names[b]) for a, b in to_arcs(_earlier(parameters, schema)[n:, :n])]:
        warn(
            f"tiers leave no arc possible for {_some(lost)}, since a number cannot be the parent "
            "of a category. If they depend on each other, that will show up as components. To "
            "allow an arc, take the category out of the tiers, or give it an order."
        )
    tiered = chain(*parameters["tiers"] or ())
    if unheeded := [name for name in tiered if len(schema.underlying(name)) > 1]:
        warn(f"tiers has no effect on {listing(unheeded)}, derived from several columns.")


def _some(arcs: Sequence[tuple[Hashable, Hashable]]) -> str:
    more = f" and {len(arcs) - 5:,} more" * (len(arcs) > 5)
    return ", ".join(f"{a!r} -> {b!r}" for a, b in arcs[:5]) + more


def _underlying_bans(stated: list[Arc], schema: Schema) -> list[tuple[Hashable, Hashable]]:
    """A ban that names a derived column holds for its sources."""
    return list(dict.fromkeys(arc for pair in stated for arc in schema.underlying_arcs(*pair)))


def _note_banned_dependence(forbidden_arcs: list[Arc], schema: Schema) -> None:
    """Forbidding one direction usually leaves the other, but no category has a numeric parent."""
    pairs = _underlying_bans(forbidden_arcs, schema)
    n = len(schema.discrete)
    numbers = schema.numbering
    both_ways = set(pairs) & {(b, a) for a, b in pairs}
    banned = [
        (a, b)
        for a, b in pairs
        if {a, b} <= numbers.keys() and numbers[a] < n <= numbers[b] and (a, b) not in both_ways
    ]
    if banned:
        warn(
            f"forbidden_arcs has {_some(banned)}. A number cannot be the parent of a "
            "category, so the reverse arc is not in the model class, and this bans the dependence "
            "altogether. If there is one, it will show up as components. To mean the ban, forbid "
            "both directions."
        )


def sharing_in_force(parameters: Mapping[str, Any]) -> str:
    """An explicit prior and a fixed structure ask for the paper's models, which share nothing."""
    if parameters["prior"] is not None or parameters["structure"] != "dag":
        return "none"
    is_moot = parameters["init"] == "paper" or parameters["n_components"] == 1
    return "none" if parameters["sharing"] == "fallback" and is_moot else parameters["sharing"]


def known_directions(parameters: Mapping[str, Any], schema: Schema) -> Bools:
    """The arcs that the user's knowledge orients.

    The ban on continuous parents of discrete nodes does not count: it is a limit of the model
    class, and says nothing about the world.
    """
    constraints = make_constraints(parameters, schema)
    free = Constraints.none(len(schema.discrete), len(schema.continuous))
    chosen = np.isin(np.arange(len(free.allowed)), constraints.covariates)
    reverse_is_banned = (free.allowed & ~constraints.allowed).T | _earlier(parameters, schema)
    return constraints.required | reverse_is_banned | np.outer(chosen, ~chosen)


def _path(nodes: Iterable[int], schema: Schema) -> str:
    return " -> ".join(repr(schema.variables[node].name) for node in nodes)
