"""What the flags say of a table's columns, where a later one may take back a plan's line."""

from argparse import Namespace
from collections.abc import Sequence

from mdaglib.cli import messages
from mdaglib.cli.parser import parse_shape
from mdaglib.cli.plan import Statement
from mdaglib.columns.decisions import flag_text
from mdaglib.columns.names import find_column, find_columns

_ROLES = ("--ignore", "--discrete", "--continuous")
OUTSIDE = ("--outcome", "--predictor")
_LISTS = (*_ROLES, *OUTSIDE, "--covariate", "--skipped")
_UNMODELLED = ("--ignore", "--subjects", "--labels", "--weights", "--survey-weights")
COLUMN_FLAGS = (*_LISTS, *_UNMODELLED, "--shape")


def settle(args: Namespace, names: Sequence[str]) -> None:
    """Check each column that a flag names, and leave in `args` only the flags that stand."""
    standing: dict[str, list[Statement]] = {}
    for statement in args.statements:
        for name, new in _by_column(statement, names, [name for name, _ in args.hidden]):
            kept = []
            for old in standing.get(name, []):
                if not _gives_way(old, new):
                    kept.append(old)
                elif old.words != new.words:
                    later = flag_text(new.words)
                    messages.notices([f"{old.place}{flag_text(old.words)} gives way to {later}."])
            standing[name] = [*kept, new]
    flags = [statement.words for own in standing.values() for statement in own]
    for flag in _LISTS:
        setattr(args, flag[2:], [words[1] for words in flags if words[0] == flag])
    args.shape = [parse_shape(words[1]) for words in flags if words[0] == "--shape"]
    if args.subjects in names and ("--subjects", args.subjects) not in flags:
        args.subjects = "auto"
    args.standing = flags


def _by_column(
    statement: Statement, names: Sequence[str], hidden: Sequence[str]
) -> list[tuple[str, Statement]]:
    """One statement for each column that it is about, under the table's name for that."""
    flag, *values = statement.words
    where = statement.place + flag
    if flag in ("--require-arc", "--forbid-arc"):
        for end in values:
            find_column(end, [*names, *hidden], where)
    if flag == "--shape":
        text, _, shape = values[0].rpartition("=")
        name = find_column(text, names, where)
        return [(name, statement._replace(words=(flag, f"{name}={shape}")))]
    if flag in _LISTS:
        found = find_columns(values, names, where)
    elif flag in _UNMODELLED and (values[0] in names or values[0] not in ("auto", "none")):
        found = [find_column(values[0], names, where)]
    else:
        found = []
    return [(name, statement._replace(words=(flag, name))) for name in found]


def _gives_way(old: Statement, new: Statement) -> bool:
    """Flags of the command line that contradict each other stay, and are refused later."""
    before, after = old.words[0], new.words[0]
    if before == after:
        return True
    if not old.place or before in ("--labels", "--weights", "--survey-weights"):
        return False
    if before in OUTSIDE or after in OUTSIDE:  # such a column is still read as its role says
        return before in ("--shape", "--covariate", "--skipped") or after == "--ignore"
    if before in _UNMODELLED or after in _UNMODELLED:
        return True
    return after in _ROLES and (before in _ROLES or (before, after) == ("--shape", "--discrete"))
