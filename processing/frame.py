"""The plane, in metres, on which a run measures. QGIS does all the reprojecting."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
)

from ..common.arrays import Floats, Objects
from ..common.errors import InputError
from ..common.text import tr
from .crs import lasting_crs

TRUE_SCALE = 0.001
"""A CRS in metres is used as it is where its distances are this close to those on the ground."""

_LINESTRING = struct.Struct("<BII")


def wgs84() -> QgsCoordinateReferenceSystem:
    return lasting_crs("EPSG:4326")


@dataclass(frozen=True, eq=False)
class Frame:
    crs: QgsCoordinateReferenceSystem
    context: QgsCoordinateTransformContext

    @staticmethod
    def around(
        xy: Floats, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> Frame:
        """A frame that is true to scale near the given coordinates (n × 2, in ``crs``)."""
        middle = xy[np.abs(xy - np.median(xy, axis=0)).sum(axis=1).argmin()]
        if not crs.isGeographic() and _true_to_scale(middle, crs, context):
            return Frame(crs, context)
        lon, lat = _transformed(middle[None], crs, wgs84(), context)[0]
        # Stereographic is quick, keeps angles, and still has a place for a point far astray.
        local = lasting_crs(
            f"+proj=sterea +lat_0={lat:.1f} +lon_0={lon:.1f} +k=1 +datum=WGS84 +units=m +no_defs"
        )
        return Frame(local, context)

    def xy_from(self, xy: Floats, crs: QgsCoordinateReferenceSystem) -> Floats:
        """Coordinates (n × 2) in ``crs`` to metres."""
        return _transformed(xy, crs, self.crs, self.context)

    def xy_to(self, xy: Floats, crs: QgsCoordinateReferenceSystem) -> Floats:
        return _transformed(xy, self.crs, crs, self.context)

    def from_crs(self, geometries: Objects, crs: QgsCoordinateReferenceSystem) -> Objects:
        """Shapely geometries in ``crs`` to metres. None stays None."""
        return shapely.transform(geometries, lambda xy: self.xy_from(xy, crs))

    def to_crs(self, geometries: Objects, crs: QgsCoordinateReferenceSystem) -> Objects:
        return shapely.transform(geometries, lambda xy: self.xy_to(xy, crs))


def _true_to_scale(
    at: Floats, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> bool:
    steps = np.array([[0, 0], [100, 0], [0, 100], [70, 70]], dtype=float)
    here, *others = (QgsPointXY(*xy) for xy in _transformed(at + steps, crs, wgs84(), context))
    ground = QgsDistanceArea()
    ground.setSourceCrs(wgs84(), context)
    ground.setEllipsoid("WGS84")
    return all(
        abs(ground.measureLine(here, other) / math.hypot(*step) - 1) <= TRUE_SCALE
        for other, step in zip(others, steps[1:])
    )


def _transformed(
    xy: Floats,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> Floats:
    """All points cross into QGIS as one line, far faster than one by one. NaN stays NaN."""
    if source == target:
        return xy
    known = np.isfinite(xy).all(axis=1)
    result = np.full(xy.shape, np.nan)
    if not known.any():
        return result
    line = QgsGeometry()
    line.fromWkb(_LINESTRING.pack(1, 2, int(known.sum())) + xy[known].astype("<f8").tobytes())
    transform = QgsCoordinateTransform(source, target, context)
    try:
        if transform.isValid():
            line.transform(transform)
            wkb = bytes(line.asWkb())
            result[known] = np.frombuffer(wkb, "<f8", offset=_LINESTRING.size).reshape(-1, 2)
    except QgsCsException:
        pass
    if not np.isfinite(result[known]).all():
        raise InputError(
            tr(
                "Some coordinates make no sense in the CRS {crs}. Check the CRS under Layer "
                "Properties > Source, and that latitude and longitude are not swapped."
            ).format(crs=source.authid() or source.description())
        )
    return result
