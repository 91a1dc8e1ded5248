"""A plan applied to a study: every figure and shape that the outputs and reports are drawn from."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects
from ...common.palette import STATION_COLOURS, station_colour
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.due import (
    SLACK,
    DueOrder,
    Workloads,
    due_order,
    pieces,
    plan_figures,
    plan_order,
    ranked_after,
    within,
    workloads,
)
from ...solvers.expected.forecast import DEPTH
from ...solvers.plan import Plan
from ...spatial.areas.neighbours import colouring, natural_pairs
from ...spatial.areas.surface import Surface
from ..layers.layer import Layer
from ..sense import check_stations
from ..study import Study
from .by_zone import unreached_zones
from .contiguity import Contiguity
from .expectation import Expectation, Expected
from .ground import Ground

BAND_SHARES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
"""The default bands end at these multiples of the limit."""


def default_edges(limit: float) -> list[float]:
    return [share * limit for share in BAND_SHARES] if 0 < limit < math.inf else [1, 2, 3, 4, 6, 8]


class Outcome:
    """Stations are numbered by their place in ``plan.sites``. Shapes are drawn when first asked."""

    def __init__(
        self,
        study: Study,
        plan: Plan,
        ground: Ground | None = None,
        *,
        by_streets: bool = False,
        edges: Sequence[float] | None = None,
        contiguous: bool = False,
    ) -> None:
        self.study, self.plan, self.ground = study, plan, ground
        self.sites: Ints = np.asarray(plan.sites, dtype=int)
        self._ranked = ranked = plan_order(
            study.times, plan, 2 if study.response is None else DEPTH
        )
        self.order, demand = DueOrder(ranked.sites[:, :2], ranked.minutes[:, :2]), study.demand
        self.figures = plan_figures(study.times, demand.weights, demand.limits, plan, ranked)
        self.ids: list[str] = study.sites.ids[self.sites].tolist()
        self.labels = study.sites.labels(self.sites)
        self.wanted_colours: Mapping[str, int] = {}
        """By ``keys``, those that stations have had in other plans."""
        self._edges = list(edges or default_edges(study.limit))
        # Shared-out zones are not served from the nearest station, so streets cannot draw them.
        self._on_streets = ground is not None and ground.travel is not None and plan.shares is None
        self.by_streets = self._on_streets and (by_streets or not (ground and ground.has_zones))
        self._contiguous = contiguous and ground is not None and plan.shares is None
        self.by_streets &= not self._contiguous
        self._surface: Surface | None = None
        self._districts: dict[int, Objects] = {}
        self._bands: tuple[list[float], Objects] | None = None

    @cached_property
    def keys(self) -> list[str]:
        """What tells each station from plan to plan: its own name, or else its place."""
        sites = self.study.sites
        return [
            label if sites.names is not None and sites.names[site] else repr(xy.round(-1).tolist())
            for site, label, xy in zip(self.sites, self.labels, sites.places.xy[self.sites])
        ]

    @cached_property
    def colour_places(self) -> Ints:
        """Each station's place in the palette. Those whose districts meet have different ones."""
        xy = self.study.sites.places.xy[self.sites]
        if len(xy) <= STATION_COLOURS:  # there are enough for all to differ
            meeting = np.array(np.triu_indices(len(xy), 1))
        else:
            first = self.stations()
            pairs = [natural_pairs(xy), np.array([first, self.stations(1)])]
            if self.ground is not None:
                pairs.append(first[self.ground.beside])
            meeting = np.hstack(pairs)
            meeting = meeting[:, (meeting >= 0).all(axis=0) & (meeting[0] != meeting[1])]
        wanted = np.array([self.wanted_colours.get(key, -1) for key in self.keys], dtype=int)
        return colouring(xy, meeting, wanted, STATION_COLOURS)

    @property
    def colours(self) -> list[str]:
        return [station_colour(place) for place in self.colour_places]

    @cached_property
    def contiguity(self) -> Contiguity | None:
        """None unless contiguous districts were asked for."""
        if not self._contiguous or self.ground is None:
            return None
        return Contiguity.of(self.ground, self.sites, self.stations())

    @property
    def unreached_zones(self) -> int:
        """Of the user's own zones. ``figures`` counts the parts of those that are split."""
        return unreached_zones(self.study.demand, self.order.minutes[:, 0])

    @cached_property
    def expectation(self) -> Expectation | None:
        """None where times are the best case."""
        study = self.study
        if study.response is None:
            return None
        odds, limits = study.response.odds, study.demand.limits
        return Expectation.of(study.times, self.plan, odds, limits, self._ranked)

    @cached_property
    def expected(self) -> Expected:
        """Where times are the best case, the plain figures."""
        if self.expectation is None:
            return Expected.plain(self.figures)
        return self.expectation.figures(self.study.demand.weights)

    @property
    def chances(self) -> Floats:
        """Each zone's, of help within its limit."""
        return self._in_time(1) if self.expectation is None else self.expectation.chances

    def _in_time(self, units: int) -> Floats:
        """The share of each zone whose first so many units are all within its limit."""
        limits, shares = self.study.demand.limits, self.plan.shares
        if shares is None:
            return within(self.order.minutes[:, units - 1], limits).astype(float)
        zone, first, share = pieces(shares, len(limits))
        minutes = ranked_after(self.study.times, self.plan.sites, zone, first, units).minutes
        timely = within(minutes.max(axis=1), limits[zone])
        return np.minimum(np.bincount(zone, share * timely, len(limits)), 1)

    @property
    def expected_minutes(self) -> Floats:
        return self.order.minutes[:, 0] if self.expectation is None else self.expectation.minutes

    def district_chances(self, chances: Floats, weights: Floats) -> Floats:
        """For each station, the share expected on time where it is first due."""
        stations, count = self.stations() + 1, len(self.sites)
        on_time, total = (
            np.bincount(stations, w, count + 1)[1:] for w in (weights * chances, weights)
        )
        return on_time / np.where(total > 0, total, np.nan)

    def closing_shares(self, progress: Progress) -> list[float] | None:
        """The share expected on time with each station closed alone. None for the best case."""
        study, demand, shares = self.study, self.study.demand, []
        if study.response is None:
            return None
        order = due_order(study.times, self.plan.sites, DEPTH + 1)
        for done, site in enumerate(self.plan.sites):
            progress.step(done / len(self.sites))
            ranks = np.argsort(order.sites == site, axis=1, kind="stable")[:, :DEPTH]
            left = DueOrder(
                np.take_along_axis(order.sites, ranks, 1),
                np.take_along_axis(order.minutes, ranks, 1),
            )
            chances = study.response.odds.first_unit(left, len(study.sites)).chance(demand.limits)
            shares.append(float(np.average(chances, weights=demand.weights)))
        return shares

    @property
    def backup_share(self) -> float:
        """Of all demand, that which a second station also reaches within its limit."""
        weights = self.study.demand.weights
        return float(self._in_time(2) @ weights / weights.sum()) if weights.any() else np.nan

    def loads(self, rank: int = 0) -> Workloads:
        demand = self.study.demand
        loads = workloads(self.study.times, demand.weights, self.plan, self.order, rank)
        if demand.parts is None:
            return loads
        due = self.stations(rank)
        return replace(
            loads, zones=np.array([demand.count(due == n) for n in range(len(self.sites))])
        )

    def stations(self, rank: int = 0) -> Ints:
        """Each zone's station at a due rank, or -1."""
        sites = self.order.sites[:, rank]
        return np.where(sites >= 0, np.searchsorted(self.sites, sites), -1)

    def ids_of(self, stations: Ints) -> list[str | None]:
        """None for -1."""
        ids = [*self.ids, None]
        return [ids[station] for station in stations]

    def edges(self, worst: float | None = None) -> list[float]:
        """The upper ends of the time bands, with one more if ``worst`` lies beyond them."""
        worst = self.figures.worst if worst is None else worst
        beyond = worst > self._edges[-1] * (1 + SLACK)
        return [*self._edges, float(math.ceil(worst))] if beyond else self._edges

    def districts(self, rank: int, progress: Progress) -> Objects:
        """One MultiPolygon for each station, perhaps empty, in the study's CRS."""
        ground, count = self.ground, len(self.sites)
        if ground is None:
            return np.full(count, shapely.MultiPolygon(), dtype=object)
        if rank not in self._districts:
            if self.by_streets:
                surface = self._surface_on(ground, progress)
                shapes = ground.street_districts(surface, rank, self.stations(rank) >= 0)
            else:
                drawn = self.contiguity.stations if self.contiguity and not rank else None
                shapes = ground.tiles.dissolve(
                    self.stations(rank) if drawn is None else drawn, count, progress
                )
            self._districts[rank] = shapes
        return self._districts[rank]

    def coverage(self, progress: Progress) -> tuple[list[float], Objects]:
        """The bands' upper ends, and one MultiPolygon for each band, in the study's CRS."""
        ground, edges = self.ground, self.edges()
        if ground is None:
            return edges, np.full(len(edges), shapely.MultiPolygon(), dtype=object)
        if self._bands is None:
            if self._on_streets and ground.travel is not None:
                surface = self._surface_on(ground, progress)
                times = surface.minutes[0][surface.mesh.places.offset <= ground.travel.max_snap]
                edges = self.edges(times[np.isfinite(times)].max(initial=0))
                self._bands = edges, ground.street_bands(surface, edges)
            else:
                self._bands = self.zone_bands(ground, progress)
        return self._bands

    def zone_bands(self, ground: Ground, progress: Progress) -> tuple[list[float], Objects]:
        """``coverage`` by whole zones, which is coarser than by streets, and quicker."""
        edges = self.edges()
        band = np.searchsorted(np.multiply(edges, 1 + SLACK), self.order.minutes[:, 0])
        return edges, ground.tiles.dissolve(band, len(edges), progress)

    def _surface_on(self, ground: Ground, progress: Progress) -> Surface:
        if self._surface is None:
            depth = 3 if self.by_streets else 1
            self._surface = ground.surface(self.plan.sites, progress, depth)
        return self._surface


