"""What the usable rows add up to: incidents, rates by zone and by hour, and recorded times."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects, objects
from ...common.progress import Progress
from ...common.text import clock, listing, tr
from ...solvers.demand.incidents import (
    Incidents,
    Rates,
    busy_minutes,
    first_of_each,
    gather,
    hourly_busy_units,
    hourly_incidents,
    time_summary,
)
from ..layers.layer import Layer
from .places import find_zones, no_coordinates
from .reading import Records
from .settings import Meaning, Seriousness

_LONGEST_USUAL = 45.0
_MOST_TYPES = 100


@dataclass(frozen=True, eq=False)
class Summary:
    records: Records
    minutes: dict[str, Floats]
    """Each run's stretches."""
    incidents: Incidents
    leading: Ints
    """Each incident's earliest row of the export."""
    serious: Bools
    zone: Ints
    """Each incident's place among ``zone_ids``, or -1."""
    zones: Layer | None
    zone_ids: Objects
    rates: Rates
    """Of each zone."""
    whole: Rates
    """Of all incidents, as one zone."""
    times: dict[str, list[Any]]
    profile: dict[str, Any]


def summarize_records(
    records: Records,
    seriousness: Seriousness,
    progress: Progress,
    *,
    zones: Layer | None = None,
    zone_id: str = "",
) -> Summary:
    export, runs, rows = records.export, records.runs, records.rows
    field = export.fields.get(Meaning.UNIT_COUNT)
    units = export.layer.take(rows).numbers(field, empty=1.0) if field else np.ones(len(rows))
    incidents, minutes = gather(runs, units), recorded_minutes(records)
    _explain_busy_time(records)
    _explain_travel(records, minutes)
    leading = rows[first_of_each(runs.incident, runs.received)]
    serious = _serious(records, incidents, seriousness, progress)
    ids, zone = _zones(records, leading, zones, zone_id, progress.part(0, 0.8))
    rates = Rates.of(incidents, serious, zone, len(ids), records.days)
    whole = Rates.of(incidents, serious, np.zeros(len(zone), int), 1, records.days)
    times = _time_table(incidents, minutes, export.words(Meaning.UNIT_TYPE)[rows])
    profile = _hourly_profile(records, incidents, units)
    progress.step(1)
    return Summary(
        records,
        minutes,
        incidents,
        leading,
        serious,
        zone,
        zones,
        ids,
        rates,
        whole,
        times,
        profile,
    )


def measure_titles() -> dict[str, str]:
    return {
        "handling": tr("Call handling"),
        "turnout": tr("Turnout"),
        "travel": tr("Travel"),
        "first_travel": tr("Travel of the first to arrive"),
        "total": tr("Call to first arrival"),
        "busy": tr("Busy time"),
    }


def recorded_minutes(records: Records) -> dict[str, Floats]:
    """Each run's stretches, without the impossible ones, which are named."""
    runs, titles, minutes = records.runs, measure_titles(), {}
    for name, recorded in runs.stretches().items():
        minutes[name] = runs.possible(recorded)
        wrong = np.isnan(minutes[name]) & ~np.isnan(recorded)
        if wrong.any():
            records.export.layer.warn(
                tr(
                    "{measure} is below 0 or over {hours:g} hours in {n:,} {n:row|rows}, and "
                    "counts as not recorded there: {rows}."
                ).format(
                    measure=titles[name],
                    hours=runs.longest_minutes / 60,
                    n=wrong.sum(),
                    rows=records.export.where(records.rows[wrong]),
                )
            )
    return minutes


