"""What the user knows, by column name, checked and turned to arrays."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns.names import arc_pairs, listing
from mdaglib.columns.schema import Schema
from mdaglib.core.arrays import Bools
from mdaglib.core.data import Dataset
from mdaglib.core.graphs import find_cycle, from_arcs, to_arcs
from mdaglib.core.model import Noise
from mdaglib.core.priors import NormalWishart
from mdaglib.errors import MDAGError, check_count, warn
from mdaglib.limits import MAX_STATES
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
    listed = isinstance(names, Collection) and not isinstance(names, str | bytes)
    if not listed or not all(isinstance(name, Hashable) for name in names):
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


def unread_pairs(setting: str, arcs: Any) -> list[tuple[Hashable, Hashable]]:
    """An iterator is left unread, for `make_constraints` to refuse."""
    return [] if isinstance(arcs, Iterator) else arc_pairs(setting, arcs)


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
    for setting in "required_arcs", "forbidden_arcs":
        if isinstance(parameters[setting], Iterator):  # it would be empty at its second reading
            raise MDAGError(f"{setting} must be a list, not an iterator. Wrap it in list().")
    dropped = set(parameters["hidden"] or ())  # a hidden variable with one state
    idle = dropped | {column.name for column in schema.set_aside} | schema.rules.keys()
    required = arc_graph("required_arcs", parameters["required_arcs"], schema, dropped)
    forbidden = arc_graph("forbidden_arcs", parameters["forbidden_arcs"], schema, idle)
    check_dag("required_arcs", required, schema)
    if arcs := to_arcs(required & forbidden):
        raise MDAGError(f"{_path(arcs[0], schema)} is in both required_arcs and forbidden_arcs.")
    for_sources = _underlying_bans(parameters["forbidden_arcs"], schema)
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
    allowed = free.allowed & ~forbidden & ~inward
    most = min(most, free.max_parents)
    sharing = sharing_in_force(parameters)
    return Constraints(
        allowed,
        required,
        most,
        covariates=covariates,
        sharing=sharing == "auto",
        may_share=sharing == "fallback",
    )


def _underlying_bans(forbidden_arcs: Any, schema: Schema) -> list[tuple[Hashable, Hashable]]:
    """A ban that names a derived column holds for its sources."""
    stated = unread_pairs("forbidden_arcs", forbidden_arcs)
    return list(dict.fromkeys(arc for pair in stated for arc in schema.underlying_arcs(*pair)))


def note_banned_dependence(forbidden_arcs: Any, schema: Schema) -> None:
    """Forbidding one direction usually leaves the other, but no category has a numeric parent."""
    pairs = _underlying_bans(forbidden_arcs, schema)
    n = len(schema.discrete)
    numbers = schema.numbering
    both_ways = set(pairs) & {(b, a) for a, b in pairs}
    banned = [
        f"{a!r} -> {b!r}"
        for a, b in pairs
        if {a, b} <= numbers.keys() and numbers[a] < n <= numbers[b] and (a, b) not in both_ways
    ]
    if banned:
        more = f" and {len(banned) - 5:,} more" * (len(banned) > 5)
        warn(
            f"forbidden_arcs has {', '.join(banned[:5])}{more}. A number cannot be the parent of a "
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
    return (
        constraints.required | (free.allowed & ~constraints.allowed).T | np.outer(chosen, ~chosen)
    )


def _path(nodes: Iterable[int], schema: Schema) -> str:
    return " -> ".join(repr(schema.variables[node].name) for node in nodes)


def make_prior(prior: Any, schema: Schema) -> NormalWishart | None:
    """A prior on the table's continuous columns, moved to the model's continuous variables.

    It is marginalised over columns set aside, and gives a hidden variable mean 0 and variance 1.
    """
    if prior is None:
        return None
    if not isinstance(prior, NormalWishart):
        raise MDAGError(f"prior must be None or a NormalWishart; got {prior!r}.")
    n_columns, n = len(schema.continuous_names), len(schema.continuous)
    mean, tau = prior.arrays(n_columns)
    for value in prior.mean, prior.tau:
        if (
            isinstance(value, pd.Series | pd.DataFrame)
            and list(value.index) != schema.continuous_names
        ):
            raise MDAGError(
                f"The prior is labelled {listing(value.index)}, but must follow the table's "
                f"continuous columns: {listing(schema.continuous_names)}."
            )
    places = _table_places(schema)
    degrees = prior.alpha - n_columns
    scatter = np.eye(n) * max(degrees, 1.0)
    scatter[: len(places), : len(places)] = tau[np.ix_(places, places)]
    centre = np.pad(mean[places], (0, n - len(places)))
    return NormalWishart(centre, prior.nu, degrees + n, scatter) if n else None


def make_noise(noise: Any, schema: Schema, data: Dataset) -> Noise | None:
    """The bounds of the noise component, in the table's units."""
    if noise is None or (isinstance(noise, bool | np.bool_) and not noise):
        return None
    least = np.fmin.reduce(data.continuous)
    most = np.fmax.reduce(data.continuous)
    margin = 0.5 * (least == most)
    least, most = np.nan_to_num(least - margin, nan=-1.0), np.nan_to_num(most + margin, nan=1.0)
    if isinstance(noise, bool | np.bool_):
        return Noise(least, most)
    n_columns = len(schema.continuous_names)
    places = _table_places(schema)
    try:
        low, high = (np.full(n_columns, bound, dtype=np.float64) for bound in noise)
    except (TypeError, ValueError):
        raise MDAGError(
            "noise must be True, False or (low, high), each a number or one number for each of "
            f"the {n_columns} continuous columns; got {noise!r}."
        ) from None
    if not (np.isfinite(high - low) & (low < high)).all():
        raise MDAGError(f"noise needs finite bounds with low below high; got {noise!r}.")
    numbers = [not variable.hidden and not variable.rated for variable in schema.continuous]
    least[numbers] = low[places]
    most[numbers] = high[places]
    if outside := int(
        ((data.continuous < least) | (data.continuous > most)).any(axis=1) @ data.weights
    ):
        message = (
            f"{outside} rows lie outside the bounds of noise={noise!r}, which cannot take them."
        )
        warn(message)
    return Noise(least, most)


def _table_places(schema: Schema) -> list[int]:
    places = {name: place for place, name in enumerate(schema.continuous_names)}
    return [places[variable.name] for variable in schema.continuous if variable.name in places]
