"""The median of a trip: its pace, and the differences by place and hour that runs support."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ...common.arrays import Floats, Ints
from .model import Pace, ResponseModel
from .smooth import PERIODS, Grid, hour_roughness, hour_weights
from .spread import Spread

LEAST_START = 0.05

_DOUBT = np.array([0.4, 0.2])
"""How far a department's start-up (minutes) and factor are expected to lie from the typical."""
_WIDTHS = (0.0, 0.02, 0.04, 0.08, 0.16)
"""The sizes of smooth differences that are tried, as about the logarithm of a factor."""
_SOFT = 0.25
"""Of the spread's scale. Errors beyond this count by their sign alone, which finds the median."""
_CHANCE_GAIN = 4.0
"""In variances. A difference that lowers the held-back error by less is not supported."""

Widths = tuple[float, float]
"""By place and by hour. 0 leaves a difference out."""


@dataclass(frozen=True, eq=False)
class Trips:
    """A run appears once for each station whose time it may have taken, with that chance."""

    run: Ints
    minutes: Floats
    street: Floats
    turnout: Floats
    weights: Floats


class Regression:
    """minutes = turnout + (start + factor × street) × place × hour, at the median.

    It is penalised, and solved by Fisher scoring on a softened absolute error. Its values are the
    start-up, the factor, the nodes of the grid and the periods of the day.
    """

    def __init__(
        self, xy: Floats, hours: Floats, days: Ints, usual: Pace, least_factor: float
    ) -> None:
        self._grid, self._periods = Grid.around(xy), hour_weights(hours)
        self._smooth = sparse.hstack([self._grid.weights(xy), self._periods], "csr")
        self._rough = (self._grid.roughness(), hour_roughness())
        self._odd = np.unique(days, return_inverse=True)[1] % 2 == 1
        self._usual = np.r_[usual.start, usual.factor, np.zeros(self._smooth.shape[1])]
        self._least = np.array([LEAST_START, least_factor])
        self._values, self._widths = self._usual.copy(), (0.0, 0.0)

    def settle(self, trips: Trips, spread: Spread, *, choose: bool) -> None:
        """With ``choose``, first find out which differences the runs support."""
        smooth = self._smooth[trips.run]
        if choose:
            self._widths = self._supported(*self._linear(trips, smooth, spread), trips)
        for _ in range(100):
            slopes, errors = self._linear(trips, smooth, spread)
            before, self._values = (
                self._values,
                self._solved(slopes.T @ slopes, slopes.T @ errors, self._widths),
            )
            # It is done once a step moves the fit by a small part of its noise.
            if np.square(slopes @ (self._values - before)).sum() < 0.01 + 1e-4 * len(errors):
                return

    def applied_to(self, model: ResponseModel, trips: Trips) -> ResponseModel:
        """Its pace is that of the whole day, so the periods average 1 over the runs."""
        by_hour = self._values[-PERIODS:]
        level = float(np.exp(np.mean(self._periods @ by_hour)))
        start, factor = np.maximum(self._values[:2] * level, self._least).tolist()
        order = np.argsort(trips.street)
        seen = np.cumsum(trips.weights[order])
        reach = float(trips.street[order][np.searchsorted(seen, 0.99 * seen[-1])])
        nodes = self._values[2:-PERIODS].reshape(self._grid.values.shape)
        return replace(
            model,
            pace=Pace(start, factor, reach),
            places=replace(self._grid, values=nodes) if self._widths[0] else None,
            hours=tuple((np.exp(by_hour) / level).tolist()) if self._widths[1] else (),
        )

    def _supported(self, slopes: sparse.csr_matrix, errors: Floats, trips: Trips) -> Widths:
        """The widths with which each half of the days best predicts the other."""
        odd = self._odd[trips.run]
        halves = [(slopes[half], errors[half]) for half in (odd, ~odd)]
        equations = [(part.T @ part, part.T @ wrong) for part, wrong in halves]

        def error(widths: Widths) -> float:
            steps = (self._solved(*other, widths) - self._values for other in equations[::-1])
            left = (wrong - part @ step for (part, wrong), step in zip(halves, steps))
            return sum(each @ each for each in left) + _CHANCE_GAIN * np.count_nonzero(widths)

        hour = min(_WIDTHS, key=lambda width: error((0.0, width)))
        return min(_WIDTHS, key=lambda width: error((width, hour))), hour

    def _linear(
        self, trips: Trips, smooth: sparse.csr_matrix, spread: Spread
    ) -> tuple[sparse.csr_matrix, Floats]:
        """Slopes, and errors of variance near 1, whose least squares is the next step."""
        factor = np.exp(smooth @ self._values[2:])
        trip = (self._values[0] + self._values[1] * trips.street) * factor
        size = (
            (trip + trips.turnout + spread.cushion) * (spread.early.scale + spread.late.scale) / 2
        )
        errors = (trips.minutes - trip - trips.turnout) / size
        # Twice the density of the errors at 0, with ten more runs as the spread would have them.
        near = (trips.weights @ (np.abs(errors) < _SOFT) + 7.5 * _SOFT) / (trips.weights.sum() + 10)
        root = np.sqrt(trips.weights)
        scale = root * max(near / _SOFT, 0.75) / size
        pace = sparse.csr_matrix(np.c_[factor * scale, trips.street * factor * scale])
        slopes = sparse.hstack([pace, sparse.diags(trip * scale) @ smooth], "csr")
        return slopes, root * np.clip(errors / _SOFT, -1, 1)

    def _solved(self, normal: sparse.csr_matrix, right: Floats, widths: Widths) -> Floats:
        blocks = [rough / (width or 1) ** 2 for rough, width in zip(self._rough, widths)]
        penalty = sparse.block_diag([sparse.diags(_DOUBT**-2), *blocks], "csr")
        whole, right = (
            (normal + penalty).tocsr(),
            right + normal @ self._values + penalty @ self._usual,
        )
        free = np.repeat(
            [True, *map(bool, widths)], [2, *(rough.shape[0] for rough in self._rough)]
        )
        values = np.zeros(len(free))
        while free.any():
            values[free] = 0
            known = (right - whole @ values)[free]
            values[free] = spsolve(whole[free][:, free].tocsc(), known, "MMD_AT_PLUS_A")
            low = np.flatnonzero(values[:2] < self._least)
            if not len(low):
                break
            values[low], free[low] = self._least[low], False
        return values
