"""`mdag fit`."""

import tempfile
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from secrets import token_hex
from typing import Any, NoReturn

import pandas as pd

from mdaglib.cli import messages
from mdaglib.cli.inputs import notes_to_save
from mdaglib.cli.outputs import STANDARD_OUTPUT, check_outputs, send_text, writing
from mdaglib.cli.preparing import prepare
from mdaglib.columns.decisions import Decision
from mdaglib.columns.names import counted
from mdaglib.columns.notes import joined
from mdaglib.columns.policy import SUBJECTS
from mdaglib.errors import Interrupted, MDAGError, MDAGWarning
from mdaglib.estimators.model import Model
from mdaglib.estimators.training import announce, train
from mdaglib.reporting.plain import aligned, to_text
from mdaglib.tables.frames import Reading

_MOST_COLUMNS_LISTED = 50
_MOST_LINES_PER_COMPONENT = 12
_WORDS = {
    "subjects": "left out",
    "left out": "left out",
    "category": "discrete",
    "number": "continuous",
}


def fit(args: Namespace) -> None:
    if args.output in STANDARD_OUTPUT or (args.report and args.report in STANDARD_OUTPUT):
        raise MDAGError("The model and the report need file names; the summary goes to the screen.")
    check_outputs(args, args.output, args.report)
    reading, data, sample_weight, outside, model, training = prepare(args)
    _say_how_read(reading, training.schema.decisions)
    announce(training.schema, as_flags=True)
    messages.inform("")
    notes = notes_to_save(args, reading)
    try:
        model._adopt(train(dict(vars(model)), training))
    except Interrupted as interrupt:
        path = _beside(Path(args.output))
        with writing(str(path)):
            model._adopt(interrupt.model).save(path, notes=notes)
        messages.notices([f"Saved the best model so far as {path}."])
        raise
    summary = to_text(model, _MOST_LINES_PER_COMPONENT)
    try:
        model.save(args.output, notes=notes)
    except OSError as error:
        _fail(error, args.output, summary, _rescue(model, notes))
    _note_misfits(model, data, sample_weight)
    if args.report:
        from mdaglib.reporting.page import table_report_html  # matplotlib is slow to import

        page = table_report_html(model, reading, sample_weight=sample_weight, outside=outside)
        try:
            send_text(args.report, page)
        except OSError as error:
            saved = f"The model is saved as {args.output}, and 'mdag report' writes its report."
            _fail(error, args.report, summary, saved)
    elif "outside" in notes:
        messages.notices(
            ["The outcomes and predictors are in the report, which 'mdag report' writes."]
        )
    send_text(None, summary)
    messages.inform(f"\nWrote {' and '.join(filter(None, [args.output, args.report]))}.")


def _fail(error: OSError, path: str, summary: str, saved: str) -> NoReturn:
    with suppress(OSError):
        send_text(None, summary)
    raise MDAGError(f"{path}: {error.strerror or error}. {saved}") from error


def _rescue(model: Model, notes: dict[str, Any]) -> str:
    """Save the model wherever there is room, and say where."""
    for folder in (tempfile.gettempdir, Path.home):
        with suppress(OSError, RuntimeError):
            path = Path(folder()) / f"mdag-model-{token_hex(4)}.json"
            path.touch(0o600, exist_ok=False)  # others may be able to list that folder
            try:
                model.save(path, notes=notes)
            except OSError:
                path.unlink()
                raise
            return f"The model is saved as {path} instead."
    return "The model could not be saved in the temporary or the home folder either."


def _note_misfits(model: Model, data: pd.DataFrame, sample_weight: pd.Series | None) -> None:
    with warnings.catch_warnings(action="ignore", category=MDAGWarning):  # the fit has said those
        distances = model.check(data, sample_weight).query("misfit")["distance"]
    if len(distances):
        worst = distances.sort_values(ascending=False, kind="stable").items()
        named = joined([f"{name!r} ({distance:.2f})" for name, distance in worst], ", ")
        note = (
            f"The model does not match the table in {named}: its draws differ from the data by "
            "that share of rows. Do not rely on it there. --report shows how, and 'mdag inspect' "
            "shows the guesses."
        )
        messages.notices([note])


def _beside(output: Path) -> Path:
    """A name that is free: model.interrupted.json, model.interrupted-2.json and so on."""
    tags = (f".interrupted{f'-{n}' * (n > 1)}" for n in count(1))
    return next(path for tag in tags if not (path := output.with_stem(output.stem + tag)).exists())


def _say_how_read(reading: Reading, decisions: Sequence[Decision]) -> None:
    roles = [each for each in decisions if each.is_role]
    gaps = {column.name: column.gaps for column in reading.columns}
    if len(roles) > _MOST_COLUMNS_LISTED:  # the surprises first
        roles.sort(key=lambda each: list(_WORDS).index(each.kind))
    rows = []
    for name, kind, _, reason, *_ in roles:
        empty = gaps[str(name)]
        reason = SUBJECTS.reason if kind == "subjects" else reason
        rows.append(
            (str(name), f"{_WORDS[kind]:10}  {reason}" + f"; {counted(empty, 'gap')}" * bool(empty))
        )
    table = reading.table
    size = f"{counted(len(table.cells), 'row')} and {counted(len(roles), 'column')}"
    lines = aligned(rows, _MOST_COLUMNS_LISTED, "columns, which 'mdag inspect' lists")
    messages.inform("\n".join([f"Read {size} from {table.name}:", *lines]))
    messages.notices(reading.notices)
