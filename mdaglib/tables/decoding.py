"""From bytes to text."""

import codecs
import re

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
# Western text has its accented letters scattered among plain ones. Other scripts, read as
# cp1252, give runs of them, or signs that Western text hardly uses.
_NOT_WESTERN = re.compile(
    r"[\xc0-\xff]{4}|(?<![A-Za-z\x80-\xff])[\xa1-\xff][\xc0-\xff]+(?![A-Za-z\x80-\xff])"
    r"|[\xa4\xa6\xa8\xac\xaf\xb6\xb8\xb9\u0192\u02c6\u02dc\u201a\u2020\u2021\ufffd]"
)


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
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
