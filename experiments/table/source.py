"""The user's file, as the rules name and watch it."""

import hashlib
import re
from pathlib import Path


def folder_name(path: Path) -> str:
    """`table-my_data` for `~/my data.csv.gz`."""
    stem = re.sub(r"(\.(csv|tsv|txt|xlsx|parquet))?(\.\w{2,3})?$", "", path.name, flags=re.I)
    return "table-" + re.sub(r"[^\w-]+", "_", stem)


def digest(path: Path) -> str:
    """A file that is copied into place may keep an old date, so the rules watch its content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
