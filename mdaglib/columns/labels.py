"""Labels: the known group of some rows, with gaps for the others."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns.frames import factorised
from mdaglib.columns.gaps import with_gaps
from mdaglib.columns.names import listing
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError, warn


def row_labels(labels: Any, X: Any, index: pd.Index) -> pd.Series | None:
    """One for each row of `X`, which has that `index`. Blank text is a gap."""
    if labels is None:
        return None
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    if not isinstance(labels, pd.Series | pd.Index | pd.Categorical | np.ma.MaskedArray):
        labels = np.asarray(labels, dtype=object)  # NumPy's own choice would make text of a NaN
    if labels.ndim != 1:
        raise MDAGError(
            "labels must be a list or a Series, with an entry for each row and None or NaN where "
            "the group is unknown. For a column of the table, pass table.pop(name)."
        )
    if len(labels) != len(index):
        raise MDAGError(
            f"labels has {len(labels):,} entries, but the table has {len(index):,} rows. Give "
            "None or NaN for a row whose group is unknown."
        )
    has_indexes = isinstance(labels, pd.Series) and isinstance(X, pd.DataFrame)
    is_other = has_indexes and index.is_unique and not labels.index.equals(index)
    if is_other and index.isin(labels.index).all():
        warn("labels has the table's index in another order, and is matched to the rows by that.")
        labels = labels.loc[index]
    series = pd.Series(labels)
    return with_gaps(series.to_frame(), {}, {}).iloc[:, 0].rename(series.name)


def number_labels(labels: pd.Series) -> tuple[tuple[Hashable, ...], Ints]:
    """The labels that occur, sorted or in a categorical's order; and each row's place, or -1."""
    try:
        codes, values = factorised(labels)
    except TypeError:
        raise MDAGError("labels must hold text or numbers, not lists or records.") from None
    # A gap among whole numbers has made floats of them.
    names = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    used = np.unique(codes[codes >= 0]).tolist()
    if not isinstance(labels.dtype, pd.CategoricalDtype):
        is_numeric = all(isinstance(name, int | float) for name in names)
        used.sort(key=lambda code: names[code] if is_numeric else str(names[code]))
    places = np.full(len(names) + 1, -1)
    places[used] = np.arange(len(used))
    found = tuple(names[code] for code in used)
    if not found:
        warn("labels has only gaps, so every row's component is inferred.")
    elif -1 in found and set(found) != {-1, 1} and (codes >= 0).all():
        warn("labels has -1, which names a group like any other. For an unknown one, write NaN.")
    return found, places[codes]


def label_cells(labels: pd.Series, known: tuple[Hashable, ...]) -> Floats:
    """Each row's place among a model's labels, which is its component; or NaN."""
    codes, values = factorised(labels)
    places = {name: place for place, name in enumerate(known)}
    if unseen := [values[c] for c in np.unique(codes[codes >= 0]) if values[c] not in places]:
        fitted = f"the labels {listing(known)}" if known else "no labels"
        warn(f"The model was fitted with {fitted}, so {listing(unseen)} will be treated as gaps.")
    return np.array([*(places.get(value, np.nan) for value in values), np.nan])[codes]
