"""Writes output layers, and removes them again if the run does not finish."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ..common.arrays import Ints, Objects
from ..common.errors import FireCoverError
from ..common.progress import Progress
from ..common.text import tr
from ..spatial.gdal_mode import without_exceptions
from .compat import is_nested, make_field
from .frame import Frame
from .layers import Layer, objects

_BATCH = 5000
_CSV = (".csv", ".tsv")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?")


@dataclass(frozen=True, eq=False)
class Shapes:
    """The geometry of an output, in the CRS that it will be written in."""

    geometries: Sequence[Any] | Objects
    """Shapely geometries, QgsGeometry or None."""
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem

    @staticmethod
    def of(layer: Layer) -> Shapes | None:
        """An input's own geometry. GeoJSON and KML can mix types, which no output can hold."""
        if not layer.spatial:
            return None
        kinds = {shape.wkbType() for shape in layer.shapes if not shape.isNull()}
        if len(set(map(QgsWkbTypes.geometryType, kinds))) > 1:
            text = tr("Layer '{layer}' mixes kinds of geometry, so outputs show it as points.")
            layer.progress.info(text.format(layer=layer.name))
            return Shapes.native(shapely.point_on_surface(layer.native), "Point", layer.crs)
        multi = any(map(QgsWkbTypes.isMultiType, kinds))
        kind = QgsWkbTypes.multiType(layer.wkb_type) if multi else layer.wkb_type
        return Shapes(layer.shapes, kind, layer.crs)

    @staticmethod
    def native(geometries: Objects, kind: str, crs: QgsCoordinateReferenceSystem) -> Shapes:
        """``kind`` is a WKB name such as ``"Point"`` or ``"MultiPolygon"``."""
        return Shapes(geometries, getattr(QgsWkbTypes.Type, kind), crs)

    @staticmethod
    def from_meters(
        geometries: Objects, kind: str, frame: Frame, crs: QgsCoordinateReferenceSystem
    ) -> Shapes:
        return Shapes.native(frame.to_crs(objects(geometries), crs), kind, crs)

    def batch(self, start: int, end: int) -> Iterator[QgsGeometry]:
        """Each geometry lasts until the next: making one costs more than filling it."""
        some = self.geometries[start:end]
        if len(some) and isinstance(some[0], QgsGeometry):
            yield from some
            return
        multi, geometry = QgsWkbTypes.isMultiType(self.wkb_type), QgsGeometry()
        for wkb in shapely.to_wkb(objects(some), output_dimension=2):
            if wkb is None:
                yield QgsGeometry()
                continue
            geometry.fromWkb(wkb)
            if multi:
                geometry.convertToMultiType()
            yield geometry


