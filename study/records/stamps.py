"""The times in a dispatch export."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from ...common.arrays import Floats, Ints, Objects
from ...common.progress import Progress
from ...common.tables.date_parts import DAY_SECONDS
from ...common.tables.dates import DateOrder, ParsedDates, bare_clocks, parse_dates
from ...common.text import tr
from ...solvers.demand.incidents import first_of_each
from .export import Export
from .settings import ExportSettings, Meaning

_STAMPS = (
    Meaning.RECEIVED,
    Meaning.DISPATCHED,
    Meaning.EN_ROUTE,
    Meaning.ARRIVED,
    Meaning.AVAILABLE,
)


def stamp_texts(seconds: Floats, unit: Literal["s", "D"] = "s") -> Objects:
    """``2020-04-07 23:53:08``, which every format keeps as it is and which sorts in order."""
    texts = np.datetime_as_string(seconds.astype("datetime64[s]"), unit=unit).tolist()
    return np.array([text.replace("T", " ") for text in texts], dtype=object)


def _parse_columns(
    export: Export, asked: DateOrder, progress: Progress
) -> dict[Meaning, ParsedDates]:
    """One column may settle the order of day and month for the others."""
    layer = export.layer
    parsed: dict[Meaning, ParsedDates] = {}
    columns = [name for name in (Meaning.DATE, *_STAMPS) if name in export.fields]
    for place, name in enumerate(columns):
        part = progress.part(place / len(columns), (place + 1) / len(columns))
        dates = parse_dates(export.texts(name), order=asked, progress=part)
        day = parsed.get(Meaning.DATE, parsed.get(Meaning.RECEIVED))
        parsed[name] = dates if day is None else _as_clock(export, name, dates, day)
    # The date column is of use only where the calls' times have no date of their own.
    if np.isfinite(parsed[Meaning.RECEIVED].days).any():
        parsed.pop(Meaning.DATE, None)
    settled = {dates.order for dates in parsed.values() if dates.order and not dates.ambiguous}
    for name, dates in parsed.items():
        if dates.ambiguous and len(settled) != 1:
            raise layer.error(
                tr(
                    "in field '{field}', the order of day and month is ambiguous, as in '{date}'. "
                    'Set "Order of day and month".'
                ).format(field=export.fields[name], date=dates.ambiguous)
            )
        if dates.ambiguous:
            order = next(iter(settled))
            parsed[name] = dates = parse_dates(export.texts(name), order=order, progress=part)
        if len(dates.bad):
            layer.warn(
                tr(
                    "field '{field}' has {n:,} {n:value that is|values that are} no date or time, "
                    "such as '{value}' in {row}. {n:It counts|They count} as empty."
                ).format(
                    field=export.fields[name],
                    n=len(dates.bad),
                    value=export.texts(name)[dates.bad[0]],
                    row=export.where(dates.bad[:1]),
                )
            )
    return parsed


def _as_clock(export: Export, name: Meaning, dates: ParsedDates, day: ParsedDates) -> ParsedDates:
    """A column beside the call's date may hold bare numbers, or times with a made-up date."""
    own, calls = (found.days[np.isfinite(found.days)] for found in (dates, day))
    both = np.isfinite(dates.days) & np.isfinite(day.days)
    if not len(calls) or (both.any() and np.median(np.abs(dates.days - day.days)[both]) <= 1):
        return dates
    nothing, field = np.full(len(dates.days), np.nan), export.fields[name]
    if bare := bare_clocks(export.texts(name)):
        text = tr("Field '{field}' was read as times of day, in the form {form}.")
        export.layer.progress.info(text.format(field=field, form=bare[1]))
        bad = np.flatnonzero(np.isnan(bare[0]) & (export.texts(name) != ""))
        return ParsedDates(nothing, bare[0], nothing, bad, DateOrder.DETECT, None)
    if len(own) and not np.ptp(own) and np.isfinite(dates.clock).any() and not day.ambiguous:
        text = tr("Field '{field}' has the same date throughout, so only its times were used.")
        export.layer.progress.info(text.format(field=field))
        return replace(dates, days=nothing, order=DateOrder.DETECT, ambiguous=None)
    return dates


def _check_clocks(export: Export, stamps: list[Floats]) -> None:
    """For what a spreadsheet does to times."""
    clocks = stamps[0][np.isfinite(stamps[0])] % DAY_SECONDS
    if len(np.unique(clocks)) >= 30 and clocks.min() >= 3600 and clocks.max() < 13 * 3600:
        text = tr(
            "every call is between 1:00 and 12:59, so AM and PM seem to be lost. Export it again."
        )
        export.layer.warn(text)
    moments = np.concatenate([stamp[np.isfinite(stamp)] for stamp in stamps[1:4]])
    if len(np.unique(moments)) >= 10 and not (moments % 60).any():
        export.layer.warn(
            tr(
                "every time is in whole minutes, as in NFIRS or after saving from a spreadsheet, "
                "so each duration may be a minute out. Use an export with seconds if there is one."
            )
        )


def read_stamps(
    export: Export, settings: ExportSettings, numbers: Ints, progress: Progress
) -> tuple[list[Floats], bool]:
    """The five moments of each run, on the wall clock of its call; and whether calls have times."""
    parsed = _parse_columns(export, settings.date_order, progress)
    call, shift = parsed[Meaning.RECEIVED], settings.shift_hours * 3600
    days = parsed[Meaning.DATE].days if Meaning.DATE in parsed else call.days
    if np.isnan(days).all() and np.isfinite(call.clock).any():
        export.require(Meaning.DATE)
    # Databases write a date as its midnight.
    timed = bool(np.nan_to_num(call.clock).any()) or np.isfinite(call.clock).sum() == 1
    if not timed and np.isfinite(days).any():
        text = tr("the calls have dates but no times, so the hourly profile is empty.")
        export.layer.warn(text + export.unused_times())
    if (call.offset == 0).any() and not shift and not np.nan_to_num(call.offset).any():
        export.layer.warn(
            tr('the times are in UTC. For local hours of the day, set "Add to every time (hours)".')
        )
    # Spreadsheets leave out a time of exactly midnight, so among times a bare date means that.
    dated = np.isfinite(call.days)
    received = days * DAY_SECONDS + np.where(dated, np.nan_to_num(call.clock), call.clock)
    # Some exports give the call's time only in the first row of each incident.
    group = np.unique(numbers, return_inverse=True)[1]
    first = first_of_each(group, np.isnan(received))[group]
    received = np.where(export.texts(Meaning.RECEIVED) == "", received[first], received)
    stamps = [received]
    for name in _STAMPS[1:]:
        dates = parsed.get(name)
        if dates is None:
            stamps.append(np.full(len(received), np.nan))
            continue
        whole = dates.seconds if timed and np.isfinite(dates.clock).any() else dates.clock * np.nan
        whole = whole - np.nan_to_num(dates.offset - call.offset)
        # A time alone is the next such time after the call, give or take an hour's clock error.
        next_time = received + (dates.clock - received + 3600) % DAY_SECONDS - 3600
        never = np.isnan(dates.days) & (dates.clock == 0) & (np.abs(next_time - received) > 7200)
        if never.any():
            next_time[never] = np.nan
            text = tr(
                "field '{field}' has 0:00, hours from the call, in {rows}. It counts as empty."
            )
            export.layer.warn(text.format(field=export.fields[name], rows=export.where(never)))
        stamps.append(np.where(np.isnan(dates.days), next_time if timed else np.nan, whole))
    _check_clocks(export, stamps)
    return [stamp + shift for stamp in stamps], timed
