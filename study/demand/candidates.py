"""The places among which the models choose stations."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Ints, Objects, objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...spatial import candidates
from ...spatial.focal import coordinates
from ...spatial.network import Network
from ..building import name_field
from ..layers.frame import Frame
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from ..streets.network import read_network


class SiteSource(IntEnum):
    """Its name, in lower case, is a site's ``origin``."""

    JUNCTION = 0
    GRID = 1
    PARCEL = 2


@dataclass(frozen=True)
class CandidateSettings:
    """In metres."""

    source: SiteSource = SiteSource.JUNCTION
    spacing: float = 500
    min_area: float = 2000
    clearance: float = 0
    """Widens the excluded areas."""
    max_snap: float = 500
    station_id: str = ""
    keep_stations: bool = False
    """Whether today's stations are required."""


@dataclass(frozen=True, eq=False)
class _Sites:
    xy: Floats
    names: Objects
    rows: Ints
    """Each site's parcel, or -1."""
    plots: Objects

    @staticmethod
    def at(xy: Floats, names: Objects | None = None) -> _Sites:
        names = np.full(len(xy), "", dtype=object) if names is None else names
        return _Sites(xy, names, np.full(len(xy), -1), np.full(len(xy), None))

    def take(self, rows: Ints | Bools) -> _Sites:
        return _Sites(self.xy[rows], self.names[rows], self.rows[rows], self.plots[rows])

    def without(self, unwanted: Bools, reason: str, progress: Progress) -> _Sites:
        if unwanted.any():
            progress.info(reason.format(n=unwanted.sum()))
        progress.check()
        return self.take(~unwanted)


def make_candidates(
    settings: CandidateSettings,
    progress: Progress,
    *,
    streets: Layer | None = None,
    area: Layer | None = None,
    parcels: Layer | None = None,
    excluded: Layer | None = None,
    stations: Layer | None = None,
) -> Output:
    """Today's ``stations``, and then the new sites."""
    source = settings.source
    main = _main_layer(source, streets, area, parcels)
    frame = main.frame()
    network = None if streets is None else read_network(streets, frame).network
    today = _today(stations, frame)
    progress = progress.part(0.1, 1, tr("Placing sites"))
    barred = _excluded(excluded, settings.clearance, frame)
    sites = _places(settings, main, frame, network, barred, progress)
    if area is not None:
        inside = candidates.covered(sites.xy, area.geometries(frame))
        reason = tr("{n:,} {n:place lies|places lie} outside the area.")
        sites = sites.without(~inside, reason, progress)
    reason = tr("{n:,} {n:place lies|places lie} in excluded areas.")
    sites = sites.without(candidates.covered(sites.xy, barred), reason, progress)
    sites = _thinned(sites, settings, network, today, progress)
    if not len(sites.xy):
        message = tr(
            "No candidate site is left. Check that the layers cover the same ground, and try a "
            "smaller spacing, a smaller parcel size or fewer excluded areas."
        )
        if stations is None:
            raise InputError(message)
        progress.warn(message)

    old_ids = [] if stations is None else list(stations.site_ids(settings.station_id))
    prefix = source.name[0]
    while any(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in old_ids):
        prefix += "_"
    old_names = old_ids
    if stations is not None and (
        named_by := stations.find("name") or name_field(stations, settings.station_id)
    ):
        old_names = [name or own for name, own in zip(stations.texts(named_by), old_ids)]
    existing = np.arange(len(today) + len(sites.xy)) < len(today)
    required = existing & settings.keep_stations
    columns = {
        "site_id": objects([*old_ids, *(f"{prefix}{n + 1}" for n in range(len(sites.xy)))]),
        "role": objects("required" if must else "candidate" for must in required),
        "existing": existing,
        "origin": objects("station" if old else source.name.lower() for old in existing),
        "name": objects([*old_names, *sites.names]),
    }
    keep, rows = stations, np.where(existing, np.arange(len(existing)), -1)
    if source == SiteSource.PARCEL:
        columns["area_m2"] = np.r_[np.full(len(today), np.nan), shapely.area(sites.plots)]
        keep, rows = main, np.r_[np.full(len(today), -1), sites.rows]
    points = shapely.points(np.vstack([today, sites.xy]))
    shapes = Shapes.from_meters(points, "Point", frame, main.known_crs)
    return Output(columns, shapes, keep=keep, rows=rows)


