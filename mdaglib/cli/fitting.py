"""`mdag fit`."""

from argparse import Namespace
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from mdaglib.cli import messages
from mdaglib.cli.inputs import cell_options, notes_to_save, open_table, pop_weights
from mdaglib.cli.outputs import STANDARD_OUTPUT, check_outputs, send_text, writing
from mdaglib.columns.names import counted, find_column, find_columns
from mdaglib.errors import Interrupted, MDAGError
from mdaglib.estimators.arguments import Parameters
from mdaglib.estimators.model import Model
from mdaglib.estimators.training import fit_table
from mdaglib.reporting.plain import aligned, to_text
from mdaglib.tables.frames import Reading, interpret

_MOST_COLUMNS_LISTED = 50
_MOST_LINES_PER_COMPONENT = 12


def fit(args: Namespace) -> None:
    if args.output in STANDARD_OUTPUT or (args.report and args.report in STANDARD_OUTPUT):
        raise MDAGError("The model and the report need file names; the summary goes to the screen.")
    check_outputs(args, args.output, args.report)
    table = open_table(args)
    options = cell_options(args)
    names = list(table.cells.columns)
    weights = args.weights or args.survey_weights
    subjects = _subjects(args.subjects, names)
    kept = [*(end for arc in args.require_arc for end in arc), *(name for name, _ in args.shape)]
    kept += find_columns(args.covariate, names, "--covariate")
    continuous = args.continuous + [weights] * bool(weights)
    reading = interpret(table, options, args.ignore, args.discrete, continuous, kept, subjects)
    data = reading.data.set_axis(pd.Index(table.lines, name=table.line_word))
    flag = "--survey-weights" if args.survey_weights else "--weights"
    sample_weight = pop_weights(data, weights, flag) if weights else None
    if subjects == "auto" and reading.subjects is None:
        subjects = None  # the reader has seen the flags, and the fit has not
    settings = _settings(args, data)
    settings["subjects"] = subjects
    _say_how_read(reading)

    model = Model(**settings)  # MDAG would import scikit-learn, which takes a second
    try:
        model._adopt(fit_table(dict(vars(model)), data, sample_weight))
    except Interrupted as interrupt:
        path = _beside(Path(args.output))
        with writing(str(path)):
            model._adopt(interrupt.model).save(path, notes=notes_to_save(args, reading))
        messages.notices([f"Saved the best model so far as {path}."])
        raise
    with writing(args.output):
        model.save(args.output, notes=notes_to_save(args, reading))
    if args.report:
        from mdaglib.reporting.page import table_report_html  # matplotlib is slow to import

        send_text(args.report, table_report_html(model, reading, sample_weight=sample_weight))
    send_text(None, to_text(model, _MOST_LINES_PER_COMPONENT))
    messages.inform(f"\nWrote {' and '.join(filter(None, [args.output, args.report]))}.")


def _subjects(text: str, names: list[str]) -> str | None:
    if text in ("auto", "none") and text not in names:
        return None if text == "none" else text
    return find_column(text, names, "--subjects")


def _beside(output: Path) -> Path:
    """A name that is free: model.interrupted.json, model.interrupted-2.json and so on."""
    tags = (f".interrupted{f'-{n}' * (n > 1)}" for n in count(1))
    return next(path for tag in tags if not (path := output.with_stem(output.stem + tag)).exists())


def _settings(args: Namespace, data: pd.DataFrame) -> dict[str, Any]:
    """The estimator's settings. A flag that was not given leaves the library's default."""
    hidden = dict(args.hidden)
    columns = list(data.columns)
    shapes = {find_column(name, columns, "--shape"): shape for name, shape in args.shape}
    if shapes and args.shapes == "gaussian":
        shapes = dict.fromkeys(data.select_dtypes("number"), "gaussian") | shapes

    def arcs(pairs: list[list[str]], flag: str) -> list[tuple[str, ...]] | None:
        nodes = [*columns, *hidden]
        return [tuple(find_column(end, nodes, flag) for end in pair) for pair in pairs] or None

    # A flag whose destination is an argument's name gives it as it stands, unless it is below.
    settings = {name: getattr(args, name, None) for name in vars(Parameters())} | {
        "shapes": shapes or args.shapes,
        "discrete": None,  # the table was read with those as categories
        "covariates": find_columns(args.covariate, columns, "--covariate") or None,
        "skipped": find_columns(args.skipped, columns, "--skipped") or None,
        "weighting": "survey" if args.survey_weights else None,
        "required_arcs": arcs(args.require_arc, "--require-arc"),
        "forbidden_arcs": arcs(args.forbid_arc, "--forbid-arc"),
        "hidden": hidden or None,
        "n_jobs": args.jobs or -1,
        "random_state": args.seed,
        "verbose": not args.quiet,
    }
    return {name: value for name, value in settings.items() if value is not None}


def _say_how_read(reading: Reading) -> None:
    columns = list(reading.columns)
    table = reading.table
    if len(columns) > _MOST_COLUMNS_LISTED:  # the surprises first
        columns.sort(key=lambda column: ["left out", "discrete", "continuous"].index(column.kind))
    rows = [
        (c.name, f"{c.kind:10}  {c.detail}" + (f"; {counted(c.gaps, 'gap')}" if c.gaps else ""))
        for c in columns
    ]
    size = f"{counted(len(table.cells), 'row')} and {counted(len(columns), 'column')}"
    lines = aligned(rows, _MOST_COLUMNS_LISTED, "columns, which the report lists")
    messages.inform("\n".join([f"Read {size} from {table.name}:", *lines]))
    messages.notices(reading.notices)
    if left_out := reading.left_out_unasked:
        names = ", ".join(f"{c.name!r} ({c.detail})" for c in left_out[:_MOST_COLUMNS_LISTED])
        messages.notices([f"Left out {names}. --discrete or --continuous brings a column back."])
    messages.inform("")
