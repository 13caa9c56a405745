"""What each column is modelled as, in words and in figures."""

from collections.abc import Sequence

import pandas as pd

from mdaglib.columns.names import counted, listing
from mdaglib.columns.schema import Column, Schema
from mdaglib.shapes.shape import Shape


def shape_table(schema: Schema, shapes: Sequence[Shape]) -> pd.DataFrame:
    """A row for each of the table's columns. `shapes` are those of the continuous variables."""
    own = {variable.name: shape for variable, shape in zip(schema.continuous, shapes, strict=True)}
    rows = [_describe(column, own.get(column.name)) for column in schema.columns]
    index = pd.Index([column.name for column in schema.columns], name="column", tupleize_cols=False)
    fields = ["shape", "description", "least", "most", "step", "power"]
    return pd.DataFrame(rows, index, fields).astype(dict.fromkeys(fields[2:], float))


def _describe(column: Column, shape: Shape | None) -> dict[str, object]:
    numbers = {}
    if column.reason is not None:
        kind = "set aside"
        words = column.reason
    elif column.rule is not None:
        kind = "derived"
        words = column.rule.describe()
    elif shape is None and column.codes:
        values = [int(code) if code.is_integer() else code for code in column.codes]
        two = len(values) == 2
        kind = "two-valued" if two else "codes"
        words = f"either {values[0]} or {values[1]}" if two else f"unordered: {listing(values, 12)}"
        numbers = {"least": column.codes[0], "most": column.codes[-1]}
    elif shape is None:
        kind = "category"
        words = counted(len(column.states or ()), "category", "categories")
    else:
        kind, words = shape.describe()
        numbers = {} if column.rated else shape.facts()
    if column.skipped:
        words += f"; skipped where {' or '.join(skip.words for skip in column.skips)}"
    if column.fence is not None:
        words += f"; wild, and learned from as gaps: {column.fence.cells}"
    return {"shape": kind, "description": words, **numbers}
