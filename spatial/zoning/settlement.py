"""Where people are within a zone: at its buildings, or along the streets that they live on."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.arrays import Floats, Ints
from ..focal import coordinates
from ..network import NONE, Network
from ..streets.segments import best_of_each, ranges

_STEP_METERS = 50.0
_BLOCK_METERS = 250.0
"""A link that is longer than this runs between settlements, and counts for no more."""

_THROUGH, _UNSETTLED = 0.3, 0.02
_SHARES = {
    **dict.fromkeys(("primary", "secondary", "tertiary", "unclassified", "service"), _THROUGH),
    **dict.fromkeys(("trunk", "track", "path", "footway", "cycleway", "busway"), _UNSETTLED),
}


def along_streets(network: Network) -> tuple[Floats, Floats]:
    """Points on the streets, each with the metres of settled street that it stands for."""
    share = np.array([_SHARES.get(name.removesuffix("_link"), 1.0) for name in network.road_class])
    share[(network.structure != "") | (network.frontage == NONE) | network.closed] = 0
    links = np.flatnonzero(share * network.meters > 0)
    meters = network.meters[links]
    counts = np.ceil(meters / _STEP_METERS).astype(int)
    owner, step = ranges(np.zeros(len(links), dtype=int), counts)
    points = shapely.line_interpolate_point(
        network.lines[links][owner], (step + 0.5) / counts[owner], normalized=True
    )
    return coordinates(points), (share[links] * np.minimum(meters, _BLOCK_METERS) / counts)[owner]


def clusters(zone: Ints, xy: Floats, weights: Floats, side: float) -> tuple[Ints, Floats]:
    """Gathers each zone's points in squares. For each, its most central point, and its weight."""
    keys = np.column_stack([zone, np.floor((xy - xy.min(axis=0)) / side).astype(int)])
    square = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    total = np.bincount(square, weights).astype(float)
    centres = np.column_stack([np.bincount(square, weights * axis) / total for axis in xy.T])
    return best_of_each(square, np.hypot(*(xy - centres[square]).T)), total
