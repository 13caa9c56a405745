"""`mdag show` and `mdag report`."""

from argparse import Namespace

from mdaglib.cli import messages
from mdaglib.cli.inputs import (
    cell_options,
    open_model,
    open_table_for,
    read_outside,
    saved_labels,
    saved_weights,
)
from mdaglib.cli.outputs import check_outputs, send_table, send_text
from mdaglib.errors import MDAGError
from mdaglib.reporting.arcs import arc_table
from mdaglib.reporting.bif import to_bif
from mdaglib.reporting.graph_files import to_dot, to_graphml, to_latex
from mdaglib.reporting.parameters import parameter_table
from mdaglib.reporting.plain import to_text

_FORMATS = {"dot": to_dot, "graphml": to_graphml, "latex": to_latex}


def show(args: Namespace) -> None:
    check_outputs(args, args.output)
    if args.component is not None and args.format != "bif":
        raise MDAGError("--component goes with --format bif; the others show every component.")
    model = open_model(args)
    if args.format == "bif":
        send_text(args.output, to_bif(model, args.component or 0))
    elif args.format == "parameters":
        table = parameter_table(model)
        labels = {name: table[name].map(str, na_action="ignore") for name in ("column", "term")}
        send_table(args.output, table.assign(**labels), list(table.columns))
    elif args.format == "csv":
        arcs = arc_table(model)
        send_table(args.output, arcs, list(arcs.columns))
    else:
        send_text(args.output, _FORMATS.get(args.format, to_text)(model))


def report(args: Namespace) -> None:
    from mdaglib.reporting.page import table_report_html  # matplotlib is slow to import

    check_outputs(args, args.output)
    model = open_model(args)
    reading = open_table_for(model, args)
    weights = saved_weights(model, reading.table, args)
    outside = read_outside(reading.table, cell_options(args, model.notes_), model.notes_)
    outside = outside._replace(labels=saved_labels(model, reading.table, args))
    page = table_report_html(model, reading, sample_weight=weights, outside=outside)
    send_text(args.output, page)
    messages.inform(f"Wrote {args.output}.")
