"""The regions that both Regions algorithms read: polygons, or a plain table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ....common.arrays import Floats, Objects
from ....common.text import tr
from ....solvers.curve import METERS_PER_MILE
from ....solvers.demand.incidents import YEAR_DAYS
from ....study.layers.layer import Layer
from ...running.form import TABLE, Form
from ...running.run import Run

_UNIT_METERS = (1000.0, METERS_PER_MILE)
_RATE_HOURS = (YEAR_DAYS * 24, 24.0, 1.0)


@dataclass(frozen=True, eq=False)
class RegionInput:
    layer: Layer
    ids: Objects
    area: Floats
    """In the square of the user's unit of length."""
    unit_meters: float
    busy: Floats
    alarms: Floats | None
    """Alarms an hour, where the user gave them."""
    units: Floats | None
    """Today's companies."""
    shapes: Objects | None
    """In metres, for maps."""

    @property
    def unit(self) -> str:
        return tr("mi") if self.unit_meters == METERS_PER_MILE else tr("km")

    @property
    def square_miles(self) -> Floats:
        return self.area * (self.unit_meters / METERS_PER_MILE) ** 2

    def warn_of_overload(self, units: Floats) -> None:
        overloaded = units <= self.busy
        if overloaded.any():
            self.layer.warn(
                tr(
                    "{rows} have too few companies: none is free on average, so they have no "
                    "travel time. Each needs more companies than its alarms keep busy."
                ).format(rows=self.layer.describe(overloaded))
            )


def define_regions(form: Form) -> None:
    form.layer(
        "REGIONS",
        tr("Regions (polygons or a table)"),
        [TABLE],
        tr("A few areas, each fairly even in its alarms, and each with a few companies."),
    )
    form.field("REGION_ID", tr("Region name or id"), "REGIONS", tr("Without it: the feature id."))
    form.choice(
        "AREA_UNIT",
        tr("Units of area and distance"),
        [tr("Square kilometres and kilometres"), tr("Square miles and miles")],
        tr("For the area field, and for every area and distance in the results."),
    )
    form.field(
        "AREA_FIELD",
        tr("Area (in the unit above)"),
        "REGIONS",
        tr("Without it, the polygons are measured. Use it to leave out water and empty land."),
    )
    form.field(
        "UNITS_FIELD",
        tr("Companies today"),
        "REGIONS",
        tr("Of one type: plan engines and ladders apart."),
    )
    form.field(
        "BUSY_FIELD",
        tr("Companies busy on average"),
        "REGIONS",
        tr('Such as busy_units from "Import incidents". Or give the alarm rate below.'),
    )
    form.field(
        "RATE_FIELD",
        tr("Alarm rate (a year, unless set under Advanced)"),
        "REGIONS",
        tr("With the company-hours that an alarm takes, it gives the companies busy."),
    )
    form.number(
        "ALARM_HOURS",
        tr("Company-hours for each alarm"),
        0.5,
        tr("Two companies for 15 minutes each are 0.5. Used only with the alarm rate."),
    )
    with form.advanced():
        form.field(
            "HOURS_FIELD",
            tr("Company-hours for each alarm, by region"),
            "REGIONS",
            tr("Where it is empty, the common figure holds."),
        )
        form.choice(
            "RATE_UNIT",
            tr("Unit of the alarm rate"),
            [tr("Alarms a year"), tr("Alarms a day"), tr("Alarms an hour")],
            tr("To plan for the busiest time of day, give that time's alarms an hour."),
        )


def read_regions(run: Run) -> RegionInput:
    layer = run.layer("REGIONS")
    ids = layer.ids(run.text("REGION_ID"), "region_id")
    unit_meters = _UNIT_METERS[run.choice("AREA_UNIT")]
    mapped = layer.spatial and not shapely.is_missing(layer.native).all()
    mapped = mapped and (layer.crs is not None or not run.given("AREA_FIELD"))
    shapes = layer.geometries(layer.frame()) if mapped else None
    measured = np.zeros(len(layer)) if shapes is None else shapely.area(shapes) / unit_meters**2
    alarms, busy = None, np.zeros(len(layer))
    if run.given("RATE_FIELD"):
        alarms = (
            layer.numbers(run.text("RATE_FIELD"), empty=0.0) / _RATE_HOURS[run.choice("RATE_UNIT")]
        )
    if run.given("BUSY_FIELD"):
        busy = layer.numbers(run.text("BUSY_FIELD"), empty=0.0)
    elif alarms is not None:
        hours, field = run.number("ALARM_HOURS"), run.text("HOURS_FIELD")
        busy = alarms * (layer.numbers(field, empty=hours) if field else hours)
    field = run.text("UNITS_FIELD")
    units = layer.numbers(field, empty=None) if field else None
    area = _area(run, layer, np.nan_to_num(measured))
    return RegionInput(layer, ids, area, unit_meters, busy, alarms, units, shapes)


def _area(run: Run, layer: Layer, measured: Floats) -> Floats:
    field = run.text("AREA_FIELD")
    area = layer.numbers(field, empty=None) if field else measured
    if not field and not measured.any():
        raise layer.error(
            tr('it has no polygons to measure. Choose its field for "{label}".').format(
                label=run.label("AREA_FIELD")
            )
        )
    if not area.all():
        raise layer.error(
            tr("there is no area for {rows}. Give each a polygon or an area, or remove it.").format(
                rows=layer.describe(area == 0)
            )
        )
    if measured.all() and not 0.5 < area.sum() / measured.sum() < 1.5:
        layer.warn(
            tr(
                "field '{field}' adds up to {given:,.4g}, but the polygons measure "
                "{measured:,.4g}. "
                'The field was used. Check "{label}".'
            ).format(
                field=field, given=area.sum(), measured=measured.sum(), label=run.label("AREA_UNIT")
            )
        )
    return area
