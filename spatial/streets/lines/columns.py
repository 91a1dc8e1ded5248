"""A line layer, and the values of its columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....common.arrays import Bools, Floats, Objects, objects
from ....common.progress import Progress
from ....common.tables.rows import name_key
from ....common.text import listing, names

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
    fields: Mapping[str, str] = field(default_factory=dict)
    """The layer's own name for each column, which may tell its unit or its codes."""

    def field_key(self, column: str) -> str:
        return name_key(self.fields.get(column, ""))

    def features(self, rows: Bools) -> str:
        found = np.flatnonzero(rows)
        return listing(found + 1 if self.ids is None else [self.ids[row] for row in found], most=5)

    def texts(self, column: Column | None) -> Objects:
        return objects([""] * len(self.geometries) if column is None else map(text_of, column))

    def parsed(self, column: Column | None, parse: Callable[[str], float | None]) -> Floats:
        """Each value's meaning, or NaN. Each distinct value is parsed once."""
        texts = self.texts(column)
        meanings = {text: parse(text) for text in set(texts)}
        return np.array([meanings[text] for text in texts], dtype=float)

    def warn(self, message: str, column: Column | None, rows: Bools, progress: Progress) -> None:
        """The message may name ``n``, ``layer``, ``values`` and ``ids``."""
        if column is not None and rows.any():
            values = names(sorted({text_of(column[r]) or "NULL" for r in np.flatnonzero(rows)}))
            ids = self.features(rows)
            progress.warn(message.format(n=rows.sum(), layer=self.title, values=values, ids=ids))


def text_of(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def number_of(text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan
