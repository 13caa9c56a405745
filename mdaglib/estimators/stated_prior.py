"""A stated prior and noise, moved from the table's columns to the model's variables."""

from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns.names import listing
from mdaglib.columns.schema import Schema
from mdaglib.core.data import Dataset
from mdaglib.core.model import Noise
from mdaglib.core.priors import NormalWishart
from mdaglib.errors import MDAGError, warn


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
