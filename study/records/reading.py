"""The rows of a dispatch export that can be used, and why the others cannot."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.progress import Progress
from ...common.tables.date_parts import DAY_SECONDS
from ...common.text import listing, tr
from ...solvers.demand.incidents import Runs, first_of_each, recorded_days
from ..layers.frame import Crs
from ..layers.layer import Layer
from .export import Export
from .incidents import codes, copies, find_incidents, incident_numbers, repeats
from .places import in_meters, read_places
from .settings import ExportSettings, Meaning
from .stamps import read_stamps, stamp_texts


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

    numbers, numbered = incident_numbers(export)
    stamps, timed = read_stamps(export, settings, numbers, progress.part(0, 0.7))
    reject(np.isnan(stamps[0]), tr("No readable date for the call"))
    xy, crs = read_places(export, settings, progress.part(0.7, 0.9)) or (None, None)
    meters = np.full((len(layer), 2), np.nan) if xy is None or crs is None else in_meters(xy, crs)
    unit = codes(export.words(Meaning.UNIT))
    incident = find_incidents(export, numbers, numbered, stamps[0], meters, timed=timed)
    dated = np.flatnonzero(reasons == "")
    calls = stamps[0][dated[np.unique(incident[dated], return_index=True)[1]]]
    if xy is not None:
        xy = xy[first_of_each(incident, np.isnan(xy[:, 0]))]  # any of its rows may place it
        reject(np.isnan(xy[incident, 0]), tr("No usable coordinates"))
    if exposure := layer.find("EXP_NO"):  # NFIRS has a row for each further property that burnt
        reject(layer.numbers(exposure) > 0, tr("An exposure of a fire that is already counted"))
    repeated = tr("Repeats an earlier row")
    reject(repeats(incident, unit, stamps[1], reasons == ""), repeated)
    reject(copies(export, incident, (reasons == "") & (unit < 0)), repeated)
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
