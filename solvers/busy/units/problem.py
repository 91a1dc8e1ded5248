"""What a fleet is chosen from, and what it is held to. A fleet is a table of kinds × sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....common.arrays import Floats, Ints
from ...due import within
from ...expected.spread import Spread
from ..queueing.availability import Traffic


@dataclass(frozen=True)
class Kind:
    """Units that are alike. Those of one ``type`` answer the same alarms."""

    type: str
    crew: int = 4
    alarm_share: float = 1.0
    """Of all alarms, those that take a unit of this type."""
    peak: bool = False
    """Staffed only in the busy hours."""


@dataclass(frozen=True)
class Shift:
    """A part of the day, which is taken to be in a steady state of its own."""

    hours: float = 24.0
    alarm_share: float = 1.0
    peak: bool = True

    @property
    def pace(self) -> float:
        """Its rate of alarms over that of the whole day."""
        return self.alarm_share * 24 / self.hours


@dataclass(frozen=True, eq=False)
class Aim:
    """So many units, or firefighters, are to arrive within the limits."""

    name: str
    limits: Floats
    weights: Floats
    type: str = ""
    """Empty for any."""
    need: int = 1
    firefighters: bool = False
    target: float = 0.0
    offsets: Floats | float = 0.0
    """What its own clock adds to each site's times."""


@dataclass(frozen=True, eq=False)
class Problem:
    times: Floats
    """Zones × sites. The nearest unit that is in goes."""
    traffic: Traffic
    kinds: Sequence[Kind]
    aims: Sequence[Aim]
    shifts: Sequence[Shift] = (Shift(),)
    spread: Spread | None = None
    """With one, the times are medians."""
    idle: float = 0.0
    """The share of the time that a station is out for other reasons than these alarms."""

    def chance(self, times: Floats, limits: Floats) -> Floats:
        """That each trip is on time."""
        if self.spread is None:
            return within(times, limits).astype(float)
        return self.spread.chance(times.astype(float), limits)


@dataclass(frozen=True, eq=False)
class Bounds:
    """The fleets that may be chosen."""

    counts: Ints
    """Of each kind."""
    least: Ints
    most: Floats
    """Units at each site."""
    fixed: Ints
    """Kinds × sites: units that stay where they are."""
    today: Ints | None = None
    max_moves: int | None = None

    def moves(self, fleet: Ints) -> int:
        """Units beyond today's number are additions, and those short of it go out of service."""
        if self.today is None:
            return 0
        change = fleet - self.today
        return int(
            np.minimum(np.maximum(change, 0).sum(axis=1), np.maximum(-change, 0).sum(axis=1)).sum()
        )

    def admits(self, fleet: Ints) -> bool:
        """Whatever its counts."""
        housed = fleet.sum(axis=0)
        moved = self.max_moves is not None and self.moves(fleet) > self.max_moves
        return bool(
            (fleet >= self.fixed).all()
            and (housed >= self.least).all()
            and (housed <= self.most).all()
            and not moved
        )


def changed(fleet: Ints, kind: int, leaves: int = -1, comes: int = -1) -> Ints:
    """With a unit fewer at one site, or a unit more at another, or both."""
    fleet = fleet.copy()
    fleet[kind, leaves] -= leaves >= 0
    fleet[kind, comes] += comes >= 0
    return fleet
