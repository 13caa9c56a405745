"""Column names and categories as JSON values that keep their types."""

import datetime
import decimal
import math
from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd

from mdaglib.columns.names import plain
from mdaglib.errors import MDAGError


def _timestamp(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text).tz_convert(zone) if zone else pd.Timestamp(text)


# For each type that JSON lacks: its class, its arguments, and how to build it from them.
# A subclass stands before its base.
_TYPES: dict[str, tuple[type, Callable[[Any], Any], Callable[..., Any]]] = {
    "float": (float, lambda v: [repr(v)], float),  # only the infinities come this far
    "tuple": (tuple, list, lambda *items: items),
    "bytes": (bytes, lambda v: [v.hex()], bytes.fromhex),
    "decimal": (decimal.Decimal, lambda v: [str(v)], decimal.Decimal),
    "interval": (pd.Interval, lambda v: [v.left, v.right, v.closed], pd.Interval),
    "period": (pd.Period, lambda v: [str(v), v.freqstr], pd.Period),
    "timestamp": (pd.Timestamp, lambda v: [v.isoformat(), getattr(v.tz, "key", None)], _timestamp),
    "timedelta": (datetime.timedelta, lambda v: [pd.Timedelta(v).isoformat()], pd.Timedelta),
    "datetime": (datetime.datetime, lambda v: [v.isoformat()], datetime.datetime.fromisoformat),
    "date": (datetime.date, lambda v: [v.isoformat()], datetime.date.fromisoformat),
    "time": (datetime.time, lambda v: [v.isoformat()], datetime.time.fromisoformat),
}


def encode_label(label: Any) -> Any:
    label = plain(label)
    finite = isinstance(label, float) and math.isfinite(label)
    if label is None or finite or isinstance(label, str | int):
        return label
    for name, (kind, arguments, _) in _TYPES.items():
        if isinstance(label, kind):
            return {name: [encode_label(argument) for argument in arguments(label)]}
    raise MDAGError(
        f"A model file cannot hold the name or category {label!r}, of type "
        f"{type(label).__name__}. Convert it to text before fitting."
    )


def decode_label(entry: Any) -> Hashable:
    if not isinstance(entry, dict):
        hash(entry)
        return entry
    ((name, arguments),) = entry.items()
    return _TYPES[name][2](*map(decode_label, arguments))
