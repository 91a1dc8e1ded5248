"""The spellings of a date, a clock reading and a time zone. NaN is empty, and inf unreadable."""

from __future__ import annotations

import re
import unicodedata
from datetime import date, datetime, timedelta
from math import inf, nan

from .numbers import EMPTY_WORDS

DAY_SECONDS = 86_400
_UNIX_ZERO = datetime(1970, 1, 1)
_SPREADSHEET_ZERO = datetime(1899, 12, 30)
LAST_PLACEHOLDER_DAY = (datetime(1900, 1, 1) - _UNIX_ZERO).days
OTHER_DAY_ZEROS = (0, (datetime(1904, 1, 1) - _UNIX_ZERO).days)
_HALVES = (
    r"오전|午前|上午|凌晨|早上|π\.\s?μ\.?|ص|\bvorm\b\.?|\böö\b|(?<![a-z])a\.?\s?m\b\.?",
    r"오후|午後|下午|晚上|中午|μ\.\s?μ\.?|م|\bnachm\b\.?|\bös\b|(?<![a-z])p\.?\s?m\b\.?",
)
"""Before and after noon, which some languages write before the clock."""

# How months begin in English, German, Dutch, French, Spanish, Portuguese and Italian.
_MONTHS = (
    "jan ene gen|feb fev|mar mrz mrt maa|apr avr abr|may mai mei mag|jun juin giu|jul juil lug"
    "|aug aou ago|sep set|oct okt out ott|nov|dec dez dic"
)
_MONTH_OF = {start: n for n, starts in enumerate(_MONTHS.split("|"), 1) for start in starts.split()}
_TAIL = re.compile(
    r"(?:[.,:](?P<fraction>\d+))?\s*(?:(?P<half>[ap])\.?\s?m?\.?|h|hrs|uhr)?\s*"
    r"(?:(?P<utc>z|utc|gmt)|[a-z]{1,3}t)?\s*(?:(?P<sign>[+-])(?P<h>\d\d?):?(?P<m>\d\d)?)?"
)
DATE_AFTER_TIME = re.compile(r"([^/]*?)\s((?:\d\d?[/.-]\d\d?[/.-])?\d{4}|\d{4}-\d\d-\d\d)\s*")
"""As in ``23:53 07.04.2020`` and ``Tue Apr 7 23:53:08 2020``."""
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?")
_UNMARKED_CLOCK = re.compile(
    r"(\S{6,}[ T])(\d\d?)[.h]?(\d\d)(?:\.?(\d\d))?((?:[.,]\d+)?\s*(?:[AP]M|Z|[+-]\d{2,4})?)"
)


def with_colons(text: str) -> str:
    """Spell out a number that stands for a date, and a clock such as ``23.53`` or ``235308``."""
    if found := _UNMARKED_CLOCK.fullmatch(text):
        head, hour, minute, second, tail = found.groups()
        if not any(character.isalpha() for character in head[:-1]) or "-" in head:
            return f"{head}{hour}:{minute}:{second or '00'}{tail}"
    if not _NUMBER.fullmatch(text):
        return text
    number = float(text.replace(",", "."))
    if 0 < number < 1:
        return (_SPREADSHEET_ZERO + timedelta(seconds=round(number * DAY_SECONDS))).isoformat()
    if 20_000 < number < 80_000:
        moment = _SPREADSHEET_ZERO + timedelta(seconds=round(number * DAY_SECONDS))
        return moment.date().isoformat() if number.is_integer() else moment.isoformat()
    if 1e9 <= number < 4e9 or 1e12 <= number < 4e12:
        seconds = number if number < 4e9 else number / 1000
        return (_UNIX_ZERO + timedelta(seconds=seconds)).isoformat() + "Z"
    if not (number.is_integer() and 1e6 < number < 1e14):
        return text
    digits = f"{number:.0f}"
    digits = digits.zfill(len(digits) + len(digits) % 2)  # a number has lost January's zero
    day, clock = digits[:8], digits[8:].ljust(6, "0")
    if day[:2] in ("19", "20") and day[4:6] <= "12":
        day = f"{day[:4]}-{day[4:6]}-{day[6:]}"
    else:
        day = f"{day[:2]}/{day[2:4]}/{day[4:]}"
    return day if len(digits) == 8 else f"{day} {clock[:2]}:{clock[2:4]}:{clock[4:]}"


def read_date(text: str) -> tuple[float, float, float]:
    """Days since 1970 when read month first, day first and year first."""
    text = unicodedata.normalize("NFKD", without_half(text)).strip()
    if text in EMPTY_WORDS or text.startswith("0000-00-00"):
        return nan, nan, nan
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = re.findall(r"\d+", with_colons(numbers[0]))
    words = re.findall(r"[a-z]{3,}", text.encode("ascii", "ignore").decode())
    months = [m for word in words if (m := _MONTH_OF.get(word[:4]) or _MONTH_OF.get(word[:3]))]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_days(year, str(months[-1]), day),) * 3  # "martes" comes before its month
    if len(numbers) != 3:
        return inf, inf, inf
    first, second, third = numbers
    if len(first) == 4:
        return (_days(first, second, third),) * 3
    year_first = _days(first, second, third) if len(third) < 3 else inf
    return _days(third, first, second), _days(third, second, first), year_first


def read_clock(text: str) -> float:
    """Seconds after midnight, before AM or PM is applied."""
    if not text:
        return nan
    found = re.fullmatch(r"\D?(\d\d?):([0-5]\d)(?::([0-5]\d))?", text)
    if not found:
        return inf
    seconds = int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
    return seconds if seconds <= DAY_SECONDS else inf


def read_half(text: str) -> float:
    """0 for before noon, 1 for after it, and NaN where the text does not say."""
    return next((n for n, words in enumerate(_HALVES) if re.search(words, text.lower())), nan)


def without_half(text: str) -> str:
    return re.sub("|".join(_HALVES), " ", text.lower())


def read_tail(text: str) -> tuple[float, float, float]:
    """The fraction of a second, 0 for AM or 1 for PM, and the seconds ahead of UTC."""
    found = _TAIL.fullmatch(without_half(text).strip())
    if not found:
        return inf, nan, nan
    offset = 0 if found["utc"] else nan
    if found["sign"]:
        offset = int(found["sign"] + "1") * (int(found["h"]) * 3600 + int(found["m"] or 0) * 60)
    half = "ap".index(found["half"]) if found["half"] else read_half(text)
    return float("0." + (found["fraction"] or "0")), half, offset


def _days(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return inf
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return (date(century + int(year), int(month), int(day)) - _UNIX_ZERO.date()).days
    except ValueError:
        return inf
