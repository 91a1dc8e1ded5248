"""Takes a study's inputs from its GeoPackage, where the project has them no longer or not yet."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ...common.errors import InputError
from ...common.text import tr
from ...processing.dialogs.streets import osm_file_of
from ...study.scenarios.package import Stored, read_stored
from ...study.scenarios.saved import Saved, Setup
from .inputs import street_settings


def opened(project: QgsProject, path: Path) -> Saved:
    """The study in a file. Its inputs are added to the project."""
    stored = read_stored(path)
    if stored is None:
        text = tr("'{path}' holds no study. Choose a file that Save study has written.")
        raise InputError(text.format(path=path))
    bare = replace(stored.saved.setup, layers=dict.fromkeys(stored.saved.setup.layers, ""))
    return replace(stored.saved, setup=_with_stored(project, bare, path, stored))


def completed(project: QgsProject, found: Saved, path: Path) -> tuple[Saved, str]:
    """A project's own record of its study, made whole from the file, with a note for the user."""
    if not path.is_file():
        text = tr("The study's file {path} is missing. Saving the project makes it anew.")
        return found, text.format(path=path) * found.running
    stored = read_stored(path)
    if stored is None or not found.running:
        return found, ""
    found = replace(found, setup=_with_stored(project, found.setup, path, stored))
    if stored.saved.stamp == found.stamp:
        return found, ""
    current = found.book.current
    for page in stored.saved.book.pages:
        found.book.show(page.scenario, page.name)
    found.book.current = current
    note = tr("The study's file has been saved from elsewhere. Its scenarios were added to these.")
    return replace(found, stamp=stored.saved.stamp), note


def _with_stored(project: QgsProject, setup: Setup, path: Path, stored: Stored) -> Setup:
    """The user's own layers stay in use, but nothing is built from a file a second time."""
    layers, settings, tables = dict(setup.layers), dict(setup.settings), stored.saved.setup.layers
    lost = {name for name, layer in layers.items() if not _is_usable(project.mapLayer(layer))}
    if settings.get("OSM_FILE") or osm_file_of(project.mapLayer(layers.get("NETWORK", ""))):
        lost |= {"NETWORK", *{"BUILDINGS"}.difference(layers)}
    for name in lost:
        if name in tables:
            layers[name] = _added(project, path, tables[name]).id()
        elif name in ("RECORDS", "BUILDINGS"):
            layers.pop(name, None)
    if "NETWORK" in lost and "NETWORK" in tables:
        settings = {name: settings[name] for name in settings.keys() - street_settings()}
    if stored.calibrated and (
        settings.get("CALIBRATION") or "RECORDS" in setup.layers or not any(setup.layers.values())
    ):
        settings["CALIBRATION"] = str(path)
    return replace(setup, layers=layers, settings=settings)


def _is_usable(layer: Any) -> bool:
    return (
        layer is not None
        and layer.isValid()
        and (layer.providerType() != "memory" or layer.featureCount() > 0)
    )


def _added(project: QgsProject, path: Path, table: str) -> Any:
    source = f"{path}|layername={table}"
    for layer in project.mapLayers().values():
        if layer.source() == source and layer.isValid():
            return layer
    layer = QgsVectorLayer(source, f"{path.stem}: {table}", "ogr")
    root, title = project.layerTreeRoot(), tr("The study's inputs")
    group = root.findGroup(title)
    node = (root.addGroup(title) if group is None else group).addLayer(
        project.addMapLayer(layer, False)
    )
    node.setItemVisibilityChecked(False)
    node.setExpanded(False)
    return layer
