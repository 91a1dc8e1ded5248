"""Rider's parametric allocation of companies to regions (RAND P-5319, 1974).

Region r has area A, hazard factor h, and b companies busy on average. Of M companies it gets

    N = b + (M − Σb)·S / ΣS,   where   S = A·(b / A)^v·h^(1 − v).

v = 1 equalises workload and v = 0 equalises cover. This N minimises Σ b·(h·A / (N − b))^p for
p = (1 − v) / v, and whole companies are placed to minimise the same sum. The k-th-due time is
c_k·(A / (N − b))^α, so with equal hazards v = 1 / (1 + α) gives the least mean time.
"""

from __future__ import annotations

import heapq
import math
import sys
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...common.errors import ImpossibleError, InputError
from ...common.text import tr
from .square_root import area_per_free_unit


@dataclass(frozen=True, eq=False)
class Regions:
    area: Floats
    """Square miles, as the time law's constants assume."""
    busy: Floats
    hazard: Floats

    def claims(self, v: float) -> Floats:
        """S: each region's claim on the companies that are free."""
        claims = self.area * (self.busy / self.area) ** v * self.hazard ** (1 - v)
        if not claims.any():
            raise InputError(
                tr(
                    "No region has any alarms, so there is no workload to share. Check the alarm "
                    "field, or set v to 0 to share by area alone."
                )
            )
        return claims


@dataclass(frozen=True)
class TimeLaw:
    """Mean minutes = c·(square miles for each free company)^α.

    Rider prints no constants. The defaults reproduce his tables for Yonkers.
    """

    alpha: float = 0.415
    first: float = 1.444
    second: float = 2.175

    @property
    def quickest_v(self) -> float:
        return 1 / (1 + self.alpha)

    def minutes(self, regions: Regions, units: Floats, rank: int = 1) -> Floats:
        """inf where the companies cannot keep up."""
        constant = (self.first, self.second)[rank - 1]
        return constant * area_per_free_unit(regions.area, units, regions.busy) ** self.alpha


def fractional(regions: Regions, count: float, v: float, *, least: int = 0) -> Floats:
    """Rider's allocation, with no region below ``least``."""
    busy, claims = regions.busy, regions.claims(v)
    floor = np.maximum(busy, least)
    # Every region with a claim must end with more companies than it keeps busy.
    tight = bool(((claims > 0) & (busy >= least)).any())
    needed = math.floor(floor.sum() + 1e-9) + 1 if tight else int(floor.sum())
    if count < floor.sum() or (tight and count <= floor.sum() + 1e-9):
        message = (
            tr(
                "{count:g} companies are too few: the alarms keep {busy:.2f} busy on average, and "
                "every region must have {least}. Allocate at least {needed}, or lower the fewest "
                "companies in a region."
            )
            if count > busy.sum() + 1e-9
            else tr(
                "{count:g} companies are too few: the alarms keep {busy:.2f} busy on average, "
                "which leaves none free. Allocate at least {needed}, or check the unit of the "
                "alarm rate."
            )
        )
        raise ImpossibleError(
            message.format(count=count, busy=busy.sum(), least=least, needed=needed)
        )
    held = claims == 0
    while not held.all():
        spare = count - np.where(held, floor, busy).sum()
        units = np.where(held, floor, busy + spare * claims / claims[~held].sum())
        if (units >= floor).all():
            return units
        held |= units < floor
    return floor


def fewest_whole(regions: Regions, v: float, least: int) -> Floats:
    """The whole companies that keep up with each region's alarms. Equal cover needs one in all."""
    return np.maximum(np.where((regions.busy > 0) | (v == 0), np.floor(regions.busy) + 1, 0), least)


def whole(regions: Regions, count: int, v: float, *, least: int = 0) -> Floats | None:
    """The best allocation of whole companies; ``None`` if some region could not keep up."""
    start = fewest_whole(regions, v, least)
    if start.sum() > count:
        return None
    # The sum is separable and convex, so adding the most useful company each time is exact.
    return change(regions, start, count - int(start.sum()), v)[0]


def change(
    regions: Regions, units: Floats, by: int, v: float, *, least: int = 0
) -> tuple[Floats, list[int]]:
    """Add companies where they help most, or remove those missed least. Nothing else moves.

    Returns the new allocation, and the region of each step in order.
    """
    units, claims = units.astype(float), regions.claims(v)
    floor = fewest_whole(regions, v, least)
    removable = int(np.maximum(np.floor(units - floor), 0).sum())
    if -by > removable:
        raise ImpossibleError(
            tr(
                "{n} {n:company|companies} cannot be removed: beyond {most}, some region would "
                "have too few for its alarms, or fewer than its minimum. Remove fewer."
            ).format(n=-by, most=removable)
        )

    def rank(region: int) -> tuple[float, int]:
        free = units[region] - regions.busy[region]
        if by > 0:
            return -math.inf if units[region] < least else -_worth(claims[region], free, v), region
        if units[region] - 1 < floor[region]:
            return math.inf, region
        return min(_worth(claims[region], free - 1, v), sys.float_info.max), region

    queue = sorted(map(rank, range(len(units))))
    steps = []
    for _ in range(abs(by)):
        region = queue[0][1]
        units[region] += 1 if by > 0 else -1
        heapq.heapreplace(queue, rank(region))
        steps.append(region)
    return units, steps


def implied_hazards(regions: Regions, units: Floats, v: float) -> tuple[Floats, Floats]:
    """The hazard factors under which the method would give today's allocation.

    First the set that gives all of it, scaled so that the lowest is 1. Then, for each region, the
    factor that alone keeps its companies while the others' factors stay as they are. NaN where no
    factor would do.
    """
    if v >= 1:
        raise InputError(
            tr("At v = 1 only workload counts, so no hazard factor is implied. Set v below 1.")
        )
    claims, free = regions.claims(v), units - regions.busy
    usable = (claims > 0) & (free > 0)
    with np.errstate(all="ignore"):
        logs = np.where(usable, np.log(free / claims) / (1 - v) + np.log(regions.hazard), np.nan)
        together = np.exp(logs - logs[usable].min(initial=np.inf))
        wanted = (claims.sum() - claims) * free / (free.sum() - free)
        alone = regions.hazard * (wanted / claims) ** (1 / (1 - v))
    return together, np.where(usable & (wanted > 0) & np.isfinite(alone), alone, np.nan)


def _worth(claim: float, free: float, v: float) -> float:
    """How much one more company lowers the sum, on a scale that stays finite as v nears 0.

    The fall is S^(1+p)·(x^−p − (x+1)^−p) / p for x free companies. This is its v-th power.
    """
    if claim == 0:
        return 0.0
    if free <= 0:
        return math.inf
    growth = math.log1p(1 / free)
    if v == 0:
        return claim / free
    p = (1 - v) / v
    fall = -math.expm1(-p * growth) / p if p else growth
    return float(claim * free ** (v - 1) * fall**v)
