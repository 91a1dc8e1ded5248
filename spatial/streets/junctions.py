"""Which lines meet where: from loose lines to links between numbered junctions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from ...common.text import tr
from ..network import Network
from .links import end_nodes, end_points, split_links, with_end_nodes
from .segments import SAME_SPOT, Segments, best_of_each, firsts, groups

_BATCH = 50_000
_STRAIGHT_ON = -0.5
"""The cosine of 120 degrees: two ends that part more widely than this are one street going on."""


def join_lines(
    lines: Network,
    progress: Progress,
    *,
    tolerance: float = 0.0,
    join_crossings: bool = False,
    end_levels: Ints | None = None,
    surveyed: bool = False,
    also_at: Floats | None = None,
    stacked: Floats | None = None,
) -> Network:
    """Split loose lines where they meet, and number the junctions.

    Lines meet at a shared vertex, where an end lies within ``tolerance`` of another line, and with
    ``join_crossings`` wherever they cross on one level. Streets that each go on through a spot on
    their own level do not meet there; a street that stops there joins the nearest level.

    ``end_levels`` (every start, then every end) replaces that rule: ends meet only on equal levels.
    ``surveyed`` says that a shared vertex is meant as a junction, as in OpenStreetMap, unless
    different nodes are ``stacked`` there. Lines are also split at any vertex in ``also_at``.
    """
    segments = Segments.of(lines.lines)
    shared = _shared_vertices(segments, also_at)
    line, along = [segments.line[shared]], [segments.along(shared)]
    progress.step(0.1)
    seekers = np.empty((0, 2))
    if tolerance > 0:
        seekers, target, place = _ends_near_lines(segments, tolerance, progress.part(0.1, 0.6))
        line.insert(0, target)
        along.insert(0, place)
    if join_crossings:
        crossed, place = _level_crossings(segments, lines.level, progress.part(0.6, 0.7))
        line.append(crossed)
        along.append(place)
    progress.step(0.7)
    split = split_links(lines, np.concatenate(line), np.concatenate(along))
    links = split.network
    progress.step(0.8)

    xy = end_points(links.lines)
    targets = segments.points(line[0][: len(seekers)], along[0][: len(seekers)])
    spot = _spots(xy, seekers, targets)
    is_tip = np.concatenate([firsts(split.parent), firsts(split.parent[::-1])[::-1]])
    level = np.tile(links.level, 2)
    if end_levels is None:
        if surveyed:  # off a bridge or tunnel, a layer says only what is drawn over what
            flat = np.tile(links.structure == "", 2)
            if stacked is not None and len(stacked):
                flat &= np.isinf(_tree(stacked).query(xy, distance_upper_bound=SAME_SPOT)[0])
            level[flat] = 0
        level = _joined_levels(links, xy, spot, level, is_tip, surveyed)
    else:
        # The middle of a ramp is on the level of its nearer end.
        low, high = np.tile(end_levels.reshape(2, -1)[:, split.parent], 2)
        tips = np.tile(end_points(lines.lines).reshape(2, -1, 2)[:, split.parent], (1, 2, 1))
        to_start, to_end = np.linalg.norm(tips - xy, axis=2)
        level = np.where(low == high, level, np.where(to_start <= to_end, low, high))
        level[is_tip] = end_levels
    level = np.unique(level, return_inverse=True)[1]
    links = with_end_nodes(links, spot * (level.max(initial=0) + 1) + level)
    progress.step(0.9)
    links = _close_gaps(links, xy, is_tip)
    return _drawn_once(links, max(tolerance, 4 * SAME_SPOT), surveyed, progress)


def _level_crossings(segments: Segments, level: Ints, progress: Progress) -> tuple[Ints, Floats]:
    """Where the middles of lines on one level cross: each line, and the place on it."""
    line, along, other, there = segments.meetings(segments, progress)
    real = (level[line] == level[other]) & ((line != other) | (np.abs(along - there) > 1.0))
    for which, place in ((line, along), (other, there)):
        real &= (place > SAME_SPOT) & (place < segments.lengths[which] - SAME_SPOT)
    return line[real], along[real]


def _tree(xy: Floats) -> Any:
    """Quick to build, since it serves one query."""
    return cKDTree(xy, balanced_tree=False, compact_nodes=False)


def _shared_vertices(segments: Segments, also_at: Floats | None) -> Ints:
    xy = segments.xy if also_at is None else np.concatenate([segments.xy, also_at])
    pairs = _tree(xy).query_pairs(SAME_SPOT, output_type="ndarray")
    vertices = np.flatnonzero(np.bincount(pairs.ravel()))
    return vertices[vertices < len(segments.xy)]


def _spots(xy: Floats, seekers: Floats, targets: Floats) -> Ints:
    """A label for each link end, shared by ends that coincide or that a seeker ties together."""
    tree = _tree(xy)
    pairs = tree.query_pairs(2 * SAME_SPOT if len(seekers) else SAME_SPOT, output_type="ndarray")
    if len(seekers):
        tied = np.column_stack([tree.query(seekers)[1], tree.query(targets)[1]])
        pairs = np.concatenate([pairs, tied])
    return groups(len(xy), *pairs.T)


def _ends_near_lines(
    segments: Segments, tolerance: float, progress: Progress
) -> tuple[Floats, Ints, Floats]:
    """Each end within tolerance of a line: its coordinates, the line, and the place to join."""
    count, lengths = len(segments.first), segments.lengths
    xy = segments.xy[np.concatenate([segments.first, segments.last])]
    own_along = np.concatenate([np.zeros(count), lengths])
    found = []
    for start in range(0, len(xy), _BATCH):
        end, line, along, distance = segments.near(xy[start : start + _BATCH], tolerance)
        end += start
        apart = (line != end % count) | (np.abs(along - own_along[end]) > 2 * tolerance)
        end, line, along, distance = end[apart], line[apart], along[apart], distance[apart]
        best = best_of_each(end * count + line, distance)
        found.append((end[best], line[best], along[best]))
        progress.step(start / len(xy))
    end, line, along = (np.concatenate(part) for part in zip(*found))

    late = along > lengths[line] / 2
    tip = line + count * late
    at_tip = np.abs(along - own_along[tip]) <= tolerance
    # Ends that short lines already connect stay apart, or a street drawn as many short lines
    # would shrink to one junction and take no time.
    short = np.flatnonzero(lengths <= 2 * tolerance)
    touching = _tree(xy).query_pairs(SAME_SPOT, output_type="ndarray")
    chain = groups(len(xy), *np.concatenate([touching, np.column_stack([short, short + count])]).T)
    new = ~at_tip | (chain[end] != chain[tip])
    return xy[end[new]], line[new], np.where(at_tip, own_along[tip], along)[new]


def _joined_levels(
    links: Network, xy: Floats, spot: Ints, level: Ints, is_tip: Bools, surveyed: bool
) -> Ints:
    """The level on which each link end joins the others at its spot."""
    level = np.where(np.bincount(spot)[spot] == 2, 0, level)  # most are a bridge and its approach
    differs = level != level[best_of_each(spot, level)][spot]
    ends = np.flatnonzero(np.isin(spot, spot[differs]))
    ends = ends[np.argsort(spot[ends], kind="stable")]
    if not len(ends):
        return level
    link = ends % len(links)
    inward = shapely.get_point(links.lines[link], np.where(ends < len(links), 1, -2))
    heading = np.zeros_like(xy)
    heading[ends] = shapely.get_coordinates(inward) - xy[ends]
    heading[ends] /= np.maximum(np.hypot(*heading[ends].T), 1e-12)[:, None]
    for here in np.split(ends, np.flatnonzero(firsts(spot[ends]))[1:]):
        storeys = {int(height): here[level[here] == height] for height in np.unique(level[here])}
        uncut = [height for height, own in storeys.items() if not is_tip[own].all()]
        through = [
            height
            for height, own in storeys.items()
            if height in uncut or (heading[own] @ heading[own].T).min() < _STRAIGHT_ON
        ]
        for height, own in storeys.items():
            if height in through:
                continue
            # A centre line that stops beneath a bridge does not climb onto it.
            hosts = [h for h in through if surveyed or h not in uncut or abs(h) <= abs(height)]
            hosts = hosts or [min(h for h in storeys if h not in through)]
            level[own] = hosts[int(np.argmin(np.abs(np.array(hosts) - height)))]
    return level


def _close_gaps(links: Network, xy: Floats, is_tip: Bools) -> Network:
    """Move each end onto its junction. The street that goes through stays where it is."""
    node = end_nodes(links)
    place = xy[best_of_each(node, is_tip)][node]
    moved = np.unique(np.flatnonzero((place != xy).any(axis=1)) % len(links))
    if not len(moved):
        return links
    segments = Segments.of(links.lines[moved])
    segments.xy[segments.first], segments.xy[segments.last] = place.reshape(2, -1, 2)[:, moved]
    links.lines[moved] = shapely.linestrings(segments.xy, indices=segments.line)
    length = shapely.length(links.lines[moved])
    stretch = np.where(length > 0, length / segments.lengths, 1.0)
    for values in (links.meters, links.min_fwd, links.min_back):
        values[moved] *= stretch
    return links.take(np.delete(np.arange(len(links)), moved[length == 0]))


def _drawn_once(links: Network, tolerance: float, surveyed: bool, progress: Progress) -> Network:
    """Links along one line between the same junctions become one, with each way's least time."""
    low, high = np.sort([links.from_node, links.to_node], axis=0)
    pace = np.minimum(links.min_fwd, links.min_back)
    order = np.lexsort((pace, links.meters.round(), links.level, high, low))
    alike = ~firsts(low[order], high[order], links.level[order])[1:]
    alike &= np.abs(np.diff(links.meters[order])) <= 2 * tolerance
    one, other = order[:-1][alike], order[1:][alike]
    same = shapely.hausdorff_distance(links.lines[one], links.lines[other]) <= tolerance
    same &= (links.road_class[one] == links.road_class[other]) | (not surveyed)
    if not same.any():
        return links
    group = groups(len(links), one[same], other[same])
    kept = best_of_each(group, pace, links.name == "")[group]
    copies = np.flatnonzero(kept != np.arange(len(links)))
    own, its = (
        shapely.line_interpolate_point(links.lines[copies], share, normalized=True)
        for share in (0.25, 0.75)
    )
    mark = shapely.line_interpolate_point(links.lines[kept[copies]], 0.25, normalized=True)
    turned = shapely.distance(its, mark) < shapely.distance(own, mark)
    forward, back = links.min_fwd[copies], links.min_back[copies]
    np.minimum.at(links.min_fwd, kept[copies], np.where(turned, back, forward))
    np.minimum.at(links.min_back, kept[copies], np.where(turned, forward, back))
    text = tr("{meters:,.0f} m of lines lie on top of others. Each such street counts once.")
    progress.info(text.format(meters=links.meters[copies].sum()))
    return links.take(kept == np.arange(len(links)))


