"""New demand zones from old ones: a grid over them, or the same zones cut smaller."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.errors import TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from ..focal import containing_zones
from .cutting import Barriers, cut_to_width, polygon_parts

MOST_ZONES = 500_000
_MOST_BOX_CELLS = 50_000_000
_BATCH = 2000


@dataclass(frozen=True, eq=False)
class Zoning:
    """New zones, and the overlaps through which each old zone's weight reaches them."""

    shapes: Objects
    new: Ints
    """For each overlap, its new zone."""
    old: Ints
    overlaps: Objects

    def held(self, xy: Floats, sizes: Floats, progress: Progress) -> tuple[Floats, Bools]:
        """The total size of the points in each overlap, and which points lie in none."""
        overlap = containing_zones(self.overlaps, xy, progress)
        return np.bincount(overlap + 1, sizes, len(self.old) + 1)[1:].astype(float), overlap < 0

    def shares(self, held: Floats | None = None) -> Floats:
        """Each overlap's share of its old zone: by what it holds, or else by its area."""
        amounts = shapely.area(self.overlaps)
        if held is not None:
            amounts = np.where(np.bincount(self.old, held)[self.old] > 0, held, amounts)
        return amounts / np.bincount(self.old, amounts)[self.old]

    def spread(self, weights: Floats, shares: Floats) -> Floats:
        return np.bincount(self.new, weights[self.old] * shares, len(self.shapes)).astype(float)

    def main_source(self) -> Ints:
        """For each new zone, the old zone that covers most of it."""
        order = np.lexsort((-shapely.area(self.overlaps), self.new))
        return self.old[order[np.unique(self.new[order], return_index=True)[1]]]


def unchanged_zones(zones: Objects) -> Zoning:
    rows = np.arange(len(zones))
    return Zoning(zones, rows, rows, zones)


def split_zones(zones: Objects, greatest: float, barriers: Barriers, progress: Progress) -> Zoning:
    """Zones cut along the barriers, and then until none is wider than ``greatest`` metres."""
    _check_count(_squares_needed(zones, greatest / np.sqrt(2)))
    pieces, old = barriers.cut(zones, progress.part(0, 0.3))
    kept = _on_land(old, barriers.covers(pieces))
    pieces, source = cut_to_width(pieces[kept], greatest, progress.part(0.3, 1))
    return Zoning(pieces, np.arange(len(pieces)), old[kept][source], pieces)


def grid_zones(
    zones: Objects, size: float, barriers: Barriers, progress: Progress, *, hexagons: bool = False
) -> Zoning:
    """Cells ``size`` metres from side to side, cut along the barriers and trimmed to the zones."""
    _check_count(_squares_needed(zones, size))
    shapely.prepare(zones)
    cells = _cells(zones, size, hexagons, progress.part(0, 0.2))
    cells = barriers.cut(cells, progress.part(0.2, 0.4))[0]
    cell, old = shapely.STRtree(zones).query(cells)
    overlaps = np.empty(len(cell), object)
    for start in range(0, len(cell), _BATCH // 4):
        progress.step(0.4 + 0.4 * start / len(cell))
        some = slice(start, start + _BATCH // 4)
        outer, inner = zones[old[some]], cells[cell[some]]
        inside = shapely.contains_properly(outer, inner)
        edge = ~inside & shapely.intersects(outer, inner)
        inner[edge] = shapely.intersection(outer[edge], inner[edge])
        overlaps[some][inside | edge] = inner[inside | edge]
    parts, pair = polygon_parts(overlaps)
    kept = _on_land(old[pair], barriers.covers(cells)[cell[pair]])
    parts, pair = parts[kept], pair[kept]
    _, first, new = np.unique(cell[pair], return_index=True, return_inverse=True)
    shapes, counts = parts[first], np.bincount(new)
    for index in np.flatnonzero(counts > 1):
        progress.step(0.8 + 0.2 * index / len(shapes))
        shapes[index] = shapely.union_all(parts[first[index] : first[index] + counts[index]])
    return Zoning(shapes, new, old[pair], parts)


def cell_size(width: float, *, hexagons: bool) -> float:
    """The size of the cell whose farthest corners are this far apart."""
    return width * (3**0.5 / 2 if hexagons else 0.5**0.5)


def _on_land(old: Ints, covered: Bools) -> Bools:
    """Pieces inside a barrier go, unless their zone has no other piece to carry its weight."""
    return ~covered | (np.bincount(old, ~covered)[old] == 0)


def _squares_needed(zones: Objects, size: float) -> float:
    """An estimate from area, or from length for a zone that is long and thin."""
    return float(max(shapely.area(zones).sum() / size**2, shapely.length(zones).max() / size / 4))


def _check_count(count: float, most: int = MOST_ZONES) -> None:
    if count > most:
        raise TooLargeError(
            tr(
                "That would take about {count:,.0f} cells, and the most is {most:,}. Choose a "
                "larger size or a longer crossing time, or leave out zones far from the rest."
            ).format(count=count, most=most)
        )


def _cells(zones: Objects, size: float, hexagons: bool, progress: Progress) -> Objects:
    """The cells that meet a zone, in rows from the south-west corner."""
    if hexagons:
        angles = np.radians(np.arange(30, 390, 60))
        # In steps of half a cell across and a third of a row up, so that neighbours share corners.
        outline = np.round(np.column_stack([np.cos(angles) * 2 / 3**0.5, np.sin(angles) * 2]))
        steps, unit = (2, 3), np.array([size / 2, size / 12**0.5])
    else:
        outline = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        steps, unit = (1, 1), np.array([size, size])
    west, south, east, north = shapely.total_bounds(zones)
    columns, rows = (np.array([east - west, north - south]) // (unit * steps)).astype(int) + 2
    _check_count(int(columns) * int(rows), _MOST_BOX_CELLS)
    tree, found = shapely.STRtree(zones), []
    for row in range(rows):
        progress.step(row / rows)
        across = np.arange(columns) * steps[0] + (row % 2 if hexagons else 0)
        origins = np.column_stack([across, np.full(columns, row * steps[1])])
        cells = shapely.polygons((origins[:, None] + outline) * unit + [west, south])
        cell, zone = tree.query(cells)
        found.append(cells[np.unique(cell[shapely.intersects(zones[zone], cells[cell])])])
    return np.concatenate(found)
