"""Plans: files of flags, which stand in a command line as @FILE. Nothing heavy is imported here."""

import re
import shlex
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mdaglib.cli.parser import Parser
from mdaglib.errors import MDAGError

OUTPUTS = ("-o", "--output", "--report")

# Quoted text, an escaped character, or a # within a word starts no comment.
_BEFORE_COMMENT = re.compile(r"""(?:[^'"\\#]|\\.|'[^']*'|"(?:\\.|[^"\\])*"|(?<=\S)#)*""")


class Statement(NamedTuple):
    words: tuple[str, ...]  # a flag and its values
    place: str = ""  # the plan and the line, as the start of a message


def parse(parser: Parser, words: Sequence[str]) -> Namespace:
    """The result has the `statements`: those of any plans, and then the command line's own."""
    command, *words = words
    if command not in ("fit", "inspect"):
        return parser.parse_args([command, *words])
    fit = parser.commands["fit"]
    planned: list[Statement] = []
    own: list[Statement] = []
    kept: list[str] = []
    for typed, flag in _grouped(fit, words):
        if not flag and typed[0].startswith("@") and not Path(typed[0]).exists():
            planned += _read_plan(fit, typed[0][1:])
            continue
        kept += typed
        own += [Statement(flag)] * bool(flag)
    # What a plan says of the outputs is for `fit`.
    used = [s for s in planned if command == "fit" or s.words[0] not in OUTPUTS]
    args = parser.parse_args([command, *(word for s in used for word in _joined(s.words)), *kept])
    args.statements = planned + own
    return args


def _grouped(
    parser: Parser, words: Sequence[str]
) -> Iterator[tuple[Sequence[str], tuple[str, ...]]]:
    """The words in groups, each as it was typed and as a flag with its values, if it is one."""
    meant: tuple[str, ...]
    while words:
        first = words[0]
        flag, equals, value = first.partition("=")
        size = parser.n_values(flag)
        if size is not None and equals:
            typed, meant = words[:1], (flag, value)
        elif size is not None:
            typed, meant = words[: size + 1], tuple(words[: size + 1])
        elif parser.n_values(first[:2]) == 1:  # -k3
            typed, meant = words[:1], (first[:2], first[2:])
        else:
            typed, meant = words if first == "--" else words[:1], ()
        yield typed, meant
        words = words[len(typed) :]


def _joined(words: Sequence[str]) -> Sequence[str]:
    """So that a value may start with a dash."""
    return ["=".join(words)] if len(words) == 2 else words


def _read_plan(parser: Parser, path: str) -> Iterator[Statement]:
    from mdaglib.tables.source import decode  # whose package imports pandas

    if not path:
        raise MDAGError("Write the plan's name right after the @, as in @plan.txt.")
    try:
        text = decode(Path(path).read_bytes(), path, None, [])
    except MDAGError:
        raise MDAGError(f"{path} is not a plan in UTF-8 text. 'mdag inspect' writes one.") from None
    if not text.strip():
        raise MDAGError(f"{path} is empty, as if the 'mdag inspect' that wrote it had failed.")
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        parser.place = f"{path}, line {number}: "
        for words in _flags_of(parser, line):
            parser.parse_args(["TABLE", "-o", "FILE", *_joined(words)])
            yield Statement(words, parser.place)
    parser.place = ""


def _flags_of(parser: Parser, line: str) -> Iterator[tuple[str, ...]]:
    found = _BEFORE_COMMENT.match(line.replace("\N{NO-BREAK SPACE}", " "))
    assert found is not None
    if line[found.end() :][:1] not in ("", "#"):
        parser.error("a quote is not closed, or the line ends in a backslash")
    for typed, flag in _grouped(parser, shlex.split(found.group())):
        if not flag or flag[0] in ("-h", "--help"):
            hint = "" if typed[0].startswith("-") else "; put quotes around a name with spaces"
            parser.error(f"{typed[0][:60]!r} is not a flag that a plan can hold{hint}")
        if len(typed) == 2 and parser.n_values(typed[1]) is not None:
            parser.error(f"{flag[0]} needs a value")
        yield flag
