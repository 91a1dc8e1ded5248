"""From OpenStreetMap's ways, read from a file or downloaded, to a network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ....common.arrays import Bools, Floats, Ints, Objects, objects
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import tr
from ...network import BARRED, Network
from ..barriers import delay_at_nodes
from ..junctions import join_lines
from ..links import end_nodes, end_points, loose_links
from ..profile import Profile
from ..segments import SAME_SPOT, distinct_rows, groups, simple_lines
from .files import OsmRoads
from .log import report_roads, report_unapplied, tally
from .tags import CLASS, Road, barrier_minutes, road_of

Project = Callable[[Floats], Floats]
"""Turns an array of (longitude, latitude) rows into (x, y) rows in metres."""


_MOST_YARD_ENTRIES = 12
"""A yard with more is driven round its edge alone."""


def network_from_osm(
    roads: OsmRoads,
    project: Project,
    progress: Progress,
    *,
    profile: Profile | None = None,
    uniform_kmh: float | None = None,
) -> Network:
    """The streets, with closed links where the apparatus is barred from one.

    Each link's ``source`` is its row in ``roads``.
    """
    profile = profile or Profile()
    distinct = {id(tags): tags for tags in roads.tags}
    rules = {key: road_of(tags, profile, uniform_kmh) for key, tags in distinct.items()}
    ways = [rules[id(tags)] for tags in roads.tags]
    is_open = np.array([not way.left_out for way in ways])
    if not is_open.any():
        raise InputError(
            tr(
                "'{title}' has no roads that the apparatus can use, only: {classes}. Use another "
                "extract, or open these in the apparatus profile."
            ).format(title=roads.title, classes=tally(way.road_class for way in ways))
        )
    owner = np.repeat(np.arange(len(ways)), shapely.get_num_coordinates(roads.lines))
    used = np.flatnonzero(_streets_and_links_to_them(roads, ways, owner, profile))
    on_open = np.flatnonzero(np.isin(roads.marked, roads.nodes[is_open[owner]]))
    node_tags = [roads.marked_tags[row] for row in on_open]
    report_roads(roads.ids.tolist(), ways, profile, uniform_kmh, progress)
    report_unapplied([t for t, ok in zip(roads.tags, is_open) if ok], node_tags, profile, progress)
    progress.step(0.1)
    chords, yards, dead_ends = _across_yards(roads, ways, owner, is_open)
    used = np.setdiff1d(used, dead_ends) if is_open.sum() > len(dead_ends) else used
    lines, row = simple_lines(shapely.transform(np.r_[roads.lines[used], chords], project))
    if not len(lines):
        raise InputError(tr("'{title}' has no roads with a length.").format(title=roads.title))
    source = np.r_[used, yards][row]
    kept = [ways[way] for way in source]
    loose = loose_links(
        lines,
        [way.kmh_fwd for way in kept],
        [way.kmh_back for way in kept],
        road_class=[way.road_class for way in kept],
        name=[roads.names[way] for way in source],
        level=[way.level for way in kept],
        structure=[way.structure for way in kept],
        frontage=[way.frontage for way in kept],
        source=source,
    )
    minutes = np.array([barrier_minutes(tags, profile) for tags in node_tags])
    barrier_xy = roads.marked_xy[on_open[minutes > 0]]
    barrier_xy = project(barrier_xy) if len(barrier_xy) else barrier_xy
    stacked = project(roads.stacked) if len(roads.stacked) else None
    network = join_lines(
        loose, progress.part(0.3, 0.9), surveyed=True, also_at=barrier_xy, stacked=stacked
    )
    return _with_barriers(profile.applied_to(network), barrier_xy, minutes[minutes > 0], progress)


def _streets_and_links_to_them(
    roads: OsmRoads, ways: list[Road], owner: Ints, profile: Profile
) -> Bools:
    """All ways of an open class, and those tracks, ferries and works that alone lead to one.

    Without these, the streets behind them would be taken for stray fragments.
    """
    kept = np.array([way.left_out != CLASS for way in ways])
    could_lead = np.array(
        [w.road_class in profile.speeds or w.road_class == "construction" for w in ways]
    )
    vertices = np.flatnonzero((kept | could_lead)[owner])
    way, node = owner[vertices], len(ways) + roads.nodes[vertices]
    size = int(node.max()) + 1
    part = groups(size, way[kept[way]], node[kept[way]])
    main = np.bincount(part[way[kept[way]]]).argmax()
    # Each part of the streets, and each closed way, is now one point of a small graph.
    pairs = np.c_[part[way], part[node], way][~kept[way]]
    pairs = pairs[distinct_rows(pairs)]
    cost = shapely.length(roads.lines)[pairs[:, 2]] + 1e-9
    graph = sparse.csr_matrix((cost, (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    before = csgraph.dijkstra(graph, False, main, return_predecessors=True)[1]
    on_route = np.zeros(size, dtype=bool)
    ahead = np.unique(part[np.flatnonzero(kept)])
    while len(ahead):
        on_route[ahead] = True
        ahead = before[ahead][before[ahead] >= 0]
        ahead = ahead[~on_route[ahead]]
    return on_route[part[: len(ways)]]


def _across_yards(
    roads: OsmRoads, ways: list[Road], owner: Ints, is_open: Bools
) -> tuple[Objects, Ints, list[int]]:
    """Straight lines within yards between the roads that meet them, and the yard of each.

    Last come the yards that join no two roads, and so are no street.
    """
    chords, yards, dead_ends = [], [], []
    rows = [row for row, way in enumerate(ways) if way.yard and shapely.is_ring(roads.lines[row])]
    uses = np.bincount(roads.nodes[is_open[owner]]) if rows else np.empty(0, int)
    for row in rows:
        nodes = roads.nodes[slice(*np.searchsorted(owner, [row, row + 1]))]
        xy = shapely.get_coordinates(roads.lines[row])
        entries = xy[:-1][uses[nodes[:-1]] > 1 + (nodes[:-1] == nodes[0])]
        if len(entries) < 2:
            dead_ends.append(row)
        elif len(entries) <= _MOST_YARD_ENTRIES:
            lines, area = map(shapely.LineString, combinations(entries, 2)), shapely.Polygon(xy)
            chords += (inside := [line for line in lines if area.contains(line)])
            yards += [row] * len(inside)
    return objects(chords), np.array(yards, dtype=np.int64), dead_ends


def _with_barriers(network: Network, xy: Floats, minutes: Floats, progress: Progress) -> Network:
    if not len(xy):
        return network
    distance, barrier = cKDTree(xy).query(end_points(network.lines), distance_upper_bound=SAME_SPOT)
    nodes = end_nodes(network)
    ends = np.flatnonzero(np.isfinite(distance) & ~np.tile(network.closed, 2))
    # A gate mapped on a junction is meant for the side road, so the faster road stays whole.
    link = ends % len(network)
    pace = (np.minimum(network.min_fwd, network.min_back) / network.meters)[link]
    best = np.full(network.node_count, np.inf)
    np.minimum.at(best, nodes[ends], pace)
    on_main = pace <= best[nodes[ends]] * 1.001
    main_ends = np.bincount(nodes[ends], on_main, network.node_count)[nodes[ends]]
    spared = on_main & (main_ends >= 2) & (main_ends < np.bincount(nodes[ends])[nodes[ends]])
    ends, beside_main = ends[~spared], np.isin(nodes[ends[~spared]], nodes[ends[spared]])

    time = minutes[barrier[ends]]
    blocked = np.isinf(time)
    if blocked.any():
        progress.info(
            tr(
                "{n:,} {n:bollard, block or closed gate cuts|bollards, blocks or closed "
                "gates cut} a street."
            ).format(n=len(np.unique(nodes[ends[blocked]])))
        )
    each_way = np.where(beside_main, time, time / 2)
    network = delay_at_nodes(network, ends, each_way)
    shut = network.closed & (network.frontage == "")
    return replace(network, frontage=np.where(shut, BARRED, network.frontage))
