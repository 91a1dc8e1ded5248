"""The ground that a study covers, and a plan's districts and coverage on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Ints, Objects, objects
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.dispatch import EVERYWHERE
from ...spatial.areas.mesh import Mesh, build_mesh
from ...spatial.areas.neighbours import natural_pairs, touching_pairs
from ...spatial.areas.partition import absorb_scraps, clip
from ...spatial.areas.surface import Surface
from ...spatial.areas.tiles import Tiles, cells_around, tidy
from ...spatial.focal import as_points
from ...spatial.routing.travel import StreetTravel
from ..layers.frame import Frame
from ..layers.layer import Layer
from ..study import Study
from ..times.placing import FAR_METERS

STREET_MARGIN, POINT_MARGIN = 2000.0, 200.0
"""Metres that the map extends beyond point demand, with streets and without."""


class Ground:
    """Polygons come out in the study's CRS, where zones that share an edge share it exactly.

    All that is prepared here depends on the zones and streets, and serves any number of plans.
    """

    def __init__(self, study: Study, frame: Frame, boundary: Layer | None = None) -> None:
        self.study, self.frame, self._boundary = study, frame, boundary
        self.has_zones = bool((shapely.get_dimensions(study.demand.shapes) == 2).any())
        self.travel = study.travel if isinstance(study.travel, StreetTravel) else None
        self._mesh: Mesh | None = None

    @staticmethod
    def of(study: Study, boundary: Layer | None = None) -> Ground | None:
        """None where the demand has no place on the map."""
        if study.frame is None or np.isnan(study.demand.places.xy).all():
            return None
        return Ground(study, study.frame, boundary)

    def in_meters(self, shapes: Objects) -> Objects:
        return self.frame.from_crs(shapes, self.study.crs)

    def _native(self, shapes: Objects) -> Objects:
        native = self.frame.to_crs(shapes, self.study.crs)
        bent = ~shapely.is_valid(native) & ~shapely.is_missing(native)
        native[bent] = [tidy(shape, self._meter) for shape in shapely.make_valid(native[bent])]
        return native

    @cached_property
    def _meter(self) -> float:
        """One metre in the units of the study's CRS."""
        here = np.nanmedian(self.study.demand.places.xy, axis=0)
        ends = self.frame.xy_to(here + np.array([[0, 0], [0, 1.0]]), self.study.crs)
        return float(np.hypot(*(ends[1] - ends[0])))

    @cached_property
    def _outline(self) -> shapely.Geometry:
        """In metres: the edge of the map, for point demand."""
        if self._boundary is not None:
            outline = tidy(shapely.union_all(self._boundary.geometries(self.frame)))
            if outline.is_empty:
                raise self._boundary.error(
                    tr("it has no polygons to use as the service area. Choose another, or none.")
                )
            return outline
        demand, sites = self.study.demand.places, self.study.sites.places
        xy = demand.xy[demand.joined]
        if self.travel is None:
            return shapely.multipoints(xy).convex_hull.buffer(POINT_MARGIN)
        xy = np.vstack([xy, sites.xy[sites.joined]])
        return shapely.multipoints(xy).convex_hull.buffer(max(STREET_MARGIN, self.travel.max_snap))

    @cached_property
    def tiles(self) -> Tiles:
        """The zones, or for point demand the ground nearest to each point."""
        demand = self.study.demand
        if not self.has_zones:
            return Tiles(self._native(cells_around(demand.places.xy, self._outline)), self._meter)
        tiles = Tiles(demand.layer.native, self._meter)
        if tiles.overlapping.any():
            demand.layer.warn(
                tr(
                    "{n:,} {n:zone overlaps|zones overlap} others: {rows}. In the districts, the "
                    "smaller zone keeps the ground."
                ).format(n=tiles.overlapping.sum(), rows=demand.layer.describe(tiles.overlapping))
            )
        return tiles

    @cached_property
    def area(self) -> shapely.Geometry:
        return self.tiles.whole if self.has_zones else self._native(objects([self._outline]))[0]

    @cached_property
    def beside(self) -> Ints:
        """Pairs of zones that are likely neighbours. It is far quicker than ``touching``."""
        return natural_pairs(self.study.demand.places.xy)

    @cached_property
    def touching(self) -> Ints:
        """Pairs of zones that share an edge, or stand for it across a gap."""
        return touching_pairs(self.in_meters(self.tiles.tiles), self.study.demand.places.xy)

    def mesh(self, progress: Progress, meanwhile: Callable[[], object] = bool) -> Mesh:
        if self.travel is None:
            raise TypeError("a mesh needs streets")
        if self._mesh is None:
            demand = self.study.demand
            # A misplaced zone would stretch the mesh over a continent, and coarsen it.
            near = demand.shapes[demand.places.joined | (demand.places.offset <= FAR_METERS)]
            extent = shapely.total_bounds(near) if self.has_zones else self._outline.bounds
            joiner = self.travel.streets.joiner
            self._mesh = build_mesh(
                joiner, demand.places, shapely.box(*extent), progress, meanwhile
            )
        return self._mesh

    def jurisdictions(self, xy: Floats) -> Ints:
        """The jurisdiction at points given in metres."""
        zone_area = self.study.dispatch.zone_area
        if (zone_area == EVERYWHERE).all():
            return np.full(len(xy), EVERYWHERE)
        tree = shapely.STRtree(self.study.demand.shapes)
        return zone_area[tree.query_nearest(as_points(xy), all_matches=False)[1]]

    def surface(self, sites: Sequence[int], progress: Progress, depth: int = 3) -> Surface:
        """The due order of these sites all over the ground."""
        mesh = self.mesh(progress.part(0, 0.6))
        areas = self.jurisdictions(mesh.places.xy)
        areas[: len(mesh.focal_rows)] = self.study.dispatch.zone_area[mesh.focal_rows]
        columns = self.study.times_at(sites, mesh.places, areas, progress.part(0.6, 1))
        return Surface.ranked(mesh, columns, depth)

    def street_districts(self, surface: Surface, rank: int, reached: Bools) -> Objects:
        """Districts that follow the streets. ``reached`` marks the zones that have this rank."""
        area, reach = self.area, np.inf
        if self.has_zones and not reached.all():
            area = self.tiles.union(np.flatnonzero(reached))
        elif not self.has_zones and self._boundary is None and self.travel is not None:
            reach = self.travel.max_snap
        shapes = clip(self._native(surface.districts(rank, reach)), area, self._meter)
        focal = as_points(self.frame.xy_to(self.study.demand.places.xy, self.study.crs))
        scrap = (2 * surface.mesh.spacing * self._meter) ** 2
        return absorb_scraps(shapes, focal, scrap, self._meter)

    def street_bands(self, surface: Surface, edges: Sequence[float]) -> Objects:
        reach = self.travel.max_snap if self.travel is not None else np.inf
        return clip(self._native(surface.bands(edges, reach)), self.area, self._meter)
