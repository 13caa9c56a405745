"""Reading a schema off a training table."""

import warnings
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.core.arrays import Floats
from mdaglib.errors import MDAGError, MDAGWarning
from mdaglib.estimators.frames import (
    check_width,
    distinct_values,
    is_discrete,
    listing,
    numbers,
    plain,
)
from mdaglib.estimators.schema import Column, Schema
from mdaglib.limits import MAX_MAGNITUDE, MAX_STATES

Key = tuple[float, ...]

FEW_VALUES = 7


def survey(frame: pd.DataFrame, named: bool, discrete: Any, keep_constants: bool) -> Schema:
    """Type each column, set aside those that say nothing, and order the rest by their content.

    Search breaks ties by variable number and starts draw random numbers by it, so numbering the
    variables by content makes a fit independent of the order and the names of the columns.

    A constant column has no scale, so without a prior from the user (`keep_constants`) it has no
    density either, and any stand-in would sway the number of components.
    """
    check_width(frame.shape[1])
    declared = _declared(discrete, frame.columns)
    columns, ranked = [], []
    for label, values in frame.items():
        name, key = plain(label), None
        if pd.isna(values.array).all():
            column = Column(name)
        elif name in declared or is_discrete(values):
            column, key = _discrete_column(name, values)
        else:
            column, key = _continuous_column(name, numbers(values), keep_constants)
        columns.append(column)
        if key is not None:
            ranked.append(((column.states is None, key, str(name)), column))
    if not ranked:
        raise MDAGError(
            f"No column varies in the {len(frame)} sample(s) given, so there is nothing to learn."
        )
    variables = tuple(column for _, column in sorted(ranked, key=lambda pair: pair[0]))
    schema = Schema(tuple(columns), variables, named)
    for constant, reason in (True, "are constant"), (False, "have no values"):
        if names := [c.name for c in schema.set_aside if (c.constant is not None) == constant]:
            message = f"These columns {reason} and take no part in the model: {listing(names)}."
            warnings.warn(message, MDAGWarning, stacklevel=4)
    return schema


def warn_if_coded(frame: pd.DataFrame, schema: Schema) -> None:
    """Point out continuous columns with so few values that components can settle on single ones."""
    coded = [
        variable.name
        for variable in schema.continuous
        if frame[variable.name].count() >= 10 * FEW_VALUES
        and 1 < frame[variable.name].iloc[:1000].nunique() <= FEW_VALUES
        and frame[variable.name].nunique() <= FEW_VALUES
    ]
    if coded:
        warnings.warn(
            f"These columns are modelled as continuous but take at most {FEW_VALUES} values, so "
            f"components may merely separate those values: {listing(coded)}. If they are codes or "
            "ratings, name them in discrete=[...].",
            MDAGWarning,
            stacklevel=3,
        )


def _declared(discrete: Any, names: pd.Index) -> Collection[Hashable]:
    if discrete is None:
        return ()
    if isinstance(discrete, str) or not isinstance(discrete, Collection):
        raise MDAGError(f"discrete must be a list of column names; got {discrete!r}.")
    for name in discrete:
        if isinstance(name, bool | np.bool_) or not isinstance(name, Hashable):
            raise MDAGError(f"discrete must list column names or positions; got {name!r}.")
    if unknown := [name for name in discrete if name not in names]:
        raise MDAGError(
            f"discrete names {listing(unknown)}, but the table's columns are {listing(names)}."
        )
    return set(discrete)


def _discrete_column(name: Hashable, values: pd.Series) -> tuple[Column, Key]:
    categorical = isinstance(values.dtype, pd.CategoricalDtype)
    states = list(map(plain, values.cat.categories)) if categorical else distinct_values(values)
    if len(states) > MAX_STATES:
        raise MDAGError(
            f"Column {name!r} has {len(states)} categories, and the limit is {MAX_STATES}. "
            "Leave it out if it is an identifier or free text; otherwise merge its rare categories."
        )
    if not categorical:
        if all(isinstance(state, float) and state.is_integer() for state in states):
            states = [int(state) for state in states]  # a gap had turned them to floats
        try:
            states.sort()
        except TypeError:
            states.sort(key=repr)
    first_seen = pd.factorize(values)[0]
    key = (len(states), *np.sort(np.bincount(first_seen + 1)).tolist(), _trace(first_seen))
    return Column(name, tuple(states), bool(values.cat.ordered) if categorical else None), key


def _continuous_column(
    name: Hashable, values: Floats, keep_constants: bool
) -> tuple[Column, Key | None]:
    seen = values[~np.isnan(values)]
    low, high = seen.min(), seen.max()
    if high - low <= 4 * np.spacing(max(abs(low), abs(high))):  # constant but for rounding
        return (Column(name), ()) if keep_constants else (Column(name, constant=float(low)), None)
    if high - low < 1 / MAX_MAGNITUDE:
        raise MDAGError(
            f"Column {name!r} varies by only {high - low:g}, too little to square. Rescale it."
        )
    # Free of location, scale and sign; rounded, so that a change of units cannot tip a tie.
    distances = np.abs(seen - seen.mean())
    distances /= np.sqrt(distances @ distances / len(seen))
    return Column(name), (round(distances.mean(), 5), round(_trace(distances), 5))


def _trace(values: Any) -> float:
    """A mean weighted by row number, which tells apart columns with the same values."""
    return float(values @ np.sqrt(np.arange(len(values))) / len(values) ** 1.5)
