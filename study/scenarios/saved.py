"""The text in which a project keeps its scenarios. docs/what-if.md describes the format."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any

from ...common.errors import InputError
from ...common.text import tr
from ...solvers.evaluation.fleet import MOST_CREW, MOST_UNITS, Unit
from ..study import ROLES
from .book import TODAY, Book, Page
from .scenario import ADDED, Kind, Point, Scenario, SiteEdit, StreetEdit

VERSION = 3
_FEWEST_POINTS = {Kind.CLOSURE: 1, Kind.BARRIER: 2, Kind.ROAD: 2, Kind.AREA: 3}


@dataclass(frozen=True)
class Setup:
    """What the scenarios start from. Only the dock knows what the names mean."""

    layers: dict[str, str] = field(default_factory=dict)
    """The ids of a project's layers."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Numbers and field names, by the names of the algorithms' common parameters."""
    hide_results: bool = True


@dataclass
class Saved:
    setup: Setup = field(default_factory=Setup)
    book: Book = field(default_factory=Book)
    running: bool = False
    file: str = ""
    """The study's GeoPackage, as the project writes its paths."""
    stamp: str = ""
    """Of the scenarios that the file had when this last read or wrote it."""


def dumps(saved: Saved) -> str:
    def given(edit: Any) -> dict[str, Any]:
        return {name: value for name, value in asdict(edit).items() if value is not None}

    scenarios = [
        {
            "name": page.name,
            "sites": [given(edit) for edit in page.scenario.sites],
            "streets": [given(edit) for edit in page.scenario.streets],
        }
        for page in saved.book.pages
    ]
    whole = {"version": VERSION, "running": saved.running, **asdict(saved.setup)}
    whole.update(file=saved.file, stamp=saved.stamp)
    return json.dumps({**whole, "current": saved.book.current, "scenarios": scenarios})


def loads(text: str) -> Saved:
    try:
        data = json.loads(text)
        if _checked(data["version"], int) <= VERSION:
            return _saved(data)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            tr(
                "The scenarios of this study are damaged ({error}), and were not opened. "
                "Open an earlier copy to get them back."
            ).format(error=f"{type(error).__name__}: {error}")
        ) from None
    raise InputError(
        tr(
            "The scenarios of this study were saved by a newer Fire Cover, and were not "
            "opened. Update the plugin to use them."
        )
    )


def _saved(data: dict[str, Any]) -> Saved:
    setup = Setup(
        {name: _checked(value, str) for name, value in data["layers"].items()},
        {name: _checked(value, str, int, float) for name, value in data["settings"].items()},
        bool(data.get("hide_results", True)),
    )
    pages = [
        Page(
            _checked(entry["name"], str),
            Scenario(tuple(map(_site, entry["sites"])), tuple(map(_street, entry["streets"]))),
        )
        for entry in data["scenarios"]
    ]
    current = max(min(_checked(data["current"], int), len(pages) - 1), TODAY)
    if pages and (pages[0].name, pages[0].scenario) == (Book().page.name, Scenario()):
        pages, current = pages[1:], max(current - 1, TODAY)  # from before there was always one
    return Saved(
        setup,
        Book(pages, current),
        bool(data["running"]),
        *(_checked(data.get(key, ""), str) for key in ("file", "stamp")),
    )


def _site(entry: dict[str, Any]) -> SiteEdit:
    key, role = _checked(entry["key"], str), entry.get("role")
    if role not in (None, *ROLES):
        raise ValueError(role)
    at = _point(entry["at"]) if "at" in entry or key.startswith(ADDED) else None
    open = _checked(entry.get("open"), bool, type(None))
    units = tuple(map(_unit, _checked(entry["units"], list))) if "units" in entry else None
    if len(units or ()) > MOST_UNITS:
        raise ValueError("units")
    return SiteEdit(key, at, open, role, _checked(entry.get("name"), str, type(None)), units)


def _unit(entry: dict[str, Any]) -> Unit:
    kind, crew = _checked(entry["kind"], str), _checked(entry["crew"], int)
    if not (kind and 0 <= crew <= MOST_CREW):
        raise ValueError(entry)
    return Unit(kind, _checked(entry.get("name", ""), str), crew)


def _street(entry: dict[str, Any]) -> StreetEdit:
    kind, points = Kind(entry["kind"]), tuple(map(_point, entry["points"]))
    kmh = float(entry.get("kmh", 0))
    if len(points) < _FEWEST_POINTS[kind] or (kind == Kind.ROAD and not 0 < kmh < math.inf):
        raise ValueError(kind.value)
    return StreetEdit(kind, points, kmh, _checked(entry.get("name", ""), str))


def _point(value: Any) -> Point:
    lon, lat = map(float, value)
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        raise ValueError(value)
    return lon, lat


def _checked(value: Any, *kinds: type) -> Any:
    if not isinstance(value, kinds):
        raise TypeError(value)
    return value
