"""When help comes to each zone, as a mixture over the stations that may have to bring it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from ...common.arrays import Floats, Ints
from ..due import DueOrder, weighted_mean
from .absence import Absence, first_in
from .spread import Spread

DEPTH = 4
"""The stations that may stand in for one another. All are out for about one call in 10,000."""

WAIT = 10.0
"""Minutes for which a station that is out stays out. No call waits longer for one further away."""

_BINS = 2000


@dataclass(frozen=True, eq=False)
class Forecast:
    spread: Spread
    medians: Floats
    """Zones × ranks, of the trip from each station."""
    shares: Floats
    """Zones × ranks: the chance that the arrival takes that trip's time. Otherwise it waits."""
    at_home: Floats
    """The median when every station is in; inf where the arrival never happens."""

    def take(self, zones: Ints) -> Forecast:
        return Forecast(self.spread, self.medians[zones], self.shares[zones], self.at_home[zones])

    def chance(self, limits: Floats | float) -> Floats:
        """That each zone is reached within its limit."""
        limit = np.broadcast_to(limits, len(self.at_home))
        trips = self.spread.chance(self.medians, limit[:, None])
        if not (limit > WAIT).any():
            return (self.shares * trips).sum(axis=1)
        waited = self.spread.chance(self.at_home, limit - WAIT)
        return waited + (self.shares * np.maximum(trips - waited[:, None], 0)).sum(axis=1)

    @cached_property
    def minutes(self) -> Floats:
        """Each zone's mean; inf where it is never reached."""
        reached = np.isfinite(self.at_home)
        trips = self.used * self.spread.mean(np.where(self.used > 0, self.medians, 0))
        waited = WAIT + self.spread.mean(np.where(reached, self.at_home, 0))
        return np.where(reached, trips.sum(axis=1) + self.waits * waited, np.inf)

    def mean(self, weights: Floats) -> float:
        """Over reached demand."""
        return weighted_mean(self.minutes, weights)

    def percentile(self, weights: Floats, share: float = 0.9) -> float:
        """The time within which this share of the reached demand is reached."""
        weights = np.where(np.isfinite(self.at_home), weights, 0)
        if not weights.any():
            return np.nan
        within, wanted = self._cumulative(weights), min(share, 1 - 1e-9)
        longest = self.at_home[weights > 0].max() + WAIT + self.spread.longest + 1
        return float(optimize.brentq(lambda limit: within(limit) - wanted, 0, longest, xtol=1e-5))

    def reached_within(self, weights: Floats, limits: Floats) -> Floats:
        """The share of all the demand, for each of some limits."""
        return np.array(list(map(self._cumulative(weights), limits)))

    def _cumulative(self, weights: Floats) -> Callable[[float], float]:
        weights = weights * np.isfinite(self.at_home) / weights.sum()
        trips, of_trips = _binned(self.medians, self.used * weights[:, None])
        homes, of_waits = _binned(self.at_home, self.waits * weights)
        chance = self.spread.chance
        return lambda limit: float(
            of_trips @ chance(trips, limit) + of_waits @ chance(homes, limit - WAIT)
        )

    @cached_property
    def used(self) -> Floats:
        """The shares, less those of trips that are slower than waiting."""
        return np.where(self.medians < self.at_home[:, None] + WAIT, self.shares, 0)

    @cached_property
    def waits(self) -> Floats:
        return np.maximum(1 - self.used.sum(axis=1), 0)


def _binned(medians: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Nearly equal medians as one, at their mean."""
    medians, weights = medians[weights > 0], weights[weights > 0]
    if len(medians) <= _BINS:
        return medians, weights
    scaled = np.log1p(medians)
    bins = (scaled * (_BINS / max(scaled.max(), 1))).astype(int)
    total = np.bincount(bins, weights).astype(float)
    return np.bincount(bins, weights * medians)[total > 0] / total[total > 0], total[total > 0]


def first_unit(spread: Spread, medians: Floats, out: Floats) -> Forecast:
    """``medians`` and ``out`` are zones × ranks, for the stations in their due order."""
    medians = medians[:, :DEPTH]
    shares = first_in(np.where(np.isfinite(medians), out[:, :DEPTH], 1.0))
    return Forecast(spread, medians, shares, medians[:, 0])


def assembly(spread: Spread, times: Floats, out: Floats, brings: Ints, needed: int) -> Forecast:
    """The arrival that makes up ``needed``, where station j is out ``out[j]`` and ``brings[j]``.

    It takes the time of the last station that is needed. In San Francisco's records, all of four
    units are in time as often as the slowest is: a bad day is bad for all.
    """
    useful = np.flatnonzero(brings > 0)
    if brings.sum() < needed:
        never = np.full((len(times), 1), np.inf)
        return Forecast(spread, never, np.zeros(never.shape), never[:, 0])
    most = int(np.searchsorted(np.cumsum(np.sort(brings[useful])), needed)) + 1
    order = useful[np.argsort(times[:, useful], axis=1, kind="stable")[:, : 2 * most + DEPTH - 2]]
    medians = np.take_along_axis(times, order, axis=1).astype(float)
    comes = np.where(np.isfinite(medians), 1 - out[order], 0.0)
    lacking = np.zeros((len(times), needed + 1))  # the chance that so many are still needed
    lacking[:, needed], shares = 1, np.zeros(order.shape)
    for rank in range(order.shape[1]):
        for size in np.unique(brings[useful]):
            rows = np.flatnonzero(brings[order[:, rank]] == size)
            moved = lacking[rows] * comes[rows, rank, None]
            shares[rows, rank] = moved[:, 1 : size + 1].sum(axis=1)
            lacking[rows] -= moved
            lacking[rows, 1 : max(needed + 1 - size, 1)] += moved[:, size + 1 :]
    last = (np.cumsum(brings[order], axis=1) >= needed).argmax(axis=1)
    return Forecast(spread, medians, shares, medians[np.arange(len(times)), last])


@dataclass(frozen=True, eq=False)
class Odds:
    """What turns median times into chances."""

    spread: Spread
    absence: Absence
    loads: Floats | None = None
    """Each zone's busy hours an hour, where they are known. Its first-due station bears them."""

    @property
    def steady(self) -> bool:
        """Whether stations are out equally often in every plan."""
        return self.loads is None or not self.absence.strain

    def among(self, zones: Ints, parts: Floats) -> Odds:
        """For rows that each stand for a part of a zone."""
        return self if self.loads is None else replace(self, loads=self.loads[zones] * parts)

    def out(self, first: Ints, stations: int) -> Floats:
        """How often each station is out, given each zone's first-due station (or -1)."""
        loads = np.zeros(stations + 1)
        if self.loads is not None:
            loads = np.bincount(first + 1, self.loads, stations + 1).astype(float)
        return self.absence.out(loads[1:])

    def first_unit(self, order: DueOrder, stations: int) -> Forecast:
        """``order`` is to ``DEPTH``, and its sites are below ``stations``."""
        out = np.append(self.out(order.sites[:, 0], stations), 1.0)
        return first_unit(self.spread, order.minutes, out[order.sites])
