"""Parquet files, read and written with their own types."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import types

from mdaglib import limits
from mdaglib.columns import arrow
from mdaglib.columns.names import unique_names
from mdaglib.errors import MDAGError
from mdaglib.tables.cells import python_cells, to_arrow
from mdaglib.tables.table import Table


def parquet_table(data: bytes, name: str) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.check_shape(name, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_bytes(name, sum(group.total_byte_size for group in groups))
        content = file.read()
        content.validate(full=True)
        index = arrow.index_names(content.schema)
    except MDAGError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise MDAGError(f"{name} is not a readable Parquet file ({error}).") from error
    if 0 in content.shape:
        raise MDAGError(f"{name} has no rows of data.")
    header = content.column_names
    notices: list[str] = []
    names = unique_names(header, notices)
    typed = pd.DataFrame(dict(zip(names, map(pd.arrays.ArrowExtensionArray, content), strict=True)))
    return Table(
        name,
        pd.DataFrame({key: _to_read(column) for key, column in typed.items()}),
        header,
        np.arange(1, len(typed) + 1),
        "row",
        notices=notices,
        typed=typed,
        schema=content.schema,
        index=[key for key, saved in zip(names, header, strict=True) if saved in index],
    )


def _to_read(column: pd.Series) -> pd.Series:
    """The column in one of the types that pandas handles throughout."""
    array = pa.array(column.array)
    if types.is_floating(array.type):
        return array.cast(pa.float64()).to_pandas()
    if any(test(array.type) for test in (types.is_integer, types.is_dictionary, types.is_string)):
        return arrow.to_pandas(array)
    return pd.Series(python_cells(column), dtype=object)


def write_parquet(
    path: Path, columns: Sequence[pd.Series], header: Sequence[str], schema: pa.Schema | None
) -> None:
    """`schema` is that of the file which the first columns came from."""
    usable = all(header) and len(set(header)) == len(header)
    names = list(header) if usable else unique_names(header, [])
    arrays = [to_arrow(column) for column in columns]
    fields = [pa.field(name, array.type) for name, array in zip(names, arrays, strict=True)]
    for j, field in enumerate(schema or ()):
        fields[j] = field.with_name(names[j]).with_type(arrays[j].type)
    table = pa.Table.from_arrays(arrays, schema=pa.schema(fields))
    pq.write_table(table if schema is None else arrow.with_metadata(table, schema), path)
