"""From a file in any supported format to its cells."""

import os
from dataclasses import replace

from mdaglib.errors import MDAGError
from mdaglib.tables.delimited import find_delimiter, split_rows
from mdaglib.tables.layout import build_table
from mdaglib.tables.source import decode, has_bom, is_zip, read_bytes, source_name
from mdaglib.tables.table import FileOptions, Table


def read_cells(path: str | os.PathLike[str], options: FileOptions) -> Table:
    """Read a file, or standard input for "-". The content tells the format, not the suffix."""
    name = source_name(os.fspath(path))
    data = read_bytes(os.fspath(path))
    notices: list[str] = []
    if is_zip(data):
        from mdaglib.tables.workbook import as_text, sheet_rows  # openpyxl is slow to import

        rows = sheet_rows(data, name, options.sheet, notices)
        return build_table(as_text(rows), name, options, notices, sheet=rows)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise MDAGError(
            f"{name} is an old (.xls) or password-protected workbook. Save it as .xlsx or .csv."
        )
    if options.sheet is not None:
        raise MDAGError(f"{name} is not a workbook, so --sheet does not apply.")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        from mdaglib.tables.parquet import parquet_table

        return parquet_table(data, name)
    text = decode(data, name, options.encoding, notices)
    marked = has_bom(data)
    del data
    delimiter = options.delimiter or find_delimiter(text, name)
    lines = split_rows(text, delimiter, name)
    return replace(build_table(lines, name, options, notices, delimiter), has_bom=marked)
