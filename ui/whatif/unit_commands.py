"""The edits to a station's units, and their menus, shared by the list and the map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from qgis.PyQt.QtWidgets import QInputDialog, QMenu, QWidget

from ...common.errors import InputError
from ...common.text import tr
from ...solvers.evaluation.fleet import ENGINE, LADDER, MOST_CREW, MOST_UNITS, Unit, parse_units
from ...study.scenarios.scenario import Scenario, Site
from ...study.scenarios.units import called, loss_note, title
from .menus import add_entry, menu_text
from .session import Session


class UnitCommands:
    """A unit is known by its station and its place there."""

    def __init__(self, session: Session) -> None:
        self._session = session

    @property
    def stations(self) -> list[Site]:
        """The open ones, and those that have been."""
        edited = {edit.key for edit in self._session.scenario.sites if edit.units is not None}
        return [
            s for s in self._session.sites if s.open or s.feature is not None or s.key in edited
        ]

    @property
    def kinds(self) -> list[str]:
        housed = (unit.kind for site in self.stations for unit in site.units)
        return list(dict.fromkeys([ENGINE, *housed]))

    def add(self, site: Site, units: Sequence[Unit]) -> None:
        engine = self._session.engine
        if engine is not None and units and self._has_room(site, len(units)):
            crew = engine.roster.staffing.crew
            units = [replace(unit, crew=crew) if unit.crew is None else unit for unit in units]
            label = tr("Add {unit} to {name}").format(unit=called(units[0]), name=site.name)
            self._session.edit(label, self._session.scenario.set_units(site, [*site.units, *units]))

    def add_typed(self, site: Site, parent: QWidget) -> None:
        question = tr("Its type or name, with any crew in brackets, such as rescue or Medic 5 (2)")
        text, accepted = QInputDialog.getText(parent, tr("Add a unit"), question)
        try:
            self.add(site, parse_units(text) if accepted else [])
        except InputError as error:
            self._session.warn(str(error))

    def remove(self, site: Site, place: int) -> None:
        label = tr("Remove {unit}").format(unit=called(site.units[place]))
        self._take(label, self._session.scenario.set_units(site, site.without(place)), site, place)

    def move(self, site: Site, place: int, to: Site) -> None:
        if to.key == site.key or not self._has_room(to, 1):
            return
        if to not in self.stations:  # a candidate opens with this unit alone
            to = replace(to, units=())
        label = tr("Move {unit} to {name}").format(unit=called(site.units[place]), name=to.name)
        self._take(label, self._session.scenario.move_unit(site, place, to), site, place)

    def set_crew(self, site: Site, place: int, crew: int) -> None:
        units = list(site.units)
        if units[place].crew != crew:
            units[place] = replace(units[place], crew=crew)
            label = tr("Change the crew of {unit}").format(unit=called(units[place]))
            self._session.edit(label, self._session.scenario.set_units(site, units))

    def ask_crew(self, site: Site, place: int, parent: QWidget) -> None:
        unit = site.units[place]
        crew, accepted = QInputDialog.getInt(
            parent, title(unit), tr("Firefighters on this unit"), unit.crew or 0, 0, MOST_CREW
        )
        if accepted:
            self.set_crew(site, place, crew)

    def _take(self, label: str, scenario: Scenario, site: Site, place: int) -> None:
        self._session.edit(label, scenario)
        self._session.tell(loss_note(site, site.without(place)))

    def _has_room(self, site: Site, more: int) -> bool:
        if full := len(site.units) + more > MOST_UNITS:
            text = tr("{name} cannot have more than {n} units. Remove one first.")
            self._session.warn(text.format(name=site.name, n=MOST_UNITS))
        return not full

    def offer_types(self, menu: QMenu, site: Site, parent: QWidget) -> None:
        for kind in dict.fromkeys([ENGINE, LADDER, *self.kinds]):
            add_entry(menu, title(Unit(kind)), partial(self.add, site, [Unit(kind)]))
        add_entry(menu, tr("Another…"), partial(self.add_typed, site, parent))

    def offer_stations(self, menu: QMenu, site: Site, place: int) -> None:
        menu.setStyleSheet("QMenu { menu-scrollable: 1 }")
        for to in self.stations:
            if to.key != site.key:
                add_entry(menu, to.name, partial(self.move, site, place, to))

    def offer_unit(self, menu: QMenu, site: Site, place: int, parent: QWidget) -> None:
        self.offer_stations(menu.addMenu(tr("Move to")), site, place)
        add_entry(menu, tr("Change the crew…"), partial(self.ask_crew, site, place, parent))
        add_entry(menu, tr("Remove"), partial(self.remove, site, place))

    def offer_all(self, menu: QMenu, site: Site, parent: QWidget) -> None:
        if site in self.stations:
            menu.addSeparator()
            for place, unit in enumerate(site.units):
                text = tr("{unit}, crew of {n}").format(unit=title(unit), n=unit.crew)
                self.offer_unit(menu.addMenu(menu_text(text)), site, place, parent)
            self.offer_types(menu.addMenu(tr("Add a unit")), site, parent)
