"""Reading the file of `--arc-prior`."""

from collections.abc import Collection

from mdaglib.columns.names import find_column, listing
from mdaglib.errors import MDAGError
from mdaglib.tables.reading import read_cells
from mdaglib.tables.table import FileOptions

FIELDS = ("parent", "child", "probability")


def read_arc_file(path: str, nodes: Collection[str]) -> dict[tuple[str, str], float]:
    table = read_cells(path, FileOptions())
    cells = table.cells.rename(columns=str.casefold)
    if any(list(cells.columns).count(field) != 1 for field in FIELDS):
        raise MDAGError(
            f"{table.name} needs the columns {listing(FIELDS)} for --arc-prior, and has "
            f"{listing(table.cells.columns)}."
        )
    chances: dict[tuple[str, str], float] = {}
    for line, row in zip(table.lines, cells[list(FIELDS)].to_numpy(), strict=True):
        where = f"{table.name}, {table.line_word} {line}"
        parent, child, text = (str(cell).strip() for cell in row)
        arc = find_column(parent, nodes, where), find_column(child, nodes, where)
        try:  # a probability has no thousands, so a comma can only be its decimal mark
            chance = float(text.removesuffix("%").replace(",", ".")) / 100 ** text.endswith("%")
        except ValueError:
            chance = -1.0
        if not 0 <= chance <= 1:
            raise MDAGError(f"{where}, has the probability {text!r}, which must be from 0 to 1.")
        if chances.setdefault(arc, chance) != chance:
            raise MDAGError(f"{where}, gives {arc[0]!r} -> {arc[1]!r} a second probability.")
    return chances
