from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....study.streets.graphs import save_graphml
from ...dialogs.guided import Guided
from ...dialogs.streets import define_streets, needed_streets
from ...running.form import Form
from ...running.run import Run


class NetworkToGraphml(Guided):
    def displayName(self) -> str:
        return tr("Street network to GraphML")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a graph that OSMnx's load_graphml and NetworkX read, in longitude and "
            "latitude.\n\n"
            "Each open direction of a link is an edge, with its length (m), travel_time (s) and "
            "speed_kph."
        )

    def define(self, form: Form) -> None:
        define_streets(form, tr("With any edits and barriers."))
        form.output_file(
            "OUTPUT", tr("GraphML file"), tr("GraphML (*.graphml)"), tr("In OSMnx's form.")
        )
        form.output_number("EDGE_COUNT", tr("Edges"))

    def execute(self, run: Run) -> dict[str, Any]:
        network = needed_streets(run, run.progress.part(0, 0.2))
        path = run.file("OUTPUT") if run.wants("OUTPUT") else None
        return {"EDGE_COUNT": save_graphml(network, path, run.progress.part(0.2, 1))}
