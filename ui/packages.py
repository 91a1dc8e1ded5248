"""The dialog that shows which Python packages QGIS has, and installs the missing ones."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..common.errors import FireCoverError
from ..common.installing import can_install, install
from ..common.packages import PACKAGES, available, installed_version
from ..common.progress import Progress
from ..common.text import listing, tr
from ..processing.proxy import proxy_environment


def package_home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "firecover" / "packages"


def _uses() -> dict[str, str]:
    everything, reports = tr("Everything"), tr("Reports and charts")
    return {
        "numpy": everything,
        "scipy": everything,
        "shapely": everything,
        "matplotlib": reports,
        "jinja2": reports,
        "networkx": tr("GraphML files"),
        "osmnx": tr("Downloading from OpenStreetMap"),
        "highspy": tr("Quicker proofs (optional)"),
        "pulp": tr("Other solvers, such as CBC (optional)"),
    }


class _Installation(QgsTask):
    said = pyqtSignal(str)

    def __init__(self, modules: list[str]) -> None:
        super().__init__(tr("Installing Python packages"))
        self.modules, self.home, self.proxy = modules, package_home(), proxy_environment()
        self.outcome = tr("Cancelled.")

    def run(self) -> bool:
        progress = Progress(
            cancelled=self.isCanceled,
            on_fraction=lambda share: self.setProgress(100 * share),
            on_info=self.said.emit,
        )
        try:
            added = install(self.modules, self.home, progress, self.proxy)
        except (FireCoverError, OSError) as error:
            self.outcome = str(error)
            return False
        self.outcome = tr("Installed {names}. Restart QGIS to use them.").format(
            names=listing(added, most=30)
        )
        return True


class PackagesDialog(QDialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("FireCoverPackages")
        self.setWindowTitle(tr("Fire Cover: Python packages"))
        self.task: _Installation | None = None
        self.message = QLabel()
        self.message.setWordWrap(True)
        self.message.setTextFormat(Qt.TextFormat.PlainText)
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels([tr("Package"), tr("Needed for"), tr("In this QGIS")])
        self.table.itemChanged.connect(self._enable)
        self.bar, self.log = QProgressBar(), QPlainTextEdit()
        self.log.setReadOnly(True)
        self.log.setMaximumHeight(120)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.button = buttons.addButton(
            tr("Download and install"), QDialogButtonBox.ButtonRole.ActionRole
        )
        self.button.clicked.connect(self._start)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (self.message, self.table, self.bar, self.log, buttons):
            layout.addWidget(widget)
        self.bar.hide()
        self.log.hide()
        self._fill()
        self.message.setText(
            tr(
                "The ticked packages, and any that they need, will be downloaded with pip into "
                "your QGIS profile. QGIS's own NumPy, SciPy, GDAL and pyproj stay as they are."
            )
            if self.ticked()
            else tr("There is nothing to install.")
        )
        self.resize(680, 420)

    def _fill(self) -> None:
        self.table.clear()
        for module, use in _uses().items():
            package, version = PACKAGES[module], installed_version(module)
            state = version or tr("Missing")
            if version and not available(module):
                state = tr("{version}; needs {needed}").format(
                    version=version, needed=package.requirement
                )
                state += "" if can_install(module) else tr(". Upgrade QGIS")
            item = QTreeWidgetItem(self.table, [package.title, use, state])
            item.setData(0, Qt.ItemDataRole.UserRole, module)
            if can_install(module):
                item.setCheckState(0, Qt.CheckState.Checked)
        for column in range(3):
            self.table.resizeColumnToContents(column)
        self._enable()

    def ticked(self) -> list[str]:
        items = (self.table.topLevelItem(row) for row in range(self.table.topLevelItemCount()))
        chosen = (item for item in items if item.checkState(0) == Qt.CheckState.Checked)
        return [item.data(0, Qt.ItemDataRole.UserRole) for item in chosen]

    def _enable(self) -> None:
        self.button.setEnabled(self.task is None and bool(self.ticked()))

    def _start(self) -> None:
        self.task = _Installation(self.ticked())
        self.task.said.connect(self.log.appendPlainText)
        self.task.progressChanged.connect(self._show_progress)
        self.task.taskCompleted.connect(self._finish)
        self.task.taskTerminated.connect(self._finish)
        self.message.setText(tr("Installing. Closing this window cancels it."))
        self.bar.show()
        self.log.show()
        self._enable()
        QgsApplication.taskManager().addTask(self.task)

    def _show_progress(self, percent: float) -> None:
        self.bar.setValue(round(percent))

    def _finish(self) -> None:
        if self.task is not None:
            self.message.setText(self.task.outcome)
        self.task = None
        self.bar.hide()
        self._fill()

    def reject(self) -> None:
        if self.task is not None:
            self.task.cancel()
        super().reject()
