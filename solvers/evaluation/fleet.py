"""The units that stations house, read from what a planner would type in a field."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Ints, Objects
from ...common.errors import InputError
from ...common.text import tr

ENGINE, LADDER = "engine", "ladder"
MOST_UNITS = 99
"""In one station."""
MOST_CREW = 999

_SAME = {"e": ENGINE, "pumper": ENGINE, "l": LADDER, "truck": LADDER, "aerial": LADDER}
_NONE = ("0", "-", "none")
_SEPARATOR = re.compile(r"[,;+|&/\n]|\band\b", re.IGNORECASE)
_ORDINAL = re.compile(r"\d+(?:st|nd|rd|th)\s+(?=[^\W\d_])", re.IGNORECASE)
_ITEM = re.compile(
    r"""(?: (?P<count>\d{1,9}) (?:\.0+)? \s* (?:[x×*](?![^\W\d])\s*)? )?
    (?P<name> (?P<kind>[^\W\d_][^\d():#]*)? (?P<number>\#?\s*\d[^():]*)? )
    (?: \(\s*(?P<crew>\d{1,9})\s*\) | :\s*(?P<crew_after>\d{1,9}) )?""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Unit:
    kind: str
    name: str = ""
    """Its own name, such as ``Engine 5``, if it has one."""
    crew: int | None = None


@dataclass(frozen=True, eq=False)
class Fleet:
    """One entry for each unit, in the order of their sites."""

    site: Ints
    """Columns of the time matrix."""
    kind: Objects
    name: Objects
    crew: Ints

    def __len__(self) -> int:
        return len(self.site)

    @property
    def kinds(self) -> list[str]:
        """Engines, ladders, then the other types in order of appearance."""
        return sorted(dict.fromkeys(self.kind), key=lambda kind: (kind != ENGINE, kind != LADDER))

    def of_kind(self, kind: str) -> Ints:
        """The units of one type; all units for the empty type."""
        return np.flatnonzero(self.kind == kind) if kind else np.arange(len(self))


def unit_kind(text: str) -> str:
    """The one spelling of a type: ``Engines``, ``E`` and ``pumper`` are all ``engine``."""
    word = " ".join(text.casefold().split()).strip(" .-_")
    if len(word) > 4 and word.endswith("s") and not word.endswith(("ss", "us")):
        word = word[:-1]
    return _SAME.get(word, word)


def parse_units(text: str) -> list[Unit]:
    """Read ``2``, ``2 engines, ladder``, ``E1; L1`` or ``Engine 5 (4) + Rescue 1 (2)``.

    A number before a type counts units, one after it names the unit, and one in brackets or after
    a colon is each unit's crew. A number alone counts engines.
    """
    if text.strip().casefold() in _NONE:
        return []
    items = [item.strip() for item in _SEPARATOR.split(text) if item.strip()]
    units: list[Unit] = []
    for item in items:
        ordinal = known[0] if (known := _ORDINAL.match(item)) else ""
        found = _ITEM.fullmatch(item[len(ordinal) :]) if len(item) <= 100 else None
        bare = found and found["count"] and not found["name"].strip() and len(items) == 1
        if not found or not (found["kind"] or bare) or (found["count"] and found["number"]):
            raise InputError(
                tr(
                    "'{item}' is not a unit. Write units like '2 engines, ladder' or "
                    "'Engine 5 (4), Ladder 1 (3)', with any crews in brackets."
                ).format(item=item)
            )
        count, crew = int(found["count"] or 1), found["crew"] or found["crew_after"]
        if len(units) + count > MOST_UNITS or int(crew or 0) > MOST_CREW:
            raise InputError(
                tr(
                    "'{item}' is too many: a station can have {units} units, with {crew} "
                    "firefighters each. To name a unit, put its number last, as in 'Engine 101'."
                ).format(item=item, units=MOST_UNITS, crew=MOST_CREW)
            )
        name = ordinal + found["name"].strip() if found["number"] or ordinal else ""
        unit = Unit(unit_kind(found["kind"] or ENGINE), name, int(crew) if crew else None)
        units += [unit] * count
    return units


def crews(units: Sequence[Unit], on_duty: int | None, default: int) -> list[int]:
    """Each unit's crew. Firefighters on duty are shared evenly among units with none stated."""
    stated = sum(unit.crew or 0 for unit in units)
    unstated = sum(unit.crew is None for unit in units)
    if on_duty is None:
        return [default if unit.crew is None else unit.crew for unit in units]
    if units and (stated > on_duty or (stated < on_duty and not unstated)):
        raise InputError(
            tr(
                "Its units' crews add up to {stated}, but it has {on_duty} firefighters on duty. "
                "Make the two agree, or leave one out."
            ).format(stated=stated, on_duty=on_duty)
        )
    each, spare = divmod(on_duty - stated, max(unstated, 1))
    shared = iter([each + 1] * spare + [each] * (unstated - spare))
    return [next(shared) if unit.crew is None else unit.crew for unit in units]


def assemble(
    sites: Sequence[int],
    station_names: Sequence[str],
    units: Sequence[Sequence[Unit]],
    unit_crews: Sequence[Sequence[int]],
) -> Fleet:
    """Join the stations' lists. A unit with no name of its own is named after its station."""
    names = [
        _name(station, housed, index)
        for station, housed in zip(station_names, units)
        for index in range(len(housed))
    ]
    return Fleet(
        site=np.repeat(np.asarray(sites, dtype=np.int64), [len(housed) for housed in units]),
        kind=np.array([unit.kind for housed in units for unit in housed], dtype=object),
        name=np.array(names, dtype=object),
        crew=np.array([crew for station in unit_crews for crew in station], dtype=np.int64),
    )


def _name(station: str, housed: Sequence[Unit], index: int) -> str:
    unit = housed[index]
    if unit.name or len(housed) == 1:
        return unit.name or station
    alike = [place for place, other in enumerate(housed) if other.kind == unit.kind]
    number = f" {alike.index(index) + 1}" if len(alike) > 1 else ""
    return f"{station} {unit.kind}{number}"
