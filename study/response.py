"""A calibration, or the typical engine, applied to one study's zones, sites and streets."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.progress import Progress
from ..common.tables.rows import name_key
from ..common.text import tr
from ..solvers.curve import TravelCurve
from ..solvers.expected.forecast import Odds
from ..solvers.expected.model import TYPICAL_BUSY, ResponseModel
from ..spatial.network import Network
from ..spatial.routing.memory import Recent, fingerprint
from .calibration import FEW_RUNS, Calibration, leaning_note, on_plane
from .layers.frame import Frame
from .settings import Settings

_SAME_STATION, _SAME_REGION = 100.0, 20_000.0
"""Metres."""
_LIKE_SPEEDS = 1.2


@dataclass(frozen=True, eq=False)
class Response:
    calibration: Calibration
    model: ResponseModel
    """For the hour in question."""
    odds: Odds
    frame: Frame | None
    by_curve: bool
    """Whether the travel curve gives the times, and not streets or a matrix."""
    elsewhere: bool
    """Whether the records come from another region."""
    _factors: Recent[Floats] = field(default_factory=lambda: Recent(4, lambda _: 1))
    """By place. Every search in the dock asks for those of the same zones."""

    def to_medians(self, xy: Floats) -> Callable[[Floats], Floats]:
        """For trips to these points in metres: a column of times, or points × sites."""
        factors = None
        if self.model.places is not None and self.frame is not None:
            factors = self._factors.get(key := fingerprint(xy))
            if factors is None:
                found = self.model.places.factors(_on_plane(self.calibration, self.frame, xy))
                factors = self._factors.put(key, found)

        def medians(street: Floats) -> Floats:
            times = self.model.pace.minutes(street)
            if factors is not None:
                np.multiply(times.T, factors, out=times.T, casting="same_kind")
            return times

        return medians

    def turnouts(self, names: Sequence[str], xy: Floats) -> Floats:
        """A recorded station is known by its name or its place. Others get the common turnout."""
        known, found = self.calibration.stations, np.full(len(xy), self.calibration.turnout)
        if known and self.frame is not None:
            meters, nearest = _nearest_station(self.calibration, self.frame, xy)
            near = meters <= _SAME_STATION
            found[near] = [known[place].turnout for place in nearest[near]]
        # A bare number is more often a row's than a station's.
        by_name = {name_key(s.name): s.turnout for s in known if not s.name.isdigit()}
        return np.array([by_name.get(name_key(n), t) for n, t in zip(names, found)], dtype=float)

    @property
    def idle(self) -> float:
        """The share of the time that a station is out for other reasons than calls."""
        away = self.odds.absence.away
        return away if not self.odds.steady else max(away - TYPICAL_BUSY, away / 3)


def respond(
    settings: Settings,
    frame: Frame | None,
    xy: Floats,
    weights: Floats,
    progress: Progress,
    *,
    by_curve: bool,
) -> Response | None:
    """``xy`` and ``weights`` are the zones'. None where times are to stay the best case."""
    calibration, hour = settings.response, settings.hour
    if hour is not None and not (
        calibration and calibration.model.hours + calibration.model.hours_out
    ):
        progress.warn(
            tr('"Hour of the day" has no effect, since no calibration has differences by hour.')
        )
    if calibration is None:
        return None
    if not settings.travel.in_minutes:
        progress.warn(
            tr("Trips are measured as distances, so no real engine's times are predicted.")
        )
        return None
    model, loads, elsewhere = calibration.model, None, False
    if calibration.stations and frame is not None:
        meters, nearest = _nearest_station(calibration, frame, xy)
        if elsewhere := not (meters <= _SAME_REGION).any():
            progress.warn(_elsewhere_note())
        else:
            loads = _zone_loads(calibration, np.where(meters <= _SAME_REGION, nearest, -1), weights)
    elif model.places is not None:
        progress.warn(
            tr("The zones have no place on the map, so differences by place are not used.")
        )
    if loads is None:
        model = replace(model, absence=replace(model.absence, away=calibration.out, strain=0.0))
    model = model if hour is None else model.at(hour)
    odds = Odds(model.spread, model.absence, loads)
    return Response(calibration, model, odds, frame, by_curve, elsewhere)


def recorded_share(settings: Settings, response: Response) -> float:
    calibration = response.calibration
    if calibration.recorded is None or settings.hour is not None or response.elsewhere:
        return math.nan
    more = not calibration.with_turnout and (settings.turnout or settings.sites.turnout)
    return math.nan if more or settings.zones.limit else calibration.recorded.share(settings.limit)


