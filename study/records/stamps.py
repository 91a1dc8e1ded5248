"""The times in a dispatch export."""

from __future__ import annotations

from typing import Literal

import numpy as np

from ...common.arrays import Floats, Ints, Objects
from ...common.progress import Progress
from ...common.tables.date_parts import DAY_SECONDS
from ...common.tables.dates import DateOrder, ParsedDates, parse_dates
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
    columns = [name for name in (*_STAMPS, Meaning.DATE) if name in export.fields]
    for place, name in enumerate(columns):
        if name != Meaning.DATE or np.isnan(parsed[Meaning.RECEIVED].days).all():
            part = progress.part(place / len(columns), (place + 1) / len(columns))
            parsed[name] = parse_dates(export.texts(name), order=asked, progress=part)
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


def read_stamps(
    export: Export, settings: ExportSettings, numbers: Ints, progress: Progress
) -> tuple[list[Floats], bool]:
    """The five moments of each run, on the wall clock of its call; and whether calls have times."""
    parsed = _parse_columns(export, settings.date_order, progress)
    call, shift = parsed[Meaning.RECEIVED], settings.shift_hours * 3600
    days = parsed[Meaning.DATE].days if Meaning.DATE in parsed else call.days
    if np.isnan(days).all() and np.isfinite(call.clock).any():
        export.require(Meaning.DATE)
    timed = bool(np.isfinite(call.clock).any())
    if not timed and np.isfinite(days).any():
        export.layer.warn(tr("the calls have dates but no times, so the hourly profile is empty."))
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
        stamps.append(np.where(np.isnan(dates.days), next_time if timed else np.nan, whole))
    return [stamp + shift for stamp in stamps], timed
