"""The list of scenarios, and all that is done to a whole one."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QInputDialog,
    QMenu,
    QMessageBox,
    QToolButton,
    QWidget,
)

from ....common.text import tr
from ....study.scenarios.book import TODAY
from ....study.scenarios.scenario import Scenario
from ..advisor import Advisor
from ..keeping import Keeper
from ..menus import add_entry
from ..session import Session
from ..write_back import can_write_back, write_back
from .parts import icon, narrow
from .study_file import ask_for_file, open_study, packages


class ScenarioBar(QWidget):
    def __init__(self, session: Session, advisor: Advisor, keeper: Keeper) -> None:
        super().__init__()
        self._session, self._advisor, self._keeper = session, advisor, keeper
        self.names = narrow(QComboBox())
        self.names.setToolTip(tr("Scenarios are saved with the project."))
        self.names.activated.connect(self._choose)
        self.manage, self.send = QMenu(self), QMenu(self)
        add_entry(self.manage, tr("New, from today"), lambda: self._add(Scenario()))
        self._of_a_scenario = [
            add_entry(self.manage, text, act)
            for text, act in (
                (tr("Duplicate"), lambda: self._add(session.scenario, session.book.page.name)),
                (tr("Rename…"), self._rename),
                (tr("Clear all edits"), lambda: session.edit(tr("Clear all edits"), Scenario())),
                (tr("Delete…"), self._delete),
            )
        ]
        add_entry(self.send, tr("Save the study as…"), self._save)
        add_entry(self.send, tr("Open a study…"), lambda: open_study(session, self))
        self.send.addSeparator()
        self.document = self.send.addAction(tr("Document for the council…"))
        report = tr("HTML files (*.html)")
        add_entry(self.send, tr("This scenario's report…"), lambda: self._export(report, ".html"))
        add_entry(
            self.send, tr("This scenario's layers…"), lambda: self._export(packages(), ".gpkg")
        )
        self.send.addSeparator()
        apply = add_entry(self.send, tr("Apply to the stations layer"), lambda: write_back(session))
        self.send.aboutToShow.connect(lambda: apply.setEnabled(can_write_back(session)))

        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.names)
        for menu, picture, tip in (
            (self.manage, "/symbologyAdd.svg", tr("Add, rename or delete a scenario")),
            (self.send, "/mActionFileSave.svg", tr("Save, open or export")),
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
        book = self._session.book
        self.names.addItems([tr("Today"), *(page.name for page in book.pages)])
        self.names.setCurrentIndex(book.current - TODAY)
        for entry in self._of_a_scenario:
            entry.setEnabled(book.current != TODAY)

    def _choose(self, place: int) -> None:
        self._session.book.current = place + TODAY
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

    def _save(self) -> None:
        file, title = self._session.file, tr("Save the study")
        name = file.stem if file else tr("Station study")
        if path := ask_for_file(self._session, self, title, packages(), ".gpkg", name):
            self._keeper.save_as(path)

    def _export(self, kinds: str, suffix: str) -> None:
        name, title = self._session.book.page.name, tr("Export the scenario")
        if path := ask_for_file(self._session, self, title, kinds, suffix, name):
            self._advisor.export(path)

    def _exported(self, path: Path) -> None:
        self._session.tell(tr("Saved as {path}").format(path=path))
        if path.suffix.lower() in (".html", ".pdf"):
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
