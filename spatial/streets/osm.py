"""From OpenStreetMap's ways, read from a file or downloaded, to a network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import listing, names, tr
from ..network import Network
from .barriers import delay_at_nodes
from .junctions import join_lines
from .links import end_nodes, end_points, loose_links, with_end_nodes
from .osmtags import ACCESS, CLASS, SIZE, Road, Tags, barrier_minutes, road_of
from .profile import Profile
from .segments import SAME_SPOT, simple_lines

Project = Callable[[Floats], Floats]
"""Turns an array of (longitude, latitude) rows into (x, y) rows in metres."""


@dataclass(frozen=True, eq=False)
class OsmRoads:
    """Ways and barrier nodes, in longitude and latitude."""

    title: str
    ids: Ints
    lines: Objects
    tags: Sequence[Tags]
    """Ways with equal tags may share one object, and then share the work."""
    names: Sequence[str]
    barrier_xy: Floats
    barrier_tags: Sequence[Tags]

    def __post_init__(self) -> None:
        if not len(self.lines):
            raise InputError(
                tr(
                    "'{title}' has no roads: no way in it has a highway tag and its nodes. Use an "
                    "extract that includes the streets."
                ).format(title=self.title)
            )

    @property
    def places(self) -> Floats:
        """A longitude and latitude beside each way, from which to choose a projection."""
        return shapely.bounds(self.lines)[:, :2]


def network_from_osm(
    roads: OsmRoads,
    project: Project,
    progress: Progress,
    *,
    profile: Profile | None = None,
    uniform_kmh: float | None = None,
) -> Network:
    """The streets that the apparatus can use. Each link's ``source`` is its row in ``roads``."""
    profile = profile or Profile()
    distinct = {id(tags): tags for tags in roads.tags}
    rules = {key: road_of(tags, profile, uniform_kmh) for key, tags in distinct.items()}
    ways = [rules[id(tags)] for tags in roads.tags]
    used = np.flatnonzero([not way.left_out for way in ways])
    progress.step(0.1)
    lines, row = simple_lines(shapely.transform(roads.lines[used], project))
    source = used[row]
    if not len(source):
        raise InputError(
            tr(
                "'{title}' has no roads that the apparatus can use, only: {classes}. Use another "
                "extract, or open these in the apparatus profile."
            ).format(title=roads.title, classes=_tally([way.road_class for way in ways]))
        )
    report_roads(roads.ids.tolist(), ways, profile, uniform_kmh, progress)
    kept = [ways[way] for way in source]
    loose = loose_links(
        lines,
        [way.kmh_fwd for way in kept],
        [way.kmh_back for way in kept],
        road_class=[way.road_class for way in kept],
        name=[roads.names[way] for way in source],
        level=[way.level for way in kept],
        structure=[way.structure for way in kept],
        source=source,
    )
    minutes = np.array([barrier_minutes(tags, profile) for tags in roads.barrier_tags])
    barrier_xy = project(roads.barrier_xy[minutes > 0]) if minutes.any() else np.empty((0, 2))
    network = join_lines(loose, progress.part(0.3, 0.9), surveyed=True, also_at=barrier_xy)
    return _with_barriers(profile.applied_to(network), barrier_xy, minutes[minutes > 0], progress)


def _with_barriers(network: Network, xy: Floats, minutes: Floats, progress: Progress) -> Network:
    if not len(xy):
        return network
    distance, barrier = cKDTree(xy).query(end_points(network.lines), distance_upper_bound=SAME_SPOT)
    nodes = end_nodes(network)
    ends = np.flatnonzero(np.isfinite(distance))
    # A gate mapped on a junction is meant for the side road, so the faster road stays whole.
    link = ends % len(network)
    pace = (np.minimum(network.min_fwd, network.min_back) / network.meters)[link]
    best = np.full(network.node_count, np.inf)
    np.minimum.at(best, nodes[ends], pace)
    on_main = pace <= best[nodes[ends]] * 1.001
    main_ends = np.bincount(nodes[ends], on_main, network.node_count)[nodes[ends]]
    spared = on_main & (main_ends >= 2) & (main_ends < np.bincount(nodes)[nodes[ends]])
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
    nodes[ends[blocked]] = network.node_count + np.arange(blocked.sum())
    each_way = np.where(beside_main, time, time / 2)
    return delay_at_nodes(with_end_nodes(network, nodes), ends[~blocked], each_way[~blocked])


def _tally(words: list[str]) -> str:
    return listing(f"{word} ({count:,})" for word, count in Counter(words).most_common())


def report_roads(
    way_ids: Sequence[object],
    ways: Sequence[Road],
    profile: Profile,
    uniform: float | None,
    progress: Progress,
) -> None:
    """Log where the speeds came from, and what was left out."""
    used = [way for way in ways if not way.left_out]
    if used and not uniform:
        posted = sum(way.posted for way in used)
        progress.info(
            tr(
                "{posted:,} {posted:road has|roads have} a posted speed; {others:,} {others:takes "
                "the speed of its|take the speed of their} class."
            ).format(posted=posted, others=len(used) - posted)
        )
    if classes := [way.road_class for way in ways if way.left_out == CLASS]:
        progress.info(tr("Not used by the apparatus: {classes}.").format(classes=_tally(classes)))
    for reason, message in (
        (ACCESS, tr('{n:,} {n:road is|roads are} closed to the apparatus by {n:its|their} tags '
'({n:way|ways} {ids}).')),
        (SIZE, tr('{n:,} {n:road has|roads have} a height, width or weight limit that the '
'apparatus exceeds, and {n:was|were} left out ({n:way|ways} {ids}). The '
"vehicle's size is in the apparatus profile.")),
    ):  # fmt: skip
        if ids := [number for number, way in zip(way_ids, ways) if way.left_out == reason]:
            progress.warn(message.format(n=len(ids), ids=listing(ids, most=5)))
    if unread := [way.unread_speed for way in used if way.unread_speed]:
        progress.warn(
            tr(
                "{n:,} {n:road has|roads have} a maxspeed that is not a speed ({values}). {n:It "
                "takes the speed of its|They take the speed of their} class."
            ).format(n=len(unread), values=names(sorted(set(unread))))
        )
    if capped := sum(way.capped for way in used):
        progress.info(
            tr("{n:,} {n:road was|roads were} capped at the top speed, {kmh:g} km/h.").format(
                n=capped, kmh=profile.top_speed_kmh
            )
        )
