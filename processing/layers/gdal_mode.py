"""GDAL's Python bindings raise exceptions or not as the rest of QGIS has set them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr


@contextmanager
def without_exceptions() -> Iterator[None]:
    """Switch them off for this thread. From GDAL 3.7 each module warns until it has been told.

    Older releases have no such switch, so callers still expect a ``RuntimeError``.
    """
    with ExitStack() as stack:
        for module in (gdal, ogr):
            if hasattr(module, "ExceptionMgr"):
                stack.enter_context(module.ExceptionMgr(False))
        yield


@without_exceptions()
def open_dataset(path: Path, flags: int, *options: str, driver: str = "") -> Any:
    """None if GDAL cannot."""
    try:
        return gdal.OpenEx(str(path), flags, [driver] if driver else [], list(options))
    except RuntimeError:
        return None


@contextmanager
def gdal_messages() -> Iterator[tuple[list[str], list[str]]]:
    """This thread's failures and warnings. QGIS passes on none of those from closing a file."""
    failures: list[str] = []
    warnings: list[str] = []

    def heard(level: int, number: int, text: str) -> None:
        if level >= gdal.CE_Failure and number == gdal.CPLE_FileIO:
            failures.append(text)
        elif level == gdal.CE_Warning and len(warnings) < 100:
            warnings.append(text)

    with without_exceptions():
        gdal.PushErrorHandler(heard)
        try:
            yield failures, warnings
        finally:
            gdal.PopErrorHandler()
