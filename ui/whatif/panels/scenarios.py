"""The list of scenarios, and all that is done to a whole one."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QInputDialog,
    QMenu,
    QMessageBox,
    QToolButton,
    QWidget,
)

from ....common.text import tr
from ....study.scenarios.scenario import Scenario
from ..advisor import Advisor
from ..commands import add_entry
from ..session import Session
from ..write_back import can_write_back, write_back
from .parts import icon, narrow

_FOLDER = "firecover/whatif/export_folder"


class ScenarioBar(QWidget):
    def __init__(self, session: Session, advisor: Advisor) -> None:
        super().__init__()
        self._session, self._advisor = session, advisor
        self.names = narrow(QComboBox())
        self.names.setToolTip(tr("Scenarios are saved with the project."))
        self.names.activated.connect(self._choose)
        self.manage, self.send = QMenu(self), QMenu(self)
        for text, act in (
            (tr("New, from the baseline"), lambda: self._add(Scenario())),
            (tr("Duplicate"), lambda: self._add(session.scenario, session.book.page.name)),
            (tr("Rename…"), self._rename),
            (tr("Clear all edits"), lambda: session.edit(tr("Clear all edits"), Scenario())),
            (tr("Delete…"), self._delete),
        ):
            add_entry(self.manage, text, act)
        report, package = tr("HTML files (*.html)"), tr("GeoPackage (*.gpkg)")
        add_entry(self.send, tr("Comparison report…"), lambda: self._export(report, ".html"))
        add_entry(self.send, tr("GeoPackage…"), lambda: self._export(package, ".gpkg"))
        self.send.addSeparator()
        apply = add_entry(self.send, tr("Apply to the stations layer"), lambda: write_back(session))
        self.send.aboutToShow.connect(lambda: apply.setEnabled(can_write_back(session)))

        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.names)
        for menu, picture, tip in (
            (self.manage, "/symbologyAdd.svg", tr("Add, rename or delete a scenario")),
            (self.send, "/mActionSharingExport.svg", tr("Export the scenario")),
        ):
            button = QToolButton()
            button.setIcon(icon(picture))
            button.setToolTip(tip)
            button.setAutoRaise(True)
            button.setMenu(menu)
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            layout.addWidget(button)
        session.scenario_changed.connect(self._show)
        advisor.exported.connect(self._exported)
        self._show()

    def _show(self) -> None:
        self.names.clear()
        self.names.addItems([page.name for page in self._session.book.pages])
        self.names.setCurrentIndex(self._session.book.current)

    def _choose(self, place: int) -> None:
        self._session.book.current = place
        self._session.book_changed()

    def _add(self, scenario: Scenario, name: str = "") -> None:
        self._session.book.add(scenario, name)
        self._session.book_changed()

    def _rename(self) -> None:
        book = self._session.book
        name, accepted = QInputDialog.getText(self, tr("Rename"), tr("Name"), text=book.page.name)
        if accepted:
            book.rename(name)
            self._session.book_changed()

    def _delete(self) -> None:
        question = tr("Delete this scenario and its edits? This cannot be undone.")
        if (
            self._session.scenario == Scenario()
            or QMessageBox.question(self, tr("Delete"), question) == QMessageBox.StandardButton.Yes
        ):
            self._session.book.remove()
            self._session.book_changed()

    def _export(self, kinds: str, suffix: str) -> None:
        folder = QgsSettings().value(_FOLDER, self._session.project.homePath() or str(Path.home()))
        stem = re.sub(r"[^\w -]+", "_", self._session.book.page.name)
        dialog = QFileDialog(self, tr("Export the scenario"), folder, kinds)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix[1:])
        dialog.selectFile(stem + suffix)
        if dialog.exec():
            path = Path(dialog.selectedFiles()[0])
            QgsSettings().setValue(_FOLDER, str(path.parent))
            if path.suffix.lower() == suffix:
                self._advisor.export(path)
            else:
                self._session.warn(tr("The file's name must end in {end}.").format(end=suffix))
        dialog.deleteLater()

    def _exported(self, path: Path) -> None:
        self._session.tell(tr("Saved as {path}").format(path=path))
        if path.suffix.lower() == ".html":
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
