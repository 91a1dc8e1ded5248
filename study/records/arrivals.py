"""The first arrival at each incident, from a raw dispatch export or a table of durations."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.progress import Progress
from ...common.tables.date_parts import DAY_SECONDS
from ...common.tables.dates import parse_dates
from ...common.text import clock, listing, names, tr
from ...solvers.demand.incidents import busy_minutes, first_of_each
from ..layers.frame import Crs
from ..layers.layer import Layer
from ..settings import Unit
from .export import Export
from .homes import is_ambulance, is_call_sign, is_engine
from .incidents import codes
from .places import read_places
from .reading import filtered, records_of
from .settings import ExportSettings, Meaning
from .stamps import stamp_texts
from .trips import read_hours, read_minutes

_STATION_COLUMNS = (
    "station",
    "station_name",
    "responding_station",
    "deployed_from_station",
    "unit_station",
    "home_station",
)
_HOUR_COLUMNS = ("hour", "hour_of_call", "hour_of_day", "call_hour")
_BELIEVABLE_MEDIAN = (0.5, 40)


@dataclass(frozen=True)
class ArrivalFields:
    time: str = ""
    """A duration. Without it, times are found from the export's stamps."""
    time_unit: Unit = Unit.MINUTES
    with_turnout: bool = False
    station: str = ""
    """The station or unit that came. Without it, the unit's name tells."""
    hour: str = ""


@dataclass(frozen=True, eq=False)
class Arrivals:
    """One entry for each incident that has a first arrival with a time."""

    export: Export
    rows: Ints
    minutes: Floats
    with_turnout: bool
    turnouts: Floats
    """NaN where not recorded, as are ``hours`` and ``days``."""
    hours: Floats
    days: Floats
    xy: Floats
    crs: Crs
    busy: Floats
    """For each row of the export, its busy hours over all the hours recorded, or 0."""

    @property
    def period(self) -> str:
        days = self.days[np.isfinite(self.days)]
        ends = np.unique([days.min(), days.max()]) if len(days) else days
        return " – ".join(stamp_texts(ends * DAY_SECONDS, "D"))

    def responders(self, field: str) -> list[Objects]:
        """The columns that may say who came, the likeliest first."""
        layer = self.export.layer
        if field:
            return [layer.texts(field)]
        found = (self.export.fields.get(Meaning.UNIT), layer.find(*_STATION_COLUMNS))
        return [layer.texts(name) for name in found if name]


def read_arrivals(
    layer: Layer, settings: ExportSettings, fields: ArrivalFields, progress: Progress
) -> Arrivals:
    export = Export.of(layer, settings.columns)
    if not fields.time and Meaning.ARRIVED not in export.fields:
        if not (own := layer.find("travel_min")):  # as "Import incidents" writes it
            raise layer.error(
                tr(
                    'it has no column for "Unit on scene (time)". Choose that, or for a table of '
                    'durations "Time taken". The columns are {columns}.'
                ).format(columns=layer.samples(layer.columns))
            )
        fields = replace(fields, time=own, time_unit=Unit.MINUTES)
    read = _from_durations if fields.time else _from_stamps
    found = read(export, settings, fields, progress)
    if not len(found.rows):
        used = filter(None, (fields.time, *export.fields.values()))
        text = tr("no incident has a place and a first arrival with a time above 0. Check: {used}.")
        raise layer.error(text.format(used=layer.samples(used)))
    middle = float(np.median(found.minutes))
    if not _BELIEVABLE_MEDIAN[0] <= middle <= _BELIEVABLE_MEDIAN[1]:
        raise layer.error(
            tr(
                "the usual run takes {minutes:,.3g} minutes, which no engine does. Check "
                '"Unit of the time taken", and the columns of the times.'
            ).format(minutes=middle)
        )
    if not settings.priorities:
        _warn_of_priorities(found)
    if len(found.rows) >= 20 and (np.abs(found.minutes - found.minutes.round()) < 1e-6).all():
        layer.warn(
            tr(
                "every time is in whole minutes, so each is taken to lie anywhere within half a "
                "minute of that. Times to the second would give a better fit."
            )
        )
        rounding = np.random.default_rng(0).uniform(-0.5, 0.5, len(found.rows))
        found = replace(found, minutes=found.minutes + rounding)
    return found


