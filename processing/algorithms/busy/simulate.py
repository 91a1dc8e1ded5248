"""A seeded run of random or recorded alarms, with confidence intervals."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....common.progress import Progress
from ....common.text import listing, tr
from ....solvers.busy.queueing.availability import Traffic
from ....solvers.busy.simulation.alarms import hourly_rates
from ....solvers.busy.simulation.intervals import FEWEST, Estimate
from ....solvers.busy.simulation.run import History, Timing, simulate
from ....solvers.busy.simulation.summary import Responses, Summary, Workers, summarize
from ....study.layers.output import Output
from ...dialogs.study import define_settings
from ...running.algorithm import Algorithm
from ...running.form import TABLE, Form
from ...running.run import Run
from .reports.simulation import write_simulation_report
from .shared import layers
from .shared.houses import Houses, define_houses, read_houses
from .shared.incidents import Script, define_alarms, read_alarms
from .shared.traffic import define_traffic, read_traffic


class Simulate(Algorithm):
    def displayName(self) -> str:
        return tr("Simulate alarms")

    def shortHelpString(self) -> str:
        return tr(
            "Plays alarms through, one by one, sending the nearest units that are in. The alarms "
            "are drawn at random, with rush hours and large incidents if you give them, or are "
            "replayed from your own records.\n\n"
            "It gives mean and 90th percentile response times by zone, unit and hour, each with a "
            "95% confidence interval. The same seed gives the same run."
        )

    def define(self, form: Form) -> None:
        define_houses(form)
        define_traffic(form)
        define_alarms(form)
        form.number(
            "TURNOUT",
            tr("Mean turnout time (minutes)"),
            0.0,
            tr("Added to every trip, so that limits and results include it."),
        )
        define_settings(form)
        with form.advanced():
            spread = tr("The standard deviation over the mean: 0 is fixed, and 1 is exponential.")
            form.number("SERVICE_SPREAD", tr("Spread of service times"), 1.0, spread, maximum=5)
            form.number("TURNOUT_SPREAD", tr("Spread of turnout times"), 0.3, spread, maximum=5)
            form.flag(
                "ON_SCENE_ONLY",
                tr("Service times are time on scene only"),
                False,
                tr("Then turnout and the travel there and back are added to each."),
            )
            form.number(
                "SEED", tr("Random seed"), 0, tr("The same seed gives the same run."), whole=True
            )
        layers.define_layers(form, tr("Each zone's times and chances, with their intervals."))
        form.output_layer(
            "UNITS", tr("Results by unit"), TABLE, tr("Runs, busy share and times of each unit.")
        )
        form.output_layer(
            "HOURS", tr("Results by hour"), TABLE, tr("Times and chances for each hour of the day.")
        )
        form.output_layer(
            "ALARMS",
            tr("Every alarm"),
            TABLE,
            tr("The unit that came first to each alarm, and when."),
            by_default=False,
        )
        layers.define_values(form)
        for name, label in (
            ("MEAN_LOW", tr("Lower end of the mean's 95% interval (minutes)")),
            ("MEAN_HIGH", tr("Upper end of the mean's 95% interval (minutes)")),
            ("P90_MINUTES", tr("90th percentile response time (minutes)")),
            ("P90_LOW", tr("Lower end of the 90th percentile's 95% interval (minutes)")),
            ("P90_HIGH", tr("Upper end of the 90th percentile's 95% interval (minutes)")),
            ("FULL_MINUTES", tr("Mean time to the last unit, where several are needed (minutes)")),
            ("SIMULATED_COUNT", tr("Number of alarms in the figures")),
        ):
            form.output_number(name, label)

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        houses = read_houses(run, progress.part(0, 0.25))
        traffic = read_traffic(run, houses.study)
        script = read_alarms(run, houses.study, traffic, progress.part(0.25, 0.35))
        history = simulate(
            houses.fleet,
            script.alarms,
            Timing(
                traffic.service_minutes,
                run.number("SERVICE_SPREAD"),
                houses.turnout,
                run.number("TURNOUT_SPREAD"),
                run.flag("ON_SCENE_ONLY"),
            ),
            queue=traffic.queue,
            aid_minutes=traffic.aid_minutes,
            seed=run.integer("SEED"),
            progress=progress.part(0.35, 0.65, tr("Simulating")),
        )
        summary = summarize(history, houses.study.demand.limits, progress.part(0.65, 0.75))
        _warn(houses, traffic, script, history, summary, progress)
        overall = summary.overall
        values = {
            **_write(run, houses, script, history, summary, progress.part(0.75, 0.85)),
            "MEAN_MINUTES": overall.mean.value[0],
            "MEAN_LOW": overall.mean.low[0],
            "MEAN_HIGH": overall.mean.high[0],
            "HOME_MINUTES": summary.home_mean,
            "P90_MINUTES": overall.p90.value[0],
            "P90_LOW": overall.p90.low[0],
            "P90_HIGH": overall.p90.high[0],
            "FULL_MINUTES": summary.full_mean.value[0],
            "COVERED_SHARE": overall.covered.value[0],
            "FIRST_DUE_SHARE": overall.first_due.value[0],
            "ALL_OUT_SHARE": overall.all_out.value[0],
            "SIMULATED_COUNT": overall.alarms[0],
        }
        layers.log_result(progress, values)
        if run.wants("REPORT"):
            writing = progress.part(0.85, 1, tr("Writing the report"))
            write_simulation_report(run, houses, traffic, history, summary, writing)
        return values


def _warn(
    houses: Houses,
    traffic: Traffic,
    script: Script,
    history: History,
    summary: Summary,
    progress: Progress,
) -> None:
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
        mean_load = traffic.alarms_per_hour / 60 * np.nanmean(history.runs.back - history.runs.sent)
        loads = hourly_rates(script.hourly) * mean_load * script.alarms.units.mean()
        if (over := np.flatnonzero(loads >= houses.fleet.units.sum())).size:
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


def _write(
    run: Run, houses: Houses, script: Script, history: History, summary: Summary, progress: Progress
) -> dict[str, Any]:
    values = layers.write_layers(
        run,
        houses,
        summary.by_station.busy.value,
        layers.chance_shading(summary.by_zone.covered.value, tr("No alarms")),
        _worker_columns(summary.by_station, summary.days),
        _response_columns(summary.by_zone),
        progress,
    )
    out = _with_ends("at_least", "least", summary.at_least)
    run.write("UNITS_OUT", Output({"units": np.arange(len(summary.at_least.value)), **out}))
    units = {"unit": houses.unit_names, "site_id": houses.ids(history.home)}
    run.write("UNITS", Output({**units, **_worker_columns(summary.by_unit, summary.days)}))
    run.write("HOURS", Output({"hour": np.arange(24), **_response_columns(summary.by_hour)}))
    if run.wants("ALARMS"):
        alarms = script.alarms
        columns = {
            "minute": alarms.minute,
            "hour": alarms.hour,
            "demand_id": houses.study.demand.ids[alarms.zone],
            "needed": alarms.units,
            "unit": np.array([*houses.unit_names, None], dtype=object)[history.unit],
            "wait_min": history.wait,
            "first_min": history.minutes,
            "full_min": history.full_minutes,
        }
        counted = {name: column[alarms.warm_up :] for name, column in columns.items()}
        run.write("ALARMS", Output(counted, keep=script.incidents, rows=alarms.source))
    return values
