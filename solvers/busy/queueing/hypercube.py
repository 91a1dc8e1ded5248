"""The exact hypercube model (Larson, 1974).

A state is the number of units out at each station. With time counted in mean service times, a
station with x units out gets one back at rate x, and sends one at the summed load of the zones for
which it is the first station with a unit in. The long-run chances solve the balance equations.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ....common.arrays import Floats, Ints
from ....common.errors import FireCoverError
from ....common.progress import Progress
from ....common.text import tr
from .problem import Group, Steady

MOST_STATES = 2**18
"""18 stations of one unit, or 11 of two."""

_SETTLED = 1e-13
_MOST_SWEEPS = 20_000


def stations_before(order: Ints) -> Ints:
    """Zones × (ranks + 1): the set of stations asked before each rank, as bits."""
    before = np.zeros((len(order), order.shape[1] + 1), dtype=np.int64)
    np.cumsum(1 << order.astype(np.int64), axis=1, out=before[:, 1:])
    return before


def _sum_over_sets(table: Floats, *, supersets: bool) -> Floats:
    """In place, replace each set's entry with the sum over its subsets or supersets."""
    source, target = (1, 0) if supersets else (0, 1)
    for bit in range(len(table).bit_length() - 1):
        halves = table.reshape(-1, 2, 1 << bit)
        halves[:, target] += halves[:, source]
    return table


class Hypercube:
    """The solved chain of one group. States are numbered in order of the units out."""

    def __init__(self, group: Group, progress: Progress) -> None:
        self.group = group
        self._before = stations_before(group.order)
        self._number_states()
        self._sends, self._returns = self._transitions(progress)
        self._send_rate = np.asarray(self._sends.sum(axis=1)).ravel()
        self.chance = self._balance(progress)
        self.all_empty = self._given_empty(self.chance)
        """For each set of stations, the chance that none of them has a unit in."""

    def steady(self) -> Steady:
        passed = self.all_empty[self._before]
        answered = np.where(self.group.asked, np.maximum(passed[:, :-1] - passed[:, 1:], 0), 0)
        return Steady(answered, np.bincount(self._level, self.chance).astype(float))

    def units_in(self) -> Ints:
        """States × stations."""
        units = self.group.units
        return units - self._code[:, None] // self._stride[:-1] % (units + 1)

    def later_costs(self, lost_minutes: float, progress: Progress) -> Floats:
        """Stations × sets: what sending a station's unit adds to the minutes of later alarms.

        An entry is Σ π(x)·(h(x + e_j) − h(x)) over the states x in which the set is empty and
        station j is not, where h is the chain's relative value (Howard, 1960).
        """
        group = self.group
        minutes = np.where(group.asked, group.ranked_times, lost_minutes)
        extra = np.diff(minutes, axis=1, prepend=0, append=lost_minutes) * group.loads[:, None]
        by_set = np.bincount(self._before.ravel(), extra.ravel(), len(self.all_empty))
        cost = _sum_over_sets(by_set.astype(float), supersets=False)[self._empty]
        cost -= self.chance @ cost
        moves, leaving = self._sends + self._returns, self._send_rate + self._level
        value = np.zeros(len(cost))
        for _ in range(_MOST_SWEEPS):
            progress.check()
            # A full step would swing between odd and even numbers of units out.
            change = 0.9 * ((cost + moves @ value) / leaving - value)
            value += change
            if np.ptp(change) <= 1e-5 * np.ptp(value):
                break
        table = np.empty((len(group.units), len(self.all_empty)))
        for station in range(len(group.units)):
            able, after = self._sending(station)
            added = np.zeros(len(value))
            added[able] = self.chance[able] * (value[after] - value[able])
            table[station] = self._given_empty(added)
        return table

    def _number_states(self) -> None:
        units = self.group.units
        self._stride = np.cumprod(np.r_[1, units + 1])
        codes = np.arange(self._stride[-1])
        level, empty = np.zeros_like(codes), np.zeros_like(codes)
        for station, count in enumerate(units):
            out = codes // self._stride[station] % (count + 1)
            level += out
            empty[out == count] |= 1 << station
        self._code = np.argsort(level, kind="stable")
        self._state = np.argsort(self._code)
        self._level, self._empty = level[self._code], empty[self._code]

    def _sending(self, station: int) -> tuple[Ints, Ints]:
        """The states in which a station has a unit in, and the states after it sends one."""
        able = np.flatnonzero(self._empty & (1 << station) == 0)
        return able, self._state[self._code[able] + self._stride[station]]

    def _transitions(self, progress: Progress) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        group, size = self.group, len(self._code)
        columns = []
        for station, count in enumerate(group.units):
            progress.check()
            zone, rank = np.nonzero((group.order == station) & group.asked)
            by_set = np.bincount(self._before[zone, rank], group.loads[zone], 1 << len(group.units))
            load = _sum_over_sets(by_set.astype(float), supersets=False)
            able, after = self._sending(station)
            out = self._code[after] // self._stride[station] % (count + 1)
            columns.append((able, after, load[self._empty[able]], out.astype(float)))
        able, after, send, back = (np.concatenate(column) for column in zip(*columns))
        return (
            sparse.csr_matrix((send, (able, after)), shape=(size, size)),
            sparse.csr_matrix((back, (after, able)), shape=(size, size)),
        )

    def _balance(self, progress: Progress) -> Floats:
        """Gauss-Seidel, a level at a time. Between sweeps the levels' totals are set exactly."""
        chance = np.zeros(len(self._code))
        if not self._send_rate[0]:
            chance[0] = 1
            return chance
        starts = np.flatnonzero(np.diff(self._level, prepend=-1))
        levels = [slice(*ends) for ends in zip(starts, [*starts[1:], len(chance)])]
        arriving = (self._sends + self._returns).T.tocsr()
        blocks = [arriving[level] for level in levels]
        leaving = self._send_rate + self._level
        chance[:] = 1
        for _ in range(_MOST_SWEEPS):
            last = chance.copy()
            for level, block in zip(levels, blocks):
                chance[level] = block @ chance / leaving[level]
            totals = np.maximum(np.add.reduceat(chance, starts), 1e-300)
            rising = np.add.reduceat(chance * self._send_rate, starts) / totals
            ratio = np.maximum(rising[:-1], 1e-300) / np.arange(1, len(starts))
            log_share = np.r_[0, np.cumsum(np.log(ratio))]
            chance *= (np.exp(log_share - np.logaddexp.reduce(log_share)) / totals)[self._level]
            change = float(np.abs(chance - last).sum())
            if change < _SETTLED:
                return chance
            progress.step(np.log(change) / np.log(_SETTLED))
        raise FireCoverError(
            tr("The exact model did not settle. Choose the approximation, or simulate.")
        )

    def _given_empty(self, by_state: Floats) -> Floats:
        by_set = np.bincount(self._empty, by_state, 1 << len(self.group.units))
        return _sum_over_sets(by_set.astype(float), supersets=True)
