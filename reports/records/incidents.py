"""The report on a dispatch export: recorded times, the hourly profile and the zones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.palette import station_colour
from ...common.text import tr
from ...solvers.demand.incidents import Incidents
from ...study.records.stamps import stamp_texts
from ...study.records.summary import Summary, measure_titles
from .. import Block, Chart, Column, Headline, Report, Section, Series, Table, formats, histogram
from ..shading import Shading


def incidents_report(summary: Summary) -> Report:
    records, incidents, whole = summary.records, summary.incidents, summary.whole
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
    sources = Table(
        tr("Columns used"),
        [Column(tr("Meaning")), Column(tr("Column"))],
        [(meaning.label, field) for meaning, field in records.export.fields.items()],
    )
    reasons = list(records.rejected.items())
    rejected = Table(
        tr("Rows that could not be used"),
        [Column(tr("Reason")), Column(tr("Rows"), formats.count)],
        reasons,
    )
    sections = [
        Section(tr("Recorded times"), _time_blocks(incidents, summary.times)),
        Section(tr("Through the day"), _profile_blocks(summary.profile) if records.timed else []),
        Section(tr("Zones"), _zone_blocks(summary)),
        Section(tr("The export"), [sources, rejected] if reasons else [sources]),
    ]
    return Report(tr("Incident records"), [answer], headlines, sections, osm=False)


def _time_blocks(incidents: Incidents, times: Mapping[str, list[Any]]) -> list[Block]:
    titles = measure_titles()
    found = {(kind, measure): figures[:3] for kind, measure, *figures in zip(*times.values())}
    columns = [
        Column(tr("Measure")),
        Column(tr("Records"), formats.count),
        Column(tr("Median"), formats.minutes),
        Column(tr("90th percentile"), formats.minutes),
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
        blocks.append(Table(tr("By unit type"), columns, rows))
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


def _zone_blocks(summary: Summary) -> list[Block]:
    ids, zones, layer = summary.zone_ids, summary.rates, summary.zones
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
    if layer is None:
        return [table]
    shapes = layer.geometries(layer.frame())
    return [Shading.of(zones.per_year, "").map(tr("Incidents a year"), shapes), table]
