"""Puts a scenario's stations into the user's layer, as unsaved edits, when the user asks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayerUtils, QgsWkbTypes

from ...common.text import tr
from ...processing.layers.crs import QgisCrs
from ...solvers.evaluation.fleet import crews, parse_units
from ...study.building import name_field
from ...study.evaluation.deployment import Staffing
from ...study.scenarios.scenario import Site, SiteEdit
from ...study.scenarios.units import units_text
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
    staffing = engine.roster.staffing
    housed = {
        site.key: engine.roster.one_engine if site.feature is None else before[site.key].units
        for site in session.sites
    }
    # Half of a move would lose a unit, so all changes to units are written, or none.
    changed = [site for site in session.sites if site.open and site.units != housed[site.key]]
    held = all(_unit_cells(layer, staffing, site) for site in changed)
    layer.beginEditCommand(tr("Apply the scenario"))
    for site in session.sites:
        if site.key not in left or (site.feature is None and not site.open):
            continue
        if not (held or site.open or left[site.key].units is None):
            continue
        edit = left.pop(site.key)
        point = QgsPointXY(
            *engine.frame.xy_to(
                np.array([site.xy]), QgisCrs(layer.crs(), layer.transformContext())
            )[0]
        )
        shape = QgsGeometry.fromPointXY(point).coerceToType(layer.wkbType())[0]
        stays = not held and site in changed
        cells, units = ({}, edit.units) if stays else (_unit_cells(layer, staffing, site), None)
        if site.feature is None:
            named = {column: site.name} if column >= 0 else {}
            if units and not named:  # nothing would tell which station they are for
                left[site.key] = edit
                continue
            layer.addFeature(QgsVectorLayerUtils.createFeature(layer, shape, named | cells))
            if units:
                left[site.key] = SiteEdit(f"station:{site.name}", units=units)
        elif site.open:
            if site.xy != before[site.key].xy:
                layer.changeGeometry(site.feature, shape)
            if cells and site in changed:
                layer.changeAttributeValues(site.feature, cells)
            if site.name != before[site.key].name and column >= 0:
                layer.changeAttributeValue(site.feature, column, site.name)
                if units:
                    left[site.key] = SiteEdit(f"station:{site.name}", units=units)
            elif edit.role is not None or edit.name is not None or units:
                # The layer has no place for these.
                left[site.key] = replace(edit, at=None, units=units)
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
    if rest.changes_units:
        text += " " + tr(
            "The changes to units stay in the scenario, since no field can hold them. Add a long "
            'text field, and choose it as "Their units".'
        )
    session.tell(text.format(layer=layer.name()))


def _unit_cells(layer: Any, staffing: Staffing, site: Site) -> dict[int, Any]:
    """The values that give a station's units, by their columns. Empty if no field can."""
    fields, on_duty = layer.fields(), sum(unit.crew or 0 for unit in site.units)
    units, crew = (
        fields.lookupField(n) if n else -1 for n in (staffing.units_field, staffing.crew_field)
    )
    text = str(len(site.units)) if units >= 0 else "1"
    if units >= 0 and not fields.at(units).isNumeric():
        text = units_text(site.units)
        if 0 < fields.at(units).length() < len(text):
            return {}
    read = parse_units(text)
    staffed = zip(read, crews(read, on_duty if crew >= 0 else None, staffing.crew))
    if tuple(replace(unit, crew=n) for unit, n in staffed) != site.units:
        return {}
    cells = {units: int(text) if text.isdigit() else text, crew: on_duty}
    return {column: value for column, value in cells.items() if column >= 0}
