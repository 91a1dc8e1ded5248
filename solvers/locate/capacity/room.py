"""A problem with capacities: who may serve whom, and what is minimised in turn.

    Σ_j Y_ij = 1,   Σ_i W_i Y_ij ≤ capacity_j x_j,   Y_ij ≤ x_j

Only first-due work counts against a capacity. Later units come from the nearest other stations.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ....common.arrays import Bools, Floats, Ints
from ....common.errors import ImpossibleError
from ....common.text import tr
from ...due import NOBODY, DueOrder, ranked_after, within
from ...plan import Shares
from ..median.model import Loss
from ..request import Request
from ..rules import Rules, marked

SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Stage:
    """Σ weight × chance × the loss of that unit's time."""

    loss: Loss
    chances: Floats
    """Ranks × all zones."""

    @classmethod
    def first(cls, request: Request, loss: Loss) -> Stage:
        return cls(loss, np.ones((1, len(request.weights))))

    @classmethod
    def late(cls, request: Request, limits: Floats) -> Stage:
        return cls.first(request, lambda times, zones: 1.0 - within(times, limits[zones]))


def absent(times: Floats, _: Ints) -> Floats:
    return np.isinf(times).astype(float)


def arrived(times: Floats, _: Ints) -> Floats:
    return np.where(np.isfinite(times), times, 0.0)


@dataclass(frozen=True, eq=False)
class Served:
    """A plan with its shares, whose zones are places in ``Room.zones``."""

    sites: Ints
    shares: Shares

    def of(self, sites: Ints, nobody: int) -> Served:
        """From a problem among these sites, in the numbers of the whole."""
        shares = replace(self.shares, site=np.append(sites, nobody)[self.shares.site])
        return Served(sites[self.sites], shares)


