"""Cells that lie far from all the others of their column, as typing errors do."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mdaglib.columns.notes import MOST_NAMED
from mdaglib.columns.schema import Fence
from mdaglib.core.arrays import Floats
from mdaglib.shapes.tally import Tally


def find_fence(
    values: Floats, tally: Tally, index: pd.Index, labels: Iterable[Floats]
) -> Fence | None:
    """Far cells are not wild if they are most of a class, in any of the columns of `labels`."""
    low, high = tally.tame_range()
    far = (values < low) | (values > high)
    if not far.any():
        return None
    for codes in labels:
        for code in np.unique(codes[far]):
            members = (codes == code) & ~np.isnan(values)
            if (far & members).sum() > max(members.sum() / 2, 1):
                low, high = min(low, values[members].min()), max(high, values[members].max())
    low, high = float(low), float(high)
    wild = np.flatnonzero((values < low) | (values > high))
    if not len(wild):
        return None
    reach = float(np.maximum(low - values[wild], values[wild] - high).min() / 2)
    places = [
        f"{values[row]:.12g} in {index.name or 'row'} {index[row]}" for row in wild[:MOST_NAMED]
    ]
    more = f" and {len(wild) - MOST_NAMED:,} more" * (len(wild) > MOST_NAMED)
    share = tally.counts[(tally.values < low) | (tally.values > high)].sum() / tally.total
    return Fence(low, high, reach, float(share), ", ".join(places) + more)
