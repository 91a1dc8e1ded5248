"""An output as QGIS's fields and features."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ...common.arrays import Objects, objects
from ...common.progress import Progress
from ...common.text import not_a_formula
from ...study.layers.output import Output, cells
from ..compat import is_nested, make_field, python_type
from .crs import for_qgis
from .features import are_plain

_BATCH = 5000


class Table:
    def __init__(self, output: Output) -> None:
        self._shapes, self._rows = output.shapes, len(output)
        self.wkb_type, self.crs = QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem()
        if output.shapes is not None:
            self.wkb_type = QgsWkbTypes.parseType(output.shapes.kind)
            self.crs = for_qgis(output.shapes.crs)
        self.fields, self._columns = QgsFields(), []
        for field in output.fields():
            values = field.values
            if not isinstance(field.type, QgsField):
                made = make_field(field.name, field.type)
            elif is_nested(field.type):  # which most formats cannot store
                made, values = make_field(field.name, str), objects(map(_as_json, values))
            else:
                made = QgsField(field.type)
                made.setName(field.name)
            self.fields.append(made)
            self._columns.append(values)

    def __len__(self) -> int:
        return self._rows

    def lacks_shapes(self) -> bool:
        """Whether any row has no geometry."""
        return self._shapes is None or any(
            shape is None or (shape.isEmpty() if isinstance(shape, QgsGeometry) else shape.is_empty)
            for shape in self._shapes.geometries
        )

    def with_empty_numbers(self) -> list[str]:
        """The fields of numbers that have a NULL."""
        pairs = zip(self.fields, self._columns)
        return [
            field.name() for field, values in pairs if field.isNumeric() and None in cells(values)
        ]

    def letters(self) -> list[str]:
        """Every character that its texts and field names use."""
        texts = (cell for values in self._columns for cell in values if isinstance(cell, str))
        return sorted({*"".join(texts), *"".join(self.fields.names())})

    def csv_header(self) -> QgsFields:
        """A CSV's first row holds cells too."""
        fields = QgsFields()
        for field in self.fields:
            copy = QgsField(field)
            copy.setName(not_a_formula(field.name()))
            fields.append(copy)
        return fields

    def batches(self) -> list[slice]:
        return [slice(at, min(at + _BATCH, len(self))) for at in range(0, len(self), _BATCH)]

    def plain_shapes(self) -> Objects | None:
        """The geometry, if every row has Shapely's, of the very type that is to be written."""
        if self._shapes is None or not len(self):
            return None
        shapes = objects(self._shapes.geometries)
        if not shapely.is_geometry(shapes).all() or shapes[0].geom_type != self._shapes.kind:
            return None
        alike = shapely.get_type_id(shapes) == shapely.get_type_id(shapes[0])
        return shapes if alike.all() else None

    def plain_cells(self, rows: slice) -> list[list[Any]] | None:
        """Each field's values, if all are texts and numbers that QGIS would write as they are."""
        columns = [cells(values[rows]) for values in self._columns]
        for field, values, column in zip(self.fields, self._columns, columns):
            kind = python_type(field)
            limit = field.length() if kind is str else field.precision()
            if kind is None or limit > 0:
                return None
            if values.dtype.kind not in "fib" and not are_plain(column, kind):
                return None
        return columns

    def features(self, *, for_csv: bool = False) -> Iterator[list[QgsFeature]]:
        """The rows, in batches. Each batch reuses the features of the one before."""
        pool = [QgsFeature(self.fields) for _ in range(min(_BATCH, len(self)))]
        for rows in self.batches():
            columns = [_for_qgis(values[rows]) for values in self._columns]
            if for_csv:
                columns = [[not_a_formula(cell) for cell in column] for column in columns]
            batch = pool[: rows.stop - rows.start]
            for feature, row in zip(batch, zip(*columns)):
                feature.setAttributes(list(row))
            if self._shapes is not None:
                shapes = self._geometries(self._shapes.geometries[rows])
                for feature, geometry in zip(batch, shapes):
                    feature.setGeometry(geometry)
            yield batch

    def _geometries(self, some: Objects) -> Iterator[QgsGeometry]:
        """Each geometry lasts until the next: making one costs more than filling it."""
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

    def write(self, sink: QgsFeatureSink, progress: Progress, *, for_csv: bool = False) -> None:
        done = 0
        for batch in self.features(for_csv=for_csv):
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise OSError(sink.lastError())
            done += len(batch)
            progress.step(done / len(self))
        if not sink.flushBuffer():
            raise OSError(sink.lastError())


def _for_qgis(values: Any) -> list[Any]:
    if values.dtype.kind == "M":
        return [
            text and QDateTime.fromString(text, Qt.DateFormat.ISODate) for text in cells(values)
        ]
    return cells(values)


def _as_json(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda _: None)
