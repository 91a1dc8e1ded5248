"""RAND's travel curve, and a speed factor for a network, fitted to a department's own runs."""

from __future__ import annotations

import re
from dataclasses import asdict
from typing import Any

from ....common.errors import InputError
from ....common.text import tr
from ....reports.records.travel_fits import fits_report
from ....study.records.travel_fits import FitSettings, fit_runs
from ....study.records.trips import RunFields
from ....study.settings import DETOUR, TravelSettings, Unit, Wording
from ...dialogs.guided import Guided
from ...dialogs.streets import define_streets, read_streets
from ...dialogs.study import define_access
from ...letterhead import uses_miles
from ...running.form import POINTS, POLYGONS, TABLE, Form
from ...running.run import Run
from ...styles.records import fitted_runs

_TIME_UNITS = (Unit.MINUTES, Unit.SECONDS)
_DISTANCE_UNITS = (Unit.METERS, Unit.KILOMETERS, Unit.MILES)


class FitTravelTime(Guided):
    def displayName(self) -> str:
        return tr("Fit travel times to recorded runs")

    def shortHelpString(self) -> str:
        return tr(
            "Fits the travel curve, which turns a trip's distance into minutes, to your own "
            "runs. With a street network it also fits one factor on the network's speeds. Bad "
            "records are found and left out, and the error is measured on runs that the fit "
            "did not see.\n\n"
            "Use runs that started from a station, such as the engines' runs from \"Import "
            'incidents" (ask for its output "Runs").\n\n'
            "In a model, connect the results CURVE_A to CURVE_D and SPEED_FACTOR to the "
            "settings of the same names.\n\n"
            'These fits give mean times. To predict the share of calls on time, use "Calibrate '
            'from records".'
        )

    def define(self, form: Form) -> None:
        form.layer(
            "RUNS",
            tr("Recorded runs"),
            [TABLE],
            tr("A table with distances, or a point at each incident."),
        )
        form.field(
            "TIME_FIELD",
            tr("Travel time"),
            "RUNS",
            tr("Without turnout. A number, or a duration such as 4:30 or 0:04:30."),
            default=RunFields.time,
        )
        form.choice(
            "TIME_UNIT",
            tr("Unit of the travel time"),
            [tr("Minutes"), tr("Seconds")],
            tr("Where it is a number."),
        )
        form.field(
            "DISTANCE_FIELD",
            tr("Distance"),
            "RUNS",
            tr("Without it, distances are measured from the stations."),
        )
        form.choice(
            "DISTANCE_UNIT",
            tr("Unit of the distance"),
            [tr("Metres"), tr("Kilometres"), tr("Miles")],
            tr("The curve's constants are always for miles."),
        )
        form.layer(
            "SITES",
            tr("Stations"),
            [POINTS, POLYGONS],
            tr("Where the runs started."),
            optional=True,
        )
        form.field(
            "SITE_ID",
            tr("Station name or id"),
            "SITES",
            tr("Without it: site_id or the feature id."),
        )
        form.field(
            "STATION_FIELD",
            tr("Station of each run"),
            "RUNS",
            tr("By its name, or by its number: E06 is Station 6. Without it: the nearest."),
        )
        define_streets(
            form, tr("For road distances and the speed factor. Without them: the straight line.")
        )
        form.field(
            "HOUR_FIELD",
            tr("Hour or time of day, to fit by period"),
            "RUNS",
            tr("Each period then gets a fit of its own, beside the one for all day."),
        )
        with form.advanced():
            form.text(
                "PERIODS",
                tr("Hours at which the periods start"),
                tr("The last period runs past midnight to the first."),
                default=", ".join(map(str, FitSettings.period_starts)),
            )
            form.number(
                "OUTPUT_HOUR",
                tr("Give the results for the period with this hour (0 to 24)"),
                None,
                tr("Without it: for all day."),
                maximum=24,
            )
            define_access(form)
            form.number(
                "DETOUR_FACTOR",
                tr("Factor on straight-line distance"),
                DETOUR,
                tr("Used only with neither distances nor a network."),
                minimum=1,
            )
            form.number(
                "SEED",
                tr("Random seed"),
                FitSettings.seed,
                tr("It decides which runs are left out together."),
                whole=True,
            )
        form.output_layer(
            "CURVES",
            tr("Fitted curves"),
            TABLE,
            tr("The constants and the error, for all day and for each period."),
        )
        form.output_layer(
            "OUTPUT",
            tr("Runs and their fitted times"),
            TABLE,
            tr("With meters, minutes, fit_min, used (1 or 0) and reason, by the all-day fit."),
            by_default=False,
        )
        form.output_report(tr("With a scatter plot of the runs and the fit."))
        for letter in "abcd":
            form.output_number(
                f"CURVE_{letter.upper()}", tr("Travel curve: {letter}").format(letter=letter)
            )
        form.output_number("SPEED_FACTOR", tr("Factor on street speeds (1 without a network)"))
        form.output_number("HELD_OUT_MAE", tr("Mean error on runs left out (minutes)"))
        form.output_number("HELD_OUT_RMSE", tr("Root mean square error on runs left out (minutes)"))
        form.output_number("RUN_COUNT", tr("Runs in the fit"))

    def execute(self, run: Run) -> dict[str, Any]:
        layer, settings = run.layer("RUNS", run.progress.part(0, 0.15)), _settings(run)
        streets = read_streets(run, run.progress.part(0.15, 0.3))
        measured = streets is not None or not settings.fields.distance
        sites = run.optional_layer("SITES") if measured else None
        fits = fit_runs(layer, settings, run.progress.part(0.3, 0.95), sites=sites, streets=streets)
        run.write("CURVES", fits.curves_output())
        run.write("OUTPUT", fits.runs_output(), style=fitted_runs())
        chosen = fits.at(run.optional_number("OUTPUT_HOUR"))
        miles = uses_miles() or settings.fields.distance_unit is Unit.MILES
        run.report(lambda: fits_report(fits, Wording(miles=miles)))
        return {
            **{
                f"CURVE_{letter.upper()}": value
                for letter, value in asdict(chosen.curve.model).items()
            },
            "SPEED_FACTOR": 1.0 if chosen.speed is None else chosen.speed.model,
            "HELD_OUT_MAE": chosen.figures["mae_min"],
            "HELD_OUT_RMSE": chosen.figures["rmse_min"],
            "RUN_COUNT": chosen.figures["runs"],
        }