def join_loose_ends(network: Network, tolerance: float = 1.0) -> tuple[Network, Ints]:
    """Join each end numbered ``LOOSE`` to the junction or link that it touches, splitting the link.

    An end prefers its own level, then a junction, then what is nearest. Drawn lines also join each
    other. Other node numbers do not change. Returns the network, and the given links that touch
    nothing at either end.
    """
    count = len(network)
    loose = np.flatnonzero(end_nodes(network) < 0)
    if not len(loose):
        return network, loose
    own = loose % count
    xy = shapely.get_coordinates(
        shapely.get_point(network.lines[own], np.where(loose < count, 0, -1))
    )
    reach = max(tolerance, SAME_SPOT)
    around = shapely.box(*(xy - reach).T, *(xy + reach).T)
    nearby = np.unique(shapely.STRtree(network.lines).query(around)[1])
    segments = Segments.of(network.lines[nearby])
    end, local, along, distance = segments.near(xy, reach)
    link, length = nearby[local], segments.lengths[local]
    from_own_end = np.where(loose[end] < count, along, length - along)
    apart = (link != own[end]) | (from_own_end > 2 * reach)
    late = along > length / 2
    at_tip = np.where(late, length - along, along) <= reach
    along = np.where(at_tip, late * length, along)

    first_new = network.node_count
    nodes = end_nodes(network)
    nodes[loose] = first_new + np.arange(len(loose))
    is_drawn = np.where(at_tip, nodes[link + count * late] >= first_new, np.isin(link, own))
    other_level = network.level[link] != network.level[own[end]]
    # Each end takes one place on the numbered streets, and one on each drawn line.
    choice = (end * (count + 1) + np.where(is_drawn, link, count))[apart]
    costs = (other_level[apart], ~at_tip[apart], distance[apart])
    best = np.flatnonzero(apart)[best_of_each(choice, *costs)]
    numbered = replace(network, from_node=nodes[:count], to_node=nodes[count:])
    split = split_links(numbered, link[best], along[best])

    total = split.network.node_count
    group = groups(total, first_new + end[best], split.node)
    number = best_of_each(group)[group]
    number[:first_new] = np.arange(first_new)
    joined = replace(
        split.network,
        from_node=number[split.network.from_node],
        to_node=number[split.network.to_node],
    )
    touched = np.concatenate([own[end[best]], link[best]])[np.tile(own[end[best]] != link[best], 2)]
    both_loose = np.flatnonzero((network.from_node < 0) & (network.to_node < 0))
    return joined, np.setdiff1d(both_loose, touched)
