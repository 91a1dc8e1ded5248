from __future__ import annotations

from pathlib import Path
from typing import Any

from ....common.text import tr
from ....study.streets.osm import streets_from_osm
from ....study.streets.profile import profile_output
from ...dialogs.guided import Guided
from ...dialogs.networks import (
    define_network_output,
    define_osm,
    define_profile_output,
    read_osm_settings,
    write_streets,
)
from ...running.form import Form
from ...running.run import Run


class NetworkFromOsm(Guided):
    def displayName(self) -> str:
        return tr("Street network from OSM")

    def shortHelpString(self) -> str:
        return tr(
            "Builds the streets that fire apparatus can use from an OpenStreetMap extract.\n\n"
            "One-ways, posted speeds, bridges, bollards, and height and weight limits are taken "
            "from the tags. Service roads, private roads and emergency access are used; tracks, "
            "paths and ferries are not. The apparatus profile changes any of this.\n\n"
            "The log counts whatever was left out or assumed."
        )

    def define(self, form: Form) -> None:
        form.file(
            "INPUT",
            tr("OpenStreetMap file"),
            tr("OpenStreetMap (*.pbf *.osm *.gz *.bz2 *.xml)"),
            tr("A .osm.pbf, .osm, .osm.gz or .osm.bz2 file that reaches a little past your area."),
        )
        define_osm(form)
        define_network_output(form)
        define_profile_output(form)

    def execute(self, run: Run) -> dict[str, Any]:
        settings = read_osm_settings(run)
        streets = streets_from_osm(Path(run.text("INPUT")), run.degrees, settings, run.progress)
        values = write_streets(run, streets)
        run.write("PROFILE_USED", profile_output(settings.profile))
        return values
