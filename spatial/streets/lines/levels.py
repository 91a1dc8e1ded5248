"""Levels: which lines are on the ground, on a bridge or in a tunnel."""

from __future__ import annotations

import re

import numpy as np

from ....common.arrays import Floats, Ints, Objects
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import tr
from ...network import BRIDGE, TUNNEL
from .columns import CentreLines, Column, number_of

_YES = ("yes", "y", "true", "t")
_WORDS = {
    **dict.fromkeys(("no", "n", "false", "f", "ground", "at grade", "surface", "none"), 0),
    **dict.fromkeys(("bridge", "overpass", "viaduct", "elevated", "above grade", *_YES), 1),
    **dict.fromkeys(("tunnel", "underpass", "below grade"), -1),
}
_NO_LEVEL = ("", "*", "$", "99")
"""New York's "does not apply" among them."""


def read_levels(
    streets: CentreLines, row: Ints, progress: Progress
) -> tuple[Ints, Objects, Ints | None]:
    """Each part's level and structure, and the levels of its two ends if the layer has them."""
    if (streets.from_level is None) != (streets.to_level is None):
        raise InputError(
            tr("Choose both the start and the end level field of '{layer}', or neither.").format(
                layer=streets.title
            )
        )
    (level,) = _read(streets, [streets.level], progress)[:, row]
    if "tunnel" in streets.field_key("level"):
        level = -np.abs(level)
    low, high, ends = level, level, None
    if streets.from_level is not None:
        ends = _read(streets, [streets.from_level, streets.to_level], progress)[:, row]
        if streets.level is None:
            # A street with one end on the ground has houses along it.
            low, high = ends.min(axis=0), ends.max(axis=0)
            level = np.where(np.abs(ends[0]) >= np.abs(ends[1]), *ends)
    structure = np.select([low > 0, high < 0], [BRIDGE, TUNNEL], "").astype(object)
    return level, structure, None if ends is None else ends.ravel()


def _read(streets: CentreLines, columns: list[Column | None], progress: Progress) -> Ints:
    """Columns × features, with the ground at 0."""
    texts = np.array([streets.texts(column) for column in columns])
    seen = {text.lower() for text in set(texts.ravel())} - set(_NO_LEVEL)
    lettered = "m" in seen and all(re.fullmatch("[a-z]", text) for text in seen)

    def parse(text: str) -> float:
        if lettered and text.isalpha():  # New York's, from A to Z with the ground at M
            return ord(text.lower()) - ord("m")
        return _WORDS.get(text.lower(), number_of(text))

    unknown = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:has|have} a level that is not a whole number "
        "({values}) and {n:counts|count} as on the ground ({n:feature|features} {ids})."
    )
    levels = np.array([streets.parsed(column, parse) for column in columns])
    empty = np.isin(texts, _NO_LEVEL)
    unread = (~(np.abs(levels) < 1e6) | (levels != np.round(levels))) & ~empty
    for column, rows in zip(columns, unread):
        streets.warn(unknown, column, rows, progress)
    ground = (
        0
        if lettered or seen & set(_WORDS)
        else _ground(levels[~(empty | unread)], (texts == "").sum())
    )
    if ground:
        text = tr("Level {n} is the usual one in '{layer}', and was taken as the ground.")
        progress.info(text.format(n=ground, layer=streets.title))
    return np.where(empty | unread, 0, levels - ground).astype(np.int64)


def _ground(levels: Floats, empty: int) -> int:
    """The usual level, unless some are 0 or many are empty. Of equals, the nearest to 0."""
    if not len(levels) or (levels == 0).mean() >= 0.05 or 2 * empty >= len(levels):
        return 0
    values, counts = np.unique(levels, return_counts=True)
    if 13 in values and levels.min() > 0 and not (levels == 1).any():  # New York's
        return 13
    return int(values[np.lexsort((np.abs(values), -counts))[0]])
