"""The roads of an OpenStreetMap file as lines, and its buildings as points."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from ....common.arrays import Bools, Floats, Ints, Objects
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import listing, tr
from ..segments import firsts, ranges
from .elements import BUILDING, ROAD, Elements
from .pbf import read_pbf
from .tags import Tags
from .xml import read_xml

_UNPEOPLED = {
    "no", "barn", "boathouse", "bridge", "bunker", "carport", "collapsed", "construction",
    "container", "cowshed", "farm_auxiliary", "garage", "garages", "greenhouse", "hut", "parking",
    "roof", "ruins", "service", "shed", "silo", "stable", "storage_tank", "sty", "toilets",
    "transformer_tower", "water_tower",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class OsmRoads:
    """In longitude and latitude. A way that lacks some nodes has a row for each stretch."""

    title: str
    ids: Ints
    lines: Objects
    tags: list[Tags]
    """Ways with equal tags may share one object, and then share the work."""
    names: list[str]
    nodes: Ints
    """A number from 0 for the node at each vertex of the lines."""
    stacked: Floats
    """The places that have several nodes."""
    marked: Ints
    """The nodes that have a barrier, a limit or the like."""
    marked_xy: Floats
    marked_tags: list[Tags]

    @property
    def places(self) -> Floats:
        """A longitude and latitude beside each way, from which to choose a projection."""
        return shapely.bounds(self.lines)[:, :2]


def read_osm(path: Path, progress: Progress) -> OsmRoads:
    """Every way with a ``highway`` tag, and every ferry."""
    return _roads(_read(path, ROAD, progress.part(0, 0.9)), path.name, progress)


def read_buildings(path: Path, progress: Progress) -> Floats:
    """The longitude and latitude of each building that is drawn as a way, and that people use."""
    found = _read(path, BUILDING, progress)
    ways, (node_ids, nodes) = _last_of_each(found.ways.ids)[1], _last_of_each(found.node_ids)
    ways = ways[[found.ways.tags[way][BUILDING] not in _UNPEOPLED for way in ways.tolist()]]
    way, at = ranges((np.cumsum(found.sizes) - found.sizes)[ways], found.sizes[ways])
    node, there = _find(found.refs[at], node_ids)
    way, xy = np.unique(way[there], return_inverse=True)[1], found.node_xy[nodes][node[there]]
    return np.column_stack([np.bincount(way, axis) / np.bincount(way) for axis in xy.T])


def _read(path: Path, key: str, progress: Progress) -> Elements:
    try:
        with path.open("rb") as file:
            read = read_pbf if b"OSMHeader" in file.read(64) else read_xml
            file.seek(0)
            return read(file, path.name, path.stat().st_size, progress, key)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(
            tr("The file '{path}' cannot be opened. Check its name and folder.").format(path=path)
        ) from error


def _roads(found: Elements, title: str, progress: Progress) -> OsmRoads:
    (ids, ways), (node_ids, nodes) = _last_of_each(found.ways.ids), _last_of_each(found.node_ids)
    if repeats := len(found.ways.ids) - len(ids) + len(found.node_ids) - len(node_ids):
        text = tr("'{name}' repeats {n:,} {n:node or way|nodes or ways}. Each was used once.")
        progress.warn(text.format(name=title, n=repeats))
    way, at = ranges((np.cumsum(found.sizes) - found.sizes)[ways], found.sizes[ways])
    node, there = _find(found.refs[at], node_ids)
    stretch = np.cumsum(firsts(way) | ~there)
    drawn = there & (np.bincount(stretch, there)[stretch] > 1)
    if not drawn.any():
        raise InputError(
            tr(
                "'{title}' has no roads: no way in it has a highway tag and its nodes. Use an "
                "extract that includes the streets."
            ).format(title=title)
        )
    _report_missing(title, ids, way, there, drawn, progress)
    xy, starts = found.node_xy[nodes], firsts(stretch[drawn])
    rows = way[drawn][starts]
    spots = xy[np.flatnonzero(np.bincount(node[drawn]))]
    key = spots[:, 0] + np.pi * spots[:, 1]  # only those that share this can share a place
    spots, key = spots[order := np.argsort(key)], key[order]
    spots = spots[~(firsts(key) & firsts(key[::-1])[::-1])]
    spots = spots[np.lexsort(spots.T)]
    tagged = np.array(list(found.node_tags), np.int64)
    marked, known = _find(tagged, node_ids)
    return OsmRoads(
        title=title,
        ids=ids[rows],
        lines=shapely.linestrings(xy[node[drawn]], indices=np.cumsum(starts) - 1),
        tags=[found.ways.tags[row] for row in ways[rows].tolist()],
        names=[found.ways.names[row] for row in ways[rows].tolist()],
        nodes=node[drawn],
        stacked=spots[~firsts(*spots.T)],
        marked=marked[known],
        marked_xy=xy[marked[known]],
        marked_tags=[found.node_tags[number] for number in tagged[known].tolist()],
    )


def _last_of_each(ids: Ints | list[int]) -> tuple[Ints, Ints]:
    distinct, from_end = np.unique(np.asarray(ids, np.int64)[::-1], return_index=True)
    return distinct, len(ids) - 1 - from_end


def _find(wanted: Ints, ids: Ints) -> tuple[Ints, Bools]:
    """The place of each among sorted ids, and whether it is there."""
    place = np.searchsorted(ids, wanted)
    return place, (place < len(ids)) & (np.append(ids, 0)[place] == wanted)


def _report_missing(
    title: str, ids: Ints, way: Ints, there: Bools, drawn: Bools, progress: Progress
) -> None:
    missing, used = np.bincount(way, ~there, len(ids)), np.bincount(way, drawn, len(ids)) > 0
    if len(cut := ids[used & (missing > 0)]):
        progress.warn(
            tr(
                "'{name}' lacks {nodes:,} {nodes:node|nodes} of {n:,} {n:road or path (way|roads "
                "or paths (ways} {ids}). {n:It is|They are} cut there. This is usual at the edge "
                "of an extract."
            ).format(
                name=title, nodes=int(missing[used].sum()), n=len(cut), ids=listing(cut, most=5)
            )
        )
    if len(lost := ids[~used]):
        progress.warn(
            tr(
                "{n:,} {n:way|ways} in '{name}' {n:was|were} left out because too many of "
                "{n:its|their} nodes are missing ({n:way|ways} {ids}). Use an extract with "
                "complete ways."
            ).format(name=title, n=len(lost), ids=listing(lost, most=5))
        )