def _settings(run: Run) -> FitSettings:
    fields = RunFields(
        time=run.text("TIME_FIELD"),
        time_unit=_TIME_UNITS[run.choice("TIME_UNIT")],
        distance=run.text("DISTANCE_FIELD"),
        distance_unit=_DISTANCE_UNITS[run.choice("DISTANCE_UNIT")],
        station=run.text("STATION_FIELD"),
        hour=run.text("HOUR_FIELD"),
        site_id=run.text("SITE_ID"),
    )
    travel = TravelSettings(
        access_speed=run.number("ACCESS_SPEED"),
        max_snap=run.number("MAX_SNAP"),
        detour_factor=run.number("DETOUR_FACTOR"),
    )
    return FitSettings(fields, travel, _starts(run) if fields.hour else (), run.integer("SEED"))


def _starts(run: Run) -> list[float]:
    words = re.split(r"[\s,;]+", run.text("PERIODS").strip(" ,;"))
    found = [re.fullmatch(r"([01]?\d|2[0-4])(?::([0-5]\d))?", word) for word in words]
    starts = sorted({(int(f[1]) + int(f[2] or 0) / 60) % 24 for f in found if f})
    if not all(found) or len(starts) < 2:
        raise InputError(
            tr(
                "\"{label}\" must be two or more hours, such as 7, 16:30, 22, but is '{text}'."
            ).format(label=run.label("PERIODS"), text=run.text("PERIODS"))
        )
    return starts
