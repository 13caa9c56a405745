"""The map between a table's named columns and a model's numbered variables."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from mdaglib.core.arrays import Codes
from mdaglib.core.data import MISSING, Dataset
from mdaglib.errors import MDAGError, MDAGWarning
from mdaglib.estimators.frames import as_frame, listing, numbers


@dataclass(frozen=True)
class Column:
    name: Hashable
    states: tuple[Hashable, ...] | None = None  # None for a continuous column
    ordered: bool | None = None  # for a pandas categorical, whether it is ordered
    hidden: bool = False
    constant: float | None = None  # the one value of a constant column that is set aside


@dataclass(frozen=True, eq=False)
class Schema:
    columns: tuple[Column, ...]  # the table's, in its order
    variables: tuple[Column, ...]  # the model's: discrete before continuous, hidden last in each
    named: bool  # whether the table was a DataFrame

    @property
    def discrete(self) -> list[Column]:
        return [v for v in self.variables if v.states is not None]

    @property
    def continuous(self) -> list[Column]:
        return [v for v in self.variables if v.states is None]

    @cached_property
    def numbering(self) -> dict[Hashable, int]:
        return {variable.name: number for number, variable in enumerate(self.variables)}

    @property
    def set_aside(self) -> list[Column]:
        return [column for column in self.columns if column.name not in self.numbering]

    @property
    def continuous_names(self) -> list[Hashable]:
        """The table's continuous columns in its order, with those set aside."""
        return [column.name for column in self.columns if column.states is None]

    def with_hidden(self, hidden: Mapping[Hashable, int | None]) -> Self:
        """Add hidden variables: a number of states, or None for continuous. One state adds none."""
        added = [
            Column(name, None if n is None else tuple(range(n)), hidden=True)
            for name, n in hidden.items()
            if n != 1
        ]
        variables = sorted([*self.variables, *added], key=lambda v: v.states is None)
        return replace(self, variables=tuple(variables))

    def align(self, X: Any) -> pd.DataFrame:
        """A table to predict from, under the model's names. Arrays are matched by position."""
        frame, named = as_frame(X)
        names = [column.name for column in self.columns]
        absent = [v.name for v in self.variables if not v.hidden and v.name not in frame.columns]
        if not named or not self.named:
            if frame.shape[1] != len(names):
                raise MDAGError(
                    f"X has {frame.shape[1]} features, but MDAG is expecting {len(names)} features "
                    "as input. Without column names, they are matched by position."
                )
            if named and list(frame.columns) != names:
                _warn(
                    "The model was fitted without column names, so these are matched by position."
                )
            frame = frame.copy(deep=False)
            frame.columns = pd.Index(names, tupleize_cols=False)
        elif len(absent) == sum(not v.hidden for v in self.variables):
            raise MDAGError(
                f"The table has none of the model's columns ({listing(names)}). "
                f"It has {listing(frame.columns)}."
            )
        elif absent:
            _warn(f"The table lacks {listing(absent)}, which will be treated as missing.")
        return frame

    def encode(self, frame: pd.DataFrame) -> Dataset:
        discrete = np.full((len(frame), len(self.discrete)), MISSING, np.int16)
        continuous = np.full((len(frame), len(self.continuous)), np.nan)
        for array, variables in (discrete, self.discrete), (continuous, self.continuous):
            for j, variable in enumerate(variables):
                if not variable.hidden and variable.name in frame.columns:
                    column = frame[variable.name]
                    states = variable.states
                    array[:, j] = numbers(column) if states is None else codes(column, states)
        return Dataset(discrete, continuous, np.array([len(v.states or ()) for v in self.discrete]))

    def decode(self, data: Dataset) -> pd.DataFrame:
        """Complete rows as the table's columns."""
        series = []
        for column in self.columns:
            number = self.numbering.get(column.name)
            if number is None:
                values = np.full(len(data), column.constant, dtype=np.float64)
            elif column.states is None:
                values = data.continuous[:, number - data.n_discrete]
            else:
                states = pd.Index(column.states, tupleize_cols=False)
                drawn = data.discrete[:, number]
                values = (
                    states.take(drawn)
                    if column.ordered is None
                    else pd.Categorical.from_codes(drawn, states, column.ordered)
                )
            series.append(pd.Series(values))
        frame = pd.concat(series, axis=1)
        frame.columns = pd.Index([column.name for column in self.columns])
        return frame


def codes(column: pd.Series, states: tuple[Hashable, ...]) -> Codes:
    """Each value's place among `states`, where 2.0 is 2. Any other value is a gap."""
    found, values = pd.factorize(column)
    places = {state: code for code, state in enumerate(states)}
    unseen = [value for value in values if value not in places]
    if unseen:
        _warn(
            f"Column {column.name!r} has categories that the model has not seen, which will be "
            f"treated as missing: {listing(unseen)}."
        )
    return np.array([*(places.get(value, MISSING) for value in values), MISSING], np.int16)[found]


def _warn(message: str) -> None:
    warnings.warn(message, MDAGWarning, stacklevel=4)
