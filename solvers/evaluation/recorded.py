"""What a department's records show: arrivals against rules, why calls were late, and busy time."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ..demand.incidents import Incidents, Runs
from ..due import within
from .standards import CALL, TRAVEL, TURNOUT

TOTAL = "total"
STRETCHES = (CALL, TURNOUT, TRAVEL, TOTAL)


class Cause(IntEnum):
    HANDLING = 0
    TURNOUT = 1
    DISTANCE = 2
    OUT = 3
    SLOW = 4


@dataclass(frozen=True, eq=False)
class Times:
    """The minutes of one arrival at each incident, by ``STRETCHES``. NaN where not recorded."""

    minutes: dict[str, Floats]
    run: Ints
    """The run that made it, or -1."""

    def on_clock(self, clock: tuple[str, ...]) -> Floats:
        if {CALL, TURNOUT, TRAVEL} <= set(clock):
            return self.minutes[TOTAL]
        return np.sum([self.minutes[stretch] for stretch in clock], axis=0)


def first_arrivals(incidents: Incidents) -> Times:
    names = dict(zip(STRETCHES, ("handling", "turnout", "travel", "total")))
    return Times({key: incidents.minutes[name] for key, name in names.items()}, incidents.first_run)


def arrivals(runs: Runs, incidents: Incidents, counted: Bools, count: int) -> Times:
    """Of the unit that makes up ``count`` of the ``counted`` ones on scene. Each counts once."""
    own = {name: runs.possible(minutes) for name, minutes in runs.stretches().items()}
    rows = np.flatnonzero(counted & np.isfinite(own["total"]))
    rows = rows[np.lexsort((runs.arrived[rows], runs.incident[rows]))]
    visits = runs.incident[rows] * (runs.unit.max() + 1) + runs.unit[rows]
    rows = rows[np.sort(np.unique(visits, return_index=True)[1])]
    rank = np.arange(len(rows)) - np.searchsorted(runs.incident[rows], runs.incident[rows])
    run = np.full(len(incidents.received), -1)
    run[runs.incident[rows[rank == count - 1]]] = rows[rank == count - 1]
    minutes = {
        CALL: np.where(run >= 0, incidents.minutes["handling"], np.nan),
        TURNOUT: np.append(own["turnout"], np.nan)[run],
        TRAVEL: np.append(own["travel"], np.nan)[run],
        TOTAL: runs.possible((np.append(runs.arrived, np.nan)[run] - incidents.received) / 60),
    }
    return Times(minutes, run)


def share_in_time(minutes: Floats, limit: float) -> float:
    """Of those that were recorded."""
    known = minutes[np.isfinite(minutes)]
    return float(within(known, limit).mean()) if len(known) and limit >= 0 else np.nan


def main_causes(first: Times, limits: dict[str, float], nearest: Floats, came: Floats) -> Ints:
    """For each late incident, the ``Cause`` of most of its excess. -1 if it cannot be told.

    ``nearest`` and ``came`` are the usual travel times from the first-due station and from where
    the unit came. Travel beyond its limit is distance up to the first, the first-due unit's
    absence up to the second, and a slow trip beyond.
    """
    turnout, travel, total = (first.minutes[name] for name in (TURNOUT, TRAVEL, TOTAL))
    limit = limits[TRAVEL]
    far = np.clip(nearest, limit, np.maximum(travel, limit))
    further = np.clip(came, far, np.maximum(travel, far))
    excess = np.array(
        [
            total - turnout - travel - limits[CALL],  # with any wait for this unit to be sent
            turnout - limits[TURNOUT],
            far - limit,
            further - far,
            travel - further,
        ]
    )
    told = np.isfinite(excess[:2]).all(axis=0)
    known = np.nan_to_num(excess, nan=-np.inf)
    told &= np.isfinite(nearest) | (known[:2].max(axis=0) >= travel - limit)
    return np.where(told, known.argmax(axis=0), -1)


def busy_minutes(group: Ints, start: Floats, end: Floats, count: int) -> Floats:
    """How long each group had a job going, with jobs that overlap counted once."""
    order = np.lexsort((start, group))
    group, shift = group[order], group[order] * (np.ptp(np.r_[start, end, start[:1]]) + 1)
    start, end = start[order] + shift, end[order] + shift
    before = np.r_[-np.inf, np.maximum.accumulate(end)[:-1]]
    return np.bincount(group, np.maximum(end - np.maximum(start, before), 0), count) / 60


def others_going(group: Ints, start: Floats, end: Floats) -> Ints:
    """For each job, how many earlier ones of its group were still going when it began."""
    shift = group * (np.ptp(np.r_[start, end]) + 1)
    start, end = start + shift, np.maximum(end, start + 1e-3) + shift
    begun = np.argsort(np.argsort(start, kind="stable"))
    return begun - np.searchsorted(np.sort(end), start, "right")
