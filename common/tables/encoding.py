"""Which encoding a text file is in."""

from __future__ import annotations

import codecs
import locale
import re
import sys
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
_CODE_PAGES = ("cp1252", "cp1250", "cp1251")
_ODD = (
    "\ufffd",
    r"(?<=[A-Za-z]{3})[³¹]|(?<=[A-Za-z])[£¥¼-¿¯¡Œ]|[£¥³¹¼-¾¯Œ](?=[a-z])|Ÿ|œ(?![uiU])",
    "[A-Za-z][\u0400-\u04ff]|[\u0400-\u04ff][A-Za-z]",
    "[\u00c0-\u024f]{4}",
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
    if declared and declared.lower() != "system" and _first_refused(path, declared) is None:
        return declared, None
    if start.startswith(codecs.BOM_UTF8) or _mostly_utf8(refused):
        encoding, title = "utf-8-sig", tr("UTF-8 with some Windows-1252 letters")
    else:
        encoding = likely_code_page(refused)
        title = code_page_title(encoding)
    text = refused.decode("cp1252" if encoding == "utf-8-sig" else encoding, "replace")
    example = re.search(r"\w{0,12}[^\x00-\x7f][^\s,;\"]{0,12}", text)
    return encoding, tr(
        "'{file}' is not valid UTF-8, and was read as {encoding}, which gives '{example}'. If that "
        "looks wrong, set the layer's encoding (Layer Properties > Source) or save the file as "
        "UTF-8."
    ).format(file=path.name, encoding=title, example=example.group() if example else "")


def likely_code_page(data: bytes) -> str:
    """The system's own, or a Windows code page if that makes fewer odd words of the text."""
    words = b" ".join(
        re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:1_000_000])[:2000]
    )
    # QGIS runs Python in UTF-8 mode, in which getpreferredencoding never gives the system's.
    system = "mbcs" if sys.platform == "win32" else locale.nl_langinfo(locale.CODESET)
    pages = [system] * (codecs.lookup(system).name not in ("utf-8", "ascii")) + list(_CODE_PAGES)
    return min(pages, key=lambda page: _oddities(words.decode(page, "replace")))


def code_page_title(page: str) -> str:
    return tr("this system's code page") if page == "mbcs" else page.replace("cp", "Windows-")


def _oddities(text: str) -> int:
    """Signs within words, scripts mixed in a word, and Latin words of nothing but accents."""
    return sum(len(re.findall(pattern, text)) for pattern in _ODD)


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
