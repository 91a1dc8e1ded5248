from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingParameterExtent

from ....common.errors import InputError
from ....common.text import tr
from ....spatial.streets.download.request import (
    NOMINATIM_URL,
    Request,
)
from ....study.streets.download import area_around, area_within, download_osm, theme_titles
from ....study.streets.profile import profile_output
from ... import styles
from ...dialogs.guided import Guided
from ...dialogs.networks import (
    define_buffer,
    define_network_output,
    define_osm,
    define_profile_output,
    define_server,
    read_osm_settings,
    read_request,
    write_streets,
)
from ...layers.crs import for_qgis
from ...proxy import proxy_environment
from ...running.form import ANY_GEOMETRY, POINTS, POLYGONS, Form
from ...running.run import Run

_THEMES = {
    "stations": ("STATIONS", styles.single("#d55e00", size=3)),
    "hazards": ("HAZARDS", styles.single("#882255", size=3)),
    "buildings": ("BUILDINGS", styles.single("#b8b0a8")),
}


class DownloadOsm(Guided):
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
        define_buffer(form)
        define_osm(form)
        with form.advanced():
            define_server(form)
            form.number(
                "TIMEOUT",
                tr("Time-out (s)"),
                Request.seconds,
                tr("How long the server may take over one request."),
                minimum=1,
                maximum=3600,
                whole=True,
            )
            form.flag(
                "REFRESH",
                tr("Download afresh"),
                Request.refresh,
                tr("Replies are otherwise kept in your QGIS profile, and reused, for 30 days."),
            )
            form.text(
                "NOMINATIM_URL",
                tr("Nominatim server"),
                tr("The address of another server that looks up place names."),
                default=NOMINATIM_URL,
            )
        hazards = tr("Hospitals, care homes, schools, prisons, hotels, venues, fuel and works.")
        for theme, kind, help in (
            ("stations", POINTS, tr("Check them against your own list.")),
            ("hazards", POINTS, hazards),
            ("buildings", POLYGONS, tr("With their kind and number of levels.")),
        ):
            name, label = _THEMES[theme][0], theme_titles()[theme]
            form.output_layer(name, label, kind, help, by_default=False)
        define_network_output(form, optional=True)
        define_profile_output(form)
        form.output_file(
            "OSM_FILE",
            tr("OpenStreetMap file"),
            tr("OpenStreetMap (*.osm)"),
            tr("The streets as downloaded, to build from again with no connection."),
            by_default=False,
        )

    def execute(self, run: Run) -> dict[str, Any]:
        settings = read_osm_settings(run)
        request = replace(
            read_request(run, _area(run)),
            place=run.text("PLACE").strip(),
            streets=run.wants("OUTPUT") or run.wants("OSM_FILE"),
            themes=tuple(theme for theme, (name, _) in _THEMES.items() if run.wants(name)),
            nominatim_url=run.text("NOMINATIM_URL").strip() or NOMINATIM_URL,
            seconds=run.integer("TIMEOUT"),
            refresh=run.flag("REFRESH"),
        )
        found = download_osm(
            request,
            run.degrees,
            settings if run.wants("OUTPUT") else None,
            run.progress,
            proxy=proxy_environment(request.overpass_url, request.nominatim_url),
            save_to=run.file("OSM_FILE") if run.wants("OSM_FILE") else None,
        )
        for theme, output in found.themes.items():
            name, style = _THEMES[theme]
            run.write(name, output, style=style)
        if found.streets is None:
            return {}
        values = write_streets(run, found.streets)
        run.write("PROFILE_USED", profile_output(settings.profile))
        return values


def _area(run: Run) -> str:
    """WKT in longitude and latitude; empty where a place is named."""
    if bool(run.text("PLACE").strip()) + run.given("EXTENT") + run.given("AREA") != 1:
        raise InputError(tr("Give exactly one of a place name, an extent and a layer's area."))
    if run.given("AREA"):
        return area_around(run.layer("AREA"))
    if not run.given("EXTENT"):
        return ""
    extent = run.algorithm.parameterAsExtent(
        run.parameters, "EXTENT", run.context, for_qgis(run.degrees)
    )
    return area_within(extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())
