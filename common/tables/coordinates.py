"""Both coordinates of a place in one cell of text."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from ..arrays import Floats, Objects
from ..progress import Progress

_NUMBER = r"[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?"
_COMMA_NUMBER = r"[+-]?\d+(?:,\d+)?"
_WKT = re.compile(rf"POINT\s*Z?M?\s*\(\s*({_NUMBER})\s+({_NUMBER})[^)]*\)", re.IGNORECASE)
# Portals put the street address before the bracket.
_PAIR = re.compile(rf"(?:^|[(\[])\s*({_NUMBER})°?\s*[,;\s]\s*({_NUMBER})°?\s*[)\]]?$")
_COMMA_PAIR = re.compile(
    rf"(?:^|[(\[])\s*({_COMMA_NUMBER})(?:\s*;|,?\s)\s*({_COMMA_NUMBER})\s*[)\]]?$"
)
_COMPASS = re.compile(r"(\d+\.?\d*)°?\s*([NS])[,;\s]*(\d+\.?\d*)°?\s*([EW])", re.IGNORECASE)


def parse_places(
    texts: Sequence[str] | Objects, *, latitude_first: bool = True, progress: Progress | None = None
) -> Floats:
    """x and y (n × 2) from ``(lat, lon)``, ``37.7 N 122.4 W`` or ``POINT (x y)``; else NaN."""
    codes: dict[str, int] = defaultdict(count().__next__)
    rows = np.fromiter(map(codes.__getitem__, texts), int, len(texts))
    places = np.empty((len(codes), 2))
    for row, text in enumerate(codes):
        if progress and not row % 20_000:
            progress.step(row / len(codes))
        places[row] = _place(text, latitude_first)
    return places[rows]


def _place(text: str, latitude_first: bool) -> tuple[float, float]:
    text = text.strip().replace("−", "-")
    if "point" in text.lower() and (found := _WKT.search(text)):
        return float(found[1]), float(found[2])
    if found := _PAIR.search(text) or _COMMA_PAIR.search(text):
        first, second = float(found[1].replace(",", ".")), float(found[2].replace(",", "."))
        return (second, first) if latitude_first else (first, second)
    if found := _COMPASS.search(text):
        north, east = (1 if found[group].upper() in "NE" else -1 for group in (2, 4))
        return float(found[3]) * east, float(found[1]) * north
    return math.nan, math.nan
