"""Dispatch orders that beat nearest-first, by sparing the units that are needed most.

For two units the best districts are known (Model III: Carter, Chaiken and Ignall, 1972). Unit 1
takes the zones with T_i1 − T_i2 ≤ K, where K = λ/(λ + μ) · Σ W_i (T_i1 − T_i2) / Σ W_i.

For more, the exact model is improved by policy iteration: neighbours in a zone's list swap places
where that lowers its own time plus the delay to later alarms. The approximate model gives each
station one surcharge for that delay, and its order is kept only if a simulation confirms it.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.progress import Progress
from ....common.text import tr
from ..fleet import Fleet
from ..simulation.alarms import random_alarms
from ..simulation.intervals import BATCHES, mean_of_batches
from ..simulation.run import Timing, simulate
from .availability import Availability, Traffic, availability, groups_of, solves_exactly
from .hypercube import Hypercube, stations_before
from .larson import Larson
from .problem import Group, Steady

_WORTHWHILE = 1e-9
_TRIAL_ALARMS = 300_000


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The best order found, beside nearest-first. Its mean time is never the greater."""

    nearest: Availability
    best: Availability
    threshold: float = np.nan
    """Model III's K, in minutes, where that model applies: the order is then the best of all."""
    notes: tuple[str, ...] = ()

    @property
    def gain(self) -> float:
        """Minutes saved on the mean alarm."""
        return self.nearest.mean_minutes - self.best.mean_minutes


def two_unit_threshold(times: Floats, loads: Floats) -> float:
    """Model III's K. The loads sum to λ/μ."""
    return float(loads @ (times[:, 0] - times[:, 1]) / (1 + loads.sum()))


