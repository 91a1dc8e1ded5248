"""The edits to a site, with the words for them, shared by the map tools and the list."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QInputDialog, QMenu, QWidget

from ...common.errors import InputError
from ...common.text import tr
from ...spatial.routing.travel import StreetTravel
from ...study.scenarios.roster import to_degrees
from ...study.scenarios.scenario import Point, Site
from ...study.scenarios.search import new_name
from ...study.study import CANDIDATE, EXCLUDED, REQUIRED
from .advisor import Advisor
from .menus import add_entry, passing_menu
from .session import Session
from .unit_commands import UnitCommands


class Commands:
    def __init__(self, session: Session, advisor: Advisor) -> None:
        self.session, self.advisor, self.units = session, advisor, UnitCommands(session)

    def checked(self, xy: Point | None) -> Point:
        """A place in metres as a scenario keeps it. Raises if a station there could go nowhere."""
        engine, result = self.session.engine, self.session.live.result
        if engine is None or xy is None:
            raise InputError(tr("That spot is far outside the study area."))
        travel = (result or engine.baseline).layout.travel
        place = travel.join(np.array([xy]), leaving=True)
        if isinstance(travel, StreetTravel) and not place.joined[0]:
            text = tr(
                "That spot is {far} from the nearest street, and a station must be "
                "within {most}. Choose a nearer spot, or draw a road to it first."
            )
            write = engine.study.settings.wording.distance
            raise InputError(text.format(far=write(place.offset[0]), most=write(travel.max_snap)))
        return to_degrees(engine.frame, xy)[0]

    def add(self, xy: Point | None, *, open: bool) -> None:
        session = self.session
        name = new_name(session.sites, open=open)
        try:
            scenario = session.scenario.add_site(self.checked(xy), name, open=open)
        except InputError as error:
            session.warn(str(error))
            return
        session.edit(tr("Add {name}").format(name=name), scenario)
        session.select(scenario.sites[-1].key)

    def move(self, site: Site, xy: Point | None) -> None:
        session = self.session
        try:
            scenario = session.scenario.move(site, self.checked(xy))
        except InputError as error:
            session.refresh()
            session.warn(f"{error} " + tr("{name} stays where it was.").format(name=site.name))
            return
        session.edit(tr("Move {name}").format(name=site.name), scenario)

    def set_open(self, site: Site, open: bool) -> None:
        label = tr("Open {name}") if open else tr("Close {name}")
        self.session.edit(label.format(name=site.name), self.session.scenario.set_open(site, open))

    def set_role(self, site: Site, role: str) -> None:
        label = tr("Change the role of {name}").format(name=site.name)
        self.session.edit(label, self.session.scenario.set_role(site, role))

    def revert(self, site: Site) -> None:
        label = tr("Delete {name}") if site.added else tr("Put {name} back")
        self.session.edit(label.format(name=site.name), self.session.scenario.revert(site))

    def rename(self, site: Site, parent: QWidget) -> None:
        name, accepted = QInputDialog.getText(parent, tr("Rename"), tr("Name"), text=site.name)
        if accepted and name.strip():
            label = tr("Rename {name}").format(name=site.name)
            self.session.edit(label, self.session.scenario.rename(site, name.strip()))

    def remove_street_edit(self, place: int) -> None:
        scenario = self.session.scenario
        label = tr("Remove {name}").format(name=scenario.streets[place].name)
        self.session.edit(label, scenario.without_street(place))

    def press(self, event: Any) -> bool:
        """Act on a key, and say whether it was one of the dock's."""
        site = self.session.site(self.session.selected_key)
        if event.matches(QKeySequence.StandardKey.Undo):
            self.session.undo()
        elif event.matches(QKeySequence.StandardKey.Redo):
            self.session.redo()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):  # a Mac has only the last
            # Taken even with no site selected, or QGIS offers to delete the user's own features.
            if site is not None and site.added:
                self.revert(site)
            elif site is not None:
                self.set_open(site, False)
        else:
            return False
        return True

    def site_menu(self, site: Site, parent: QWidget) -> QMenu:
        menu = passing_menu(parent)
        add_entry(menu, site.name, lambda: None).setEnabled(False)
        menu.addSeparator()
        reopen = tr("Reopen") if site.feature is not None else tr("Open a station here")
        add_entry(
            menu, tr("Close") if site.open else reopen, lambda: self.set_open(site, not site.open)
        )
        for text, role in ((tr("Required"), REQUIRED), (tr("Excluded"), EXCLUDED)):
            wanted = CANDIDATE if site.role == role else role
            entry = add_entry(menu, text, lambda role=wanted: self.set_role(site, role))
            entry.setCheckable(True)
            entry.setChecked(site.role == role)
        menu.addSeparator()
        if site.open:
            text = tr("Best place for this station")
            add_entry(menu, text, lambda: self.advisor.best_place(site.key))
        add_entry(menu, tr("Rename…"), lambda: self.rename(site, parent))
        if self.session.scenario.edit_of(site.key) is not None:
            text = tr("Delete") if site.added else tr("Put back as in the layer")
            add_entry(menu, text, lambda: self.revert(site))
        self.units.offer_all(menu, site, parent)
        return menu
