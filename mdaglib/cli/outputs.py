"""Checking where results go before the work starts, and sending them there."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa

from mdaglib.errors import MDAGError
from mdaglib.storage.atomic import write_text
from mdaglib.tables.writing import write_delimited, write_table

STANDARD_OUTPUT = (None, "-", "/dev/stdout")


def check_outputs(args: Namespace, *paths: str | None) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    inputs = args.table, args.model, getattr(args, "arc_prior", None)
    taken = [Path(path) for path in inputs if path and path not in STANDARD_OUTPUT]
    for path in (Path(path) for path in paths if path not in STANDARD_OUTPUT and path is not None):
        if path.is_char_device() or path.is_fifo():
            continue
        folder = path.resolve().parent
        if path.is_dir():
            raise MDAGError(f"Cannot write {path}: it is a folder. Name a file.")
        if not folder.is_dir():
            raise MDAGError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise MDAGError(f"Cannot write {path}: permission denied.")
        if any(_same_file(path, other) for other in taken):
            raise MDAGError(
                f"Writing {path} would replace a file in use here. Choose another name."
            )
        taken.append(path)


def _same_file(a: Path, b: Path) -> bool:
    return a.samefile(b) if a.exists() and b.exists() else a.resolve() == b.resolve()


@contextmanager
def writing(path: str | None) -> Iterator[None]:
    """Name the file in an error, such as a full disk, that comes without a name."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or path or "standard output"
        raise


def send_text(path: str | None, text: str) -> None:
    with writing(path):
        if path is None or path in STANDARD_OUTPUT:
            print(text, end="", flush=True)
        else:
            write_text(path, text)


def send_table(
    path: str | None,
    cells: pd.DataFrame,
    header: Sequence[str],
    delimiter: str = ",",
    mark: str = ".",
    schema: pa.Schema | None = None,
    bom: bool = False,
) -> None:
    with writing(path):
        if path is None or path in STANDARD_OUTPUT:
            write_delimited(sys.stdout, cells, header, delimiter, mark, bom)
            sys.stdout.flush()
        else:
            write_table(path, cells, header, delimiter, mark, schema, bom)
