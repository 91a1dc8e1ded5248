"""From a city's centre lines and their attributes to a network."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import listing, names, tr
from ..network import BRIDGE, TUNNEL, Network
from .junctions import join_lines
from .links import loose_links
from .profile import Profile
from .segments import SAME_SPOT, simple_lines
from .speeds import parse_speed

BOTH, ALONG, AGAINST, CLOSED = range(4)
_DIRECTIONS = {
    **dict.fromkeys(
        ("", "b", "0", "no", "false", "both", "2", "two-way", "twoway", "two way", "bi"), BOTH
    ),
    **dict.fromkeys(
        ("ft", "f", "1", "+1", "+", "yes", "y", "true", "forward", "one-way", "oneway", "one way"),
        ALONG,
    ),
    **dict.fromkeys(("tf", "t", "-1", "-", "reverse", "backward"), AGAINST),
    **dict.fromkeys(("n", "closed"), CLOSED),
}
_LEVELS = {
    **dict.fromkeys(("", "no", "n", "false", "f", "ground"), 0),
    **dict.fromkeys(("bridge", "overpass", "viaduct", "yes", "y", "true", "t"), 1),
    **dict.fromkeys(("tunnel", "underpass"), -1),
}

_PATHS = ("footway", "path", "steps", "cycleway", "bridleway")

Column = Sequence[Any]
"""A value for each feature, as the layer holds it; None for NULL."""


@dataclass(frozen=True, eq=False)
class CentreLines:
    """A line layer in metres. A column that the layer does not have is None."""

    title: str
    geometries: Objects
    ids: Column | None = None
    """What to call each feature in messages; its row, from 1, without it."""
    speed: Column | None = None
    back_speed: Column | None = None
    minutes: Column | None = None
    """The time for the whole feature. It overrides the speed."""
    back_minutes: Column | None = None
    direction: Column | None = None
    level: Column | None = None
    from_level: Column | None = None
    to_level: Column | None = None
    road_class: Column | None = None
    name: Column | None = None

    def features(self, rows: Bools) -> str:
        found = np.flatnonzero(rows)
        return listing(found + 1 if self.ids is None else [self.ids[row] for row in found], most=5)


def network_from_lines(
    streets: CentreLines,
    progress: Progress,
    *,
    default_speed: float = 40.0,
    unit_kmh: float = 1.0,
    tolerance: float = 0.1,
    join_crossings: bool = False,
    profile: Profile | None = None,
) -> Network:
    """Join centre lines into a network. Each link's ``source`` is its feature's row.

    The default speed, and bare numbers in the speed columns, count in units of ``unit_kmh``. A line
    without a speed takes the profile's speed for its class, if it has one.
    """
    profile = profile or Profile(speeds={})
    lines, row = simple_lines(streets.geometries)
    count = len(streets.geometries)
    if not len(lines):
        raise InputError(
            tr(
                "'{layer}' has no lines with a length. Choose a layer of street centre lines."
            ).format(layer=streets.title)
        )
    empty = np.bincount(row, minlength=count) == 0
    if empty.any():
        progress.warn(
            tr(
                "{n:,} {n:feature|features} of '{layer}' {n:has|have} no line, or one of no "
                "length, and {n:was|were} left out ({n:feature|features} {ids})."
            ).format(n=empty.sum(), layer=streets.title, ids=streets.features(empty))
        )
    road_class = _texts(streets.road_class, count)
    fallback = np.array(
        [profile.speeds.get(text.lower(), default_speed * unit_kmh) for text in road_class], float
    )
    paths = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:seems to be a path|seem to be paths} ({values}), "
        "but {n:counts as a street (feature|count as streets (features} {ids}). Filter "
        "{n:it|them} out, or give speed:CLASS the value 'closed' in the apparatus profile."
    )
    on_foot = np.isin(road_class, _PATHS) & ~np.isin(road_class, list(profile.speeds))
    _warn_unread(paths, streets, streets.road_class, on_foot, progress)
    level, end_levels = _levels(streets, row, progress)
    links = loose_links(
        lines,
        1.0,
        1.0,
        road_class=road_class[row],
        name=_texts(streets.name, count)[row],
        level=level,
        structure=np.select([level > 0, level < 0], [BRIDGE, TUNNEL], ""),
        source=row,
    )
    meters = np.bincount(row, links.meters, count).astype(float)
    forward, back = _speeds(streets, meters, fallback, unit_kmh, profile.top_speed_kmh, progress)
    direction = np.where(fallback > 0, _directions(streets, progress), CLOSED)
    forward[np.isin(direction, (AGAINST, CLOSED))] = 0
    back[np.isin(direction, (ALONG, CLOSED))] = 0
    with np.errstate(divide="ignore"):
        links = replace(
            links, min_fwd=links.min_fwd / forward[row], min_back=links.min_back / back[row]
        )
    network = join_lines(
        links,
        progress.part(0.2, 1),
        tolerance=max(tolerance, SAME_SPOT),
        join_crossings=join_crossings,
        end_levels=end_levels,
    )
    return profile.applied_to(network)


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _texts(column: Column | None, count: int) -> Objects:
    return np.array([""] * count if column is None else [_text(v) for v in column], dtype=object)


def _number(text: str) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _parsed(column: Column | None, count: int, parse: Callable[[str], float | None]) -> Floats:
    """Each value's meaning, or NaN. Each distinct value is parsed once."""
    texts = _texts(column, count)
    meanings = {text: parse(text) for text in set(texts)}
    return np.array([meanings[text] for text in texts], dtype=float)


