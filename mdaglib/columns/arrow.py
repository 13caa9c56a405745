"""Arrow and Polars tables: into pandas without rounding, and back with only their gaps changed."""

import json
import sys
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import types

from mdaglib.columns.names import number_text
from mdaglib.core.arrays import Bools

Fills = Mapping[int, tuple[Bools, list[Any]]]  # by a column's place: its gaps, and their values

_EXACT_IN_FLOATS = 2**53
_UNFIT = (pa.ArrowException, OverflowError, TypeError, ValueError)


def is_arrow(X: Any) -> bool:
    polars = sys.modules.get("polars")  # not a dependency; whoever has its tables has imported it
    return isinstance(X, (pa.Table, pa.RecordBatch, polars.DataFrame if polars else ()))


def to_pandas(data: Any) -> Any:
    """A table or column in pandas, where whole numbers stay whole beside a gap."""

    def nullable(kind: pa.DataType) -> Any:
        name = str(kind).replace("u", "U").replace("i", "I")
        return pd.api.types.pandas_dtype(name) if types.is_integer(kind) else None

    return data.to_pandas(types_mapper=nullable)


def index_names(schema: pa.Schema) -> list[str]:
    """The fields in which pandas stored an index."""
    about = schema.pandas_metadata or {}
    return [name for name in about.get("index_columns", ()) if isinstance(name, str)]


def with_metadata(table: Any, earlier: pa.Schema) -> Any:
    """Give a table the metadata of its earlier self, less what pandas noted of a changed type."""
    metadata = dict(earlier.metadata or {})
    if about := earlier.pandas_metadata:
        changed = {f.name for f in earlier} - {f.name for f in earlier if f in list(table.schema)}
        about["columns"] = [c for c in about["columns"] if c.get("field_name") not in changed]
        metadata[b"pandas"] = json.dumps(about).encode()
    return table.replace_schema_metadata(metadata or None)


def fill_table(X: Any, fills: Fills) -> Any:
    """A table of the same class as `X`. Places count the columns of `to_pandas(X)`."""
    if not isinstance(X, pa.Table | pa.RecordBatch):
        return X.with_columns(_fill_polars(X.to_series(j), *fill) for j, fill in fills.items())
    index = index_names(X.schema)
    table = X
    places = [j for j, name in enumerate(X.schema.names) if name not in index]
    for j, fill in fills.items():
        array = fill_array(X.column(places[j]), *fill)
        table = table.set_column(places[j], X.schema.field(places[j]).with_type(array.type), array)
    return with_metadata(table, X.schema)


def _fill_polars(column: Any, gaps: Bools, values: list[Any]) -> Any:
    polars = sys.modules["polars"]
    before = column.to_arrow()
    after = fill_array(before, gaps, values)
    filled = polars.Series(column.name, after)
    if isinstance(column.dtype, polars.Enum):
        return filled.cast(polars.String).cast(polars.Enum(after.dictionary.to_pylist()))
    return filled.cast(column.dtype) if after.type == before.type else filled


def fill_array(array: Any, gaps: Bools, values: list[Any]) -> pa.Array:
    """The array in its own type if that can hold the values, or else in one that can."""
    if types.is_dictionary(array.type):
        return _fill_dictionary(array, gaps, values)
    cells = np.fromiter(array.to_pylist(), object, len(array))
    values, kinds = _suited(values, array.type, cells[~gaps])
    cells[gaps] = np.fromiter(values, object, len(values))
    for kind in kinds:
        try:
            return pa.array(cells.tolist(), kind)
        except _UNFIT:
            continue
    return pa.array([None if cell is None else str(cell) for cell in cells])


def _suited(values: list[Any], kind: pa.DataType, known: Any) -> tuple[list[Any], list[Any]]:
    """The values as a column of this type would hold them, and the types to try, in order."""
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        return [number_text(v) if isinstance(v, float) else str(v) for v in values], [kind]
    if not all(isinstance(value, Real | Decimal) for value in values):
        return values, [kind, None]  # None: whatever Arrow infers
    if types.is_decimal(kind):
        rounded = [Decimal(f"{value:.{max(kind.scale, 0)}f}") for value in values]
        return rounded, [kind, pa.decimal128(38, kind.scale), pa.decimal256(76, kind.scale)]
    if types.is_floating(kind):
        fits = max(map(abs, values)) <= float(np.finfo(kind.to_pandas_dtype()).max)
        return [float(value) for value in values], [kind] * fits + [pa.float64()]
    if types.is_integer(kind):
        # Floats would round the column's own long integers, so there the new values give way.
        long = any(cell is not None and abs(cell) > _EXACT_IN_FLOATS for cell in known)
        if long or all(value % 1 == 0 for value in values):
            return [round(value) for value in values], [kind, pa.int64(), pa.decimal128(38)]
        return [float(value) for value in values], [pa.float64()]
    if types.is_boolean(kind) and set(values) <= {0, 1}:
        return [bool(value) for value in values], [kind]
    return values, [kind, None]


def _fill_dictionary(array: Any, gaps: Bools, values: list[Any]) -> pa.Array:
    """The categories keep their order, and new ones follow."""
    whole = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    states = whole.dictionary.to_pylist()
    places = {state: place for place, state in enumerate(states)}
    new = [value for value in dict.fromkeys(values) if value not in places]
    places |= {value: place for place, value in enumerate(new, start=len(states))}
    dictionary = whole.dictionary
    if new:
        longer = pa.concat_arrays([dictionary, pa.nulls(len(new), dictionary.type)])
        dictionary = fill_array(longer, np.arange(len(longer)) >= len(states), new)
    indices = fill_array(whole.indices, gaps, [places[value] for value in values])
    return pa.DictionaryArray.from_arrays(indices, dictionary, ordered=array.type.ordered)
