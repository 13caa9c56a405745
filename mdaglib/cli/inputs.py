"""Opening the model and the table that the command line names."""

import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

import pandas as pd

from mdaglib.cli import messages
from mdaglib.columns.names import counted, find_column, match, match_columns
from mdaglib.errors import MDAGError
from mdaglib.estimators.loading import load_for_queries
from mdaglib.estimators.model import Model
from mdaglib.estimators.summary import summary_of
from mdaglib.tables.cells import REAL_TEXT, cell_text, python_cells
from mdaglib.tables.frames import Outside, Reading, conform, interpret
from mdaglib.tables.kinds import as_categories
from mdaglib.tables.reading import read_cells
from mdaglib.tables.source import STANDARD_INPUT
from mdaglib.tables.table import FileOptions, Table
from mdaglib.tables.values import MARKS, CellOptions, read_values

SPELLINGS = "spellings"
_GAP_FLAGS = ("missing", "not_missing")
_OUTSIDE = ("outcomes", "predictors", "discrete", "continuous")


def open_model(args: Namespace) -> Model:
    model = load_for_queries(args.model, refits=bool(getattr(args, "draws", None)))
    if model is None:
        raise MDAGError(f"{args.model} holds a classifier. Use it from Python, with mdaglib.load.")
    return model


def open_table(args: Namespace) -> Table:
    if args.table == STANDARD_INPUT and sys.stdin.isatty():
        messages.inform("Reading the table from the keyboard; end it with Ctrl-D.")
    options = FileOptions(
        args.encoding, args.delimiter, args.sheet, args.header_line, args.keep_empty_rows
    )
    return read_cells(args.table, options)


def open_table_for(model: Model, args: Namespace) -> Reading:
    """Read the table in the model's terms, with the spellings of a gap that `fit` was given."""
    table = open_table(args)
    options = cell_options(args, model.notes_)
    schema = summary_of(model).schema
    if args.not_missing:
        names = [str(name) for name in model.columns_]
        meant = CellOptions(missing=args.not_missing)
        schema = schema.without_codes(lambda c: meant.codes(str(c.name), names))
        model._adopt(replace(model._model, schema=schema))
    # A model that was fitted in Python has its codes, and no flags in its notes.
    codes = [
        f"{c.name}={code}" for c in schema.columns for code in c.missing if isinstance(code, str)
    ]
    known = [] if "missing" in model.notes_ else codes
    return conform_to(model, table, replace(options, missing=[*options.missing, *known]))


def conform_to(model: Model, table: Table, options: CellOptions) -> Reading:
    # A column that was set aside may hold anything, so it is read as categories too.
    constants = {c: [] if value is None else [value] for c, value in model.set_aside_.items()}
    reading = conform(table, options, model.columns_, {**model.categories_, **constants})
    messages.notices(reading.notices)
    return reading


def cell_options(args: Namespace, notes: Any = None) -> CellOptions:
    saved = {flag: notes.get(flag) if isinstance(notes, dict) else None for flag in _GAP_FLAGS}
    missing, not_missing = (
        list(map(str, s)) if isinstance(s, list) else [] for s in saved.values()
    )
    return CellOptions(
        MARKS.get(args.decimal),
        [text for text in missing if text not in args.not_missing] + args.missing,
        not_missing + args.not_missing,
    )


def respell(rows: pd.DataFrame, notes: Any, typed: bool) -> None:
    """Write the states in `rows` as the file that the model was fitted to wrote them.

    A format that is `typed` has truth values of its own.
    """
    saved = notes.get(SPELLINGS) if isinstance(notes, dict) else None
    if not isinstance(saved, dict):
        return
    for name, spelled in saved.items():
        if name in rows and isinstance(spelled, dict):
            states = python_cells(rows[name])
            if not (typed and isinstance(states[0], bool)):
                texts = [str(spelled.get(text, text)) for text in map(cell_text, states)]
                rows[name] = pd.array(texts, dtype=REAL_TEXT)


def notes_to_save(args: Namespace, reading: Reading) -> dict[str, Any]:
    """What belongs to the data and not to one file: its weights, and how it spells cells."""
    notes = {flag: getattr(args, flag) for flag in _GAP_FLAGS}
    notes["weights"] = args.weights or args.survey_weights
    notes["labels"] = args.labels
    notes |= outside_notes(args)
    notes[SPELLINGS] = reading.spellings()
    return {key: value for key, value in notes.items() if value}


def pop_weights(data: pd.DataFrame, text: str, flag: str = "--weights") -> pd.Series:
    cells = data.pop(find_column(text, list(data.columns), flag))
    weights = pd.to_numeric(cells, errors="coerce")
    if (wrong := ~(weights >= 0)).any():
        cell = cells[wrong].iloc[0]
        found = "a gap" if pd.isna(cell) else cell if isinstance(cell, str) else f"{cell:g}"
        raise MDAGError(
            f"{flag}: column {weights.name!r} has {found} in {data.index.name} "
            f"{weights.index[wrong][0]}. A weight must be a number, and not negative."
        )
    return weights


def saved_weights(model: Model, table: Table, args: Namespace) -> pd.Series | None:
    """The rows' weights, if the table has the column that `fit` took them from."""
    name = model.notes_.get("weights")
    if not isinstance(name, str) or (name := match(name, table.cells.columns)) is None:
        return None
    others = [column for column in table.cells.columns if column != name]
    data = interpret(table, cell_options(args, model.notes_), others, continuous=[name]).data
    return pop_weights(data.set_axis(pd.Index(table.lines, name=table.line_word)), name)


def read_labels(table: Table, options: CellOptions, name: str) -> pd.Series:
    values = read_values(table, [name], options)[name]
    return as_categories(values).rename(name)


def saved_labels(model: Model, table: Table, args: Namespace) -> pd.Series | None:
    """The rows' known groups, if the table has the column that `fit` took them from."""
    name = model.notes_.get("labels")
    if not isinstance(name, str) or (name := match(name, table.cells.columns)) is None:
        return None
    options = cell_options(args, model.notes_)
    labels = conform(table, options, [name], {name: list(model.label_components_)}).data[name]
    if known := int(labels.isin(model.label_components_).sum()):
        messages.notices([f"{name!r} gives the component of {counted(known, 'row')}."])
    return labels


def outside_notes(args: Namespace) -> dict[str, Any]:
    """The columns to relate to the components, and the flags for how those are read."""
    names = {*args.outcome, *args.predictor}
    roles = {role: [n for n in getattr(args, role) if n in names] for role in _OUTSIDE[2:]}
    found = {"outcomes": args.outcome, "predictors": args.predictor, **roles}
    return {"outside": found} if names else {}


def read_outside(table: Table, options: CellOptions, notes: dict[str, Any]) -> Outside:
    """The outcomes and the predictors that `notes` name, as far as the table has them."""
    saved = notes.get("outside")
    names = list(table.cells.columns)
    outcomes, predictors, discrete, continuous = (
        list(match_columns(saved.get(key, ()), names).values()) if isinstance(saved, dict) else []
        for key in _OUTSIDE
    )
    if not (wanted := outcomes + predictors):
        return Outside()
    others = [name for name in names if name not in wanted]
    data = interpret(table, options, others, discrete, continuous, wanted, None).data
    if empty := [name for name in wanted if name not in data]:
        raise MDAGError(f"The outcome or predictor {empty[0]!r} has no values.")
    return Outside(data[outcomes] if outcomes else None, data[predictors] if predictors else None)
