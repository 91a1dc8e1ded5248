"""Response standards as rules, and modelled performance against them.

A rule names a clock, an arrival, a limit, a statistic and the zones that it is for. Each zone
gets one value: the clock's reading, or the road distance, at that arrival. The statistic is then
the weighted share of the rule's zones with a value within the limit, or their weighted mean.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.tables.rows import name_key
from ..due import weighted_mean, weighted_percentile, within
from ..expected.forecast import Forecast, assembly
from ..expected.spread import Spread
from .fleet import Fleet
from .response import at_sites, completing_site

CALL, TURNOUT, TRAVEL = CLOCKS = ("call", "turnout", "travel")
UNITS, FIREFIGHTERS = "units", "firefighters"
SHARE, MEAN = "share", "mean"
MINUTES_IN = {"min": 1.0, "s": 1 / 60}
METERS_IN = {"m": 1.0, "km": 1000.0, "mi": 1609.344}


@dataclass(frozen=True)
class Rule:
    name: str
    limit: float
    limit_unit: str = "min"
    """A key of ``MINUTES_IN`` or ``METERS_IN``."""
    clock: tuple[str, ...] = (TRAVEL,)
    """The stretches of time that count. A distance has no use for it."""
    count: int = 1
    arrival: str = UNITS
    """The clock stops when ``count`` of these have arrived."""
    unit_type: str = ""
    """Only units of this type count. Empty for all."""
    statistic: str = SHARE
    target: float = 0.9
    """The share that must be within the limit."""
    classes: tuple[str, ...] = ()
    """The zone classes that it is for. Empty for all."""

    @property
    def by_distance(self) -> bool:
        return self.limit_unit in METERS_IN

    @property
    def scale(self) -> float:
        """Minutes, or metres, in one of the limit's unit."""
        return {**MINUTES_IN, **METERS_IN}[self.limit_unit]


@dataclass(frozen=True)
class Standard:
    name: str
    rules: tuple[Rule, ...] = ()
    source: str = ""
    """Where the figures come from."""


@dataclass(frozen=True, eq=False)
class Clocks:
    """What rules are measured on."""

    travel: Floats
    """Zones × sites."""
    turnout: Floats
    """One for each site."""
    call: float = 0.0
    meters: Floats | None = None
    """Zones × sites, by road."""


@dataclass(frozen=True)
class Performance:
    """Values are in the unit of the rule's limit, and NaN without demand to measure."""

    zones: int
    weight: float
    share: float
    """Within the limit, of all the rule's demand."""
    mean: float
    at_target: float
    """The least limit that the target share would meet; inf if too much is never reached."""
    met: bool | None


def zone_values(rule: Rule, fleet: Fleet, clocks: Clocks) -> Floats:
    """Each zone's value in the limit's unit: inf where the arrival never happens.

    Units are ranked on the rule's own measure. A clock without travel, such as turnout alone, is
    read for the unit that really arrives at that rank. NaN where distances are not known.
    """
    if rule.by_distance:
        if clocks.meters is None:
            return np.full(len(clocks.travel), np.nan)
        ranking = measure = clocks.meters
    else:
        start = _start(rule, clocks)
        if TRAVEL in rule.clock:
            ranking = measure = clocks.travel + start
        else:
            ranking = clocks.travel + clocks.turnout
            measure = np.broadcast_to(start, ranking.shape)
    return (
        at_sites(measure, completing_site(ranking, _brought(rule, fleet, clocks), rule.count))
        / rule.scale
    )


def zone_forecast(
    rule: Rule, fleet: Fleet, clocks: Clocks, spread: Spread, out: Floats
) -> Forecast:
    """For a rule whose clock includes travel, with station j out ``out[j]`` of the time."""
    times = clocks.travel + _start(rule, clocks)
    return assembly(spread, times, out, _brought(rule, fleet, clocks), rule.count)


def _start(rule: Rule, clocks: Clocks) -> Floats:
    return clocks.call * (CALL in rule.clock) + clocks.turnout * (TURNOUT in rule.clock)


def _brought(rule: Rule, fleet: Fleet, clocks: Clocks) -> Ints:
    """What each station brings of that which the rule counts."""
    units = fleet.of_kind(rule.unit_type)
    each = fleet.crew[units] if rule.arrival == FIREFIGHTERS else None
    return np.bincount(fleet.site[units], each, clocks.travel.shape[1]).astype(np.int64)


def rule_zones(rule: Rule, classes: Sequence[str] | None, count: int) -> Bools:
    """The zones that a rule is for. Where zones have no classes, a rule for a class has none."""
    if classes is None or not rule.classes:
        return np.full(count, not rule.classes)
    wanted = {name_key(name) for name in rule.classes}
    matches = {name: name_key(name) in wanted for name in set(classes)}
    return np.array([matches[name] for name in classes], dtype=bool)


def performance(rule: Rule, values: Floats, weights: Floats, zones: Ints) -> Performance:
    values, weights = values[zones], weights[zones]
    total = float(weights.sum())
    if total <= 0 or np.isnan(values).any():
        return Performance(len(zones), total, np.nan, np.nan, np.nan, None)
    share = float(weights[within(values, rule.limit)].sum() / total)
    mean, reached = weighted_mean(values, weights), weights[np.isfinite(values)].sum() / total
    at_target = np.inf
    if reached >= rule.target - 1e-9:
        at_target = weighted_percentile(values, weights, min(rule.target / reached, 1.0))
    return judged(rule, Performance(len(zones), total, share, mean, at_target, None), reached)


def expected_performance(
    rule: Rule, forecast: Forecast, weights: Floats, zones: Ints
) -> Performance:
    """Like ``performance``, over the calls that are to be expected."""
    forecast, weights = forecast.take(zones), weights[zones]
    total = float(weights.sum())
    if total <= 0:
        return Performance(len(zones), total, np.nan, np.nan, np.nan, None)
    share = float(weights @ forecast.chance(rule.limit * rule.scale) / total)
    reached, at_target = weights[np.isfinite(forecast.at_home)].sum() / total, np.inf
    if reached >= rule.target - 1e-9:
        at_target = forecast.percentile(weights, rule.target / reached) / rule.scale
    mean = forecast.mean(weights) / rule.scale
    return judged(rule, Performance(len(zones), total, share, mean, at_target, None), reached)


def judged(rule: Rule, found: Performance, reached: float = 1.0) -> Performance:
    """With its verdict. ``reached`` is the share of the demand to which the arrival comes."""
    if rule.statistic == MEAN:  # a mean that leaves out whoever is never reached proves nothing
        met = reached >= 1 - 1e-9 and bool(within(np.array(found.mean), rule.limit))
    else:
        met = found.share >= rule.target - 1e-9
    return replace(found, met=bool(met))
