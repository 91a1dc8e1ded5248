"""Checks a fleet's gain by playing the same random alarms through it and through another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.progress import Progress
from ..fleet import Fleet
from ..simulation.alarms import random_alarms
from ..simulation.intervals import BATCHES, mean_of_batches
from ..simulation.run import Timing, simulate
from .problem import Problem, Shift

ALARMS = 60_000


@dataclass(frozen=True)
class Gain:
    """In the share of alarms whose first unit is in time, with its 95% interval."""

    value: float
    low: float
    high: float


def simulated_gain(
    problem: Problem, limits: Floats, fleet: Ints, other: Ints, seed: int, progress: Progress
) -> Gain:
    """For the first type of unit. Stations are out only on these alarms."""
    batches, quiet = np.zeros(BATCHES), Progress(progress.cancelled)
    for shift in problem.shifts:
        after, before = (
            _on_time(problem, limits, each, shift, seed, quiet) for each in (fleet, other)
        )
        batches += shift.alarm_share * (after - before).reshape(BATCHES, -1).mean(axis=1)
    found = mean_of_batches(batches[None] + 1)  # whose interval is for figures above 0
    return Gain(*(float(each[0]) - 1 for each in (found.value, found.low, found.high)))


def on_duty(problem: Problem, fleet: Ints, shift: Shift) -> Ints:
    """The units of the first type at each site."""
    first = problem.kinds[0].type
    return fleet[[kind.type == first and shift.peak >= kind.peak for kind in problem.kinds]].sum(
        axis=0
    )


def _on_time(
    problem: Problem, limits: Floats, fleet: Ints, shift: Shift, seed: int, progress: Progress
) -> Floats:
    traffic, units = problem.traffic, on_duty(problem, fleet, shift)
    alarms = random_alarms(traffic.weights, traffic.alarms_per_hour * shift.pace, ALARMS, seed=seed)
    history = simulate(
        Fleet.of(problem.times[:, units > 0], units[units > 0]),
        alarms,
        Timing(traffic.service_minutes),
        queue=traffic.queue,
        aid_minutes=traffic.aid_minutes,
        seed=seed,
        progress=progress,
    )
    return problem.chance(history.minutes, limits[alarms.zone])[alarms.warm_up :]
