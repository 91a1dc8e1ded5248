"""Streets under a map, with the names of the main ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Objects
from ...spatial.network import Network
from ...spatial.streets.names import main_names
from ..drawing import can_write, literal
from ..maps import Layer, Pins, Shapes

_MOST_NAMES = 10


@dataclass(frozen=True, eq=False)
class _Backdrop:
    network: Network
    pins: Any
    """What the names keep clear of."""
    frames: bool = False

    @property
    def geometries(self) -> Objects:
        return self.network.lines

    def draw(self, axes: Any, order: int) -> None:
        (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
        bounds = shapely.bounds(self.network.lines)
        seen = (bounds[:, 2:] > [west, south]).all(axis=1) & (bounds[:, :2] < [east, north]).all(
            axis=1
        )
        streets = self.network.take(seen)
        width = 0.12 if len(streets) > 10_000 else 0.25 if len(streets) > 2000 else 0.4
        Shapes(streets.lines, "#3e4c59", width=width, opacity=0.5).draw(axes, order)
        inner = shapely.box(west, south, east, north).buffer(-0.06 * (north - south))
        per_point, taken = (east - west) / (72 * axes.figure.get_figwidth()), list[Any]()
        pins = self.pins.buffer(2 * per_point, 2)
        names = main_names(streets.name, streets.road_class, streets.meters, 3 * _MOST_NAMES)
        streets = streets.take(np.fromiter(map(set(names).__contains__, streets.name), bool))
        for name in names:
            lines = streets.lines[streets.name == name]
            pieces = shapely.get_parts(
                shapely.line_merge(shapely.multilinestrings(lines)).intersection(inner)
            )
            half = min(len(name), 30) * 1.9 * per_point
            place = _free_stretch(
                pieces[shapely.get_dimensions(pieces) == 1], half, [pins, *taken], 9 * per_point
            )
            if place is not None and can_write(axes, name):
                taken.append(place)
                _write(axes, name, place, order + 1.5)  # over the outlines that come next
            if len(taken) == _MOST_NAMES:
                break


def _free_stretch(pieces: Objects, half: float, taken: list[Any], clear: float) -> Any:
    """A chord of the longest piece, as long as the name and clear of the other names."""
    line = max(pieces, key=shapely.length, default=None)
    if line is None or line.length <= half:
        return None
    for share in (0.5, 0.3, 0.7, 0.15, 0.85):
        at = np.clip(line.length * share + np.array([-half, half]), 0, line.length)
        ends = shapely.get_coordinates(shapely.line_interpolate_point(line, at))
        step = (ends[1] - ends[0]) * half / max(np.hypot(*(ends[1] - ends[0])), 1e-9)
        chord = shapely.LineString([ends.mean(axis=0) - step, ends.mean(axis=0) + step])
        if not any(chord.distance(other) < clear for other in taken):
            return chord
    return None


def _write(axes: Any, name: str, chord: Any, order: float) -> None:
    start, end = sorted(chord.coords)
    angle = np.degrees(np.arctan2(end[1] - start[1], end[0] - start[0]))
    box = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.75}
    look = {"size": 6.5, "style": "italic", "ha": "center", "va": "center", "bbox": box}
    axes.text(
        *chord.centroid.coords[0],
        literal(name, 30),
        rotation=angle,
        rotation_mode="anchor",
        zorder=order,
        clip_on=True,
        **look,
    )


def backdrop(network: Network, above: Sequence[Layer]) -> list[Layer]:
    points = [point for layer in above if isinstance(layer, Pins) for point in layer.geometries]
    return [_Backdrop(network, shapely.GeometryCollection([p for p in points if p is not None]))]
