"""Takes the manual's screenshots in the real desktop, following its tutorial.

scripts/python scripts/lib/screenshots.py
"""

import tempfile
import time
from pathlib import Path

from firecover.tests.support.data import ROOT
from firecover.tests.support.outside import Outside

IMAGES = ROOT / "docs" / "images"


def steps(found):
    import processing
    from PIL import Image
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget, QProgressBar, QToolBar
    from qgis.utils import iface

    from firecover.tests.support.desktop import group, menu_entries, press_run, the_dock, wait_for

    window, project = iface.mainWindow(), QgsProject.instance()

    def settle():
        end = time.monotonic() + 2
        wait_for(lambda: time.monotonic() > end)
        bars = [
            bar for d in window.findChildren(QDockWidget) for bar in d.findChildren(QProgressBar)
        ]
        wait_for(lambda: not any(bar.isVisible() for bar in bars))
        wait_for(lambda: not iface.mapCanvas().isDrawing())

    def shoot(widget, name):
        settle()
        path = IMAGES / f"{name}.png"
        widget.grab().save(str(path))
        Image.open(path).convert("RGB").save(path, optimize=True)

    def layer(name):
        return project.mapLayersByName(name)[0]

    window.setGeometry(0, 0, 1500, 920)
    for bar in (child for child in window.children() if isinstance(child, QToolBar)):
        bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "FireCoverToolbar"))
    docks = {dock.objectName(): dock for dock in window.findChildren(QDockWidget)}
    docks["Browser"].hide()

    menu_entries()["Load the sample town"].trigger()
    wait_for(lambda: group("Plan stations"))
    dock, streets = the_dock(), layer("Streets")
    window.resizeDocks([docks["Layers"], dock], [240, 400], Qt.Orientation.Horizontal)
    for button in (dock.setup.start, dock.questions.add, dock.questions.move_one):
        button.click()
        settle()
    iface.messageBar().clearWidgets()
    iface.mapCanvas().setExtent(layer("Zones").extent().scaled(1.05))
    iface.mapCanvas().refresh()
    shoot(window, "what-if")

    given = {"ADD": 1, "MOVE": 1, "NETWORK": streets, "OSM_FILE": ""}
    dialog = processing.createAlgorithmDialog("firecover:improvestations", given)
    dialog.resize(900, 800)
    dialog.show()
    shoot(dialog, "dialog")
    press_run(dialog)
    dialog.close()
    iface.messageBar().clearWidgets()
    for other in window.findChildren(QDockWidget):
        other.setVisible(other.objectName() == "Layers")
    window.resizeDocks([docks["Layers"]], [360], Qt.Orientation.Horizontal)
    shoot(window, "compare")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Outside(Path(folder)).link_checkout().desktop(Path(__file__).resolve())
