"""What the usable rows add up to: recorded times, the hourly profile, and the report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .....common.arrays import Floats, Objects
from .....common.palette import station_colour
from .....common.text import tr
from .....reports import (
    Block,
    Chart,
    Column,
    Headline,
    Report,
    Section,
    Series,
    Table,
    formats,
    histogram,
)
from .....reports.shading import Shading
from .....solvers.demand import incidents as rates
from .....solvers.demand.incidents import Incidents, Rates
from .reading import Records, count_reasons
from .stamps import stamp_texts

_MOST_TYPES = 100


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


def time_table(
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
    rows = [(*key, *rates.time_summary(sample)) for key, sample in samples.items()]
    fields = ("unit_type", "measure", "count", "median_min", "p90_min", "least_min", "most_min")
    return dict(zip(fields, map(list, zip(*rows))))


def hourly_profile(records: Records, incidents: Incidents, units: Floats) -> dict[str, Any]:
    runs = records.runs
    counts = rates.hourly_incidents(incidents.received) * (1.0 if records.timed else np.nan)
    busy = rates.hourly_busy_units(runs.started, rates.busy_minutes(runs)[0], units, records.days)
    return {
        "hour": np.arange(24),
        "incidents": np.ma.array(np.nan_to_num(counts).astype(int), mask=np.isnan(counts)),
        "per_hour": counts / records.days,
        "factor": counts / counts.mean(),
        "busy_units": busy,
    }


def import_report(
    records: Records,
    incidents: Incidents,
    whole: Rates,
    zones: tuple[Objects, Rates, Objects | None],
    times: Mapping[str, list[Any]],
    profile: Mapping[str, Any],
) -> Report:
    first, last = stamp_texts(np.array([incidents.received.min(), incidents.received.max()]), "D")
    answer = tr(
        "{rows:,} rows are {n:,} incidents, from {first} to {last}. Over {days:,.0f} days, that is "
        "{rate} a year."
    ).format(
        rows=len(records.rows),
        n=len(incidents.received),
        first=first,
        last=last,
        days=records.days,
        rate=formats.count(whole.per_year[0]),
    )
    headlines = [
        Headline(formats.amount(whole.per_hour[0] * 24), tr("Incidents a day")),
        Headline(formats.share(whole.serious[0]), tr("Serious")),
        Headline(formats.share(whole.second_unit[0]), tr("With a second unit")),
        Headline(formats.amount(whole.busy_units[0]), tr("Units busy on average")),
    ]
    export = records.export
    sources = Table(
        tr("Columns used"),
        [Column(tr("Meaning")), Column(tr("Column"))],
        [(export.run.label(name), field) for name, field in export.fields.items()],
    )
    reasons = list(count_reasons(export, records.reasons).items())
    rejected = Table(
        tr("Rows that could not be used"),
        [Column(tr("Reason")), Column(tr("Rows"), formats.count)],
        reasons,
    )
    sections = [
        Section(tr("Recorded times"), _time_blocks(incidents, times)),
        Section(tr("Through the day"), _profile_blocks(profile) if records.timed else []),
        Section(tr("Zones"), _zone_blocks(*zones)),
        Section(tr("The export"), [sources, rejected] if reasons else [sources]),
    ]
    return Report(tr("Incident records"), [answer], headlines, sections, osm=False)


def _time_blocks(incidents: Incidents, times: Mapping[str, list[Any]]) -> list[Block]:
    titles = measure_titles()
    found = {(kind, measure): figures[:3] for kind, measure, *figures in zip(*times.values())}
    columns = [
        Column(tr("Measure")),
        Column(tr("Records"), formats.count),
        Column(tr("Median (min)"), formats.minutes),
        Column(tr("90th percentile (min)"), formats.minutes),
    ]
    rows = [(title, *found["", name]) for name, title in titles.items() if found["", name][0]]
    note = tr("As recorded, zeros included. Call handling runs to each incident's first dispatch.")
    blocks: list[Block] = [Table(tr("All units"), columns, rows, note)] if rows else []
    kinds = [kind for kind, measure in found if kind and measure == "travel"]
    if rows and kinds:
        columns = [
            Column(tr("Unit type")),
            Column(tr("Turnout, median"), formats.minutes),
            Column(tr("Turnout, 90%"), formats.minutes),
            Column(tr("Travel records"), formats.count),
            Column(tr("Travel, median"), formats.minutes),
            Column(tr("Travel, 90%"), formats.minutes),
        ]
        rows = [(kind, *found[kind, "turnout"][1:], *found[kind, "travel"]) for kind in kinds]
        blocks.append(Table(tr("By unit type"), columns, rows, tr("In minutes.")))
    travel = incidents.minutes["travel"][np.isfinite(incidents.minutes["travel"])]
    if len(travel):
        title, share = titles["first_travel"], tr("Share of incidents")
        blocks.append(histogram(title, {"": travel}, step=0.25, y_label=share))
    return blocks


def _profile_blocks(profile: Mapping[str, Any]) -> list[Block]:
    return [
        Chart(
            title,
            tr("Hour of the day"),
            title,
            [Series("", profile["hour"], profile[field], "bars", station_colour(place))],
            whole_x=True,
            x_range=(-0.6, 23.6),
        )
        for place, (field, title) in enumerate(
            [("per_hour", tr("Incidents an hour")), ("busy_units", tr("Units busy on average"))]
        )
        if np.isfinite(profile[field]).all()
    ]


def _zone_blocks(ids: Objects, zones: Rates, shapes: Objects | None) -> list[Block]:
    if len(ids) < 2:
        return []
    columns = [
        Column(tr("Zone")),
        Column(tr("Incidents"), formats.count),
        Column(tr("A year"), formats.amount),
        Column(tr("Serious"), formats.share),
        Column(tr("Second unit"), formats.share),
        Column(tr("Busy hours a year"), formats.amount),
    ]
    figures = (
        ids,
        zones.incidents,
        zones.per_year,
        zones.serious,
        zones.second_unit,
        zones.busy_hours,
    )
    order = np.argsort(-zones.incidents, kind="stable")
    table = Table(
        tr("The busiest zones"), columns, list(zip(*(f[order] for f in figures))), most=25
    )
    if shapes is None:
        return [table]
    return [Shading.of(zones.per_year, "").map(tr("Incidents a year"), shapes), table]
