"""Who gains and who loses between two plans, and what closing each station would cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ..due import DueOrder, weighted_mean, within
from .summary import Demand

UNCHANGED = 0.001
"""Minutes. A smaller difference is rounding in the time matrix."""


def time_change(before: Floats, after: Floats) -> Floats:
    """Minutes lost (above 0) or gained. inf where a zone is cut off, -inf where newly reached."""
    neither = np.isinf(before) & np.isinf(after)
    change = np.where(neither, 0.0, after) - np.where(neither, 0.0, before)
    return np.where(np.abs(change) < UNCHANGED, 0.0, change)


def crossing(before: Floats, after: Floats, limits: Floats) -> Ints:
    """1 where a zone comes within its limit, -1 where it falls outside it, else 0."""
    return within(after, limits).astype(np.int64) - within(before, limits)


@dataclass(frozen=True)
class Shift:
    """How a set of zones fares. ``faster`` to ``cut_off`` are amounts of weight."""

    affected_zones: int
    faster: float
    slower: float
    newly_covered: float
    newly_uncovered: float
    cut_off: float
    """Reached before, and not after. It also counts as slower."""
    mean_change: float
    """Over the demand that both plans reach, so that abandoning a far zone is no gain."""
    mean_gain: float
    """Minutes, among those who gain."""
    mean_loss: float
    greatest_gain: float
    greatest_loss: float


def shift(demand: Demand, before: Floats, after: Floats, zones: Ints | None = None) -> Shift:
    chosen = slice(None) if zones is None else zones
    weights, before, after = demand.weights[chosen], before[chosen], after[chosen]
    change, crossed = time_change(before, after), crossing(before, after, demand.limits[chosen])
    both = np.isfinite(before) & np.isfinite(after)

    def mean(where: Bools) -> float:
        return weighted_mean(change[where], weights[where])

    return Shift(
        affected_zones=demand.count(np.arange(len(demand.weights))[chosen][change != 0]),
        faster=float(weights[change < 0].sum()),
        slower=float(weights[change > 0].sum()),
        newly_covered=float(weights[crossed > 0].sum()),
        newly_uncovered=float(weights[crossed < 0].sum()),
        cut_off=float(weights[change == np.inf].sum()),
        mean_change=mean(both),
        mean_gain=-mean(change < 0),
        mean_loss=mean(change > 0),
        greatest_gain=abs(float(change[both].min(initial=0))),
        greatest_loss=float(change[both].max(initial=0)),
    )


def after_closing(order: DueOrder, site: int) -> Floats:
    """First-due minutes with one station closed: its zones fall to their second due."""
    return np.where(order.sites[:, 0] == site, order.minutes[:, 1], order.minutes[:, 0])


def closing_costs(demand: Demand, order: DueOrder, sites: Sequence[int]) -> list[Shift]:
    """What closing each station alone would do. ``order`` needs two ranks."""
    return [shift(demand, order.minutes[:, 0], after_closing(order, site)) for site in sites]
