"""The report on travel times fitted to recorded runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from ...common.palette import station_colour
from ...common.text import tr
from ...solvers.curve import METERS_PER_MILE, TravelCurve
from ...solvers.demand.travel_fit import FOLDS, Errors
from ...study.records.travel_fits import Period, RunFits
from ...study.records.trips import Trips
from ...study.settings import Wording
from .. import Block, Chart, Column, Headline, Report, Section, Series, Table, formats
from ..drawing import INK

_MOST_DOTS = 20_000


def fits_report(fits: RunFits, wording: Wording) -> Report:
    periods, day, trips = fits.periods, fits.periods[0], fits.trips
    curve, error = day.curve.model, day.errors(day.curve.held_out).mean_absolute
    answer = [
        tr(
            "A trip of D miles takes {c:.2f}·√D minutes up to {d:.2f} miles, and {a:.2f} + "
            "{b:.2f}·D beyond. On runs left out of the fit, that is off by {error:.0f} s on "
            "average."
        ).format(**asdict(curve), error=60 * error)
    ]
    headlines = [
        Headline(formats.count(day.curve.used.sum()), tr("Runs in the fit")),
        Headline(formats.minutes(error), tr("Error on runs left out")),
        Headline(wording.speed(0.06 * METERS_PER_MILE / curve.b), tr("Cruising speed")),
    ]
    if day.speed is not None:
        answer.append(
            tr("To match these runs, multiply the network's speeds by {factor:.2f}.").format(
                factor=day.speed.model
            )
        )
        headlines.append(Headline(f"{day.speed.model:.2f}", tr("Factor on street speeds")))
    sections = [
        Section(tr("The fit"), [_scatter(periods, wording), _constants(periods)]),
        Section(tr("How far to trust it"), [_errors(day, trips)]),
    ]
    return Report(
        tr("Travel times fitted to recorded runs"), answer, headlines, sections, osm=trips.from_osm
    )


def _scatter(periods: Sequence[Period], wording: Wording) -> Block:
    day, unit = periods[0], wording.unit.meters
    used = day.curve.used
    far = float(np.quantile(day.meters[used], 0.99)) * 1.15
    slow = float(np.quantile(day.minutes[used], 0.99)) * 1.5
    shown = (day.meters <= far) & (day.minutes <= slow)
    beyond = int((~shown).sum())
    every = len(used) // _MOST_DOTS + 1
    shown &= np.arange(len(used)) % every == 0
    along = np.linspace(0, far**0.5, 200) ** 2
    dots = ((tr("Runs"), shown & used, "#6b8fb3"), (tr("Bad records"), shown & ~used, "#eba59c"))
    series = [
        Series(label, day.meters[rows] / unit, day.minutes[rows], "scatter", colour)
        for label, rows, colour in dots
        if rows.any()
    ]
    series.append(
        Series(
            tr("RAND's averages"), along / unit, TravelCurve().minutes(along), "dashed", "#7b8794"
        )
    )
    for place, period in reversed(list(enumerate(periods))):
        label, colour = (period.title, station_colour(place)) if place else (tr("The fit"), INK)
        series.append(
            Series(label, along / unit, period.curve.model.minutes(along), "line", colour)
        )
    notes = [tr("{n:,} {n:run lies|runs lie} beyond the edges.").format(n=beyond)] * bool(beyond)
    notes += [tr("One run in {n} is drawn.").format(n=every)] * (every > 1)
    axis = tr("Distance (miles)") if wording.miles else tr("Distance (km)")
    title = tr("Travel time against distance")
    return Chart(title, axis, tr("Minutes"), series, note=" ".join(notes), x_range=(0, far / unit))


def _constants(periods: Sequence[Period]) -> Block:
    three = formats.decimals(3)
    columns = {
        "period": Column(tr("Period")),
        "runs": Column(tr("Runs"), formats.count),
        "bad_runs": Column(tr("Bad records"), formats.count),
        **{f"curve_{letter}": Column(letter, three) for letter in "abcd"},
        "speed_fac": Column(tr("Speed factor"), three),
        "mae_min": Column(tr("Error"), formats.minutes),
    }
    rows = [[period.figures[name] for name in columns] for period in periods]
    note = tr("In minutes and miles, as the travel curve's settings take them.")
    return Table(tr("Constants"), list(columns.values()), rows, note)


def _errors(day: Period, trips: Trips) -> Block:
    predictions = {
        tr("The fitted curve"): day.curve.held_out,
        tr("RAND's averages"): TravelCurve().minutes(day.meters),
        tr("The mean time, whatever the distance"): np.full(
            len(day.rows), day.minutes[day.curve.used].mean()
        ),
    }
    if day.speed is not None and trips.street_minutes is not None:
        predictions[tr("The network with the speed factor")] = day.speed.held_out
        predictions[tr("The network as it is")] = (trips.street_minutes + trips.access_minutes)[
            day.rows
        ]
    columns = [
        Column(tr("Prediction")),
        Column(tr("Mean error"), formats.minutes),
        Column(tr("Root mean square"), formats.minutes),
        Column(tr("Bias"), formats.minutes_change),
        Column(tr("Mean error with bad records"), formats.minutes),
    ]
    rows = []
    for label, predicted in predictions.items():
        good, every = day.errors(predicted), Errors.of(predicted, day.minutes)
        rows.append(
            (label, good.mean_absolute, good.root_mean_square, good.mean, every.mean_absolute)
        )
    note = tr(
        "The runs are dealt into {n} groups, and each is predicted by a fit to the "
        "others. A bias below 0 means that the prediction is too quick."
    ).format(n=FOLDS)
    return Table(tr("Error on runs left out"), columns, rows, note)
