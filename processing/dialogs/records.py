"""The parameters that say how to read a dispatch export. Their names and choices are public."""

from __future__ import annotations

from contextlib import nullcontext

from qgis.core import QgsProcessingParameterCrs

from ...common.progress import Progress
from ...common.tables.dates import DateOrder
from ...common.text import tr
from ...study.layers.frame import WGS84
from ...study.records.arrivals import ArrivalFields
from ...study.records.calibrating import CalibrationSettings
from ...study.records.export import USUAL_NAMES
from ...study.records.reading import Records, read_records
from ...study.records.settings import ExportSettings, Meaning, Seriousness
from ...study.settings import TravelSettings, Unit
from ..running.form import TABLE, Form
from ..running.inputs import Inputs

_PARAMETERS = {
    Meaning.INCIDENT: "INCIDENT_FIELD",
    Meaning.RECEIVED: "RECEIVED_FIELD",
    Meaning.DATE: "DATE_FIELD",
    Meaning.DISPATCHED: "DISPATCH_FIELD",
    Meaning.EN_ROUTE: "ENROUTE_FIELD",
    Meaning.ARRIVED: "ARRIVAL_FIELD",
    Meaning.AVAILABLE: "CLEAR_FIELD",
    Meaning.UNIT: "UNIT_FIELD",
    Meaning.UNIT_TYPE: "UNIT_TYPE_FIELD",
    Meaning.CALL_TYPE: "CALL_TYPE_FIELD",
    Meaning.X: "X_FIELD",
    Meaning.Y: "Y_FIELD",
    Meaning.LOCATION: "LOCATION_FIELD",
    Meaning.UNIT_COUNT: "UNITS_FIELD",
    Meaning.ZONE: "ZONE_FIELD",
    Meaning.PRIORITY: "PRIORITY_FIELD",
}


def define_export(form: Form) -> None:
    form.layer(
        "INPUT", tr("Dispatch export"), [TABLE], tr("A CSV file, a spreadsheet or any layer.")
    )


def define_columns(form: Form, *, rates: bool = True) -> None:
    """Which column of INPUT holds what, and how its coordinates and dates are written.

    ``rates`` adds those that only rates by zone have a use for.
    """

    def column(meaning: Meaning, help: str) -> None:
        if meaning in USUAL_NAMES:
            help += " " + tr("Without it, a column with one of the usual names is used.")
        form.field(_PARAMETERS[meaning], meaning.label, "INPUT", help)

    column(Meaning.INCIDENT, tr("It joins the rows of one incident."))
    column(Meaning.RECEIVED, tr("Every incident needs one."))
    column(Meaning.DISPATCHED, tr("Call handling ends here."))
    column(Meaning.EN_ROUTE, tr("Turnout ends here."))
    column(Meaning.ARRIVED, tr("Travel ends here."))
    column(Meaning.AVAILABLE, tr("Its busy time ends here."))
    column(Meaning.X, tr("Not needed for a layer with geometry."))
    column(Meaning.Y, tr("Not needed for a layer with geometry."))
    column(Meaning.LOCATION, tr("(lat, lon) or POINT (x y)."))
    with form.advanced():
        column(Meaning.DATE, tr("The date of the call."))
        column(Meaning.UNIT, tr("A unit sent twice to one incident counts once."))
        column(Meaning.UNIT_TYPE, tr("Times are reported for each type."))
        column(Meaning.CALL_TYPE, tr("For choosing calls, and serious ones."))
        column(Meaning.PRIORITY, tr("For choosing the emergency calls."))
        if rates:
            column(Meaning.UNIT_COUNT, tr("Only for an export with one row for each incident."))
            column(Meaning.ZONE, tr("Such as a station area. The rates are then a plain table."))
    form.add(
        QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), WGS84, True),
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


def define_filters(form: Form, *, serious: bool = False) -> None:
    """Which rows and times count; and with ``serious``, which incidents are serious."""
    listed = tr("Separate them with commas or semicolons. Letter case does not matter.")
    form.text("UNIT_TYPES", tr("Only these unit types"), tr("Such as ENGINE.") + " " + listed)
    if serious:
        form.text("SERIOUS_TYPES", tr("Call types that are serious fires"), listed)
    with form.advanced() if serious else nullcontext():
        form.text(
            "PRIORITIES",
            tr("Only these priorities"),
            tr("Such as 3, for runs with lights and siren.") + " " + listed,
        )
    with form.advanced():
        form.text("CALL_TYPES", tr("Only these call types"), listed)
        if serious:
            form.number(
                "SERIOUS_UNITS",
                tr("Units that make an incident serious"),
                Seriousness.units,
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
            ExportSettings.shift_hours,
            tr("To turn UTC into local time: -8 for San Francisco in winter."),
            minimum=-24,
            maximum=24,
        )
        form.number(
            "MAX_HOURS",
            tr("Longest believable time (hours)"),
            ExportSettings.longest_hours,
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
            ExportSettings.swap_coordinates,
            tr("Degrees are read as (lat, lon), and other coordinates as (x, y)."),
        )


def read_export_settings(run: Inputs) -> ExportSettings:
    return ExportSettings(
        columns={meaning: run.text(name) for meaning, name in _PARAMETERS.items()},
        crs=run.crs("CRS"),
        swap_coordinates=run.flag("SWAP_COORDINATES"),
        date_order=DateOrder(run.choice("DATE_ORDER")),
        shift_hours=run.number("TIME_SHIFT"),
        longest_hours=run.number("MAX_HOURS"),
        days=run.optional_number("DAYS"),
        unit_types=run.text("UNIT_TYPES"),
        call_types=run.text("CALL_TYPES"),
        priorities=run.text("PRIORITIES"),
    )


def read_seriousness(run: Inputs) -> Seriousness:
    return Seriousness(run.text("SERIOUS_TYPES"), run.integer("SERIOUS_UNITS"))


def read_export(run: Inputs, progress: Progress) -> Records:
    layer = run.layer("INPUT", progress.part(0, 0.45, tr("Reading the export")), set_aside=True)
    return read_records(layer, read_export_settings(run), progress.part(0.45, 1))


def read_calibration_settings(run: Inputs) -> CalibrationSettings:
    return CalibrationSettings(
        read_export_settings(run),
        ArrivalFields(
            time=run.text("TIME_FIELD"),
            time_unit=(Unit.MINUTES, Unit.SECONDS)[run.choice("TIME_UNIT")],
            with_turnout=run.flag("WITH_TURNOUT"),
            station=run.text("STATION_FIELD"),
            hour=run.text("HOUR_FIELD"),
        ),
        run.text("SITE_ID"),
        TravelSettings(access_speed=run.number("ACCESS_SPEED"), max_snap=run.number("MAX_SNAP")),
        run.optional_number("LIMIT"),
    )
