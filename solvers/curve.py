"""RAND's curve of travel time against distance."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.text import tr

METERS_PER_MILE = 1609.344


@dataclass(frozen=True)
class TravelCurve:
    """T = c·√D up to D = d, and a + b·D beyond, for T in minutes and D in miles.

    An engine spends a short trip speeding up and slowing down, and most of a long one cruising.
    The curve applies to a whole trip, never link by link. The defaults are RAND's averages over
    several cities, as given by Thomas (1977). Being rounded, they step up by 0.001 minutes at d.
    """

    a: float = 0.65
    b: float = 1.70
    c: float = 2.10
    d: float = 0.38

    def __post_init__(self) -> None:
        finite = all(map(math.isfinite, (self.a, self.b, self.c, self.d)))
        if not (finite and self.b > 0 and self.c > 0 and self.d >= 0):
            raise InputError(
                tr(
                    "The travel curve needs b and c above 0, and d of 0 or more, but has "
                    "b = {b:g}, c = {c:g} and d = {d:g}. RAND's averages are 1.70, 2.10 and 0.38."
                ).format(b=self.b, c=self.c, d=self.d)
            )
        if self.a + self.b * self.d < 0:
            raise InputError(
                tr("With a = {a:g} the travel curve gives times below 0. Raise a.").format(a=self.a)
            )

    def minutes(self, meters: ArrayLike) -> Floats:
        """The time of trips of these lengths. Keeps float32, inf and NaN."""
        miles = np.asarray(meters) / METERS_PER_MILE
        return np.where(miles <= self.d, self.c * np.sqrt(miles), self.a + self.b * miles)

    def meters(self, minutes: ArrayLike) -> Floats:
        """How far a unit gets in these times."""
        minutes = np.asarray(minutes)
        short = np.minimum((np.maximum(minutes, 0) / self.c) ** 2, self.d)
        long = (minutes - self.a) / self.b
        return np.where(long > self.d, long, short) * METERS_PER_MILE
