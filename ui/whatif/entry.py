"""Adds the what-if dock to the desktop, and takes it away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt

from ...common.text import tr
from .panels.dock import Dock
from .panels.parts import icon
from .session import Session


class WhatIf:
    def __init__(self, iface: Any, toolbar: Any, menu: Any) -> None:
        self._iface, self._holders = iface, (toolbar, menu)
        self.session = Session(QgsProject.instance())
        self.dock = Dock(self.session, iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()
        self.action = toolbar.addAction(icon("whatif"), tr("Station study"))
        self.action.setObjectName("FireCoverWhatIfAction")
        self.action.setToolTip(tr("Station study: add, move or close stations, against today"))
        self.action.setCheckable(True)
        self.dock.setToggleVisibilityAction(self.action)
        menu.addAction(self.action)
        self.session.restored.connect(lambda: self.dock.setUserVisible(True))
        self.session.restore()

    def unload(self) -> None:
        self.dock.shut_down()
        for holder in self._holders:
            holder.removeAction(self.action)
        self._iface.removeDockWidget(self.dock)
        self.dock.setParent(None)
        for part in (self.action, self.dock, self.session):
            part.deleteLater()
