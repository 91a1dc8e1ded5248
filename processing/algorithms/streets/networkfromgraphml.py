from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ....common.errors import InputError
from ....common.text import tr
from ....spatial.streets.graphml import network_from_graph, read_graphml
from ....study.layers.frame import Frame
from ...dialogs.streets import write_network
from ...layers.crs import QgisCrs, lasting_crs
from ...running.algorithm import Algorithm
from ...running.form import Form
from ...running.run import Run
from .apparatus_profile import read_profile
from .network_outputs import add_network_output, add_osm_rules, summary


class NetworkFromGraphml(Algorithm):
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
            True,
            tr("An edge's travel_time (s) or speed_kph, where it has one, overrides its tags."),
        )
        add_osm_rules(form)
        add_network_output(form)

    def execute(self, run: Run) -> dict[str, Any]:
        profile = read_profile(run)
        progress = run.progress.part(0, 0.7, tr("Reading the graph"))
        graph = read_graphml(Path(run.text("INPUT")), progress)
        crs = QgisCrs.of(lasting_crs(graph.crs), run.context.transformContext())
        if crs is None:
            raise InputError(
                tr(
                    "'{name}' names no known CRS ('{crs}'). Give the graph a 'crs' such as "
                    "epsg:4326, and save it again."
                ).format(name=graph.title, crs=graph.crs)
            )
        places = shapely.bounds(graph.lines)[:, :2]
        frame = Frame.around(places, crs)
        network = network_from_graph(
            graph,
            lambda xy: frame.xy_from(xy, crs),
            run.progress.part(0.7, 1, tr("Joining the streets")),
            profile=profile,
            uniform_kmh=run.optional_number("UNIFORM_SPEED"),
            saved_times=run.flag("SAVED_TIMES"),
        )
        ids = {"osm_id": np.ma.masked_equal(graph.way_ids[network.source], 0)}
        write_network(run, "OUTPUT", network, frame, crs, extra=ids if graph.from_osm else None)
        return summary(network, run.progress)
