"""The manual, in a window. It comes with the plugin, and so needs no network."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ..common.resources import RESOURCES
from ..common.text import tr

_CONTENTS, _FIRST = RESOURCES.parent / "README.md", RESOURCES.parent / "docs" / "tutorial.md"


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        """Without the pictures, which the plugin's ZIP leaves out."""
        page = Path(self.source().resolved(name).toLocalFile())
        if page.suffix != ".md" or not page.is_file():
            return None
        return re.sub(r"!\[.*?\]\(.*?\)", "", page.read_text(encoding="utf-8"))

    def turn_to(self, link: QUrl) -> None:
        page = self.source().resolved(link)
        if page.isLocalFile() and page.path().endswith(".md"):
            self.setSource(page)
        else:
            QDesktopServices.openUrl(page)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Fire Cover: Help"))
        self.resize(860, 760)
        self.pages = pages = _Pages()
        pages.setOpenLinks(False)
        pages.anchorClicked.connect(pages.turn_to)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        for text, act in ((tr("Back"), pages.backward), (tr("All pages"), self._contents)):
            buttons.addButton(text, QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(act)
        buttons.rejected.connect(self.close)
        layout = QVBoxLayout(self)
        layout.addWidget(pages)
        layout.addWidget(buttons)
        pages.setSource(QUrl.fromLocalFile(str(_FIRST)))

    def _contents(self) -> None:
        self.pages.setSource(QUrl.fromLocalFile(str(_CONTENTS)))
        self.pages.verticalScrollBar().setValue(self.pages.verticalScrollBar().maximum())
