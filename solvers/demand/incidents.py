"""From one row for each unit sent to one for each incident, and to rates by zone and by hour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.tables.date_parts import DAY_SECONDS
from ...common.tables.dates import hour_of_day

YEAR_DAYS = 365.25


@dataclass(frozen=True, eq=False)
class Runs:
    """One entry for each unit sent. Times are seconds on one clock; NaN where not recorded."""

    incident: Ints
    """Numbered from 0, with no gaps."""
    unit: Ints
    """Equal for the same unit. Where units are not named, every row has a number of its own."""
    received: Floats
    dispatched: Floats
    en_route: Floats
    arrived: Floats
    available: Floats
    longest_minutes: float = 24 * 60
    """A longer stretch is taken for a slip in the date."""

    @property
    def started(self) -> Floats:
        """When each unit became busy."""
        return np.where(np.isnan(self.dispatched), self.received, self.dispatched)

    def stretches(self) -> dict[str, Floats]:
        """Each stretch's minutes, as recorded."""
        return {
            "handling": (self.dispatched - self.received) / 60,
            "turnout": (self.en_route - self.dispatched) / 60,
            "travel": (self.arrived - self.en_route) / 60,
            "total": (self.arrived - self.received) / 60,
            "busy": (self.available - self.started) / 60,
        }

    def possible(self, minutes: Floats) -> Floats:
        return np.where((minutes >= 0) & (minutes <= self.longest_minutes), minutes, np.nan)


@dataclass(frozen=True, eq=False)
class Incidents:
    received: Floats
    units: Floats
    unit_hours: Floats
    first_run: Ints
    """The run that arrived first, or -1."""
    minutes: dict[str, Floats]
    """Call handling up to the first dispatch; and the first arrival's turnout, travel and total."""


def busy_minutes(runs: Runs) -> tuple[Floats, int]:
    """How long each unit was busy, and the number of unknown ones that were given the mean."""
    minutes = runs.possible(runs.stretches()["busy"])
    unknown = np.isnan(minutes)
    if unknown.all():
        return minutes, 0
    return np.where(unknown, minutes[~unknown].mean(), minutes), int(unknown.sum())


def gather(runs: Runs, units_a_row: Floats) -> Incidents:
    """``units_a_row`` is 1, except in an export with one row for each incident."""
    received = runs.received[first_of_each(runs.incident, runs.received)]
    stretches = {name: runs.possible(minutes) for name, minutes in runs.stretches().items()}
    first = first_of_each(
        runs.incident, np.where(np.isnan(stretches["total"]), np.nan, runs.arrived)
    )
    first[np.isnan(stretches["total"][first])] = -1
    sent = np.where(np.isnan(stretches["handling"]), np.nan, runs.dispatched)
    minutes = {
        "handling": runs.possible((sent[first_of_each(runs.incident, sent)] - received) / 60),
        "turnout": np.append(stretches["turnout"], np.nan)[first],
        "travel": np.append(stretches["travel"], np.nan)[first],
        "total": runs.possible((np.append(runs.arrived, np.nan)[first] - received) / 60),
    }
    # A unit that is sent back to the same incident is still one unit.
    once = np.unique(runs.incident * (runs.unit.max() + 1) + runs.unit, return_index=True)[1]
    units = np.bincount(runs.incident[once], units_a_row[once]).astype(float)
    unit_hours = np.bincount(runs.incident, busy_minutes(runs)[0] * units_a_row) / 60
    return Incidents(received, units, unit_hours, first, minutes)


def first_of_each(group: Ints, key: Floats | Bools) -> Ints:
    """For each group from 0 up, its row with the least key. NaN comes last, and ties keep order."""
    order = np.lexsort((key, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]


def recorded_days(received: Floats) -> tuple[float, list[tuple[float, float]]]:
    """The calendar days that the records cover, and the gaps in them as (last day, next day).

    A gap is a silence too long for chance: over a week, and over 25 times the usual wait between
    days with incidents. It comes from a missing month or a mistyped year, and is not counted.
    """
    days = np.unique(received // DAY_SECONDS)
    waits = np.diff(days)
    if not len(waits):
        return 1.0, []
    daily = len(received) / len(days)
    usual = np.median(waits) / np.log(2) / daily
    gaps = np.flatnonzero(waits > max(7, 25 * usual))
    covered = days[-1] - days[0] + 1 - (waits[gaps] - 1).sum()
    return float(covered), [(days[gap], days[gap + 1]) for gap in gaps]


@dataclass(frozen=True, eq=False)
class Rates:
    """For each zone. Shares and means are NaN where it had no incidents."""

    incidents: Ints
    per_year: Floats
    per_hour: Floats
    serious: Floats
    second_unit: Floats
    busy_minutes: Floats
    """For each unit sent."""
    busy_hours: Floats
    """Unit-hours a year."""
    busy_units: Floats

    @staticmethod
    def of(incidents: Incidents, serious: Bools, zone: Ints, zones: int, days: float) -> Rates:
        """``zone`` is -1 for an incident outside them all."""

        def total(values: Floats | Bools | None) -> Floats:
            return np.bincount(zone + 1, values, zones + 1)[1:].astype(float)

        count, hours = total(None), total(incidents.unit_hours)
        if np.isnan(incidents.unit_hours).all():
            hours[:] = np.nan
        with np.errstate(invalid="ignore", divide="ignore"):
            return Rates(
                incidents=count.astype(int),
                per_year=count / days * YEAR_DAYS,
                per_hour=count / days / 24,
                serious=total(serious) / count,
                second_unit=total(incidents.units > 1) / count,
                busy_minutes=hours * 60 / total(incidents.units),
                busy_hours=hours / days * YEAR_DAYS,
                busy_units=hours / days / 24,
            )


def hourly_incidents(received: Floats) -> Ints:
    return np.bincount(hour_of_day(received), minlength=24)


def hourly_busy_units(started: Floats, minutes: Floats, units: Floats, days: float) -> Floats:
    """The mean units busy in each hour of the day. A job counts in every hour that it spans."""
    begin = started % DAY_SECONDS
    whole_days, end = np.divmod(begin + minutes * 60, DAY_SECONDS)
    seconds = [
        units @ (whole_days * 3600 + np.clip(end - at, 0, 3600) - np.clip(begin - at, 0, 3600))
        for at in range(0, DAY_SECONDS, 3600)
    ]
    return np.array(seconds) / 3600 / days


def time_summary(minutes: Floats) -> tuple[int, float, float, float, float]:
    """The count, median, 90th percentile, least and greatest of the times that are known."""
    known = minutes[np.isfinite(minutes)]
    median, p90, least, most = np.quantile(known if len(known) else [np.nan], [0.5, 0.9, 0, 1])
    return len(known), median, p90, least, most