@dataclass(frozen=True, eq=False)
class Room:
    """One more site stands for nobody. What it takes gets no unit at all."""

    request: Request
    capacities: Floats
    whole_zones: bool
    zones: Ints
    """Those with weight and a route. The others go to their nearest station."""
    stages: Sequence[Stage]
    """The last is the time, and the others lose at most 1."""
    may_leave: bool = False
    """Whether weight may go unserved."""
    limits: Floats | None = None
    """Trips beyond them are not made."""
    deadlines: Floats | None = None
    """Behind a first unit that is beyond them, later units count as absent."""

    @classmethod
    def of(
        cls, request: Request, capacities: ArrayLike, whole_zones: bool, stages: Sequence[Stage]
    ) -> Room:
        zones = np.flatnonzero(request.routed & (request.weights > 0))
        room = request.per_site(capacities, tr("capacity"), endless=True)
        return cls(
            request, np.minimum(room, request.weights[zones].sum()), whole_zones, zones, stages
        )

    @classmethod
    def for_cover(
        cls, request: Request, capacities: ArrayLike, whole_zones: bool, uncovered: Stage
    ) -> Room:
        """The least uncovered, then the least unserved, then the least time."""
        stages = [uncovered, Stage.first(request, absent), Stage.first(request, arrived)]
        return replace(cls.of(request, capacities, whole_zones, stages), may_leave=True)

    def among(self, sites: Ints) -> Room:
        if len(sites) == self.nobody:
            return self
        return replace(self, request=self.request.among(sites), capacities=self.capacities[sites])

    @property
    def nobody(self) -> int:
        return len(self.capacities)

    @property
    def depth(self) -> int:
        return max(len(stage.chances) for stage in self.stages)

    @cached_property
    def weights(self) -> Floats:
        return self.request.weights[self.zones]

    def times(self, sites: Ints) -> Floats:
        """``zones`` × these sites."""
        times = self.request.times[sites].T[self.zones].astype(float)
        if self.limits is not None:
            times[~within(times, self.limits[self.zones, None])] = np.inf
        return times

    def carries(self, sites: Ints) -> bool:
        return self.may_leave or bool(
            self.capacities[sites].sum() >= self.weights.sum() * (1 - 1e-12)
        )

    def check(self, rules: Rules) -> None:
        """Refuse what plainly cannot serve everyone."""
        largest = np.lexsort((-self.capacities, ~rules.required))
        count = rules.count or len(largest)
        total, running = self.weights.sum(), np.cumsum(self.capacities[largest])
        if not self.carries(largest[:count]):
            cure = tr("Raise the capacities, and check that they are in the unit of the weights.")
            if self.carries(largest):
                fewest = int(np.searchsorted(running, total * (1 - 1e-12))) + 1
                cure = tr("Ask for at least {count} stations.").format(count=fewest) + " " + cure
            raise ImpossibleError(
                tr(
                    "{count} {count:station|stations} can serve a weight of at most {room:,.6g}, "
                    "and the zones weigh {total:,.6g}. {cure}"
                ).format(count=count, room=running[count - 1], total=total, cure=cure)
            )
        routes = self.request.times.routes
        large = self.whole_zones & (self.weights > self.capacities.min())
        heavy = [
            zone
            for zone, weight in zip(self.zones[large], self.weights[large])
            if self.capacities[routes.of_zones(zone)].max() < weight
        ]
        if heavy:
            raise ImpossibleError(
                tr(
                    "These zones weigh more than any station that could serve them can take: "
                    "{zones}. Let zones be split, or raise the capacities."
                ).format(
                    zones=self.request.zone_names(
                        marked(np.array(heavy), len(self.request.weights))
                    )
                )
            )

    def nearest(self, sites: Ints) -> Served:
        times, zones = self.times(sites), np.arange(len(self.zones))
        first = np.where(np.isfinite(times.min(axis=1)), sites[times.argmin(axis=1)], self.nobody)
        return Served(np.sort(sites), Shares(zones, first, np.ones(len(zones))))

    def order(self, served: Served, depth: int) -> DueOrder:
        """A row for each share. Its sites are places in the plan."""
        shares, count = served.shares, len(served.sites)
        place = np.where(
            shares.site == self.nobody, NOBODY, np.searchsorted(served.sites, shares.site)
        )
        order = ranked_after(self.times(served.sites), range(count), shares.zone, place, depth)
        alone = self.unbacked(order.minutes[:, 0], self.zones[shares.zone])
        order.sites[alone, 1:], order.minutes[alone, 1:] = -1, np.inf
        return order

    def unbacked(self, times: Floats, zones: Ints) -> Bools:
        """Whether later units count for nothing behind first units with these times."""
        return ~within(times, np.inf if self.deadlines is None else self.deadlines[zones])

    def values(self, served: Served) -> list[float]:
        """Of the stages."""
        minutes, zone = self.order(served, self.depth).minutes, self.zones[served.shares.zone]
        carried = self.request.weights[zone] * served.shares.share
        return [
            sum(
                float(carried * chance[zone] @ stage.loss(minutes[:, rank], zone))
                for rank, chance in enumerate(stage.chances)
            )
            for stage in self.stages
        ]

    def rounded(self, weight: float) -> float:
        """So that plans are not told apart by the engine's tolerance."""
        step = 1e-8 * float(self.weights.sum()) or 1.0
        return round(weight / step) * step

    def holds(self, served: Served) -> bool:
        shares, zones = served.shares, len(self.zones)
        real: Bools = shares.site != self.nobody
        loads = np.bincount(shares.site, shares.share * self.weights[shares.zone], self.nobody + 1)
        return bool(
            np.isin(shares.site[real], served.sites).all()
            and (self.may_leave or real.all())
            and np.isfinite(self.order(served, 1).minutes[real]).all()
            and np.allclose(np.bincount(shares.zone, shares.share, zones), 1)
            and (not self.whole_zones or len(shares.zone) == zones)
            and np.all(loads[:-1] <= self.capacities * (1 + SLACK))
        )

    def for_all_zones(self, served: Served) -> Shares:
        request, shares = self.request, served.shares
        times, real = request.times[served.sites], shares.site != self.nobody
        rest = np.flatnonzero(np.isfinite(times.min(axis=0)) & (request.weights == 0))
        zone = np.append(self.zones[shares.zone[real]], rest)
        site = np.append(shares.site[real], served.sites[times[:, rest].argmin(axis=0)])
        order, share = np.lexsort((site, zone)), np.append(shares.share[real], np.ones(len(rest)))
        left = np.bincount(
            self.zones[shares.zone[~real]], shares.share[~real], len(request.weights)
        )
        left = left * np.isfinite(times.min(axis=0))
        return Shares(zone[order], site[order], share[order], left if left.any() else None)
