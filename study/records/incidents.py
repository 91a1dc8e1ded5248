"""Which rows of a dispatch export are one incident, and which repeat others."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.tables.date_parts import DAY_SECONDS
from ...common.tables.numbers import EMPTY_WORDS
from ...common.tables.rows import name_key, word_key
from ...common.text import tr
from ..layers.layer import as_text
from .export import Export
from .settings import Meaning

_NO_NUMBER = EMPTY_WORDS | {"#n/a", "#ref!", "#value!", "#div/0!", "#name?", "#num!"}
_ROUNDED = re.compile(r"\d([.,]\d{1,5})?E\+\d+", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"0+|[-?*.]+|-1|unknown|unk|none|pending|tbd", re.IGNORECASE)
_ROW_ID = re.compile(
    "(f|o|object|ogcf|row|record)?id|(row|record)(no|num|number)?|index|field1|#|no"
)
_HOUR, _FAR_METERS, _SAME_METERS = 3600, 1000, 200
_MOST_STRAYS = 0.2
"""With more of the rows far from their number's first, the column does not number incidents."""


def codes(texts: Objects) -> Ints:
    """Each distinct text's number, in order of appearance; -1 for an empty one."""
    numbers = dict.fromkeys(_NO_NUMBER, -1)
    known = {
        text: numbers.setdefault(text.lower() if text.isascii() else word_key(text), len(numbers))
        for text in dict.fromkeys(texts)
    }
    return np.fromiter(map(known.__getitem__, texts), int, len(texts))


def incident_numbers(export: Export) -> tuple[Ints, Bools]:
    """A code for each row's number, and whether it has one. A row without has a code of its own."""
    layer, texts = export.layer, export.texts(Meaning.INCIDENT)
    numbers = codes(texts)
    for word in {text for text in set(texts) if _PLACEHOLDER.fullmatch(text)}:
        if (stand_ins := texts == word).sum() > 1:
            numbers[stand_ins] = -1
    if Meaning.INCIDENT not in export.fields:
        each = tr("no column holds an incident number, so every row counts as an incident.")
        units = " " + tr("Units that share a time and a place count as one.")
        layer.warn(each + units * (Meaning.UNIT in export.fields))
    elif (numbers < 0).any():
        layer.warn(
            tr(
                "{n:,} {n:row has|rows have} no incident number, and {n:counts|count} as one "
                "incident for each time and place: {rows}."
            ).format(n=(numbers < 0).sum(), rows=export.where(numbers < 0))
        )
    if rounded := {text for text in set(texts) if "+" in text and _ROUNDED.fullmatch(text)}:
        lost = np.fromiter(map(rounded.__contains__, texts), bool, len(texts))
        numbers[lost] = -1
        layer.warn(
            tr(
                "a spreadsheet has rounded {n:,} incident {n:number|numbers}, to such as "
                "'{example}'. Those rows count as one incident for each time and place. Use the "
                "export as it came."
            ).format(n=lost.sum(), example=min(rounded))
        )
    numbered = numbers >= 0
    if department := layer.find("FDID"):  # in NFIRS each department has numbers of its own
        own = codes(layer.texts(department)) + 1
        numbers = numbers * (own.max() + 1) + own
    return np.where(numbered, numbers, numbers.max() + 1 + np.arange(len(layer))), numbered


