"""How numbers are written in reports. A number that does not exist is a dash."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..common.text import clock, percent, seconds_change

Format = Callable[[Any], str]

MISSING = "–"


def decimals(places: int, *, signed: bool = False, scale: float = 1.0, unit: str = "") -> Format:
    """A format with a fixed number of decimal places. Zero never has a sign."""

    def write(value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        rounded = round(float(value) * scale, places)
        sign = "−" if rounded < 0 else "+" if signed and rounded > 0 else ""
        return f"{sign}{abs(rounded):,.{places}f}{unit}"

    return write


count = decimals(0)
minutes, minutes_change = clock, seconds_change
share_change = decimals(1, signed=True, scale=100)
"""The difference of two shares, in percentage points."""


def share(value: float | None) -> str:
    if value is not None and 0 < value < 1:
        return percent(value)
    return decimals(1, scale=100, unit="%")(value)


def amount(value: float | None, *, signed: bool = False) -> str:
    """A weight of any size: whole from 100 up, else to three significant figures."""
    if value is None or not math.isfinite(value):
        return MISSING
    if abs(value) >= 100 or value == round(value):
        return decimals(0, signed=signed)(value)
    places = min(2 - math.floor(math.log10(abs(value))), 9)
    return decimals(places, signed=signed)(value).rstrip("0").rstrip(".")


def amount_change(value: float | None) -> str:
    return amount(value, signed=True)


def band_labels(edges: Sequence[float], unit: str) -> list[str]:
    """``0 – 1 min`` or ``0:00 – 0:30``, and so on, for the bands that end at these edges."""
    if unit == "min" and any(edge % 1 for edge in edges):
        return [f"{clock(low)} – {clock(high)}" for low, high in zip([0, *edges], edges)]
    return [f"{low:g} – {high:g} {unit}" for low, high in zip([0, *edges], edges)]
