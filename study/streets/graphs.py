"""Street networks from and to OSMnx's graphs."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.streets.graphml import (
    StreetGraph,
    network_from_graph,
    read_graph,
    read_graphml,
    write_graphml,
)
from ..layers.frame import Crs, Frame
from ..layers.layer import Layer
from ..layers.output import Output
from .network import network_output, read_network
from .osm import OsmSettings


@dataclass(frozen=True)
class GraphSettings:
    osm: OsmSettings = OsmSettings()
    saved_times: bool = True
    """Whether an edge's ``travel_time`` or ``speed_kph`` overrides its tags."""


def streets_from_graphml(
    path: Path, any_crs: Crs, settings: GraphSettings, progress: Progress
) -> Output:
    """In the graph's own CRS, which is made by the library of ``any_crs``."""
    graph = read_graphml(path, progress.part(0, 0.7, tr("Reading the graph")))
    return _streets(graph, any_crs, settings, progress.part(0.7, 1))


def streets_from_graph(
    graph: Any, any_crs: Crs, settings: GraphSettings, progress: Progress
) -> Output:
    """The same from a NetworkX graph in memory, such as OSMnx's ``MultiDiGraph``."""
    edges = read_graph(graph, progress.part(0, 0.3, tr("Reading the graph")))
    return _streets(edges, any_crs, settings, progress.part(0.3, 1))


def _streets(
    graph: StreetGraph, any_crs: Crs, settings: GraphSettings, progress: Progress
) -> Output:
    crs = any_crs.understood(graph.crs)
    if crs is None:
        raise InputError(
            tr(
                "'{name}' names no known CRS ('{crs}'). Give the graph a 'crs' such as "
                "epsg:4326, and save it again."
            ).format(name=graph.title, crs=graph.crs)
        )
    frame = Frame.around(shapely.bounds(graph.lines)[:, :2], crs)
    network = network_from_graph(
        graph,
        lambda xy: frame.xy_from(xy, crs),
        progress.part(0, 1, tr("Joining the streets")),
        profile=settings.osm.profile,
        uniform_kmh=settings.osm.uniform_speed,
        saved_times=settings.saved_times,
    )
    ids = {"osm_id": np.ma.masked_equal(graph.way_ids[network.source], 0)}
    return network_output(network, frame, crs, extra=ids if graph.from_osm else None)


def save_graphml(layer: Layer, path: Path | None, progress: Progress) -> int:
    """Write a network layer as a graph, if there is a path, and count the graph's edges."""
    streets = read_network(layer)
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
    if path is not None:
        degrees = streets.frame.to_crs(network.lines, streets.frame.degrees)
        write_graphml(network, degrees, path, progress.part(0, 1, tr("Writing the graph")), ids)
    return int(np.isfinite([network.min_fwd, network.min_back]).sum())
