"""What "balanced" means, and a balancing problem in the form that the methods share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import names, tr
from .transport import Flow, transport

SLACK = 1e-9
"""Relative. A load that misses its band by rounding alone is within it."""


@dataclass(frozen=True, eq=False)
class Balance:
    """Each station carries an equal share of the weight, give or take ``tolerance`` of it.

    A station whose capacity is less than that share is due its capacity instead, and the others
    share the rest equally. No station ever exceeds its capacity.
    """

    tolerance: float = 0.0
    """0.1 allows from 90% to 110% of the share."""
    whole_zones: bool = False
    capacities: Floats | None = None
    """For each site, in the units of the weights; inf for no limit."""

    def checked_capacities(self, labels: Sequence[str]) -> Floats:
        if not 0 <= self.tolerance < np.inf:
            raise InputError(tr("The tolerance must be a number of 0 or more."))
        if self.capacities is None:
            return np.full(len(labels), np.inf)
        capacities = np.asarray(self.capacities, dtype=float)
        if capacities.shape != (len(labels),):
            raise InputError(tr("Give one capacity for each site."))
        if not (capacities > 0).all():
            raise InputError(
                tr(
                    "The capacity of {sites} is not above 0. Correct it, leave it empty for no "
                    "limit, or exclude the site."
                ).format(sites=names(labels[site] for site in np.flatnonzero(~(capacities > 0))))
            )
        return capacities


def equal_share(total: float, capacities: Floats) -> float:
    """The level L at which Σ min(L, capacity) is the total."""
    if capacities.sum() < total * (1 - SLACK):
        raise ImpossibleError(
            tr(
                "The stations cannot carry this load: their capacities add up to {room:,.6g}, and "
                "the weight of their zones to {total:,.6g}. Raise the capacities or add a station. "
                "Check that capacity and weight are in the same unit."
            ).format(room=capacities.sum(), total=total)
        )
    ordered = np.sort(np.minimum(capacities, total))
    levels = (total - (np.cumsum(ordered) - ordered)) / np.arange(len(ordered), 0, -1)
    return float(levels.max())


@dataclass(frozen=True, eq=False)
class Problem:
    """The zones that have weight and can be reached, and the sites that may serve them."""

    times: Floats
    """Zones × sites. A pair with no route has the time ``barred``."""
    barred: float
    """More than any chain of hand-overs can cost, so it is used only where nothing else will do."""
    weights: Floats
    share: float
    capacities: Floats
    tolerance: float

    @classmethod
    def of(
        cls,
        times: Floats,
        weights: Floats,
        share: float,
        capacities: Floats,
        tolerance: float,
        stations: int,
    ) -> Problem:
        finite = np.isfinite(times)
        barred = (float(times.max(where=finite, initial=0)) + 1) * (stations + 1)
        times = times.astype(float)
        times[~finite] = barred
        return cls(times, barred, weights, share, capacities, tolerance)

    @cached_property
    def due(self) -> Floats:
        return np.minimum(self.share, self.capacities)

    @cached_property
    def low(self) -> Floats:
        return self.due * max(1 - self.tolerance, 0)

    @cached_property
    def high(self) -> Floats:
        most = min(self.share * (1 + self.tolerance), self.weights.sum())
        return np.minimum(most, self.capacities)

    def only(self, sites: Sequence[int] | Ints) -> Problem:
        columns = list(sites)
        return replace(self, times=self.times[:, columns], capacities=self.capacities[columns])

    def split(self, progress: Progress, prices: Floats | None = None) -> Flow:
        """The best districts with every site open and zones free to split."""
        return transport(self.times, self.weights, self.low, self.high, progress, prices)

    def stranded(self, flow: Flow) -> Bools:
        """The pieces of a flow that go to a station with no route."""
        return self.times[flow.zone, flow.station] >= self.barred

    def holds(self, loads: Floats) -> bool:
        slack = SLACK * self.weights.sum()
        return bool(((loads >= self.low - slack) & (loads <= self.high + slack)).all())

    def tolerance_for(self, loads: Floats) -> float:
        """The least tolerance that allows these loads."""
        return float(max((1 - loads / self.due).max(), loads.max() / self.share - 1, 0))
