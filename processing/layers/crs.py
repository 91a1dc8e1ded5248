"""Coordinate reference systems that any thread may use, for as long as QGIS runs.

QGIS caches a CRS, but ties it to the thread that first made it. A task's thread ends after 30
idle seconds. From then on that CRS still says that it is valid, and no transform to it works.
So a task has its CRS made on one thread that never ends. The main thread would not do, as it may
be waiting for that task.
"""

from __future__ import annotations

import struct
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cache
from queue import SimpleQueue
from threading import Thread, current_thread, main_thread
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
)

from ...common.arrays import Floats
from ...study.layers.frame import WGS84, Crs

_LINESTRING = struct.Struct("<BII")


@dataclass(frozen=True)
class QgisCrs(Crs):
    own: QgsCoordinateReferenceSystem
    context: QgsCoordinateTransformContext = field(
        default_factory=QgsCoordinateTransformContext, compare=False
    )
    """The datum shifts that the project has chosen."""

    @staticmethod
    def of(
        crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> QgisCrs | None:
        """None for a CRS that is not set."""
        return QgisCrs(crs, context) if crs.isValid() else None

    @property
    def name(self) -> str:
        return self.own.authid() or self.own.description()

    @property
    def geographic(self) -> bool:
        return self.own.isGeographic()

    def other(self, definition: str) -> QgisCrs:
        return QgisCrs(lasting_crs(definition), self.context)

    def understood(self, definition: str) -> QgisCrs | None:
        return QgisCrs.of(lasting_crs(definition), self.context)

    def _reprojected(self, xy: Floats, target: Crs) -> Floats:
        """All points cross into QGIS as one line, far faster than one by one."""
        line = QgsGeometry()
        line.fromWkb(_LINESTRING.pack(1, 2, len(xy)) + xy.astype("<f8").tobytes())
        transform = QgsCoordinateTransform(self.own, for_qgis(target), self.context)
        try:
            if transform.isValid():
                line.transform(transform)
                wkb = bytes(line.asWkb())
                return np.frombuffer(wkb, "<f8", offset=_LINESTRING.size).reshape(-1, 2)
        except QgsCsException:
            pass
        return np.full(xy.shape, np.nan)


def for_qgis(crs: Crs | None) -> QgsCoordinateReferenceSystem:
    return crs.own if isinstance(crs, QgisCrs) else QgsCoordinateReferenceSystem()


def wgs84(context: QgsCoordinateTransformContext) -> QgisCrs:
    return QgisCrs(lasting_crs(WGS84), context)


def lasting_crs(definition: str) -> QgsCoordinateReferenceSystem:
    """From a code such as ``EPSG:4326``, WKT or a PROJ string. It is invalid if not understood."""
    return QgsCoordinateReferenceSystem(_made(definition))


@cache
def _made(definition: str) -> Any:
    if current_thread() is main_thread():
        return _parsed(definition)
    answer: Future[Any] = Future()
    _orders().put((definition, answer))
    return answer.result()


@cache
def _orders() -> SimpleQueue[tuple[str, Future[Any]]]:
    orders: SimpleQueue[tuple[str, Future[Any]]] = SimpleQueue()

    def serve() -> None:
        while True:
            definition, answer = orders.get()
            try:
                answer.set_result(_parsed(definition))
            except Exception as error:
                answer.set_exception(error)

    Thread(target=serve, name="firecover-crs", daemon=True).start()
    return orders


def _parsed(definition: str) -> Any:
    crs = QgsCoordinateReferenceSystem(definition)
    return crs if crs.isValid() else QgsCoordinateReferenceSystem.fromProj(definition)
