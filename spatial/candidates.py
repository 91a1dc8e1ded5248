"""Places where a station could stand: junctions, the points of a grid, or parcels."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, Objects
from ..common.errors import TooLargeError
from ..common.progress import Progress
from ..common.text import tr
from .network import Network
from .routing.joining import Joiner
from .streets.links import end_nodes, node_points

MOST_GRID_POINTS = 1_000_000


def junctions(network: Network) -> tuple[Floats, Ints]:
    """The junctions where a station could stand, best first, and a link at each.

    Three or more usable streets meet there, off any bridge. Junctions of more streets, and of
    faster ones, come first. A network with no such junction offers its street ends.
    """
    usable = np.zeros(len(network), dtype=bool)
    usable[Joiner(network).usable] = True
    usable &= ~network.closed & (network.structure == "")
    ends = np.flatnonzero(np.tile(usable, 2))
    node, link = end_nodes(network)[ends], ends % len(network)
    pace = np.minimum(network.min_fwd, network.min_back)[link]
    speed = network.meters[link] / np.maximum(pace, 1e-9)
    degree = np.bincount(node, minlength=network.node_count)
    chosen = np.flatnonzero(degree >= (3 if (degree >= 3).any() else 1))
    worth = np.bincount(node, speed, network.node_count).round(3)
    chosen = chosen[np.argsort(-worth[chosen], kind="stable")]
    fastest = np.zeros(network.node_count, dtype=np.int64)
    order = np.lexsort((speed, network.name[link] != ""))
    fastest[node[order]] = link[order]
    return node_points(network)[chosen], fastest[chosen]


def spaced(xy: Floats, spacing: float, taken: Floats, progress: Progress) -> Ints:
    """Rows chosen in order, each at least ``spacing`` from the others and from ``taken``.

    So every row that is passed over lies within the spacing of a chosen or taken point.
    """
    tree, radius = cKDTree(xy), spacing * (1 - 1e-9)
    free = ~near(xy, taken, radius)
    chosen: list[int] = []
    for row in range(len(xy)):
        if free[row]:
            if not len(chosen) % 2000:
                progress.step(row / len(xy))
            chosen.append(row)
            free[tree.query_ball_point(xy[row], radius)] = False
    return np.array(chosen, dtype=np.int64)


def near(xy: Floats, others: Floats, meters: float) -> Bools:
    return cKDTree(others).query(xy)[0] < meters if len(others) else np.zeros(len(xy), dtype=bool)


def off_the_streets(xy: Floats, network: Network, reach: float, progress: Progress) -> Bools:
    joiner, far = Joiner(network), np.zeros(len(xy), dtype=bool)
    for start in range(0, len(xy), 20_000):
        progress.step(start / len(xy))
        far[start : start + 20_000] = ~joiner.join(xy[start : start + 20_000], reach).joined
    return far


def grid(bounds: Floats, spacing: float) -> Floats:
    """The centres of square cells that cover the bounds, row by row from the north-west."""
    low, high = bounds[:2], bounds[2:]
    counts = np.maximum(np.ceil((high - low) / spacing - 1e-6), 1)
    if counts.prod() > MOST_GRID_POINTS:
        enough = spacing * np.sqrt(counts.prod() / MOST_GRID_POINTS)
        raise TooLargeError(
            tr(
                "A grid at {spacing:g} m would have {n:,.0f} points, and the most is {most:,}. "
                "Raise the spacing to at least {enough:,.0f} m, or use a smaller area."
            ).format(spacing=spacing, n=counts.prod(), most=MOST_GRID_POINTS, enough=enough + 1)
        )
    x, y = (
        middle + (np.arange(count) - (count - 1) / 2) * spacing
        for middle, count in zip((low + high) / 2, counts)
    )
    return np.stack(np.meshgrid(x, y[::-1]), axis=-1).reshape(-1, 2)


def covered(xy: Floats, areas: Objects) -> Bools:
    """Which points lie in or on any of the geometries."""
    _, point = shapely.STRtree(shapely.points(xy)).query(areas, predicate="intersects")
    return np.bincount(point, minlength=len(xy)) > 0


def plots(parcels: Objects, excluded: Objects, progress: Progress) -> Objects:
    """The largest piece of each parcel that is left outside the excluded areas; None for none."""
    left = parcels.copy()
    parcel, area = shapely.STRtree(excluded).query(parcels, predicate="intersects")
    for done, (row, cut) in enumerate(zip(parcel, excluded[area])):
        if not done % 200:
            progress.step(done / len(parcel))
        left[row] = shapely.difference(left[row], cut)
    pieces, row = shapely.get_parts(left, return_index=True)
    order = np.argsort(shapely.area(pieces))
    order = order[shapely.area(pieces[order]) > 0]
    largest = np.full(len(parcels), None, dtype=object)
    largest[row[order]] = pieces[order]
    return largest
