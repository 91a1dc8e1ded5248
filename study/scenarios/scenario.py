"""A scenario: how the stations and streets differ from the user's layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from ...solvers.evaluation.fleet import Unit
from ..study import CANDIDATE, EXCLUDED, REQUIRED

Point = tuple[float, float]
"""In a scenario, longitude and latitude in WGS 84, so that it outlives any change of CRS."""

ADDED = "added:"


@dataclass(frozen=True)
class Site:
    """A station, or a place for one, with a scenario's edits applied."""

    key: str
    name: str
    xy: Point
    """In the study's metres."""
    open: bool
    role: str = CANDIDATE
    colour: int = -1
    """Its place in the palette, which it keeps unless it comes to lie beside its like."""
    turnout: float | None = None
    """None: the common turnout time."""
    area: str | None = None
    """Its jurisdiction. None: that of the nearest zone."""
    feature: int | None = None
    """Its feature in the stations layer, if it is one of the baseline's stations."""
    units: tuple[Unit, ...] = ()
    """Each with its crew. Those of a closed site are out of service. An open one has some."""

    @property
    def added(self) -> bool:
        return self.key.startswith(ADDED)

    def without(self, place: int) -> tuple[Unit, ...]:
        """Its units but one."""
        return self.units[:place] + self.units[place + 1 :]


@dataclass(frozen=True)
class SiteEdit:
    """None leaves a property as the layer has it. An added site has them all."""

    key: str
    at: Point | None = None
    open: bool | None = None
    role: str | None = None
    name: str | None = None
    units: tuple[Unit, ...] | None = None


class Kind(str, Enum):
    CLOSURE = "closure"
    BARRIER = "barrier"
    AREA = "area"
    ROAD = "road"


@dataclass(frozen=True)
class StreetEdit:
    kind: Kind
    points: tuple[Point, ...]
    kmh: float = 0.0
    name: str = ""


@dataclass(frozen=True)
class Scenario:
    """``Scenario()`` is the baseline. Every edit returns a new scenario."""

    sites: tuple[SiteEdit, ...] = ()
    streets: tuple[StreetEdit, ...] = ()
    """Applied in order, so a road passes over the barriers that were drawn before it."""

    def edit_of(self, key: str) -> SiteEdit | None:
        return next((edit for edit in self.sites if edit.key == key), None)

    def add_site(self, at: Point, name: str, *, open: bool) -> Scenario:
        keys = (f"{ADDED}{number}" for number in range(1, len(self.sites) + 2))
        key = next(key for key in keys if self.edit_of(key) is None)
        return self._edited(key, at=at, open=open, role=CANDIDATE, name=name)

    def move(self, site: Site, at: Point) -> Scenario:
        return self._edited(site.key, at=at)

    def rename(self, site: Site, name: str) -> Scenario:
        return self._edited(site.key, name=name)

    def set_open(self, site: Site, open: bool) -> Scenario:
        """Closing a required station, or opening an excluded site, takes that role away."""
        clash = site.role == (EXCLUDED if open else REQUIRED)
        return self._edited(site.key, open=open, **({"role": CANDIDATE} if clash else {}))

    def set_role(self, site: Site, role: str) -> Scenario:
        """A required site is open, and an excluded one closed."""
        state = {} if role == CANDIDATE else {"open": role == REQUIRED}
        return self._edited(site.key, role=role, **state)

    def set_units(self, site: Site, units: Sequence[Unit]) -> Scenario:
        """A station closes with its last unit, and a closed one opens when it is given one."""
        scenario = self._edited(site.key, units=tuple(units))
        wanted = bool(units) and (site.open or len(units) > len(site.units))
        return scenario if wanted == site.open else scenario.set_open(site, wanted)

    def move_unit(self, site: Site, place: int, to: Site) -> Scenario:
        scenario = self.set_units(site, site.without(place))
        return scenario.set_units(to, (*to.units, site.units[place]))

    @property
    def changes_units(self) -> bool:
        return any(edit.units is not None for edit in self.sites)

    def revert(self, site: Site) -> Scenario:
        """The site as its layer has it. An added site goes."""
        return replace(self, sites=tuple(edit for edit in self.sites if edit.key != site.key))

    def with_street(self, edit: StreetEdit) -> Scenario:
        return replace(self, streets=(*self.streets, edit))

    def without_street(self, place: int) -> Scenario:
        return replace(self, streets=self.streets[:place] + self.streets[place + 1 :])

    def _edited(self, key: str, **changes: Any) -> Scenario:
        known = self.sites if self.edit_of(key) else (*self.sites, SiteEdit(key))
        edits = (replace(edit, **changes) if edit.key == key else edit for edit in known)
        return replace(self, sites=tuple(edits))
