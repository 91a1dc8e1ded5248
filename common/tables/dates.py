"""Dates and times as dispatch systems and spreadsheets write them."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time
from enum import IntEnum
from functools import cache
from itertools import count
from operator import itemgetter

import numpy as np

from ..arrays import Floats, Ints, Objects
from ..progress import Progress
from ..text import tr
from . import date_parts as parts
from .date_parts import DAY_SECONDS

_CHUNK_ROWS = 20_000
_STRAY_SHARE = 0.05
"""More dates than this that only fit another order mean a mixed column, and no mere typing slip."""
_BARE_CLOCK = re.compile(r"\d{1,6}|\d\d?([.h]\d\d){1,2}")
_SPLIT = re.compile(r"([^:]*?)([^:]?\d:\d\d(?::\d\d)?)(.*)", re.DOTALL)


class DateOrder(IntEnum):
    """How to read 04/07/20. The numbers are those of the algorithms' ``DATE_ORDER`` option."""

    DETECT = 0
    MONTH_FIRST = 1
    DAY_FIRST = 2
    YEAR_FIRST = 3


@dataclass(frozen=True, eq=False)
class ParsedDates:
    """Times are as on the wall clock where they were written, never this computer's."""

    days: Floats
    """Days since 1 January 1970; NaN where the cell has no date."""
    clock: Floats
    """Seconds after midnight; NaN where the cell has no time of day."""
    offset: Floats
    """Seconds ahead of UTC; NaN where the cell does not say."""
    bad: Ints
    """The rows that hold something other than a date or a time."""
    order: DateOrder
    """The order that was used; ``DETECT`` if no cell needed one."""
    ambiguous: str | None
    """A date such as ``04/07/2020`` that nothing in the column decides. Do not use the result."""

    @property
    def seconds(self) -> Floats:
        """Seconds since 1970 on the wall clock. A date alone counts as its midnight."""
        return self.days * DAY_SECONDS + np.nan_to_num(self.clock)


def parse_dates(
    values: Sequence[object] | Objects,
    *,
    order: DateOrder = DateOrder.DETECT,
    progress: Progress | None = None,
) -> ParsedDates:
    """Read a column of text, ``None``, Python dates and times, or spreadsheet and Unix numbers."""
    progress = progress or Progress()
    # Dates, and what follows the clock reading, repeat a great deal. Each is read once.
    heads, tails = _Pieces(len(values)), _Pieces(len(values))
    clock, read_clock = np.empty(len(values)), cache(parts.read_clock)
    for start in range(0, len(values), _CHUNK_ROWS):
        progress.step(start / len(values))
        cells = np.empty(min(_CHUNK_ROWS, len(values) - start), object)
        cells[:] = values[start : start + _CHUNK_ROWS]
        left = np.ones(len(cells), bool)
        for rows, colon, seconds in _plain_clocks(cells):
            heads.put(start + rows, map(itemgetter(slice(colon - 2)), cells[rows]))
            tails.put(start + rows, map(itemgetter(slice(colon + 6, None)), cells[rows]))
            clock[start + rows], left[rows] = seconds, False
        split, rows = [_split(cell) for cell in cells[left]], start + np.flatnonzero(left)
        heads.put(rows, map(itemgetter(0), split))
        tails.put(rows, map(itemgetter(2), split))
        clock[rows] = [read_clock(reading) for _, reading, _ in split]

    by_order = heads.table(parts.read_date)
    ambiguous = None
    if order == DateOrder.DETECT:
        order, example = _detect(by_order, np.bincount(heads.rows, minlength=len(by_order)))
        ambiguous = None if example is None else list(heads.codes)[example].strip(" T,")
        # No country writes the month first between points.
        if ambiguous and "." in ambiguous and not np.isinf(by_order[:, 1]).all():
            order, ambiguous = DateOrder.DAY_FIRST, None
    days = by_order[heads.rows, max(order - 1, 0)]
    fraction, half_day, offset = tails.table(parts.read_tail)[tails.rows].T
    before = np.array([parts.read_half(head) for head in heads.codes], float)[heads.rows]
    half_day = np.where(np.isnan(half_day), before, half_day)
    with np.errstate(invalid="ignore"):
        # "13:05 PM" is redundant, but "13:05 AM" is wrong.
        clock[(half_day == 0) & (clock >= 13 * 3600)] = np.inf
        twelve_hour = np.isfinite(half_day) & np.isfinite(clock)
        clock = np.where(twelve_hour, clock % 43200 + half_day * 43200, clock) + fraction
    wrong = np.isinf(days) | np.isinf(clock) | np.isinf(fraction)
    # Databases write their day zero for "no date", with or without a real time of day.
    dateless = (days <= parts.LAST_PLACEHOLDER_DAY) | np.isin(days, parts.OTHER_DAY_ZEROS)
    # Where every time has that date and many are real, midnight is one too.
    empty = dateless & (clock == 0)
    real = not np.isfinite(days[~dateless]).any() and empty.sum() <= 0.02 * dateless.sum()
    clock[wrong | (empty & (not real))] = np.nan
    days[wrong | dateless] = np.nan
    return ParsedDates(days, clock, offset, np.flatnonzero(wrong), order, ambiguous)


