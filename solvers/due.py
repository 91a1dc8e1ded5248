"""The order in which stations are due, and the figures that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from .plan import Plan, Shares

SLACK = 1e-6
"""Relative. Times that differ by less, from each other or from a limit, differ only by rounding."""

NOBODY = -2


def within(times: Floats, limits: Floats | float) -> Bools:
    """Whether each time meets its limit: the one meaning of "covered"."""
    return np.isfinite(times) & (times <= np.asarray(limits, dtype=float) * (1 + SLACK))


@dataclass(frozen=True, eq=False)
class DueOrder:
    """Zones × ranks. Where no further station arrives, the site is -1 and the time is inf."""

    sites: Ints
    minutes: Floats


def due_order(times: Floats, sites: Sequence[int], depth: int = 2) -> DueOrder:
    """Rank the open ``sites`` for each zone. Ties go to the site that comes first."""
    columns = np.sort(np.asarray(sites, dtype=np.int64))
    return _ranked(times[:, columns].astype(float, copy=False), columns, depth)


def plan_order(times: Floats, plan: Plan, depth: int = 2) -> DueOrder:
    """Like ``due_order``, but a plan that shares zones out puts each zone's main station first."""
    if plan.shares is None:
        return due_order(times, plan.sites, depth)
    shares = plan.shares
    order = np.lexsort((shares.site, -shares.share, shares.zone))
    main = order[np.unique(shares.zone[order], return_index=True)[1]]
    first = np.full(len(times), -1)
    first[shares.zone[main]] = shares.site[main]
    if shares.unserved is not None:
        first[(first < 0) & (shares.unserved > 0)] = NOBODY
    return ranked_after(times, plan.sites, np.arange(len(times)), first, depth)


def pieces(shares: Shares, zones: int) -> tuple[Ints, Ints, Floats]:
    """Each part of every zone: its zone, its first station for ``ranked_after``, and its share."""
    unserved = np.zeros(zones) if shares.unserved is None else shares.unserved
    lost = np.flatnonzero(unserved)
    left = np.setdiff1d(np.arange(zones), np.r_[shares.zone, lost])
    first = np.r_[shares.site, np.full(len(left), -1), np.full(len(lost), NOBODY)]
    share = np.r_[shares.share, np.ones(len(left)), unserved[lost]]
    return np.r_[shares.zone, left, lost], first, share


def ranked_after(
    times: Floats, sites: Sequence[int], zones: Ints, first: Ints, depth: int
) -> DueOrder:
    """A row for each of ``zones``, with the site ``first`` ahead of the rest.

    Where that is -1 the nearest comes first, and where it is ``NOBODY`` none comes.
    """
    columns = np.asarray(sites, dtype=np.int64)
    places = np.where(first >= 0, np.searchsorted(columns, first), -1)
    left = times[np.ix_(zones, columns)].astype(float, copy=False)
    left[first == NOBODY] = np.inf
    return _ranked(left, columns, depth, places)


def _ranked(left: Floats, columns: Ints, depth: int, first: Ints | None = None) -> DueOrder:
    rows = np.arange(len(left))
    sites = np.full((len(left), depth), -1, dtype=np.int64)
    minutes = np.full((len(left), depth), np.inf)
    for rank in range(min(depth, len(columns))):
        best = (left <= left.min(axis=1, keepdims=True) * (1 + SLACK)).argmax(axis=1)
        if rank == 0 and first is not None:
            best = np.where(first >= 0, first, best)
        minutes[:, rank] = left[rows, best]
        sites[:, rank] = np.where(np.isfinite(minutes[:, rank]), columns[best], -1)
        left[rows, best] = np.inf
    return DueOrder(sites, minutes)


def weighted_mean(minutes: Floats, weights: Floats) -> float:
    """Over reached demand. NaN where there is none."""
    reached = np.isfinite(minutes)
    total = weights[reached].sum()
    return float(minutes[reached] @ weights[reached] / total) if total > 0 else np.nan


def weighted_percentile(minutes: Floats, weights: Floats, share: float = 0.9) -> float:
    """The least time within which ``share`` of the reached demand is reached."""
    counted = np.isfinite(minutes) & (weights > 0)
    if not counted.any():
        return np.nan
    order = np.argsort(minutes[counted])
    running = np.cumsum(weights[counted][order])
    return float(minutes[counted][order][np.searchsorted(running, running[-1] * (share - 1e-12))])


def time_bins(minutes: Floats, step: float, count: int) -> Ints:
    """Each time's histogram bin, or -1. A bin includes its upper end, and the last has none."""
    place = np.clip(np.ceil(minutes / step / (1 + SLACK)) - 1, 0, count - 1)
    return np.where(np.isfinite(minutes), place, -1).astype(np.int64)


@dataclass(frozen=True)
class Figures:
    """The headline figures of one due rank. Times are NaN where nothing is reached."""

    mean: float
    p90: float
    worst: float
    covered_share: float
    """Of all demand, reached or not."""
    unreached: int
    """With capacities, it counts the zones of which any part has no room."""


def figures(minutes: Floats, weights: Floats, limits: Floats | float) -> Figures:
    reached, total = np.isfinite(minutes), weights.sum()
    return Figures(
        mean=weighted_mean(minutes, weights),
        p90=weighted_percentile(minutes, weights),
        worst=float(minutes[reached].max()) if reached.any() else np.nan,
        covered_share=float(weights[within(minutes, limits)].sum() / total) if total else np.nan,
        unreached=int((~reached).sum()),
    )


def plan_figures(
    times: Floats,
    weights: Floats,
    limits: Floats | float,
    plan: Plan,
    order: DueOrder | None = None,
) -> Figures:
    """The first unit's figures. A split zone counts by its shares. ``order`` saves a ranking."""
    if plan.shares is None:
        order = due_order(times, plan.sites, 1) if order is None else order
        return figures(order.minutes[:, 0], weights, limits)
    zone, first, share = pieces(plan.shares, len(times))
    minutes = ranked_after(times, plan.sites, zone, first, 1).minutes[:, 0]
    return figures(minutes, weights[zone] * share, np.broadcast_to(limits, len(times))[zone])


@dataclass(frozen=True, eq=False)
class Workloads:
    """One entry for each of a plan's stations, in the order of ``Plan.sites``."""

    weight: Floats
    mean: Floats
    worst: Floats
    zones: Ints


def workloads(
    times: Floats, weights: Floats, plan: Plan, order: DueOrder, rank: int = 0
) -> Workloads:
    """What each station carries at a due rank. A split zone counts by its shares."""
    if rank == 0 and plan.shares is not None:
        zone, site, share = plan.shares.zone, plan.shares.site, plan.shares.share
    else:
        zone = np.flatnonzero(order.sites[:, rank] >= 0)
        site, share = order.sites[zone, rank], np.ones(len(zone))
    count, station = len(plan.sites), np.searchsorted(plan.sites, site)
    minutes, carried = times[zone, site].astype(float), weights[zone] * share
    weight = np.bincount(station, carried, count).astype(float)
    worst = np.full(count, np.nan)
    np.fmax.at(worst, station, minutes)
    mean = np.bincount(station, carried * minutes, count) / np.where(weight > 0, weight, np.nan)
    return Workloads(weight, mean, worst, np.bincount(station, minlength=count))
