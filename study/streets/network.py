"""The network layer: the stored form of a ``Network``, which users may edit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects, in_bulk
from ...common.text import names, tr
from ...spatial.network import BARRED, NONE, TUNNEL, Network
from ...spatial.streets.edits import part_scattered_nodes, split_shares
from ...spatial.streets.junctions import join_loose_ends
from ...spatial.streets.links import LOOSE, minutes_at
from ...spatial.streets.segments import SAME_SPOT, simple_lines
from ..layers.frame import Crs, Frame
from ..layers.layer import Layer
from ..layers.output import Output, Shapes

NEEDED = ("from_node", "to_node", "min_fwd", "min_back")
FIELDS = (*NEEDED, "meters", "road_class", "name", "level", "structure", "frontage")

DRAWN_KMH = 40.0
"""The speed of a line that a user draws in with no minutes."""


@dataclass(frozen=True, eq=False)
class NetworkInput:
    network: Network
    """Its ``source`` is the row of the layer."""
    frame: Frame
    layer: Layer

    @property
    def from_osm(self) -> bool:
        return self.layer.find("osm_id") is not None

    def other_attributes(self) -> Layer:
        """The layer without the network's own fields, to keep in a network made from this one."""
        columns = self.layer.columns
        own = set(FIELDS)
        if self.layer.find("frontage") and set(self.layer.texts("frontage")) - {"", NONE, BARRED}:
            own.remove("frontage")  # a user's own, in a network from before there was ours
        others = {name: columns[name] for name in columns if name.casefold() not in own}
        return replace(self.layer, columns=others)


def is_network(layer: Layer) -> bool:
    return all(layer.find(name) for name in NEEDED)


@in_bulk()
def read_network(layer: Layer, frame: Frame | None = None) -> NetworkInput:
    missing = [name for name in NEEDED if layer.find(name) is None]
    if missing:
        raise layer.error(
            tr(
                "it is not a street network, since it lacks the fields {fields}. Build one from it "
                'with "Street network from lines".'
            ).format(fields=names(missing))
        )
    frame = frame or layer.frame()
    lines, row = simple_lines(layer.geometries(frame))
    if not len(lines):
        raise layer.error(tr("it has no lines. Choose a street network."))
    parts = np.bincount(row, minlength=len(layer))
    if (parts == 0).any():
        layer.warn(
            tr("{n:,} {n:link has|links have} no line and {n:was|were} left out: {rows}.").format(
                n=(parts == 0).sum(), rows=layer.describe(parts == 0)
            )
        )

    def numbers(name: str, minimum: float | None = 0.0) -> Floats:
        found = layer.find(name)
        return layer.numbers(name, minimum=minimum)[row] if found else np.full(len(row), np.nan)

    def texts(name: str) -> Objects:
        return layer.texts(name)[row] if layer.find(name) else np.full(len(row), "", dtype=object)

    nodes = _nodes(layer)[row]
    minutes = np.c_[numbers("min_fwd"), numbers("min_back")]
    length, meters = shapely.length(lines), numbers("meters")
    minutes = _with_closures(layer, minutes, length, row)
    drawn = (nodes == LOOSE).all(axis=1) & np.isnan(minutes).all(axis=1)
    minutes[drawn] = minutes_at(length[drawn], np.full(drawn.sum(), DRAWN_KMH))[:, None]
    if drawn.any():
        layer.warn(
            tr(
                "{n:,} drawn {n:line has|lines have} no minutes, and {n:counts|count} as two-way "
                "at {kmh:g} km/h: {rows}."
            ).format(n=drawn.sum(), kmh=DRAWN_KMH, rows=layer.describe(row[drawn]))
        )
    share = split_shares(nodes, meters, length, row)
    nodes[share < 1] = LOOSE  # these node numbers are copies, so the pieces join where they touch
    nodes, scattered = part_scattered_nodes(lines, nodes)
    if scattered.any():
        layer.warn(
            tr(
                "{n:,} links share a node number with ends that lie elsewhere, as after merging "
                "networks or after copying, reversing or cutting links: {rows}. They join only "
                'where they touch. Run "Check street network" to find any gaps that this leaves.'
            ).format(n=scattered.sum(), rows=layer.describe(row[scattered]))
        )
    cut_short = scattered & (length < 0.99 * meters)
    share[cut_short] = length[cut_short] / meters[cut_short]
    minutes = np.where(np.isnan(minutes), np.inf, minutes * share[:, None])
    level = np.nan_to_num(numbers("level", None)).astype(int)
    structure, frontage = texts("structure"), texts("frontage")
    if layer.find("structure") is None:
        structure[level < 0] = TUNNEL
    network = Network(
        lines=lines,
        from_node=nodes[:, 0],
        to_node=nodes[:, 1],
        meters=np.where(meters > 0, meters * share, length),
        min_fwd=minutes[:, 0],
        min_back=minutes[:, 1],
        road_class=texts("road_class"),
        name=texts("name"),
        level=level,
        structure=structure,
        source=row,
        frontage=np.where(np.isin(frontage, (NONE, BARRED)), frontage, "").astype(object),
    )
    if (nodes == LOOSE).any():
        network, lonely = join_loose_ends(network, tolerance=1.0)
        if len(row[lonely]):
            layer.warn(
                tr(
                    "the ends of {rows} touch no other link, so no trip uses them. Turn on "
                    "snapping, and draw each end onto a street."
                ).format(rows=layer.describe(row[lonely]))
            )
    return NetworkInput(network, frame, layer)


