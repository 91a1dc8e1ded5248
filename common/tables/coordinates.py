"""Both coordinates of a place in one cell of text."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Objects

_NUMBER = r"[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?"
_COMMA_NUMBER = r"[+-]?\d+(?:,\d+)?"
_WKT = re.compile(rf"POINT\s*Z?M?\s*\(\s*({_NUMBER})\s+({_NUMBER})[^)]*\)", re.IGNORECASE)
# Portals put the street address before the bracket.
_PAIR = re.compile(rf"(?:^|[(\[])\s*({_NUMBER})°?\s*[,;\s]\s*({_NUMBER})°?\s*[)\]]?$")
_COMMA_PAIR = re.compile(
    rf"(?:^|[(\[])\s*({_COMMA_NUMBER})(?:\s*;|,?\s)\s*({_COMMA_NUMBER})\s*[)\]]?$"
)
_COMPASS = re.compile(r"(\d+\.?\d*)°?\s*([NS])[,;\s]*(\d+\.?\d*)°?\s*([EW])", re.IGNORECASE)


def parse_places(texts: Sequence[str] | Objects, *, latitude_first: bool = True) -> Floats:
    """x and y (n × 2) from ``(lat, lon)``, ``37.7 N 122.4 W`` or ``POINT (x y)``; else NaN."""
    places = {text: _place(text, latitude_first) for text in dict.fromkeys(texts)}
    return np.array([places[text] for text in texts], dtype=float).reshape(-1, 2)


def _place(text: str, latitude_first: bool) -> tuple[float, float]:
    text = text.strip().replace("−", "-")
    if found := _WKT.search(text):
        return float(found[1]), float(found[2])
    if found := _PAIR.search(text) or _COMMA_PAIR.search(text):
        first, second = (float(number.replace(",", ".")) for number in found.groups())
        return (second, first) if latitude_first else (first, second)
    if found := _COMPASS.search(text):
        north, east = (1 if found[group].upper() in "NE" else -1 for group in (2, 4))
        return float(found[3]) * east, float(found[1]) * north
    return math.nan, math.nan
