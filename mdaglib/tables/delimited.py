"""From delimited text to rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from mdaglib import limits
from mdaglib.errors import MDAGError
from mdaglib.tables.table import Row

# In order of preference. A comma is the likeliest of them to be part of a cell.
_DELIMITERS = "\t;|,"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)
_FENCE = re.compile(r"```+[\w ]*\s*")
_LONE_NUMBER = re.compile(r"(-?\d+(,\d+)?)?")
_SAMPLE_ROWS = 200


def find_delimiter(text: str, name: str) -> str:
    """The delimiter that splits the most rows into the same number of cells."""
    if hint := _EXCEL_HINT.match(text):
        return hint[1]
    if re.match(r'\s*(\[\s*[\[{]|\{\s*"|<[?!]|<html)', text):
        raise MDAGError(f"{name} holds JSON or markup. Give a CSV, TSV, xlsx or Parquet file.")
    first, *rest = [line.strip() for line in islice(_lines(text, ","), _SAMPLE_ROWS)] or [""]
    if "," not in first and "," in "".join(rest) and all(map(_LONE_NUMBER.fullmatch, rest)):
        return ";"  # one column, with decimal commas
    agreement = {delimiter: _agreement(text, delimiter) for delimiter in _DELIMITERS}
    best = max(agreement, key=agreement.__getitem__)
    if agreement[best] > 0:
        return best
    spaced_numbers = any(re.search(r" [-+.]?\d", line) for line in rest)
    return " " if spaced_numbers and _agreement(text, " ") == 1 else ","


def split_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_CELL_CHARACTERS))
    record: list[str] = []  # the lines of the row being read

    def remembered_lines() -> Iterator[str]:
        for match in _LINE.finditer(text):
            # Within a quoted cell, every character is content.
            record.append(match.group() if record else _content(match, delimiter))
            yield record[-1]

    reader = csv.reader(remembered_lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        record.clear()
        try:
            yield number, _with_leading_spaces(next(reader), "".join(record), delimiter)
        except StopIteration:
            return
        except csv.Error:
            if len(record) > 1 or record[0].count('"') % 2:
                raise MDAGError(
                    f'{name}: the quote (") that opens a cell on line {number} is not closed.'
                ) from None
            if len(record[0]) > limits.MAX_CELL_CHARACTERS:
                raise MDAGError(
                    f"{name}: line {number} has a cell of more than "
                    f"{limits.MAX_CELL_CHARACTERS:,} characters, the limit."
                ) from None
            # Only text after a closing quote is left, such as a stray space.
            yield number, next(csv.reader(record, delimiter=delimiter, skipinitialspace=True))


def _with_leading_spaces(cells: list[str], record: str, delimiter: str) -> list[str]:
    """Give back the spaces that the reader skips in order to find a quote behind them."""
    if delimiter == " " or not (record.startswith(" ") or f"{delimiter} " in record):
        return cells
    try:
        spaced = next(csv.reader([record], delimiter=delimiter))
    except csv.Error:
        return cells
    if len(spaced) != len(cells):
        return cells
    return [a if a.lstrip(" ") == b else b for a, b in zip(spaced, cells, strict=True)]


def _lines(text: str, delimiter: str) -> Iterator[str]:
    return (_content(match, delimiter) for match in _LINE.finditer(text))


def _content(match: re.Match[str], delimiter: str) -> str:
    """A line, blanked if it is wrapping and not content, so that the lines' numbers hold."""
    line = match.group()
    if _FENCE.fullmatch(line) or (match.start() == 0 and _EXCEL_HINT.match(line)):
        return "\n"
    return line.strip() + "\n" if delimiter == " " else line


def _agreement(text: str, delimiter: str) -> float:
    """The share of rows with the commonest number of cells; 0 if that number is one."""
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    widths: Counter[int] = Counter()
    try:
        for cells in islice(reader, _SAMPLE_ROWS):
            if cells and not cells[0].startswith("# "):
                widths[len(cells)] += 1
    except csv.Error:
        pass  # judge by the rows so far; `split_rows` will name the fault
    width = max(widths, key=lambda w: (widths[w], w), default=1)
    return widths[width] / widths.total() if width > 1 else 0.0
