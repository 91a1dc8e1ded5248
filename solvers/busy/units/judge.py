"""What a fleet achieves when its units are sometimes out.

Each type of unit is a hypercube of its own. A first unit's chance comes straight from it. The
chance of a larger force comes from its states where they are few. Otherwise stations are taken to
be independent, each with Erlang's distribution at the load that it is offered.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ....common.arrays import Floats, Ints, slices
from ....common.errors import FireCoverError
from ....common.progress import Progress
from ...expected.forecast import DEPTH
from ..queueing.availability import with_queue
from ..queueing.erlang import log_units_out
from ..queueing.hypercube import Hypercube
from ..queueing.larson import Larson
from ..queueing.problem import Group
from .problem import Problem, Shift

_SHORTFALL = 1000.0
"""A point short of a target outweighs so many points beyond one."""
_QUICK_RANKS, _QUICK_ZONES, _QUICK_SETTLED = 10, 1500, 1e-5
_JOINT_STATES, _KEPT = 4096, 16


@dataclass(frozen=True, eq=False)
class Score:
    value: float
    """Meeting the targets comes first, and then the mean of the shares."""
    shares: Floats
    """For each aim."""
    chances: Floats
    """Aims × the judge's zones."""

    @property
    def share(self) -> float:
        return float(self.shares.mean())


class _Queue:
    """The units of one type in one shift."""

    def __init__(self, group: Group, queue: bool, exact: bool, settled: float, progress: Progress):
        self.group, self.spare = group, math.inf
        self.model = Hypercube(group, progress) if exact else Larson(group, progress, settled)
        self.steady = self.model.steady()
        if queue and group.units.sum() > group.loads.sum():
            self.steady, self.spare = with_queue(group, self.steady)

    @cached_property
    def units_in(self) -> list[Floats]:
        """For each station, the chance that 0, 1, 2, … of its units are in."""
        model, units = self.model, self.group.units
        if isinstance(model, Hypercube):
            return [np.bincount(own, model.chance).astype(float) for own in model.units_in().T]
        return [
            np.exp(log_units_out(n, max(load, 1e-12)))[::-1]
            for n, load in zip(units, model.offered)
        ]


