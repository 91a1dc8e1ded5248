"""Triangles over the study area, on whose corners travel times are known.

The corners are spots along the streets, the focal points themselves, and a lattice on the land
between. Each takes its time from its nearest street, as the matrix does, so that a map drawn from
them agrees with the matrix and no time spreads from one street to an unconnected one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import Delaunay, cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from ..routing.joining import Joiner, Places

FINEST_METERS = 10.0
MOST_SPOTS = 110_000
MOST_LATTICE = 50_000


@dataclass(frozen=True, eq=False)
class Mesh:
    places: Places
    """The focal points that have a street come first."""
    focal_rows: Ints
    """Which of the given focal points those are."""
    feet: Floats
    """Where each corner meets its street."""
    triangles: Ints
    """Corners, anticlockwise."""
    rim: Bools
    spacing: float
    """Metres between spots along a street."""

    def watershed(self, a: Ints, b: Ints) -> Floats:
        """How far from corners ``a`` to ``b`` the street of ``b`` becomes the nearer one."""

        def excess(xy: Floats) -> Floats:
            return ((xy - self.feet[a]) ** 2 - (xy - self.feet[b]) ** 2).sum(axis=1)

        at_a, at_b = excess(self.places.xy[a]), excess(self.places.xy[b])
        return at_a / (at_a - at_b)

    def same_street(self, a: Ints, b: Ints) -> Bools:
        """Whether the corners meet the streets side by side, so that time runs evenly between."""
        apart = np.hypot(*(self.feet[a] - self.feet[b]).T)
        edge = np.hypot(*(self.places.xy[a] - self.places.xy[b]).T)
        one_link = self.places.link[a] == self.places.link[b]
        return apart <= 1.5 * self.spacing + edge * one_link


def build_mesh(
    joiner: Joiner,
    focal: Places,
    area: shapely.Geometry,
    progress: Progress,
    meanwhile: Callable[[], object] = bool,
) -> Mesh:
    """``meanwhile`` is called while another core finds the triangles."""
    spots, spacing = _street_spots(joiner, area, focal)
    progress.step(0.1)
    streets = cKDTree(spots.xy, balanced_tree=False, compact_nodes=False)
    lattice = _lattice(area, spacing, streets)
    meters, nearest = streets.query(lattice)
    land = Places(lattice, spots.link[nearest], spots.along[nearest], meters)
    progress.step(0.3)

    focal_rows = np.flatnonzero(focal.joined)
    others, feet = spots.plus(land), np.vstack([spots.xy, spots.xy[nearest]])
    if len(focal_rows):  # each focal point gets room for a patch of its own
        room = cKDTree(focal.xy[focal_rows]).query(others.xy, distance_upper_bound=spacing / 3)[0]
        others, feet = others.take(np.isinf(room)), feet[np.isinf(room)]
    places = focal.take(focal_rows).plus(others)
    # A millimetre's shake keeps points along straight streets, and twins, from confusing Qhull.
    places.xy[:] += np.random.default_rng(0).uniform(-1e-3, 1e-3, places.xy.shape)
    middle = places.xy.mean(axis=0)
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (np.ptp(places.xy, axis=0) + 1e3)
    places = places.plus(Places(middle + corners, np.full(4, -1), np.zeros(4), np.full(4, np.inf)))
    # Q5 and Q8 skip checks on the outer hull, which a triangulation does not need. Q7 is quicker.
    triangles = progress.wait_for(
        lambda: Delaunay(places.xy - middle, qhull_options="Qbb Qz Q12 Q5 Q8 Q7").simplices,
        meanwhile,
    )
    progress.step(1)
    feet = np.vstack([joiner.spots(focal.take(focal_rows)), feet, np.full((4, 2), np.nan)])
    return Mesh(places, focal_rows, feet, triangles, ~places.joined, spacing)


def _street_spots(joiner: Joiner, area: shapely.Geometry, focal: Places) -> tuple[Places, float]:
    """Spots evenly spread along the usable links in and around the area."""
    west, south, east, north = area.bounds
    margin = 1000 + focal.offset[focal.joined].max(initial=0)
    low, high = np.hsplit(shapely.bounds(joiner.network.lines[joiner.usable]), 2)
    near = (high >= [west - margin, south - margin]) & (low <= [east + margin, north + margin])
    links = joiner.usable[near.all(axis=1)] if near.all(axis=1).any() else joiner.usable

    xy, owner = shapely.get_coordinates(joiner.network.lines[links], return_index=True)
    steps = np.hypot(*np.diff(xy, axis=0).T) * (np.diff(owner) == 0)
    lengths = np.bincount(owner[1:], steps, len(links))
    spacing = max(FINEST_METERS, lengths.sum() / MOST_SPOTS)
    counts = np.maximum(np.round(lengths / spacing), 1).astype(int)
    link = np.repeat(np.arange(len(links)), counts)
    along = (np.arange(len(link)) - (np.cumsum(counts) - counts)[link] + 0.5) / counts[link]
    at = (np.cumsum(lengths) - lengths)[link] + along * lengths[link]
    run = np.r_[0, np.cumsum(steps)]
    spots = np.column_stack([np.interp(at, run, axis) for axis in xy.T])
    return Places(spots, links[link], along, np.zeros(len(link))), spacing


def _lattice(area: shapely.Geometry, spacing: float, streets: cKDTree) -> Floats:
    """A honeycomb of points over the area, off the streets, and thinner far from them."""
    west, south, east, north = area.bounds
    step = max(1.5 * spacing, np.sqrt((east - west) * (north - south) / (4 * MOST_LATTICE)))
    pad = 8 * step
    column, row = np.meshgrid(
        np.arange((east - west + 2 * pad) // step + 1),
        np.arange((north - south + 2 * pad) // (0.866 * step) + 1),
    )
    column, row = column.ravel(), row.ravel()
    xy = np.c_[west - pad + (column + row % 2 / 2) * step, south - pad + row * 0.866 * step]
    meters = streets.query(xy, distance_upper_bound=max(600, 3 * step))[0]
    sparse = (column % 4 == 0) & (row % 4 == 0)
    return xy[(meters > 0.7 * step) & (np.isfinite(meters) | sparse)]
