"""A seeded run of random or recorded alarms, with confidence intervals."""

from __future__ import annotations

from typing import Any

from ....common.errors import InputError
from ....common.progress import Progress
from ....common.tables.dates import DateOrder
from ....common.text import tr
from ....reports.busy.pieces import prospects_remark
from ....reports.busy.simulation import simulation_report
from ....solvers.busy.simulation.alarms import MOST_ALARMS
from ....study.busy.alarms import RandomAlarms, RecordedAlarms, hourly_profile
from ....study.busy.simulation import Chance, play_alarms
from ...dialogs.busy import (
    define_houses,
    define_layers,
    define_traffic,
    define_values,
    read_houses,
    read_load,
    write_prospects,
)
from ...dialogs.guided import Guided
from ...dialogs.study import define_settings
from ...running.form import TABLE, Form
from ...running.run import Run


class Simulate(Guided):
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
        _define_alarms(form)
        with form.section(tr("Turnout and mutual aid")):
            form.number(
                "TURNOUT",
                tr("Mean turnout time (minutes)"),
                0.0,
                tr("Added to every trip, so that limits and results include it."),
            )
        define_settings(form)
        with form.advanced():
            spread = tr("The standard deviation over the mean: 0 is fixed, and 1 is exponential.")
            form.number(
                "SERVICE_SPREAD",
                tr("Spread of service times"),
                Chance.service_spread,
                spread,
                maximum=5,
            )
            form.number(
                "TURNOUT_SPREAD",
                tr("Spread of turnout times"),
                Chance.turnout_spread,
                spread,
                maximum=5,
            )
            form.flag(
                "ON_SCENE_ONLY",
                tr("Service times are time on scene only"),
                Chance.on_scene_only,
                tr("Then turnout and the travel there and back are added to each."),
            )
            form.number(
                "SEED", tr("Random seed"), 0, tr("The same seed gives the same run."), whole=True
            )
        define_layers(form, tr("Each zone's times and chances, with their intervals."))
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
        define_values(form)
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
        traffic = read_load(run).traffic(houses.study)
        chance = Chance(
            unit_shares=run.numbers("UNITS_NEEDED") or Chance.unit_shares,
            service_spread=run.number("SERVICE_SPREAD"),
            turnout_spread=run.number("TURNOUT_SPREAD"),
            on_scene_only=run.flag("ON_SCENE_ONLY"),
            seed=run.integer("SEED"),
        )
        alarms = _read_alarms(run, progress.part(0.25, 0.3))
        played = play_alarms(houses, traffic, alarms, chance, progress.part(0.3, 0.75))
        prospects, overall = played.prospects, played.summary.overall
        values = write_prospects(run, prospects, tr("No alarms"), progress.part(0.75, 0.85))
        run.write("UNITS_OUT", played.units_out_output())
        run.write("UNITS", played.units_output())
        run.write("HOURS", played.hours_output())
        if run.wants("ALARMS"):
            run.write("ALARMS", played.alarms_output())
        progress.info(prospects_remark(prospects))
        if run.wants("REPORT"):
            writing = progress.part(0.85, 1, tr("Writing the report"))
            run.publish(simulation_report(played), writing)
        return {
            **values,
            "MEAN_LOW": overall.mean.low[0],
            "MEAN_HIGH": overall.mean.high[0],
            "P90_MINUTES": overall.p90.value[0],
            "P90_LOW": overall.p90.low[0],
            "P90_HIGH": overall.p90.high[0],
            "FULL_MINUTES": played.summary.full_mean.value[0],
            "SIMULATED_COUNT": overall.alarms[0],
        }


def _define_alarms(form: Form) -> None:
    form.text(
        "HOURLY",
        tr("Hourly profile (24 numbers)"),
        tr("The relative alarm rate of each hour from midnight. Without it, all hours are alike."),
    )
    form.layer(
        "INCIDENTS",
        tr("Recorded incidents, to replay instead"),
        [TABLE],
        tr("Points, or a table with zone ids, such as those from Import incidents."),
        optional=True,
    )
    with form.advanced():
        form.text(
            "UNITS_NEEDED",
            tr("Alarms that need 1, 2, 3 … units (relative numbers)"),
            tr("With 80 15 0 5, 15% need two units and 5% need four. Without it, each needs one."),
        )
        form.number(
            "ALARM_COUNT",
            tr("Number of alarms to simulate"),
            RandomAlarms.count,
            tr("Four times as many make the intervals half as wide."),
            minimum=1,
            maximum=MOST_ALARMS,
            whole=True,
        )
        form.layer(
            "PROFILE",
            tr("Hourly profile as a table"),
            [TABLE],
            tr("With the fields hour (0 to 23) and factor, as Import incidents writes it."),
            optional=True,
        )
        for name, label, help in (
            ("TIME_FIELD", tr("Incidents: date and time"), tr("Without it: received.")),
            (
                "INCIDENT_UNITS",
                tr("Incidents: units needed"),
                tr("Without it: units, if there is such a field. Where empty, it is drawn."),
            ),
            (
                "INCIDENT_MINUTES",
                tr("Incidents: service time (minutes)"),
                tr("Without it: busy_min, if there is such a field. Where empty, it is drawn."),
            ),
            (
                "INCIDENT_ZONE",
                tr("Incidents: zone id"),
                tr("Without it: the zone at or nearest to each point, or in a table, zone_id."),
            ),
        ):
            form.field(name, label, "INCIDENTS", help)
        form.choice(
            "DATE_ORDER",
            tr("Order of day and month"),
            [tr("Detect"), tr("Month first"), tr("Day first"), tr("Year first")],
            tr("How to read a date such as 04/07/20."),
        )


def _read_alarms(run: Run, progress: Progress) -> RandomAlarms | RecordedAlarms:
    if run.given("INCIDENTS"):
        for name in filter(run.given, ("HOURLY", "PROFILE")):
            progress.warn(
                tr('"{label}" is not used, since recorded incidents have their own times.').format(
                    label=run.label(name)
                )
            )
        return RecordedAlarms(
            run.layer("INCIDENTS", progress),
            time_field=run.text("TIME_FIELD"),
            units_field=run.text("INCIDENT_UNITS"),
            minutes_field=run.text("INCIDENT_MINUTES"),
            zone_field=run.text("INCIDENT_ZONE"),
            date_order=DateOrder(run.choice("DATE_ORDER")),
        )
    if run.given("PROFILE") and run.given("HOURLY"):
        raise InputError(tr("The hourly profile is given as numbers and as a table. Clear one."))
    hourly = hourly_profile(run.layer("PROFILE")) if run.given("PROFILE") else run.numbers("HOURLY")
    return RandomAlarms(run.integer("ALARM_COUNT"), hourly or None)
