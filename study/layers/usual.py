"""The field that most likely holds a layer's weight."""

from __future__ import annotations

import re

import numpy as np

from ...common.tables.numbers import parse_numbers
from ...common.tables.rows import name_key
from .layer import Layer

_WEIGHTS = (
    ("weight", ""),
    ("(total|annual)?(calls|incidents|alarms)(ayear|peryear|count)?", "calls"),
    (
        "(total|tot)?(population|pop|people|persons|residents|inhabitants|einwohner)(total|tot)?",
        "residents",
    ),
    (r"(population|pop|totpop)(\d+|lab|est\w*)|p0*10*1n?|b01003\w*", "residents"),
    ("households|homes|dwellings", "homes"),
    ("total|demand|count", ""),
)
"""Names without case, spaces or underscores, and what such a field counts. The first wins."""


def usual_weight(layer: Layer) -> str:
    """Empty if no field has such a name, and numbers that could be weights."""
    named = (n for usual, _ in _WEIGHTS for n in layer.columns if re.fullmatch(usual, name_key(n)))
    for name in named:
        parsed = parse_numbers(layer.values(name).tolist(), decimal=layer.decimal)
        if not len(parsed.bad) and np.nansum(parsed.values) > 0:
            return name
    return ""


def counted_by(field: str) -> str:
    """``residents``, ``calls`` or ``homes``, if a weight field's name tells."""
    return next((what for usual, what in _WEIGHTS if re.fullmatch(usual, name_key(field))), "")
