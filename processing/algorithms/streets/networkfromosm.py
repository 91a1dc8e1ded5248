from __future__ import annotations

from pathlib import Path
from typing import Any

from ....common.text import tr
from ...running.algorithm import Algorithm
from ...running.form import Form
from ...running.run import Run
from .apparatus_profile import read_profile
from .network_outputs import add_network_output, add_osm_rules, add_profile_output, build_from_osm


class NetworkFromOsm(Algorithm):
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
        add_osm_rules(form)
        add_network_output(form)
        add_profile_output(form)

    def execute(self, run: Run) -> dict[str, Any]:
        return build_from_osm(run, Path(run.text("INPUT")), read_profile(run), run.progress)
