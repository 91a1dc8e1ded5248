"""The rows of a dispatch export that can be used, and why the others cannot."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.progress import Progress
from ...common.tables.date_parts import DAY_SECONDS
from ...common.tables.numbers import EMPTY_WORDS
from ...common.tables.rows import word_key
from ...common.text import listing, tr
from ...solvers.demand.incidents import Runs, first_of_each, recorded_days
from ..layers.frame import Crs
from ..layers.layer import Layer
from .export import Export
from .places import read_places
from .settings import ExportSettings, Meaning
from .stamps import read_stamps, stamp_texts

_NO_NUMBER = EMPTY_WORDS | {"#n/a", "#ref!", "#value!", "#div/0!", "#name?", "#num!"}


@dataclass(frozen=True, eq=False)
class Records:
    export: Export
    runs: Runs
    rows: Ints
    """Each run's row of the export."""
    xy: Floats | None
    """Of each incident."""
    crs: Crs | None
    """Like ``xy``, None for an export that only names zones."""
    days: float
    timed: bool
    """Whether the calls have times of day."""
    reasons: Objects
    """For each row of the export, why it could not be used; else empty."""

    @cached_property
    def rejected(self) -> dict[str, int]:
        """The number of rows that could not be used, for each reason."""
        return _count_reasons(self.export, self.reasons)


def read_records(layer: Layer, settings: ExportSettings, progress: Progress) -> Records:
    return records_of(Export.of(layer, settings.columns), settings, progress)


def records_of(export: Export, settings: ExportSettings, progress: Progress) -> Records:
    layer, progress = export.layer, progress.part(0, 1, tr("Reading times and places"))
    export.require(Meaning.RECEIVED)
    reasons = np.full(len(layer), "", dtype=object)

    def reject(rows: Bools | Ints, reason: str) -> None:
        reasons[rows] = np.where(reasons[rows] == "", reason, reasons[rows])

    numbers = np.arange(len(layer))
    if Meaning.INCIDENT in export.fields:
        numbers = codes(export.texts(Meaning.INCIDENT))
        reject(numbers < 0, tr("No incident number"))
    else:
        layer.warn(tr("no column holds an incident number, so every row counts as an incident."))
    stamps, timed = read_stamps(export, settings, numbers, progress.part(0, 0.7))
    reject(np.isnan(stamps[0]), tr("No readable date for the call"))
    incident = _incidents(export, numbers, stamps[0], reasons == "")
    dated = np.flatnonzero(reasons == "")
    calls = stamps[0][dated[np.unique(incident[dated], return_index=True)[1]]]
    xy, crs = read_places(export, settings, progress.part(0.7, 0.9)) or (None, None)
    if xy is not None:
        xy = xy[first_of_each(incident, np.isnan(xy[:, 0]))]  # any of its rows may place it
        reject(np.isnan(xy[incident, 0]), tr("No usable coordinates"))
    unit = codes(export.words(Meaning.UNIT))
    reject(_repeats(incident, unit, stamps[1], reasons == ""), tr("Repeats an earlier row"))
    _report_rejected(export, reasons)

    chosen = filtered(export, settings, reasons == "", progress)
    rows = np.flatnonzero(chosen)
    present, renumbered = np.unique(incident[rows], return_inverse=True)
    units = np.where(unit >= 0, unit, unit.max() + 1 + np.arange(len(unit)))[rows]
    received, dispatched, en_route, arrived, available = (stamp[rows] for stamp in stamps)
    longest = settings.longest_hours * 60
    runs = Runs(renumbered, units, received, dispatched, en_route, arrived, available, longest)
    xy = None if xy is None else xy[present]
    days = _days(layer, calls) if settings.days is None else settings.days
    return Records(export, runs, rows, xy, crs, days, timed, reasons)


