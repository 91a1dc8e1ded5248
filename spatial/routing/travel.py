"""The sources of travel time. Each joins points, then measures from sites to targets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ...common.arrays import Floats, Ints, Objects
from ...common.progress import Progress
from ..network import Network
from ..streets.segments import firsts
from .exits import EXIT_METERS, Exits
from .joining import Joiner, Places
from .router import Router
from .routes import routes_from

FromMeters = Callable[[Floats], Floats]
"""Turns a whole trip's distance into its time, or into another unit of length."""

ToMedians = Callable[[Floats], Callable[[Floats], Floats]]
"""Given where trips end, what turns their minutes at street speeds into those of real engines."""

_MINUTES_A_METER = 1e-8
"""A surcharge too small to change a route. What it adds to a trip gives the trip's length."""


class Streets:
    """A network made ready for routing. What is prepared once serves every later question."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def joiner(self) -> Joiner:
        return Joiner(self.network)

    @cached_property
    def fastest(self) -> Router:
        return Router(self.network, self.network.min_fwd, self.network.min_back)

    @cached_property
    def shortest(self) -> Router:
        minutes = (self.network.min_fwd, self.network.min_back)
        meters = (np.where(np.isfinite(way), self.network.meters, np.inf) for way in minutes)
        return Router(self.network, *meters)

    @cached_property
    def surcharged(self) -> Router:
        extra = self.network.meters * _MINUTES_A_METER
        return Router(self.network, self.network.min_fwd + extra, self.network.min_back + extra)


@dataclass(frozen=True, eq=False)
class StreetTravel:
    streets: Streets
    access_speed: float = 15.0
    """km/h between a point and its street. 0 leaves that leg out."""
    max_snap: float = 500.0
    speed_factor: float = 1.0
    from_meters: FromMeters | None = None
    """With it, trips take the shortest route and not the fastest."""
    exit_reach: float = 0.0
    """A site is left by any street within so many metres, and not only by the nearest."""
    to_medians: ToMedians | None = None

    @property
    def router(self) -> Router:
        return self.streets.fastest if self.from_meters is None else self.streets.shortest

    def join(self, xy: Floats, *, zones: Objects | None = None, leaving: bool = False) -> Places:
        return self.streets.joiner.join(xy, self.max_snap, zones=zones, leaving=leaving)

    def minutes(
        self, sites: Places, targets: Places, progress: Progress, *, part: bool = False
    ) -> Floats:
        """Targets × sites; inf where there is no route. For a ``part``, see ``Router.matrix``."""
        costs = self.router.matrix(self.exits(sites), targets, progress, part=part)
        times = self._finished(costs, self._legs(targets)[:, None], self._legs(sites))
        return times if self.to_medians is None else self.to_medians(targets.xy)(times)

    def columns(self, sites: Places, targets: Places, progress: Progress) -> Iterator[Floats]:
        """The columns of ``minutes``, one at a time."""
        legs, found = self._legs(targets), self.router.columns(self.exits(sites), targets, progress)
        medians = np.asarray if self.to_medians is None else self.to_medians(targets.xy)
        for leg, costs in zip(self._legs(sites), found):
            yield medians(self._finished(costs, legs, leg))

    def meters(self, sites: Places, targets: Places, progress: Progress) -> Floats:
        """The length of the routes that ``minutes`` times."""
        exits = self.exits(sites)
        if self.from_meters is not None:
            meters = self.router.matrix(exits, targets, progress)
        else:
            longer = replace(
                exits,
                costs=exits.costs
                + self._further(exits.site, exits.spots, sites) * _MINUTES_A_METER,
            )
            meters = self.streets.surcharged.matrix(
                longer, targets, progress.part(0, 0.6), exact=True
            )
            plain = self.router.matrix(exits, targets, progress.part(0.6, 1), exact=True)
            np.subtract(meters, plain, out=meters, where=np.isfinite(plain))
            meters /= _MINUTES_A_METER
            np.round(meters, 2, out=meters)
        meters += self._legs(targets)[:, None]
        meters += self._legs(sites)
        return meters

    def routes(self, site: Places, targets: Places) -> Objects:
        """Lines from one site to each target. None where there is no route."""
        return routes_from(self.router, self.exits(site).of(0), targets)

    def exits(self, sites: Places) -> Exits:
        # Even without a reach, a site beside a one-way apron may also use the next street.
        free = self.streets.joiner.beside_aprons(sites) | bool(self.exit_reach)
        if not free.any():
            return Exits.own(sites)
        site, spots = self.streets.joiner.around(sites, self.exit_reach or EXIT_METERS)
        kept = free[site] | firsts(site)
        site, spots = site[kept], spots.take(kept)
        # The router's minutes are those before the factor on street speeds.
        scale = self._leg_minutes * self.speed_factor if self.from_meters is None else 1.0
        return Exits(site, spots, self._further(site, spots, sites) * scale)

    def _further(self, site: Ints, spots: Places, sites: Places) -> Floats:
        """The metres by which the leg to each spot is longer than its site's own."""
        return np.maximum(self._legs(spots) - self._legs(sites)[site], 0)

    @property
    def _leg_minutes(self) -> float:
        """For each metre between a point and its street."""
        return 0.06 / self.access_speed if self.access_speed > 0 else 0.0

    def _legs(self, places: Places) -> Floats:
        return np.where(places.joined & (self.access_speed > 0), places.offset, 0.0)

    def _finished(self, costs: Floats, arriving: Floats, leaving: Floats) -> Floats:
        """Add the access legs, given in metres, to a router's costs, in place."""
        scale = 1.0
        if self.from_meters is None:
            scale = self._leg_minutes
            if self.speed_factor != 1:
                costs /= self.speed_factor
        costs += (arriving * scale).astype(costs.dtype)
        costs += np.asarray(leaving * scale, dtype=costs.dtype)
        return costs if self.from_meters is None else self.from_meters(costs)