class Table:
    """The fields and rows of an output.

    A column's NumPy type decides its field's: floats (NaN and inf become NULL), integers and
    booleans (masked entries become NULL), ``datetime64``, and otherwise text (None becomes NULL).
    ``keep`` adds an input's attributes: those of its ``rows``, where -1 stands for none.
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        shapes: Shapes | None = None,
        keep: Layer | None = None,
        rows: Ints | None = None,
    ) -> None:
        self.shapes = shapes
        self.fields = QgsFields()
        self._columns = [_array(values) for values in columns.values()]
        kinds = {"f": float, "i": int, "u": int, "b": int, "M": datetime}
        for name, values in zip(columns, self._columns):
            self.fields.append(make_field(name, kinds.get(values.dtype.kind, str)))
        if keep is not None:
            self._keep(keep, np.arange(len(keep)) if rows is None else np.asarray(rows, dtype=int))

    def __len__(self) -> int:
        return len(self._columns[0] if self._columns else self.shapes.geometries)  # type: ignore[union-attr]

    def _keep(self, layer: Layer, rows: Ints) -> None:
        """An input's field gives way to one of ours with the same name, and is renamed."""
        ours = {name.casefold(): values for name, values in zip(self.fields.names(), self._columns)}
        taken = {*ours, *(name.casefold() for name in layer.columns)}
        seen = {*ours, "geom", "geometry"}  # what GeoPackage and SQLite call their geometry
        renamed = []
        for field in layer.fields:
            name = field.name()
            values = np.append(layer.columns[name], None)[rows]  # type: ignore[arg-type]
            if name.casefold() in ours and _cells(ours[name.casefold()]) == values.tolist():
                continue
            copy = QgsField(field)
            if is_nested(field):  # which most formats cannot store
                copy, values = make_field(name, str), objects(map(_as_json, values))
            if name.casefold() in seen or (name.casefold() == "fid" and not _are_keys(values)):
                new = next(n for n in _renamings(name) if n.casefold() not in taken)
                copy.setName(new)
                taken.add(new.casefold())
                renamed.append(tr("'{old}' as '{new}'").format(old=name, new=new))
            seen.add(copy.name().casefold())
            self.fields.append(copy)
            self._columns.append(values)
        if renamed:
            text = tr("Fields of layer '{layer}' are kept under new names: {fields}.")
            layer.progress.info(text.format(layer=layer.name, fields=", ".join(renamed)))

    def as_layer(self, name: str, context: QgsProcessingContext, progress: Progress) -> Layer:
        """The table as the input of a further step. Its geometry must be Shapely's."""
        columns = {f.name(): objects(_cells(c)) for f, c in zip(self.fields, self._columns)}
        layer = Layer(name, list(self.fields), columns, objects(range(1, len(self) + 1)))
        layer.context, layer.progress = context.transformContext(), progress
        if self.shapes is not None:
            layer.wkb_type, layer.crs = self.shapes.wkb_type, self.shapes.crs
            layer.native = objects(self.shapes.geometries)
        return layer

    def header(self, path: Path | None) -> QgsFields:
        """The fields as they are written to this file. A CSV's first row holds cells too."""
        if path is None or path.suffix.lower() not in _CSV:
            return self.fields
        fields = QgsFields()
        for field in self.fields:
            copy = QgsField(field)
            copy.setName(not_a_formula(field.name()))
            fields.append(copy)
        return fields

    def features(self, *, for_csv: bool = False) -> Iterator[list[QgsFeature]]:
        """The rows, in batches. Each batch reuses the features of the one before."""
        pool = [QgsFeature(self.fields) for _ in range(min(_BATCH, len(self)))]
        for start in range(0, len(self), _BATCH):
            end = min(start + _BATCH, len(self))
            cells = [_cells(values[start:end]) for values in self._columns]
            if for_csv:
                cells = [[not_a_formula(cell) for cell in column] for column in cells]
            batch = pool[: end - start]
            for feature, row in zip(batch, zip(*cells)):
                feature.setAttributes(list(row))
            if self.shapes is not None:
                for feature, geometry in zip(batch, self.shapes.batch(start, end)):
                    feature.setGeometry(geometry)
            yield batch

    def write(self, sink: QgsFeatureSink, where: str, progress: Progress) -> None:
        done = 0
        for batch in self.features(for_csv=where.lower().endswith(_CSV)):
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise FireCoverError(
                    tr(
                        "Could not write to '{where}': {reason}. Check that the disk has room, or "
                        "choose another format."
                    ).format(where=where, reason=sink.lastError().rstrip(". "))
                )
            done += len(batch)
            progress.step(done / len(self))
        sink.flushBuffer()


def _array(values: Any) -> Any:
    if isinstance(values, np.ndarray):
        return values
    items = list(values)
    numeric = items and all(isinstance(item, (int, float, np.number, np.bool_)) for item in items)
    return np.array(items) if numeric else objects(items)


def _cells(values: Any) -> list[Any]:
    kind = values.dtype.kind
    if kind == "f":
        return np.ma.masked_invalid(values).tolist()
    if kind == "b":
        return values.astype(int).tolist()
    if kind in "iu":
        return values.tolist()
    if kind == "M":
        texts = np.datetime_as_string(values, unit="s").tolist()
        iso = Qt.DateFormat.ISODate
        return [None if text == "NaT" else QDateTime.fromString(text, iso) for text in texts]
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in values.tolist()]


def _as_json(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda _: None)


def _are_keys(values: Objects) -> bool:
    """A GeoPackage takes a field called ``fid`` as its key, and sorts the rows by it."""
    whole = all(isinstance(value, int) and value >= 0 for value in values)
    return whole and bool((values[1:] > values[:-1]).all())


def _renamings(name: str) -> Iterator[str]:
    for number in range(1, 1000):
        yield f"{name[: 9 - len(str(number))]}_{number}"


def not_a_formula(cell: Any) -> Any:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe leads."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def split_destination(where: str, ending: str = "") -> tuple[Path | None, str | None]:
    """The file of a Processing destination, and the layer in it if only that is replaced.

    QGIS gives a name with no extension the default ``ending``.
    """
    match = re.match(r"""ogr:dbname='((?:\\.|[^'\\])*)'.*?table="([^"]*)\"""", where)
    if match:
        return Path(re.sub(r"\\(.)", r"\1", match[1])), match[2]
    if ending and not Path(where).suffix:
        where += f".{ending}"
    if re.match(r"\w{2,}:", where) or not Path(where).suffix:
        return None, None
    path, _, layer = where.partition("|layername=")
    return Path(path), layer or None


def discard(where: str) -> None:
    """Remove an output that this run wrote."""
    path, layer = split_destination(where)
    if path is None or not path.is_file():
        return
    if layer is not None:
        with without_exceptions():
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
            if dataset is not None and dataset.GetLayerByName(layer) is not None:
                dataset.DeleteLayer(layer)
    elif path.suffix.lower() == ".shp":
        QgsVectorFileWriter.deleteShapeFile(str(path))
    else:
        path.unlink()
