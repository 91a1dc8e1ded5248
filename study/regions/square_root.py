"""Travel distance and time in each region, from its area and its companies alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...common.errors import needs
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.curve import TravelCurve
from ...solvers.regions.square_root import (
    SCATTERED_K,
    city_mean,
    mean_distance,
    units_needed,
    whole_units,
)
from .regions import RegionInput


@dataclass(frozen=True)
class RootLaw:
    """The mean distance is K·√(area / free companies)."""

    constants: Sequence[float] = SCATTERED_K
    """K for the first, second and third due."""
    curve: TravelCurve = TravelCurve()
    rate_factor: float = 1.25
    """What if alarms were multiplied by this."""


@dataclass(frozen=True)
class Target:
    """For the mean trip in every region. With both a distance and a time, both are met."""

    distance: float | None = None
    minutes: float | None = None
    rank: int = 0
    """0 for the first due."""


@dataclass(frozen=True, eq=False)
class Estimates:
    regions: RegionInput
    law: RootLaw
    columns: Mapping[str, Floats]
    """Each region's figures, by their fields' names."""
    mean_distance: float
    mean_minutes: float
    units_needed: float
    """Whole companies for the target. NaN without one."""


def estimate_trips(
    regions: RegionInput, law: RootLaw, target: Target, progress: Progress
) -> Estimates:
    needed = _needed(regions, law, target)
    if regions.units is None and np.isnan(needed).all():
        raise needs(
            tr("Companies today"),
            tr("Target mean distance (km or miles, as above)"),
            tr("Target mean time (minutes)"),
        )
    if not regions.has_alarms:
        progress.warn(tr("No alarms are given, so every company counts as always free."))
    regions.warn_of_overload()

    units, busy, (first, second, third) = regions.today, regions.busy, law.constants
    columns = {"reg_area": regions.area, "now_units": units, "busy_units": busy}
    for prefix, count, load, k in (
        ("first", units, busy, first),
        ("sec", units, busy, second),
        ("third", units, busy, third),
        ("plus", units + 1.0, busy, first),
        ("minus", units - 1.0, busy, first),
        ("rate", units, busy * law.rate_factor, first),
    ):
        distance = mean_distance(regions.area, count, load, k)
        columns[f"{prefix}_dist"] = distance
        columns[f"{prefix}_min"] = law.curve.minutes(distance * regions.unit_meters)
    columns.update(needed=needed, need_whole=whole_units(needed))

    choices = (regions.alarms, busy, regions.area)
    weights = next(choice for choice in choices if choice is not None and choice.any())
    return Estimates(
        regions,
        law,
        columns,
        mean_distance=city_mean(columns["first_dist"], weights),
        mean_minutes=city_mean(columns["first_min"], weights),
        units_needed=columns["need_whole"].sum(),
    )


def _needed(regions: RegionInput, law: RootLaw, target: Target) -> Floats:
    distance, minutes, k = target.distance, target.minutes, law.constants[target.rank]
    in_time = np.nan if minutes is None else float(law.curve.meters(minutes)) / regions.unit_meters
    if in_time == 0:
        raise regions.layer.error(
            tr(
                "the travel curve allows no trip as short as {minutes:g} minutes. Raise the target."
            ).format(minutes=minutes)
        )
    return units_needed(regions.area, regions.busy, np.fmin(distance or np.nan, in_time), k)
