"""Which encoding a text file is in."""

from __future__ import annotations

import codecs
import locale
import re
from pathlib import Path

from ..errors import InputError
from ..text import tr

STRAY_BYTES = "firecover-stray-bytes"
"""An error handler that reads each byte that the encoding refuses as Windows-1252."""

_BLOCK_BYTES = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"SQLite format", b"%PDF")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_windows)


def find_encoding(path: Path, declared: str | None) -> tuple[str, str | None]:
    """The file's encoding, and a note if it had to be assumed.

    A byte-order mark or valid UTF-8 outranks ``declared``, which is often only QGIS's default.
    """
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(_NOT_TEXT):
        raise InputError(
            tr(
                "'{file}' is not a text table: it looks like a spreadsheet, an archive or a "
                "database. Give it its proper extension, or save it as CSV."
            ).format(file=path.name)
        )
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding, None
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le", None
    refused = _first_refused(path, "utf-8")
    if refused is None:
        return "utf-8-sig", None
    if declared and _first_refused(path, declared) is None:
        return declared, None
    system = locale.getpreferredencoding(False)
    if start.startswith(codecs.BOM_UTF8) or _mostly_utf8(refused):
        encoding, title = "utf-8-sig", tr("UTF-8 with some Windows-1252 letters")
    elif _first_refused(path, system) is None:
        encoding = title = system
    else:
        encoding, title = "cp1252", "Windows-1252"
    text = refused.decode("cp1252" if encoding == "utf-8-sig" else encoding, "replace")
    example = re.search(r"\w{0,12}[^\x00-\x7f][^\s,;\"]{0,12}", text)
    return encoding, tr(
        "'{file}' is not valid UTF-8, and was read as {encoding}, which gives '{example}'. If that "
        "looks wrong, set the layer's encoding (Layer Properties > Source) or save the file as "
        "UTF-8."
    ).format(file=path.name, encoding=title, example=example.group() if example else "")


def _first_refused(path: Path, encoding: str) -> bytes | None:
    """The first block of the file that does not decode; ``None`` if all of it does."""
    try:
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        return b""
    with path.open("rb") as file:
        last = b""
        try:
            while block := file.read(_BLOCK_BYTES):
                last = block
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeError:
            return last
    return None


def _mostly_utf8(block: bytes) -> bool:
    text = block.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken
