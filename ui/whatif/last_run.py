"""The layers and settings of the last run, as the dock's setup."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ...common.errors import InputError
from ...common.text import tr
from ...processing.layers.reading import file_of
from ...processing.layers.writing import split_destination
from ...processing.running.recent import LastRun
from .inputs import UNIT_FIELDS, CommonInputs, street_settings


def setup_from(
    run: LastRun, project: QgsProject
) -> tuple[dict[str, str], dict[str, Any], list[str]]:
    """Layer ids, settings and warnings. Layers that are only in files are added to the project."""
    common = CommonInputs.made()
    settings = {
        name: value
        for name, value in run.settings.items()
        if (definition := common.parameterDefinition(name)) is not None
        and definition.type() != "source"
        and not name.startswith(("MATRIX", "REPORT_TITLE"))
        and value not in ("", definition.defaultValue())
    }
    wanted = {
        name: run.inputs[name] for name in ("DEMAND", "NETWORK", "BUILDINGS") if name in run.inputs
    }
    notes, altered = [], "BARRIERS" in run.inputs or run.settings.get("DOWNLOAD")
    if "STREETS_USED" in run.outputs and (altered or "OSM_FILE" not in settings):
        wanted["NETWORK"] = (run.outputs["STREETS_USED"],) * 2
        settings = {name: settings[name] for name in settings.keys() - street_settings()}
    elif altered:
        notes.append(tr('That run did not keep its "Streets" output, so times may differ here.'))
    if "MATRIX" in run.inputs:
        notes.append(tr("A matrix has no times for a moved station, so it is not used here."))
    if run.partial:
        notes.append(tr("That run used selected features only. The dock uses whole layers."))
    if run.algorithm == "evaluatestations" and "SITES" in run.inputs:
        wanted["SITES"] = run.inputs["SITES"]
        settings["CLASS_FIELD"] = run.settings.get("ROAD_CLASS_FIELD") or None
    else:
        wanted["SITES"] = (run.outputs["STATIONS"],) * 2
        for name in ("SITE_ID", *UNIT_FIELDS):  # the output has fields of its own
            settings.pop(name, None)
        if "SITES" in run.inputs:
            wanted["CANDIDATES"] = run.inputs["SITES"]
            settings.update({"CANDIDATE_ID": run.settings.get("SITE_ID")})
    layers = {name: _layer(project, *where).id() for name, where in wanted.items()}
    return layers, {name: v for name, v in settings.items() if v is not None}, notes


def _layer(project: QgsProject, layer_id: str, source: str) -> Any:
    found = project.mapLayer(layer_id)
    if found is not None:
        return found
    path, part = split_destination(source)
    if path is not None and path.is_file():
        part = part and part.partition("|")[0]
        for layer in project.mapLayers().values():
            if isinstance(layer, QgsVectorLayer) and _is_from(layer, path, part):
                return layer
        uri = source if "|" in source or not part else f"{path}|layername={part}"
        layer = QgsVectorLayer(uri, part or path.stem, "ogr")
        if layer.isValid():
            project.addMapLayer(layer, False)
            project.layerTreeRoot().addLayer(layer).setItemVisibilityChecked(False)
            return layer
    raise InputError(
        tr("A layer of the last run is no longer there. Run it again, or choose the layers below.")
    )


def _is_from(layer: Any, path: Path, part: str | None) -> bool:
    file = file_of(layer)
    same_part = not part or f"layername={part}" in layer.source().split("|")
    return file is not None and file.resolve() == path.resolve() and same_part
