"""One simulated run, alarm by alarm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.errors import InputError, TooLargeError
from ....common.progress import Progress
from ....common.text import tr
from ..fleet import Fleet, require_positive
from .alarms import MOST_ALARMS, Alarms
from .events import Calls, Dispatcher, Runs

MOST_CALLS = 2 * MOST_ALARMS


@dataclass(frozen=True)
class Timing:
    """Service and turnout times. Each is drawn from a gamma distribution.

    A spread is the standard deviation over the mean: 0 is a fixed time, and 1 is exponential.
    """

    service_minutes: float
    service_spread: float = 1.0
    turnout_minutes: Floats | float = 0.0
    """The part of the fleet's times that is turnout: one mean, or one for each station."""
    turnout_spread: float = 0.0
    on_scene_only: bool = False
    """Whether turnout and the travel there and back come on top of the service time."""


@dataclass(frozen=True, eq=False)
class History:
    """What happened in a run. Times are minutes from the alarm; inf where nobody came."""

    fleet: Fleet
    alarms: Alarms
    runs: Runs
    run_alarm: Ints
    """The alarm of each entry of ``runs``."""
    run_minutes: Floats
    minutes: Floats
    """For each alarm, until the first unit arrives: wait, turnout and travel."""
    full_minutes: Floats
    """Until the last unit that it needs arrives."""
    home_minutes: Floats
    """What ``minutes`` would have been with every unit in, at the same turnout."""
    wait: Floats
    """Until its first unit was sent."""
    unit: Ints
    """The first of our own to arrive, or -1."""
    first_due: Ints
    """The station at the head of its zone's list."""

    @property
    def home(self) -> Ints:
        """The station of each unit."""
        return np.repeat(np.arange(len(self.fleet.units)), self.fleet.units)


