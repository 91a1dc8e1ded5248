"""The layers that "Import incidents" writes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .....common.arrays import Bools, Floats, Ints, Objects, objects
from .....common.tables.dates import day_of_week, hour_of_day
from .....common.text import tr
from .....reports.shading import Shading
from .....solvers.demand.incidents import Incidents, Rates
from .....spatial.focal import as_points
from .....study.layers.layer import Layer
from .....study.layers.output import Output, Shapes
from .... import styles
from ....running.form import POINTS, TABLE, Form
from ....running.run import Run
from .reading import Records, overlong_reason
from .stamps import stamp_texts


def define_outputs(form: Form) -> None:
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
            "Alarms (per_year, per_hour), the serious share (serious), the chance of a second unit "
            "(second_q), unit-hours a year (busy_hours) and units busy on average (busy_units)."
        ),
    )
    form.output_layer(
        "PROFILE", tr("Hourly profile"), TABLE, tr("For each hour of the day; factor averages 1.")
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


def _points(records: Records, incidents: Ints | slice) -> Shapes | None:
    if records.xy is None:
        return None
    return Shapes(as_points(records.xy)[incidents], "Point", records.crs)


def _call_columns(records: Records, rows: Ints, received: Floats) -> dict[str, Any]:
    export = records.export
    numbered = "INCIDENT_FIELD" in export.fields
    return {
        "inc_id": export.texts("INCIDENT_FIELD")[rows]
        if numbered
        else export.layer.labels[rows].astype(str),
        "received": stamp_texts(received, "s" if records.timed else "D"),
        "hour": np.ma.array(hour_of_day(received), mask=not records.timed),
        "weekday": day_of_week(received),
        "call_type": export.words("CALL_TYPE_FIELD")[rows],
    }


def write_incidents(
    records: Records, incidents: Incidents, leading: Ints, serious: Bools, zone_ids: Objects
) -> None:
    run = records.export.run
    if not run.wants("INCIDENTS"):
        return
    with np.errstate(invalid="ignore"):
        busy = incidents.unit_hours * 60 / incidents.units
    first_unit = np.append(records.export.texts("UNIT_FIELD")[records.rows], "")[
        incidents.first_run
    ]
    columns = {
        **_call_columns(records, leading, incidents.received),
        "serious": serious,
        "units": np.round(incidents.units).astype(int),
        "busy_min": busy,
        "unit_hours": incidents.unit_hours,
        "first_unit": first_unit,
        "handle_min": incidents.minutes["handling"],
        "turn_min": incidents.minutes["turnout"],
        "travel_min": incidents.minutes["travel"],
        "total_min": incidents.minutes["total"],
        "zone_id": zone_ids,
    }
    kinds = [(0, tr("Incident"), "#3b4a5a"), (1, tr("Serious"), "#d7191c")]
    style = styles.categories("serious", kinds, opacity=0.75, size=1.2)
    run.write("INCIDENTS", Output(columns, _points(records, slice(None))), style=style)


def write_runs(records: Records, incidents: Incidents, minutes: Mapping[str, Floats]) -> None:
    export, runs, rows = records.export, records.runs, records.rows
    if not export.run.wants("RUNS"):
        return
    columns = {
        **_call_columns(records, rows, runs.received),
        "unit_id": export.texts("UNIT_FIELD")[rows],
        "unit_type": export.words("UNIT_TYPE_FIELD")[rows],
        "first": incidents.first_run[runs.incident] == np.arange(len(rows)),
        "turn_min": minutes["turnout"],
        "travel_min": minutes["travel"],
        "busy_min": minutes["busy"],
    }
    shapes, style = _points(records, runs.incident), styles.single("#0072b2", size=1.2)
    export.run.write(
        "RUNS", Output(columns, shapes, keep=export.layer, rows=rows), style=style, visible=False
    )


def write_rates(run: Run, zones: Layer | None, ids: Objects, rates: Rates) -> None:
    columns = {
        "zone_id": ids,
        "incidents": rates.incidents,
        "per_year": rates.per_year,
        "per_hour": rates.per_hour,
        "serious": rates.serious,
        "second_q": rates.second_unit,
        "busy_min": rates.busy_minutes,
        "busy_hours": rates.busy_hours,
        "busy_units": rates.busy_units,
    }
    shapes = None if zones is None else Shapes.of(zones)
    style = styles.shaded(Shading.of(rates.per_year, ""), "per_year")
    run.write("ZONE_RATES", Output(columns, shapes, keep=zones), style=style)


def write_rejected(records: Records) -> None:
    layer = records.export.layer
    rows = np.flatnonzero(records.reasons != "")
    lines = (layer.labels if layer.lines is None else layer.lines)[rows].tolist()
    broken = layer.overlong
    columns = {
        "line": np.array(lines + [line for line, _ in broken], dtype=int),
        "reason": objects([*records.reasons[rows], *[overlong_reason()] * len(broken)]),
        "raw_text": objects([None] * len(rows) + [" | ".join(cells) for _, cells in broken]),
    }
    kept = np.r_[rows, np.full(len(broken), -1)]
    records.export.run.write("REJECTED", Output(columns, keep=layer, rows=kept))
