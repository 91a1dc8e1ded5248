"""The regions that both Regions algorithms read."""

from __future__ import annotations

from ...common.text import tr
from ...study.regions.regions import YEAR_HOURS, RegionFields, RegionInput, make_regions
from ...study.settings import Unit
from ..letterhead import uses_miles
from ..running.form import TABLE, Form
from ..running.inputs import Inputs

_LENGTH_UNITS = (Unit.KILOMETERS, Unit.MILES)
_RATE_HOURS = (YEAR_HOURS, 24.0, 1.0)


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
        opens_on=int(uses_miles()),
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
        RegionFields.alarm_hours,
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


def read_regions(run: Inputs) -> RegionInput:
    fields = RegionFields(
        id=run.text("REGION_ID"),
        area=run.text("AREA_FIELD"),
        length_unit=_LENGTH_UNITS[run.choice("AREA_UNIT")],
        units=run.text("UNITS_FIELD"),
        busy=run.text("BUSY_FIELD"),
        rate=run.text("RATE_FIELD"),
        rate_hours=_RATE_HOURS[run.choice("RATE_UNIT")],
        alarm_hours=run.number("ALARM_HOURS"),
        hours=run.text("HOURS_FIELD"),
    )
    return make_regions(run.layer("REGIONS"), fields)
