"""Inside the real desktop: each thing that a run needs is taken away while it goes on."""

import gc
import os
import time
from pathlib import Path

import processing
from qgis import utils
from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase as Dialog
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QTimer
from qgis.PyQt.QtWidgets import QApplication, QTextEdit

from firecover.processing.running import lifetime
from firecover.processing.sample import SAMPLE
from firecover.tests.support.desktop import group, press_run, wait_for
from firecover.tests.support.qgis import make_layer, rows, run

CHAIN = "Zones and OSM to a plan"


def settle():
    wait_for(lambda: not QgsApplication.taskManager().countActiveTasks())
    for _ in range(2):
        QApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()


def add_zones():
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(SAMPLE / "zones.geojson"), "z"))


def close_at(stage, algorithm, settings):
    """As the menu does it, with nothing holding the dialog afterwards."""

    def act():
        (dialog,) = (
            w for w in QApplication.topLevelWidgets() if isinstance(w, Dialog) and w.isVisible()
        )
        Dialog.runButton(dialog).click()
        try:
            wait_for(
                lambda: stage in log_of(dialog)
                or not QgsApplication.taskManager().countActiveTasks()
            )
            assert stage in log_of(dialog), log_of(dialog)
        finally:
            dialog.reject()

    QTimer.singleShot(0, act)
    processing.execAlgorithmDialog(f"firecover:{algorithm}", settings)
    running = QgsApplication.taskManager().countActiveTasks()
    gc.collect()
    settle()
    return running


def run_again(path):
    """Into a file whose layer is on the map, and then while that is being edited."""
    project, seen = QgsProject.instance(), []
    zones = project.addMapLayer(make_layer([(900 * n, 0) for n in range(8)]))
    for count in (2, 5, 3):
        where = QgsProcessingOutputLayerDefinition(str(path), project)
        settings = {"DEMAND": zones, "COUNT": count, "STATIONS": where}
        dialog = processing.createAlgorithmDialog("firecover:minimizetraveltime", settings)
        dialog.show()
        press_run(dialog)
        settle()
        shown = [layer for layer in project.mapLayers().values() if str(path) in layer.source()]
        seen.append(sorted({n for s in shown for n in (s.featureCount(), len(rows(s)))}))
        if count == 5:
            shown[0].startEditing()
        refused = "which you are editing" in log_of(dialog)
        dialog.close()
    shown[0].rollBack()
    return [*seen, refused]


def long_run(path, *, from_file=False):
    """A dialog whose run would search for a minute."""
    import numpy as np

    points = np.random.default_rng(0).uniform(0, 9000, (700, 2)).tolist()
    zones = QgsProject.instance().addMapLayer(make_layer(points))
    if from_file:
        zones = run("focalpoints", DEMAND=zones, OUTPUT=path.with_name("z.gpkg"), opened=False)[
            "OUTPUT"
        ]
    settings = {"DEMAND": zones, "COUNT": 40, "MAX_SECONDS": 60, "STATIONS": str(path)}
    dialog = processing.createAlgorithmDialog("firecover:minimizeworsttime", settings)
    dialog.show()
    Dialog.runButton(dialog).click()
    wait_for(lambda: "Choosing stations" in log_of(dialog))
    return dialog, zones


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def steps(found):
    project, osm = QgsProject.instance(), str(SAMPLE / "streets.osm")
    path = Path(QgsApplication.qgisSettingsDirPath()) / "stations.geojson"
    path.write_text("earlier")

    settings = {"DEMAND": add_zones(), "OSM_FILE": osm, "COUNT": 4}
    found["dialog"] = [
        close_at("Reading OpenStreetMap", "planstations", settings),
        len(group("Plan stations")),
    ]
    found["chain"] = [
        close_at("starting", CHAIN, {"zones": add_zones(), "osm": osm}),
        len(group(CHAIN)),
    ]

    dialog, zones = long_run(path)
    project.removeMapLayer(add_zones())
    time.sleep(0.2)
    found["other layer"] = len(lifetime._running)
    project.removeMapLayer(zones)
    settle()
    found["layer"] = log_of(dialog)
    dialog.close()

    found["again"] = [run_again(path.with_name(f"s.{e}")) for e in ("gpkg", "shp", "sqlite")]

    dialog, _ = long_run(path, from_file=True)
    utils.iface.newProject(False)
    settle()
    found["project"] = log_of(dialog)
    dialog.close()
    settle()

    dialog, _ = long_run(path)
    chain = processing.createAlgorithmDialog(
        f"firecover:{CHAIN}", {"zones": add_zones(), "osm": osm}
    )
    chain.show()
    Dialog.runButton(chain).click()
    del dialog, chain
    utils.unloadPlugin("firecover")
    settle()
    found["plugin"] = [
        w for w in QApplication.topLevelWidgets() if isinstance(w, Dialog) and w.isVisible()
    ] == []
    utils.loadPlugin("firecover")
    utils.startPlugin("firecover")

    found["kept"] = long_run(path) and os.fspath(path)
    return "quit"
