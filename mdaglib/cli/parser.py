"""The subcommands and their flags. Nothing heavy is imported here."""

import argparse
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NoReturn

from mdaglib import __version__

_EXAMPLES = {
    "": [
        "mdag fit penguins.csv -o model.json --report report.html",
        "mdag show model.json",
        "mdag impute model.json penguins.csv -o filled.csv",
        "mdag fit --help",
    ],
    "inspect": [
        "mdag inspect penguins.csv",
        "mdag inspect penguins.csv --ignore species -o plan.txt",
        "mdag fit penguins.csv @plan.txt -o model.json",
    ],
    "fit": [
        "mdag fit penguins.csv -o model.json --report report.html",
        "mdag fit penguins.csv -o model.json --ignore species --covariate sex",
        "mdag fit penguins.csv -o model.json --shape body_mass_g=log --time-limit 60",
        "mdag fit penguins.csv -o model.json --forbid-arc year body_mass_g --max-parents 2",
    ],
    "score": ["mdag score model.json penguins.csv -o scored.csv"],
    "predict": ["mdag predict model.json penguins.csv --probabilities -o groups.xlsx"],
    "impute": [
        "mdag impute model.json penguins.csv -o filled.csv",
        "mdag impute model.json penguins.csv --draws 5 -o five.csv",
    ],
    "sample": ["mdag sample model.json -n 100", "mdag sample model.json --given sex=female"],
    "query": [
        "mdag query model.json sex --given body_mass_g=4000 --given species=Adelie",
        "mdag query model.json body_mass_g --given sex=female -o mass.csv",
    ],
    "show": ["mdag show model.json", "mdag show model.json --format dot -o graphs.dot"],
    "report": ["mdag report model.json penguins.csv -o report.html"],
}


SHAPES = ("log", "count", "rating", "gaussian", "kept", "derived", "ordered", "codes", "auto")


class Parser(argparse.ArgumentParser):
    place = ""  # in a plan, of the words that are being parsed
    commands: Mapping[str, "Parser"]

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"mdag: error: {self.place}{message}. See '{self.prog} --help'.\n")

    def n_values(self, flag: str) -> int | None:
        """How many words follow a flag; None if there is no such flag."""
        if (action := self._option_string_actions.get(flag)) is None:
            return None
        return action.nargs if isinstance(action.nargs, int) else 1


