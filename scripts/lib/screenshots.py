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
    from qgis.PyQt.QtCore import QPoint, Qt
    from qgis.PyQt.QtTest import QTest
    from qgis.PyQt.QtWidgets import QDockWidget, QProgressBar, QToolBar, QTreeView
    from qgis.utils import iface

    from firecover.processing.running.recent import plan_settings
    from firecover.tests.support.desktop import group, menu_entries, press_run, wait_for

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

    window.setGeometry(0, 0, 1500, 860)
    for bar in (child for child in window.children() if isinstance(child, QToolBar)):
        bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "FireCoverToolbar"))
    docks = {dock.objectName(): dock for dock in window.findChildren(QDockWidget)}
    docks["Browser"].hide()
    docks["ProcessingToolbox"].show()
    tree = docks["ProcessingToolbox"].findChild(QTreeView)
    rows = (tree.model().index(row, 0) for row in range(tree.model().rowCount()))
    ours = next(index for index in rows if index.data() == "Fire Cover")
    for index in (ours, tree.model().index(0, 0, ours), tree.model().index(3, 0, ours)):
        tree.expand(index)
    window.resizeDocks([docks["Layers"], docks["ProcessingToolbox"]], [240, 290], 1)

    menu_entries()["Load the sample town"].trigger()
    wait_for(lambda: group("Plan stations"))
    iface.messageBar().clearWidgets()
    iface.mapCanvas().setExtent(layer("Zones").extent().scaled(1.05))
    shoot(window, "plan")

    what_if = menu_entries()["What if"]
    what_if.trigger()
    docks["ProcessingToolbox"].hide()
    dock = next(d for d in window.findChildren(QDockWidget) if hasattr(d, "setup"))
    dock.setup.last_run.click()
    wait_for(lambda: group("What if"))
    project.layerTreeRoot().findGroup("Plan stations").setExpanded(False)
    settle()
    canvas, station = iface.mapCanvas(), next(layer("Today's stations").getFeatures())
    at = canvas.getCoordinateTransform().transform(station.geometry().asPoint())
    start, left = QPoint(round(at.x()), round(at.y())), Qt.MouseButton.LeftButton
    QTest.mousePress(canvas.viewport(), left, pos=start)
    QTest.mouseMove(canvas.viewport(), start + QPoint(90, -90), 50)
    QTest.qWait(300)
    QTest.mouseRelease(canvas.viewport(), left, pos=start + QPoint(90, -90))
    shoot(window, "what-if")
    dock.setup.stop.click()
    dock.hide()

    town = {
        "DEMAND": layer("Zones"),
        "WEIGHT": "people",
        "NETWORK": layer("Streets"),
        "SITE_ID": "name",
    }
    settings = {**plan_settings(project), "GOAL": 6, "COUNT": 4}
    dialog = processing.createAlgorithmDialog("firecover:planstations", settings)
    dialog.resize(900, 800)
    dialog.show()
    shoot(dialog, "dialog")
    press_run(dialog)
    dialog.close()

    settings = {**town, "SITES": layer("Today's stations"), "PROPOSED": layer("Stations (2)")}
    dialog = processing.createAlgorithmDialog("firecover:compareplans", settings)
    dialog.show()
    press_run(dialog)
    dialog.close()
    for name in ("Plan stations", "Plan stations (2)"):
        project.layerTreeRoot().findGroup(name).setItemVisibilityChecked(False)
        project.layerTreeRoot().findGroup(name).setExpanded(False)
    iface.messageBar().clearWidgets()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.resizeDocks([docks["Layers"]], [360], 1)
    shoot(window, "compare")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Outside(Path(folder)).link_checkout().desktop(Path(__file__).resolve())
