"""Savsar's achievability: the best place for one station where an obstacle divides the areas.

The areas are cut into square cells, each with expected incidents Y. From a station, g is the
distance to a cell and h the distance to the farthest point served. The station scores

    D = Σ Y·(1 − g / h) = ΣY·(1 − mean(g) / h).

Travel is straight within an area, and passes between areas only through crossings. So D needs two
figures for each site, mean(g) and h, and neither needs the table of all sites by all cells.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

from ..common.arrays import Floats, Ints
from ..common.progress import Progress

_BLOCK_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class Area:
    """Land within which travel is straight. Lengths are in cells; a cell's centre is its index."""

    cells: Ints
    """Column and row of each cell, without repeats. Each is both a site and demand."""
    weights: Floats
    hull: Floats
    """The corners of the area's convex hull."""
    rim: Floats
    """Points along the area's edge, about a cell apart."""


@dataclass(frozen=True, eq=False)
class Gates:
    """The ends of the crossings. Gates ``2k`` and ``2k + 1`` are the two ends of a passage."""

    area: Ints
    xy: Floats
    lengths: Floats
    """Of each passage, with its delay as a length."""

    def distances(self) -> Floats:
        """The shortest way between every two gates."""
        if not len(self.area):
            return np.empty((0, 0))
        direct = np.where(self.area[:, None] == self.area, cdist(self.xy, self.xy), np.inf)
        near = np.arange(0, len(self.area), 2)
        direct[near, near + 1] = direct[near + 1, near] = self.lengths
        return dijkstra(csgraph_from_dense(direct, null_value=np.inf))


def scores(total: Floats | float, mean: Floats, farthest: Floats | float) -> Floats:
    """D, from the total weight, the mean of g, and h."""
    return total * (1 - mean / np.maximum(farthest, np.finfo(float).tiny))


def mean_and_farthest(
    areas: Sequence[Area], gates: Gates, progress: Progress | None = None
) -> tuple[Floats, Floats]:
    """Mean(g) and h for every cell, area after area. The gates must connect all the areas."""
    progress = progress or Progress()
    between = gates.distances()
    own_gates = [np.flatnonzero(gates.area == index) for index in range(len(areas))]
    entered = [_Entered.of(area, gates.xy[own]) for area, own in zip(areas, own_gates)]
    done, count = 0, sum(len(area.cells) for area in areas)
    sums, farthest = [], []
    for index, (area, exits) in enumerate(zip(areas, own_gates)):
        area_sum, area_farthest = _within(area), np.empty(len(area.cells))
        for tile in _tiles(area.cells):
            progress.step(done / count)
            done += len(tile)
            sites = area.cells[tile]
            area_farthest[tile] = cdist(sites, area.hull).max(axis=1)
            to_gates = np.full((len(tile), len(gates.area)), np.inf)
            for gate, to_exit in zip(exits, cdist(gates.xy[exits], sites)):
                np.minimum(to_gates, to_exit[:, None] + between[gate], out=to_gates)
            for other, target in enumerate(entered):
                if other != index:
                    more, far = target.from_sites(to_gates[:, own_gates[other]], progress)
                    area_sum[tile] += more
                    area_farthest[tile] = np.maximum(area_farthest[tile], far)
        sums.append(area_sum)
        farthest.append(area_farthest)
    total = sum(area.weights.sum() for area in areas)
    return np.concatenate(sums) / total, np.concatenate(farthest)


def _within(area: Area) -> Floats:
    """Σ Y·g over an area's own cells: the weights convolved with the distance, by FFT."""
    columns, rows = (area.cells - area.cells.min(axis=0)).T
    shape = [fft.next_fast_len(2 * int(index.max()) + 1, real=True) for index in (columns, rows)]
    grid = np.zeros(shape)
    grid[columns, rows] = area.weights
    across, up = (np.minimum(np.arange(size), size - np.arange(size)) for size in shape)
    spectrum = fft.rfft2(grid)
    spectrum *= fft.rfft2(np.hypot(across[:, None], up))
    return np.maximum(fft.irfft2(spectrum, shape)[columns, rows], 0)


