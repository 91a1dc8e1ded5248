"""Reads a plain GeoPackage layer as the database that it is, several times as fast as by features.

Whatever QGIS or GDAL might give otherwise than it is stored is left to them.
"""

from __future__ import annotations

import sqlite3
import struct
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsCoordinateTransformContext, QgsVectorLayer, QgsWkbTypes

from ...common.arrays import Objects, in_bulk, objects
from ...common.files.databases import quoted
from ...common.progress import Progress
from ..compat import python_type
from .crs import QgisCrs
from .features import FLAT, FeatureLayer, are_plain
from .reading import MAX_ROWS, file_of, is_as_stored, layer_name_of

_BATCH = 20_000
_STORED = {
    "INTEGER": int,
    "INT": int,
    "MEDIUMINT": int,
    "REAL": float,
    "DOUBLE": float,
    "TEXT": str,
}
_HEADER_BYTES = {0b0001: 8, 0b0011: 40}
"""By its flags: a geometry that is not empty, without its bounds or with them."""


@dataclass(eq=False)
class _PackageLayer(FeatureLayer):
    """Its ``shapes`` are Shapely's, and all of the layer's own flat type."""

    def _flat(self, shapes: Objects) -> Objects:
        return shapes.copy()

    def stored_kind(self, shapes: Objects) -> str | None:
        return QgsWkbTypes.displayString(self.wkb_type)


@in_bulk()
def read_package(
    layer: QgsVectorLayer, context: QgsCoordinateTransformContext, progress: Progress
) -> FeatureLayer | None:
    """All that ``read_features`` would give, or None where that has to do it."""
    path = file_of(layer)
    if path is None or not _is_plain(layer, path):
        return None
    try:
        address = f"{path.resolve().as_uri()}?mode=ro"
        with closing(sqlite3.connect(address, timeout=0, uri=True)) as package:
            columns = _columns(package, layer, progress)
    except sqlite3.Error:  # such as a lock, or text that is not UTF-8
        return None
    if columns is None:
        return None
    return _PackageLayer(
        name=layer.sourceName(),
        types={field.name(): field for field in layer.fields()},
        columns=dict(zip(layer.fields().names(), columns[1:])),
        labels=columns[1].copy(),
        shapes=columns[0],
        wkb_type=layer.wkbType(),
        crs=QgisCrs.of(layer.sourceCrs(), context),
        progress=progress,
    )


def _is_plain(layer: QgsVectorLayer, path: Path) -> bool:
    provider = layer.dataProvider()
    return (
        is_as_stored(layer)
        and provider.storageType() == "GPKG"
        and provider.encoding() == "UTF-8"
        and layer.source().partition("|")[2] in ("", f"layername={layer_name_of(layer)}")
        and layer.wkbType() in FLAT
        and 0 < layer.featureCount() <= MAX_ROWS
        and not layer.isEditable()  # in a transaction, edits are in neither buffer nor file
        and not Path(f"{path.resolve()}-wal").exists()  # something has it open for writing
    )


def _columns(
    package: sqlite3.Connection, layer: QgsVectorLayer, progress: Progress
) -> list[Objects] | None:
    """The geometry, and then each field, of which the first is the key."""
    listed = package.execute(
        "select table_name, column_name from gpkg_geometry_columns"
        " join sqlite_master on name = table_name and type = 'table' where ? in ('', table_name)",
        [layer_name_of(layer)],
    ).fetchall()
    contents = package.execute("select count(*) from gpkg_contents").fetchone()[0]
    if len(listed) != 1 or (contents > 1 and not layer_name_of(layer)):
        return None
    (table, geometry), fields = listed[0], list(layer.fields())
    described = package.execute("select name, upper(type), pk from pragma_table_info(?)", [table])
    stored = {name: (kind.partition("(")[0], key) for name, kind, key in described}
    names, kinds = [field.name() for field in fields], [python_type(field) for field in fields]
    if (
        [name for name in stored if name != geometry] != names
        or [entry for entry in stored.values() if entry[1]] != [stored[names[0]]]
        or stored[names[0]] != ("INTEGER", 1)
        or [_STORED.get(stored[name][0], object) for name in names] != kinds
    ):
        return None
    chosen = ", ".join(map(quoted, [geometry, *names]))
    rows = package.execute(f"select {chosen} from {quoted(table)} order by 2")  # nosec B608
    parts: list[list[Objects]] = []
    count, wkb_type = layer.featureCount(), int(layer.wkbType())
    while batch := rows.fetchmany(_BATCH):
        progress.step(len(parts) * _BATCH / count)
        blobs, *cells = np.array(batch, dtype=object).T
        shapes = _shapes(blobs.tolist(), wkb_type)
        checks = zip(cells, kinds, (stored[name][0] for name in names))
        if shapes is None or not all(_read_alike(c.tolist(), *rest) for c, *rest in checks):
            return None
        parts.append([shapes, *cells])
    return [np.concatenate(column) for column in zip(*parts)] or None


def _read_alike(cells: list[Any], kind: Any, declared: str) -> bool:
    """SQLite lets a column hold any value, which GDAL and QGIS then convert or cut short."""
    return are_plain(cells, kind) and (
        declared != "MEDIUMINT" or max(map(abs, filter(None, cells)), default=0) < 2**31
    )


def _shapes(blobs: list[Any], wkb_type: int) -> Objects | None:
    if set(map(type, blobs)) != {bytes}:
        return None
    sizes = {b"GP\0" + bytes([flags]): size for flags, size in _HEADER_BYTES.items()}
    wkbs = [blob[sizes.get(blob[:4], len(blob)) :] for blob in blobs]
    if {wkb[:5] for wkb in wkbs} != {struct.pack("<BI", 1, wkb_type)}:
        return None
    shapes = shapely.from_wkb(objects(wkbs), on_invalid="ignore")
    odd = shapely.is_missing(shapes) | shapely.is_empty(shapes) | shapely.has_z(shapes)
    return None if odd.any() else shapes
