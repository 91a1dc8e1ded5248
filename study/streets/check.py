"""The faults of a street network that spoil travel times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Ints, Objects, objects
from ...common.progress import Progress
from ...common.text import listing, tr
from ...spatial.streets import faults
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from .network import NetworkInput, read_network

GAP_METERS = 5
SPOTS = (faults.NEAR_MISS, faults.CROSSING)
"""The kinds of fault that lie at one point, and not along streets."""


def fault_titles() -> dict[str, str]:
    return {
        faults.ISLAND: tr("Islands"),
        faults.TRAP: tr("One-way traps"),
        faults.NEAR_MISS: tr("Near misses"),
        faults.CROSSING: tr("Unjoined crossings"),
        faults.CUT_OFF: tr("Parts cut off by closures"),
    }


@dataclass(frozen=True, eq=False)
class NetworkCheck:
    streets: NetworkInput
    found: list[faults.Fault]

    def count(self, kind: str) -> int:
        return sum(fault.kind == kind for fault in self.found)

    def points_output(self) -> Output:
        points = shapely.points(np.array([fault.xy for fault in self.found]).reshape(-1, 2))
        return self._output(np.arange(len(self.found)), points, "Point")

    def streets_output(self) -> Output:
        """The streets of each island, trap and cut-off part."""
        rows = np.flatnonzero([fault.kind not in SPOTS for fault in self.found])
        lines = (self.streets.network.lines[self.found[row].links] for row in rows)
        return self._output(rows, objects(map(shapely.multilinestrings, lines)), "MultiLineString")

    def _output(self, rows: Ints, geometries: Objects, kind: str) -> Output:
        streets, found = self.streets, [self.found[row] for row in rows]
        names = (sorted(set(streets.network.name[fault.links]) - {""}) for fault in found)
        columns = {
            "fault_id": rows + 1,
            "problem": objects(fault.kind for fault in found),
            "detail": objects(fault.detail for fault in found),
            "meters": np.array([fault.meters for fault in found], dtype=float),
            "streets": objects(listing(each, most=3) for each in names),
        }
        crs = streets.layer.known_crs
        return Output(columns, Shapes.from_meters(geometries, kind, streets.frame, crs))


def check_network(layer: Layer, progress: Progress, *, gap: float = GAP_METERS) -> NetworkCheck:
    """A dead end within ``gap`` metres of another street is a near miss."""
    streets = read_network(layer)
    checking = progress.part(0.15, 1, tr("Checking the network"))
    check = NetworkCheck(streets, faults.find_faults(streets.network, checking, gap=gap))
    for kind, title in fault_titles().items():
        progress.info(f"{title}: {check.count(kind):,}")
    return check
