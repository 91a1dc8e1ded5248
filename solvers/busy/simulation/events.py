"""The event loop: alarms come in, units go out and come back."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.progress import Progress
from ..fleet import Fleet
from .alarms import Alarms

_SLICE = 2000


@dataclass(frozen=True, eq=False)
class Calls:
    """One entry for each unit that an alarm asks for. Alarm a's run from ``first[a]``."""

    first: Ints
    turnout: Floats
    """As a multiple of the mean at the station that answers."""
    service: Floats
    mean_turnout: Floats
    """One for each station."""
    on_scene_only: bool
    """Whether turnout and the travel there and back come on top of ``service``."""


@dataclass(frozen=True, eq=False)
class Runs:
    """What became of each entry of ``Calls``."""

    unit: Ints
    """Numbered station by station; -1 where no unit went."""
    sent: Floats
    back: Floats


class Dispatcher:
    """Sends the first units that are in, by each zone's order; of a station's, the most rested.

    With ``queue``, a unit that comes back goes to the oldest alarm that is short of units, that it
    can reach, and that it has not been to.
    """

    def __init__(self, fleet: Fleet, order: Ints, alarms: Alarms, calls: Calls, queue: bool):
        self._fleet, self._order, self._alarms, self._calls = fleet, order, alarms, calls
        self._queue = queue
        self._home: list[int] = np.repeat(np.arange(len(fleet.units)), fleet.units).tolist()
        self._in: list[deque[int]] = [deque() for _ in fleet.units]
        for unit, station in enumerate(self._home):
            self._in[station].append(unit)
        self._returns: list[tuple[float, int]] = []
        self._waiting: list[deque[int]] = [deque() for _ in fleet.units]
        self._next_call: dict[int, int] = {}
        """For each waiting alarm, the first of its calls that has no unit."""
        self._lists: dict[int, list[int]] = {}
        size = len(calls.service)
        self.runs = Runs(np.full(size, -1), np.full(size, np.nan), np.full(size, np.nan))

    def run(self, progress: Progress) -> Runs:
        alarms, first = self._alarms, self._calls.first
        for start in range(0, len(alarms), _SLICE):
            progress.step(start / len(alarms))
            stop = min(start + _SLICE, len(alarms))
            for alarm, now, zone, call, end in zip(
                range(start, stop),
                alarms.minute[start:stop].tolist(),
                alarms.zone[start:stop].tolist(),
                first[start:stop].tolist(),
                first[start + 1 : stop + 1].tolist(),
            ):
                while self._returns and self._returns[0][0] <= now:
                    self._come_back()
                if call < end:
                    self._answer(alarm, now, zone, call, end)
        while self._next_call:
            progress.check()
            self._come_back()
        return self.runs

    def _stations_of(self, zone: int) -> list[int]:
        if zone not in self._lists:
            able = int(np.isfinite(self._fleet.times[zone]).sum())
            self._lists[zone] = self._order[zone, :able].tolist()
        return self._lists[zone]

    def _answer(self, alarm: int, now: float, zone: int, call: int, end: int) -> None:
        stations = self._stations_of(zone)
        for station in stations:
            ready = self._in[station]
            while ready:
                self._send(ready.popleft(), call, zone, now)
                call += 1
                if call == end:
                    return
        if self._queue:
            self._next_call[alarm] = call
            for station in stations:
                self._waiting[station].append(alarm)

    def _send(self, unit: int, call: int, zone: int, now: float) -> None:
        calls, runs = self._calls, self.runs
        back = now + calls.service.item(call)
        if calls.on_scene_only:
            station = self._home[unit]
            turnout = calls.mean_turnout.item(station)
            travel = self._fleet.times.item(zone, station) - turnout
            back += turnout * calls.turnout.item(call) + 2 * travel
        runs.unit[call], runs.sent[call], runs.back[call] = unit, now, back
        heappush(self._returns, (back, unit))

    def _come_back(self) -> None:
        now, unit = heappop(self._returns)
        waiting, first = self._waiting[self._home[unit]], self._calls.first
        while waiting and waiting[0] not in self._next_call:
            waiting.popleft()
        for alarm in waiting:
            call = self._next_call.get(alarm)
            if call is None or unit in self.runs.unit[first[alarm] : call].tolist():
                continue
            self._send(unit, call, self._alarms.zone.item(alarm), now)
            self._next_call[alarm] += 1
            if call + 1 == first[alarm + 1]:
                del self._next_call[alarm]
            return
        self._in[self._home[unit]].append(unit)