def _from_stamps(
    export: Export, settings: ExportSettings, fields: ArrivalFields, progress: Progress
) -> Arrivals:
    layer, whole = export.layer, fields.with_turnout or Meaning.EN_ROUTE not in export.fields
    if whole:
        export.require(Meaning.DISPATCHED)
    if whole and not fields.with_turnout:
        layer.warn(tr("no column says when units set out, so the times include turnout."))
    # Calls of every priority keep a unit busy, so the filters come later.
    records = records_of(
        export, replace(settings, unit_types="", call_types="", priorities=""), progress
    )
    if records.xy is None or records.crs is None:
        raise _no_places(layer)
    runs, usable = records.runs, np.isin(np.arange(len(layer)), records.rows)
    own = _planned_type(export, settings, usable, progress)
    chosen = filtered(export, replace(settings, unit_types=""), own, progress)[records.rows]
    first = first_of_each(runs.incident, np.where(chosen, runs.arrived, np.nan))
    first = first[chosen[first]]
    stretches = runs.stretches()
    minutes = runs.possible((runs.arrived - runs.dispatched) / 60 if whole else stretches["travel"])
    unstamped = np.isfinite(runs.arrived[first]) & np.isnan(stretches["travel"][first])
    if not whole and unstamped.sum() > len(first) / 10:
        layer.warn(
            tr(
                "{n:,} first arrivals have no time of setting out, and a fit without them may be "
                'one-sided. To use them, tick "The times include turnout".'
            ).format(n=unstamped.sum())
        )
    first = first[_timed(layer, minutes[first])]
    busy, dates = np.zeros(len(layer)), np.unique(runs.received // DAY_SECONDS)
    # A busy department has calls every day, so a day without any was left out of the export.
    days = (
        len(dates) if settings.days is None and len(records.xy) >= 10 * len(dates) else records.days
    )
    busy[records.rows] = np.minimum(np.nan_to_num(busy_minutes(runs)[0]), 360) / (days * 1440)
    received = runs.received[first]
    return Arrivals(
        export,
        records.rows[first],
        minutes[first],
        whole,
        runs.possible(stretches["turnout"][first]),
        received % DAY_SECONDS / 3600,
        received // DAY_SECONDS,
        records.xy[runs.incident[first]],
        records.crs,
        busy * own,
    )


def _from_durations(
    export: Export, settings: ExportSettings, fields: ArrivalFields, progress: Progress
) -> Arrivals:
    layer = export.layer
    minutes = read_minutes(layer, fields.time, fields.time_unit)
    minutes[~((minutes > 0) & (minutes <= settings.longest_hours * 60))] = np.nan
    places = read_places(export, settings, progress.part(0, 0.5))
    if places is None:
        raise _no_places(layer)
    own = _planned_type(export, settings, np.ones(len(layer), dtype=bool), progress)
    rows = np.flatnonzero(filtered(export, replace(settings, unit_types=""), own, progress))
    days = np.full(len(layer), np.nan)
    dated = export.fields.get(Meaning.DATE) or export.fields.get(Meaning.RECEIVED)
    clock = np.full(len(layer), np.nan)
    if dated:
        texts, which = np.unique(layer.texts(dated).astype(str), return_inverse=True)
        dates = parse_dates(
            texts.tolist(), order=settings.date_order, progress=progress.part(0.5, 1)
        )
        days, clock = days if dates.ambiguous else dates.days[which], dates.clock[which] / 3600
    if Meaning.INCIDENT in export.fields:  # a number may come again on another day
        number = codes(export.texts(Meaning.INCIDENT))[rows]
        number[number < 0] = -1 - np.flatnonzero(number < 0)
        incident = np.unique(np.c_[number, np.nan_to_num(days[rows])], axis=0, return_inverse=True)[
            1
        ]
        rows = np.sort(rows[first_of_each(incident.ravel(), minutes[rows])])
    rows = rows[_timed(layer, minutes[rows])]
    if hour := fields.hour or (np.isnan(clock).all() and layer.find(*_HOUR_COLUMNS)):
        clock = read_hours(layer, hour)
        clock += 0.5 * (np.nan_to_num(clock) % 1 == 0).all()  # hour 7 lasts until 8
    hours, unknown = (clock[rows] + settings.shift_hours) % 24, np.full(len(rows), np.nan)
    return Arrivals(
        export,
        rows,
        minutes[rows],
        fields.with_turnout,
        unknown,
        hours,
        days[rows],
        places[0][rows],
        places[1],
        np.zeros(len(layer)),
    )


def _no_places(layer: Layer) -> Exception:
    return layer.error(tr("it names zones, but a calibration needs each incident's coordinates."))


def _timed(layer: Layer, minutes: Floats) -> Bools:
    timed = minutes > 0
    if not timed.all():
        layer.warn(
            tr(
                "{n:,} of {total:,} incidents {n:has|have} no first arrival with a time above 0, "
                "as when a unit is called off, and {n:is|are} left out."
            ).format(n=(~timed).sum(), total=len(timed))
        )
    return timed


def _planned_type(
    export: Export, settings: ExportSettings, rows: Bools, progress: Progress
) -> Bools:
    """Without a choice of unit types: the engines, or failing that all but the ambulances."""
    if settings.unit_types:
        return filtered(export, replace(settings, call_types="", priorities=""), rows, progress)
    column = Meaning.UNIT_TYPE if Meaning.UNIT_TYPE in export.fields else Meaning.UNIT
    texts = export.texts(column)
    present = sorted(set(texts[rows]))
    # Among call signs such as A221 and F301, E311 is no more an engine than the others.
    lettered = sum(map(is_call_sign, present)) < len(present) / 2
    kept = [text for text in present if lettered and is_engine(text)]
    kept = kept or [text for text in present if not is_ambulance(text)]
    if not kept or len(kept) == len(present):
        return rows
    export.layer.warn(
        tr(
            "a fit is for one type of unit, so only the runs of {kept} are used, and not those of "
            '{others}. For others, set "Only these unit types".'
        ).format(kept=names(kept, most=4), others=names(t for t in present if t not in kept))
    )
    return rows & np.fromiter(map(set(kept).__contains__, texts), bool, len(texts))


def _warn_of_priorities(found: Arrivals) -> None:
    priorities = found.export.words(Meaning.PRIORITY)[found.rows]
    counts = Counter(priorities)
    if len(counts) > 1:
        each = (
            tr("'{name}' ({n:,} {n:run|runs}, median {minutes})").format(
                name=name, n=n, minutes=clock(np.median(found.minutes[priorities == name]))
            )
            for name, n in counts.most_common(8)
        )
        found.export.layer.warn(
            tr(
                "the runs are of several priorities: {each}. Those without lights and siren make "
                'the fit too slow. List the emergency ones under "Only these priorities".'
            ).format(each=listing(each))
        )
