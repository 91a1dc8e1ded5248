"""The hypercube model: who answers, and how soon, when units are sometimes out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.special import xlogy

from ...common.arrays import Ints
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.busy.queueing.availability import Traffic, availability
from ...solvers.busy.queueing.dispatch import Dispatch, best_dispatch
from ...solvers.due import weighted_percentile
from ..layers.output import Output, Shapes
from ..location.search import Search
from ..plans.expectation import Expected
from .houses import Houses
from .prospects import Answers, Prospects, with_real_engines

_NEGLIGIBLE, _MOST_WAITS = 1e-6, 1_000_000


@dataclass(frozen=True)
class Hypercube:
    improve_order: bool = True
    """Whether to look for a dispatch order that beats sending the nearest unit."""
    exact: bool | None = None
    """False is Larson's approximation. Without it: exact where the size allows."""

    def solve(
        self, houses: Houses, traffic: Traffic, search: Search, progress: Progress
    ) -> SteadyState:
        exact, limits = self.exact, houses.study.demand.limits
        if self.improve_order:
            dispatch = best_dispatch(
                houses.fleet,
                traffic,
                limits,
                exact=exact,
                max_seconds=search.max_seconds,
                seed=search.seed,
                progress=progress,
            )
        else:
            found = availability(houses.fleet, traffic, limits, exact=exact, progress=progress)
            dispatch = Dispatch(found, found)
        for note in dispatch.notes:
            progress.warn(note)
        if exact is None and not dispatch.nearest.exact:
            progress.warn(
                tr(
                    "There are too many units for the exact model, so the figures are Larson's "
                    "approximation. Check those that matter with Simulate alarms."
                )
            )
        return SteadyState(houses, traffic, dispatch, self.improve_order)


@dataclass(frozen=True, eq=False)
class SteadyState:
    houses: Houses
    traffic: Traffic
    dispatch: Dispatch
    searched: bool
    """Whether a better order was looked for. If not, the best is the nearest."""

    @property
    def best_first_due(self) -> Ints:
        """Each zone's station in the better order, or -1."""
        return np.where(self.houses.fleet.reached, self.dispatch.best.order[:, 0], -1)

    @cached_property
    def prospects(self) -> Prospects:
        """With the nearest unit going."""
        found, best = self.dispatch.nearest, self.dispatch.best
        fleet, outcome = self.houses.fleet, self.houses.outcome
        unknown = np.where(fleet.reached, 0, np.nan)
        chances = np.minimum(found.covered, 1) + unknown
        second = found.at_once[:, 1] if len(fleet.units) > 1 else 0
        answers, weights = self._answers(), self.traffic.weights
        times = np.where(answers.station < 0, 0, fleet.times[answers.zone, answers.station])
        p90 = weighted_percentile(times + answers.wait, weights[answers.zone] * answers.part)
        plain = Prospects(
            self.houses,
            mean_minutes=found.mean_minutes,
            home_minutes=outcome.figures.mean,
            covered_share=found.covered_share,
            first_due_share=found.first_due_share,
            all_out_share=found.all_out_share,
            busy=found.busy,
            chances=chances,
            station_columns={
                "units": fleet.units,
                "busy": found.busy,
                "runs_day": found.busy * fleet.units * 1440 / self.traffic.service_minutes,
                "best_busy": best.busy,
            },
            zone_columns={
                "p_covered": chances,
                "p_first": found.at_once[:, 0] + unknown,
                "p_second": second + unknown,
                "p_all_out": found.all_out + unknown,
                "expect_min": found.minutes,
                "best_id": outcome.ids_of(self.best_first_due),
                "best_min": best.minutes,
                "chance": chances,
                "exp_min": found.minutes,
            },
            expected=Expected(found.covered_share, found.mean_minutes, p90),
        )
        return with_real_engines(plain, answers, weights)

    def _answers(self) -> Answers:
        """A wait is exponential, and stands here as a few equally likely lengths."""
        found, prompt = self.dispatch.nearest, np.zeros(self.houses.fleet.times.shape)
        np.put_along_axis(prompt, found.order, found.at_once, axis=1)
        zone, station = np.nonzero(prompt > _NEGLIGIBLE)
        rows = [(zone, prompt[zone, station], station, np.zeros(len(zone)))]
        if self.traffic.queue:
            waited = found.answered - prompt
            zone, station = np.nonzero(waited > _NEGLIGIBLE)
            count = int(np.clip(_MOST_WAITS // max(len(zone), 1), 2, 64))
            left = 1 - np.arange(count + 1) / count
            for length in np.diff(xlogy(left, left) - left) * count:  # the mean of each stretch
                rows.append(
                    (zone, waited[zone, station] / count, station, length * found.wait[zone])
                )
        else:
            zone = np.flatnonzero(self.houses.fleet.reached)
            aid = np.full(len(zone), self.traffic.aid_minutes)
            rows.append((zone, found.all_out[zone], np.full(len(zone), -1), aid))
        return Answers(*map(np.concatenate, zip(*rows)))

    def units_out_output(self) -> Output:
        at_least = self.dispatch.nearest.at_least
        return Output({"units": np.arange(len(at_least)), "at_least": at_least})

    def best_districts_output(self, progress: Progress) -> Output:
        outcome, study, first = self.houses.outcome, self.houses.study, self.best_first_due
        count, served = len(outcome.sites), first >= 0
        shapes = np.full(count, shapely.MultiPolygon(), dtype=object)
        if outcome.ground is not None:
            shapes = outcome.ground.tiles.dissolve(first, count, progress)
        drawn = np.flatnonzero(~shapely.is_empty(shapes))
        columns = {
            "site_id": outcome.ids_of(drawn),
            "workload": np.bincount(first[served], study.demand.weights[served], count)[drawn],
            "station": [outcome.labels[station] for station in drawn],
        }
        return Output(columns, Shapes(shapes[drawn], "MultiPolygon", study.crs))

    def orders_output(self, depth: int) -> Output:
        """The first ``depth`` stations of each zone, in both orders."""
        houses, found, best = self.houses, self.dispatch.nearest, self.dispatch.best
        times = np.take_along_axis(houses.fleet.times, found.order, axis=1)
        zone, rank = np.nonzero(np.isfinite(times[:, :depth]))
        return Output(
            {
                "demand_id": houses.study.demand.ids[zone],
                "rank": rank + 1,
                "site_id": houses.outcome.ids_of(found.order[zone, rank]),
                "minutes": times[zone, rank],
                "p_sent": found.at_once[zone, rank],
                "best_id": houses.outcome.ids_of(best.order[zone, rank]),
                "best_min": houses.fleet.times[zone, best.order[zone, rank]],
                "best_sent": best.at_once[zone, rank],
            }
        )
