"""Cells of a DataFrame that hold something, and are gaps: blank text, and codes for no answer."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

Values = Mapping[Hashable, Collection[Any]]
"""Some values for each of some columns."""


def with_gaps(frame: pd.DataFrame, codes: Values, states: Values) -> pd.DataFrame:
    """The table with those cells empty. A blank that is among a model's `states` stays."""
    changed = {}
    for place, (name, dtype) in enumerate(frame.dtypes.items()):
        if dtype.kind in "fiubmM" and not codes.get(name):
            continue
        column = frame.iloc[:, place]
        try:
            found, values = pd.factorize(column)
        except (TypeError, NotImplementedError):  # lists or records
            continue
        gaps = [v for v in values if is_gap(v, codes.get(name, ()), states.get(name, ()))]
        if gaps and isinstance(dtype, pd.CategoricalDtype):
            changed[place] = column.cat.remove_categories(gaps)
        elif gaps:
            changed[place] = _masked(column, np.isin(found, pd.Index(values).get_indexer(gaps)))
    if not changed:
        return frame
    frame = frame.copy(deep=False)
    for place, column in changed.items():
        frame.isetitem(place, column)
    return frame


def is_gap(value: Any, codes: Collection[Any], states: Collection[Any]) -> bool:
    if isinstance(value, str):
        return value not in states and (not value.strip() or value.strip() in codes)
    return not isinstance(value, bool | np.bool_) and value in codes


def _masked(column: pd.Series, gaps: np.ndarray) -> pd.Series:
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    return column.mask(gaps)