class Judge:
    """It is exact up to ``most_states``. A ``quick`` one looks at some zones and near stations."""

    def __init__(self, problem: Problem, most_states: float, quick: bool, progress: Progress):
        self.problem, self._most_states, self._quick = problem, most_states, quick
        self._progress, self.calls = Progress(progress.cancelled), 0
        loads = problem.traffic.loads(len(problem.times))
        self.zones, scale, self._times = np.arange(len(loads)), 1.0, problem.times
        if quick and len(loads) > _QUICK_ZONES:
            marks = (np.arange(_QUICK_ZONES) + 0.5) * loads.sum() / _QUICK_ZONES
            self.zones, drawn = np.unique(
                np.searchsorted(np.cumsum(loads), marks), return_counts=True
            )
            scale = drawn * loads.sum() / _QUICK_ZONES / loads[self.zones]
            self._times = problem.times[self.zones]
        self._loads = loads[self.zones] * scale
        weights = np.array([aim.weights[self.zones] * scale for aim in problem.aims])
        self._weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        self._types = list(dict.fromkeys(kind.type for kind in problem.kinds))
        self._queues: dict[tuple[str, float, bytes], _Queue] = {}
        self._columns: dict[tuple[int, int], Floats] = {}

    def score(self, fleet: Ints) -> Score:
        self.calls += 1
        aims, chances = self.problem.aims, np.zeros(self._weights.shape)
        try:
            for shift in self.problem.shifts:
                for place in range(len(aims)):
                    chances[place] += shift.alarm_share * self._chances(place, fleet, shift)
        except FireCoverError:  # Larson's approximation did not settle
            self._progress.check()
            chances[:] = 0
        shares = (chances * self._weights).sum(axis=1)
        short = np.maximum([aim.target for aim in aims] - shares, 0).sum() * (len(aims) > 1)
        return Score(float(shares.mean() - _SHORTFALL * short), shares, chances)

    def hopes(self, now: Score, kind: int) -> Floats:
        """For each site, roughly what one more unit there would add."""
        hopes, type_ = np.zeros(self._times.shape[1]), self.problem.kinds[kind].type
        for place, aim in enumerate(self.problem.aims):
            if aim.type in ("", type_):
                chance, weights = now.chances[place], self._weights[place]
                if aim.need == 1:  # it helps where its own trip has a better chance than there is
                    known = chance.astype(np.float32)
                    gains = np.maximum(self._reaches[place] - known[:, None], 0)
                else:
                    gains, weights = self._reaches[place], weights * (1 - chance) * (chance + 0.1)
                urgency = _SHORTFALL if now.shares[place] < aim.target else 1.0
                hopes += urgency * (weights.astype(np.float32) @ gains)
        return hopes

    @cached_property
    def _reaches(self) -> list[Floats]:
        tables = [np.empty(self._times.shape, dtype=np.float32) for _ in self.problem.aims]
        for aim, table in zip(self.problem.aims, tables):
            for some in slices(*table.shape):
                limits = aim.limits[self.zones[some], None]
                table[some] = self.problem.chance(self._times[some] + aim.offsets, limits)
        return tables

    def _on_time(self, place: int, sites: Ints) -> Floats:
        """Zones × these sites: that a trip meets an aim's limit."""
        aim = self.problem.aims[place]
        offsets = np.broadcast_to(aim.offsets, self._times.shape[1])
        if len(self._columns) > 4 * len(sites) * len(self.problem.aims) + 500:
            self._columns.clear()
        for site in sites.tolist():
            if (place, site) not in self._columns:
                times = self._times[:, site] + offsets[site]
                self._columns[place, site] = self.problem.chance(times, aim.limits[self.zones])
        return np.column_stack([self._columns[place, site] for site in sites.tolist()])

    def _queue(self, type_: str, units: Ints, shift: Shift) -> _Queue:
        key = type_, shift.pace, units.tobytes()
        found = self._queues.pop(key, None)
        if found is None:
            share = next(kind.alarm_share for kind in self.problem.kinds if kind.type == type_)
            times = self._times[:, units > 0].astype(float)
            order = np.argsort(times, axis=1, kind="stable")
            loads = self._loads * shift.pace * share * np.isfinite(times).any(axis=1)
            group = Group(times, units[units > 0], loads, order)
            exact = round(group.states) <= self._most_states
            if self._quick and not exact:
                group = replace(group, order=np.ascontiguousarray(order[:, :_QUICK_RANKS]))
            settled = _QUICK_SETTLED if self._quick else 1e-9
            found = _Queue(group, self.problem.traffic.queue, exact, settled, self._progress)
        self._queues = {**dict(list(self._queues.items())[-_KEPT:]), key: found}
        return found

    def _chances(self, place: int, fleet: Ints, shift: Shift) -> Floats:
        aim, kinds, parts = self.problem.aims[place], self.problem.kinds, []
        for type_ in self._types:
            own = [
                n for n, kind in enumerate(kinds) if kind.type == type_ and shift.peak >= kind.peak
            ]
            units = fleet[own].sum(axis=0)
            if aim.type in ("", type_) and units.any():
                each = kinds[own[0]].crew if aim.firefighters else 1
                parts.append((np.flatnonzero(units), self._queue(type_, units, shift), each))
        if not parts:
            return np.zeros(len(self.zones))
        if len(parts) == 1 and parts[0][2] >= aim.need:
            return self._first_unit(place, *parts[0][:2])
        exact = all(isinstance(queue.model, Hypercube) for _, queue, _ in parts)
        states = math.prod(queue.group.states for _, queue, _ in parts)
        if exact and states <= _JOINT_STATES and self.problem.spread is None:
            return self._force_by_states(place, parts)
        return self._force_by_stations(place, parts)

    def _first_unit(self, place: int, sites: Ints, queue: _Queue) -> Floats:
        problem, aim, order = self.problem, self.problem.aims[place], queue.group.order
        limits, traffic = aim.limits[self.zones], problem.traffic
        table = self._on_time(place, sites)
        trips = own = np.take_along_axis(table, order, axis=1)
        if problem.idle:  # the station may be out all the same, and then the next one goes
            trips = (1 - problem.idle) * own
            for later in range(1, min(DEPTH, order.shape[1])):
                trips[:, :-later] += (1 - problem.idle) * problem.idle**later * own[:, later:]
        chances = (queue.steady.answered * trips).sum(axis=1)
        group = queue.group
        if traffic.queue:
            offsets = np.broadcast_to(aim.offsets, self._times.shape[1])[sites]
            spare = np.maximum(limits[:, None] - group.times - offsets, 0)
            soon = -np.expm1(-spare * min(queue.spare, 1e9) / traffic.service_minutes) * table
            rest = soon @ group.units / group.units.sum() * np.isfinite(queue.spare)
        else:
            rest = problem.chance(np.full(len(limits), traffic.aid_minutes), limits)
        return chances + queue.steady.unanswered * rest * group.asked[:, 0]

    def _force_by_states(self, place: int, parts: list[tuple[Ints, _Queue, int]]) -> Floats:
        need = self.problem.aims[place].need
        arriving = np.zeros((len(self.zones), need + 1))
        arriving[:, 0] = 1
        for sites, queue, each in parts:
            if isinstance(queue.model, Hypercube):
                reaches, zone = np.unique(self._on_time(place, sites), axis=0, return_inverse=True)
                units = reaches @ queue.model.units_in().T
                before, arriving = arriving, np.zeros(arriving.shape)
                for count in range(int(units.max()) + 1):
                    chance = ((units == count) @ queue.model.chance)[zone.ravel(), None]
                    arriving += chance * _shifted(before, count * each)
        return arriving[:, -1]

    def _force_by_stations(self, place: int, parts: list[tuple[Ints, _Queue, int]]) -> Floats:
        """The force takes the time of the last station that it needs."""
        aim, idle = self.problem.aims[place], self.problem.idle
        step = reduce(math.gcd, [each for *_, each in parts]) or 1
        need, sites = -(-aim.need // step), np.unique(np.concatenate([own for own, *_ in parts]))
        brings = np.zeros((len(sites), need + 1))
        brings[:, 0] = 1
        for own, queue, each in parts:
            for row, chances in zip(np.searchsorted(sites, own), queue.units_in):
                brings[row] = sum(
                    c * _shifted(brings[row], n * each // step) for n, c in enumerate(chances)
                )
        brings *= 1 - idle
        brings[:, 0] += idle
        table, amounts = self._on_time(place, sites), np.flatnonzero(brings.any(axis=0)).tolist()
        order = np.argsort(-table, axis=1, kind="stable")[:, : 2 * need + _QUICK_RANKS]
        trips, chances = np.take_along_axis(table, order, axis=1), np.zeros(len(table))
        arriving = np.zeros((len(table), need + 1))
        arriving[:, 0] = 1
        for station, trip in zip(order.T, trips.T):
            if (arriving[:, :-1].sum(axis=1) * trip).max() < 1e-5:
                break
            arriving = sum(brings[station, n, None] * _shifted(arriving, n) for n in amounts)  # type: ignore[assignment]
            chances += trip * arriving[:, -1]
            arriving[:, -1] = 0
        return chances


def _shifted(chances: Floats, more: int) -> Floats:
    """The distribution of a count with so many added. Its last entry stands for all above."""
    size = chances.shape[-1]
    kept = max(size - 1 - more, 0)
    moved = np.zeros(chances.shape)
    moved[..., size - 1 - kept : -1] = chances[..., :kept]
    moved[..., -1] = chances[..., kept:].sum(axis=-1)
    return moved
