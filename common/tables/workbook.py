"""Works around two faults in GDAL's reading of Excel workbooks.

It takes a cell for a date and time only if its format has ``hh``. Under ``yyyy-mm-dd h:mm:ss``,
which pandas and openpyxl write, or ``m/d/yyyy h:mm AM/PM``, it returns the date alone. And it
counts days from 1900 even in a workbook that counts them from 1904, as old Macs did.
"""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from ..progress import Progress

_STYLES, _SETTINGS = "xl/styles.xml", "xl/workbook.xml"
_LOSES_TIME = re.compile(rb'formatCode="(?![^"]*hh)(?=[^"]*yy)[^"]*h:m[^"]*"', re.IGNORECASE)
_KEEPS_TIME = b'formatCode="yyyy-mm-dd hh:mm:ss"'
_FROM_1904 = re.compile(rb"""date1904=["'](1|true)["']""")
_DAYS_TO_1904 = 1462
_NUMBER_CELL = re.compile(
    rb'(<c\b(?![^>]*\bt="[^n])[^>]*?\bs="(\d+)"[^>/]*>(?:<f\b[^<]*(?:</f>)?)?<v>)([\d.eE+]+)(?=<)'
)


def counts_from_1904(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as book:
        return _SETTINGS in book.namelist() and bool(_FROM_1904.search(book.read(_SETTINGS)))


def copy_with_times(path: Path, copy: Path, progress: Progress) -> bool:
    """Write a copy in which GDAL reads every time. False, and no copy, if none is needed."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as book:
        styles, settings = (
            book.read(n) if n in book.namelist() else b"" for n in (_STYLES, _SETTINGS)
        )
        styles, changes = _LOSES_TIME.subn(_KEEPS_TIME, styles)
        settings, from_1904 = _FROM_1904.subn(b"", settings)
        if not (changes or from_1904):
            return False
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mended:
            mended.writestr(_STYLES, styles)
            mended.writestr(_SETTINGS, settings)
            for name in set(book.namelist()) - {_STYLES, _SETTINGS}:
                dates = _date_styles(styles) if from_1904 and "worksheets/" in name else set()
                with book.open(name) as source, mended.open(name, "w") as target:
                    pending = b""
                    while block := source.read(1 << 22):
                        progress.check()
                        rows, end, pending = (pending + block).rpartition(b"</row>")
                        target.write(_from_1900(rows, dates) + end)
                    target.write(pending)
    return True


def _date_styles(styles: bytes) -> set[int]:
    dated = {*range(14, 18), 22}  # Excel's own formats
    for entry in re.findall(rb"<numFmt\b[^>]*>", styles):
        code = re.sub(rb"\[.*?\]|&quot;.*?&quot;", b"", entry.partition(b'formatCode="')[2])
        if re.match(rb'[^"]*[ydYD]', code):
            dated.update(map(int, re.findall(rb'numFmtId="(\d+)"', entry)))
    listed = re.findall(
        rb"<xf\b[^>]*>", styles.partition(b"<cellXfs")[2].partition(b"</cellXfs")[0]
    )
    formats = (re.search(rb'numFmtId="(\d+)"', entry) for entry in listed)
    return {place for place, found in enumerate(formats) if found and int(found[1]) in dated}


def _from_1900(rows: bytes, dates: set[int]) -> bytes:
    def moved(cell: re.Match[bytes]) -> bytes:
        is_date = int(cell[2]) in dates and float(cell[3]) >= 1
        return cell[1] + repr(float(cell[3]) + _DAYS_TO_1904).encode() if is_date else cell[0]

    return _NUMBER_CELL.sub(moved, rows) if dates else rows
