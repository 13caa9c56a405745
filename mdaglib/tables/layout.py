"""Finding the header and the data among a file's rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

import numpy as np
import pandas as pd

from mdaglib import limits
from mdaglib.columns.names import counted, listing, unique_names
from mdaglib.errors import MDAGError
from mdaglib.tables.cells import sheet_column
from mdaglib.tables.table import TEXT, FileOptions, Row, Table
from mdaglib.tables.values import NUMBER_GAPS, USUAL_GAPS

_TOP_ROWS = 100  # where the header is looked for
_MOST_PREAMBLE_ROWS = 20
_BLOCK_CELLS = 1_000_000  # held as Python strings at one time
_GAPS = USUAL_GAPS | NUMBER_GAPS
_NUMBER = re.compile(r"\s*[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?\s*")
_DASHES = re.compile(r"\s*[\[(:]?[-\u2010-\u2015\u2212]+[\]):]?\s*")  # "no unit", or a rule
_IMPORT_ID = re.compile(r"""\s*\{["']ImportId["']""")
_TOTAL = re.compile(r"\s*((grand )?totals?|sum|summe|gesamt|totale|totaal)\s*:?\s*", re.IGNORECASE)


def build_table(
    rows: Iterable[Row],
    name: str,
    options: FileOptions,
    notices: list[str],
    delimiter: str | None = None,
    sheet: Sequence[Sequence[object]] = (),
) -> Table:
    """Keep the header and the data. The rows are parted by a `delimiter`, or spell a `sheet`."""
    word = "line" if delimiter else "row"
    header_line = options.header_line
    empty: list[int] = []
    filled_rows = _skip_empty(rows, header_line, empty)
    top = list(islice(filled_rows, _TOP_ROWS))
    if not top:
        raise MDAGError(
            f"{name} is empty" + (f" from {word} {header_line}." if header_line else ".")
        )
    limits.check_shape(name, 1, max(len(cells) for _, cells in top))

    if header_line == 0:
        header = [""] * max(len(cells) for _, cells in top)
        body = top
    else:
        top = _without_survey_rows(top, notices, word)
        at = 0 if header_line else _find_header(top, name, notices, word)
        empty[:] = [line for line in empty if line > top[at][0]]
        header = top[at][1]
        body = top[at + 1 :]
        if _is_units_row(body):
            notices.append(f"Skipped {word} {body.pop(0)[0]}, which looks like a row of units.")
        if delimiter is None:
            header = header + [""] * (max(len(cells) for _, cells in top) - len(header))
        elif _has_row_names(header, body):
            header = ["", *header]

    cells, lines, widths = _collect(chain(body, filled_rows), len(header), name, word)
    end = _find_end(cells, lines, widths, notices, word)
    below = lines[end] if end < len(lines) else np.inf
    cells, lines, short = cells.iloc[:end], lines[:end], lines[:end][widths[:end] < len(header)]
    if options.keep_empty_rows:
        every = np.union1d(lines, np.array([line for line in empty if line < below], int))
        cells = cells.set_axis(lines).reindex(every, fill_value="").reset_index(drop=True)
        lines = every
    elif amid := [line for line in empty if line < lines[-1]]:  # they might be cases
        notices.append(
            f"Skipped {counted(len(amid), 'empty row')} ({word} {listing(amid)}); "
            "--keep-empty-rows keeps them."
        )
    if delimiter and len(short) and header[-1].strip():
        notices.append(
            f"{counted(len(short), 'row')} had too few cells (line {listing(short.tolist())}); "
            "the last columns were read as gaps there."
        )
    used = [
        i for i, text in enumerate(header) if text.strip() or (cells[i].str.strip() != "").any()
    ]
    header = [header[i] for i in used]
    cells = cells[used].set_axis(unique_names(header, notices), axis="columns")
    typed = None
    if sheet:
        kept = [sheet[line - 1] for line in lines]
        columns = (sheet_column([row[i] if i < len(row) else None for row in kept]) for i in used)
        typed = pd.DataFrame(dict(zip(cells.columns, columns, strict=True)))
    return Table(name, cells, header, lines, word, delimiter or ",", notices, typed)


def _skip_empty(rows: Iterable[Row], header_line: int | None, empty: list[int]) -> Iterator[Row]:
    """Drop the rows without content, and list in `empty` those that have cells."""
    for line, cells in rows:
        if line < (header_line or 0):
            continue
        if "".join(cells).strip():
            yield line, cells
        elif len(cells) > 1 or cells == [""]:
            empty.append(line)


def _without_survey_rows(top: list[Row], notices: list[str], word: str) -> list[Row]:
    """Qualtrics writes a row of question texts under the names, and then one of import ids."""
    for at, (_, cells) in enumerate(top[1:3], start=1):
        if all(_IMPORT_ID.match(cell) for cell in cells if cell.strip()):
            lines = " and ".join(str(line) for line, _ in top[1 : at + 1])
            held = "question texts and import ids" if at > 1 else "import ids"
            notices.append(f"Skipped {word}{'s' * (at > 1)} {lines}, the survey's {held}.")
            return [top[0], *top[at + 1 :]]
    return top


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _numbers(cells: list[str]) -> set[int]:
    return {i for i, cell in enumerate(cells) if _NUMBER.fullmatch(cell)}


def _find_header(top: list[Row], name: str, notices: list[str], word: str) -> int:
    """Pass over titles, comments and group names, which are sparser than the row of names."""
    rows = [cells for _, cells in top]
    fills = sorted(map(_filled, rows))
    usual = fills[len(fills) * 3 // 4]

    # Where the data has numbers, a row of nothing but words can only be names.
    has_numbers = any(map(_numbers, rows[-5:]))
    words = [
        0 if _numbers(cells) else sum(cell.strip() not in _GAPS for cell in cells) for cells in rows
    ]

    def is_preamble(at: int) -> bool:
        cells, following = rows[at : at + 2]
        if not cells[0].strip() and _filled(cells) == len(cells) - 1 == len(following) - 1:
            return False  # every name but that of a column of row labels
        if _filled(cells) <= usual / 2:
            return True
        if cells[0].startswith("# ") and words[at + 1]:
            return has_numbers
        fuller = max(words[at + 1 : at + _MOST_PREAMBLE_ROWS])
        return has_numbers and fuller > _filled(cells) and fuller >= usual

    at = next((at for at in range(len(rows) - 1) if not is_preamble(at)), 0)
    line = top[at][0]
    if _looks_like_data(rows[at], rows[at + 1 :]):
        raise MDAGError(
            f"{name}: {word} {line} looks like data, not column names ({listing(rows[at])}). "
            f"Pass --no-header if the file has no names, or --header-line with their {word} number."
        )
    if at:
        notices.append(
            f"Took {word} {line} as the header and skipped the text above it; "
            "--header-line picks another."
        )
    return at


def _looks_like_data(cells: list[str], following: list[list[str]]) -> bool:
    numbers = _numbers(cells)
    if not numbers:
        return False
    texts = [cells[i].strip() for i in sorted(numbers)]
    if len(texts) > 1 and all(text.isdecimal() and len(text) < 5 for text in texts):
        steps = {int(b) - int(a) for a, b in pairwise(texts)}
        if len(steps) == 1 and min(steps) > 0 and (len(texts) > 2 or steps == {1}):
            return False  # positions or years
    gaps = {i for i, cell in enumerate(cells) if cell.strip() in USUAL_GAPS}
    return all(_numbers(row) <= numbers | gaps for row in following[:1])


def _is_units_row(body: list[Row]) -> bool:
    """Whether the first row is only dashes, or has words above numbers, and is not a case."""
    if len(body) < 3 or _numbers(first := body[0][1]):
        return False
    if _is_dashes(first):
        return not any(_is_dashes(row) for _, row in body[1:])
    numeric = _numbers(body[1][1]) | _numbers(body[2][1])
    dashes = {i for i, cell in enumerate(first) if _DASHES.fullmatch(cell)}
    words = {i for i, c in enumerate(first) if c.strip() not in _GAPS} - dashes
    recurs = any(row[i : i + 1] == [first[i]] for _, row in body[1:] for i in words)
    mistyped = any(re.search(r"\d\W?\d|^\W?\d", first[i]) for i in words)
    units = len(words & numeric)
    lone = units == len(words) == 1 < len(numeric | dashes)
    return not recurs and not mistyped and (units > 1 or lone)


def _is_dashes(cells: list[str]) -> bool:
    return len(cells) > 1 and all(_DASHES.fullmatch(cell) for cell in cells if cell.strip())


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """R's write.table gives each row a unique label, and the labels no name."""
    one_more = all(len(cells) == len(header) + 1 for _, cells in body)
    labelled = len({cells[0] for _, cells in body}) == len(body) > 1
    return one_more and labelled and any(cells[-1].strip() for _, cells in body)


def _collect(
    rows: Iterator[Row], width: int, name: str, word: str
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The cells in compact storage, with each row's line number and its number of cells."""
    blocks, lines, widths = [], [], []
    while block := list(islice(rows, max(1, _BLOCK_CELLS // width))):
        for line, cells in block:
            lines.append(line)
            widths.append(len(cells))
            if len(cells) > width and _filled(cells[width:]):
                raise MDAGError(
                    f"{name}: {word} {line} has {len(cells)} cells, but the header has {width}. "
                    "Put quotes around a cell that holds the separator, or check --delimiter "
                    "and --header-line."
                )
            cells[width:] = [""] * (width - len(cells))
        limits.check_shape(name, len(lines), width)
        blocks.append(pd.DataFrame([cells for _, cells in block], dtype=TEXT))
    if not blocks:
        raise MDAGError(f"{name} has a header but no rows of data.")
    return pd.concat(blocks, ignore_index=True), np.array(lines), np.array(widths)


def _find_end(
    cells: pd.DataFrame, lines: np.ndarray, widths: np.ndarray, notices: list[str], word: str
) -> int:
    """The number of rows before any footnotes and a row of totals."""
    end, width = cells.shape
    for row in range(len(cells) - 1, max(0, len(cells) - _TOP_ROWS), -1):
        last = cells.iloc[row].tolist()
        if width < 2 or _filled(last[1:]) or _numbers(last) or (cells[0] == last[0]).sum() > 1:
            break
        if widths[row] == 1 or lines[row] > lines[row - 1] + 1:
            end = row
    if end < len(cells):
        notices.append(f"Skipped the text below the table, from {word} {lines[end]}.")
    last = cells.iloc[end - 1].tolist()
    labels = [i for i, cell in enumerate(last) if _TOTAL.fullmatch(cell)]
    if end > 2 and labels and (cells[labels[0]] == last[labels[0]]).sum() == 1:
        end -= 1
        notices.append(f"Skipped {word} {lines[end]}, which looks like a row of totals.")
    return end
