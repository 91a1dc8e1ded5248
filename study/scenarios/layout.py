"""The streets as a scenario leaves them, with the searches already made on them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects, objects
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.areas.mesh import Mesh
from ...spatial.network import BRIDGE, TUNNEL, Network
from ...spatial.routing.joining import Places
from ...spatial.routing.memory import Recent
from ...spatial.routing.travel import DirectTravel, Streets, StreetTravel
from ...spatial.streets.barriers import Features, apply_barriers
from ...spatial.streets.junctions import join_loose_ends
from ...spatial.streets.links import loose_links
from ..layers.frame import Frame
from ..study import Demand
from .roster import to_meters
from .scenario import Kind, Point, StreetEdit

TOUCH_METERS = 0.05
"""A road joins a street at each of its corners that lies this near to one."""

_KEPT_BYTES = 150e6


@dataclass(frozen=True, eq=False)
class Reach:
    """One site's search."""

    place: Places
    minutes: Floats
    """Travel to each zone."""
    field: Floats
    """The cost of each junction, from which the search is mended after a barrier."""


@dataclass(frozen=True)
class Spot:
    """A place on a street."""

    link: int
    along: float
    xy: Point
    meters: float
    """How far it is from the point that was asked about."""


def shape_of(edit: StreetEdit, frame: Frame) -> shapely.Geometry:
    xy = to_meters(frame, edit.points)
    if edit.kind == Kind.CLOSURE:
        return shapely.Point(xy[0])
    return shapely.Polygon(xy) if edit.kind == Kind.AREA else shapely.LineString(xy)


class Layout:
    """Several threads may use one. At worst they make the same search twice."""

    def __init__(self, travel: StreetTravel | DirectTravel, demand: Demand, frame: Frame) -> None:
        self.travel, self._demand, self._frame = travel, demand, frame
        self.edits: tuple[StreetEdit, ...] = ()
        self.notes: list[str] = []
        self.reaches: Recent[Reach] = Recent(
            _KEPT_BYTES, lambda reach: reach.minutes.nbytes + reach.field.nbytes
        )
        self.matrices: Recent[Floats] = Recent(2, lambda _: 1)
        self._zones: Places | None = None
        self._tree: shapely.STRtree | None = None
        self._mesh: Mesh | None = None
        self._meshing = threading.Lock()
        self._uncut: tuple[Layout, Ints] | None = None
        """The layout before the barriers since the last road, and each link's link there."""

    @property
    def network(self) -> Network | None:
        return self.travel.streets.network if isinstance(self.travel, StreetTravel) else None

    @property
    def zones(self) -> Places:
        if self._zones is None:
            joined = self._demand.places
            if self.edits:
                joined = self.travel.join(self._demand.focal, zones=self._demand.shapes)
            self._zones = joined
        return self._zones

    def edited(self, edit: StreetEdit, progress: Progress) -> Layout:
        if not isinstance(self.travel, StreetTravel):
            raise TypeError("only streets can be edited")
        before, shape = self.travel.streets.network, shape_of(edit, self._frame)
        uncut, problem = None, ""
        if edit.kind == Kind.ROAD:
            network, joins = self._with_road(before, shape, edit)
            if not joins:
                problem = tr("{name} joins no street, so no trip uses it.")
        else:
            quiet = Progress(cancelled=progress.cancelled)
            traced = replace(before, source=np.arange(len(before)))
            network = apply_barriers(traced, Features(objects([shape])), quiet, reach=1.0)
            root, origin = self._uncut or (self, traced.source)
            uncut = root, origin[network.source]
            network = replace(network, source=before.source[network.source])
            if quiet.warnings:
                problem = tr("{name} touches no street, and changes nothing.")
        travel = replace(self.travel, streets=Streets(network))
        after = Layout(travel, self._demand, self._frame)
        after.edits, after._uncut = (*self.edits, edit), uncut
        after.notes = self.notes + [problem.format(name=edit.name)] * bool(problem)
        return after

    def _with_road(
        self, network: Network, line: shapely.Geometry, edit: StreetEdit
    ) -> tuple[Network, bool]:
        """It passes over every street that it crosses between its corners."""
        xy = shapely.get_coordinates(shapely.remove_repeated_points(line))
        spots = [self.nearest((x, y), TOUCH_METERS) for x, y in xy.tolist()]
        touching = [corner for corner, spot in enumerate(spots) if spot is not None]
        ends = sorted({0, *touching, len(xy) - 1})
        lines: Objects = objects(shapely.LineString(xy[a : b + 1]) for a, b in zip(ends, ends[1:]))
        road = loose_links(lines, edit.kmh, edit.kmh, name=edit.name)
        return join_loose_ends(network.plus(road), TOUCH_METERS)[0], bool(touching)

    def nearest(self, xy: Point, reach: float, *, surface: bool = False) -> Spot | None:
        """The nearest spot on an open street. With ``surface``, bridges and tunnels come last."""
        network, point = self.network, shapely.Point(xy)
        if network is None:
            return None
        if self._tree is None:
            self._tree = shapely.STRtree(network.lines)
        links = np.sort(self._tree.query(shapely.box(*np.subtract(xy, reach), *np.add(xy, reach))))
        links = links[np.isfinite(network.min_fwd[links]) | np.isfinite(network.min_back[links])]
        meters = shapely.distance(network.lines[links], point)
        links, meters = links[meters <= reach], meters[meters <= reach]
        if not len(links):
            return None
        aloft = np.isin(network.structure[links], (BRIDGE, TUNNEL)) & surface
        best = np.lexsort((meters, aloft))[0]
        line = network.lines[links[best]]
        along = float(shapely.line_locate_point(line, point, normalized=True))
        spot = line.interpolate(along, normalized=True)
        return Spot(int(links[best]), along, (spot.x, spot.y), float(meters[best]))

    def reach(self, xy: Point, earlier: Sequence[Layout] = ()) -> Reach:
        """A site's search: kept, or mended from one of the ``earlier`` layouts, or made anew."""
        key = repr(xy)
        found = self.reaches.get(key)
        if found is not None:
            return found
        place, field = self.travel.join(np.array([xy]), leaving=True), np.zeros(0)
        if isinstance(self.travel, StreetTravel):
            known = next(filter(None, (layout.reaches.get(key) for layout in earlier)), None)
            field = self.travel.router.field(
                self.travel.exits(place), None if known is None else known.field
            )
            minutes = next(self.travel.columns(place, self.zones, Progress()))
        else:
            minutes = self.travel.minutes(place, self.zones, Progress())[:, 0]
        return self.reaches.put(key, Reach(place, minutes, field))

    def mesh(self, build: Callable[[Layout], Mesh]) -> Mesh:
        """Barriers only cut links, so the mesh from before them still serves."""
        with self._meshing:
            if self._mesh is None and self._uncut is not None and self.network is not None:
                root, origin = self._uncut
                mesh = root.mesh(build)
                self._mesh = replace(mesh, places=_carried(mesh.places, origin, self.network))
            elif self._mesh is None:
                self._mesh = build(self)
            return self._mesh


def _carried(places: Places, origin: Ints, network: Network) -> Places:
    """Places on whole links, moved onto the pieces that those were cut into, in order."""
    share = network.meters / np.bincount(origin, network.meters)[origin]
    before = np.cumsum(share) - share
    start = origin + before - before[np.searchsorted(origin, origin)]
    at = places.link + np.minimum(places.along, 1 - 1e-9)
    link = np.searchsorted(start, at, "right") - 1
    along = np.clip((at - start[link]) / share[link], 0, 1)
    return replace(places, link=np.where(places.joined, link, -1), along=along)
