"""RAND's travel curve, and a speed factor for a network, fitted to a department's own runs."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from ....common.arrays import Bools, Floats, Objects
from ....common.errors import InputError
from ....common.text import listing, tr
from ....solvers.curve import METERS_PER_MILE
from ....study.layers.layer import Layer
from ....study.layers.output import Output, Shapes
from ... import styles
from ...dialogs.study import define_access
from ...running.algorithm import Algorithm
from ...running.form import LINES, POINTS, POLYGONS, TABLE, Form
from ...running.run import Run
from .recorded_runs import Trips, read_hours, read_minutes, read_trips
from .travel_fits import Period, fits_report

_BELIEVABLE_KMH = (5, 130)


class FitTravelTime(Algorithm):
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
            "settings of the same names."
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
            default="travel_min",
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
        form.layer(
            "NETWORK",
            tr("Street network"),
            [LINES],
            tr("For road distances and the speed factor. Without it: the straight line."),
            optional=True,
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
                default="7, 10, 16, 19",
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
                1.15,
                tr("Used only with neither distances nor a network."),
                minimum=1,
            )
            form.number(
                "SEED",
                tr("Random seed"),
                0,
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
        layer = run.layer("RUNS", run.progress.part(0, 0.15))
        minutes = read_minutes(run, layer)
        trips = read_trips(run, layer, run.progress.part(0.15, 0.6, tr("Measuring the runs")))
        reasons = np.full(len(layer), "", dtype=object)
        routed = np.isfinite(trips.meters if trips.street_minutes is None else trips.street_minutes)
        reasons[~(routed & np.isfinite(trips.meters) & (trips.meters > 0))] = tr(
            "No distance or route"
        )
        reasons[~(minutes > 0)] = tr("No time above 0")
        if not (reasons == "").any():
            fields = filter(None, map(run.text, ("TIME_FIELD", "DISTANCE_FIELD")))
            raise layer.error(
                tr(
                    "no run has both a time and a distance above 0. Check that these fields hold "
                    "plain numbers: {fields}."
                ).format(fields=layer.samples(fields))
            )
        periods = _fit_periods(run, layer, minutes, trips, reasons == "")
        day = periods[0]
        reasons[day.rows[~day.curve.used]] = tr("Bad record: far from the fit")
        _warn(run, layer, day, reasons)

        figures = [period.figures for period in periods]
        run.write("CURVES", Output({name: [row[name] for row in figures] for name in figures[0]}))
        kinds = [(1, tr("In the fit"), "#0072b2"), (0, tr("Left out"), "#d55e00")]
        columns = {
            "meters": trips.meters,
            "minutes": minutes,
            "fit_min": day.curve.model.minutes(np.where(trips.meters >= 0, trips.meters, np.nan)),
            "used": reasons == "",
            "reason": reasons,
        }
        style = styles.categories("used", kinds, size=1.4)
        run.write("OUTPUT", Output(columns, Shapes.of(layer), keep=layer), style=style)
        chosen = _chosen(run, periods)
        run.report(lambda: fits_report(periods, trips, in_miles=run.choice("DISTANCE_UNIT") == 2))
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


def _fit_periods(
    run: Run, layer: Layer, minutes: Floats, trips: Trips, usable: Bools
) -> list[Period]:
    """The whole day comes first."""
    progress, seed = run.progress.part(0.6, 0.95, tr("Fitting")), run.integer("SEED")
    try:
        day = Period.fit(
            (0, 24), np.flatnonzero(usable), minutes, trips, seed, progress.part(0, 0.5)
        )
    except InputError as error:
        raise layer.error(str(error)) from None
    if not run.given("HOUR_FIELD"):
        return [day]
    hours, starts, periods = read_hours(layer, run.text("HOUR_FIELD")), _starts(run), [day]
    for place, span in enumerate(zip(starts, [*starts[1:], starts[0]])):
        rows = np.flatnonzero(usable & _within(hours, *span))
        part = progress.part(*(0.5 + 0.5 * np.array([place, place + 1]) / len(starts)))
        try:
            periods.append(Period.fit(span, rows, minutes, trips, seed, part))
        except InputError as error:
            layer.warn(
                tr("there is no fit from {start:g} to {end:g} h. {why}").format(
                    start=span[0], end=span[1], why=error
                )
            )
    return periods


def _within(hours: Floats, start: float, end: float) -> Bools:
    return (hours - start) % 24 < (end - start) % 24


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


def _chosen(run: Run, periods: list[Period]) -> Period:
    hour = run.optional_number("OUTPUT_HOUR")
    if hour is None:
        return periods[0]
    for period in periods[1:]:
        if _within(np.array([hour]), period.start, period.end)[0]:
            return period
    raise InputError(
        tr(
            'No period with hour {hour:g} has a fit. Set "{label}", or choose longer periods.'
        ).format(hour=hour, label=run.label("HOUR_FIELD"))
    )


def _warn(run: Run, layer: Layer, day: Period, reasons: Objects) -> None:
    if counts := Counter(reasons[reasons != ""]):
        layer.warn(
            tr(
                "{n:,} of {total:,} runs {n:was|were} left out. {causes}. To see which, "
                'ask for the output "{label}".'
            ).format(
                n=sum(counts.values()),
                total=len(layer),
                causes=listing(f"{reason} ({count:,})" for reason, count in counts.most_common()),
                label=run.label("OUTPUT"),
            )
        )
    kmh = np.median(day.meters / day.minutes) * 0.06
    if not _BELIEVABLE_KMH[0] < kmh < _BELIEVABLE_KMH[1]:
        layer.warn(
            tr(
                'the usual speed of these runs is {kmh:,.3g} km/h. Check "{time}" and "{distance}".'
            ).format(kmh=kmh, time=run.label("TIME_UNIT"), distance=run.label("DISTANCE_UNIT"))
        )
    if day.figures["rmse_min"] > day.minutes[day.curve.used].std():
        layer.warn(
            tr(
                "the curve predicts these runs no better than their mean time does. Check the "
                "distances, and that the runs started from their stations."
            )
        )
    longer = (day.meters[day.curve.used] > day.curve.model.d * METERS_PER_MILE).mean()
    if longer < 0.05:
        layer.warn(
            tr(
                "few runs are longer than d, so a and b are only an extension of the short runs' "
                "curve."
            )
        )
