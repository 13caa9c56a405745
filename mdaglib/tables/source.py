"""From a file or standard input to its bytes, decompressed, and to its text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from mdaglib import limits
from mdaglib.errors import MDAGError

_BYTE_ORDER_MARKS = {  # UTF-32's mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


_CODE_PAGES = (
    "cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), gbk (Chinese), "
    "cp932 (Japanese) or cp949 (Korean)"
)


_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")


_UTF8_CHARACTER = re.compile(rb"[\xc2-\xc5\xd0\xd1][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}")


_NOT_WESTERN = re.compile(
    r"[\xc0-\xff]{4}|(?<![A-Za-z\x80-\xff])[\xa1-\xff][\xc0-\xff]+(?![A-Za-z\x80-\xff])"
    r"|[\xa4\xa6\xa8\xac\xaf\xb6\xb8\xb9\u0192\u02c6\u02dc\u201a\u2020\u2021\ufffd]"
)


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


def has_bom(data: bytes) -> bool:
    return data.startswith(tuple(_BYTE_ORDER_MARKS))


def decode(data: bytes, name: str, encoding: str | None, notices: list[str]) -> str:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8 or plainly Western text."""
    marked = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    if not known and len(_CONTROL_BYTES.findall(data[:4096])) > len(data[:4096]) / 100:
        raise MDAGError(f"{name} is not a table. Give a CSV, TSV, xlsx or Parquet file.")
    try:
        return data.decode(known or "utf-8").removeprefix("\ufeff")
    except LookupError:
        raise MDAGError(f"There is no text encoding {encoding!r}. Try {_CODE_PAGES}.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        fault = f"{name} is not {known or 'UTF-8'} text: line {line} has the byte "
        fault += f"0x{data[error.start]:02x}."
    text = data.decode("cp1252", errors="replace")
    if known or _UTF8_CHARACTER.search(data) or _NOT_WESTERN.search(text):
        raise MDAGError(
            f"{fault} Correct that line, or name the encoding with --encoding: {_CODE_PAGES}."
        )
    example = next(re.finditer(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)).group()
    notices.append(
        f"{name} is not UTF-8, and was read as Windows-1252. If {example!r} looks wrong, "
        "name the encoding with --encoding."
    )
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16 every other byte of a digit or a separator is zero."""
    start = data[:1024]
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
