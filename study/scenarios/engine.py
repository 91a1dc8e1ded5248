"""Turns scenarios into outcomes, searching again only from what has changed."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ...common.arrays import Floats, Objects, objects
from ...common.progress import Progress
from ...common.text import listing, names, tr
from ...solvers.dispatch import EVERYWHERE, Dispatch
from ...solvers.due import Figures, due_order
from ...solvers.evaluation.comparison import Shift, shift
from ...solvers.evaluation.fleet import ENGINE
from ...solvers.evaluation.summary import Demand
from ...solvers.locate.near_times import check_size
from ...solvers.plan import Plan
from ...spatial.focal import as_points
from ...spatial.routing.joining import Places
from ...spatial.routing.memory import Recent
from ..building import make_study
from ..comparison.comparison import Comparison
from ..comparison.matching import Pairing, pair_stations
from ..comparison.news import gain_news, station_news, unreached_news
from ..comparison.readiness import Duty, Queue, Readiness, readiness_news
from ..layers.layer import Layer
from ..plans.expectation import Expected
from ..plans.ground import Ground
from ..plans.outcome import Outcome
from ..sense import turnout_of_new
from ..settings import Settings, SiteFields
from ..splitting import Buildings
from ..study import Sites, Study
from .book import unique
from .layout import Layout, shape_of
from .roster import Roster, SiteLayers, positions, read_roster
from .scenario import Kind, Point, Scenario, Site, StreetEdit
from .shapes import KeptTiles, ScenarioGround
from .units import deployment_of, engineless_note, suits_exact, unit_news

_KEPT_LAYOUTS, _KEPT_FLEETS, _KEPT_QUEUES = 4, 4, 200
_NO_ONES = -2
"""A jurisdiction that no zone has."""


@dataclass(frozen=True, eq=False)
class Result:
    scenario: Scenario
    sites: list[Site]
    stations: list[Site]
    """The open sites, in the order of the outcome's stations."""
    layout: Layout
    outcome: Outcome
    notes: list[str]

    @property
    def minutes(self) -> Floats:
        """Each zone's first-due time."""
        return self.outcome.order.minutes[:, 0]

    @cached_property
    def workloads(self) -> dict[str, float]:
        weights, count = self.outcome.study.demand.weights, len(self.stations)
        loads = np.bincount(self.outcome.stations() + 1, weights, count + 1)[1:].astype(float)
        return dict(zip((site.key for site in self.stations), loads.tolist()))

    def due(self, zone: int, depth: int) -> list[tuple[int, float]]:
        """The stations that reach a zone, soonest first, with their times."""
        order = due_order(self.outcome.study.times[[zone]], self.outcome.plan.sites, depth)
        pairs = zip(order.sites[0].tolist(), order.minutes[0].tolist())
        return [(station, minutes) for station, minutes in pairs if station >= 0]

    def route(self, station: int, zone: int) -> shapely.Geometry | None:
        start = self.outcome.study.sites.places.take([station])
        return self.layout.travel.routes(start, self.layout.zones.take([zone]))[0]


@dataclass(frozen=True)
class Summary:
    """What is kept of a result, to set it beside others."""

    figures: Figures
    expected: Expected
    shift: Shift
    """From the baseline."""
    workloads: dict[str, float]
    """By the stations' names."""
    readiness: Readiness | None = None
    """Where the units count."""


