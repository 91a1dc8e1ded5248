"""A dispatch export to incident points, and to rates by zone and by hour."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.records.incidents import incidents_report
from ....study.layers.output import Output
from ....study.records.outputs import incidents_output, rates_output, rejected_output, runs_output
from ....study.records.summary import summarize_records
from ...dialogs.guided import Guided
from ...dialogs.records import (
    define_columns,
    define_export,
    define_filters,
    read_export,
    read_seriousness,
)
from ...running.form import POINTS, POLYGONS, TABLE, Form
from ...running.run import Run
from ...styles import records as looks
from ...styles.demand import amounts


class ImportIncidents(Guided):
    def displayName(self) -> str:
        return tr("Import incidents")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a dispatch export, with one row for each unit sent or for each incident, into "
            "incident points, rates for each zone, an hourly profile, and recorded call-handling, "
            "turnout and travel times.\n\n"
            "Try it first with only the export: columns with the usual names are found, and the "
            "log says which. Rows that cannot be used are listed with their reasons.\n\n"
            "Give the zone rates to a model as its demand, with per_year as the weight."
        )

    def define(self, form: Form) -> None:
        define_export(form)
        form.layer(
            "ZONES",
            tr("Zones"),
            [POLYGONS, POINTS],
            tr("With points, each incident goes to the nearest. Without zones, all is one."),
            optional=True,
        )
        form.field(
            "ZONE_ID", tr("Zone id"), "ZONES", tr("Without it: demand_id or the feature id.")
        )
        define_columns(form)
        define_filters(form, serious=True)
        form.output_layer(
            "INCIDENTS",
            tr("Incidents"),
            POINTS,
            tr(
                "A point for each incident, with its units, its busy time and its first arrival's "
                "times."
            ),
        )
        form.output_layer(
            "RUNS",
            tr("Runs"),
            POINTS,
            tr("A point for each unit sent, with the export's columns: for fitting travel times."),
            by_default=False,
        )
        form.output_layer(
            "ZONE_RATES",
            tr("Incidents a year by zone"),
            TABLE,
            tr(
                "Alarms (per_year, per_hour), the serious share (serious), the chance of a second "
                "unit (second_q), unit-hours a year (busy_hours) and units busy on average "
                "(busy_units)."
            ),
        )
        form.output_layer(
            "PROFILE",
            tr("Hourly profile"),
            TABLE,
            tr("For each hour of the day; factor averages 1."),
        )
        form.output_layer(
            "TIMES", tr("Recorded times"), TABLE, tr("Medians and 90th percentiles, by unit type.")
        )
        form.output_layer(
            "REJECTED",
            tr("Rows that could not be used"),
            TABLE,
            tr("Each with its line and its reason."),
        )
        form.output_report()
        for name, label in (
            ("ROW_COUNT", tr("Rows used")),
            ("INCIDENT_COUNT", tr("Incidents")),
            ("REJECTED_COUNT", tr("Rows that could not be used")),
            ("DAY_COUNT", tr("Days of records")),
            ("HANDLING_MEDIAN", tr("Call handling, median (minutes)")),
            ("HANDLING_P90", tr("Call handling, 90th percentile (minutes)")),
            ("TURNOUT_MEDIAN", tr("Turnout, median (minutes)")),
            ("TURNOUT_P90", tr("Turnout, 90th percentile (minutes)")),
            ("TRAVEL_MEDIAN", tr("Travel, median (minutes)")),
            ("TRAVEL_P90", tr("Travel, 90th percentile (minutes)")),
        ):
            form.output_number(name, label)

    def execute(self, run: Run) -> dict[str, Any]:
        records = read_export(run, run.progress.part(0, 0.8))
        summary = summarize_records(
            records,
            read_seriousness(run),
            run.progress.part(0.8, 0.9),
            zones=run.optional_layer("ZONES"),
            zone_id=run.text("ZONE_ID"),
        )
        if run.wants("INCIDENTS"):
            run.write("INCIDENTS", incidents_output(summary), style=looks.incidents())
        if run.wants("RUNS"):
            run.write("RUNS", runs_output(summary), style=looks.runs(), visible=False)
        run.write(
            "ZONE_RATES", rates_output(summary), style=amounts("per_year", summary.rates.per_year)
        )
        run.write("REJECTED", rejected_output(records))
        run.write("PROFILE", Output(summary.profile))
        run.write("TIMES", Output(summary.times))
        run.report(lambda: incidents_report(summary))
        values = {
            "ROW_COUNT": len(records.rows),
            "INCIDENT_COUNT": len(summary.leading),
            "REJECTED_COUNT": sum(records.rejected.values()),
            "DAY_COUNT": records.days,
        }
        for row, name in enumerate(("HANDLING", "TURNOUT", "TRAVEL")):
            values[f"{name}_MEDIAN"] = summary.times["median_min"][row]
            values[f"{name}_P90"] = summary.times["p90_min"][row]
        return values
