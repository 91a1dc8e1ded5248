"""Barriers that block streets, delay them or slow them, and the crossings that let traffic by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import listing, names, tr
from ..network import CUT_METERS, Network
from .classes import is_ferry
from .links import end_points, split_links
from .segments import Segments, best_of_each, groups, ranges, simple_parts
from .stretches import Stretches, stubs, under_lines, under_points, under_polygons

REACH_METERS = 25.0


class Effect(IntEnum):
    BLOCK = 0
    ADD_MINUTES = 1
    MULTIPLY_TIME = 2


@dataclass(frozen=True, eq=False)
class Features:
    """Barriers or crossings: points, lines or polygons in metres."""

    geometries: Objects
    values: Any = 0.0
    """Minutes or a factor: one for all, or one for each."""
    title: str = ""
    ids: Sequence[object] | None = None
    """What to call each in messages; its row, from 1, without it."""

    @property
    def amounts(self) -> Floats:
        return np.broadcast_to(np.asarray(self.values, dtype=float), len(self.geometries))

    def say(self, message: str, rows: Bools, **more: object) -> str:
        found = np.flatnonzero(rows)
        ids = found + 1 if self.ids is None else [self.ids[row] for row in found]
        return message.format(n=len(found), layer=self.title, ids=listing(ids, most=5), **more)


def apply_barriers(
    network: Network,
    barriers: Features,
    progress: Progress,
    *,
    effect: Effect = Effect.BLOCK,
    crossings: Features | None = None,
    spare_structures: bool = False,
    reach: float = REACH_METERS,
) -> Network:
    """The network with its links split at the barriers. Node numbers in use do not change.

    Minutes are added once each time a vehicle enters a barrier. A factor applies to the part of a
    street inside a polygon or along a line, and to the whole link that a point or line crosses;
    where several apply, the greatest counts. A point barrier acts on the nearest street within
    ``reach``. A crossing opens the streets within ``reach`` of it, and costs its own minutes.
    """
    _check_values(barriers, effect, crossings)
    found, feature = _covered(network, barriers.geometries, reach, progress.part(0, 0.6))
    missed = np.bincount(feature[found.barrier], minlength=len(barriers.geometries)) == 0
    if missed.any():
        message = tr(
            "{n:,} {n:barrier|barriers} of '{layer}' {n:touches no street and changes|touch no "
            "street and change} nothing ({n:feature|features} {ids})."
        )
        if (shapely.get_dimensions(barriers.geometries[missed]) == 0).any():
            message += " " + tr("A point must be within {reach:g} m of its street.")
        progress.warn(barriers.say(message, missed, reach=reach))
    toll = np.full(len(found.link), np.nan)
    if crossings is not None:
        toll = _crossing_minutes(network, found, crossings, reach, progress)
    if spare_structures:
        crossed = ~np.isnan(toll)
        kept = crossed | ~_spared(network, found, crossed, reach, progress)
        found, toll = found.take(kept), toll[kept]
    progress.step(0.8)

    acts, value = np.isnan(toll), barriers.amounts[feature[found.barrier]]
    minutes = np.where(acts, value if effect == Effect.ADD_MINUTES else 0.0, toll)
    factor = np.full(len(acts), np.inf) if effect == Effect.BLOCK else value
    if effect == Effect.MULTIPLY_TIME:
        whole = found.spot & acts
        length = shapely.length(network.lines[found.link])
        found = replace(
            found, start=np.where(whole, 0.0, found.start), end=np.where(whole, length, found.end)
        )
    scaled = acts & (effect != Effect.ADD_MINUTES)
    progress.info(
        tr("The barriers act on {n:,} {n:link|links}.").format(n=len(np.unique(found.link[acts])))
    )
    return _changed(network, found, np.where(scaled, factor, np.nan), minutes)


def delay_at_nodes(network: Network, ends: Ints, minutes: Floats) -> Network:
    """Add minutes, both ways, on a short link at link ends numbered as by ``end_nodes``."""
    if not len(ends):
        return network
    always = np.ones(len(ends), dtype=bool)
    found = Stretches(ends, ends % len(network), *stubs(network, ends), always, always, always)
    return _changed(network, found, np.full(len(ends), np.nan), minutes)


def _check_values(barriers: Features, effect: Effect, crossings: Features | None) -> None:
    no_minutes = tr(
        "{n:,} {n:feature|features} of '{layer}' {n:needs|need} minutes of 0 or more "
        "({n:feature|features} {ids})."
    )
    no_factor = tr(
        "{n:,} {n:barrier|barriers} of '{layer}' {n:needs|need} a factor above 0 "
        "({n:feature|features} {ids})."
    )
    checks = [(crossings, no_minutes, crossings.amounts >= 0)] if crossings else []
    if effect == Effect.ADD_MINUTES:
        checks.append((barriers, no_minutes, barriers.amounts >= 0))
    elif effect == Effect.MULTIPLY_TIME:
        checks.append((barriers, no_factor, barriers.amounts > 0))
    for features, message, good in checks:
        if not good.all():
            raise InputError(features.say(message, ~good))


def _mended(geometries: Objects) -> Objects:
    geometries = np.array(geometries, dtype=object)
    broken = (shapely.get_dimensions(geometries) == 2) & ~shapely.is_valid(geometries)
    geometries[broken] = shapely.make_valid(geometries[broken])
    return geometries


def _covered(
    network: Network, geometries: Objects, reach: float, progress: Progress
) -> tuple[Stretches, Ints]:
    """The stretches under each simple part of the barriers, and the feature of each part."""
    parts, feature = simple_parts(_mended(geometries))
    dimension = shapely.get_dimensions(parts)
    tree = shapely.STRtree(network.lines)
    found = [under_points(network, tree, parts[:0], reach)]
    for kind in np.unique(dimension):
        rows = np.flatnonzero(dimension == kind)
        for batch in np.array_split(rows, len(rows) // 500 + 1):
            if kind == 0:
                part = under_points(network, tree, parts[batch], reach)
            else:
                under = under_lines if kind == 1 else under_polygons
                part = under(network, tree, parts[batch], Progress(progress.cancelled))
            found.append(replace(part, barrier=batch[part.barrier]))
            progress.step(batch[-1] / len(parts))
    return Stretches.joined(found), feature


def _inner_nodes(network: Network, found: Stretches) -> tuple[Ints, Ints, Bools]:
    """The stretches as a graph: a node for each start and end, and which nodes lead outside."""
    count = len(found.link)
    edge = np.concatenate([found.edge_at_start, found.edge_at_end])
    link, barrier = np.tile(found.link, 2), np.tile(found.barrier, 2)
    along = np.concatenate([found.start, found.end])
    length = shapely.length(network.lines[link])
    node = np.where(along < length / 2, network.from_node[link], network.to_node[link])
    at_node = np.minimum(along, length - along) < CUT_METERS / 10
    keys = np.column_stack(
        [
            np.where(edge, -1 - np.arange(2 * count), barrier),
            np.where(at_node, node, -1 - link),
            np.where(at_node, 0, np.round(along * 100)),
        ]
    )
    number = np.unique(keys, axis=0, return_inverse=True)[1].reshape(-1)
    return number[:count], number[count:], np.bincount(number, edge) > 0


def _spared(
    network: Network, found: Stretches, crossed: Bools, reach: float, progress: Progress
) -> Bools:
    link = found.link
    spared = (network.structure[link] != "") | (network.level[link] != 0)
    spared |= is_ferry(network.road_class[link])
    # A river line that passes through the very end of a bridge spares the approach too.
    start, end, outside = _inner_nodes(network, found)
    passage = groups(len(outside), start, end)[start]
    spared |= found.spot & np.isin(passage, passage[spared])
    # So does a river polygon whose bank lies a little beyond the end of the bridge.
    on_bridge = np.isin(np.arange(len(outside)), [start[spared], end[spared]])
    approach = (on_bridge[start] & outside[end]) | (on_bridge[end] & outside[start])
    spared |= approach & (found.end - found.start <= reach)
    stranded = link[(on_bridge[start] | on_bridge[end]) & ~spared & ~crossed]
    if len(stranded):
        streets = sorted({name or tr("unnamed") for name in network.name[stranded]})
        progress.warn(
            tr(
                "Some bridges or tunnels end inside a barrier, which still acts on the streets "
                "that lead to them: {streets}. To open one, put a crossing on it."
            ).format(streets=names(streets))
        )
    progress.info(
        tr(
            "{n:,} {n:link on a bridge, in a tunnel or on a ferry was|links on bridges, in "
            "tunnels or on ferries were} spared."
        ).format(n=len(np.unique(link[spared])))
    )
    return spared


def _crossing_minutes(
    network: Network, found: Stretches, crossings: Features, reach: float, progress: Progress
) -> Floats:
    """The minutes of the crossing that opens each stretch; NaN where none does.

    A crossing opens the stretches near it, and their streets straight on to the barrier's edge, so
    that one point opens a bridge of many links.
    """
    links, local = np.unique(found.link, return_inverse=True)
    shapes = Segments.of(network.lines[links]).pieces(local, found.start, found.end)
    parts, feature = simple_parts(_mended(crossings.geometries))
    part, near = shapely.STRtree(shapes).query(shapely.buffer(parts, reach + 1), "intersects")
    is_point = shapely.get_dimensions(parts[part]) == 0
    middle = shapely.line_interpolate_point(shapes[near], 0.5, normalized=True)
    distance = shapely.distance(parts[part], np.where(is_point, shapes[near], middle))
    close = distance <= reach + CUT_METERS
    part, near, distance = part[close], near[close], distance[close]
    unused = np.bincount(feature[part], minlength=len(crossings.geometries)) == 0
    if unused.any():
        message = tr(
            "{n:,} {n:crossing|crossings} of '{layer}' {n:is|are} more than {reach:g} m from any "
            "street that a barrier covers, and {n:opens|open} nothing ({n:feature|features} "
            "{ids}). Move {n:it|them} onto the street."
        )
        progress.warn(crossings.say(message, unused, reach=reach))

    start, end, outside = _inner_nodes(network, found)
    # Of the streets that join inside a barrier, a point opens only the one that it stands on.
    passage = groups(len(outside), start, end)[start]
    chosen = best_of_each(part * len(outside) + passage[near], distance)
    chosen = np.union1d(chosen, np.flatnonzero(shapely.get_dimensions(parts[part]) > 0))
    chosen = chosen[best_of_each(near[chosen], distance[chosen])]
    toll = np.full(len(found.link), np.nan)
    toll[near[chosen]] = crossings.amounts[feature[part[chosen]]]
    toll = _opened_onwards(toll, shapes, np.concatenate([start, end]))
    opened = ~np.isnan(toll)
    by_passage = np.full(len(outside), np.nan)
    by_passage[passage[opened]] = toll[opened]
    return np.where(found.spot, by_passage[passage], toll)


def _opened_onwards(toll: Floats, shapes: Objects, nodes: Ints) -> Floats:
    """Carry each toll straight on from both ends of its stretch, until the barrier is left."""
    count = len(toll)
    inward = np.concatenate([shapely.get_point(shapes, 1), shapely.get_point(shapes, -2)])
    heading = shapely.get_coordinates(inward) - end_points(shapes)
    heading /= np.maximum(np.hypot(*heading.T), 1e-12)[:, None]
    order = np.argsort(nodes, kind="stable")
    bounds = np.searchsorted(nodes[order], np.arange(nodes.max(initial=0) + 2))
    toll = toll.copy()
    for end in np.flatnonzero(np.tile(~np.isnan(toll), 2)):
        while True:
            others = order[bounds[nodes[end]] : bounds[nodes[end] + 1]]
            others = others[others != end]
            if not len(others):
                break
            onward = others[np.argmin(heading[others] @ heading[end])]
            if not np.isnan(toll[onward % count]):
                break
            toll[onward % count] = toll[end % count]
            end = (onward + count) % (2 * count)
    return toll


def _changed(network: Network, found: Stretches, factor: Floats, minutes: Floats) -> Network:
    """Scale the stretches whose factor is not NaN, and add minutes where each is entered."""
    scaled = np.flatnonzero(~np.isnan(factor))
    forward = np.flatnonzero((minutes > 0) & found.edge_at_start)
    back = np.flatnonzero((minutes > 0) & found.edge_at_end)
    cuts = [
        (scaled, found.start),
        (scaled, found.end),
        (forward, found.start),
        (forward, np.minimum(found.start + CUT_METERS, found.end)),
        (back, np.maximum(found.end - CUT_METERS, found.start)),
        (back, found.end),
    ]
    split = split_links(
        network,
        np.concatenate([found.link[rows] for rows, _ in cuts]),
        np.concatenate([along[rows] for rows, along in cuts]),
    )
    after = np.split(split.after, np.cumsum([len(rows) for rows, _ in cuts])[:-1])
    pieces = split.network
    row, piece = ranges(after[0], after[1] - after[0])
    greatest = np.zeros(len(pieces))
    np.maximum.at(greatest, piece, factor[scaled[row]])
    for times, rows, first in (
        (pieces.min_fwd, forward, after[2]),
        (pieces.min_back, back, after[4]),
    ):
        times *= np.where(greatest > 0, greatest, 1.0)
        last = np.searchsorted(split.parent, found.link[rows], "right") - 1
        np.add.at(times, np.minimum(first, last), minutes[rows])
    return pieces
