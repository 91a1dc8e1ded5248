from __future__ import annotations

from pathlib import Path
from typing import Any

from ....common.text import tr
from ....study.streets.graphs import GraphSettings, streets_from_graphml
from ...dialogs.guided import Guided
from ...dialogs.networks import (
    define_network_output,
    define_osm,
    read_osm_settings,
    write_streets,
)
from ...running.form import Form
from ...running.run import Run


class NetworkFromGraphml(Guided):
    def displayName(self) -> str:
        return tr("Street network from GraphML")

    def shortHelpString(self) -> str:
        return tr(
            "Reads a street graph that OSMnx has saved. OSMnx itself is not needed.\n\n"
            "Junctions and directions are the graph's own. OSMnx's driving graphs lack service "
            "and private roads, bollards and height limits, so an OpenStreetMap file gives truer "
            "times for fire apparatus."
        )

    def define(self, form: Form) -> None:
        form.file(
            "INPUT",
            tr("GraphML file"),
            tr("GraphML (*.graphml *.xml)"),
            tr("With x and y on every node, and a 'crs' on the graph."),
        )
        form.flag(
            "SAVED_TIMES",
            tr("Use the file's own travel times"),
            GraphSettings.saved_times,
            tr("An edge's travel_time (s) or speed_kph, where it has one, overrides its tags."),
        )
        define_osm(form)
        define_network_output(form)

    def execute(self, run: Run) -> dict[str, Any]:
        settings = GraphSettings(read_osm_settings(run), saved_times=run.flag("SAVED_TIMES"))
        streets = streets_from_graphml(Path(run.text("INPUT")), run.degrees, settings, run.progress)
        return write_streets(run, streets)
