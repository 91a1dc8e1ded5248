"""Speeds along and against each line, from columns of speeds or of times."""

from __future__ import annotations

import numpy as np

from ....common.arrays import Floats
from ....common.progress import Progress
from ....common.tables.numbers import stand_ins
from ....common.tables.units import DISTANCE, IN_MINUTES, KMH, MINUTES, MPH, unit_in_name
from ....common.text import tr
from ..speeds import parse_speed
from .columns import CentreLines, Column, number_of

_RAMP = 998
"""HERE's code for a ramp's speed. Its 999, for no limit, is capped as it should be."""
_NEVER = 1440
"""Routing tools close a direction with a time past any real one, or with a negative one."""


def read_speeds(
    streets: CentreLines,
    meters: Floats,
    fallback: Floats,
    unit_kmh: float,
    top_kmh: float,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """km/h along and against each feature; 0 where a time closes it."""

    def speed(text: str) -> float | None:
        return None if number_of(text) == _RAMP else parse_speed(text, unit_kmh)

    posted, back_posted = (streets.parsed(c, speed) for c in (streets.speed, streets.back_speed))
    timed = _timed(streets, "minutes", streets.minutes, meters, progress)
    back_timed = _timed(streets, "back_minutes", streets.back_minutes, meters, progress)
    if streets.speed is not None:
        _check_unit(streets, unit_kmh, progress)
    too_fast = (posted > top_kmh) | (back_posted > top_kmh)
    if too_fast.any():
        progress.warn(
            tr(
                "{n:,} {n:line|lines} of '{layer}' {n:was|were} capped at the top speed, {kmh:g} "
                "km/h ({n:feature|features} {ids}). Check the speed unit, or raise top_speed_kmh "
                "in the apparatus profile."
            ).format(
                n=too_fast.sum(), layer=streets.title, kmh=top_kmh, ids=streets.features(too_fast)
            )
        )
    no_speed = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:has|have} no usable speed ({values}) and "
        "{n:takes|take} the default speed ({n:feature|features} {ids})."
    )
    no_minutes = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:has|have} no usable minutes ({values}) and {n:is "
        "timed by its|are timed by their} speed ({n:feature|features} {ids})."
    )
    no_back = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:has|have} no usable value against the line "
        "({values}) and {n:takes|take} the same as along it ({n:feature|features} {ids})."
    )
    for message, column, unread in (
        (no_speed, streets.speed, np.isnan(posted) & np.isnan(timed)),
        (no_minutes, streets.minutes, np.isnan(timed)),
        (no_back, streets.back_speed, np.isnan(back_posted) & np.isnan(back_timed)),
        (no_back, streets.back_minutes, np.isnan(back_posted) & np.isnan(back_timed)),
    ):
        streets.warn(message, column, unread, progress)

    def first_known(*choices: Floats) -> Floats:
        return np.select([~np.isnan(choice) for choice in choices], choices)

    forward = first_known(timed, np.minimum(posted, top_kmh), fallback)
    back = first_known(back_timed, np.minimum(back_posted, top_kmh), forward)
    closed = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:is|are} closed both ways by {n:its|their} time, "
        "{values} ({n:feature|features} {ids}). Leave an unknown time empty."
    )
    streets.warn(closed, streets.minutes, (forward == 0) & (back == 0) & (meters > 0), progress)
    return forward, back


def _timed(
    streets: CentreLines, name: str, column: Column | None, meters: Floats, progress: Progress
) -> Floats:
    """The speeds that a column of times amounts to."""
    field, times = streets.fields.get(name, ""), streets.parsed(column, number_of)
    unit = unit_in_name(field)
    if unit in IN_MINUTES and unit != MINUTES:
        text = tr(
            "Field '{field}' was read in {unit}, as its name says. Rename it if it has minutes."
        )
        progress.warn(text.format(field=field, unit=unit))
    elif unit == DISTANCE:
        text = tr("Field '{field}' seems to hold distances, but is read as minutes.")
        progress.warn(text.format(field=field))
    closed = (times < 0) | stand_ins(times, _NEVER)
    if closed.any():
        text = tr(
            "A negative or huge time closes {n:,} {n:line|lines} in one direction ('{field}')."
        )
        progress.info(text.format(n=closed.sum(), field=field or name))
    minutes = np.where(times > 0, times, np.nan) * IN_MINUTES.get(unit, 1)
    return np.where(closed, 0.0, meters * 0.06 / minutes)


def likely_unit(field: str, speeds: Floats) -> str:
    """``MPH`` or ``KMH``, where a column's name or its numbers tell."""
    if (unit := unit_in_name(field)) in (MPH, KMH):
        return unit
    speeds = speeds[(speeds > 0) & (speeds < _RAMP)]
    # Limits in km/h end in 0 nearly everywhere, and most in the United States end in 5.
    fives = len(speeds) >= 5 and (speeds % 10 == 5).mean() > 0.5 and speeds.max() <= 85
    return MPH if fives else ""


def _check_unit(streets: CentreLines, unit_kmh: float, progress: Progress) -> None:
    field, used = streets.fields.get("speed", ""), KMH if unit_kmh == 1 else MPH
    likely = likely_unit(field, streets.parsed(streets.speed, number_of))
    if likely and likely != used:
        progress.warn(
            tr(
                "The speeds of '{layer}' seem to be in {likely}, but are read as {used}. Check "
                '"Speed unit".'
            ).format(layer=streets.title, likely=likely, used=used)
        )
