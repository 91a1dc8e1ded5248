"""Where one more station, one station or all that are not required would do best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ...common.arrays import Floats, Objects, objects
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import (
    Options,
    Plan,
    fewest_for_share,
    maximize_coverage,
    maximize_on_time,
    minimize_travel_time,
    minimize_worst_time,
)
from ...solvers.due import SLACK, within
from ...solvers.locate.on_time import Held
from ...spatial.areas.tiles import cells_around, tidy
from ...spatial.candidates import near, spaced
from ...spatial.routing.memory import fingerprint
from ..building import check_size
from ..location.search import USUAL_SHARE
from ..study import EXCLUDED, REQUIRED
from .book import numbered
from .engine import Engine, Result
from .roster import SAME_PLACE, positions, to_degrees
from .scenario import Scenario, Site

MOST_SPOTS = 1000
"""The most focal points that are tried when the search is not kept to the candidate sites."""
EXCLUDED_METERS = 100.0
"""No focal point this near to an excluded site is tried."""
MAX_SECONDS = 30.0
_PEAKS = 3


class Goal(IntEnum):
    MEAN = 0
    COVERAGE = 1
    WORST = 2
    ON_TIME = 3
    FEWEST = 4
    """For a share expected on time. One station's best place is then that of ``ON_TIME``."""

    @property
    def in_shares(self) -> bool:
        return self not in (Goal.MEAN, Goal.WORST)


