"""Asks what the document should recommend, and in whose name."""

from __future__ import annotations

from qgis.core import QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from ....common.text import tr
from ....processing import letterhead
from ....study.scenarios.book import TODAY
from ..advisor import Advisor
from ..session import Session
from .parts import label
from .study_file import ask_for_file


class DocumentDialog(QDialog):
    def __init__(self, session: Session, advisor: Advisor, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._advisor = session, advisor
        self.setWindowTitle(tr("Document for the council"))
        self.setMinimumWidth(460)
        self.recommended, self.title, self.department = QComboBox(), QLineEdit(), QLineEdit()
        self.title.setPlaceholderText(tr("Station location study"))
        self.logo = QgsFileWidget()
        self.logo.setFilter(letterhead.logo_files())
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Save | standard.Cancel)
        self.buttons.accepted.connect(self._save)
        self.buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        about = tr("It holds today and every scenario, as a PDF with a web page beside it.")
        form.addRow(label(about, wrap=True))
        form.addRow(tr("Recommend"), self.recommended)
        form.addRow(tr("Title"), self.title)
        form.addRow(tr("Department"), self.department)
        form.addRow(tr("Logo"), self.logo)
        form.addRow(self.buttons)

    def ask(self) -> None:
        """It proposes the scenario that is on the map."""
        book = self._session.book
        self.recommended.clear()
        self.recommended.addItem(tr("Keep today's stations"), "")
        for page in book.pages:
            self.recommended.addItem(page.name, page.name)
        self.recommended.setCurrentIndex(book.current - TODAY)
        self.department.setText(letterhead.remembered(letterhead.DEPARTMENT))
        self.logo.setFilePath(letterhead.remembered(letterhead.LOGO))
        self.open()

    def _save(self) -> None:
        title, kinds = self.title.text().strip(), tr("PDF files (*.pdf)")
        name = title or self.title.placeholderText()
        path = ask_for_file(self._session, self, self.windowTitle(), kinds, ".pdf", name)
        if path is None:
            return
        page, question = path.with_suffix(".html"), tr("Replace {name} beside it?")
        if page.exists() and not path.exists():
            answer = QMessageBox.question(self, "Fire Cover", question.format(name=page.name))
            if answer != QMessageBox.StandardButton.Yes:
                return
        QgsSettings().setValue(letterhead.DEPARTMENT, self.department.text().strip())
        QgsSettings().setValue(letterhead.LOGO, self.logo.filePath())
        self.accept()
        self._advisor.document(path, title, self.recommended.currentData())