class Engine:
    """Its answers depend only on the scenario. Several threads may ask at once."""

    def __init__(
        self,
        zones: Layer,
        settings: Settings,
        progress: Progress,
        *,
        sites: SiteLayers,
        streets: Layer | None = None,
        buildings: Buildings = None,
    ) -> None:
        """Prepare all that scenarios share. This is the slow part."""
        self.settings = settings
        self.study = study = make_study(
            zones,
            replace(settings, sites=SiteFields()),
            progress.part(0, 0.45),
            sites=zones.take(np.arange(0)),
            streets=streets,
            buildings=buildings,
        )
        if study.frame is None or study.travel is None:
            raise TypeError("the dock takes no matrix")
        self.frame = study.frame
        progress.part(0.45, 0.6, tr("Preparing the zones"))
        self.ground = Ground(study, self.frame)
        self.zone_areas = self._zone_areas()
        self._zone_tree = shapely.STRtree(study.demand.shapes)
        self._base = Layout(study.travel, study.demand, self.frame)
        if self.ground.has_zones or self.ground.travel is None:
            tiles = self.ground.tiles
        else:
            tiles = ScenarioGround(self.ground, study, self._base).street_tiles(progress)
        self.ground.tiles = KeptTiles(tiles)
        self._layouts: Recent[Layout] = Recent(_KEPT_LAYOUTS, lambda _: 1)
        self.duty, self._queues = Duty(), Recent[Queue](_KEPT_QUEUES, lambda _: 1)
        self.notes = list(progress.warnings)
        self._take_sites(sites, progress.part(0.6, 1, tr("Measuring travel times")))
        progress.step(1)

    def with_sites(self, layers: SiteLayers, progress: Progress) -> Engine:
        """The engine after the stations or candidates layer was edited. Searches are kept."""
        engine = copy.copy(self)
        engine._take_sites(layers, progress)
        return engine

    def with_duty(self, duty: Duty) -> Engine:
        engine = copy.copy(self)
        engine.duty = duty
        return engine

    def _take_sites(self, layers: SiteLayers, progress: Progress) -> None:
        self._fleets: Recent[Readiness] = Recent(_KEPT_FLEETS, lambda _: 1)
        reading = progress.part(0, 0.1)
        self.roster: Roster = read_roster(
            layers, self.settings.sites, self._base.travel, self.frame, reading
        )
        given = [s.turnout or 0.0 for s in self.roster.sites if s.open]
        self._new_turnout = turnout_of_new(
            self.settings, self.study.response, np.array(given), reading
        )
        self.baseline = self.evaluate(Scenario(), progress.part(0.1, 1))
        colours = {site.key: site.colour for site in self.baseline.stations}
        sites = [replace(site, colour=colours.get(site.key, -1)) for site in self.roster.sites]
        self.roster = replace(self.roster, sites=sites)

    def evaluate(self, scenario: Scenario, progress: Progress) -> Result:
        sites = self.roster.under(scenario)
        stations = [site for site in sites if site.open]
        check_size(len(self.study.demand), len(stations))
        layout = self.layout(scenario.streets, progress.part(0, 0.1))
        study = self._study(stations, layout, progress.part(0.1, 1))
        ground = ScenarioGround(self.ground, study, layout)
        outcome = Outcome(study, Plan(tuple(range(len(stations)))), ground)
        _ = outcome.expected  # worked out here, off the main thread
        outcome.wanted_colours = {key: s.colour for key, s in zip(outcome.keys, stations)}
        colours = dict(zip((site.key for site in stations), outcome.colour_places.tolist()))
        sites = [replace(s, colour=colours[s.key]) if s.open else s for s in sites]
        stations = [site for site in sites if site.open]
        notes = [*self.roster.strays(scenario), *layout.notes, *self._idle(study)]
        if scenario.streets and layout.network is None:
            notes.append(tr("With no street network, barriers and new roads change nothing."))
        return Result(scenario, sites, stations, layout, outcome, notes)

    def counts_units(self, scenarios: Iterable[Scenario]) -> bool:
        """Whether anything is known of the units but that each station has an engine."""
        staffing = self.roster.staffing
        given = self.duty.loaded or staffing.units_field or staffing.crew_field
        return bool(given) or any(scenario.changes_units for scenario in scenarios)

    def is_exact(self, scenarios: Iterable[Scenario]) -> bool:
        """Plans that are set side by side take one method, or its error would pass for a change."""
        return all(suits_exact(self.roster.under(each)) for each in (Scenario(), *scenarios))

    def readiness(self, result: Result, exact: bool, progress: Progress) -> Readiness:
        key = repr((result.scenario, self.duty, exact))
        if (found := self._fleets.get(key)) is None:
            deployment = deployment_of(result.outcome.study, result.stations)
            found = Readiness.of(deployment, self.duty, exact, self._queues, progress)
            bare = [s for s in result.stations if all(unit.kind != ENGINE for unit in s.units)]
            found.notes.extend([engineless_note(bare)] if bare else [])
            self._fleets.put(key, found)
        return found

    def against_today(
        self, result: Result, progress: Progress, among: Iterable[Scenario] = ()
    ) -> tuple[Readiness, Readiness]:
        """Today's readiness and the result's, by a method that suits those ``among`` too."""
        exact = self.is_exact([result.scenario, *among])
        old, new = (self.readiness(each, exact, progress) for each in (self.baseline, result))
        return old, new

    def unit_news(self, result: Result) -> list[str]:
        if not result.scenario.changes_units:
            return []
        today = {site.key: site for site in self.roster.sites}
        sites = [site for site in result.sites if site.open or site.feature is not None]
        before = {
            s.key: today[s.key].units if s.key in today else self.roster.one_engine for s in sites
        }
        return unit_news(before, sites)

    def summary(self, result: Result, readiness: Readiness | None = None) -> Summary:
        demand, outcome = self.study.demand, result.outcome
        counted = Demand(demand.weights, demand.limits, owners=demand.owners)
        moved = shift(counted, self.baseline.minutes, result.minutes)
        loads = dict(zip(outcome.ids, outcome.loads().weight.tolist()))
        return Summary(outcome.figures, outcome.expected, moved, loads, readiness)

    def verdict(
        self, result: Result, readiness: tuple[Readiness, Readiness] | None = None
    ) -> list[str]:
        """How a scenario differs from today, and what that gains, in sentences.

        What a change of units gains is told only with the ``readiness`` of both.
        """
        today, outcome = self.baseline.outcome, result.outcome
        if result.scenario == Scenario():
            return unreached_news(outcome) if result.stations else []
        news = station_news(outcome, self.pairing(result))
        if edits := result.scenario.streets:
            news.append(
                tr("The streets change: {edits}.").format(edits=listing(e.name for e in edits))
            )
        units = self.unit_news(result)
        if len(today.sites) and len(outcome.sites) and (not units or (news and readiness)):
            units.append(gain_news(today, outcome))
        return [*news, *units, *([readiness_news(*readiness)] if readiness else [])]

    def comparison(
        self, result: Result, progress: Progress, among: Sequence[Scenario] = ()
    ) -> Comparison:
        """``among`` are the scenarios that it will stand beside."""
        drawn = [(edit.name, shape_of(edit, self.frame)) for edit in result.scenario.streets]
        today, pairing = self.baseline.outcome, self.pairing(result)
        found = Comparison.of(today, result.outcome, pairing, progress, drawn)
        if not self.counts_units([result.scenario, *among]):
            return found
        old, new = self.against_today(result, progress, among)
        return replace(
            found,
            deployments=(old.deployment, new.deployment),
            readiness=(old, new),
            unit_news=self.unit_news(result),
        )

    def pairing(self, result: Result) -> Pairing:
        keys = ([site.key for site in each.stations] for each in (self.baseline, result))
        return pair_stations(self.baseline.outcome, result.outcome, by_id=True, keys=tuple(keys))

    def layout(self, edits: tuple[StreetEdit, ...], progress: Progress) -> Layout:
        if self._base.network is None:
            return self._base
        kept = (self._kept(edits[:count]) for count in range(len(edits), -1, -1))
        layout = next(filter(None, kept))
        for edit in edits[len(layout.edits) :]:
            progress.check()
            layout = layout.edited(edit, progress)
        return self._layouts.put(repr(edits), layout) if edits else layout

    def _kept(self, edits: tuple[StreetEdit, ...]) -> Layout | None:
        return self._layouts.get(repr(edits)) if edits else self._base

    def _before_barriers(self, edits: tuple[StreetEdit, ...]) -> list[Layout]:
        """The kept layouts that differ from this one only by its last barriers, nearest first."""
        found = []
        while edits and edits[-1].kind != Kind.ROAD:
            edits = edits[:-1]
            found.append(self._kept(edits))
        return list(filter(None, found))

    def _study(self, stations: Sequence[Site], layout: Layout, progress: Progress) -> Study:
        earlier, reaches = self._before_barriers(layout.edits), []
        travel = np.empty((len(self.study.demand), len(stations)), order="F")
        for column, site in enumerate(stations):
            progress.step(column / len(stations))
            reaches.append(layout.reach(site.xy, earlier))
            travel[:, column] = reaches[-1].minutes
        parts = (vars(p).values() for p in (self.study.sites.places, *(r.place for r in reaches)))
        places = Places(*map(np.concatenate, zip(*parts)))
        ids = _ids(stations)
        roles = objects(site.role for site in stations)
        dispatch = self.dispatch(stations)
        return replace(
            self.study,
            demand=replace(self.study.demand, places=layout.zones),
            sites=Sites(Layer(tr("Stations"), {}, ids), ids, roles, places, ids),
            times=dispatch.response(travel),
            travel_times=travel,
            dispatch=dispatch,
            travel=layout.travel,
        )

    def dispatch(self, sites: Sequence[Site]) -> Dispatch:
        new, response = [site.feature is None for site in sites], self.study.response
        usual = np.where(new, self._new_turnout, self.settings.turnout)
        if response is not None and response.calibration.with_turnout:
            usual = response.turnouts([site.name for site in sites], positions(sites))
        turnout = np.array([u if s.turnout is None else s.turnout for s, u in zip(sites, usual)])
        codes = {"": EVERYWHERE, **self._area_codes}
        areas = [codes.get(area.casefold(), _NO_ONES) for area in self.areas(sites)]
        return replace(self.study.dispatch, turnout=turnout, site_area=np.array(areas, dtype=int))

    def areas(self, sites: Sequence[Site]) -> list[str]:
        """Each site's jurisdiction. Empty where no border holds for it."""
        if self.zone_areas is None:
            return [""] * len(sites)
        found = self._zone_tree.query_nearest(as_points(positions(sites)), all_matches=False)[1]
        around = self.zone_areas[found]
        return [near if site.area is None else site.area for site, near in zip(sites, around)]

    def _zone_areas(self) -> Objects | None:
        field = self.settings.zones.jurisdiction
        texts = self.study.demand.layer.texts(field) if field else objects([])
        codes = self.study.dispatch.zone_area.tolist()
        self._area_codes = {text.casefold(): code for text, code in zip(texts, codes)}
        return texts if field else None

    def zone_at(self, xy: Point, reach: float) -> int | None:
        """The zone that holds a point, or else the nearest within reach."""
        reach = reach if self.ground.has_zones else max(reach, 1000.0)
        found = self._zone_tree.query_nearest(shapely.Point(xy), max_distance=reach)
        return int(found.min()) if len(found) else None

    def _idle(self, study: Study) -> list[str]:
        if not len(study.sites):
            return [tr("No station is open, so no zone is reached. Reopen one, or add one.")]
        notes, ids = [], study.sites.ids
        lost = ~study.sites.places.joined
        if lost.any():
            text = tr("Too far from any street to serve a zone: {sites}. Move them to a street.")
            notes.append(text.format(sites=names(ids[lost])))
        shut = ~lost & np.isinf(study.times.min(axis=0))
        if shut.any():
            text = tr("Cut off from every zone: {sites}. Look for a barrier or a closed street.")
            notes.append(text.format(sites=names(ids[shut])))
        return notes


def _ids(sites: Sequence[Site]) -> Objects:
    """The sites' names, made unique."""
    taken: dict[str, None] = {}
    for site in sites:
        taken[unique(site.name, taken)] = None
    return objects(taken)