@dataclass(frozen=True)
class Proposal:
    scenario: Scenario
    label: str
    """What undo calls it."""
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
    """One result's questions. A site with no key is a focal point, or where a station was."""

    def __init__(
        self, engine: Engine, result: Result, goal: Goal, anywhere: bool, progress: Progress
    ) -> None:
        self._engine, self._result, self._goal = engine, result, goal
        self._demand, self._odds = engine.study.demand, None
        if goal in (Goal.ON_TIME, Goal.FEWEST):
            if engine.study.response is None:
                raise InputError(
                    tr('This goal needs a typical engine or a calibration. Set "Engines".')
                )
            self._odds = engine.study.response.odds
        measuring = progress.part(0, 0.6, tr("Measuring times from the candidate sites"))
        self.pool, self._travel = self._candidates(anywhere, measuring)
        self._progress = progress.part(0.6, 1, tr("Searching"))

    def _candidates(self, anywhere: bool, progress: Progress) -> tuple[list[Site], Floats]:
        """The sites that seldom change are measured together, and that matrix is kept."""
        result, layout, base = self._result, self._result.layout, self._engine.roster.sites
        fixed = positions([site for site in base if site.feature is None])
        spots = self._spots(progress.part(0, 0.05)) if anywhere else fixed[:0]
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

    def _spots(self, progress: Progress) -> Floats:
        """The focal points, thinned evenly if there are too many, the heaviest kept first."""
        order = np.argsort(-self._demand.weights, kind="stable")
        xy = self._demand.places.xy[order[self._demand.places.joined[order]]]
        spots, spacing = xy, max(np.ptp(xy, axis=0).max() / MOST_SPOTS * 4, SAME_PLACE)
        while len(spots) > MOST_SPOTS:
            spots, spacing = xy[spaced(xy, spacing, xy[:0], progress.part(0, 0))], spacing * 1.15
        return spots

    def _times(self, pool: Sequence[Site]) -> Floats:
        return self._engine.dispatch(pool).response(self._travel)

    def _solve(
        self, pool: Sequence[Site], count: int, required: Sequence[int], share: float | None = None
    ) -> Plan:
        """The plan's columns are the open stations, and then the pool.

        With a ``share`` to be expected on time, it has as few stations as will do.
        """
        study, demand = self._result.outcome.study, self._demand
        times = np.hstack([study.times, self._times(pool)])
        rules: dict[str, Any] = {
            "required": required,
            "max_seconds": MAX_SECONDS,
            "progress": self._progress,
            "options": Options(zone_ids=demand.ids.tolist()),
        }
        if self._odds is not None and share is not None:
            return fewest_for_share(
                times, demand.weights, demand.limits, share, self._odds, **rules
            )
        if self._odds is not None:
            plan = maximize_on_time(
                times, demand.weights, demand.limits, count, self._odds, **rules
            )
            now = self._result.outcome.expected.share * demand.weights.sum()
            stays = count == len(self._result.stations) and plan.objective <= now * (1 + 1e-9)
            return replace(plan, sites=tuple(range(count))) if stays else plan
        if self._goal == Goal.MEAN:
            plan = minimize_travel_time(times, demand.weights, count, **rules)
        elif self._goal == Goal.COVERAGE:
            plan = maximize_coverage(times, demand.weights, demand.limits, count, **rules)
        else:
            plan = minimize_worst_time(times, count, weights=demand.weights, **rules)
        same_count = count == len(self._result.stations)
        if same_count and not self._better(times[:, plan.sites].min(axis=1)):
            return replace(plan, sites=tuple(range(count)))
        return plan

    def _better(self, minutes: Floats) -> bool:
        for new, old in zip(self._score(minutes), self._score(self._result.minutes)):
            if abs(new - old) > SLACK * abs(old):
                return new < old
        return False

    def _score(self, minutes: Floats) -> list[float]:
        """What the goal minimises, most pressing first."""
        weights, reached = self._demand.weights, np.isfinite(minutes)
        score = [weights[~reached].sum(), weights[reached] @ minutes[reached]]
        if self._goal == Goal.COVERAGE:
            return [weights[~within(minutes, self._demand.limits)].sum(), *score]
        if self._goal == Goal.WORST:
            return [(~reached).sum(), minutes[reached].max(initial=0), *score]
        return score

    def one_more(self) -> Proposal:
        count = len(self._result.stations)
        plan = self._solve(self.pool, count + 1, range(count))
        site = self.pool[plan.sites[-1] - count]
        scenario, key, name = self._opened(self._result.scenario, site)
        message = tr("{name} is the best of {n:,} {n:site|sites} for one more station.")
        message = message.format(name=name, n=len(self.pool)) + _doubt(plan)
        return Proposal(scenario, tr("Open {name}").format(name=name), message, (key,))

    def best_place(self, key: str) -> Proposal:
        stations, scenario = self._result.stations, self._result.scenario
        station = next(site for site in stations if site.key == key)
        others = [place for place, site in enumerate(stations) if site is not station]
        moved = [replace(station, xy=site.xy) for site in self.pool]
        plan = self._solve(moved, len(stations), others)
        if plan.sites[-1] < len(stations):
            message = tr("None of {n:,} sites is better for {name} than where it is.")
            return Proposal(scenario, "", message.format(n=len(moved), name=station.name))
        site = self.pool[plan.sites[-1] - len(stations)]
        message = tr("{name} moved {meters:,.0f} m, to the best of {n:,} {n:site|sites}.").format(
            name=station.name, meters=np.hypot(*np.subtract(site.xy, station.xy)), n=len(moved)
        )
        message += " " + tr("That is {name}.").format(name=site.name) if site.name else ""
        label = tr("Move {name}").format(name=station.name)
        return Proposal(self._moved(scenario, station, site), label, message + _doubt(plan), (key,))

    def the_rest(self, share: float = USUAL_SHARE) -> Proposal:
        """``share`` is for the goal of fewest stations, which also opens and closes them."""
        stations, scenario = self._result.stations, self._result.scenario
        count = len(stations)
        required = [place for place, site in enumerate(stations) if site.role == REQUIRED]
        fewest = self._goal == Goal.FEWEST
        if len(required) == count and not fewest:
            raise ImpossibleError(
                tr("No open station is free to move. Add one, or clear Required on one.")
            )
        plan = self._solve(self.pool, count, required, share if fewest else None)
        leaving = [site for place, site in enumerate(stations) if place not in plan.sites]
        coming = [self.pool[column - count] for column in plan.sites if column >= count]
        if not (coming or leaving):
            return Proposal(scenario, "", tr("No better plan was found.") + _doubt(plan))
        changed = []
        pairs = linear_sum_assignment(cdist(positions(leaving), positions(coming)))
        for a in np.setdiff1d(np.arange(len(leaving)), pairs[0]):
            scenario = scenario.set_open(leaving[a], False)
        for b in np.setdiff1d(np.arange(len(coming)), pairs[1]):
            scenario, key, _ = self._opened(scenario, coming[b])
            changed.append(key)
        for a, b in zip(*pairs):
            old, new = leaving[a], coming[b]
            both = self._engine.dispatch([replace(old, xy=new.xy), new])
            if both.turnout[0] == both.turnout[1] and both.site_area[0] == both.site_area[1]:
                scenario, key = self._moved(scenario, old, new), old.key
            else:  # the site has a turnout time or a jurisdiction that the station has not
                scenario, key, _ = self._opened(scenario.set_open(old, False), new)
            changed.append(key)
        message = tr(
            "{n} of {count} {count:station|stations} moved, for the best plan on {sites:,} sites."
        ).format(n=len(coming), count=count, sites=len(self.pool) + count)
        if fewest:
            message = tr(
                "It takes {n} {n:station|stations} for {share:.3g}% of calls to be expected on "
                "time, on {sites:,} sites."
            ).format(n=len(plan.sites), share=100 * share, sites=len(self.pool) + count)
        return Proposal(scenario, tr("Optimise the rest"), message + _doubt(plan), tuple(changed))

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
        times, now, demand = self._times(self.pool), self._result.minutes, self._demand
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


def _doubt(plan: Plan) -> str:
    if plan.status == "optimal":
        return ""
    if math.isnan(plan.gap):
        return " " + tr("Time ran out before that was proven.")
    return " " + tr("That is not proven: the best may be up to {gap:.2%} better.").format(
        gap=plan.gap
    )