def build_parser() -> Parser:
    parser = Parser(
        prog="mdag",
        description="Find the subpopulations in a table, and each one's dependency graph.",
        **_help_style(""),
    )
    parser.add_argument("--version", action="version", version=f"mdag {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    parser.commands = commands.choices

    def command(name: str, module: str, summary: str, *inputs: str) -> argparse.ArgumentParser:
        described = f"{summary[0].upper()}{summary[1:]}."
        sub = commands.add_parser(name, help=summary, description=described, **_help_style(name))
        sub.set_defaults(run=(module, name), model=None, table=None)
        sub.usage = f"mdag {name} {' '.join(inputs)} [options]"
        if "MODEL" in inputs:
            sub.add_argument("model", metavar="MODEL", help="a file written by 'mdag fit'")
        if "TABLE" in inputs:
            formats = "a CSV, TSV, xlsx or Parquet file, compressed or not; - for standard input"
            sub.add_argument("table", metavar="TABLE", help=formats)
        sub.add_argument("-q", "--quiet", action="store_true", help="show only notes and errors")
        return sub

    inspect = command(
        "inspect", "inspecting", "print how a table would be read, as a plan to edit", "TABLE"
    )
    _output(inspect, "where to write the plan (default: standard output)")
    fit = command("fit", "fitting", "learn a model from a table", "TABLE", "[@PLAN]", "-o FILE")
    fit.description = (
        "Learn a model from a table. @PLAN reads flags from a file, as 'mdag inspect' writes them."
    )
    _output(fit, "where to save the model, as JSON", required=True)
    fit.add_argument("--report", metavar="FILE", help="also write a report, as one HTML page")
    for sub in (inspect, fit):
        _column_flags(sub)
        _model_flags(sub)

    score = command("score", "queries", "add each row's log density", "MODEL", "TABLE")
    predict = command("predict", "queries", "add each row's component", "MODEL", "TABLE")
    predict.add_argument(
        "--probabilities", action="store_true", help="add the probability of every component"
    )
    impute = command("impute", "queries", "fill a table's gaps", "MODEL", "TABLE")
    impute.add_argument(
        "--draws",
        type=_count(1),
        metavar="M",
        help="write M randomly filled copies, not the means and modes",
    )
    _seed(impute)

    sample = command("sample", "queries", "draw new rows from a model", "MODEL")
    sample.add_argument(
        "-n", "--rows", type=_count(1), default=10, metavar="N", help="how many (default: 10)"
    )
    _repeated(
        sample,
        "--given",
        "COLUMN=VALUE",
        "draw only rows with this value, or within limits: 'age=>20'",
    )
    sample.add_argument(
        "--component", type=_component, metavar="C", help="draw only from this one; -1 is noise"
    )
    _seed(sample)

    query = command("query", "queries", "give one column's distribution", "MODEL", "COLUMN")
    query.add_argument("column", metavar="COLUMN", help="the column to ask about")
    _repeated(query, "--given", "COLUMN=VALUE", "what is known of another column")
    for sub in (score, predict, impute, sample, query):
        _output(sub, "a .csv, .tsv, .gz, .xlsx or .parquet file (default: CSV on standard output)")

    show = command("show", "describing", "print a model's components and graphs", "MODEL")
    show.add_argument(
        "--format",
        choices=["text", "dot", "graphml", "latex", "csv", "parameters", "bif"],
        default="text",
        help="latex and csv are tables of the arcs; parameters is a table of the coefficients and "
        "probabilities; bif is one component's network, for a discrete table (default: text)",
    )
    show.add_argument("--component", type=_component, metavar="C", help="for bif (default: 0)")
    _output(show, "where to write it (default: standard output)")

    report = command("report", "describing", "write a model's report", "MODEL", "TABLE", "-o FILE")
    _output(report, "where to write the HTML page", required=True)

    for sub in (inspect, fit, score, predict, impute, report):
        _file_flags(sub)
    return parser


def _help_style(name: str) -> dict[str, Any]:
    return {
        "epilog": "examples:\n" + "\n".join(f"  {line}" for line in _EXAMPLES[name]),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # or a new flag could break a script that abbreviates an old one
    }


def _column_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("columns", "Repeat a flag, or list names with commas.")
    _repeated(group, "--ignore", "COLUMN", "leave this column out")
    _repeated(group, "--discrete", "COLUMN", "read this column as categories")
    _repeated(group, "--continuous", "COLUMN", "read this column as numbers")
    group.add_argument(
        "--shape",
        type=parse_shape,
        action="append",
        default=[],
        metavar="COLUMN=SHAPE",
        help="model it as log, count, rating, gaussian, or within bounds such as 0,100; "
        "kept, derived, ordered and codes state or overrule a guess",
    )
    group.add_argument(
        "--shapes",
        choices=["auto", "gaussian"],
        default="auto",
        help="gaussian takes every other number as it stands (default: auto)",
    )
    _repeated(group, "--covariate", "COLUMN", "adjust for this column; it cannot define components")
    _repeated(group, "--skipped", "COLUMN", "its question does not apply to some rows")
    _repeated(group, "--outcome", "COLUMN", "leave it out, and report it by component")
    _repeated(group, "--predictor", "COLUMN", "leave it out, and report how it predicts membership")
    group = parser.add_argument_group("rows")
    group.add_argument(
        "--subjects",
        default="auto",
        metavar="COLUMN",
        help="whose row it is, or none (default: a repeated identifier such as patient_id)",
    )
    group.add_argument("--labels", metavar="COLUMN", help="each row's known group, or a gap")
    add = group.add_mutually_exclusive_group().add_argument
    add("--weights", metavar="COLUMN", help="how many times each row was seen")
    add("--survey-weights", metavar="COLUMN", help="how many each row represents, on any scale")


def _model_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the model", "None of these is needed.")
    add = group.add_argument
    auto = _count(1, "auto")
    add(
        "-k",
        "--components",
        dest="n_components",
        type=auto,
        metavar="K",
        help="how many (default: the best-scoring)",
    )
    add("--max-components", type=_count(1), metavar="K", help="the most to try")
    add(
        "--structure",
        choices=["dag", "full", "diag"],
        help="learned graphs (the default), every arc, or no arcs",
    )
    add(
        "--sharing",
        choices=["fallback", "auto", "none"],
        help="auto finds groups that few of many columns define; fallback (default) "
        "tries that in a wide table or if none finds one component",
    )
    add("--noise", action="store_true", help="add a uniform component that takes the outliers")
    add(
        "--average",
        action="store_true",
        help="score, impute and sample with an average of the best fits; predict uses the best",
    )
    add(
        "--resamples",
        type=_count(0, "auto"),
        default="auto",
        metavar="N",
        help="refits that measure how firm the result is; 0 for none (default: auto)",
    )
    add("--max-parents", type=_count(0), metavar="N", help="the most parents a column may have")
    for flag, text in (
        ("--require-arc", "put this arc in every graph"),
        ("--forbid-arc", "keep this arc out"),
    ):
        add(flag, nargs=2, action="append", default=[], metavar=("FROM", "TO"), help=text)
    add("--arc-prior", metavar="FILE", help="a table of parent, child and probability")
    _repeated(group, "--tier", "COLUMN,COLUMN", "the next in time; no arc runs into an earlier one")
    add(
        "--hidden",
        type=_hidden,
        action="append",
        default=[],
        metavar="NAME=STATES",
        help="add a hidden variable; STATES is a number, auto or continuous",
    )
    add("--ess", type=_positive, metavar="N", help="weight of the prior on categories, in rows")
    add("--search", choices=["auto", "greedy", "order", "exact"], help="how graphs are searched")
    add("--starts", dest="n_init", type=auto, metavar="N", help="how long to search, in spells")
    add(
        "--jobs",
        type=_count(1),
        metavar="N",
        help="cores to use (default: all), for the same result",
    )
    add("--time-limit", type=_positive, metavar="SECONDS", help="then save the best model so far")
    _seed(group)


def _file_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table", "Needed only where a message says so.")
    add = group.add_argument
    _repeated(
        group, "--missing", "TEXT", "read this as a gap too: --missing=-999, or --missing q1=98"
    )
    _repeated(group, "--not-missing", "TEXT", "read this as a value, as in --not-missing NA")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--delimiter", type=_delimiter, metavar="CHAR", help="one character, or tab or space")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--keep-empty-rows", action="store_true", help="read a row of empty cells as a case")
    add = group.add_mutually_exclusive_group().add_argument
    add("--header-line", type=_count(1), metavar="N", help="the line with the columns' names")
    add(
        "--no-header",
        dest="header_line",
        action="store_const",
        const=0,
        help="there are no names; call the columns 'column 1' and so on",
    )


