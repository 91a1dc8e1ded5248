"""Loads the sample town, and plans its stations in the background."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

from ..common.text import tr
from ..processing.sample import MAP_LAYERS, SAMPLE, add_sample_layers, sample_plan
from ..processing.styles.canvas import load_results


class SampleTown:
    def __init__(self, iface: Any, dock: Any) -> None:
        self._iface, self._project = iface, QgsProject.instance()
        self._context, self._feedback = QgsProcessingContext(), QgsProcessingFeedback()
        self._context.setProject(self._project)
        # A copy, so that edits stay out of the plugin's folder and a saved project keeps its data.
        home = Path(QgsApplication.qgisSettingsDirPath()) / "firecover" / "samples"
        home.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="emberford-", dir=home))
        shutil.copytree(SAMPLE, folder, dirs_exist_ok=True)

        first_layers = not self._project.mapLayers()
        layers = add_sample_layers(self._project, folder)
        records = QgsVectorLayer(str(folder / "incidents.csv"), tr("Dispatch export"), "ogr")
        town = self._project.layerTreeRoot().findLayer(layers["zones"].id()).parent()
        town.addLayer(self._project.addMapLayer(records, False))
        if first_layers:
            self._project.setCrs(layers["zones"].crs())
        canvas = iface.mapCanvas()
        extent = canvas.mapSettings().layerExtentToOutputExtent(
            layers["zones"], layers["zones"].extent()
        )
        canvas.setExtent(extent.scaled(1.08))
        canvas.refresh()
        if not dock.session.running:
            dock.setUserVisible(True)
            dock.setup.offer(
                {"DEMAND": layers["zones"], "SITES": layers["stations"]},
                sample_plan(folder)["OSM_FILE"],
            )

        parameters = {**sample_plan(folder), "DEMAND": layers["zones"], "SITES": layers["sites"]}
        for name in MAP_LAYERS:
            where = str(folder / f"plan_{name.lower()}.gpkg")
            parameters[name] = QgsProcessingOutputLayerDefinition(where, self._project)
        algorithm = QgsApplication.processingRegistry().algorithmById("firecover:planstations")
        self.task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self._feedback)
        self.running = True
        self.task.executed.connect(self._show)
        self._project.layersWillBeRemoved.connect(self.cancel)
        QgsApplication.taskManager().addTask(self.task)
        bar = iface.messageBar()
        self._notice = bar.createMessage(
            "Fire Cover", tr("Planning stations for Emberford, a fictional town…")
        )
        bar.pushWidget(self._notice, Qgis.MessageLevel.Info)

    def cancel(self) -> None:
        """Stop, and wait, since the task reads layers and a context that are about to go."""
        if self.running:
            self.task.cancel()
            self.task.waitForFinished()

    def _show(self, succeeded: bool, values: dict[str, Any]) -> None:
        self.running = False
        self._project.layersWillBeRemoved.disconnect(self.cancel)
        if self._notice in self._iface.messageBar().items():
            self._iface.messageBar().popWidget(self._notice)
        if succeeded and not self._feedback.isCanceled():
            load_results(self._context, self._feedback)
            text = tr(
                "The best {n} sites for Emberford. Press Show today to start from its own."
            ).format(n=values["STATION_COUNT"])
            self._say(text, Qgis.MessageLevel.Success)
        elif not self._feedback.isCanceled():
            self._say(
                self._feedback.textLog().strip().rpartition("\n")[2], Qgis.MessageLevel.Critical
            )

    def _say(self, text: str, level: Any) -> None:
        self._iface.messageBar().pushMessage("Fire Cover", text, level, 8)
