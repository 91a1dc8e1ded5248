"""Speeds and sizes as people and OpenStreetMap write them."""

from __future__ import annotations

import math
import re

KMH_PER_MPH = 1.609344

_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_SPEED = re.compile(_NUMBER + r"\s*([a-z/.]*)")
_ZONE = re.compile(r"[a-z-]+:(?:zone:?|urban:)?(\d+)")
_SPEED_UNITS = {
    **dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km/hr"), 1.0),
    **dict.fromkeys(("mph", "mi/h", "m.p.h.", "m.p.h"), KMH_PER_MPH),
    **dict.fromkeys(("knots", "kn"), 1.852),
}
_MPH_COUNTRIES = ("gb", "uk", "us")
# The usual legal limit for each kind of road, where a country's code stands in for a number.
_NAMED_KMH = {
    "none": math.inf,
    "walk": 6.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 80.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "nsl_restricted": 30 * KMH_PER_MPH,
    "nsl_single": 60 * KMH_PER_MPH,
    "nsl_dual": 70 * KMH_PER_MPH,
}
_FEET = re.compile(
    _NUMBER + r"\s*(?:'|ft\.?|feet|foot)[\s-]*(?:" + _NUMBER + r"\s*(?:\"|''|in\.?|inch(?:es)?)?)?"
)
_PRIMES = str.maketrans("′’‘`´″”“", "'''''\"\"\"")
_METERS = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    "cm": 0.01,
    "mm": 0.001,
}
_TONNES = {
    **dict.fromkeys(("", "t", "to", "mt", "tonne", "tonnes"), 1.0),
    # A "ton" on a sign is nearly always American, and the short ton is the safer reading.
    **dict.fromkeys(("st", "ton", "tons", "ust"), 0.90718474),
    **dict.fromkeys(("lb", "lbs", "pound", "pounds"), 0.00045359237),
    "kg": 0.001,
    "lt": 1.016047,
    "cwt": 0.0508023,
}


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def parse_speed(value: object, unit_kmh: float = 1.0) -> float | None:
    """A speed in km/h: inf for "none", the lowest of a list, and None where there is no speed.

    A bare number counts in units of ``unit_kmh``.
    """
    if value is None:
        return None
    if isinstance(value, (int, float)):
        return value * unit_kmh if 0 < value < math.inf else None
    speeds = [_one_speed(part.strip(), unit_kmh) for part in re.split("[;|]", str(value).lower())]
    return min((speed for speed in speeds if speed), default=None)


def _one_speed(text: str, unit_kmh: float) -> float | None:
    if match := _SPEED.fullmatch(text):
        return _number(match[1]) * (_SPEED_UNITS.get(match[2], 0.0) if match[2] else unit_kmh)
    if match := _ZONE.fullmatch(text):
        return float(match[1]) * (KMH_PER_MPH if text.startswith(_MPH_COUNTRIES) else 1.0)
    return _NAMED_KMH.get(text.rpartition(":")[2])


def parse_meters(text: str) -> float | None:
    """A height or width such as ``3.5``, ``3,5 m`` or ``12'6"``."""
    text = text.strip().lower().translate(_PRIMES)
    if match := _FEET.fullmatch(text):
        return _number(match[1]) * 0.3048 + _number(match[2] or "0") * 0.0254
    return _in_units(text, _METERS)


def parse_tonnes(text: str) -> float | None:
    """A weight such as ``7.5``, ``3500 kg``, ``10 tons`` or ``20,000 lbs``."""
    text = re.sub(r"[,. ](?=\d{3}\s*(lb|kg|pound))", "", text.strip().lower())
    return _in_units(re.sub(r"(short|us) tons?", "st", text), _TONNES)


def _in_units(text: str, units: dict[str, float]) -> float | None:
    match = _SPEED.fullmatch(text)
    return _number(match[1]) * units.get(match[2].rstrip("."), 0.0) or None if match else None
