"""Cuts the zones that are too large for one focal point into parts, where their people are."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Union

import numpy as np
import shapely

from ..common.arrays import Bools, Floats, Ints, Objects, objects
from ..common.errors import TooLargeError
from ..common.progress import Progress
from ..common.text import tr
from ..spatial.areas.tiles import cells_around
from ..spatial.focal import containing_zones, focal_points
from ..spatial.network import Network
from ..spatial.streets.osm.files import read_buildings
from ..spatial.zoning.settlement import along_streets, clusters
from .layers.frame import Frame
from .layers.layer import Layer
from .settings import LIMIT_MINUTES, Settings
from .study import Demand, Parts

Buildings = Union[Layer, Path, None]
"""A layer, or an OpenStreetMap file, which is read only if some zone is too large."""

MOST_PARTS = 6000
_METERS_A_MINUTE = 40_000 / 60
_LARGE, _FAR_TOO_LARGE, _SIDE = 1 / 4, 1 / 2, 1 / 10
"""A zone's radius, and a part's side, as shares of the distance that the limit allows."""
_SERIOUS_SHARE = 0.25
_FEWEST_BUILDINGS_A_KM = 5
"""Of settled street. With fewer, OpenStreetMap has hardly begun to map the zone."""


def warn_of_large_zones(demand: Demand, settings: Settings) -> None:
    large = _larger_than(demand, _FAR_TOO_LARGE * _reach(demand, settings))
    if (share := demand.weights[large].sum() / demand.weights.sum()) > _SERIOUS_SHARE:
        demand.layer.warn(
            tr(
                "{n:,} {n:zone is|zones are} too large for one point to stand for {n:it|them} at "
                "this limit, and {n:holds|hold} {share:.0%} of the demand: {rows}. The figures and "
                'the best sites may be far off. Set "Split large zones", or use smaller zones.'
            ).format(n=large.sum(), share=share, rows=demand.layer.describe(large))
        )


def split(
    demand: Demand,
    settings: Settings,
    frame: Frame,
    network: Network | None,
    buildings: Buildings,
    progress: Progress,
) -> Demand:
    """The demand with a row for each part. Its places are still to be joined to the streets."""
    reach = _reach(demand, settings)
    large = _larger_than(demand, _LARGE * reach)
    if not large.any():
        return demand
    progress = progress.part(0, 1, tr("Splitting large zones"))
    homes = _located(buildings, frame, progress.part(0, 0.6))
    zone, xy, weights, homes = _people(demand, large, network, homes, isinstance(buildings, Path))
    if (bare := large & (np.bincount(zone, minlength=len(demand)) == 0)).any():
        demand.layer.warn(
            tr(
                "{n:,} large {n:zone has|zones have} no buildings or streets to be split by, and "
                "{n:keeps its|keep their} one focal point: {rows}."
            ).format(n=bare.sum(), rows=demand.layer.describe(bare))
        )
    if not len(zone):
        return demand
    side = _SIDE * float(reach[large].min())
    while len((found := clusters(zone, xy, weights, side))[0]) > max(MOST_PARTS, 8 * large.sum()):
        side *= 1.2
    rows, totals = found
    progress.info(
        tr("They make {n:,} {n:part|parts}, about {side:,.0f} m apart.").format(
            n=len(rows), side=side
        )
    )
    return _in_parts(demand, frame, zone[rows], xy[rows], totals, homes, progress.part(0.6, 1))


def _reach(demand: Demand, settings: Settings) -> Floats:
    """For each zone, about how many metres its limit allows."""
    per_unit = settings.travel.measure.meters or _METERS_A_MINUTE
    usable = np.isfinite(demand.limits) & (demand.limits > 0)
    return np.where(usable, demand.limits * per_unit, LIMIT_MINUTES * _METERS_A_MINUTE)


def _larger_than(demand: Demand, radius: Floats) -> Bools:
    west, south, east, north = shapely.bounds(demand.shapes).T
    large = (np.hypot(east - west, north - south) > 2 * radius) & (demand.weights > 0)
    large &= shapely.get_dimensions(demand.shapes) == 2
    large[large] = shapely.minimum_bounding_radius(demand.shapes[large]) > radius[large]
    return large


def _located(buildings: Buildings, frame: Frame, progress: Progress) -> Floats:
    if isinstance(buildings, Layer):
        shapes = buildings.geometries(frame)
        buildings.warn_of_empty(shapes, tr("They are left out."))
        return focal_points(shapes[~shapely.is_missing(shapes)])
    if buildings is not None:
        try:
            return frame.xy_from(read_buildings(buildings, progress), frame.degrees)
        except TooLargeError:
            progress.warn(tr("The file has too many buildings to be read. Use a smaller extract."))
    return np.empty((0, 2))


def _people(
    demand: Demand, large: Bools, network: Network | None, homes: Floats, from_osm: bool
) -> tuple[Ints, Floats, Floats, Floats]:
    """The zone, place and weight of points that stand for people, and the buildings among them."""
    spots, meters = (homes[:0], np.zeros(0)) if network is None else along_streets(network)
    rows = np.append(np.flatnonzero(large), len(demand))
    home_zone, spot_zone = (
        rows[containing_zones(demand.shapes[large], xy)] for xy in (homes, spots)
    )
    counts = np.bincount(home_zone, minlength=len(demand) + 1)
    km = np.bincount(spot_zone, meters, len(demand) + 1) / 1000
    built = (counts > _FEWEST_BUILDINGS_A_KM * km * from_osm) & np.append(large, False)
    by_streets = ~built & (km > 0) & np.append(large, False)
    for which, text in (
        (built, tr("The weight of {n:,} large {n:zone|zones} is shared among buildings: {rows}.")),
        (
            by_streets,
            tr("The weight of {n:,} large {n:zone|zones} is shared along streets: {rows}."),
        ),
    ):
        if which.any():
            named = demand.layer.describe(which[:-1])
            demand.layer.progress.info(text.format(n=which.sum(), rows=named))
    housed, along = built[home_zone], by_streets[spot_zone]
    return (
        np.r_[home_zone[housed], spot_zone[along]],
        np.vstack([homes[housed], spots[along]]),
        np.r_[np.ones(housed.sum()), meters[along]],
        homes[housed],
    )


def _in_parts(
    demand: Demand,
    frame: Frame,
    zone: Ints,
    xy: Floats,
    weights: Floats,
    homes: Floats,
    progress: Progress,
) -> Demand:
    """``zone`` is in order. Each part's ground is what lies nearer to it than to the others."""
    counts = np.bincount(zone, minlength=len(demand))
    rows = np.repeat(np.arange(len(demand)), np.maximum(counts, 1))
    cut, layer = counts[rows] > 0, demand.layer
    share, focal, shapes, ids = (
        np.ones(len(rows)),
        demand.focal[rows],
        demand.shapes[rows],
        demand.ids[rows],
    )
    share[cut], focal[cut] = weights / np.bincount(zone, weights)[zone], xy
    named_by = layer.find("name") if all(map(str.isdigit, demand.ids)) else None
    titles = demand.ids if named_by is None else layer.texts(named_by)
    labels = np.where(titles == "", demand.ids, titles)[rows]
    for done, row in enumerate(several := np.flatnonzero(counts > 1)):
        progress.step(done / len(several))
        own = np.flatnonzero(rows == row)
        shapes[own] = _cells(focal[own], demand.shapes[row])
        for names in (ids, labels):
            names[own] = [f"{names[own[0]]}/{number + 1}" for number in range(len(own))]
    native = layer.native[rows]
    native[counts[rows] > 1] = frame.to_crs(shapes[counts[rows] > 1], layer.known_crs)
    columns = {name: values[rows] for name, values in layer.columns.items()}
    parts = Layer(
        layer.name, columns, labels, native, layer.crs, layer.types, layer.progress, layer.decimal
    )
    bent = ~shapely.is_valid(native) & ~shapely.is_missing(native)
    native[bent] = shapely.buffer(shapely.make_valid(native[bent]), 0)
    parts.native = native
    return replace(
        demand,
        layer=parts,
        ids=ids,
        weights=demand.weights[rows] * share,
        limits=demand.limits[rows],
        shapes=shapes,
        focal=focal,
        parts=Parts(demand, rows, share, homes),
    )


def _cells(xy: Floats, zone: shapely.Geometry) -> Objects:
    """Two buildings at one spot, on either side of a square's edge, have only one cell."""
    cells = cells_around(xy, zone)
    return objects(
        shapely.Point(spot).buffer(0.01) if cell is None or cell.is_empty else cell
        for cell, spot in zip(cells, xy)
    )
