"""A dispatch export to incident points, and to rates by zone and by hour."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterCrs

from ....common.arrays import Bools, Ints, Objects, objects
from ....common.text import tr
from ....solvers.demand.incidents import Incidents, Rates, busy_minutes, first_of_each, gather
from ....study.layers.layer import Layer
from ....study.layers.output import Output
from ...running.algorithm import Algorithm
from ...running.form import POINTS, POLYGONS, TABLE, Form
from ...running.run import Run
from .dispatch import writing
from .dispatch.columns import Export, define_columns
from .dispatch.places import find_zones
from .dispatch.reading import Records, read_records
from .dispatch.results import hourly_profile, import_report, recorded_minutes, time_table


class ImportIncidents(Algorithm):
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
        form.layer(
            "INPUT", tr("Dispatch export"), [TABLE], tr("A CSV file, a spreadsheet or any layer.")
        )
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
        form.add(
            QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), "EPSG:4326", True),
            tr("For coordinates in columns. The default is latitude and longitude."),
        )
        form.choice(
            "DATE_ORDER",
            tr("Order of day and month"),
            [
                tr("Find it from the dates"),
                tr("Month first: 04/07/20 is 7 April"),
                tr("Day first: 04/07/20 is 4 July"),
                tr("Year first: 20/04/07 is 7 April"),
            ],
            tr("If the dates could be read either way, the run stops and asks for this."),
        )
        _define_choices(form)
        writing.define_outputs(form)

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        layer = run.layer("INPUT", progress.part(0, 0.35, tr("Reading the export")), set_aside=True)
        export = Export.of(run, layer)
        records = read_records(export, progress.part(0.35, 0.8, tr("Reading times and places")))
        runs, rows = records.runs, records.rows
        field = export.fields.get("UNITS_FIELD")
        units = layer.take(rows).numbers(field, empty=1.0) if field else np.ones(len(rows))
        incidents, minutes = gather(runs, units), recorded_minutes(records)
        _explain_busy_time(records)
        leading = rows[first_of_each(runs.incident, runs.received)]
        serious = _serious(records, incidents)
        zones, zone_ids, zone = _zones(run, records, leading)
        rates = Rates.of(incidents, serious, zone, len(zone_ids), records.days)
        whole = Rates.of(incidents, serious, np.zeros(len(zone), int), 1, records.days)
        times = time_table(incidents, minutes, export.words("UNIT_TYPE_FIELD")[rows])
        profile = hourly_profile(records, incidents, units)

        progress.step(0.9)
        writing.write_incidents(records, incidents, leading, serious, np.append(zone_ids, "")[zone])
        writing.write_runs(records, incidents, minutes)
        writing.write_rates(run, zones, zone_ids, rates)
        writing.write_rejected(records)
        run.write("PROFILE", Output(profile))
        run.write("TIMES", Output(times))

        def report() -> Any:
            shapes = None if zones is None else zones.geometries(zones.frame())
            return import_report(
                records, incidents, whole, (zone_ids, rates, shapes), times, profile
            )

        run.report(report)
        values = {
            "ROW_COUNT": len(rows),
            "INCIDENT_COUNT": len(leading),
            "REJECTED_COUNT": int((records.reasons != "").sum()) + len(layer.overlong),
            "DAY_COUNT": records.days,
        }
        for row, name in enumerate(("HANDLING", "TURNOUT", "TRAVEL")):
            values[f"{name}_MEDIAN"] = times["median_min"][row]
            values[f"{name}_P90"] = times["p90_min"][row]
        return values


def _define_choices(form: Form) -> None:
    listed = tr("Separate them with commas or semicolons. Letter case does not matter.")
    form.text("UNIT_TYPES", tr("Only these unit types"), tr("Such as ENGINE.") + " " + listed)
    form.text("SERIOUS_TYPES", tr("Call types that are serious fires"), listed)
    with form.advanced():
        form.text("CALL_TYPES", tr("Only these call types"), listed)
        form.number(
            "SERIOUS_UNITS",
            tr("Units that make an incident serious"),
            4,
            tr("Used where no call types are listed as serious."),
            minimum=1,
            whole=True,
        )
        form.number(
            "DAYS",
            tr("Length of the period (days)"),
            None,
            tr("Without it: the calendar days from the first call to the last."),
            minimum=0.01,
        )
        form.number(
            "TIME_SHIFT",
            tr("Add to every time (hours)"),
            0.0,
            tr("To turn UTC into local time: -8 for San Francisco in winter."),
            minimum=-24,
            maximum=24,
        )
        form.number(
            "MAX_HOURS",
            tr("Longest believable time (hours)"),
            24.0,
            tr("A longer busy or travel time is taken for a slip, and counts as not recorded."),
            minimum=0.01,
        )
        form.text(
            "ENCODING",
            tr("Encoding of a CSV file that is not Unicode"),
            tr("Such as cp1251. Without it: the layer's encoding, or else the system's."),
        )
        form.flag(
            "SWAP_COORDINATES",
            tr("The text has its two coordinates the other way round"),
            False,
            tr("Degrees are read as (lat, lon), and other coordinates as (x, y)."),
        )


def _explain_busy_time(records: Records) -> None:
    minutes, filled = busy_minutes(records.runs)
    layer = records.export.layer
    if np.isnan(minutes).all():
        layer.warn(tr("no row says when its unit was available again, so busy hours are empty."))
    elif filled:
        layer.warn(
            tr(
                "{n:,} {n:row has|rows have} no busy time, and {n:was|were} given the mean of "
                "{mean:.1f} minutes."
            ).format(n=filled, mean=minutes.mean())
        )


def _serious(records: Records, incidents: Incidents) -> Bools:
    run = records.export.run
    if run.given("SERIOUS_TYPES"):
        rows = records.export.among("CALL_TYPE_FIELD", "SERIOUS_TYPES")[records.rows]
        return np.bincount(records.runs.incident, rows) > 0
    least = run.integer("SERIOUS_UNITS")
    run.progress.warn(
        tr(
            "An incident counts as serious if {n} or more units went. To go by call type, set "
            '"{label}".'
        ).format(n=least, label=run.label("SERIOUS_TYPES"))
    )
    return incidents.units >= least


def _zones(run: Run, records: Records, leading: Ints) -> tuple[Layer | None, Objects, Ints]:
    """The layer of zones if there is one, their ids, and each incident's zone or -1."""
    export, zones = records.export, None
    if "ZONE_FIELD" in export.fields:
        if run.given("ZONES"):
            raise export.layer.error(
                tr('"{field}" and "{zones}" are both set. Clear one of them.').format(
                    field=run.label("ZONE_FIELD"), zones=run.label("ZONES")
                )
            )
        named = export.words("ZONE_FIELD")[leading]
        ids = objects(sorted(set(named) - {""}))
        zone = np.where(named == "", -1, np.searchsorted(ids, named))
    elif run.given("ZONES") and records.xy is not None:
        zones = run.layer("ZONES")
        ids = zones.ids(run.text("ZONE_ID"), "demand_id", "zone_id")
        zone = find_zones(zones, records.xy, records.crs, run.progress.part(0.8, 0.88))
    else:
        return None, objects(["all"]), np.zeros(len(leading), int)
    if (zone < 0).any():
        export.layer.warn(
            tr(
                "{n:,} {n:incident lies|incidents lie} in no zone. {n:It is kept, but is|They are "
                "kept, but are} in no zone's rates: {rows}."
            ).format(n=(zone < 0).sum(), rows=export.where(leading[zone < 0]))
        )
    return zones, ids, zone
