"""What a user does in the QGIS desktop. For scripts that run inside it."""

import time

from qgis.core import QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtWidgets import QApplication, QMenu
from qgis.utils import iface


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
    return [] if found is None else [[n.name(), n.isVisible()] for n in found.children()]


def press_run(dialog):
    base = QgsProcessingAlgorithmDialogBase
    finished = []
    dialog.algorithmFinished.connect(lambda ok, _: finished.append(ok))
    base.runButton(dialog).click()
    wait_for(lambda: finished)
    return finished[0]