def _main_layer(
    source: SiteSource, streets: Layer | None, area: Layer | None, parcels: Layer | None
) -> Layer:
    """The layer that the sites come from, and whose CRS they take."""
    layer, label = (
        (streets, tr("Street network")),
        (streets if area is None else area, tr("Within this area")),
        (parcels, tr("Parcels")),
    )[source]
    if layer is None:
        text = tr('This kind of site needs a layer for "{label}". Choose one, or another kind.')
        raise InputError(text.format(label=label))
    return layer


def _today(stations: Layer | None, frame: Frame) -> Floats:
    if stations is None:
        return np.empty((0, 2))
    shapes = stations.geometries(frame)
    if shapely.is_missing(shapes).any():
        raise stations.error(
            tr("the stations {rows} have no geometry. Place them or remove them.").format(
                rows=stations.describe(shapely.is_missing(shapes))
            )
        )
    return coordinates(shapely.point_on_surface(shapes))


def _places(
    settings: CandidateSettings,
    main: Layer,
    frame: Frame,
    network: Network | None,
    excluded: Objects,
    progress: Progress,
) -> _Sites:
    if settings.source == SiteSource.JUNCTION and network is not None:
        xy, link = candidates.junctions(network)
        return _Sites.at(xy, network.name[link])
    if settings.source == SiteSource.GRID:
        if settings.spacing <= 0:
            raise InputError(tr("A grid needs a spacing above 0 m."))
        bounds = shapely.total_bounds(main.geometries(frame))
        return _Sites.at(candidates.grid(bounds, settings.spacing))
    plots = candidates.plots(main.geometries(frame), excluded, progress.part(0, 0.5))
    rows = np.flatnonzero(shapely.area(plots) >= settings.min_area * (1 - 1e-9))
    progress.info(tr("{n:,} {n:parcel is|parcels are} large enough.").format(n=len(rows)))
    names = main.texts("name") if main.find("name") else np.full(len(main), "", dtype=object)
    xy = coordinates(shapely.point_on_surface(plots[rows]))
    return _Sites(xy, names[rows], rows, plots[rows])


def _thinned(
    sites: _Sites,
    settings: CandidateSettings,
    network: Network | None,
    today: Floats,
    progress: Progress,
) -> _Sites:
    """Without those too near each other or today's stations, or too far from a street."""
    source, spacing = settings.source, settings.spacing
    if source == SiteSource.JUNCTION:
        return sites.take(candidates.spaced(sites.xy, max(spacing, 1.0), today, progress))
    if network is not None:
        far = candidates.off_the_streets(sites.xy, network, settings.max_snap, progress)
        reason = tr("{n:,} {n:place is|places are} too far from a street.")
        sites = sites.without(far, reason, progress)
    if source == SiteSource.GRID:
        taken = candidates.near(sites.xy, today, spacing / 2)
    else:
        plot = shapely.STRtree(sites.plots).query(shapely.points(today), "intersects")[1]
        taken = np.bincount(plot, minlength=len(sites.xy)) > 0
    reason = tr("{n:,} {n:place gives|places give} way to today's stations.")
    return sites.without(taken, reason, progress)


def _excluded(layer: Layer | None, clearance: float, frame: Frame) -> Objects:
    if layer is None or not len(layer):
        return objects([])
    shapes = layer.geometries(frame)
    if clearance:
        return shapely.buffer(shapes, clearance)
    if shapely.get_dimensions(shapes).max() < 2:
        layer.warn(
            tr(
                'points and lines exclude no ground unless "Distance from excluded areas (m)" is '
                "above 0."
            )
        )
    return shapes
