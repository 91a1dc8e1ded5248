"""Words for users: translation, and short lists of names."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

_translate: Callable[[str], str] = str
_FORMS = re.compile(r"\{(\w+):([^{}|]*)\|([^{}|]*)\}")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?")


def use_translator(translate: Callable[[str], str]) -> None:
    """Route ``tr`` through Qt. The plugin calls this once; without QGIS, text stays English."""
    global _translate
    _translate = translate


def tr(text: str) -> str:
    """Translate a literal. Fill in values afterwards: ``tr("{n} zones").format(n=3)``.

    ``{n:zone is|zones are}`` gives its first form where ``n`` is 1, and otherwise its second.
    """
    text = _translate(text)
    return _Counted(text) if _FORMS.search(text) else text


class _Counted(str):
    def __add__(self, other: str) -> str:
        return _Counted("".join((self, other)))

    def __radd__(self, other: str) -> str:
        return _Counted("".join((other, self)))

    def format(self, *values: Any, **named: Any) -> str:
        chosen = _FORMS.sub(lambda forms: forms[2 if named[forms[1]] == 1 else 3], self)
        return str.format(chosen, *values, **named)


def listing(items: Iterable[object], *, most: int = 8) -> str:
    """``a, b, c and 4 more``."""
    words = [str(item) for item in items]
    if len(words) <= most:
        return ", ".join(words)
    return tr("{some} and {n:,} more").format(some=", ".join(words[:most]), n=len(words) - most)


def names(items: Iterable[object], *, most: int = 8) -> str:
    """``'a', 'b', 'c' and 4 more``."""
    return listing((f"'{item}'" for item in items), most=most)


def not_a_formula(cell: Any) -> Any:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe leads."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def percent(share: float) -> str:
    """A share from 0 to 1. Only all is 100%, and only none is 0%."""
    if 0.9995 <= share < 1 - 1e-9:
        return ">99.9%"
    return "<0.1%" if 1e-9 < share <= 0.0005 else f"{share:.1%}"


def clock(minutes: float | None) -> str:
    """``4:05``."""
    if minutes is None or not math.isfinite(minutes):
        return "–"
    whole, seconds = divmod(round(abs(minutes) * 60), 60)
    return f"{'−' * bool(minutes * 60 < -0.5)}{whole:,}:{seconds:02d}"


def seconds_change(minutes: float | None) -> str:
    """``−12 s``. A change under 10 s has a decimal, unless that is 0."""
    if minutes is None or not math.isfinite(minutes):
        return "–"
    seconds = round(minutes * 60, int(abs(minutes) < 1 / 6))
    return f"{'−' if seconds < 0 else '+' * (seconds > 0)}{abs(seconds):,g} s"