def _tiles(cells: Ints) -> Iterator[Ints]:
    """The cells in square groups, whose members use much the same crossings."""
    side = max(12, round(len(cells) ** 0.25 * 1.2))
    keys = cells[:, 0] // side * (cells[:, 1].max() + 1) + cells[:, 1] // side
    order = np.argsort(keys, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


@dataclass(frozen=True, eq=False)
class _Entered:
    """An area as seen from its gates. Its rim counts towards h, and has no weight."""

    onward: Floats
    """Gates by points."""
    weights: Floats

    @staticmethod
    def of(area: Area, gates: Floats) -> _Entered:
        onward = cdist(gates, np.concatenate([area.cells, area.rim]))
        weights = np.concatenate([area.weights, np.zeros(len(area.rim))])
        if len(gates) == 1:  # all that matters is then the mean and the farthest point
            total = weights.sum()
            mean = onward[0] @ weights / total if total else 0.0
            return _Entered(np.array([[mean, onward.max()]]), np.array([total, 0.0]))
        return _Entered(onward, weights)

    def from_sites(self, to_gates: Floats, progress: Progress) -> tuple[Floats, Floats]:
        """Σ Y·g and the greatest g over this area, for nearby sites at these distances.

        From all of these sites, most points are reached by one same gate, or by one of two. Only
        the rest are compared site by site.
        """
        best = (self.onward + to_gates.mean(axis=0)[:, None]).argmin(axis=0)
        parts = []
        for gate in np.flatnonzero(np.bincount(best)):
            points = np.flatnonzero(best == gate)
            onward, weights = self.onward[:, points], self.weights[points]
            least_detour = (to_gates - to_gates[:, [gate]]).min(axis=0)
            rivals = onward + least_detour[:, None] < onward[gate] - 1e-9
            count = rivals.sum(axis=0)
            if (settled := count == 0).any():
                to_gate, beyond, held = to_gates[:, gate], onward[gate, settled], weights[settled]
                parts.append((to_gate * held.sum() + (beyond * held).sum(), to_gate + beyond.max()))
            for rival in np.flatnonzero(rivals.any(axis=1)):
                two, some = [gate, rival], np.flatnonzero(rivals[rival] & (count == 1))
                parts.append(_by_either(to_gates[:, two], onward[:, some][two], weights[some]))
            contested, step = np.flatnonzero(count > 1), _BLOCK_VALUES // len(to_gates) + 1
            for start in range(0, len(contested), step):
                progress.check()
                some = contested[start : start + step]
                distances = to_gates[:, [gate]] + onward[gate, some]
                for rival in np.flatnonzero(rivals[:, some].any(axis=1)):
                    np.minimum(distances, to_gates[:, [rival]] + onward[rival, some], out=distances)
                parts.append((np.einsum("sp,p", distances, weights[some]), distances.max(axis=1)))
        sums, farthest = zip(*parts)
        return np.sum(sums, axis=0), np.max(farthest, axis=0)


def _by_either(to_gates: Floats, onward: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The same for two gates. Sorted by which gate they favour, the points split at one place."""
    order = np.argsort(onward[0] - onward[1])
    onward, weights = onward[:, order], weights[order]
    split = np.searchsorted(onward[0] - onward[1], to_gates[:, 1] - to_gates[:, 0])
    sums, farthest = np.zeros(len(split)), np.zeros(len(split))
    for gate, way, taken in ((0, 1, split), (1, -1, len(weights) - split)):
        beyond, held = np.append(0, onward[gate, ::way]), np.append(0, weights[::way])
        sums += to_gates[:, gate] * held.cumsum()[taken] + (beyond * held).cumsum()[taken]
        longest = to_gates[:, gate] + np.maximum.accumulate(beyond)[taken]
        farthest = np.maximum(farthest, longest * (taken > 0))
    return sums, farthest
