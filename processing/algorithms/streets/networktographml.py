from __future__ import annotations

from typing import Any

import numpy as np

from ....common.text import tr
from ....spatial.streets.graphml import write_graphml
from ....study.streets.network import read_network
from ...running.algorithm import Algorithm
from ...running.form import LINES, Form
from ...running.run import Run


class NetworkToGraphml(Algorithm):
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
        form.layer("NETWORK", tr("Street network"), [LINES], tr("With any edits and barriers."))
        form.output_file(
            "OUTPUT", tr("GraphML file"), tr("GraphML (*.graphml)"), tr("In OSMnx's form.")
        )
        form.output_number("EDGE_COUNT", tr("Edges"))

    def execute(self, run: Run) -> dict[str, Any]:
        streets = read_network(run.layer("NETWORK", run.progress.part(0, 0.2)))
        network, ids = streets.network, None
        if streets.from_osm:
            numbers = streets.layer.numbers("osm_id", minimum=None)
            ids = np.nan_to_num(numbers).astype(np.int64)[network.source]
        if network.closed.any():
            streets.layer.warn(
                tr(
                    "{n:,} {n:link is|links are} closed both ways, and {n:has|have} no "
                    "edge in the graph."
                ).format(n=network.closed.sum())
            )
        if run.wants("OUTPUT"):
            degrees = streets.frame.to_crs(network.lines, streets.frame.degrees)
            progress = run.progress.part(0.2, 1, tr("Writing the graph"))
            write_graphml(network, degrees, run.file("OUTPUT"), progress, ids)
        return {"EDGE_COUNT": np.isfinite([network.min_fwd, network.min_back]).sum()}
