"""From a department's records, stations and streets to a calibration, with a trial of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...common.text import clock, tr
from ...solvers.expected.fitting import Runs, fit_model
from ...solvers.expected.model import TYPICAL, TYPICAL_TURNOUT, ResponseModel
from ...solvers.expected.trial import Score, Trial, try_model
from ..calibration import FEW_RUNS, Calibration, Recorded, Station, leaning_note, on_plane
from ..layers.layer import Layer
from ..settings import LIMIT_MINUTES, TravelSettings
from .arrivals import ArrivalFields, Arrivals, read_arrivals
from .routed import Routed, route
from .settings import ExportSettings

FASTEST_KMH, _LEAST_FACTOR, _SLOW_FACTOR = 90.0, 0.4, 2.5
"""No fit has engines average more than this, over all of a department's streets."""

_TURNOUT_LEANING = 30
"""The common turnout counts for so many runs of each station."""


@dataclass(frozen=True)
class CalibrationSettings:
    export: ExportSettings = ExportSettings()
    arrivals: ArrivalFields = ArrivalFields()
    site_id: str = ""
    travel: TravelSettings = TravelSettings()
    """Only its access speed and its reach count."""
    limit: float | None = None
    """For the trial. Without it NFPA 1710's: 4 minutes, and 80 s more with turnout."""


@dataclass(frozen=True, eq=False)
class Calibrated:
    calibration: Calibration
    routed: Routed
    runs: Runs
    first_due: Ints
    """Each run's nearest station."""
    limit: float
    trial: Trial

    @cached_property
    def held_back(self) -> Score:
        return self.trial.score(self.limit)

    @property
    def nearest_share(self) -> float:
        """Of the runs whose station is known, those to which the nearest came first."""
        told = self.routed.came >= 0
        return float((self.routed.came == self.first_due)[told].mean()) if told.any() else np.nan


def calibrate(
    records: Layer, sites: Layer, streets: Layer, settings: CalibrationSettings, progress: Progress
) -> Calibrated:
    fields = settings.arrivals
    arrivals = read_arrivals(records, settings.export, fields, progress.part(0, 0.25))
    measuring = progress.part(0.25, 0.45, tr("Measuring the runs"))
    routed = route(
        arrivals, sites, streets, settings.site_id, fields.station, settings.travel, measuring
    )
    frame, kmh = routed.network.frame, routed.network.network.mean_kmh
    degrees = frame.xy_to(routed.xy, frame.degrees)
    lon, lat = frame.xy_to(np.median(routed.xy, axis=0)[None], frame.degrees)[0].round(2).tolist()
    turnouts, common, own = _turnouts(arrivals, routed)
    loads = _loads(arrivals, routed)
    runs, nearest = _runs(
        arrivals, routed, on_plane(degrees, (lon, lat)), own * arrivals.with_turnout, loads
    )
    # Where turnout is assumed, the start-up makes up for whatever that leaves over.
    more = TYPICAL_TURNOUT - common if arrivals.with_turnout and turnouts is None else 0
    typical = replace(TYPICAL, pace=replace(TYPICAL.pace, start=TYPICAL.pace.start + more))
    least = min(max(kmh / FASTEST_KMH, _LEAST_FACTOR), TYPICAL.pace.factor)
    model = fit_model(runs, typical, least, progress.part(0.45, 0.75, tr("Fitting")))
    places = frame.xy_to(routed.stations, frame.degrees).tolist()
    stations = zip(routed.names, map(tuple, places), own.tolist(), loads.tolist())
    calibration = Calibration(
        model,
        float(model.absence.out(runs.loads[:, 0]).mean()),
        (lon, lat),
        arrivals.with_turnout,
        common,
        turnouts,
        tuple(Station(*each) for each, open in zip(stations, routed.in_service) if open),
        Recorded.of(arrivals.minutes),
        arrivals.period,
        kmh,
        settings.travel.access_speed,
    )
    _warn_of_doubts(model, len(runs), least, arrivals.with_turnout, progress)
    limit = settings.limit or LIMIT_MINUTES + 80 / 60 * arrivals.with_turnout
    trying = progress.part(0.75, 1, tr("Trying the fit on days that it did not see"))
    trial = try_model(runs, typical, least, trying)
    tried = (float(len(trial.rows)), limit, *trial.score(limit)[:2])
    calibration = replace(calibration, trial=tried if np.isfinite(tried).all() else ())
    return Calibrated(calibration, routed, runs, nearest[:, 0], limit, trial)


