"""A scenario's best station to add, move or close, and the gain from one more anywhere."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ...common.arrays import Floats, Objects, objects
from ...common.errors import ImpossibleError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import (
    Plan,
)
from ...solvers.due import within
from ...solvers.locate.chances import Held
from ...solvers.locate.near_times import check_size
from ...spatial.areas.tiles import cells_around, tidy
from ...spatial.candidates import near, spaced
from ...spatial.routing.memory import fingerprint
from ..location.changing import Change, Goal, Pool, Question, best_change
from ..location.search import Search as Limits
from ..location.spots import likely_spots
from ..plans.gaps import street_names
from ..study import EXCLUDED
from .book import numbered
from .engine import Engine, Result
from .roster import SAME_PLACE, positions, to_degrees
from .scenario import Scenario, Site

EXCLUDED_METERS = 100.0
"""No other spot this near to an excluded site is tried."""
MAX_SECONDS = 30.0
_PEAKS = 3


@dataclass(frozen=True)
class Proposal:
    scenario: Scenario
    label: str
    """What undo calls it, and its name as a scenario. Empty if nothing changes."""
    message: str
    changed: tuple[str, ...] = ()
    """The keys of the stations that it moves or opens."""


@dataclass(frozen=True, eq=False)
class Heat:
    goal: Goal
    sites: list[Site]
    gains: Floats
    """Minutes off the mean or worst time, or the share newly covered."""
    cells: Objects
    """The ground around each site, in metres."""
    peaks: list[int]
    """The best site, and the best of those well away from any better one."""


class Search:
    """One result's questions. A site with no key is a likely spot, or where a station was."""

    def __init__(
        self, engine: Engine, result: Result, goal: Goal, anywhere: bool, progress: Progress
    ) -> None:
        self._engine, self._result, self._goal, self._anywhere = engine, result, goal, anywhere
        self._demand, self._odds = engine.study.demand, goal.odds(engine.study)
        self._whole, self._progress = progress, progress.part(0.6, 1)

    @cached_property
    def _measured(self) -> tuple[list[Site], Floats]:
        measuring = self._whole.part(0, 0.6, tr("Measuring times from the candidate sites"))
        return self._candidates(self._anywhere, measuring)

    @property
    def pool(self) -> list[Site]:
        return self._measured[0]

    def _candidates(self, anywhere: bool, progress: Progress) -> tuple[list[Site], Floats]:
        """The sites that seldom change are measured together, and that matrix is kept."""
        result, layout, base = self._result, self._result.layout, self._engine.roster.sites
        fixed = positions([site for site in base if site.feature is None])
        spots = likely_spots(self._engine.study, progress.part(0, 0.05)) if anywhere else fixed[:0]
        left = np.vstack([positions([site for site in base if site.open]), spots])
        barred = positions([site for site in result.sites if site.role == EXCLUDED])
        left = left[~near(left, barred, EXCLUDED_METERS)]
        pool = [site for site in result.sites if not site.open and site.role != EXCLUDED]
        left = left[~near(left, positions(pool), SAME_PLACE)]
        pool += [Site("", "", (x, y), open=False) for x, y in left.tolist()]
        taken = near(positions(pool), positions(result.stations), SAME_PLACE)
        pool = [site for site, gone in zip(pool, taken) if not gone]
        if not pool:
            raise ImpossibleError(
                tr("There is no candidate site to try. Add one, or let the search go anywhere.")
            )
        check_size(len(self._demand), len(pool))
        fixed = np.vstack([fixed, spots])
        matrix = layout.matrices.get(fingerprint(fixed))
        if matrix is None:
            starts = layout.travel.join(fixed, leaving=True)
            matrix = layout.travel.minutes(starts, layout.zones, progress.part(0.05, 0.9))
            layout.matrices.put(fingerprint(fixed), matrix)
        column_of = {(x, y): column for column, (x, y) in enumerate(fixed.tolist())}
        travel = np.empty((len(self._demand), len(pool)), order="F")
        for column, site in enumerate(pool):
            progress.check()
            known = column_of.get(site.xy)
            travel[:, column] = layout.reach(site.xy).minutes if known is None else matrix[:, known]
        return pool, travel

    def one_more(self) -> Proposal:
        return self._propose(Question(self._goal, add=1))

    def one_fewer(self) -> Proposal:
        return self._propose(Question(self._goal, close=1))

    def best_place(self, key: str) -> Proposal:
        free = [place for place, site in enumerate(self._result.stations) if site.key == key]
        return self._propose(Question(self._goal, move=1), free)

    def move(self, most: int) -> Proposal:
        return self._propose(Question(self._goal, move=most))

    def fewest(self, share: float) -> Proposal:
        """It opens, moves and closes stations until ``share`` is just expected on time."""
        return self._propose(Question(self._goal, share=share))

    def _propose(self, question: Question, free: Sequence[int] | None = None) -> Proposal:
        today, stations = self._result.outcome.study, self._result.stations
        sites: list[Site] = []
        travel = np.empty((len(self._demand), 0))
        if not question.close:
            sites, travel = self._measured
        own = np.array([site.turnout is not None and free is None for site in sites], dtype=bool)
        placed = sites if free is None else [replace(stations[free[0]], xy=s.xy) for s in sites]
        pool = Pool(positions(sites), travel, self._engine.dispatch(placed), own)
        searching = replace(self._progress.part(0, 1, tr("Searching")), warnings=[])
        change = best_change(today, pool, question, Limits(MAX_SECONDS), searching, free)
        told = [_doubt(change.plan), *searching.warnings]
        if not change:
            text = tr("None of {n:,} {n:site|sites} is better than where the stations are.")
            return Proposal(self._result.scenario, "", _joined([text.format(n=len(sites)), *told]))
        scenario, changed, labels = self._applied(change, sites, keeps_all=free is not None)
        text = tr("This is the best choice among {n:,} {n:site|sites}.").format(n=len(sites))
        if question.close:
            text = tr("This is the station that is least missed.")
        elif question.share is not None:
            text = tr(
                "It takes {n} {n:station|stations} for {share:.3g}% of calls to be expected on "
                "time."
            ).format(n=len(change.plan.sites), share=100 * question.share)
        label = labels[0] if len(labels) == 1 else tr("Change {n} stations").format(n=len(labels))
        return Proposal(scenario, label, _joined([text, *told]), tuple(changed))

    def _applied(
        self, change: Change, sites: Sequence[Site], *, keeps_all: bool
    ) -> tuple[Scenario, list[str], list[str]]:
        """The scenario, the keys of the stations that move or open, and a word for each step."""
        scenario, stations, keys, labels = self._result.scenario, self._result.stations, [], []
        for station in change.closed:
            scenario = scenario.set_open(stations[station], False)
            labels.append(tr("Close {name}").format(name=stations[station].name))
        for site in change.opened:
            scenario, key, name = self._opened(scenario, sites[site])
            place = self._result.layout.travel.join(positions([sites[site]]), leaving=True)
            street = "" if sites[site].key else street_names(self._result.outcome.study, place)[0]
            text = tr("Add one on {street}") if street else tr("Open {name}")
            keys.append(key)
            labels.append(text.format(name=name, street=street))
        for old, new in ((stations[station], sites[site]) for station, site in change.moved):
            areas = self._engine.areas([replace(old, xy=new.xy), new])
            if keeps_all or (new.turnout in (None, old.turnout) and areas[0] == areas[1]):
                scenario, key = self._moved(scenario, old, new), old.key
            else:  # the site has a turnout time or a jurisdiction that the station has not
                scenario, key, _ = self._opened(scenario.set_open(old, False), new)
                if old.units != new.units and old.units != self._engine.roster.one_engine:
                    scenario = scenario.set_units(replace(old, key=key), old.units)
            keys.append(key)
            labels.append(tr("Move {name}").format(name=old.name))
        return scenario, keys, labels

    def _moved(self, scenario: Scenario, station: Site, to: Site) -> Scenario:
        return scenario.move(station, to_degrees(self._engine.frame, to.xy)[0])

    def _opened(self, scenario: Scenario, site: Site) -> tuple[Scenario, str, str]:
        if site.key:
            return scenario.set_open(site, True), site.key, site.name
        name = new_name(self._engine.roster.under(scenario), open=True)
        scenario = scenario.add_site(to_degrees(self._engine.frame, site.xy)[0], name, open=True)
        return scenario, scenario.sites[-1].key, name

    def heat(self) -> Heat:
        """A zone that no station reaches counts as having the longest time of any candidate."""
        times = self._engine.dispatch(self.pool).response(self._measured[1])
        now, demand = self._result.minutes, self._demand
        share, gains = demand.weights / demand.weights.sum(), np.zeros(len(self.pool))
        longest = max(np.max(t, where=np.isfinite(t), initial=0) for t in (times, now))
        counted = np.isfinite(now) | np.isfinite(times.min(axis=1))
        before = np.where(counted, np.minimum(now, longest), 0.0)
        missed, held = share * ~within(now, demand.limits), self._held(share)
        for column in range(len(gains)):
            self._progress.step(column / len(gains))
            if self._odds is not None and held is not None:
                gains[column] = held.gain(self._odds.spread.chance(times[:, column], demand.limits))
            elif self._goal == Goal.MEAN:
                gains[column] = share @ np.maximum(before - times[:, column], 0)
            elif self._goal == Goal.COVERAGE:
                gains[column] = missed[within(times[:, column], demand.limits)].sum()
            else:
                gains[column] = before.max() - np.minimum(before, times[:, column]).max()
        best = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
        xy, apart = positions(self.pool)[best], self._width / 5
        peaks = best[spaced(xy, apart, xy[:0], Progress())[:_PEAKS]].tolist() if len(best) else []
        return Heat(self._goal, self.pool, gains, self._cells(), peaks)

    def _held(self, weights: Floats) -> Held | None:
        """For the heat map, every station is out as often as the average one."""
        if self._odds is None:
            return None
        outcome = self._result.outcome
        chances = self._odds.spread.chance(outcome.study.times.T, self._demand.limits)
        out = self._odds.out(outcome.stations(), max(len(outcome.sites), 1))
        return Held(chances, weights, float(out.mean()))

    @property
    def _width(self) -> float:
        """Metres across the study area."""
        xy = self._demand.places.xy
        return float(np.max(np.nanmax(xy, axis=0) - np.nanmin(xy, axis=0)))

    def _cells(self) -> Objects:
        """Close sites make a surface, and lone ones discs."""
        xy, ground = positions(self.pool), self._engine.ground
        radius = max(self._width / 25, 50.0)
        points = shapely.points(xy)
        discs = shapely.buffer(points, radius, quad_segs=6)
        cells = cells_around(xy, shapely.box(*shapely.total_bounds(discs)))
        cells = shapely.intersection(cells, discs)
        if ground.has_zones:
            area = shapely.make_valid(ground.in_meters(objects([ground.area]))[0])
            shapely.prepare(area)
            edge = shapely.contains(area, points) & ~shapely.contains(area, cells)
            for row in np.flatnonzero(edge):
                self._progress.check()
                cells[row] = shapely.intersection(cells[row], area)
        return objects(map(tidy, cells))


def new_name(sites: Sequence[Site], *, open: bool) -> str:
    pattern = tr("New station {n}") if open else tr("New site {n}")
    return numbered(pattern, {site.name for site in sites})


def _joined(sentences: Sequence[str]) -> str:
    return " ".join(filter(None, sentences))


def _doubt(plan: Plan) -> str:
    if plan.status == "optimal":
        return ""
    if math.isnan(plan.gap):
        return tr("That is not proven.")
    return tr("That is not proven: the best may be up to {gap:.2%} better.").format(gap=plan.gap)
