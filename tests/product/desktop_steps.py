"""A newcomer's first minutes, inside the real desktop."""

import processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QTextEdit

from firecover.processing.running.recent import plan_settings
from firecover.processing.sample import SAMPLE
from firecover.tests.support.desktop import group, menu_entries, press_run, wait_for
from firecover.tests.support.qgis import make_layer


def steps(found):
    project, registry = QgsProject.instance(), QgsApplication.processingRegistry()
    menu_entries()["Load the sample town"].trigger()
    wait_for(lambda: group("Plan stations"))
    found["sample"] = group("Plan stations")

    results = project.layerTreeRoot().findGroup("Plan stations").findLayers()
    found["saved"] = {node.layer().providerType() for node in results} == {"ogr"}
    found["legends"] = [node.name() for node in results if node.isExpanded()]

    settings = {**plan_settings(project), "COUNT": 2}
    dialog = processing.createAlgorithmDialog("firecover:planstations", settings)
    dialog.show()
    offered = dialog.createProcessingParameters()
    found["offered"] = [offered[name] for name in ("WEIGHT", "SITE_ROLE")]
    found["ran"] = press_run(dialog)
    found["toolbox"] = group("Plan stations (2)")
    stations = project.layerTreeRoot().findGroup("Plan stations (2)").children()[0].layer()
    found["stations"] = [stations.featureCount(), stations.labelsEnabled()]
    dialog.close()

    chain = "Zones and OSM to a plan"
    inputs = {"zones": project.mapLayersByName("Zones")[0], "osm": str(SAMPLE / "streets.osm")}
    dialog = processing.createAlgorithmDialog(f"firecover:{chain}", inputs)
    dialog.show()
    press_run(dialog)
    found["chain"] = [name for name, _ in group(chain)]
    dialog.close()

    lines = make_layer(
        [f"LINESTRING (0 {n}, 9 {n})" for n in range(5)],
        "city",
        SpeedLimit=[25] * 5,
        ONE_WAY=["FT"] * 5,
    )
    plain = make_layer(["LINESTRING (0 0, 9 0)"], "bare", SpeedLimit=["unknown"])
    project.addMapLayers([lines, plain])
    found["proposed"] = []
    for name, layer in (("planstations", "NETWORK"), ("networkfromlines", "INPUT")):
        dialog = processing.createAlgorithmDialog(f"firecover:{name}")
        dialog.show()
        for chosen in (lines, plain):
            picker = dialog.mainWidget().wrappers[layer].wrappedWidget().findChild(QComboBox)
            picker.setCurrentIndex(picker.findText(chosen.name(), Qt.MatchFlag.MatchStartsWith))
            picker.activated.emit(picker.currentIndex())
            wrappers = dialog.mainWidget().wrappers
            asked = ("SPEED_FIELD", "DIRECTION_FIELD", "SPEED_UNIT", "DEFAULT_SPEED")
            found["proposed"].append([wrappers[key].parameterValue() or "" for key in asked])
        dialog.close()

    found["dialogs"] = {}
    for algorithm in registry.providerById("firecover").algorithms():
        dialogs = (
            processing.createAlgorithmDialog(algorithm.id()),
            BatchAlgorithmDialog(algorithm.create()),
        )
        found["dialogs"][algorithm.name()] = [bool(d.mainWidget()) for d in dialogs]

    batch = BatchAlgorithmDialog(registry.createAlgorithmById("firecover:focalpoints"))
    batch.show()
    panel, folder = batch.mainWidget(), QgsApplication.qgisSettingsDirPath()
    panel.addRow(1)
    for row, name in enumerate(("zones", "flood")):
        values = {"DEMAND": str(SAMPLE / f"{name}.geojson")}
        panel.wrappers[row][0].setParameterValue(
            values["DEMAND"], processing.tools.dataobjects.createContext()
        )
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            f"{folder}/{name}.gpkg"
        )
    batch.runAlgorithm()
    wait_for(
        lambda: "Batch execution completed" in batch.findChild(QTextEdit, "txtLog").toPlainText()
    )
    found["batch"] = [
        QgsVectorLayer(f"{folder}/{n}.gpkg").featureCount() for n in ("zones", "flood")
    ]

    utils.unloadPlugin("firecover")
    found["unloaded"] = [list(menu_entries()), registry.providerById("firecover") is None]
    utils.loadPlugin("firecover")
    utils.startPlugin("firecover")
    found["reloaded"] = len(registry.providerById("firecover").algorithms())