def filtered(export: Export, settings: ExportSettings, rows: Bools, progress: Progress) -> Bools:
    """Those of the rows that have the chosen unit types, call types and priorities."""
    for column, listed, label in (
        (Meaning.UNIT_TYPE, settings.unit_types, tr("Only these unit types")),
        (Meaning.CALL_TYPE, settings.call_types, tr("Only these call types")),
        (Meaning.PRIORITY, settings.priorities, tr("Only these priorities")),
    ):
        if listed:
            before, rows = rows.sum(), rows & export.among(column, listed, label)
            text = tr('"{label}" keeps {kept:,} of {n:,} rows.')
            progress.info(text.format(label=label, kept=rows.sum(), n=before))
    if not rows.any():
        raise export.layer.error(
            tr("no usable row has the chosen unit and call types and priorities. Choose others.")
        )
    return rows


def codes(texts: Objects) -> Ints:
    """Each distinct text's number, in order of appearance; -1 for an empty one."""
    numbers = dict.fromkeys(_NO_NUMBER, -1)
    known = {
        text: numbers.setdefault(text.lower() if text.isascii() else word_key(text), len(numbers))
        for text in dict.fromkeys(texts)
    }
    return np.fromiter(map(known.__getitem__, texts), int, len(texts))


def _incidents(export: Export, numbers: Ints, received: Floats, usable: Bools) -> Ints:
    """Each row's incident. Numbers often start again each year, so one number may be several."""
    order = np.lexsort((received, numbers))
    same_number = np.diff(numbers[order], prepend=-2) == 0
    apart = np.diff(received[order], prepend=np.nan) > DAY_SECONDS
    reused = order[same_number & apart & usable[order]]
    if len(reused):
        export.layer.warn(
            tr(
                "{n:,} incident {n:number is|numbers are} used again more than a day later, and "
                "{n:counts as a new incident|count as new incidents}: {rows}."
            ).format(n=len(reused), rows=export.where(reused))
        )
    incident = np.empty(len(numbers), int)
    incident[order] = np.cumsum(~same_number | apart) - 1
    return incident


def _repeats(incident: Ints, unit: Ints, dispatched: Floats, usable: Bools) -> Ints:
    """Later rows for the same unit sent to the same incident at the same time."""
    rows = np.flatnonzero(usable & (unit >= 0))
    keys = [key[rows] for key in (np.nan_to_num(dispatched), unit, incident)]
    order = np.lexsort(keys)
    same = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
    return rows[order[1:][same]]


def _count_reasons(export: Export, reasons: Objects) -> dict[str, int]:
    counts = Counter(reasons[reasons != ""])
    counts[overlong_reason()] = len(export.layer.overlong)
    return {reason: count for reason, count in counts.most_common() if count}


def overlong_reason() -> str:
    return tr("More values than there are columns")


def _report_rejected(export: Export, reasons: Objects) -> None:
    counts = _count_reasons(export, reasons)
    causes = listing(f"{reason} ({count:,})" for reason, count in counts.items())
    if not (reasons == "").any():
        used = export.layer.samples(export.fields.values())
        raise export.layer.error(
            tr(
                "no row can be used: {causes}. Check that these are the right columns: {used}."
            ).format(causes=causes, used=used)
        )
    if counts:
        export.layer.warn(
            tr(
                "{n:,} {n:row|rows} could not be used, and {n:is|are} in no rate: {causes}. "
                '"Import incidents" lists {n:it|them} as "Rows that could not be used".'
            ).format(n=sum(counts.values()), causes=causes)
        )


def _days(layer: Layer, received: Floats) -> float:
    days, gaps = recorded_days(received)
    if gaps:
        spans = (" – ".join(stamp_texts(np.multiply(gap, DAY_SECONDS), "D")) for gap in gaps)
        layer.warn(
            tr(
                "there are no incidents in {spans}. That looks like missing records or a mistyped "
                "date, so the rates count only the other {days:,.0f} days. To change that, set "
                '"Length of the period (days)".'
            ).format(spans=listing(spans), days=days)
        )
    return days
