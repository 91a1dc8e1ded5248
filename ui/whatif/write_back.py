"""Puts a scenario's stations into the user's layer, as unsaved edits, when the user asks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayerUtils, QgsWkbTypes

from ...common.text import tr
from ...processing.layers.crs import QgisCrs
from ...study.building import name_field
from .session import Session


def can_write_back(session: Session) -> bool:
    layer = session.layer("SITES") if session.engine is not None else None
    points = layer is not None and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    return bool(points and session.scenario.sites)


def write_back(session: Session) -> None:
    """Move, rename, add and delete features, as one step of QGIS's own undo."""
    engine, layer = session.engine, session.layer("SITES")
    if engine is None or engine.roster.layer is None:
        return
    if not (layer.isEditable() or layer.startEditing()):
        session.warn(tr("The stations layer cannot be edited. Export the scenario instead."))
        return
    named_by = name_field(engine.roster.layer, engine.settings.sites.id)
    column = layer.fields().lookupField(named_by or "")
    if column >= 0 and layer.fields().at(column).isNumeric():
        column = -1
    before = {site.key: site for site in engine.roster.sites}
    left = {edit.key: edit for edit in session.scenario.sites}
    layer.beginEditCommand(tr("Apply the scenario"))
    for site in session.sites:
        if site.key not in left or (site.feature is None and not site.open):
            continue
        edit = left.pop(site.key)
        point = QgsPointXY(
            *engine.frame.xy_to(
                np.array([site.xy]), QgisCrs(layer.crs(), layer.transformContext())
            )[0]
        )
        shape = QgsGeometry.fromPointXY(point).coerceToType(layer.wkbType())[0]
        if site.feature is None:
            named = {column: site.name} if column >= 0 else {}
            layer.addFeature(QgsVectorLayerUtils.createFeature(layer, shape, named))
        elif site.open:
            if site.xy != before[site.key].xy:
                layer.changeGeometry(site.feature, shape)
            if site.name != before[site.key].name and column >= 0:
                layer.changeAttributeValue(site.feature, column, site.name)
            elif edit.role is not None or edit.name is not None:  # the layer has no place for these
                left[site.key] = replace(edit, at=None)
        elif before[site.key].open:
            layer.deleteFeature(site.feature)
    layer.endEditCommand()
    layer.triggerRepaint()
    rest = replace(session.scenario, sites=tuple(left.values()))
    session.edit(tr("Apply to the stations layer"), rest)
    text = tr(
        "'{layer}' has this scenario's stations, which now count as today's. Save or discard its "
        "edits with QGIS's own buttons."
    )
    session.tell(text.format(layer=layer.name()))
