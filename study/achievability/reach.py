"""For a station in each cell: the mean trip to the demand, and the longest trip."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Floats, Objects
from ...common.errors import TooLargeError
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.achievability import Area, Gates, mean_and_farthest
from ...spatial.routing.memory import prepared
from ...spatial.routing.travel import StreetTravel
from ...spatial.zoning.cells import Passage, passages
from ..layers.layer import Layer
from ..settings import TravelSettings
from ..streets.network import NetworkInput
from .land import Land

MOST_PASSAGES = 500
MOST_STREET_CELLS = 60_000
_BLOCK_PAIRS = 20_000_000


@dataclass(frozen=True)
class Delays:
    """At the crossings."""

    minutes: float = 0.0
    field: str = ""
    """Where it is empty, the common delay holds."""
    speed: float = 40.0
    """In km/h. It turns a delay into a distance."""


@dataclass(frozen=True, eq=False)
class Reach:
    """For each cell as a site, in metres or minutes. NaN where it reaches no demand."""

    mean: Floats
    farthest: Floats
    reached: Floats
    """The weight that it reaches."""
    crossings: Objects


def through_crossings(
    land: Land, crossings: Layer | None, delays: Delays, snap: float, progress: Progress
) -> Reach:
    """``snap`` is the greatest distance from a crossing to an area."""
    grid, (ways, lost, shapes) = land.grid, _crossings(land, crossings, delays, snap)
    gates = Gates(
        np.array([way.areas for way in ways], dtype=int).ravel(),
        grid.to_cells(np.reshape([way.ends for way in ways], (-1, 2))),
        np.array([way.meters + lost[way.crossing] for way in ways]) / grid.size,
    )
    joined = {0, *gates.area[np.isfinite(gates.distances()[gates.area == 0]).any(axis=0)]}
    if apart := [name for place, name in enumerate(land.names) if place not in joined]:
        raise land.layer.error(
            tr(
                "no chain of crossings joins the areas {apart} to '{first}'. Add a crossing, or "
                'set "Area that each zone belongs to" to put zones with no obstacle between them '
                "in one area."
            ).format(apart=names(apart), first=land.names[0])
        )
    areas = [
        Area(land.cells[land.area == place], land.weights[land.area == place], *grid.outline(shape))
        for place, shape in enumerate(land.shapes)
    ]
    mean, farthest = mean_and_farthest(areas, gates, progress)
    return Reach(
        mean * grid.size, farthest * grid.size, np.full(len(mean), land.weights.sum()), shapes
    )


def _crossings(
    land: Land, layer: Layer | None, delays: Delays, snap: float
) -> tuple[list[Passage], Floats, Objects]:
    """The passages, each crossing's delay in metres, and the crossings' shapes."""
    if layer is None:
        if len(land.names) == 1:
            land.layer.progress.info(
                tr("There are no crossings, so travel is straight throughout.")
            )
        return [], np.empty(0), np.empty(0, object)
    shapes, field, common = layer.geometries(land.frame), delays.field, delays.minutes
    minutes = layer.numbers(field, empty=common) if field else np.full(len(layer), common)
    if (solid := shapely.get_dimensions(shapes) == 2).any():
        raise layer.error(
            tr("{rows} are polygons. Crossings must be points or lines.").format(
                rows=layer.describe(solid)
            )
        )
    ways = passages(land.shapes, shapes[: MOST_PASSAGES + 1], snap)
    if max(len(shapes), len(ways)) > MOST_PASSAGES:
        raise TooLargeError(
            tr("There are more than {most} crossings. Use a street network instead.").format(
                most=MOST_PASSAGES
            )
        )
    idle = np.setdiff1d(np.arange(len(layer)), [way.crossing for way in ways]).astype(int)
    if len(idle):
        layer.warn(
            tr("{rows} are not within {reach:,.0f} m of two areas, and join nothing.").format(
                rows=layer.describe(idle), reach=snap
            )
        )
    return ways, minutes * delays.speed * 1000 / 60, shapes


def over_streets(
    land: Land, network: NetworkInput, settings: TravelSettings, progress: Progress
) -> Reach:
    if len(land.cells) > MOST_STREET_CELLS:
        raise TooLargeError(
            tr(
                "Street times take at most {most:,} cells, but there are {n:,}. Use cells of "
                "{size:,.0f} m."
            ).format(
                most=MOST_STREET_CELLS,
                n=len(land.cells),
                size=np.ceil(1.02 * land.grid.size * np.sqrt(len(land.cells) / MOST_STREET_CELLS)),
            )
        )
    access, snap, factor = settings.access_speed, settings.max_snap, settings.speed_factor
    travel = StreetTravel(prepared(network.network)[0], access, snap, factor)
    xy = land.grid.to_meters(land.cells)
    targets, sites = travel.join(xy), travel.join(xy, leaving=True)
    weights, open_sites = land.weights[targets.joined], np.flatnonzero(sites.joined)
    targets = targets.take(targets.joined)
    mean, farthest, reached = np.full((3, len(xy)), np.nan)
    step = max(_BLOCK_PAIRS // len(xy), 1)
    for start in range(0, len(open_sites) if weights.any() else 0, step):
        some = open_sites[start : start + step]
        part = progress.part(start / len(open_sites), (start + len(some)) / len(open_sites))
        minutes = travel.minutes(sites.take(some), targets, part)
        found = np.isfinite(minutes)
        minutes[~found] = 0
        reached[some] = weights @ found
        mean[some] = weights @ minutes / np.where(reached[some] > 0, reached[some], np.nan)
        farthest[some] = minutes.max(axis=0)
    if np.isnan(mean).all():
        raise land.layer.error(
            tr(
                "no cell with any weight is within {reach:,.0f} m of a street. Check the network "
                "and its CRS."
            ).format(reach=snap)
        )
    if len(open_sites) < len(xy):
        land.layer.warn(
            tr(
                "{n:,} {n:cell is|cells are} more than {reach:,.0f} m from any street. {n:It is no "
                "site, and is|They are no sites, and are} not served."
            ).format(n=len(xy) - len(open_sites), reach=snap)
        )
    return Reach(mean, np.where(np.isnan(mean), np.nan, farthest), reached, np.empty(0, object))
