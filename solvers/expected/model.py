"""A department's engines, as its records or a typical city's show them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats
from .absence import Absence
from .smooth import Grid, hour_weights
from .spread import Spread, Tail


@dataclass(frozen=True)
class Pace:
    """The median trip takes ``start`` + ``factor`` × its minutes at street speeds."""

    start: float
    factor: float
    reach: float = np.inf
    """The street minutes up to which there were records. Beyond, no engine beats the streets."""

    def minutes(self, street: Floats) -> Floats:
        """Keeps float32 and inf."""
        times = street * self.factor
        times += self.start
        if self.factor < 1 and self.reach < np.inf:
            times += (1 - self.factor) * np.maximum(street - self.reach, 0)
        return times


@dataclass(frozen=True, eq=False)
class ResponseModel:
    pace: Pace
    spread: Spread
    absence: Absence
    places: Grid | None = None
    hours: tuple[float, ...] = ()
    """The factor on trips in each period. Empty where the records support none."""
    hours_out: tuple[float, ...] = ()
    """The factor on the share of the time that stations are out."""

    def at(self, hour: float) -> ResponseModel:
        """The model for one hour of the day, in place of the whole day."""
        weights = hour_weights(np.array([hour])).toarray()[0]
        slower, absent = (float(weights @ by) if by else 1.0 for by in (self.hours, self.hours_out))
        pace = replace(self.pace, start=self.pace.start * slower, factor=self.pace.factor * slower)
        away, strain = min(self.absence.away * absent, 0.9), self.absence.strain * absent
        return replace(self, pace=pace, absence=replace(self.absence, away=away, strain=strain))


TYPICAL = ResponseModel(
    Pace(1.16, 0.91), Spread(3.45, Tail(0.13, 4.65), Tail(0.148, 2.19), 18.3), Absence(0.089, 0.36)
)
"""The mean of the fits to San Francisco and London. docs/accuracy.md gives both."""

TYPICAL_TURNOUT = 79 / 60
"""Minutes. It is the figure given for London. San Francisco's median is 77 s."""

TYPICAL_BUSY = 0.05
"""The share of the time that a typical engine is out on calls, as in San Francisco."""
