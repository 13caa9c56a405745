"""From the flags and the table to the record of decisions: what `inspect` and `fit` share."""

from argparse import Namespace
from typing import Any, NamedTuple

import pandas as pd

from mdaglib.cli.arc_prior import read_arc_file
from mdaglib.cli.inputs import (
    cell_options,
    open_table,
    outside_notes,
    pop_weights,
    read_labels,
    read_outside,
)
from mdaglib.cli.statements import settle
from mdaglib.columns.decisions import Decision
from mdaglib.columns.modelling import Training
from mdaglib.columns.names import find_column, find_columns, match
from mdaglib.columns.weights import row_weights
from mdaglib.errors import MDAGError
from mdaglib.estimators.arguments import Parameters
from mdaglib.estimators.model import Model
from mdaglib.estimators.training import prepare_table
from mdaglib.tables.frames import Outside, Reading, interpret


class Prepared(NamedTuple):
    reading: Reading
    data: pd.DataFrame  # without the weights, and indexed by the file's lines
    sample_weight: pd.Series | None
    outside: Outside
    model: Model  # not yet fitted. MDAG would import scikit-learn, which takes a second
    training: Training


def prepare(args: Namespace) -> Prepared:
    table = open_table(args)
    names = list(table.cells.columns)
    settle(args, names)
    weights = args.weights or args.survey_weights
    subjects = _subjects(args.subjects, names)
    kept = [*(end for arc in args.require_arc for end in arc), *(name for name, _ in args.shape)]
    kept += args.covariate + args.skipped
    outside = list(dict.fromkeys(args.outcome + args.predictor))
    if both := [name for name in outside if match(name, kept)]:
        raise MDAGError(f"{both[0]!r} is an outcome or a predictor, so it cannot also be modelled.")
    known = [] if args.labels is None else [find_column(args.labels, names, "--labels")]
    if known and match(known[0], [*kept, *outside, *filter(None, [weights, subjects])]):
        raise MDAGError(f"{known[0]!r} holds the labels, so it cannot have another use.")
    discrete, continuous = (
        [n for n in own if n not in outside + known] for own in (args.discrete, args.continuous)
    )
    continuous += [weights] * bool(weights)
    options = cell_options(args)
    ignored = args.ignore + outside + known
    reading = interpret(table, options, ignored, discrete, continuous, kept, subjects)
    related = read_outside(table, options, outside_notes(args))
    data = reading.data.set_axis(pd.Index(table.lines, name=table.line_word))
    reason = "related to the components afterwards"
    read = [
        Decision(each.column, "left out", "stated", reason) if each.column in outside else each
        for each in reading.decisions
    ]
    sample_weight = None
    if weights:
        flag = "--survey-weights" if args.survey_weights else "--weights"
        sample_weight = pop_weights(data, weights, flag)
        read = _used_as(read, str(sample_weight.name), flag, "the rows' weights")
    if known:
        related = related._replace(labels=read_labels(table, options, known[0]))
        read = _used_as(read, known[0], "--labels", "the rows' known groups")
    model = Model(**_settings(args, data), subjects=subjects)
    counts = row_weights(sample_weight, len(data))
    training = prepare_table(
        dict(vars(model)), data, True, counts, read=read, labels=related.labels
    )
    return Prepared(reading, data, sample_weight, related, model, training)


def _used_as(read: list[Decision], name: str, flag: str, reason: str) -> list[Decision]:
    role = Decision(name, "left out", "stated", reason, (flag, name))
    return [role if each.column == name and each.is_role else each for each in read]


def _subjects(text: str, names: list[str]) -> str | None:
    if text in ("auto", "none") and text not in names:
        return None if text == "none" else text
    return find_column(text, names, "--subjects")


def _settings(args: Namespace, data: pd.DataFrame) -> dict[str, Any]:
    """The estimator's settings. A flag that was not given leaves the library's default."""
    hidden = dict(args.hidden)
    columns = list(data.columns)
    nodes = [*columns, *hidden]
    shapes = {find_column(name, columns, "--shape"): shape for name, shape in args.shape}
    if shapes and args.shapes == "gaussian":
        shapes = dict.fromkeys(data.select_dtypes("number"), "gaussian") | shapes

    def arcs(pairs: list[list[str]], flag: str) -> list[tuple[str, ...]] | None:
        return [tuple(find_column(end, nodes, flag) for end in pair) for pair in pairs] or None

    # A flag whose destination is an argument's name gives it as it stands, unless it is below.
    settings = {name: getattr(args, name, None) for name in vars(Parameters())} | {
        "shapes": shapes or args.shapes,
        "subjects": None,  # for the caller to give, as None is a value there
        "discrete": None,  # the table was read with those as categories
        "covariates": find_columns(args.covariate, columns, "--covariate") or None,
        "skipped": find_columns(args.skipped, columns, "--skipped") or None,
        "weighting": "survey" if args.survey_weights else None,
        "required_arcs": arcs(args.require_arc, "--require-arc"),
        "forbidden_arcs": arcs(args.forbid_arc, "--forbid-arc"),
        "arc_prior": None if args.arc_prior is None else read_arc_file(args.arc_prior, nodes),
        "tiers": [find_columns([tier], nodes, "--tier") for tier in args.tier] or None,
        "hidden": hidden or None,
        "n_jobs": args.jobs or -1,
        "random_state": args.seed,
        "verbose": not args.quiet,
    }
    return {name: value for name, value in settings.items() if value is not None}