def are_band_edges(edges: Sequence[float]) -> bool:
    """Whether they are finite, above 0 and rising."""
    return bool(np.isfinite(edges).all() and (np.diff([0, *edges]) > 0).all())


@dataclass(frozen=True, eq=False)
class Drawing:
    """How a plan's districts and coverage are to be drawn."""

    by_streets: bool = False
    """Otherwise districts are made of whole zones, unless the demand is points."""
    edges: Sequence[float] | None = None
    """The upper ends of the coverage bands."""
    area: Layer | None = None
    """What the districts of point demand fill."""
    contiguous: bool = False
    """Whether each first-due district is to be one piece."""
    colours: Mapping[str, int] = field(default_factory=dict)
    """Those that stations have had before, by ``Outcome.keys``."""

    def outcome(self, study: Study, plan: Plan, progress: Progress) -> Outcome:
        ground = Ground.of(study, self.area)
        outcome = Outcome(
            study,
            plan,
            ground,
            by_streets=self.by_streets,
            edges=self.edges,
            contiguous=self.contiguous,
        )
        outcome.wanted_colours = self.colours
        if self.contiguous and outcome.contiguity is None:
            progress.warn(
                tr(
                    "Districts are not made contiguous. That needs zones on the map, and a plan in "
                    "which the nearest station goes."
                )
            )
        check_stations(study.demand, study.sites.places.xy[outcome.sites])
        if self.by_streets and not outcome.by_streets:
            progress.warn(
                tr(
                    "Districts are drawn from whole zones. Drawing them from the streets needs a "
                    "street network, a plan in which the nearest station goes, and no contiguity."
                )
            )
        if self.area is not None and ground is not None and ground.has_zones:
            progress.warn(tr("The service area is not used, since the zones are polygons."))
        return outcome
