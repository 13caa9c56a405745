"""Sizes beyond which a file or table is refused at once, before it exhausts time or memory."""

from mdaglib.errors import MDAGError

MAX_COLUMNS = 5000
"""Columns in one model. Every component holds several columns-by-columns matrices."""

MAX_STATES = 1000
"""States of one discrete column."""

MAX_EXACT_VARIABLES = 20
"""Variables for exact search, which scores n 2^(n-1) families."""

MAX_MAGNITUDE = 1e100
"""Largest absolute value, and the inverse of the smallest spread: variances must fit in a float."""


MAX_FILE_BYTES = 2**30  # after decompression
MAX_CELLS = 200_000_000
MAX_FILE_COLUMNS = 100_000
MAX_CELL_CHARACTERS = 1_000_000


def check_bytes(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise MDAGError(
            f"{name} holds more than {MAX_FILE_BYTES:,} bytes, the limit for a table. "
            "Use a sample of its rows, or pass a DataFrame to the library."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    if columns > MAX_FILE_COLUMNS:
        raise MDAGError(
            f"{name} has {columns:,} columns; the limit for a table is {MAX_FILE_COLUMNS:,}. "
            "Each row must be a case and each column a variable."
        )
    if rows * columns > MAX_CELLS:
        raise MDAGError(
            f"{name} has more than {MAX_CELLS:,} cells, the limit for a table. "
            "Use a sample of its rows, or pass a DataFrame to the library."
        )
