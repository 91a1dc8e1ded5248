"""Which zones lie side by side, and districts and colours that respect it."""

from __future__ import annotations

import heapq

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, QhullError
from scipy.spatial.distance import cdist

from ...common.arrays import Floats, Ints, Objects
from ..streets.segments import best_of_each

_ACROSS_A_STREET = 30.0
"""Metres."""


def natural_pairs(xy: Floats) -> Ints:
    """2 × n: the points that would be neighbours if each had the ground nearest to it."""
    rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
    try:
        # Q7 works depth first, which finds the same triangles in half the time.
        corners = Delaunay(xy[rows] - xy[rows[0]], qhull_options="QJ Q7").simplices
    except (QhullError, IndexError):  # fewer than four
        return rows[np.array(np.triu_indices(len(rows), 1))]
    a, b = corners.ravel().astype(np.int64), np.roll(corners, 1, axis=1).ravel()
    pairs = np.unique(np.minimum(a, b) * len(rows) + np.maximum(a, b))
    return rows[np.array(np.divmod(pairs, len(rows)))]


def touching_pairs(tiles: Objects, xy: Floats) -> Ints:
    """2 × n: the tiles, in metres, that share more than a corner.

    Pieces that touch nothing else are joined across a street, or else to the nearest other piece.
    """
    rims = shapely.buffer(shapely.make_valid(tiles), 0.1, quad_segs=1)
    a, b = shapely.STRtree(rims).query(rims, "dwithin", _ACROSS_A_STREET)
    a, b = a[a < b], b[a < b]
    near = shapely.area(shapely.intersection(rims[a], rims[b])) > 0.2  # a metre of common edge
    piece = _pieces(np.array([a[near], b[near]]), len(tiles))
    pairs = np.array([a, b])[:, near | (piece[a] != piece[b])]
    piece, (a, b) = _pieces(pairs, len(tiles)), natural_pairs(xy)
    costs = np.where(piece[a] == piece[b], 1e-9, 1 + np.hypot(*(xy[a] - xy[b]).T))
    a, b = minimum_spanning_tree(coo_matrix((costs, (a, b)), (len(tiles),) * 2)).nonzero()
    return np.hstack([pairs, np.array([a, b])[:, piece[a] != piece[b]]])


def _pieces(pairs: Ints, count: int) -> Ints:
    links = coo_matrix((np.ones(pairs.shape[1], dtype=bool), tuple(pairs)), (count, count))
    return connected_components(links, directed=False)[1]


def contiguous(stations: Ints, times: Floats, pairs: Ints) -> Ints:
    """Each zone's station, so that every district is one piece. ``times`` is zones × stations.

    A district keeps the piece with its quickest zone. The other zones join a district beside them,
    those that lose least first. One that no neighbour's station reaches stays as it is.
    """
    served = np.flatnonzero(stations >= 0)
    own = np.full(len(stations), np.inf)
    own[served] = times[served, stations[served]]
    piece = _pieces(pairs[:, stations[pairs[0]] == stations[pairs[1]]], len(stations))
    homes = served[best_of_each(stations[served], own[served])]
    settled, found = np.isin(piece, piece[homes]) | (stations < 0), stations.copy()
    beside: list[list[int]] = [[] for _ in stations]
    for zone, other in np.hstack([pairs, pairs[::-1]]).T.tolist():
        if not settled[other]:
            beside[zone].append(other)
    offers: list[tuple[float, int, int]] = []

    def offer(zone: int) -> None:
        for other in beside[zone] if found[zone] >= 0 else ():
            if np.isfinite(loss := times[other, found[zone]] - own[other]):
                heapq.heappush(offers, (loss, other, found[zone]))

    for zone in np.flatnonzero(settled):
        offer(zone)
    while offers:
        _, zone, station = heapq.heappop(offers)
        if not settled[zone]:
            settled[zone], found[zone] = True, station
            offer(zone)
    return found


def colouring(xy: Floats, pairs: Ints, wanted: Ints, size: int) -> Ints:
    """A place in a palette for each point, unlike its neighbours' and far from its like.

    A point keeps the colour that it ``wanted`` unless a neighbour has that, or it is -1.
    """
    beside = np.zeros((len(xy),) * 2, dtype=bool)
    beside[pairs[0], pairs[1]] = beside[pairs[1], pairs[0]] = True
    apart, found = np.nan_to_num(cdist(xy, xy), nan=1e9), np.full(len(xy), -1)
    for point in np.flatnonzero(wanted >= 0):
        if wanted[point] not in found[beside[point]]:
            found[point] = wanted[point]
    for point in np.flatnonzero(found < 0):
        done = found >= 0
        distance = np.full(size + len(xy) + found.max() + 1, np.inf)
        np.minimum.at(distance, found[done], apart[point, done])
        distance[found[beside[point] & done]] = -1
        usual = int(distance[:size].argmax())
        found[point] = usual if distance[usual] >= 0 else distance.argmax()
    return found
