"""What the exact and the approximate hypercube take and give."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....common.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Group:
    """Stations that back each other up, and their zones. No alarm waits."""

    times: Floats
    units: Ints
    loads: Floats
    """Each zone's alarm rate times the mean service time."""
    order: Ints
    """Zones × ranks: the stations in the order in which they are asked."""

    @cached_property
    def ranked_times(self) -> Floats:
        return np.take_along_axis(self.times, self.order, axis=1)

    @cached_property
    def asked(self) -> Bools:
        """Zones × ranks: false at the end of a list, where the stations cannot serve the zone."""
        return np.isfinite(self.ranked_times)

    @property
    def full_backup(self) -> bool:
        """Whether every unit can answer every alarm."""
        return bool(self.asked[self.loads > 0].all())

    @property
    def states(self) -> float:
        return float(2 ** min(np.log2(self.units + 1).sum(), 1000))

    def by_station(self, ranked: Floats) -> Floats:
        """The load-weighted sum of a zones × ranks table, for each station."""
        weighted = ranked * self.loads[:, None]
        return np.bincount(self.order.ravel(), weighted.ravel(), len(self.units)).astype(float)


@dataclass(frozen=True, eq=False)
class Steady:
    """A group in the long run."""

    answered: Floats
    """Zones × ranks: the chance that the station of that rank takes the zone's alarm."""
    units_out: Floats
    """The chance that 0 to N units are out."""

    @property
    def unanswered(self) -> Floats:
        """For each zone, the chance that every unit on its list is out."""
        return np.maximum(1 - self.answered.sum(axis=1), 0)
