"""The unit that a column's name tells, as in ``time_sec`` or ``Length (km)``."""

from __future__ import annotations

import re

SECONDS, MINUTES, HOURS, DISTANCE, MPH, KMH = "s", "min", "h", "distance", "mph", "km/h"
IN_MINUTES = {SECONDS: 1 / 60, MINUTES: 1.0, HOURS: 60.0}

_WORDS = {
    MPH: r"mph",
    KMH: r"kph|kmh|kmph|km h",
    MINUTES: r"mins?$|minutes|minuten|minutos",
    SECONDS: r"secs?$|seconds|sekunden|secondes|segundos|(?<=\w )s$",
    HOURS: r"hrs?$|hours$|stunden|(?<=\w )h$",
    DISTANCE: r"km|(kilo)?met(er|re)s?|miles?|feet|dist|distance|length|(?<=\w )(m|mi|ft)$",
}


def unit_in_name(name: str) -> str:
    """One of this module's constants, or empty."""
    words = " ".join(re.findall(r"\d+[hH]|[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)).lower()
    found = (unit for unit, word in _WORDS.items() if re.search(rf"\b({word})\b", words))
    return next(found, "mph" if words.endswith("mph") else "")
