"""The square-root law (Kolesar and Blum, 1973, as given by Thomas, 1977).

In a region of area A with M units, B of them busy on average, the mean distance to an alarm is

    D = K·√(A / (M − B)),   and so   M = B + A·(K / D)².

Thomas prints the last exponent as ½. K is a pure number, and differs for each due rank.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats

SCATTERED_K = (0.627, 0.940, 1.175)
"""First to third due, for free units scattered at random and right-angle travel.

The k-th is Γ(k + ½) / (√2·Γ(k)). Evenly spaced stations do better: 0.5 on a square grid.
"""


def area_per_free_unit(area: Floats, units: Floats, busy: Floats) -> Floats:
    """A / (M − B); inf where no unit is free on average, and NaN where M is unknown."""
    with np.errstate(divide="ignore"):
        return area / np.maximum(units - busy, 0)


def mean_distance(area: Floats, units: Floats, busy: Floats, k: float) -> Floats:
    """In the unit whose square measures the area."""
    return k * np.sqrt(area_per_free_unit(area, units, busy))


def units_needed(area: Floats, busy: Floats, distance: Floats | float, k: float) -> Floats:
    """The fractional number of units that gives this mean distance."""
    return busy + area * (k / distance) ** 2


def whole_units(units: Floats) -> Floats:
    """Rounded up, forgiving the last digits of the arithmetic."""
    return np.ceil(units * (1 - 1e-12))


def city_mean(values: Floats, weights: Floats) -> float:
    """The mean over alarms. A region with no alarms does not count, whatever its value."""
    counted = weights > 0
    return float(np.average(values[counted], weights=weights[counted])) if counted.any() else np.nan