def best_dispatch(
    fleet: Fleet,
    traffic: Traffic,
    limits: Floats | float = 4.0,
    *,
    exact: bool | None = None,
    max_seconds: float = 60.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Dispatch:
    """Search for the fixed lists of stations that give the least mean response time."""
    progress = progress or Progress()
    deadline = time.monotonic() + max_seconds
    if exact is False and fleet.units.sum() == 2:
        exact = None  # Model III is a result about the exact model.
    nearest = availability(fleet, traffic, limits, exact=exact, progress=progress.part(0, 0.1))
    order, threshold, notes = nearest.order.copy(), np.nan, []
    parts = groups_of(fleet, traffic, nearest.order, exact)
    search = progress.part(0.1, 0.9)
    for index, (zones, stations, group) in enumerate(parts):
        share = search.part(index / len(parts), (index + 1) / len(parts))
        if len(stations) == 1 or not group.loads.any():
            continue
        if group.units.sum() == 2 and group.asked.all():
            limit = two_unit_threshold(group.times, group.loads)
            second_goes = group.times[:, 0] - group.times[:, 1] > limit
            lists = np.column_stack([second_goes, ~second_goes]).astype(np.int64)
            threshold = limit if fleet.units.sum() == 2 else np.nan
        elif solves_exactly(group, exact):
            lists = _iterate_policy(group, _lost_minutes(group, traffic), deadline, share)
        else:
            lists = _surcharge(group, _lost_minutes(group, traffic), deadline, share.part(0, 0.6))
            if lists is not group.order and not _confirmed(group, lists, seed, share.part(0.6, 1)):
                lists = group.order
                notes.append(
                    tr(
                        "The approximation suggested another dispatch order, but a simulation "
                        "could not confirm its gain. The nearest unit stays first."
                    )
                )
        others = np.setdiff1d(np.arange(len(fleet.units)), stations)
        order[zones] = np.hstack([stations[lists], np.tile(others, (len(zones), 1))])
    if time.monotonic() > deadline:
        notes.append(tr("The search for a dispatch order ran out of time. Allow it longer."))
    best = nearest
    if (order != nearest.order).any():
        last = progress.part(0.9, 1)
        best = availability(fleet, traffic, limits, order=order, exact=exact, progress=last)
    if not best.mean_minutes < nearest.mean_minutes * (1 - _WORTHWHILE):
        best = nearest
    return Dispatch(nearest, best, threshold, tuple(dict.fromkeys(notes)))


def _lost_minutes(group: Group, traffic: Traffic) -> float:
    """What the search charges for an unanswered alarm, so that it gains nothing by losing one."""
    known = np.isfinite(traffic.aid_minutes)
    return traffic.aid_minutes if known else float(group.ranked_times[group.asked].max())


def _cost(group: Group, steady: Steady, lost_minutes: float) -> float:
    minutes = (steady.answered * np.where(group.asked, group.ranked_times, 0)).sum(axis=1)
    return float(group.loads @ (minutes + steady.unanswered * lost_minutes))


def _iterate_policy(group: Group, lost_minutes: float, deadline: float, progress: Progress) -> Ints:
    cube = Hypercube(group, progress.part(0, 0))
    cost, done = _cost(group, cube.steady(), lost_minutes), 0.0
    while time.monotonic() < deadline:
        done += (1 - done) / 4
        quiet = progress.part(done, done)
        lists, gains = _swap_neighbours(cube, cube.later_costs(lost_minutes, quiet), quiet)
        changed = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
        # The gains hold for a small change. If all at once overshoot, fewer are tried.
        while len(changed) and time.monotonic() < deadline:
            order = cube.group.order.copy()
            order[changed] = lists[changed]
            trial = Hypercube(replace(group, order=order), quiet)
            trial_cost = _cost(trial.group, trial.steady(), lost_minutes)
            if trial_cost < cost * (1 - _WORTHWHILE):
                cube, cost = trial, trial_cost
                break
            changed = changed[: len(changed) // 4]
        else:
            break
    return cube.group.order


def _swap_neighbours(cube: Hypercube, later: Floats, progress: Progress) -> tuple[Ints, Floats]:
    """Each zone's list after every swap that pays, and the minutes that it saves for each alarm."""
    group = cube.group
    order, zones = group.order.copy(), np.arange(len(group.order))
    times, gains = np.where(np.isfinite(group.times), group.times, 0), np.zeros(len(zones))

    def cost(station: Ints, before: Ints) -> Floats:
        chance = cube.all_empty[before] - cube.all_empty[before | 1 << station]
        return times[zones, station] * chance + later[station, before]

    for _ in range(order.shape[1]):
        progress.check()
        before, total = stations_before(order)[:, 0], gains.sum()
        for rank in range(order.shape[1] - 1):
            one, two = order[:, rank].copy(), order[:, rank + 1].copy()
            gain = cost(one, before) + cost(two, before | 1 << one)
            gain -= cost(two, before) + cost(one, before | 1 << two)
            swap = (gain > 1e-12) & group.asked[:, rank + 1]
            order[swap, rank], order[swap, rank + 1] = two[swap], one[swap]
            gains[swap] += gain[swap]
            before = before | 1 << order[:, rank]
        if gains.sum() == total:
            break
    return order, gains


def _surcharge(group: Group, lost_minutes: float, deadline: float, progress: Progress) -> Ints:
    """Order by time plus Δ_j, the delay that one more run by station j causes to later alarms."""
    model = Larson(group, progress.part(0, 0))
    best, least = group.order, _cost(group, model.steady(), lost_minutes)
    surcharge, rounds = np.zeros(len(group.units)), 8
    for index in range(rounds):
        if time.monotonic() > deadline:
            break
        surcharge += (_delay_caused(model, surcharge) - surcharge) / 2
        order = np.argsort(group.times + surcharge, axis=1, kind="stable")
        share = progress.part(index / rounds, (index + 1) / rounds)
        model = Larson(replace(group, order=order), share)
        cost = _cost(model.group, model.steady(), lost_minutes)
        if cost < least * (1 - _WORTHWHILE):
            best, least = order, cost
    return best


def _delay_caused(model: Larson, surcharge: Floats) -> Floats:
    """Δ_j = B′_j / (1 − B_j) · Σ_i (load of i offered to j) · (cost of going past j − T_ij)."""
    group, empty = model.group, model.empty
    times = np.where(group.asked, group.ranked_times, 0)

    def after(ranked: Floats) -> Floats:
        tails = np.cumsum(ranked[:, :0:-1], axis=1)[:, ::-1]
        return np.pad(tails, ((0, 0), (0, 1)))

    passed = after(model.answered)
    onward = after(model.answered * (times + surcharge[group.order])) / np.maximum(passed, 1e-300)
    regret = group.by_station(model.answered * np.where(passed > 0, onward - times, 0))
    slope = empty * (group.units / np.maximum(model.offered, 1e-300) - 1 + empty)
    return slope * regret / (1 - empty) ** 2


def _confirmed(group: Group, order: Ints, seed: int, progress: Progress) -> bool:
    """Whether the order is faster on the same simulated alarms, with 95% confidence."""
    fleet = Fleet.of(group.times, group.units)
    alarms = random_alarms(group.loads, group.loads.sum(), _TRIAL_ALARMS, seed=seed)
    means = []
    for index, lists in enumerate((group.order, order)):
        share = progress.part(index / 2, (index + 1) / 2)
        history = simulate(fleet, alarms, Timing(60.0), order=lists, seed=seed, progress=share)
        minutes = history.minutes[alarms.warm_up :].reshape(BATCHES, -1)
        means.append(np.mean(minutes, axis=1, where=np.isfinite(minutes)))
    return bool(mean_of_batches((means[0] - means[1])[None]).low[0] > 0)
