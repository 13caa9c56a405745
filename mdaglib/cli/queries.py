"""`mdag score`, `predict`, `impute`, `sample` and `query`: those whose result is a table."""

from argparse import Namespace
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mdaglib import limits
from mdaglib.cli import messages
from mdaglib.cli.inputs import (
    conform_to,
    open_model,
    open_table_for,
    respell,
    saved_labels,
    saved_weights,
)
from mdaglib.cli.outputs import check_outputs, send_table
from mdaglib.columns.names import column_and_value, counted, find_column, listing
from mdaglib.errors import MDAGError
from mdaglib.estimators.model import Model
from mdaglib.estimators.summary import summary_of
from mdaglib.queries.evidence import find_target
from mdaglib.tables.editing import as_whole_numbers, cells_to_write, with_columns
from mdaglib.tables.frames import Reading
from mdaglib.tables.table import TEXT, Table
from mdaglib.tables.values import CellOptions
from mdaglib.tables.writing import check_table_suffix, has_types


def score(args: Namespace) -> None:
    model = _start(args)
    reading = open_table_for(model, args)
    densities = model.score_samples(reading.data)
    _send(args, model, reading, {"log_density": densities})
    rows = counted(len(densities), "row")
    weights = saved_weights(model, reading.table, args)
    mean = densities.mean()
    weighted = ""
    if weights is not None and weights.any():
        mean = np.average(densities, weights=weights)
        weighted = f", weighted by {weights.name!r}"
    messages.inform(f"Mean log density of {rows}{weighted}: {mean:.4f} nats.")


def predict(args: Namespace) -> None:
    model = _start(args)
    reading = open_table_for(model, args)
    known = saved_labels(model, reading.table, args)
    chances = model.predict_proba(reading.data, labels=known)
    components = model._numbered(chances.argmax(axis=1))
    added = {"component": components, "probability": chances.max(axis=1)}
    if names := dict(enumerate(model.label_components_)):
        added["component_label"] = np.array([names.get(c) for c in components], object)
    if args.probabilities:
        labels = [*range(model.n_components_), "noise"]
        added |= {f"probability_{c}": column for c, column in zip(labels, chances.T, strict=False)}
    _send(args, model, reading, added)


def impute(args: Namespace) -> None:
    model = _start(args)
    reading = open_table_for(model, args)
    labels = saved_labels(model, reading.table, args)
    if args.draws is None:
        _send(args, model, reading, {}, [filled := model.impute(reading.data, labels=labels)])
    else:
        rows, columns = reading.table.cells.shape
        limits.check_shape("The result", rows * args.draws, columns)
        draws = model.impute(reading.data, args.draws, args.seed, labels=labels)
        copies, places = np.indices((args.draws, rows)).reshape(2, -1) + 1
        filled = draws[0]
        _send(args, model, reading, {"imputation": copies, "row": places}, draws)
    gaps = int(reading.data.isna().sum().sum() - filled.isna().sum().sum())
    messages.inform(f"Filled {counted(gaps, 'gap')}.")


def sample(args: Namespace) -> None:
    model = _start(args)
    limits.check_shape("The result", args.rows, len(model.columns_))
    drawn, _ = model.sample(args.rows, _evidence(model, args.given), args.seed, args.component)
    rows = pd.DataFrame(drawn, columns=model.columns_).rename(columns=str)
    respell(rows, model.notes_, has_types(args.output))
    rows = pd.DataFrame({name: as_whole_numbers(column) for name, column in rows.items()})
    send_table(args.output, rows, list(rows.columns))


def query(args: Namespace) -> None:
    model = _start(args)
    target = find_target(model._predictor, args.column)
    answer = model.query(target.name, _evidence(model, args.given))
    name = str(target.name)
    header = ["statistic", name] if target.states is None else [name, "probability"]
    rows = pd.DataFrame({name: answer.index})
    if target.states is not None:
        respell(rows, model.notes_, has_types(args.output))
    if header[0] == header[1]:
        header[1] += " (2)"
    cells = dict(zip(header, [rows[name], answer.to_numpy()], strict=True))
    send_table(args.output, pd.DataFrame(cells), header)


def _start(args: Namespace) -> Model:
    check_table_suffix(args.output or "")
    check_outputs(args, args.output)
    return open_model(args)


def _send(
    args: Namespace,
    model: Model,
    reading: Reading,
    added: dict[str, np.ndarray],
    filled: Sequence[pd.DataFrame] = (),
) -> None:
    """Write the table, or each `filled` copy, and the added columns. Semicolons stay semicolons."""
    table = reading.table
    notices: list[str] = []
    cells = cells_to_write(reading, has_types(args.output), filled, model.set_aside_)
    cells, header = with_columns(table, cells, pd.DataFrame(added), notices)
    messages.notices(notices)
    delimiter = ";" if table.delimiter == ";" else ","
    mark = reading.decimal_mark
    send_table(args.output, cells, header, delimiter, mark, table.schema, table.has_bom)


def _evidence(model: Model, given: list[str]) -> dict[object, object] | None:
    """Two values for one column are passed on together, since two limits are a range."""
    names = [str(column) for column in model.columns_]
    found: dict[object, dict[object, None]] = {}
    for text in given:
        if "=" not in text:
            raise MDAGError(f"--given takes COLUMN=VALUE, not {text!r}.")
        name, value = column_and_value(text, names) or text.split("=", 1)
        column, cell = _given_cell(model, find_column(name, names, "--given"), value)
        found.setdefault(column, {})[cell] = None
        if column in model.categories_ and len(found[column]) > 1:
            raise MDAGError(
                f"--given sets {column!r} to {listing(found[column])}, but a row has only one "
                "category. Ask once for each."
            )
    values = {column: tuple(cells) for column, cells in found.items()}
    return {column: own if len(own) > 1 else own[0] for column, own in values.items()} or None


def _given_cell(model: Model, name: str, text: str) -> tuple[object, object]:
    """Read the text as a table's cell would be read."""
    table = Table("--given", pd.DataFrame({name: [text]}, dtype=TEXT), [name], np.array([1]), "row")
    schema = summary_of(model).schema
    if coded := [c.name for c in schema.columns if str(c.name) == name and text in c.missing]:
        return coded[0], text
    wrong = MDAGError(f"--given: a continuous column needs a number; got {f'{name}={text}'!r}.")
    try:
        data = conform_to(model, table, CellOptions(".", not_missing=[text])).data
    except MDAGError:
        raise wrong from None
    if data.isna().any(axis=None):
        raise wrong
    return data.columns[0], data.iloc[0, 0]