def _turnouts(arrivals: Arrivals, routed: Routed) -> tuple[Recorded | None, float, Floats]:
    """Those recorded, their median, and each station's, which few runs hardly move from that."""
    minutes = arrivals.turnouts[routed.runs]
    known = np.isfinite(minutes)
    # Some systems stamp a unit as en route when it is dispatched.
    if known.sum() < len(minutes) / 2 or not np.median(minutes[known]) > 0:
        assumed = min(TYPICAL_TURNOUT, float(np.quantile(arrivals.minutes, 0.1)) / 2)
        common = assumed if arrivals.with_turnout else 0.0
        return None, common, np.full(len(routed.names), common)
    recorded = Recorded.of(minutes[known])
    own = np.full(len(routed.names), recorded.median)
    for station in np.unique(routed.came[known & (routed.came >= 0)]):
        seen = minutes[known & (routed.came == station)]
        own[station] += (
            (np.median(seen) - own[station]) * len(seen) / (len(seen) + _TURNOUT_LEANING)
        )
    return recorded, recorded.median, own


def _loads(arrivals: Arrivals, routed: Routed) -> Floats:
    rows = np.flatnonzero(arrivals.busy)
    homes = [routed.homes[u].station + 1 if u in routed.homes else 0 for u in routed.units[rows]]
    return np.bincount(np.array(homes, dtype=int), arrivals.busy[rows], len(routed.names) + 1)[
        1:
    ].astype(float)


def _runs(
    arrivals: Arrivals, routed: Routed, xy: Floats, turnouts: Floats, loads: Floats
) -> tuple[Runs, Ints]:
    """With the stations of each rank, which are in the order of turnout and travel together."""
    order = np.argsort(routed.minutes + turnouts[routed.nearest], axis=1, kind="stable")
    nearest = np.take_along_axis(routed.nearest, order, 1)
    streets = np.take_along_axis(routed.minutes, order, 1)
    came = (nearest == routed.came[:, None]) & np.isfinite(streets)
    days = arrivals.days[routed.runs]
    if np.isnan(days).any() or len(np.unique(days)) < 10:  # too few to hold back whole
        days = np.random.default_rng(0).permutation(len(days)).astype(float)
    runs = Runs(
        arrivals.minutes[routed.runs],
        streets,
        turnouts[nearest],
        loads[nearest],
        np.where(came.any(axis=1), came.argmax(axis=1), -1),
        xy,
        arrivals.hours[routed.runs],
        days.astype(int),
    )
    return runs, nearest


def _warn_of_doubts(
    model: ResponseModel, runs: int, least: float, with_turnout: bool, progress: Progress
) -> None:
    pace = model.pace
    if runs < FEW_RUNS:
        few = tr("There {n:is|are} only {n:,} usable {n:run|runs}.").format(n=runs)
        progress.warn(f"{few} {leaning_note()}")
    if pace.factor <= least * 1.02:
        progress.warn(
            tr(
                "The recorded times hardly grow with distance, so the engines' speed is held at "
                "the most that can be believed. Check the stations, the coordinates and the "
                "streets' speeds."
            )
        )
    if pace.factor > _SLOW_FACTOR:
        text = tr(
            "Trips take {factor:.1f} times as long as the streets' speeds say. Check those speeds."
        )
        progress.warn(text.format(factor=pace.factor))
    if not with_turnout and pace.start > TYPICAL.pace.start + 0.8 * TYPICAL_TURNOUT:
        progress.warn(
            tr(
                "Even the shortest trips take {start}. If these times start at the "
                'dispatch, tick "The times include turnout".'
            ).format(start=clock(pace.start))
        )
