"""Streets, fire stations, hazards and buildings, downloaded from OpenStreetMap."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from ...common.arrays import objects
from ...common.errors import InputError
from ...common.files.folders import scratch
from ...common.files.staging import replacing
from ...common.progress import Progress
from ...common.tables.numbers import parse_numbers
from ...common.text import tr
from ...spatial.streets.download.request import Found, Request, download
from ..layers.frame import Crs
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from .osm import OsmSettings, streets_from_osm


@dataclass(frozen=True, eq=False)
class Downloaded:
    streets: Output | None
    themes: dict[str, Output]


def theme_titles() -> dict[str, str]:
    return {
        "stations": tr("Fire stations"),
        "hazards": tr("Target hazards"),
        "buildings": tr("Buildings"),
    }


def area_around(layer: Layer) -> str:
    """The convex outline of a layer, as a request's area."""
    frame = layer.frame()
    outline = shapely.geometrycollections(layer.geometries(frame)).convex_hull
    return _wkt(frame.to_crs(objects([outline]), frame.degrees)[0])


def area_within(west: float, south: float, east: float, north: float) -> str:
    """An extent in degrees, as a request's area."""
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            tr(
                "The extent is empty, or is not on the Earth. Give it as west,east,south,north "
                "with its CRS, such as 9.47,9.64,47.04,47.27 [EPSG:4326]."
            )
        )
    return _wkt(shapely.box(west, south, east, north))


def _wkt(area: Any) -> str:
    return shapely.to_wkt(area, rounding_precision=7, output_dimension=2)


def download_osm(
    request: Request,
    degrees: Crs,
    settings: OsmSettings | None,
    progress: Progress,
    *,
    proxy: Mapping[str, str] | None = None,
    save_to: Path | None = None,
) -> Downloaded:
    """Without ``settings`` no network is built. ``save_to`` takes the streets as they came."""
    if not request.streets and not request.themes:
        raise InputError(tr("Every output is skipped. Choose at least one to download."))
    with scratch() as folder:
        fetching = progress.part(0, 0.7, tr("Downloading from OpenStreetMap"))
        found = download(request, folder, fetching, proxy)
        themes = {
            theme: _theme_output(theme, found.themes[theme], degrees, progress)
            for theme in request.themes
        }
        if save_to is not None:
            with replacing(save_to) as new:
                shutil.copyfile(found.streets, new)
        if settings is None:
            return Downloaded(None, themes)
        streets = streets_from_osm(found.streets, degrees, settings, progress.part(0.7, 1))
        return Downloaded(streets, themes)


def _theme_output(theme: str, found: Found, degrees: Crs, progress: Progress) -> Output:
    geometries = found.geometries
    columns = {field: objects(found.columns[field]) for field in ("name", "kind", "osm_id")}
    if theme == "buildings":
        columns["levels"] = parse_numbers(found.columns["levels"], decimal=".").values
        outlined = shapely.get_dimensions(geometries) == 2
        if not outlined.all():
            message = tr(
                "{n:,} {n:building is|buildings are} mapped with no outline, and "
                "{n:was|were} left out."
            )
            progress.warn(message.format(n=(~outlined).sum()))
        columns = {field: values[outlined] for field, values in columns.items()}
        shapes = Shapes(shapely.buffer(geometries[outlined], 0), "MultiPolygon", degrees)
    else:
        shapes = Shapes(shapely.point_on_surface(geometries), "Point", degrees)
    if not len(geometries):
        message = tr('OpenStreetMap has nothing for "{label}" in this area.')
        progress.warn(message.format(label=theme_titles()[theme]))
    return Output(columns, shapes)