def _warn_unread(
    message: str, streets: CentreLines, column: Column | None, rows: Bools, progress: Progress
) -> None:
    if column is not None and rows.any():
        values = sorted({_text(column[row]) or "NULL" for row in np.flatnonzero(rows)})
        progress.warn(
            message.format(
                n=rows.sum(), layer=streets.title, values=names(values), ids=streets.features(rows)
            )
        )


def _speeds(
    streets: CentreLines,
    meters: Floats,
    fallback: Floats,
    unit_kmh: float,
    top_kmh: float,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """km/h along and against each feature."""
    count = len(meters)
    posted, back_posted = (
        _parsed(column, count, lambda text: parse_speed(text, unit_kmh))
        for column in (streets.speed, streets.back_speed)
    )
    minutes, back_minutes = (
        _parsed(column, count, _number) for column in (streets.minutes, streets.back_minutes)
    )
    timed, back_timed = (
        meters * 0.06 / np.where(time > 0, time, np.nan) for time in (minutes, back_minutes)
    )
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
        _warn_unread(message, streets, column, unread, progress)

    def first_known(*choices: Floats) -> Floats:
        return np.select([~np.isnan(choice) for choice in choices], choices)

    forward = first_known(timed, np.minimum(posted, top_kmh), fallback)
    return forward, first_known(back_timed, np.minimum(back_posted, top_kmh), forward)


def _directions(streets: CentreLines, progress: Progress) -> Floats:
    count = len(streets.geometries)
    codes = dict(_DIRECTIONS)
    present = {text.lower() for text in set(_texts(streets.direction, count))}
    if "y" in present and not present & {"ft", "tf", "f", "t", "b"}:
        codes["n"] = BOTH  # beside Y it means "no", and beside FT and TF "neither way"
    direction = _parsed(
        streets.direction, count, lambda text: codes.get(text.lower(), codes.get(_whole(text)))
    )
    unknown = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:has|have} a direction that is not understood "
        "({values}) and {n:counts|count} as two-way ({n:feature|features} {ids}). Use FT, TF, "
        "B and N, or 1, -1 and 0."
    )
    _warn_unread(unknown, streets, streets.direction, np.isnan(direction), progress)
    closed = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:is|are} closed both ways by {n:its|their} "
        "direction, {values} ({n:feature|features} {ids})."
    )
    _warn_unread(closed, streets, streets.direction, direction == CLOSED, progress)
    return direction


def _whole(text: str) -> str:
    """``1.0`` as ``1``."""
    return _text(_number(text)) or text


def _levels(streets: CentreLines, row: Ints, progress: Progress) -> tuple[Ints, Ints | None]:
    """Each part's level, and where the layer gives them, the levels of its two ends."""
    unknown = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:has|have} a level that is not a whole number "
        "({values}) and {n:counts|count} as level 0 ({n:feature|features} {ids})."
    )

    def read(column: Column | None) -> Ints:
        level = _parsed(
            column, len(streets.geometries), lambda text: _LEVELS.get(text.lower(), _number(text))
        )
        unread = ~(np.abs(level) < 1e6) | (level != np.round(level))
        _warn_unread(unknown, streets, column, unread, progress)
        return np.where(unread, 0, level).astype(np.int64)[row]

    if streets.from_level is None and streets.to_level is None:
        return read(streets.level), None
    if streets.from_level is None or streets.to_level is None:
        raise InputError(
            tr("Choose both the start and the end level field of '{layer}', or neither.").format(
                layer=streets.title
            )
        )
    start, end = read(streets.from_level), read(streets.to_level)
    ends = np.concatenate([start, end])
    if streets.level is not None:
        return read(streets.level), ends
    # Some cities call the ground level 1.
    values, counts = np.unique(ends, return_counts=True)
    ground = 1 if values[counts.argmax()] == 1 and (ends == 0).mean() < 0.05 else 0
    start, end = start - ground, end - ground
    return np.where(np.abs(start) >= np.abs(end), start, end), ends - ground
