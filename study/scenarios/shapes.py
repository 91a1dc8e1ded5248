"""A scenario's districts, coverage and gains, drawn again only where they changed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...solvers.evaluation.comparison import time_change
from ...spatial.areas.mesh import Mesh
from ...spatial.areas.surface import Surface
from ...spatial.areas.tiles import Tiles, cells_around
from ...spatial.focal import as_points
from ...spatial.routing.memory import Recent, fingerprint
from ...spatial.routing.travel import StreetTravel
from ..comparison.changes import ChangeClasses
from ..plans.ground import POINT_MARGIN, Ground
from ..study import Study
from .layout import Layout


class KeptTiles(Tiles):
    """Remembers its unions, so that a district with the same zones is not joined again."""

    def __init__(self, tiles: Tiles) -> None:
        vars(self).update(vars(tiles))
        self._unions: Recent[shapely.Geometry] = Recent(600, lambda _: 1)

    def union(self, rows: Ints) -> shapely.Geometry:
        key = fingerprint(rows)
        found = self._unions.get(key)
        return self._unions.put(key, super().union(rows)) if found is None else found


class ScenarioGround(Ground):
    """The baseline's ground, whose tiles and outline it shares, under a scenario's streets."""

    def __init__(self, shared: Ground, study: Study, layout: Layout) -> None:
        vars(self).update(vars(shared))
        self._shared, self._layout, self.study = shared, layout, study
        self.travel = study.travel if isinstance(study.travel, StreetTravel) else None
        vars(self).pop("area", None)

    @cached_property
    def area(self) -> shapely.Geometry:
        """A copy, since clipping prepares it, and only one thread may use what GEOS prepared."""
        return shapely.from_wkb(shapely.to_wkb(self._shared.area, output_dimension=2))

    @cached_property
    def beside(self) -> Ints:
        return self._shared.beside

    @cached_property
    def touching(self) -> Ints:
        return self._shared.touching

    def mesh(self, progress: Progress, meanwhile: Callable[[], object] = bool) -> Mesh:
        return self._layout.mesh(self._build_mesh)

    def street_tiles(self, progress: Progress) -> Tiles:
        """The cells around point demand, ending where districts drawn from the streets end."""
        mesh, zones = self.mesh(progress), self.study.demand.places
        everywhere = Surface.ranked(mesh, [np.zeros(len(mesh.places))], 1)
        land = self.in_meters(self.street_bands(everywhere, [1.0]))
        remote = shapely.buffer(as_points(zones.xy[~zones.joined]), POINT_MARGIN)
        progress.check()
        area = shapely.union_all([*shapely.make_valid(land), *remote])
        return Tiles(self._native(cells_around(zones.xy, area)), self._meter)

    def _build_mesh(self, layout: Layout) -> Mesh:
        """It is not cancelled by the next edit, which would only have to begin it again."""
        demand = replace(self.study.demand, places=layout.zones)
        study = replace(self._shared.study, demand=demand, travel=layout.travel)
        return Ground(study, self.frame).mesh(Progress())


def gains(
    tiles: Tiles, before: Floats, after: Floats, unit: str, progress: Progress
) -> tuple[ChangeClasses, dict[str, shapely.Geometry]]:
    """The classes of gain and loss, and the ground of each that occurs, other than no change."""
    change = time_change(before, after)
    classes, shapes = ChangeClasses.of(change, unit), {}
    for text in classes.legend:
        progress.check()
        rows = np.flatnonzero((classes.each == text) & (change != 0))
        if len(rows):
            shapes[text] = tiles.union(rows)
    return classes, shapes
