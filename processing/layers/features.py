"""A ``Layer`` that keeps QGIS's own geometry, so that outputs can copy it, curves and all."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...common.arrays import Objects
from ...study.layers.frame import Crs
from ...study.layers.layer import Layer, as_moment, other_text

for _type in (QDate, QDateTime, QTime):
    other_text.register(_type, lambda value: value.toString(Qt.DateFormat.ISODate))
as_moment.register(QDateTime, lambda value: value.toPyDateTime() if value.isValid() else None)
as_moment.register(QDate, lambda value: value.toPyDate() if value.isValid() else None)


@dataclass(eq=False)
class FeatureLayer(Layer):
    """Its ``shapes`` are QgsGeometry, and its ``types`` QgsField."""

    wkb_type: Any = QgsWkbTypes.Type.NoGeometry

    def with_points(self, points: Objects, crs: Crs) -> Layer:
        plain = Layer(**{field.name: getattr(self, field.name) for field in fields(Layer)})
        return plain.with_points(points, crs)

    def _flat(self, shapes: Objects) -> Objects:
        found = shapely.from_wkb([_flat_wkb(shape) for shape in shapes], on_invalid="ignore")
        found = np.asarray(found, dtype=object)
        for row in np.flatnonzero(shapely.is_missing(found)):  # such as a ring left open
            if not shapes[row].isEmpty():
                found[row] = shapely.from_wkb(_flat_wkb(shapes[row].makeValid()), "ignore")
        return found

    def stored_kind(self, shapes: Objects) -> str | None:
        kinds = {shape.wkbType() for shape in shapes if not shape.isNull()}
        if len(set(map(QgsWkbTypes.geometryType, kinds))) > 1:
            return None
        multi = any(map(QgsWkbTypes.isMultiType, kinds))
        kind = QgsWkbTypes.multiType(self.wkb_type) if multi else self.wkb_type
        return QgsWkbTypes.displayString(kind)


FLAT = {
    getattr(QgsWkbTypes.Type, prefix + kind)
    for prefix in ("", "Multi")
    for kind in ("Point", "LineString", "Polygon")
}


def are_plain(cells: list[Any], kind: type | None) -> bool:
    """Whether all are NULL or of this type, with no letter that GDAL or Qt drops or stops at."""
    if not set(map(type, cells)) <= {kind, type(None)}:
        return False
    text = "".join(filter(None, cells)) if kind is str else ""
    return not any(mark in text for mark in "\0\ufeff\ufffe\uffff")


def _flat_wkb(shape: QgsGeometry) -> bytes | None:
    if shape.isNull():
        return None
    if shape.wkbType() not in FLAT:
        flat = shape.constGet().segmentize()
        flat.dropZValue()
        flat.dropMValue()
        return bytes(flat.asWkb())
    return shape.asWkb().data()