def response_note(settings: Settings, response: Response | None, *, advice: bool = True) -> str:
    """What the figures rest on. It goes wherever they are shown."""
    if not settings.travel.in_minutes:
        return ""
    if response is None:
        return tr(
            "These times are the best case: every unit is in, and no trip is held up. Real shares "
            "on time are lower."
        ) + advice * (" " + tr("To predict them, choose a typical engine or a calibration."))
    calibration, notes = response.calibration, []
    if calibration.recorded is None:
        notes.append(
            tr(
                "The figures are for a typical engine. It comes from the records of two large "
                "cities, and is untested in the country."
            )
        )
        notes += [tr("Calibrate with your own records if you have any.")] * advice
    else:
        text = tr("The figures are calibrated on {n:,} recorded {n:run|runs}{period}.")
        period = f" ({calibration.period})" if calibration.period else ""
        notes.append(text.format(n=calibration.recorded.count, period=period))
        if calibration.recorded.count < FEW_RUNS:
            notes.append(leaning_note())
        if settings.hour is not None:
            notes.append(
                tr("They are for calls around {hour:g} o'clock.").format(hour=settings.hour)
            )
    if response.elsewhere:
        notes.append(_elsewhere_note())
    if is_rough(settings, response):
        notes.append(_rough_note())
    return " ".join(notes)


def is_rough(settings: Settings, response: Response) -> bool:
    """Whether the times come from a travel curve that no one has fitted."""
    return response.by_curve and settings.travel.curve == TravelCurve()


def _elsewhere_note() -> str:
    return tr(
        "The calibration's records come from another region, so its differences by place are not "
        "used, and its figures may not hold here."
    )


def _rough_note() -> str:
    return tr(
        "The times come from RAND's average travel curve, and not from street speeds. That put San "
        "Francisco's share on time 8 to 10 points too high: do not rest a verdict on it. Give "
        "streets with their speeds, or a curve fitted to your own runs."
    )


def warn_of_misfit(
    settings: Settings, response: Response, network: Network | None, progress: Progress
) -> None:
    """Name the settings that count something twice, or that a calibration was not fitted for."""
    calibration, by_curve, travel = response.calibration, response.by_curve, settings.travel
    if is_rough(settings, response):
        progress.warn(_rough_note())
    if calibration.with_turnout and settings.turnout:
        progress.warn(tr('The calibration includes turnout, so "Turnout time" is not added again.'))
    if network is not None and not by_curve and travel.speed_factor != 1:
        progress.warn(
            tr(
                '"Factor on street speeds" is {factor:g}, on top of the engines\' own start-up and '
                "speed. If it was fitted to recorded runs, that counts twice: set it to 1."
            ).format(factor=travel.speed_factor)
        )
    if calibration.typical:
        return
    if by_curve:
        progress.warn(
            tr(
                "The calibration was fitted on street speeds, but the travel curve gives these "
                "times. Only its spread, turnout and absences are used."
            )
        )
    elif network is not None:
        speed = settings.wording.speed
        if abs(
            math.log(max(network.mean_kmh, 1e-3) / max(calibration.street_kmh, 1e-3))
        ) > math.log(_LIKE_SPEEDS):
            progress.warn(
                tr(
                    "These streets average {now}, but the calibration was fitted on "
                    "streets of {then}. Use the same speeds, or calibrate again."
                ).format(now=speed(network.mean_kmh), then=speed(calibration.street_kmh))
            )
        if travel.access_speed != calibration.access_speed:
            progress.warn(
                tr(
                    'The calibration was fitted with "Speed between a point and its street" at '
                    "{then:g} km/h, and it is {now:g} here. Use the same."
                ).format(now=travel.access_speed, then=calibration.access_speed)
            )


def _on_plane(calibration: Calibration, frame: Frame, xy: Floats) -> Floats:
    return on_plane(frame.xy_to(xy, frame.degrees), calibration.origin)


def _nearest_station(calibration: Calibration, frame: Frame, xy: Floats) -> tuple[Floats, Ints]:
    stations = on_plane(np.array([s.at for s in calibration.stations]), calibration.origin)
    return cKDTree(stations).query(np.nan_to_num(_on_plane(calibration, frame, xy), nan=1e9))


def _zone_loads(calibration: Calibration, nearest: Ints, weights: Floats) -> Floats | None:
    """Each recorded station's load, shared among the zones nearest to it by their weights."""
    loads = np.array([*(station.load for station in calibration.stations), 0.0])
    if not (loads.any() and calibration.model.absence.strain):
        return None
    totals = np.bincount(nearest % len(loads), weights, len(loads))
    return weights * (loads / np.where(totals > 0, totals, 1))[nearest]
