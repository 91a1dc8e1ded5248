from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsApplication, QgsProcessingParameterExtent

from ....common.arrays import objects
from ....common.errors import InputError
from ....common.tables.numbers import parse_numbers
from ....common.text import tr
from ....spatial.streets.download.request import (
    NOMINATIM_URL,
    OVERPASS_URL,
    Found,
    Request,
    download,
)
from ....study.layers.output import Output, Shapes
from ... import styles
from ...layers.crs import for_qgis
from ...proxy import proxy_environment
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, POINTS, POLYGONS, Form
from ...running.run import Run
from .apparatus_profile import read_profile
from .network_outputs import add_network_output, add_osm_rules, add_profile_output, build_from_osm

_THEMES = {"STATIONS": "stations", "HAZARDS": "hazards", "BUILDINGS": "buildings"}


def add_servers(form: Form) -> None:
    """The parameters that say where and how to download."""
    with form.advanced():
        form.text(
            "OVERPASS_URL",
            tr("Overpass server"),
            tr("The address of another Overpass API, such as a mirror or your own."),
            default=OVERPASS_URL,
        )
        form.number(
            "TIMEOUT",
            tr("Time-out (s)"),
            180,
            tr("How long the server may take over one request."),
            minimum=1,
            maximum=3600,
            whole=True,
        )
        form.flag(
            "REFRESH",
            tr("Download afresh"),
            False,
            tr("Replies are otherwise kept in your QGIS profile, and reused, for 30 days."),
        )


class DownloadOsm(Algorithm):
    def displayName(self) -> str:
        return tr("Download from OpenStreetMap")

    def shortHelpString(self) -> str:
        return tr(
            "Downloads the streets of a place, an extent or a layer's area, and builds a network "
            "by the same rules as for a file. On request it also fetches fire stations, target "
            "hazards and buildings.\n\n"
            "It needs the Python package OSMnx, and uses QGIS's proxy settings. The place name "
            "and the area's outline are sent to public servers, which limit heavy use: for more "
            "than a county, use a .osm.pbf extract.\n\n"
            "The data is © OpenStreetMap contributors, under the ODbL."
        )

    def define(self, form: Form) -> None:
        form.text("PLACE", tr("Place name"), tr("Such as 'Cambridge, Massachusetts'."))
        form.add(
            QgsProcessingParameterExtent("EXTENT", tr("Or an extent"), optional=True),
            tr("From the map canvas, a layer, or a rectangle that you draw."),
        )
        form.layer(
            "AREA",
            tr("Or the area of a layer"),
            [ANY_GEOMETRY],
            tr("The convex outline around all its features, such as your zones."),
            optional=True,
        )
        form.number(
            "BUFFER",
            tr("Buffer (m)"),
            1000,
            tr("The quickest route may leave the area, and neighbours' stations lie outside it."),
            maximum=100_000,
        )
        add_osm_rules(form)
        add_servers(form)
        with form.advanced():
            form.text(
                "NOMINATIM_URL",
                tr("Nominatim server"),
                tr("The address of another server that looks up place names."),
                default=NOMINATIM_URL,
            )
        for name, label, kind, help in (
            ("STATIONS", tr("Fire stations"), POINTS, tr("Check them against your own list.")),
            (
                "HAZARDS",
                tr("Target hazards"),
                POINTS,
                tr("Hospitals, care homes, schools, prisons, hotels, venues, fuel and works."),
            ),
            ("BUILDINGS", tr("Buildings"), POLYGONS, tr("With their kind and number of levels.")),
        ):
            form.output_layer(name, label, kind, help, by_default=False)
        add_network_output(form, optional=True)
        add_profile_output(form)
        form.output_file(
            "OSM_FILE",
            tr("OpenStreetMap file"),
            tr("OpenStreetMap (*.osm)"),
            tr("The streets as downloaded, to build from again with no connection."),
            by_default=False,
        )

    def execute(self, run: Run) -> dict[str, Any]:
        profile = read_profile(run)
        request = Request(
            cache=str(Path(QgsApplication.qgisSettingsDirPath()) / "firecover" / "downloads"),
            place=run.text("PLACE").strip(),
            area=_area(run),
            buffer=run.number("BUFFER"),
            streets=run.wants("OUTPUT") or run.wants("OSM_FILE"),
            themes=tuple(theme for name, theme in _THEMES.items() if run.wants(name)),
            overpass_url=run.text("OVERPASS_URL").strip() or OVERPASS_URL,
            nominatim_url=run.text("NOMINATIM_URL").strip() or NOMINATIM_URL,
            seconds=run.integer("TIMEOUT"),
            refresh=run.flag("REFRESH"),
        )
        if not request.streets and not request.themes:
            raise InputError(tr("Every output is skipped. Choose at least one to download."))
        proxy = proxy_environment(request.overpass_url, request.nominatim_url)
        with tempfile.TemporaryDirectory(prefix="firecover-") as folder:
            progress = run.progress.part(0, 0.7, tr("Downloading from OpenStreetMap"))
            found = download(request, Path(folder), progress, proxy)
            for name, theme in _THEMES.items():
                if theme in found.themes:
                    _write(run, name, found.themes[theme])
            if run.wants("OSM_FILE"):
                shutil.copyfile(found.streets, run.file("OSM_FILE"))
            if not run.wants("OUTPUT"):
                return {}
            return build_from_osm(run, found.streets, profile, run.progress.part(0.7, 1))


