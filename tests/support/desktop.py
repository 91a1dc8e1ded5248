"""What a user does in the QGIS desktop. For scripts that run inside it."""

import time

from qgis.core import QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtWidgets import QApplication, QMenu
from qgis.utils import iface, plugins


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        QApplication.processEvents()
        time.sleep(0.01)


def menu_entries():
    menus = [a.menu() for a in iface.pluginMenu().actions() if a.text() == "Fire Cover"]
    return {
        a.text(): a for menu in menus if isinstance(menu, QMenu) for a in menu.actions() if a.text()
    }


def group(title):
    """The name and visibility of each layer in a group, top first."""
    found = QgsProject.instance().layerTreeRoot().findGroup(title)
    return [] if found is None else [[n.name(), n.isVisible()] for n in found.findLayers()]


def the_dock():
    return plugins["firecover"].whatif.dock


def settled_dock():
    """The dock, once it and the map have nothing left to do."""
    dock = the_dock()
    workers = (
        dock.session.preparing,
        dock.session.live,
        dock.advisor.searching,
        dock.advisor.exporting,
    )
    for _ in range(2):
        QApplication.processEvents()
        wait_for(lambda: not any(w.busy for w in workers) and not iface.mapCanvas().isDrawing())
    return dock


def press_run(dialog):
    base = QgsProcessingAlgorithmDialogBase
    finished = []
    dialog.algorithmFinished.connect(lambda ok, _: finished.append(ok))
    base.runButton(dialog).click()
    wait_for(lambda: finished)
    return finished[0]
