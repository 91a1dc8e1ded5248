"""Adds Fire Cover to QGIS, and takes it away again. This loads whatever packages are missing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from .common.errors import InputError
from .common.installing import activate
from .common.resources import RESOURCES
from .common.text import tr, use_translator
from .processing.provider import Provider, missing_package
from .processing.running.algorithm import ICON
from .processing.running.lifetime import Guard, stop_background_runs
from .processing.running.recent import plan_settings
from .ui.manual import Manual
from .ui.packages import PackagesDialog, package_home


class FireCoverPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.guard: Guard | None = None
        self.menu: Any = None
        self.toolbar: Any = None
        self.whatif: Any = None
        self.sample: Any = None
        self.manual: Manual | None = None
        activate(package_home())
        self._translator = QTranslator()
        locale = QLocale(QgsApplication.locale())
        if self._translator.load(locale, "firecover", "_", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self._translator)
        use_translator(lambda text: QCoreApplication.translate("@default", text))

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            self.provider.register()

    def initGui(self) -> None:
        self.initProcessing()
        self.guard = Guard("firecover")
        self.menu = QMenu("Fire Cover", self.iface.mainWindow())
        self.menu.setIcon(QIcon(ICON))
        self.iface.pluginMenu().addMenu(self.menu)
        self.toolbar = self.iface.addToolBar("Fire Cover")
        self.toolbar.setObjectName("FireCoverToolbar")

        if not missing_package():
            from .ui.whatif import WhatIf

            self.whatif = WhatIf(self.iface, self.toolbar, self.menu)
        for text, name in (
            (tr("Improve today's stations…"), "improvestations"),
            (tr("Plan stations…"), "planstations"),
            (tr("Evaluate stations…"), "evaluatestations"),
            (tr("Compare two plans…"), "compareplans"),
        ):
            entry = self._add_entry(text, partial(self._open, name), needs_packages=True)
            if name == "planstations":
                entry.setIcon(QIcon(ICON))
                self.toolbar.addAction(entry)
        self._add_entry(tr("Print layouts of this map"), self._make_layouts, needs_packages=True)
        self.menu.addSeparator()
        self._add_entry(tr("Load the sample town"), self._load_sample, needs_packages=True)
        self._add_entry(tr("Python packages…"), self._show_packages)
        self._add_entry(tr("Help"), self._show_help)

    def unload(self) -> None:
        if self.sample is not None:
            self.sample.cancel()
        if self.manual is not None:
            self.manual.deleteLater()
        if self.guard is not None:
            self.guard.close()
        if self.whatif is not None:
            self.whatif.unload()
        if self.menu is not None:
            self.iface.pluginMenu().removeAction(self.menu.menuAction())
            self.iface.mainWindow().removeToolBar(self.toolbar)
            for widget in (self.menu, self.toolbar):
                widget.setParent(None)
                widget.deleteLater()
        if self.provider is not None:
            stop_background_runs()
            QgsApplication.processingRegistry().removeProvider(self.provider)
        QCoreApplication.removeTranslator(self._translator)
        self.provider = self.guard = self.menu = self.toolbar = self.whatif = self.sample = None
        self.manual = None

    def _add_entry(
        self, text: str, act: Callable[[], None], *, needs_packages: bool = False
    ) -> Any:
        def chosen() -> None:
            if needs_packages and missing_package():
                self._warn(missing_package())
                self._show_packages()
            else:
                act()

        action = self.menu.addAction(text)
        action.triggered.connect(chosen)
        return action

    def _warn(self, text: str) -> None:
        self.iface.messageBar().pushMessage("Fire Cover", text, Qgis.MessageLevel.Warning)

    def _open(self, name: str) -> None:
        from qgis import processing, utils

        if not utils.isPluginLoaded("processing"):
            self._warn(tr("Turn on Processing under Plugins > Manage and Install Plugins."))
            return
        settings = plan_settings(QgsProject.instance(), own=name == "planstations")
        processing.execAlgorithmDialog(f"firecover:{name}", settings)

    def _make_layouts(self) -> None:
        from .processing.styles.canvas import DRAWN, shown_plan
        from .processing.styles.layouts import add_layouts

        project = QgsProject.instance()
        group = shown_plan(project)
        words: tuple[str, ...] = ()
        if group is not None and group.customProperty(DRAWN):
            words = self.whatif.dock.session.book.page.name, self.whatif.dock.verdict.text()
        try:
            made = add_layouts(project, *words)
        except InputError as error:
            self._warn(str(error))
            return
        text = tr("Project > Layouts has {n} more. For the atlas, press Preview Atlas.")
        self.iface.messageBar().pushInfo("Fire Cover", text.format(n=len(made)))
        self.iface.openLayoutDesigner(made[0])

    def _load_sample(self) -> None:
        from .ui.sample import SampleTown

        if self.sample is None or not self.sample.running:
            self.sample = SampleTown(self.iface, self.whatif.dock)

    def _show_packages(self) -> None:
        PackagesDialog(self.iface.mainWindow()).exec()

    def _show_help(self) -> None:
        self.manual = self.manual or Manual(self.iface.mainWindow())
        self.manual.show()
        self.manual.raise_()
