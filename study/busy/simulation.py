"""A seeded run of random or recorded alarms, with confidence intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers.busy.queueing.availability import Traffic
from ...solvers.busy.simulation.alarms import hourly_rates
from ...solvers.busy.simulation.intervals import FEWEST, Estimate
from ...solvers.busy.simulation.run import History, Timing, simulate
from ...solvers.busy.simulation.summary import Responses, Summary, Workers, summarize
from ..layers.output import Output
from ..plans.expectation import Expected
from .alarms import RandomAlarms, RecordedAlarms, Script, replay
from .houses import Houses
from .prospects import Answers, Prospects, with_real_engines


@dataclass(frozen=True)
class Chance:
    """What is drawn for each alarm. A spread is the standard deviation over the mean."""

    unit_shares: Sequence[float] = (1.0,)
    """How often an alarm needs 1, 2, 3 … units."""
    service_spread: float = 1.0
    turnout_spread: float = 0.3
    on_scene_only: bool = False
    """Whether turnout and the travel there and back come on top of the service time."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Simulation:
    houses: Houses
    traffic: Traffic
    script: Script
    history: History
    summary: Summary

    @cached_property
    def prospects(self) -> Prospects:
        summary, overall, demand = self.summary, self.summary.overall, self.houses.study.demand
        chances, stations = summary.by_zone.covered.value, summary.by_station
        plain = Prospects(
            self.houses,
            mean_minutes=overall.mean.value[0],
            home_minutes=summary.home_mean,
            covered_share=overall.covered.value[0],
            first_due_share=overall.first_due.value[0],
            all_out_share=overall.all_out.value[0],
            busy=stations.busy.value,
            chances=chances[demand.owners],
            station_columns={
                "units": self.houses.fleet.units,
                **_worker_columns(stations, summary.days),
            },
            zone_columns={
                "p_covered": chances,
                **_response_columns(summary.by_zone),
                "chance": chances,
                "exp_min": summary.by_zone.mean.value,
            },
            expected=Expected(
                overall.covered.value[0], overall.mean.value[0], overall.p90.value[0]
            ),
        )
        history, counted = self.history, slice(self.script.alarms.warm_up, None)
        zone, own = history.alarms.zone[counted], history.unit[counted] >= 0
        alarms = np.bincount(zone, minlength=len(demand))
        station = np.where(own, history.home[history.unit[counted]], -1)
        wait = np.where(own, history.wait[counted], history.minutes[counted])
        answers = Answers(zone, 1 / alarms[zone], station, wait)
        return with_real_engines(plain, answers, alarms.astype(float))

    def units_out_output(self) -> Output:
        out = self.summary.at_least
        return Output({"units": np.arange(len(out.value)), **_with_ends("at_least", "least", out)})

    def units_output(self) -> Output:
        houses, summary = self.houses, self.summary
        units = {"unit": houses.unit_names, "site_id": houses.outcome.ids_of(self.history.home)}
        return Output({**units, **_worker_columns(summary.by_unit, summary.days)})

    def hours_output(self) -> Output:
        return Output({"hour": np.arange(24), **_response_columns(self.summary.by_hour)})

    def alarms_output(self) -> Output:
        houses, history, alarms = self.houses, self.history, self.script.alarms
        demand = houses.study.demand
        columns = {
            "minute": alarms.minute,
            "hour": alarms.hour,
            "demand_id": demand.whole.ids[demand.owners[alarms.zone]],
            "needed": alarms.units,
            "unit": np.array([*houses.unit_names, None], dtype=object)[history.unit],
            "wait_min": history.wait,
            "first_min": history.minutes,
            "full_min": history.full_minutes,
        }
        counted = {name: column[alarms.warm_up :] for name, column in columns.items()}
        return Output(counted, keep=self.script.incidents, rows=alarms.source)


def play_alarms(
    houses: Houses,
    traffic: Traffic,
    alarms: RandomAlarms | RecordedAlarms,
    chance: Chance,
    progress: Progress,
) -> Simulation:
    study = houses.study
    if isinstance(alarms, RecordedAlarms):
        script = replay(alarms, study, chance.unit_shares, chance.seed, progress.part(0, 0.1))
    else:
        script = alarms.script(traffic, chance.unit_shares, chance.seed)
    history = simulate(
        houses.fleet,
        script.alarms,
        Timing(
            traffic.service_minutes,
            chance.service_spread,
            houses.turnout,
            chance.turnout_spread,
            chance.on_scene_only,
        ),
        queue=traffic.queue,
        aid_minutes=traffic.aid_minutes,
        seed=chance.seed,
        progress=progress.part(0.1, 0.8, tr("Simulating")),
    )
    summary = summarize(history, study.demand.limits, progress.part(0.8, 1), study.demand.owners)
    played = Simulation(houses, traffic, script, history, summary)
    _warn(played, progress)
    return played


def _warn(played: Simulation, progress: Progress) -> None:
    traffic, script, runs, summary = (
        played.traffic,
        played.script,
        played.history.runs,
        played.summary,
    )
    few = (summary.by_zone.alarms > 0) & (summary.by_zone.alarms < FEWEST)
    if few.any():
        progress.warn(
            tr(
                "{n:,} {n:zone|zones} had fewer than {fewest} alarms, so {n:its|their} figures are "
                "rough and have no interval. Use more alarms or larger zones."
            ).format(n=few.sum(), fewest=FEWEST)
        )
    if traffic.queue and summary.by_unit.busy.value.mean() > 0.9:
        progress.warn(
            tr(
                "The units are out more than nine tenths of the time, so waits are long and "
                "erratic, and their intervals may be too narrow."
            )
        )
    if script.hourly is not None:
        mean_load = traffic.alarms_per_hour / 60 * np.nanmean(runs.back - runs.sent)
        loads = hourly_rates(script.hourly) * mean_load * script.alarms.units.mean()
        if (over := np.flatnonzero(loads >= played.houses.fleet.units.sum())).size:
            progress.warn(
                tr(
                    "In the hours from {hours}, work comes in faster than the units can do it. "
                    "They catch up only later in the day."
                ).format(hours=listing(f"{hour}:00" for hour in over))
            )


def _with_ends(name: str, stem: str, estimate: Estimate) -> dict[str, Any]:
    return {name: estimate.value, f"{stem}_lo": estimate.low, f"{stem}_hi": estimate.high}


def _response_columns(responses: Responses) -> dict[str, Any]:
    return {
        "alarms": responses.alarms,
        **_with_ends("expect_min", "expect", responses.mean),
        **_with_ends("p90_min", "p90", responses.p90),
        **_with_ends("p_covered", "covered", responses.covered),
        **_with_ends("p_first", "first", responses.first_due),
        "p_all_out": responses.all_out.value,
    }


def _worker_columns(workers: Workers, days: float) -> dict[str, Any]:
    return {
        **_with_ends("busy", "busy", workers.busy),
        "runs": workers.runs,
        "runs_day": workers.runs / days,
        **_with_ends("expect_min", "expect", workers.mean),
        **_with_ends("p90_min", "p90", workers.p90),
    }
