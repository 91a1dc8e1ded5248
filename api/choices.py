"""Checks of keywords. In the toolbox, the dialog's lists and ranges do this."""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import Enum
from numbers import Real
from typing import TypeVar

from ..common.errors import InputError
from ..common.text import tr
from ..solvers.locate.request import one_of
from ..study.location.search import Amount

E = TypeVar("E", bound=Enum)


def member(kind: type[E], word: str, what: str) -> E:
    """By its name in lower case, such as ``"right_angle"``."""
    known = {each.name.lower(): each for each in kind}
    return known[one_of(word, tuple(known), what)]


def number(value: object, what: str, least: float = 0, most: float = math.inf) -> float:
    if not isinstance(value, Real) or not least <= float(value) <= most or math.isinf(value):
        wanted = tr("from {least:g} to {most:g}") if most < math.inf else tr("of {least:g} or more")
        raise InputError(
            tr("{what} is {value!r}. Give a number {wanted}.").format(
                what=what, value=value, wanted=wanted.format(least=least, most=most)
            )
        )
    return float(value)


def amount(value: float | str | None, what: str, most: float = math.inf) -> Amount:
    """A number for all, or the name of a column."""
    if isinstance(value, str):
        return Amount(field=value)
    return Amount(None if value is None else number(value, what, 0, most))


def numbers(values: object, what: str, most: float = math.inf) -> list[float]:
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [number(value, what, 0, most) for value in listed]


def optional_number(value: object, what: str, least: float = 0) -> float | None:
    return None if value is None else number(value, what, least)


def column(name: object) -> str:
    if name is not None and not isinstance(name, (str, Real)):
        text = tr("A column is given as {kind}. Give its name.")
        raise InputError(text.format(kind=type(name).__name__))
    return "" if name is None else str(name)
