"""Coordinate reference systems that any thread may use, for as long as QGIS runs.

QGIS caches a CRS, but ties it to the thread that first made it. A task's thread ends after 30
idle seconds. From then on that CRS still says that it is valid, and no transform to it works.
So a task has its CRS made on one thread that never ends. The main thread would not do, as it may
be waiting for that task.
"""

from __future__ import annotations

from concurrent.futures import Future
from functools import cache
from queue import SimpleQueue
from threading import Thread, current_thread, main_thread
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem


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
