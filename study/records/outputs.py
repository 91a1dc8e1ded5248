"""A dispatch export's incidents, runs, rates and rejected rows, as layers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints, objects
from ...common.tables.dates import day_of_week, hour_of_day
from ...spatial.focal import as_points
from ..layers.output import Output, Shapes
from .reading import Records, overlong_reason
from .settings import Meaning
from .stamps import stamp_texts
from .summary import Summary


def _points(records: Records, incidents: Ints | slice) -> Shapes | None:
    if records.xy is None:
        return None
    return Shapes(as_points(records.xy)[incidents], "Point", records.crs)


def _call_columns(records: Records, rows: Ints, received: Floats) -> dict[str, Any]:
    export = records.export
    numbered = Meaning.INCIDENT in export.fields
    return {
        "inc_id": export.texts(Meaning.INCIDENT)[rows]
        if numbered
        else export.layer.labels[rows].astype(str),
        "received": stamp_texts(received, "s" if records.timed else "D"),
        "hour": np.ma.array(hour_of_day(received), mask=not records.timed),
        "weekday": day_of_week(received),
        "call_type": export.words(Meaning.CALL_TYPE)[rows],
    }


def incidents_output(summary: Summary) -> Output:
    records, incidents = summary.records, summary.incidents
    with np.errstate(invalid="ignore"):
        busy = incidents.unit_hours * 60 / incidents.units
    first_unit = np.append(records.export.texts(Meaning.UNIT)[records.rows], "")[
        incidents.first_run
    ]
    columns = {
        **_call_columns(records, summary.leading, incidents.received),
        "serious": summary.serious,
        "units": np.round(incidents.units).astype(int),
        "busy_min": busy,
        "unit_hours": incidents.unit_hours,
        "first_unit": first_unit,
        "handle_min": incidents.minutes["handling"],
        "turn_min": incidents.minutes["turnout"],
        "travel_min": incidents.minutes["travel"],
        "total_min": incidents.minutes["total"],
        "zone_id": np.append(summary.zone_ids, "")[summary.zone],
    }
    return Output(columns, _points(records, slice(None)))


def runs_output(summary: Summary) -> Output:
    records, incidents, minutes = summary.records, summary.incidents, summary.minutes
    export, runs, rows = records.export, records.runs, records.rows
    columns = {
        **_call_columns(records, rows, runs.received),
        "unit_id": export.texts(Meaning.UNIT)[rows],
        "unit_type": export.words(Meaning.UNIT_TYPE)[rows],
        "first": incidents.first_run[runs.incident] == np.arange(len(rows)),
        "turn_min": minutes["turnout"],
        "travel_min": minutes["travel"],
        "busy_min": minutes["busy"],
    }
    return Output(columns, _points(records, runs.incident), keep=export.layer, rows=rows)


def rates_output(summary: Summary) -> Output:
    zones, rates = summary.zones, summary.rates
    columns = {
        "zone_id": summary.zone_ids,
        "incidents": rates.incidents,
        "per_year": rates.per_year,
        "per_hour": rates.per_hour,
        "serious": rates.serious,
        "second_q": rates.second_unit,
        "busy_min": rates.busy_minutes,
        "busy_hours": rates.busy_hours,
        "busy_units": rates.busy_units,
    }
    return Output(columns, None if zones is None else Shapes.of(zones), keep=zones)


def rejected_output(records: Records) -> Output:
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
    return Output(columns, keep=layer, rows=kept)
