"""Keeps the latest networks and times, found again by their content, so that no edit is missed."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
import shapely

from ...common.arrays import Floats
from ..network import Network
from .joining import Places
from .travel import Streets

T = TypeVar("T")


class Recent(Generic[T]):
    """The values used last, up to a total size. Runs on several threads may share it."""

    def __init__(self, room: float, size: Callable[[T], float]) -> None:
        self._room, self._size = room, size
        self._values: dict[str, T] = {}
        self._lock = threading.Lock()

    def get(self, key: str) -> T | None:
        with self._lock:
            if key in self._values:
                self._values[key] = self._values.pop(key)
            return self._values.get(key)

    def put(self, key: str, value: T) -> T:
        with self._lock:
            if self._size(value) <= self._room:
                self._values[key] = value
            while sum(map(self._size, self._values.values())) > self._room:
                del self._values[next(iter(self._values))]
        return value

    def clear(self) -> None:
        with self._lock:
            self._values.clear()


STREETS: Recent[Streets] = Recent(2, lambda _: 1)
TIMES: Recent[Floats] = Recent(400e6, lambda times: times.nbytes)


def fingerprint(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, Places):
            part = np.c_[part.xy, part.link, part.along, part.offset]
        if isinstance(part, np.ndarray) and part.dtype != object:
            digest.update(repr(part.shape).encode() + part.tobytes())
        else:
            digest.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode())
    return digest.hexdigest()


def prepared(network: Network) -> tuple[Streets, str]:
    """The network ready for routing, from an earlier run if it is the same, and its fingerprint."""
    lines = (shapely.get_coordinates(network.lines), shapely.get_num_coordinates(network.lines))
    key = fingerprint(*lines, *(value for name, value in vars(network).items() if name != "lines"))
    return STREETS.get(key) or STREETS.put(key, Streets(network)), key


def forget() -> None:
    STREETS.clear()
    TIMES.clear()
