"""Works around GDAL's loss of the time of day in Excel workbooks.

GDAL takes a cell for a date and time only if its format has ``hh``. Under ``yyyy-mm-dd h:mm:ss``,
which pandas and openpyxl write, or ``m/d/yyyy h:mm AM/PM``, it returns the date alone.
"""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from ..progress import Progress

_STYLES, _SETTINGS = "xl/styles.xml", "xl/workbook.xml"
_LOSES_TIME = re.compile(rb'formatCode="(?![^"]*hh)(?=[^"]*yy)[^"]*h:m[^"]*"', re.IGNORECASE)
_KEEPS_TIME = b'formatCode="yyyy-mm-dd hh:mm:ss"'


def counts_from_1904(path: Path) -> bool:
    """Whether the workbook uses old Macs' date system, which GDAL may read four years early."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as book:
        settings = book.read(_SETTINGS) if _SETTINGS in book.namelist() else b""
    return bool(re.search(rb'date1904="(1|true)"', settings))


def copy_with_times(path: Path, copy: Path, progress: Progress) -> bool:
    """Write a copy in which GDAL reads every time of day. False, and no copy, if none is needed."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as book:
        styles = book.read(_STYLES) if _STYLES in book.namelist() else b""
        styles, changes = _LOSES_TIME.subn(_KEEPS_TIME, styles)
        if not changes:
            return False
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mended:
            mended.writestr(_STYLES, styles)
            for name in set(book.namelist()) - {_STYLES}:
                with book.open(name) as source, mended.open(name, "w") as target:
                    while block := source.read(1 << 22):
                        progress.check()
                        target.write(block)
    return True
