"""The alarms of a run: drawn at random, or taken from records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.errors import InputError, TooLargeError
from ....common.text import tr
from ..fleet import require_positive, zone_shares

MOST_ALARMS = 2_000_000
DAY = 1440


@dataclass(frozen=True, eq=False)
class Alarms:
    """One entry for each alarm, in order of time."""

    minute: Floats
    """Counted from a midnight."""
    zone: Ints
    units: Ints
    """How many units it needs."""
    service: Floats
    """Its own service time in minutes, or NaN to have one drawn."""
    warm_up: int = 0
    """This many alarms at the start only fill the system, and are in no figure."""
    source: Ints | None = None
    """For recorded alarms, the row that each came from."""
    rates: Floats | None = None
    """For random alarms, each zone's expected number a minute."""
    unit_shares: Sequence[float] = (1.0,)

    def __len__(self) -> int:
        return len(self.minute)

    @property
    def hour(self) -> Ints:
        return (self.minute % DAY // 60).astype(np.int64)


def random_alarms(
    weights: Floats,
    alarms_per_hour: float,
    count: int,
    *,
    hourly: Sequence[float] | None = None,
    unit_shares: Sequence[float] = (1.0,),
    seed: int = 0,
) -> Alarms:
    """``count`` Poisson alarms, after a warm-up of a twentieth as many.

    ``hourly`` gives the 24 hours' relative rates, from midnight; ``alarms_per_hour`` stays the
    mean of the day. ``unit_shares`` gives the relative numbers of alarms that need 1, 2, … units.
    """
    require_positive(alarms_per_hour, tr("The number of alarms an hour"))
    _check_count(count)
    profile = hourly_rates(hourly) * alarms_per_hour
    draws = np.random.default_rng([seed, 0])
    total = count + count // 20
    # A process of rate 1, bent by the inverse of the expected number of alarms so far.
    expected = np.r_[0, np.cumsum(profile)]
    day, rest = np.divmod(np.cumsum(draws.exponential(size=total)), expected[-1])
    hour = np.searchsorted(expected, rest, side="right") - 1
    minute = day * DAY + 60 * (hour + (rest - expected[hour]) / profile[hour])
    shares = zone_shares(weights, len(weights))
    return Alarms(
        minute,
        draws.choice(len(weights), total, p=shares),
        _draw_units(unit_shares, total, seed),
        np.full(total, np.nan),
        warm_up=total - count,
        rates=shares * alarms_per_hour / 60,
        unit_shares=unit_shares,
    )


def recorded_alarms(
    minute: Floats,
    zone: Ints,
    *,
    units: Floats | None = None,
    service: Floats | None = None,
    unit_shares: Sequence[float] = (1.0,),
    seed: int = 0,
) -> Alarms:
    """Alarms to replay, in any order. Where ``units`` or ``service`` is NaN, it is drawn."""
    count = len(minute)
    _check_count(count)
    unknown = np.full(count, np.nan)
    minute = np.asarray(minute, dtype=float)
    units = unknown if units is None else np.asarray(units, dtype=float)
    service = unknown if service is None else np.asarray(service, dtype=float)
    if not len(zone) == len(units) == len(service) == count or not np.isfinite(minute).all():
        raise InputError(tr("Every recorded alarm needs a time and a zone."))
    if (units < 1).any() or (service < 0).any() or np.isinf(service).any():
        raise InputError(
            tr("A recorded alarm needs 1 unit or more, and a service time of 0 or more.")
        )
    needed = np.where(np.isnan(units), _draw_units(unit_shares, count, seed), units)
    rows = np.argsort(minute, kind="stable")
    return Alarms(
        minute[rows] - minute.min() // DAY * DAY,
        np.asarray(zone, dtype=np.int64)[rows],
        np.minimum(needed[rows], MOST_ALARMS).astype(np.int64),
        service[rows],
        source=rows,
    )


def hourly_rates(hourly: Sequence[float] | None) -> Floats:
    """The rate of each hour of the day, as a multiple of the mean."""
    if hourly is None:
        return np.ones(24)
    if len(hourly) != 24:
        raise InputError(
            tr(
                "The hourly profile has {n} numbers. Give 24: one for each hour, from midnight."
            ).format(n=len(hourly))
        )
    return 24 * _proportions(hourly, tr("The hourly profile"))


def _proportions(values: Sequence[float], what: str) -> Floats:
    numbers = np.asarray(values, dtype=float)
    if not (np.isfinite(numbers) & (numbers >= 0)).all() or not numbers.any():
        raise InputError(
            tr("{what} must hold numbers of 0 or more, and at least one above 0.").format(what=what)
        )
    return numbers / numbers.sum()


def _draw_units(unit_shares: Sequence[float], count: int, seed: int) -> Ints:
    shares = _proportions(unit_shares, tr("The list of alarms by units needed"))
    return 1 + np.random.default_rng([seed, 1]).choice(len(shares), count, p=shares)


def _check_count(count: int) -> None:
    if count < 1:
        raise InputError(tr("There are no alarms to simulate. Give at least one."))
    if count > MOST_ALARMS:
        raise TooLargeError(
            tr("A run takes at most {most:,} alarms, and this one has {n:,}. Use fewer.").format(
                most=MOST_ALARMS, n=count
            )
        )
