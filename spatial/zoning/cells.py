"""Zones as square cells, and the crossings that join their areas."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects
from ...common.errors import TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from ..focal import interior_points

MOST_CELLS = 4_000_000
"""In the rectangle around all the zones."""
_TOUCH_METERS = 1.0


@dataclass(frozen=True)
class Grid:
    """Column 0 and row 0 are in the south-west corner."""

    west: float
    south: float
    size: float
    columns: int
    rows: int

    @staticmethod
    def over(zones: Objects, size: float) -> Grid:
        west, south, east, north = map(float, shapely.total_bounds(zones))
        columns, rows = (
            max(np.ceil(span / size - 1e-6), 1) for span in (east - west, north - south)
        )
        if columns * rows > MOST_CELLS:
            raise TooLargeError(
                tr(
                    "Cells of {size:g} m would make a raster of {count:,.0f}, and the most is "
                    "{most:,}. Use cells of at least {enough:,.0f} m, or leave out zones far from "
                    "the rest."
                ).format(
                    size=size,
                    count=columns * rows,
                    most=MOST_CELLS,
                    enough=np.ceil(1.01 * size * np.sqrt(columns * rows / MOST_CELLS)),
                )
            )
        return Grid(west, south, size, int(columns), int(rows))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        east, north = self.west + self.columns * self.size, self.south + self.rows * self.size
        return self.west, self.south, east, north

    def to_cells(self, xy: Floats) -> Floats:
        """Metres to units of one cell, in which each cell's centre is its column and row."""
        return (xy - [self.west, self.south]) / self.size - 0.5

    def to_meters(self, cells: Ints | Floats) -> Floats:
        return (cells + 0.5) * self.size + [self.west, self.south]

    def raster(self, cells: Ints, values: Floats) -> Floats:
        """North up, with NaN outside. A cell that two areas share takes the greater value."""
        raster = np.full((self.rows, self.columns), np.nan)
        np.fmax.at(raster, (self.rows - 1 - cells[:, 1], cells[:, 0]), values)
        return raster

    def spread(self, zones: Objects, weights: Floats, progress: Progress) -> tuple[Ints, Floats]:
        """The cells of these zones, with each zone's weight spread evenly over its own.

        A cell is a zone's if its centre is. A zone too small for that takes the cell that it is in.
        """
        last = [self.columns - 1, self.rows - 1]
        shapely.prepare(zones)
        places, amounts = [], []
        for done, (zone, weight, inner) in enumerate(zip(zones, weights, interior_points(zones))):
            corners = np.round(self.to_cells(np.reshape(zone.bounds, (2, 2))))
            low, high = np.clip(corners, 0, last).astype(int)
            found = []
            for row in range(low[1], high[1] + 1, 64):
                progress.step(done / len(zones))
                band = np.mgrid[low[0] : high[0] + 1, row : min(row + 64, high[1] + 1)]
                cells = band.reshape(2, -1).T
                found.append(cells[shapely.intersects_xy(zone, *self.to_meters(cells).T)])
            cells = np.concatenate(found)
            if not len(cells):
                cells = np.clip(np.round(self.to_cells(inner[None])), 0, last).astype(int)
            places.append(cells[:, 1] * self.columns + cells[:, 0])
            amounts.append(np.full(len(cells), weight / len(cells)))
        distinct, which = np.unique(np.concatenate(places), return_inverse=True)
        rows, columns = np.divmod(distinct, self.columns)
        totals = np.bincount(which, np.concatenate(amounts)).astype(float)
        return np.column_stack([columns, rows]), totals

    def outline(self, area: shapely.Geometry) -> tuple[Floats, Floats]:
        """The corners of an area's hull, and points along its edge, in cells."""
        edge = shapely.segmentize(area.boundary, self.size / 2)
        hull, rim = (shapely.get_coordinates(shape) for shape in (area.convex_hull, edge))
        return self.to_cells(hull), self.to_cells(rim)


@dataclass(frozen=True, eq=False)
class Passage:
    """A way between two areas, by the crossing with this row number."""

    crossing: int
    areas: tuple[int, int]
    ends: Floats
    meters: float


def passages(areas: Objects, crossings: Objects, reach: float) -> list[Passage]:
    """What each crossing joins.

    A point joins all the areas that it touches, or else the two nearest within ``reach`` metres. A
    line joins the area nearest to its start with another that is nearest to its end.
    """
    lines = shapely.get_dimensions(crossings) == 1
    merged = np.where(lines, shapely.line_merge(crossings), crossings)
    found = []
    for part, row in zip(*shapely.get_parts(merged, return_index=True)):
        ends = shapely.get_coordinates(part)[[0, -1]]
        gaps = shapely.distance(shapely.points(ends)[:, None], areas)
        gaps[gaps > reach] = np.inf
        apart = gaps[0][:, None] + gaps[1]
        np.fill_diagonal(apart, np.inf)
        pairs = np.argwhere(np.triu(apart <= 2 * _TOUCH_METERS))
        if part.length or not len(pairs):
            pairs = np.argwhere(np.isfinite(apart) & (apart == apart.min()))[:1]
        found += [Passage(int(row), (one, other), ends, part.length) for one, other in pairs]
    return found
