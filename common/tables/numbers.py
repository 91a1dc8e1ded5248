"""Numbers as people type them: ``1,234.5``, ``1.234,5``, ``1 234,5``, ``1'234.5``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np

from ..arrays import Bools, Floats, Ints, Objects

EMPTY_WORDS = frozenset({"", "null", "na", "n/a", "nan", "\\n"})
"""What databases, R and pandas write for a missing value, in lower case."""

_PLAIN_SIGNS = str.maketrans("\u00a0\u202f\u2009'’−，．－＋", "     -,.-+")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNGROUPED = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    # Groups of two before the last three are the Indian lakh and crore.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?![\d,])"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")


@dataclass(frozen=True, eq=False)
class ParsedNumbers:
    values: Floats
    """NaN where the cell is empty or not a number."""
    bad: Ints
    """The rows that hold something other than a finite number."""
    ambiguous: str | None
    """A cell such as ``1.234`` that nothing in the column decides. It was read the English way."""
    decimal: str | None = None
    """The decimal mark that the column's own text proves."""


def parse_numbers(
    values: Sequence[object] | Objects, *, decimal: str | None = None
) -> ParsedNumbers:
    """Read a column of numbers, ``None`` and text.

    ``1.234`` and ``1,234`` follow the other cells of the column, or failing that the ``decimal``
    hint (``"."`` or ``","``).
    """
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return _finite(values.astype(float), None, None)
    if set(map(type, values)) <= {int, float, type(None)}:  # as a layer's numeric field is
        with suppress(OverflowError):
            return _finite(np.array(values, dtype=float), None, None)
    known: dict[str, float] = {}
    undecided: list[str] = []
    marks: set[str] = set()
    for text in dict.fromkeys(value for value in values if isinstance(value, str)):
        known[text], mark = _read(text)
        if mark == "?":
            undecided.append(text)
        elif mark:
            marks.add(mark)
    proven = next(iter(marks)) if len(marks) == 1 else None
    chosen = proven if marks else decimal
    for text in undecided:
        known[text] = _convert(_tidy(text), chosen or ".")
    numbers = np.fromiter(
        (known[value] if isinstance(value, str) else _number(value) for value in values),
        float,
        len(values),
    )
    return _finite(numbers, undecided[0].strip() if undecided and not chosen else None, proven)


def decimal_mark(columns: Iterable[Sequence[object]]) -> str | None:
    """The decimal mark that most of these columns prove, if any."""
    marks = [parse_numbers(column).decimal for column in columns]
    points, commas = marks.count("."), marks.count(",")
    return None if points == commas else "." if points > commas else ","


def is_number(text: str) -> bool:
    return bool(np.isfinite(_read(text)[0]))


def _read(text: str) -> tuple[float, str]:
    """A value (inf if it is no number), and the decimal mark that it proves, or ``?``."""
    text = _tidy(text)
    if _EITHER.fullmatch(text):
        return 0.0, "?"
    if _UNGROUPED.fullmatch(text):
        return float(text), "." if "." in text else ""
    if text.lower() in EMPTY_WORDS:
        return np.nan, ""
    if _WITH_POINT.fullmatch(text):
        return _convert(text, "."), "." if "." in text or "," in text else ""
    if _WITH_COMMA.fullmatch(text):
        return _convert(text, ","), ","
    return np.inf, ""


def _tidy(text: str) -> str:
    text = text.strip()
    return text if text.isascii() and "'" not in text else text.translate(_PLAIN_SIGNS).strip()


def _convert(text: str, mark: str) -> float:
    group = "," if mark == "." else "."
    return float(text.replace(" ", "").replace(group, "").replace(",", "."))


def _number(value: object) -> float:
    if value is None:
        return np.nan
    return float(value) if isinstance(value, (float, int, Real, Decimal, np.bool_)) else np.inf


def _finite(numbers: Floats, ambiguous: str | None, decimal: str | None) -> ParsedNumbers:
    bad = np.flatnonzero(np.isinf(numbers))
    numbers[bad] = np.nan
    return ParsedNumbers(numbers, bad, ambiguous, decimal)


def stand_ins(values: Floats, most: float) -> Bools:
    """Numbers that tools write for "never". They lie far above the rest, or far past ``most``."""
    distinct = np.unique(values[np.isfinite(values) & (values > 0)])
    for place in range(max(len(distinct) - 3, 1), len(distinct)):
        value, leap = distinct[place], distinct[place] / distinct[place - 1]
        usual = re.fullmatch(r"9{3,}(\.9+)?|32767|65535", f"{value:.12g}")
        if (usual and leap > 3) or (leap > 20 and (value >= most or value == 1000 > most / 2)):
            return np.isfinite(values) & (values >= value)
    return np.isfinite(values) & (values > 500 * most)