def _output(parser: argparse.ArgumentParser, text: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", required=required, help=text)


def _seed(parser: argparse._ActionsContainer) -> None:
    text = "the same seed gives the same result (default: 0)"
    parser.add_argument("--seed", type=_count(0), default=0, metavar="S", help=text)


def _repeated(parser: argparse._ActionsContainer, flag: str, metavar: str, text: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)


def _count(least: int, *words: str) -> Callable[[str], int | str]:
    def parse(text: str) -> int | str:
        if text in words:
            return text
        if not (text.isdecimal() and len(text) < 20 and int(text) >= least):
            expected = " or ".join([f"a whole number of at least {least}", *words])
            raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")
        return int(text)

    return parse


def _component(text: str) -> int:
    return -1 if text in ("-1", "noise") else int(_count(0)(text))


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a positive number, not {text!r}")


def _hidden(text: str) -> tuple[str, int | str]:
    name, _, states = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"expected NAME=STATES, as in H=3, not {text!r}")
    return name, _count(1, "auto", "continuous")(states)


def parse_shape(text: str) -> tuple[str, str | tuple[float | None, ...]]:
    name, _, shape = text.rpartition("=")
    if name and shape in SHAPES:
        return name, shape
    ends = re.split(r",|:|\.\.", shape.strip("()[]"))
    if name and len(ends) == 2:
        with suppress(ValueError):
            return name, tuple(float(end) if end.strip() else None for end in ends)
    raise argparse.ArgumentTypeError(
        f"expected COLUMN=SHAPE, where SHAPE is {', '.join(SHAPES)}, or bounds such as 0,100; "
        f"not {text!r}"
    )


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError(f"expected one character, tab or space, not {text!r}")
    return character
