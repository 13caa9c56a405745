"""`mdag inspect`: the record of decisions as a plan."""

from argparse import Namespace
from collections.abc import Hashable, Iterator, Sequence

from mdaglib.cli import messages
from mdaglib.cli.outputs import check_outputs, send_text
from mdaglib.cli.plan import OUTPUTS, Statement
from mdaglib.cli.preparing import Prepared, prepare
from mdaglib.cli.statements import COLUMN_FLAGS
from mdaglib.columns.decisions import Decision, Flag, flag_text
from mdaglib.columns.names import counted
from mdaglib.columns.notes import explanation
from mdaglib.reporting.text import printable

_HEAD = """\
# Use it with: mdag fit TABLE @PLAN -o model.json
# As it stands it gives what the defaults give. Change a line to overrule it.
# To take up a suggestion, remove the # before its flag.
"""
_COMMENTS_AT = 36

Line = tuple[str, str]  # a flag, and its comment


def inspect(args: Namespace) -> None:
    check_outputs(args, args.output)
    prepared = prepare(args)
    send_text(args.output, plan_text(prepared, args))
    if args.output:
        messages.inform(f"Wrote {args.output}.")


def plan_text(prepared: Prepared, args: Namespace) -> str:
    table = prepared.reading.table
    decisions = prepared.training.schema.decisions
    by_column: dict[Hashable, list[Decision]] = {each.column: [] for each in decisions}
    for each in decisions:
        if each.standing != "suggested":
            by_column[each.column].append(each)
    suggested = [each for each in decisions if each.standing == "suggested"]
    in_doubt = {each.column for each in suggested if each.flag}
    gaps = {column.name: column.gaps for column in prepared.reading.columns}
    stated = _stated(args)
    written = set(stated)
    columns = [
        line
        for name, own in by_column.items()
        for line in _column_lines(own, gaps.get(str(name), 0), name in in_doubt, written)
    ]
    sections = {
        "The file": [("", notice) for notice in prepared.reading.notices],
        "As you stated": [(flag_text(flag), "") for flag in stated],
        "Columns": columns,
        "Suggestions, which change nothing so far": list(map(_suggestion, suggested)),
    }
    size = f"{counted(len(table.cells), 'row')} and {counted(table.cells.shape[1], 'column')}"
    parts = [f"# The plan for {printable(table.name)}: {size}.\n{_HEAD}"]
    parts += [f"# {title}\n{_text(lines)}" for title, lines in sections.items() if lines]
    return "\n".join(parts)


def _stated(args: Namespace) -> list[Flag]:
    """The user's flags, but for those that give a column its role, which stand with the column."""

    def is_kept(statement: Statement) -> bool:
        flag = statement.words[0]
        is_for_this_run = flag in (*OUTPUTS, "-q", "--quiet") and not statement.place
        is_none = statement.words == ("--subjects", "none") and args.subjects == "none"
        return is_none or not (is_for_this_run or flag in COLUMN_FLAGS)

    others = [statement.words for statement in args.statements if is_kept(statement)]
    outside = args.outcome + args.predictor
    of_columns = [f for f in args.standing if f[0] in ("--shape", "--covariate") or f[1] in outside]
    return [*others, *of_columns]


def _column_lines(
    decisions: Sequence[Decision], gaps: int, in_doubt: bool, written: set[Flag]
) -> Iterator[Line]:
    """A guess about a column `in_doubt` is only a comment, as a suggestion may change it."""
    has_shape = False
    for each in sorted(decisions, key=lambda each: (not each.is_role, each.kind == "wild")):
        reason = explanation(each) + f"; {counted(gaps, 'gap')}" * bool(gaps and each.is_role)
        if each.overrule and each.standing == "found" and each.kind not in ("number", "category"):
            reason += f" (or else {flag_text(each.overrule)})"
        is_shape = each.flag[:1] == ("--shape",)
        is_open = in_doubt and each.standing == "found" and each.flag[:1] != ("--skipped",)
        if not each.flag or each.flag in written or is_open or (is_shape and has_shape):
            yield "", f"{each.column!r}: {reason}"
        else:
            written.add(each.flag)
            yield flag_text(each.flag), reason
        has_shape |= is_shape


def _suggestion(each: Decision) -> Line:
    return f"# {flag_text(each.flag)}" if each.flag else "", explanation(each)


def _text(lines: Sequence[Line]) -> str:
    widths = [len(flag) for flag, _ in lines if len(flag) <= _COMMENTS_AT]
    width = max(widths, default=0)
    texts = []
    for flag, comment in lines:
        start = f"{flag:{width}}  " if flag else ""
        texts.append(f"{start}# {printable(comment)}\n" if comment else f"{flag}\n")
    return "".join(texts)