def bare_clocks(texts: Objects) -> tuple[Floats, str] | None:
    """Seconds after midnight and their form, if a column is all of ``HHMMSS``, ``HHMM`` or such.

    A number has lost its leading zeros, so only the whole column can tell these apart.
    """
    distinct = set(texts[:1000]) - {""}
    if not all(map(_BARE_CLOCK.fullmatch, distinct)):
        return None
    distinct = set(texts) - {""}
    digits = {text: re.sub(r"\D", "", text) for text in distinct if _BARE_CLOCK.fullmatch(text)}
    if not digits or len(digits) < 0.98 * len(distinct):
        return None
    widest = max(map(len, digits.values()))
    numbers = np.array([digits.get(text, "nan") for text in texts], dtype=float)
    form, scale = ("HH", 10_000) if widest <= 2 else ("HHMM", 100) if widest <= 4 else ("HHMMSS", 1)
    hours, minutes, seconds = (
        numbers * scale // 10_000,
        numbers * scale // 100 % 100,
        numbers * scale % 100,
    )
    clock = hours * 3600 + minutes * 60 + seconds
    wrong = (minutes > 59) | (seconds > 59) | (clock > DAY_SECONDS)
    if wrong.sum() <= 0.02 * np.isfinite(numbers).sum():
        return np.where(wrong, np.nan, clock), form
    if widest == 5 and np.nanmax(numbers) <= DAY_SECONDS and all(map(str.isdigit, digits)):
        return numbers, tr("seconds after midnight")
    return None


def hour_of_day(seconds: Floats) -> Ints:
    return (seconds % DAY_SECONDS // 3600).astype(int)


def day_of_week(seconds: Floats) -> Ints:
    """1 for Monday to 7 for Sunday."""
    return ((seconds // DAY_SECONDS + 3) % 7 + 1).astype(int)


class _Pieces:
    """One piece of every cell, held as a number for each distinct text."""

    def __init__(self, size: int) -> None:
        self.codes: dict[str, int] = defaultdict(count().__next__)
        self.rows = np.empty(size, int)

    def put(self, rows: Ints, texts: Iterable[str]) -> None:
        self.rows[rows] = np.fromiter(map(self.codes.__getitem__, texts), int, len(rows))

    def table(self, read: Callable[[str], tuple[float, float, float]]) -> Floats:
        return np.array([read(text) for text in self.codes], float).reshape(-1, 3)


def _plain_clocks(cells: Objects) -> Iterator[tuple[Ints, int, Ints]]:
    """Cells with a date and then hh:mm:ss, read in bulk: their rows, first colon and seconds."""
    if set(map(type, cells)) != {str}:
        return
    letters = cells.astype("U48").view(np.int32).reshape(len(cells), -1)
    first = (letters == ord(":")).argmax(axis=1)
    for colon in np.unique(first[(first > 3) & (first < 32)]).tolist():
        rows = np.flatnonzero(first == colon)
        text = letters[rows, colon - 3 : colon + 15]
        one_digit = text[:, 1] == ord(" ")
        digits = text[:, [1, 2, 4, 5, 7, 8]] - ord("0")
        digits[one_digit, 0] = 0
        seconds = digits @ [36000, 3600, 600, 60, 10, 1]
        plain = one_digit | (text[:, 0] == ord(" ")) | (text[:, 0] == ord("T"))
        plain &= ((digits >= 0) & (digits <= [2, 9, 5, 9, 5, 9])).all(axis=1)
        plain &= (text[:, 6] == ord(":")) & (seconds < DAY_SECONDS)
        plain &= np.where(text[:, 9] == ord("."), text[:, 17], text[:, 12]) == 0  # no date follows
        yield rows[plain], colon, seconds[plain]


def _split(value: object) -> tuple[str, str, str]:
    """The date, the clock reading, and what follows it: a fraction, AM or PM, a time zone."""
    if isinstance(value, str):
        colon = value.find(":")
        if colon > 3 and value[colon - 4 : colon].isdigit():  # SAS's 27APR2020:23:53:08
            return _split(value.replace(":", " ", 1))
        text = value if colon > 0 else parts.with_colons(value.strip())
    elif isinstance(value, (date, time)):
        text = value.isoformat()
    elif value is None or (isinstance(value, float) and math.isnan(value)):
        text = ""
    else:
        text = parts.with_colons(str(value))
    colon = text.find(":")
    found = _SPLIT.match(text, max(colon - 2, 0)) if colon > 0 else None
    if not found:
        return text, "", ""
    head, tail = text[: found.start(2)], found.group(3)
    if len(tail) > 4 and (moved := parts.DATE_AFTER_TIME.fullmatch(tail)):
        head, tail = f"{head} {moved.group(2)}", moved.group(1)
    return head, found.group(2), tail


def _detect(by_order: Floats, counts: Ints) -> tuple[DateOrder, int | None]:
    """The order that fits most cells, and a date to show if another fits as well."""
    fits = np.isfinite(by_order)
    varies = fits.any(axis=1) & (by_order != by_order[:, :1]).any(axis=1)
    if not varies.any():
        return DateOrder.DETECT, None
    by_order, fits, counts = by_order[varies], fits[varies], counts[varies]
    fitting = counts @ fits
    spans = [np.ptp(days[ok]) if ok.any() else 0 for days, ok in zip(by_order.T, fits.T)]
    best = int(np.argmax(fitting))
    for other in {0, 1, 2} - {best}:
        # Nearly any 25/04/20 could be year first, but then a year's records would span decades.
        if other == 2 and spans[other] > spans[best] + 366:
            continue
        for_best = counts @ (fits[:, best] & ~fits[:, other])
        for_other = counts @ (fits[:, other] & ~fits[:, best])
        differs = fits[:, other] & (by_order[:, other] != by_order[:, best])
        if for_other >= _STRAY_SHARE * for_best and differs.any():
            return DateOrder(best + 1), int(np.flatnonzero(varies)[np.argmax(differs)])
    return DateOrder(best + 1), None
