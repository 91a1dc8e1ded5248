"""Where each row of a dispatch export happened, and in which zone."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.tables.coordinates import parse_places
from ...common.tables.numbers import parse_numbers
from ...common.text import tr
from ...spatial.focal import containing_zones, focal_points
from ..layers.frame import Crs, Frame
from ..layers.layer import Layer
from ..layers.tidying import degrees_in
from ..times.placing import FAR_METERS
from .export import Export
from .settings import ExportSettings, Meaning


def read_places(
    export: Export, settings: ExportSettings, progress: Progress
) -> tuple[Floats, Crs] | None:
    """x and y, NaN where they cannot be used, and their CRS. None if the export has no places."""
    layer, fields, crs = export.layer, export.fields, settings.crs
    if (Meaning.X in fields or Meaning.Y in fields) and Meaning.LOCATION not in fields:
        xy = np.column_stack([_coordinate(export, name, crs) for name in (Meaning.X, Meaning.Y)])
    elif Meaning.LOCATION in fields:
        latitude_first = bool(crs and crs.geographic) != settings.swap_coordinates
        xy = parse_places(
            export.texts(Meaning.LOCATION), latitude_first=latitude_first, progress=progress
        )
    elif layer.spatial:
        xy, crs = focal_points(layer.native), layer.crs or crs
    elif Meaning.ZONE in fields:
        return None
    else:
        raise no_coordinates(layer)
    if crs is None:
        raise layer.error(tr('its CRS is not known. Set "CRS of the coordinates".'))
    xy[(xy == 0).all(axis=1) | ~np.isfinite(xy).all(axis=1)] = np.nan  # 0, 0 is a failed geocode
    if crs.geographic:
        known, wild = np.isfinite(xy[:, 0]), (np.abs(xy) > [360, 90]).any(axis=1)
        if wild.sum() > known.sum() / 2:
            x, y = xy[np.argmax(wild)]
            raise layer.error(
                tr(
                    "longitude {x:.10g} and latitude {y:.10g} are no place on Earth. Latitude and "
                    'longitude may be swapped, or the coordinates are not degrees: set "CRS of the '
                    'coordinates".'
                ).format(x=x, y=y)
            )
        xy[wild] = np.nan
    return xy, crs


def no_coordinates(layer: Layer) -> InputError:
    return layer.error(
        tr(
            'it has no coordinates. Choose the columns for "Longitude or x" and "Latitude or y", '
            'or for "Both coordinates as text".'
        )
    )


def _coordinate(export: Export, name: Meaning, crs: Crs | None) -> Floats:
    export.require(name)
    layer, field = export.layer, export.fields[name]
    if crs and crs.geographic:
        return degrees_in(layer, field)
    return parse_numbers(layer.values(field), decimal=layer.decimal).values


def in_meters(xy: Floats, crs: Crs) -> Floats:
    """Roughly, for telling near from far. Feet count as metres."""
    return xy * _meters_in_a_unit(xy, crs)


def _meters_in_a_unit(xy: Floats, crs: Crs) -> Floats:
    if not crs.geographic or np.isnan(xy).all():
        return np.ones(2)
    return np.array([111_000 * np.cos(np.radians(np.nanmedian(xy[:, 1]))), 111_000.0])


def find_zones(zones: Layer, xy: Floats, crs: Crs, progress: Progress) -> Ints:
    """The polygon that holds each place (-1 if none does), or the zone point nearest to it."""
    zones.frame()  # checks the layer's CRS
    # The zones move, since a misplaced incident may have no coordinates in their CRS.
    shapes = Frame(crs).from_crs(zones.native, zones.known_crs)
    zones.warn_of_empty(shapes, tr("Such a zone holds no incidents."))
    if (shapely.get_dimensions(shapes) < 2).all():
        centres = focal_points(shapes)
        placed = np.flatnonzero(np.isfinite(centres[:, 0]))
        progress.info(tr("The zones are points, so each incident goes to the nearest."))
        return _nearest(zones, centres, placed, xy, crs)
    found = containing_zones(shapes, xy, progress)
    if (found < 0).all():
        swapped = bool((containing_zones(shapes, xy[:, ::-1], progress) >= 0).any())
        raise zones.error(tr("no incident lies in any zone. {cure}").format(cure=_cure(swapped)))
    return found


def _nearest(zones: Layer, centres: Floats, placed: Ints, xy: Floats, crs: Crs) -> Ints:
    """-1 for a place that is far from them all."""
    scale = _meters_in_a_unit(centres[placed], crs)
    points = centres[placed] * scale
    tree, reach = cKDTree(points), max(FAR_METERS, float(np.hypot(*np.ptp(points, axis=0))))
    meters, nearest = tree.query(xy * scale)
    if (meters > reach).mean() > 0.5:
        swapped = float(np.median(tree.query(xy[:, ::-1] * scale)[0])) < reach
        text = tr("most incidents lie about {km:,.0f} km from every zone. {cure}")
        raise zones.error(text.format(km=np.median(meters) / 1000, cure=_cure(swapped)))
    return np.where(meters > reach, -1, placed[nearest])


def _cure(swapped: bool) -> str:
    if swapped:
        return tr("Latitude and longitude (x and y) seem to be swapped.")
    return tr("Check the CRS of the coordinates, and of the zones.")