def _area(run: Run) -> str:
    """WKT in longitude and latitude; empty where a place is named."""
    if bool(run.text("PLACE").strip()) + run.given("EXTENT") + run.given("AREA") != 1:
        raise InputError(tr("Give exactly one of a place name, an extent and a layer's area."))
    if run.given("AREA"):
        layer = run.layer("AREA")
        frame = layer.frame()
        outline = shapely.geometrycollections(layer.geometries(frame)).convex_hull
        return _wkt(frame.to_crs(objects([outline]), run.degrees)[0])
    if not run.given("EXTENT"):
        return ""
    extent = run.algorithm.parameterAsExtent(
        run.parameters, "EXTENT", run.context, for_qgis(run.degrees)
    )
    bounds = np.array([extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()])
    if extent.isEmpty() or not (np.abs(bounds) <= [180, 90, 180, 90]).all():
        raise InputError(
            tr(
                "The extent is empty, or is not on the Earth. Give it as west,east,south,north "
                "with its CRS, such as 9.47,9.64,47.04,47.27 [EPSG:4326]."
            )
        )
    return _wkt(shapely.box(*bounds))


def _wkt(area: Any) -> str:
    return shapely.to_wkt(area, rounding_precision=7, output_dimension=2)


def _write(run: Run, name: str, found: Found) -> None:
    geometries = found.geometries
    columns = {field: objects(found.columns[field]) for field in ("name", "kind", "osm_id")}
    if name == "BUILDINGS":
        columns["levels"] = parse_numbers(found.columns["levels"], decimal=".").values
        outlined = shapely.get_dimensions(geometries) == 2
        if not outlined.all():
            message = tr(
                "{n:,} {n:building is|buildings are} mapped with no outline, and "
                "{n:was|were} left out."
            )
            run.progress.warn(message.format(n=(~outlined).sum()))
        columns = {field: values[outlined] for field, values in columns.items()}
        shapes = Shapes(shapely.buffer(geometries[outlined], 0), "MultiPolygon", run.degrees)
        style = styles.single("#b8b0a8")
    else:
        shapes = Shapes(shapely.point_on_surface(geometries), "Point", run.degrees)
        style = styles.single("#d55e00" if name == "STATIONS" else "#882255", size=3)
    if not len(geometries):
        message = tr('OpenStreetMap has nothing for "{label}" in this area.')
        run.progress.warn(message.format(label=run.label(name)))
    run.write(name, Output(columns, shapes), style=style)
