"""The bytes of a file or of standard input, decompressed."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from mdaglib.errors import MDAGError
from mdaglib.tables import limits

STANDARD_INPUT = "-"

_DECOMPRESSORS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


def source_name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else path


def read_bytes(path: str) -> bytes:
    """Read and unpack by content, so that a wrong or absent file suffix does no harm."""
    name = source_name(path)
    if path == STANDARD_INPUT:
        data = _read_within_limit(sys.stdin.buffer, name)
    else:
        limits.check_bytes(name, Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            data = _read_within_limit(file, name)
    try:
        for signature, decompressor in _DECOMPRESSORS.items():
            if re.match(signature, data):
                return _read_within_limit(decompressor(io.BytesIO(data)), name)
        return _unzip(data, name) if is_zip(data) else data
    except (EOFError, OSError, RuntimeError, lzma.LZMAError, zipfile.BadZipFile, zlib.error) as e:
        raise MDAGError(f"{name} cannot be unpacked; it may be damaged or cut short ({e}).") from e


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def _read_within_limit(stream: IO[bytes], name: str) -> bytes:
    content = io.BytesIO()
    while block := stream.read(2**22):
        limits.check_bytes(name, content.tell() + len(block))
        content.write(block)
    return content.getvalue()


def _unzip(data: bytes, name: str) -> bytes:
    """The one file in an archive. A workbook is an archive too, and is returned whole."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_bytes(name, sum(member.file_size for member in archive.infolist()))
        files = [f for f in archive.namelist() if not f.endswith("/") and "__MACOSX" not in f]
        if "[Content_Types].xml" in files:
            return data
        if "mimetype" in files:
            raise MDAGError(f"{name} is an OpenDocument file. Save it as .xlsx or .csv.")
        if len(files) != 1:
            raise MDAGError(f"{name} is an archive of {len(files)} files. Unpack it and name one.")
        return archive.read(files[0])