@dataclass(frozen=True, eq=False)
class DirectTravel:
    """Estimates with no streets: right-angle distance, or the straight line times a factor."""

    from_meters: FromMeters
    factor: float = 1.15
    right_angle: bool = False
    grid_degrees: float = 0.0
    """How far the street grid is turned clockwise from the frame's north."""

    def join(self, xy: Floats, *, zones: Objects | None = None, leaving: bool = False) -> Places:
        placed = np.isfinite(xy).all(axis=1)
        return Places(xy, placed - 1, np.zeros(len(xy)), np.where(placed, 0.0, np.nan))

    def minutes(
        self, sites: Places, targets: Places, progress: Progress, *, part: bool = False
    ) -> Floats:
        return self.from_meters(self.meters(sites, targets, progress))

    def meters(self, sites: Places, targets: Places, progress: Progress) -> Floats:
        progress.check()
        if self.right_angle:
            meters = cdist(targets.xy @ self._turn, sites.xy @ self._turn, "cityblock")
        else:
            meters = cdist(targets.xy, sites.xy)
            meters *= self.factor
        meters[~targets.joined] = np.inf
        meters[:, ~sites.joined] = np.inf
        return meters

    def routes(self, site: Places, targets: Places) -> Objects:
        routes, placed = np.full(len(targets), None), targets.joined & site.joined[0]
        ends = targets.xy[placed]
        corners = [np.broadcast_to(site.xy[0], ends.shape), ends]
        if self.right_angle:
            first_leg = ((ends - site.xy[0]) @ self._turn * [1, 0]) @ self._turn.T
            corners.insert(1, site.xy[0] + first_leg)
        routes[placed] = shapely.linestrings(np.stack(corners, axis=1))
        return routes

    @property
    def _turn(self) -> Floats:
        angle = np.radians(self.grid_degrees)
        return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
