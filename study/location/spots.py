"""Sensible places for a station, for a question that comes with no candidate sites."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...spatial.candidates import junctions, spaced
from ...spatial.routing.travel import StreetTravel
from ..study import Study

MOST_SPOTS = 1000
_LEAST_SPACING, _NEAR_DEMAND, _OUTSIDE_ZONES = 50.0, 500.0, 30.0


def likely_spots(study: Study, progress: Progress) -> Floats:
    """Street junctions among the demand and then its focal points, thinned evenly."""
    demand = study.demand
    order = np.argsort(-demand.weights, kind="stable")
    xy = demand.places.xy[order[demand.places.joined[order]]]
    if isinstance(study.travel, StreetTravel) and len(xy):
        xy = np.vstack([_among_demand(junctions(study.travel.streets.network)[0], study), xy])
    return xy[spread(xy, MOST_SPOTS, progress, _LEAST_SPACING)[0]]


def spread(xy: Floats, most: int, progress: Progress, spacing: float) -> tuple[Ints, float]:
    """Rows that are at least so far apart, or as much further as leaves ``most``; and how far."""
    while len(rows := spaced(xy, spacing, xy[:0], progress.part(0, 0))) > most:
        spacing *= max(1.05, (len(rows) / most) ** 0.5)
    return rows, spacing


def _among_demand(xy: Floats, study: Study) -> Floats:
    demand = study.demand
    tree = cKDTree(demand.places.xy[(demand.weights > 0) & np.isfinite(demand.places.xy[:, 0])])
    gaps = tree.query(tree.data, 2)[0][:, 1]
    reach = max(_NEAR_DEMAND, float(np.quantile(gaps, 0.9))) if tree.n > 1 else np.inf
    xy = xy[tree.query(xy)[0] <= reach]
    if (shapely.get_dimensions(demand.shapes) == 2).any():  # a town builds on its own ground
        inside = shapely.STRtree(demand.shapes).query(shapely.points(xy), "dwithin", _OUTSIDE_ZONES)
        xy = xy[np.unique(inside[0])]
    return xy
