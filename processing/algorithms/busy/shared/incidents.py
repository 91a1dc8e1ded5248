"""The alarms of a simulation: drawn from the settings, or replayed from a layer of incidents."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from qgis.PyQt.QtCore import QDate, QDateTime

from .....common.arrays import Bools, Floats, Ints
from .....common.errors import InputError
from .....common.progress import Progress
from .....common.tables.dates import DateOrder, parse_dates
from .....common.text import tr
from .....solvers.busy.queueing.availability import Traffic
from .....solvers.busy.simulation.alarms import (
    MOST_ALARMS,
    Alarms,
    random_alarms,
    recorded_alarms,
)
from .....spatial.focal import as_points, focal_points
from .....study.layers.layer import Layer
from .....study.study import Study
from .....study.times.placing import FAR_METERS
from ....running.form import TABLE, Form
from ....running.run import Run

_QUIET_DAYS = 30
"""A longer stretch with no incident suggests a wrong date or missing records."""


@dataclass(frozen=True, eq=False)
class Script:
    alarms: Alarms
    hourly: list[float] | None = None
    incidents: Layer | None = None
    """The rows that ``alarms.source`` refers to."""


def define_alarms(form: Form) -> None:
    form.text(
        "HOURLY",
        tr("Hourly profile (24 numbers)"),
        tr("The relative alarm rate of each hour from midnight. Without it, all hours are alike."),
    )
    form.text(
        "UNITS_NEEDED",
        tr("Alarms that need 1, 2, 3 … units (relative numbers)"),
        tr("With 80 15 0 5, 15% need two units and 5% need four. Without it, each needs one."),
    )
    form.layer(
        "INCIDENTS",
        tr("Recorded incidents, to replay instead"),
        [TABLE],
        tr("Points, or a table with zone ids, such as those from Import incidents."),
        optional=True,
    )
    with form.advanced():
        form.number(
            "ALARM_COUNT",
            tr("Number of alarms to simulate"),
            100_000,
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


def read_alarms(run: Run, study: Study, traffic: Traffic, progress: Progress) -> Script:
    sizes, seed = run.numbers("UNITS_NEEDED") or [1.0], run.integer("SEED")
    if run.given("INCIDENTS"):
        for name in filter(run.given, ("HOURLY", "PROFILE")):
            progress.warn(
                tr('"{label}" is not used, since recorded incidents have their own times.').format(
                    label=run.label(name)
                )
            )
        return _replay(run, study, sizes, progress)
    hourly = _profile(run)
    alarms = random_alarms(
        traffic.weights,
        traffic.alarms_per_hour,
        run.integer("ALARM_COUNT"),
        hourly=hourly,
        unit_shares=sizes,
        seed=seed,
    )
    return Script(alarms, hourly)


def _profile(run: Run) -> list[float] | None:
    if not run.given("PROFILE"):
        return run.numbers("HOURLY") or None
    if run.given("HOURLY"):
        raise InputError(tr("The hourly profile is given as numbers and as a table. Clear one."))
    table = run.layer("PROFILE")
    hours = table.numbers("hour", empty=None)
    if sorted(hours) != list(range(24)):
        raise table.error(tr("it needs one row for each hour from 0 to 23, in the field 'hour'."))
    return table.numbers("factor", empty=None)[np.argsort(hours)].tolist()


def _replay(run: Run, study: Study, sizes: list[float], progress: Progress) -> Script:
    layer = run.layer("INCIDENTS", progress.part(0, 0.5))
    minute = _minutes(run, layer, progress.part(0.5, 0.8))
    zone = _zones(run, study, layer)
    units = _optional(run, layer, "INCIDENT_UNITS", "units")
    service = _optional(run, layer, "INCIDENT_MINUTES", "busy_min")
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
        seed=run.integer("SEED"),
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


def _optional(run: Run, layer: Layer, name: str, usual: str) -> Floats:
    field = run.text(name) or layer.find(usual)
    if not field:
        return np.full(len(layer), np.nan)
    run.progress.info(
        tr("{label} comes from '{field}'.").format(label=run.label(name), field=field)
    )
    return layer.numbers(field)


def _minutes(run: Run, layer: Layer, progress: Progress) -> Floats:
    field = run.text("TIME_FIELD") or "received"
    dates = parse_dates(
        [_python(value) for value in layer.values(field)],
        order=DateOrder(run.choice("DATE_ORDER")),
        progress=progress,
    )
    if dates.ambiguous:
        raise layer.error(
            tr(
                "in field '{field}', '{date}' could have the month or the day first. "
                'Set "{label}".'
            ).format(field=field, date=dates.ambiguous, label=run.label("DATE_ORDER"))
        )
    return dates.days * 1440 + dates.clock / 60


def _python(value: object) -> object:
    if isinstance(value, QDateTime):
        return value.toPyDateTime() if value.isValid() else None
    return None if isinstance(value, QDate) else value


def _zones(run: Run, study: Study, layer: Layer) -> Ints:
    """Each incident's zone, or -1."""
    zones = study.demand.layer
    if run.given("INCIDENT_ZONE") or study.frame is None or not (layer.spatial and zones.spatial):
        rows = {zone_id: row for row, zone_id in enumerate(study.demand.ids)}
        ids = layer.texts(run.text("INCIDENT_ZONE") or "zone_id")
        return np.array([rows.get(zone_id, -1) for zone_id in ids])
    points = as_points(focal_points(layer.geometries(study.frame)))
    areas = (shapely.get_dimensions(study.demand.shapes) == 2).any()
    reach = max(run.number("MAX_SNAP"), 1e-6) if areas else FAR_METERS
    incident, nearest = shapely.STRtree(study.demand.shapes).query_nearest(
        points, max_distance=reach, all_matches=False
    )
    zone = np.full(len(layer), -1)
    zone[incident] = nearest
    return zone
