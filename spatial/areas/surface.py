"""Who is due, and how soon, at every corner of a mesh; and the polygons that follow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from .mesh import Mesh
from .partition import trace, without_specks

_TIE = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class Surface:
    """Ranks × corners. Where no further station arrives, the station is -1 and the time inf."""

    mesh: Mesh
    stations: Ints
    minutes: Floats
    count: int

    @staticmethod
    def ranked(mesh: Mesh, columns: Iterable[Floats], depth: int = 3) -> Surface:
        """From each station's times at the corners. Ties go to the station that comes first.

        A district's boundary is placed by the next rank's time, so go one deeper than is drawn.
        """
        stations = np.full((depth, len(mesh.places)), -1, dtype=np.int32)
        minutes = np.full(stations.shape, np.inf)
        count = 0
        for count, column in enumerate(columns, 1):
            corners = np.flatnonzero(column < minutes[-1] * _TIE)
            times = column[corners]
            for rank in reversed(range(depth)):
                ahead = times < minutes[rank, corners] * _TIE
                corners, times = corners[ahead], times[ahead]
                if rank + 1 < depth:
                    minutes[rank + 1, corners] = minutes[rank, corners]
                    stations[rank + 1, corners] = stations[rank, corners]
                minutes[rank, corners], stations[rank, corners] = times, count - 1
        return Surface(mesh, stations, minutes, count)

    def districts(self, rank: int, reach: float = np.inf) -> Objects:
        """Each station's ground at a due rank (0 is first), within ``reach`` of a street."""
        near = self.mesh.places.offset <= reach
        labels = without_specks(self.mesh, np.where(near, self.stations[rank], -1))

        def lead(corners: Ints) -> Floats:
            """How much would have to change for another station to take the rank."""
            gaps = np.diff(self.minutes[max(rank - 1, 0) : rank + 2, corners], axis=0)
            return np.fmin.reduce(gaps, axis=0)

        def crossing(a: Ints, b: Ints) -> Floats:
            first, second = lead(a), lead(b)
            return self._boundary(
                a, b, reach, first / (first + second), np.isfinite(first + second)
            )

        return trace(self.mesh, labels, self.count, crossing)

    def bands(self, edges: Sequence[float], reach: float = np.inf) -> Objects:
        """The ground that the first unit reaches by each edge, but not by the one before."""
        times, limits = self.minutes[0], np.asarray(edges, dtype=float)
        labels = np.searchsorted(limits / _TIE, times)
        labels[(labels == len(limits)) | ~(self.mesh.places.offset <= reach)] = -1

        def crossing(a: Ints, b: Ints) -> Floats:
            low, high = np.minimum(labels[a], labels[b]), np.maximum(labels[a], labels[b])
            share = (limits[low] - times[a]) / (times[b] - times[a])
            return self._boundary(a, b, reach, share, (low >= 0) & (high == low + 1))

        return trace(self.mesh, labels, len(limits), crossing)

    def _boundary(self, a: Ints, b: Ints, reach: float, share: Floats, known: Bools) -> Floats:
        """Along a street the times place a boundary, at ``share``. Between two streets it runs
        halfway, and at the end of the ground it keeps ``reach`` metres from the street."""
        mesh = self.mesh
        share = np.where(known & mesh.same_street(a, b), share, mesh.watershed(a, b))
        near, far = mesh.places.offset[a], mesh.places.offset[b]
        return np.where((near <= reach) != (far <= reach), (reach - near) / (far - near), share)
