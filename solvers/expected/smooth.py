"""Smooth differences by place and by hour: values on a grid, with straight lines between."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...common.arrays import Floats

PERIODS = 8
"""The day has a value at every third hour, from midnight."""

_MOST_CELLS, _LEAST_METERS, _MARGIN = 48, 400.0, 3


@dataclass(frozen=True, eq=False)
class Grid:
    """The logarithm of a factor on trips, by where they end. It fades to 0 at the edges."""

    corner: tuple[float, float]
    """The south-western node, in metres."""
    spacing: float
    values: Floats
    """Rows from south to north."""

    @staticmethod
    def around(xy: Floats) -> Grid:
        low, high = np.quantile(xy, [0.001, 0.999], axis=0)
        spacing = max(float((high - low).max()) / _MOST_CELLS, _LEAST_METERS)
        columns, rows = np.ceil((high - low) / spacing).astype(int) + 1 + 2 * _MARGIN
        x, y = low - _MARGIN * spacing
        return Grid((float(x), float(y)), spacing, np.zeros((rows, columns)))

    def weights(self, xy: Floats) -> sparse.csr_matrix:
        """Points × nodes. A node beyond the grid counts as 0."""
        rows, columns = self.values.shape
        place = np.nan_to_num((xy - self.corner) / self.spacing, nan=-2).clip(-2, rows + columns)
        node = np.floor(place).astype(int)[:, None, :] + [[0, 0], [1, 0], [0, 1], [1, 1]]
        share = (1 - np.abs(place[:, None, :] - node)).prod(axis=2)
        inside = ((node >= 0) & (node < (columns, rows))).all(axis=2)
        index = (node[..., 1] * columns + node[..., 0]) * inside
        starts = np.arange(len(xy) + 1) * 4
        return sparse.csr_matrix(
            ((share * inside).ravel(), index.ravel(), starts), shape=(len(xy), self.values.size)
        )

    def factors(self, xy: Floats) -> Floats:
        return np.exp(self.weights(xy) @ self.values.ravel())

    def roughness(self) -> sparse.csr_matrix:
        """The penalty on steps between nodes, and on size, so that a value fades in a few cells."""
        down, across = (sparse.diags([-1, 2, -1], [-1, 0, 1], (n, n)) for n in self.values.shape)
        return (sparse.kronsum(across, down) + 0.2 * sparse.identity(self.values.size)).tocsr()


def hour_weights(hours: Floats) -> sparse.csr_matrix:
    """Moments × periods. An hour that is not known belongs to none."""
    apart = np.abs(
        (hours[:, None] * PERIODS / 24 - np.arange(PERIODS) + PERIODS / 2) % PERIODS - PERIODS / 2
    )
    return sparse.csr_matrix(np.nan_to_num(np.maximum(1 - apart, 0)))


def hour_roughness() -> sparse.csr_matrix:
    step = np.eye(PERIODS) - np.roll(np.eye(PERIODS), 1, axis=1)
    return sparse.csr_matrix(step.T @ step + 0.2 * np.eye(PERIODS))