def find_incidents(
    export: Export,
    numbers: Ints,
    numbered: Bools,
    received: Floats,
    xy: Floats,
    *,
    timed: bool,
) -> Ints:
    """Each row's incident, from 0. ``xy`` is in metres."""
    # Rows with no number that share a moment and a place are the units of one incident.
    exact = timed and np.nan_to_num(received % _HOUR).any()
    if exact and {Meaning.INCIDENT, Meaning.UNIT} & export.fields.keys():
        loose = np.flatnonzero(~numbered & np.isfinite(received + xy[:, 0]))
        _, first, same = np.unique(np.c_[received, xy][loose], True, True, axis=0)
        numbers = numbers.copy()
        numbers[loose] = numbers[loose[first]][same.ravel()]
    order = np.lexsort((received, numbers))
    time, place = received[order], xy[order]
    starts = np.diff(numbers[order], prepend=-2) != 0
    wait = np.diff(time, prepend=np.nan)
    step = np.hypot(*np.diff(place, axis=0, prepend=np.nan).T)
    reused = ~starts & (wait > DAY_SECONDS)  # numbers often start again each year
    starts |= reused
    first = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    away = np.hypot(*(place - place[first]).T)
    stray = (time - time[first] > _HOUR) & ~(away < _SAME_METERS) if timed else away > _FAR_METERS
    moved = np.zeros(len(order), dtype=bool)
    if stray.mean() > _MOST_STRAYS:
        starts |= (step > _SAME_METERS) | (wait > np.where(step <= _SAME_METERS, _HOUR / 4, 0))
        export.layer.warn(
            tr(
                "field '{field}' does not number the incidents: rows with one value, such as "
                "'{example}', lie far apart in time and place. They count as one incident for each "
                'time and place. If another field holds the numbers, choose it as "{label}".'
            ).format(
                field=export.fields[Meaning.INCIDENT],
                example=export.texts(Meaning.INCIDENT)[order[stray][0]],
                label=Meaning.INCIDENT.label,
            )
        )
    else:
        moved = ~starts & (wait > _HOUR) & (step > _FAR_METERS)
        starts |= moved
    first = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    later = tr(
        "{n:,} incident {n:number is|numbers are} used again more than a day later, and "
        "{n:counts as a new incident|count as new incidents}: {rows}."
    )
    elsewhere = tr(
        "{n:,} incident {n:number is|numbers are} used again hours later and kilometres away, and "
        "{n:counts as a new incident|count as new incidents}: {rows}."
    )
    scattered = tr(
        "{n:,} {n:row lies|rows lie} over 1 km from the first of {n:its|their} incident, whose "
        "place was used: {rows}. Check that the coordinates are the call's, and not the unit's."
    )
    far = np.hypot(*(place - place[first]).T) > _FAR_METERS
    for rows, text in ((reused, later), (moved, elsewhere), (far, scattered)):
        if rows.any():
            export.layer.warn(text.format(n=rows.sum(), rows=export.where(order[rows])))
    incident = np.empty(len(numbers), int)
    incident[order] = np.cumsum(starts) - 1
    return incident


def repeats(incident: Ints, unit: Ints, dispatched: Floats, usable: Bools) -> Ints:
    """Later rows for the same unit sent to the same incident at the same time."""
    rows = np.flatnonzero(usable & (unit >= 0))
    keys = [key[rows] for key in (np.nan_to_num(dispatched), unit, incident)]
    order = np.lexsort(keys)
    same = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
    return rows[order[1:][same]]


def copies(export: Export, incident: Ints, usable: Bools) -> Ints:
    """Later rows of an incident that are the same in every column but a row number."""
    layer, rows = export.layer, np.flatnonzero(usable)
    rows = rows[np.bincount(incident[rows])[incident[rows]] > 1]
    columns = [
        map(as_text, v[rows])
        for n, v in layer.columns.items()
        if not _ROW_ID.fullmatch(name_key(n))
    ]
    if layer.spatial:
        columns.append(map(str, layer.native[rows]))
    columns.append(map(str, incident[rows]))
    first: dict[tuple[str, ...], int] = {}
    earliest = [first.setdefault(cells, row) for row, cells in zip(rows.tolist(), zip(*columns))]
    repeated = rows != earliest
    if Meaning.UNIT_TYPE in export.fields:  # three engines and a ladder are no copy of anything
        single = rows[~np.isin(earliest, np.array(earliest)[repeated])]
        repeated &= ~np.isin(incident[rows], incident[single])
    return rows[repeated]
