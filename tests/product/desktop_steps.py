"""A newcomer's first minutes, inside the real desktop."""

import processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer

from firecover.processing.sample import SAMPLE
from firecover.tests.support.desktop import group, menu_entries, press_run, wait_for


def steps(found):
    project, registry = QgsProject.instance(), QgsApplication.processingRegistry()
    menu_entries()["Load the sample town"].trigger()
    wait_for(lambda: group("Plan stations"))
    found["sample"] = group("Plan stations")

    inputs = {
        "DEMAND": project.mapLayersByName("Zones")[0],
        "NETWORK": project.mapLayersByName("Streets")[0],
        "SITES": project.mapLayersByName("Sites")[0],
    }
    dialog = processing.createAlgorithmDialog("firecover:planstations", {**inputs, "COUNT": 2})
    dialog.show()
    found["ran"] = press_run(dialog)
    found["toolbox"] = group("Plan stations (2)")
    stations = project.layerTreeRoot().findGroup("Plan stations (2)").children()[0].layer()
    found["stations"] = [stations.featureCount(), stations.labelsEnabled()]
    dialog.close()

    found["dialogs"] = {}
    for algorithm in registry.providerById("firecover").algorithms():
        dialogs = (
            processing.createAlgorithmDialog(algorithm.id()),
            BatchAlgorithmDialog(algorithm.create()),
        )
        found["dialogs"][algorithm.name()] = [bool(d.mainWidget()) for d in dialogs]

    batch = BatchAlgorithmDialog(registry.createAlgorithmById("firecover:focalpoints"))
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
    found["batch"] = [
        QgsVectorLayer(f"{folder}/{n}.gpkg").featureCount() for n in ("zones", "flood")
    ]

    utils.unloadPlugin("firecover")
    found["unloaded"] = [list(menu_entries()), registry.providerById("firecover") is None]
    utils.loadPlugin("firecover")
    utils.startPlugin("firecover")
    found["reloaded"] = len(registry.providerById("firecover").algorithms())
