"""Fills an empty GeoPackage layer as the database that it is, with its spatial index in bulk."""

from __future__ import annotations

import math
import sqlite3
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects
from ...common.files.databases import quoted
from ...common.progress import Progress
from .table import Table

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
"""An entry in a node of SQLite's R-tree."""
_HEADER = [("magic", "S3"), ("flags", "u1"), ("crs", "<i4")]


def fill_package(path: Path, name: str, table: Table, shapes: Objects, progress: Progress) -> bool:
    """False, with nothing written, where QGIS has to do it. The file must be a staged one."""
    try:
        with closing(sqlite3.connect(path)) as package:
            package.execute("begin")
            if filled := _fill(package, name, table, shapes, progress):
                package.commit()
            return filled
    except (sqlite3.Error, OverflowError, UnicodeError) as error:
        if "disk" in str(error):  # full or failing, which QGIS would word less clearly
            raise
        return False  # such as where SQLite was built to guard the index's tables


def _fill(
    package: sqlite3.Connection, name: str, table: Table, shapes: Objects, progress: Progress
) -> bool:
    found = "select column_name, srs_id from gpkg_geometry_columns where table_name = ?"
    geometry, crs = package.execute(found, [name]).fetchone() or ("", 0)
    names, boxes = table.fields.names(), shapely.bounds(shapes)[:, [0, 2, 1, 3]]
    stored = [row[0] for row in package.execute("select name from pragma_table_info(?)", [name])]
    if not geometry or not set(names) <= set(stored) or not (np.abs(boxes) < 1e30).all():
        return False
    # These call functions that only GDAL has.
    found = "select name, sql from sqlite_master where type = 'trigger' and tbl_name = ?"
    triggers = package.execute(found, [name]).fetchall()
    for trigger, _ in triggers:
        package.execute(f"drop trigger {quoted(trigger)}")
    into = f"{quoted(name)} ({', '.join(map(quoted, [geometry, *names]))})"
    keys: list[int] = []
    for rows in table.batches():
        cells = table.plain_cells(rows)
        if cells is None:
            return False
        keys += dict(zip(names, cells)).get(stored[0], range(rows.start + 1, rows.stop + 1))
        if None in keys[rows]:
            return False
        _insert(package, into, _blobs(shapes[rows], boxes[rows], crs), *cells)
        progress.step(rows.stop / len(table))
    _index(package, f"rtree_{name}_{geometry}", np.array(keys), boxes)
    package.execute(
        "update gpkg_contents set min_x = ?, max_x = ?, min_y = ?, max_y = ? where table_name = ?",
        [*_around(boxes, np.array([0]))[0].tolist(), name],
    )
    package.execute(
        "update gpkg_ogr_contents set feature_count = ? where table_name = ?", [len(table), name]
    )
    for _, definition in triggers:
        package.execute(definition)
    return True


def _insert(package: sqlite3.Connection, into: str, *columns: list[Any]) -> None:
    """Many rows to a statement, which in older releases takes at most 999 values."""
    cells, row = list(chain.from_iterable(zip(*columns))), f"({','.join('?' * len(columns))})"
    step = max(999 // len(columns), 1) * len(columns)
    for start in range(0, len(cells), step):
        some = cells[start : start + step]
        rows = ",".join([row] * (len(some) // len(columns)))
        package.execute(f"insert into {into} values {rows}", some)  # nosec B608


def _blobs(shapes: Objects, boxes: Floats, crs: int) -> list[bytearray]:
    """As GDAL writes them: all but a point has its bounds in front."""
    bounded = shapes[0].geom_type != "Point"
    headers = np.zeros(len(shapes), [*_HEADER, *[("box", "<f8", 4)] * bounded])
    headers["magic"], headers["flags"], headers["crs"] = b"GP", 1 + 2 * bounded, crs
    if bounded:
        headers["box"] = boxes
    data, size = bytearray(headers.tobytes()), headers.itemsize
    wkbs = shapely.to_wkb(shapes, output_dimension=2, byte_order=1)
    return [data[at : at + size] + wkb for at, wkb in zip(range(0, len(data), size), wkbs)]


def _index(package: sqlite3.Connection, tree: str, keys: Ints, boxes: Floats) -> None:
    """Pack the R-tree's own tables from the leaves up, sorted into tiles. The root is node 1."""
    of_nodes, *of_owners = (quoted(f"{tree}_{part}") for part in ("node", "rowid", "parent"))
    size = package.execute(f"select length(data) from {of_nodes}").fetchone()[0]  # nosec B608
    package.execute(f"delete from {of_nodes}")  # nosec B608
    room, outward = (size - 4) // _CELL.itemsize, np.array([-1, 1, -1, 1], np.float32)
    short = boxes.astype(np.float32)
    boxes = np.where((boxes - short) * outward > 0, np.nextafter(short, outward * np.inf), short)
    depth, free = 0, 2
    while True:
        count = -(-len(keys) // room)
        starts, strips = np.arange(count) * len(keys) // count, math.isqrt(count)
        node = np.repeat(np.arange(count), np.diff(starts, append=len(keys)))
        order = np.argsort(boxes[:, 0] + boxes[:, 1], kind="stable")
        order = order[np.lexsort(((boxes[:, 2] + boxes[:, 3])[order], node // strips))]
        cells = np.zeros(len(keys), _CELL)
        cells["id"], cells["box"] = keys[order], boxes[order]
        numbers = np.arange(count) + (free if count > 1 else 1)
        nodes = (
            np.array([depth * (count == 1), len(own)], ">u2").tobytes() + own.tobytes()
            for own in np.split(cells, starts[1:])
        )
        _insert(package, of_nodes, numbers.tolist(), [data.ljust(size, b"\0") for data in nodes])
        owners = numbers[node[order.argsort()]]
        _insert(package, of_owners[depth > 0], keys.tolist(), owners.tolist())
        if count == 1:
            return
        keys, boxes, depth, free = numbers, _around(boxes[order], starts), depth + 1, free + count


def _around(boxes: Floats, starts: Ints) -> Floats:
    """West, east, south and north of each run of such boxes."""
    low, high = np.minimum.reduceat(boxes, starts), np.maximum.reduceat(boxes, starts)
    return np.where([True, False, True, False], low, high)
