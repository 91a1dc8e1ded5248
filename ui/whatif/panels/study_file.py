"""Asks the user for the files that the dock opens and writes."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ....common.text import tr
from ....study.scenarios.package import stamp_of
from ..session import Session

_FOLDER = "firecover/whatif/export_folder"


def packages() -> str:
    return tr("GeoPackage (*.gpkg)")


def ask_for_file(
    session: Session, parent: QWidget, title: str, kinds: str, suffix: str, name: str = ""
) -> Path | None:
    """With a ``name`` to propose, a file to write. Without, one to open."""
    folder = session.project.homePath() or QgsSettings().value(_FOLDER, str(Path.home()))
    dialog = QFileDialog(parent, title, folder, kinds)
    dialog.setFileMode(QFileDialog.FileMode.AnyFile if name else QFileDialog.FileMode.ExistingFile)
    if name:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix[1:])
        dialog.selectFile(re.sub(r"[^\w -]+", "_", name) + suffix)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if path is None:
        return None
    QgsSettings().setValue(_FOLDER, str(path.parent))
    if path.suffix.lower() != suffix:
        session.warn(tr("The file's name must end in {end}.").format(end=suffix))
        return None
    return path


def open_study(session: Session, parent: QWidget) -> None:
    question = tr("The scenarios in the panel are not saved in a study's file. Give them up?")
    unsaved = session.book.pages and stamp_of(session.book) != session.stamp
    if (
        unsaved
        and QMessageBox.question(parent, "Fire Cover", question) != QMessageBox.StandardButton.Yes
    ):
        return
    if path := ask_for_file(session, parent, tr("Open a study"), packages(), ".gpkg"):
        session.open(path)
