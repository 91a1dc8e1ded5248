"""RAND's travel curve and a network's speed factor, fitted for all day and for its periods."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers.curve import METERS_PER_MILE, TravelCurve
from ...solvers.demand.travel_fit import Errors, TravelFit, fit_curve, fit_speed_factor
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from ..settings import TravelSettings
from .trips import RunFields, Trips, read_hours, read_minutes, read_trips

_BELIEVABLE_KMH = (5, 130)


@dataclass(frozen=True)
class FitSettings:
    fields: RunFields = RunFields()
    travel: TravelSettings = TravelSettings()
    """Only its access speed, its reach and its detour factor count."""
    period_starts: Sequence[float] = (7, 10, 16, 19)
    """Rising hours, for runs that have an hour field."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Period:
    """The fits to the runs from one hour of the day up to another."""

    start: float
    end: float
    rows: Ints
    meters: Floats
    minutes: Floats
    curve: TravelFit[TravelCurve]
    speed: TravelFit[float] | None

    @staticmethod
    def fit(
        hours: tuple[float, float],
        rows: Ints,
        minutes: Floats,
        trips: Trips,
        seed: int,
        progress: Progress,
    ) -> Period:
        meters, minutes, speed = trips.meters[rows], minutes[rows], None
        curve = fit_curve(meters, minutes, seed=seed, progress=progress.part(0, 0.7))
        if trips.street_minutes is not None:
            speed = fit_speed_factor(
                trips.street_minutes[rows],
                minutes,
                access_minutes=np.broadcast_to(trips.access_minutes, len(trips.meters))[rows],
                seed=seed,
                progress=progress.part(0.7, 1),
            )
        return Period(*hours, rows, meters, minutes, curve, speed)

    @property
    def title(self) -> str:
        if (self.start, self.end) == (0, 24):
            return tr("All day")
        return tr("{start:g} to {end:g} h").format(start=self.start, end=self.end)

    def errors(self, predicted: Floats) -> Errors:
        """Over the runs that are not bad records."""
        return Errors.of(predicted[self.curve.used], self.minutes[self.curve.used])

    @property
    def figures(self) -> dict[str, Any]:
        held_out = self.errors(self.curve.held_out)
        return {
            "period": self.title,
            "from_hour": float(self.start),
            "to_hour": float(self.end),
            "runs": int(self.curve.used.sum()),
            "bad_runs": int((~self.curve.used).sum()),
            **{f"curve_{letter}": value for letter, value in asdict(self.curve.model).items()},
            "speed_fac": np.nan if self.speed is None else self.speed.model,
            "mae_min": held_out.mean_absolute,
            "rmse_min": held_out.root_mean_square,
        }


@dataclass(frozen=True, eq=False)
class RunFits:
    layer: Layer
    minutes: Floats
    trips: Trips
    periods: list[Period]
    """The whole day comes first."""
    reasons: Objects
    """For each run, why it is not in the all-day fit; else empty."""

    def at(self, hour: float | None) -> Period:
        """The period with this hour, or without one the whole day."""
        if hour is None:
            return self.periods[0]
        for period in self.periods[1:]:
            if _within(np.array([hour]), period.start, period.end)[0]:
                return period
        raise InputError(
            tr(
                'No period with hour {hour:g} has a fit. Set "Hour or time of day, to fit by '
                'period", or choose longer periods.'
            ).format(hour=hour)
        )

    def curves_output(self) -> Output:
        figures = [period.figures for period in self.periods]
        return Output({name: [row[name] for row in figures] for name in figures[0]})

    def runs_output(self) -> Output:
        meters, curve = self.trips.meters, self.periods[0].curve.model
        columns = {
            "meters": meters,
            "minutes": self.minutes,
            "fit_min": curve.minutes(np.where(meters >= 0, meters, np.nan)),
            "used": self.reasons == "",
            "reason": self.reasons,
        }
        return Output(columns, Shapes.of(self.layer), keep=self.layer)


def fit_runs(
    layer: Layer,
    settings: FitSettings,
    progress: Progress,
    *,
    sites: Layer | None = None,
    streets: Layer | None = None,
) -> RunFits:
    fields = settings.fields
    minutes = read_minutes(layer, fields.time, fields.time_unit)
    measuring = progress.part(0, 0.5, tr("Measuring the runs"))
    trips = read_trips(layer, fields, settings.travel, measuring, sites=sites, streets=streets)
    reasons = np.full(len(layer), "", dtype=object)
    routed = np.isfinite(trips.meters if trips.street_minutes is None else trips.street_minutes)
    reasons[~(routed & np.isfinite(trips.meters) & (trips.meters > 0))] = tr("No distance or route")
    reasons[~(minutes > 0)] = tr("No time above 0")
    if not (reasons == "").any():
        raise layer.error(
            tr(
                "no run has both a time and a distance above 0. Check that these fields hold "
                "plain numbers: {fields}."
            ).format(fields=layer.samples(filter(None, (fields.time, fields.distance))))
        )
    fitting = progress.part(0.5, 1, tr("Fitting"))
    periods = _fit_periods(layer, minutes, trips, reasons == "", settings, fitting)
    day = periods[0]
    reasons[day.rows[~day.curve.used]] = tr("Bad record: far from the fit")
    _warn(layer, day, reasons)
    return RunFits(layer, minutes, trips, periods, reasons)


def _fit_periods(
    layer: Layer,
    minutes: Floats,
    trips: Trips,
    usable: Bools,
    settings: FitSettings,
    progress: Progress,
) -> list[Period]:
    starts, seed = settings.period_starts, settings.seed
    try:
        day = Period.fit(
            (0, 24), np.flatnonzero(usable), minutes, trips, seed, progress.part(0, 0.5)
        )
    except InputError as error:
        raise layer.error(str(error)) from None
    if not settings.fields.hour:
        return [day]
    hours, periods = read_hours(layer, settings.fields.hour), [day]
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


def _warn(layer: Layer, day: Period, reasons: Objects) -> None:
    if counts := Counter(reasons[reasons != ""]):
        layer.warn(
            tr(
                "{n:,} of {total:,} runs {n:was|were} left out. {causes}. To see which, "
                'ask for the output "Runs and their fitted times".'
            ).format(
                n=sum(counts.values()),
                total=len(layer),
                causes=listing(f"{reason} ({count:,})" for reason, count in counts.most_common()),
            )
        )
    kmh = np.median(day.meters / day.minutes) * 0.06
    if not _BELIEVABLE_KMH[0] < kmh < _BELIEVABLE_KMH[1]:
        layer.warn(
            tr(
                'the usual speed of these runs is {kmh:,.3g} km/h. Check "Unit of the travel time" '
                'and "Unit of the distance".'
            ).format(kmh=kmh)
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
