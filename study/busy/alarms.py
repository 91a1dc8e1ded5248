"""The alarms of a simulation: drawn from the settings, or replayed from a layer of incidents."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from ...common.tables.dates import DateOrder, parse_dates
from ...common.text import tr
from ...solvers.busy.queueing.availability import Traffic
from ...solvers.busy.simulation.alarms import Alarms, random_alarms, recorded_alarms
from ...spatial.focal import as_points, focal_points
from ..layers.layer import Layer, as_moment
from ..study import Study
from ..times.placing import FAR_METERS

_QUIET_DAYS = 30
"""A longer stretch with no incident suggests a wrong date or missing records."""


@dataclass(frozen=True, eq=False)
class Script:
    alarms: Alarms
    hourly: list[float] | None = None
    incidents: Layer | None = None
    """The rows that ``alarms.source`` refers to."""


@dataclass(frozen=True)
class RandomAlarms:
    count: int = 100_000
    hourly: list[float] | None = None
    """The relative alarm rate of each hour from midnight."""

    def script(self, traffic: Traffic, sizes: Sequence[float], seed: int) -> Script:
        alarms = random_alarms(
            traffic.weights,
            traffic.alarms_per_hour,
            self.count,
            hourly=self.hourly,
            unit_shares=sizes,
            seed=seed,
        )
        return Script(alarms, self.hourly)


def hourly_profile(table: Layer) -> list[float]:
    """From a table with the fields ``hour`` and ``factor``."""
    hours = table.numbers("hour", empty=None)
    if sorted(hours) != list(range(24)):
        raise table.error(tr("it needs one row for each hour from 0 to 23, in the field 'hour'."))
    return table.numbers("factor", empty=None)[np.argsort(hours)].tolist()


@dataclass(frozen=True, eq=False)
class RecordedAlarms:
    """Incidents to replay. A field that is not named is the one that Import incidents writes."""

    layer: Layer
    time_field: str = ""
    units_field: str = ""
    minutes_field: str = ""
    zone_field: str = ""
    date_order: DateOrder = DateOrder.DETECT


def replay(
    records: RecordedAlarms, study: Study, sizes: Sequence[float], seed: int, progress: Progress
) -> Script:
    layer = records.layer
    minute = _minutes(layer, records.time_field or "received", records.date_order, progress)
    zone = _zones(study, layer, records.zone_field)
    units = _optional(
        layer, records.units_field or layer.find("units"), tr("Incidents: units needed")
    )
    service = _optional(
        layer,
        records.minutes_field or layer.find("busy_min"),
        tr("Incidents: service time (minutes)"),
    )
    kept = np.ones(len(layer), dtype=bool)
    for dropped, reason in (
        (np.isnan(minute), tr("have no readable date and time of day")),
        (zone < 0, tr("lie in no zone")),
        (units == 0, tr("needed no unit")),
    ):
        _warn(layer, dropped & kept, tr("{reason}, and are left out").format(reason=reason))
        kept &= ~dropped
    if not kept.any():
        raise layer.error(
            tr(
                "no incident has both a date with a time of day and a zone. Check the time field, "
                "and that the incidents and the zones cover the same area."
            )
        )
    for values, what in ((units, tr("number of units")), (service, tr("service time"))):
        if not np.isnan(values).all():
            text = tr("have no {what}, so it is drawn at random").format(what=what)
            _warn(layer, np.isnan(values) & kept, text)
    rows = np.flatnonzero(kept)
    alarms = recorded_alarms(
        minute[rows],
        zone[rows],
        units=np.ceil(units[rows]),
        service=service[rows],
        unit_shares=sizes,
        seed=seed,
    )
    quiet = np.diff(alarms.minute, prepend=alarms.minute[0]) / 1440
    if quiet.max() > max(_QUIET_DAYS, 30 * float(np.median(quiet))):
        layer.warn(
            tr(
                "there is no incident for {days:,.0f} days before {row}. That time counts as idle, "
                "and lowers the busy shares. Look for wrong dates or missing records."
            ).format(
                days=quiet.max(), row=layer.describe(rows[minute[rows].argsort()][[quiet.argmax()]])
            )
        )
    return Script(alarms, incidents=layer.take(rows))


def _warn(layer: Layer, rows: Bools, what: str) -> None:
    if rows.any():
        layer.warn(
            tr("{n:,} incidents {what}: {rows}.").format(
                n=rows.sum(), what=what, rows=layer.describe(rows)
            )
        )


def _optional(layer: Layer, field: str | None, label: str) -> Floats:
    if not field:
        return np.full(len(layer), np.nan)
    layer.progress.info(tr("{label} comes from '{field}'.").format(label=label, field=field))
    return layer.numbers(field)


def _minutes(layer: Layer, field: str, order: DateOrder, progress: Progress) -> Floats:
    dates = parse_dates(list(map(as_moment, layer.values(field))), order=order, progress=progress)
    if dates.ambiguous:
        raise layer.error(
            tr(
                "in field '{field}', '{date}' could have the month or the day first. "
                'Set "Order of day and month".'
            ).format(field=field, date=dates.ambiguous)
        )
    return dates.days * 1440 + dates.clock / 60


def _zones(study: Study, layer: Layer, field: str) -> Ints:
    """Each incident's zone, or -1."""
    zones = study.demand.layer
    if field or study.frame is None or not (layer.spatial and zones.spatial):
        rows = {zone_id: row for row, zone_id in enumerate(study.demand.whole.ids)}
        found = np.array([rows.get(zone_id, -1) for zone_id in layer.texts(field or "zone_id")])
        if (parts := study.demand.parts) is None:
            return found
        drawn = found + np.random.default_rng(0).random(len(found))  # a part, by its share
        part = np.minimum(np.searchsorted(np.cumsum(parts.share), drawn), len(parts.zone) - 1)
        return np.where(found < 0, -1, part)
    points = as_points(focal_points(layer.geometries(study.frame)))
    areas = (shapely.get_dimensions(study.demand.shapes) == 2).any()
    reach = max(study.settings.travel.max_snap, 1e-6) if areas else FAR_METERS
    incident, nearest = shapely.STRtree(study.demand.shapes).query_nearest(
        points, max_distance=reach, all_matches=False
    )
    zone = np.full(len(layer), -1)
    zone[incident] = nearest
    return zone