def _with_closures(layer: Layer, minutes: Floats, length: Floats, row: Ints) -> Floats:
    """A format with no NULL, such as MapInfo's, has 0 minutes for a closed direction."""
    zero = (minutes == 0) & (length > SAME_SPOT)[:, None]
    lost = not np.isnan(minutes).any() and (zero[:, 0] != zero[:, 1]).any()
    if zero.any() and (lost or not layer.has_nulls):
        layer.warn(
            tr(
                "{n:,} {n:link has|links have} 0 minutes in a direction, which is read as closed, "
                "since formats such as MapInfo's store 0 for an empty value: {rows}."
            ).format(n=zero.any(axis=1).sum(), rows=layer.describe(row[zero.any(axis=1)]))
        )
        return np.where(zero, np.nan, minutes)
    if (instant := zero.any(axis=1) & (length > 50)).any():
        layer.warn(
            tr(
                "{n:,} long {n:link takes|links take} 0 minutes: {rows}. To close a direction, "
                "leave its minutes empty."
            ).format(n=instant.sum(), rows=layer.describe(row[instant]))
        )
    return minutes


def _nodes(layer: Layer) -> Ints:
    """Rows × 2: the junctions, numbered from 0 whatever the layer calls them, or ``LOOSE``."""
    fields = ("from_node", "to_node")
    if any(str in set(map(type, layer.values(name))) for name in fields):
        given = np.column_stack([layer.texts(name) for name in fields])
        known = given != ""
    else:
        given = np.column_stack([layer.numbers(name, minimum=None) for name in fields])
        known = ~np.isnan(given)
    nodes = np.full(given.shape, LOOSE, dtype=np.int64)
    nodes[known] = np.unique(given[known], return_inverse=True)[1]
    return nodes


def network_output(
    network: Network,
    frame: Frame,
    crs: Crs,
    *,
    extra: Mapping[str, Any] | None = None,
    keep: Layer | None = None,
) -> Output:
    """``extra`` has a value for each link. ``keep`` gives its attributes by ``network.source``."""
    columns = {
        "from_node": network.from_node,
        "to_node": network.to_node,
        "meters": network.meters,
        "min_fwd": network.min_fwd,
        "min_back": network.min_back,
        "road_class": network.road_class,
        "name": network.name,
        "level": network.level,
        "structure": network.structure,
        **(extra or {}),
        "frontage": network.frontage,
    }
    shapes = Shapes.from_meters(network.lines, "LineString", frame, crs)
    return Output(columns, shapes, keep, network.source)
