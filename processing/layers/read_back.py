"""What a file holds as a reader finds it. Drivers report few of the faults in writing."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...common.files.databases import count_rows
from ...common.text import tr
from .gdal_mode import gdal_messages, open_dataset

_DATABASES = ("GPKG", "SQLite")
MANY_LAYERS = (*_DATABASES, "OpenFileGDB", "FileGDB")
SHEETS = ("XLSX", "ODS")
_OPEN_OPTIONS = {"SQLite": ["LIST_ALL_TABLES=YES"], "GML": ["WRITE_GFS=NO"]}


def layers_at(path: Path) -> list[str]:
    """The names of the vector layers in a file, if there is one that GDAL reads."""
    with gdal_messages():
        dataset = open_dataset(path, gdal.OF_VECTOR) if path.exists() else None
        return [layer.GetName() for layer in _layers(dataset)]


def check_room(folder: Path) -> None:
    """On a full disk some drivers report nothing, and leave a file cut short."""
    probe = folder / ".room"
    try:
        probe.write_bytes(os.urandom(16_384))
    finally:
        probe.unlink(missing_ok=True)


def check_whole(path: Path, driver: str, name: str, rows: int) -> str:
    """Count the rows as a reader finds them. Returns the name that the driver gave the layer."""
    with gdal_messages() as (failures, _):
        dataset = open_dataset(path, gdal.OF_VECTOR, *_OPEN_OPTIONS.get(driver, ()), driver=driver)
        layers = _layers(dataset)
        if driver in MANY_LAYERS:  # which may simplify a name
            layers = sorted(layers, key=lambda layer: _plain(layer.GetName()) == _plain(name))
            layers = sorted(layers, key=lambda layer: layer.GetName() == name)[-1:]
        name = layers[0].GetName() if layers else name
        if driver in _DATABASES:
            counts = [count_rows(path, name)]
        else:
            counts = [sum(1 for _ in layer) for layer in layers] or [0]
    if driver == "PGDUMP":  # which nothing reads
        whole = _ends_with(path, b"COMMIT;", b"END;")
    else:
        # A sheet's header counts as a row where GDAL cannot tell it from one.
        whole = rows in counts or (driver in SHEETS and counts == [rows + 1])
        whole &= path.exists() and (not rows or not failures)
        whole &= driver != "CSV" or _ends_with(path, b"\n", strip=False)
    if not whole:
        cause = tr(
            "only {found:,} of its {rows:,} rows read back, as if this format could not hold them"
        ).format(found=max(counts), rows=rows)
        raise OSError(cause if rows not in counts else tr("it does not read back whole"))
    return name


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _layers(dataset: Any) -> list[Any]:
    return [dataset.GetLayer(i) for i in range(dataset.GetLayerCount())] if dataset else []


def _ends_with(path: Path, *endings: bytes, strip: bool = True) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 20, 0))
        end = file.read()
    return (end.rstrip() if strip else end).endswith(endings)
