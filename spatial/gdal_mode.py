"""GDAL's Python bindings raise exceptions or not as the rest of QGIS has set them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def without_exceptions() -> Iterator[None]:
    """Switch them off for this thread. From GDAL 3.7 each module warns until it has been told.

    Older releases have no such switch, so callers still expect a ``RuntimeError``.
    """
    from osgeo import gdal, ogr

    with ExitStack() as stack:
        for module in (gdal, ogr):
            if hasattr(module, "ExceptionMgr"):
                stack.enter_context(module.ExceptionMgr(False))
        yield


@without_exceptions()
def open_dataset(path: Path, flags: int, *options: str) -> Any:
    """None if GDAL cannot."""
    from osgeo import gdal

    try:
        return gdal.OpenEx(str(path), flags, open_options=list(options))
    except RuntimeError:
        return None