def _time_table(
    incidents: Incidents, minutes: Mapping[str, Floats], unit_types: Objects
) -> dict[str, list[Any]]:
    """For all units, where the type is empty, and then for each type."""
    samples = {
        ("", "handling"): incidents.minutes["handling"],
        ("", "turnout"): minutes["turnout"],
        ("", "travel"): minutes["travel"],
        ("", "first_travel"): incidents.minutes["travel"],
        ("", "total"): incidents.minutes["total"],
        ("", "busy"): minutes["busy"],
    }
    kinds = sorted(set(unit_types) - {""})
    for kind in kinds if len(kinds) <= _MOST_TYPES else ():
        mine = unit_types == kind
        samples.update(
            {(kind, name): minutes[name][mine] for name in ("turnout", "travel", "busy")}
        )
    rows = [(*key, *time_summary(sample)) for key, sample in samples.items()]
    fields = ("unit_type", "measure", "count", "median_min", "p90_min", "least_min", "most_min")
    return dict(zip(fields, map(list, zip(*rows))))


def _hourly_profile(records: Records, incidents: Incidents, units: Floats) -> dict[str, Any]:
    runs = records.runs
    counts = hourly_incidents(incidents.received) * (1.0 if records.timed else np.nan)
    busy = hourly_busy_units(runs.started, busy_minutes(runs)[0], units, records.days)
    return {
        "hour": np.arange(24),
        "incidents": np.ma.array(np.nan_to_num(counts).astype(int), mask=np.isnan(counts)),
        "per_hour": counts / records.days,
        "factor": counts / counts.mean(),
        "busy_units": busy,
    }


def _explain_travel(records: Records, minutes: Mapping[str, Floats]) -> None:
    export, titles = records.export, measure_titles()
    if missing := [m.label for m in (Meaning.EN_ROUTE, Meaning.ARRIVED) if m not in export.fields]:
        text = tr("no column was found for {labels}, so there are no travel times.")
        labels = listing(f'"{label}"' for label in missing)
        export.layer.warn(text.format(labels=labels) + export.unused_times())
    for name in ("handling", "turnout", "travel"):
        known = minutes[name][np.isfinite(minutes[name])]
        usual = np.median(known) if len(known) >= 5 else 1.0
        if usual > _LONGEST_USUAL or (name == "travel" and usual < 0.25):
            export.layer.warn(
                tr(
                    "{measure} usually takes {n:,.1f} minutes here. Check the columns of the "
                    "times, and that they are all in one time zone."
                ).format(measure=titles[name].lower(), n=usual)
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
                "{mean}."
            ).format(n=filled, mean=clock(minutes.mean()))
        )


def _serious(
    records: Records, incidents: Incidents, rule: Seriousness, progress: Progress
) -> Bools:
    if rule.call_types:
        label = tr("Call types that are serious fires")
        rows = records.export.among(Meaning.CALL_TYPE, rule.call_types, label)[records.rows]
        return np.bincount(records.runs.incident, rows) > 0
    progress.warn(
        tr(
            "An incident counts as serious if {n} or more units went. To go by call type, set "
            '"Call types that are serious fires".'
        ).format(n=rule.units)
    )
    return incidents.units >= rule.units


def _zones(
    records: Records, leading: Ints, zones: Layer | None, id_field: str, progress: Progress
) -> tuple[Objects, Ints]:
    """The zones' ids, and each incident's zone or -1."""
    export = records.export
    if zones is not None and records.xy is None:
        raise no_coordinates(export.layer)
    if Meaning.ZONE in export.fields:
        if zones is not None:
            text = tr('"{field}" and "Zones" are both set. Clear one of them.')
            raise export.layer.error(text.format(field=Meaning.ZONE.label))
        named = export.words(Meaning.ZONE)[leading]
        ids = objects(sorted(set(named) - {""}))
        zone = np.where(named == "", -1, np.searchsorted(ids, named))
    elif zones is not None and records.xy is not None and records.crs is not None:
        ids = zones.ids(id_field, "demand_id", "zone_id")
        zone = find_zones(zones, records.xy, records.crs, progress)
    else:
        return objects(["all"]), np.zeros(len(leading), int)
    if (zone < 0).any():
        export.layer.warn(
            tr(
                "{n:,} {n:incident lies|incidents lie} in no zone. {n:It is kept, but is|They are "
                "kept, but are} in no zone's rates: {rows}."
            ).format(n=(zone < 0).sum(), rows=export.where(leading[zone < 0]))
        )
    return ids, zone