def simulate(
    fleet: Fleet,
    alarms: Alarms,
    timing: Timing,
    *,
    queue: bool = False,
    aid_minutes: float = np.inf,
    order: Ints | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> History:
    """Play the alarms through. Units always leave from their own station.

    Units that an alarm cannot get at once are waited for with ``queue``; otherwise they come from
    outside, in ``aid_minutes``. So do those beyond the number that can reach its zone at all.
    """
    progress = progress or Progress()
    order = fleet.checked_order(order)
    if alarms.zone.min() < 0 or alarms.zone.max() >= len(order):
        raise InputError(tr("An alarm lies in a zone that has no travel times."))
    able = np.isfinite(fleet.times) @ fleet.units
    asked = np.minimum(alarms.units, able[alarms.zone])
    _check_calls(alarms, asked, progress)
    run_alarm = np.repeat(np.arange(len(alarms)), asked)
    calls = _draw_calls(alarms, asked, timing, len(fleet.units), seed)
    zone = alarms.zone[run_alarm]
    trips = (2 * fleet.times - calls.mean_turnout).min(axis=1)
    extra = np.where(fleet.reached & timing.on_scene_only, trips, 0)
    if alarms.rates is None:
        fleet.check_room(_loads(fleet, alarms, zone, calls.service + extra[zone]), queue, progress)
    else:
        sizes = np.minimum(np.arange(len(alarms.unit_shares)) + 1, able[:, None])
        mean_size = np.average(sizes, axis=1, weights=alarms.unit_shares)
        fleet.check_room(
            alarms.rates * mean_size * (timing.service_minutes + extra), queue, progress
        )

    runs = Dispatcher(fleet, order, alarms, calls, queue).run(progress)
    went = runs.unit >= 0
    if queue and timing.on_scene_only:
        # Units sent from afar stay out longer, which can tip a load that looked bearable.
        fleet.check_room(_loads(fleet, alarms, zone, runs.back - runs.sent), queue, progress)
    home = np.repeat(np.arange(len(fleet.units)), fleet.units)[runs.unit]
    waited = np.where(went, runs.sent - alarms.minute[run_alarm], np.inf)
    run_minutes = waited + fleet.times[zone, home] + (calls.turnout - 1) * calls.mean_turnout[home]

    reached = asked > 0
    starts = calls.first[:-1][reached]
    progress.check()
    soonest = run_minutes == np.repeat(np.minimum.reduceat(run_minutes, starts), asked[reached])
    lead = np.flatnonzero(soonest)[np.searchsorted(np.flatnonzero(soonest), starts)]

    def by_alarm(values: Floats, otherwise: float = np.inf) -> Floats:
        spread = np.full(len(alarms), otherwise)
        spread[reached] = values
        return spread

    arrivals = np.where(went, run_minutes, aid_minutes)
    full = np.maximum.reduceat(arrivals, starts)
    short = (asked < alarms.units)[reached]
    nearest = fleet.times.argmin(axis=1)[zone[lead]]
    late_start = (calls.turnout[lead] - 1) * calls.mean_turnout[nearest]
    return History(
        fleet=fleet,
        alarms=alarms,
        runs=runs,
        run_alarm=run_alarm,
        run_minutes=run_minutes,
        minutes=by_alarm(arrivals[lead]),
        full_minutes=by_alarm(np.where(short, np.maximum(full, aid_minutes), full)),
        home_minutes=by_alarm(fleet.times[zone[lead], nearest] + late_start),
        wait=by_alarm(waited[starts]),
        unit=by_alarm(runs.unit[lead].astype(float), -1.0).astype(np.int64),
        first_due=order[alarms.zone, 0],
    )


def _check_calls(alarms: Alarms, asked: Ints, progress: Progress) -> None:
    if not asked[alarms.warm_up :].any():
        raise InputError(
            tr(
                "No unit reaches any of the alarms. Check that the stations and the zones lie on "
                "the same streets."
            )
        )
    if asked.sum() > MOST_CALLS:
        raise TooLargeError(
            tr(
                "The alarms ask for {n:,} runs, and the limit is {most:,}. Use fewer alarms, or "
                "fewer units for each."
            ).format(n=asked.sum(), most=MOST_CALLS)
        )
    short = ((asked > 0) & (asked < alarms.units))[alarms.warm_up :]
    if short.any():
        progress.warn(
            tr(
                "{n:,} {n:alarm needs|alarms need} more units than can reach {n:its|their} zone. "
                "{n:It gets|They get} those that can, and the rest counts as outside aid."
            ).format(n=short.sum())
        )


def _draw_calls(alarms: Alarms, asked: Ints, timing: Timing, stations: int, seed: int) -> Calls:
    require_positive(timing.service_minutes, tr("The service time"))
    service = np.repeat(alarms.service, asked)
    turnout = np.broadcast_to(np.asarray(timing.turnout_minutes, dtype=float), stations)
    others = (timing.service_spread, timing.turnout_spread, *turnout)
    if not all(0 <= value < np.inf for value in others):
        raise InputError(tr("The turnout time and the spreads must be numbers of 0 or more."))

    def draw(mean: float, spread: float, stream: int) -> Floats:
        if spread < 1e-9:
            return np.full(len(service), float(mean))
        random = np.random.default_rng([seed, stream])
        return random.gamma(spread**-2, mean * spread**2, len(service))

    return Calls(
        first=np.r_[0, np.cumsum(asked)],
        turnout=draw(1.0, timing.turnout_spread, 2),
        mean_turnout=turnout,
        service=np.where(
            np.isnan(service), draw(timing.service_minutes, timing.service_spread, 3), service
        ),
        on_scene_only=timing.on_scene_only,
    )


def _loads(fleet: Fleet, alarms: Alarms, zone: Ints, minutes_out: Floats) -> Floats:
    """The work over the time there is for it: at least a day, so that a burst passes."""
    span = max(float(np.ptp(alarms.minute)), 1440.0)
    return np.bincount(zone, minutes_out, len(fleet.times)) / span
