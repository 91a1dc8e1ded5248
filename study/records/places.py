"""Where each row of a dispatch export happened, and in which zone."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...common.tables.coordinates import parse_places
from ...common.tables.numbers import parse_numbers
from ...common.text import tr
from ...spatial.focal import containing_zones, focal_points
from ..layers.frame import Crs, Frame
from ..layers.layer import Layer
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
        raise layer.error(
            tr(
                'it has no coordinates. Choose the columns for "Longitude or x" and "Latitude or '
                'y", or for "Both coordinates as text".'
            )
        )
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


def _coordinate(export: Export, name: Meaning, crs: Crs | None) -> Floats:
    export.require(name)
    cells = export.layer.values(export.fields[name])
    parsed = parse_numbers(cells, decimal=export.layer.decimal)
    if not (crs and crs.geographic) or not parsed.ambiguous:
        return parsed.values
    # Degrees have no thousands, so "51,507" can only have a decimal comma.
    return parse_numbers(cells, decimal="," if "," in parsed.ambiguous else ".").values


def find_zones(zones: Layer, xy: Floats, crs: Crs, progress: Progress) -> Ints:
    """The polygon that holds each place (-1 if none does), or the zone point nearest to it."""
    zones.frame()  # checks the layer's CRS
    # The zones move, since a misplaced incident may have no coordinates in their CRS.
    shapes = Frame(crs).from_crs(zones.native, zones.known_crs)
    zones.warn_of_empty(shapes, tr("Such a zone holds no incidents."))
    if (shapely.get_dimensions(shapes) < 2).all():
        centres = focal_points(shapes)
        placed = np.flatnonzero(np.isfinite(centres[:, 0]))
        scale = [np.cos(np.radians(np.median(centres[placed, 1]))) if crs.geographic else 1, 1]
        progress.info(tr("The zones are points, so each incident goes to the nearest."))
        return placed[cKDTree(centres[placed] * scale).query(xy * scale)[1]]
    found = containing_zones(shapes, xy, progress)
    if (found < 0).all():
        swapped = (containing_zones(shapes, xy[:, ::-1], progress) >= 0).any()
        cure = tr("Latitude and longitude (x and y) seem to be swapped.")
        raise zones.error(
            tr("no incident lies in any zone. {cure}").format(
                cure=cure if swapped else tr("Check the CRS of the coordinates, and of the zones.")
            )
        )
    return found
