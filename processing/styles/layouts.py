"""A plan's maps as print layouts, and an atlas of its stations. They are the user's to edit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsLayoutObject,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)

from ...common.arrays import objects
from ...common.errors import InputError
from ...common.text import tr
from ...spatial.streets.names import main_names
from ...study.scenarios.book import unique
from ..compat import plain
from . import symbols
from .canvas import DRAWN, RESULT, shown_plan
from .sheet import Sheet

_PARTS = {
    "first": "FIRST_DUE",
    "second": "SECOND_DUE",
    "streets": "STREETS_USED",
    "gains": "CHANGES",
    "chance": "ASSIGNMENTS",
}
"""The outputs that the dock's layers stand for. The others have the same names."""
_MARKS = ("STATION_CHANGES", "STATIONS", "CLOSURES", "LINES", "AREAS", "UNREACHED")
_NAMES_IN_TOWN, _NAMES_IN_ATLAS = 12, 150
_MARGIN = """with_variable('one', bounds(@atlas_geometry),
with_variable('two', coalesce(geometry(get_feature({}, 'station', @atlas_pagename)), @one),
10 + 200 * max(0,
  max(x_max(@two) - x_max(@one), x_min(@one) - x_min(@two)) / bounds_width(@one),
  max(y_max(@two) - y_max(@one), y_min(@one) - y_min(@two)) / bounds_height(@one))))"""
"""The percentage around a first-due district that takes in the second-due one."""


def add_layouts(project: QgsProject, title: str = "", note: str = "") -> list[Any]:
    """Of the plan that is on the map. They draw copies of its layers, which stay as they are."""
    group = shown_plan(project)
    given = {} if group is None else _outputs(group)
    themes = {
        "COVERAGE": tr("Coverage and first due"),
        "CHANGES": tr("Who gains and who loses"),
        "ASSIGNMENTS": tr("Each zone"),
    }
    if group is None or not given.keys() & {*themes, "FIRST_DUE"}:
        raise InputError(tr("No plan is on the map. Show a study, or tick a run under Fire Cover."))
    title, root = title or group.name(), project.layerTreeRoot()
    copies = _Copies(
        project,
        unique(tr("For print: {title}").format(title=title), [g.name() for g in root.findGroups()]),
    )
    if "STATIONS" in given:
        given.pop("STATION_CHANGES", None)
    marks = [copies.of(given[name]) for name in _MARKS if name in given]
    borders = [copies.of(given["FIRST_DUE"])] if "FIRST_DUE" in given else []
    streets = given.get("STREETS_USED") or _any_network(project)
    named = [] if streets is None else [_named(copies.of(streets), _NAMES_IN_TOWN)]
    made, osm = [], streets is not None and "osm_id" in streets.fields().names()
    for name, theme in themes.items():
        if name in given:
            shading = copies.of(given[name])
            outlined = [_outlined(layer) for layer in borders]
            sheet = Sheet(
                project, f"{title}: {theme}", [*marks, *outlined, *named, shading], osm, note=note
            )
            sheet.show([shading, *marks], [*marks[1:], shading, *named])
            made.append(sheet.layout)
    if "FIRST_DUE" in given:
        named = [] if streets is None else [_named(copies.of(streets), _NAMES_IN_ATLAS)]
        made.append(_atlas(project, title, copies, given, [*marks[:1], *named], osm))
    return made


def _outputs(group: QgsLayerTreeGroup) -> dict[str, Any]:
    found = {}
    for layer in (node.layer() for node in group.findLayers()):
        if isinstance(layer, QgsVectorLayer) and layer.isSpatial() and layer.featureCount():
            part = str(layer.customProperty(DRAWN) or layer.customProperty(RESULT) or "")
            found[_PARTS.get(part, part.upper())] = layer
    return found


def _any_network(project: QgsProject) -> Any:
    layers = (each for each in project.mapLayers().values() if isinstance(each, QgsVectorLayer))
    return next(
        (each for each in layers if {"from_node", "name"} <= {*each.fields().names()}), None
    )


class _Copies:
    """In a group that is switched off."""

    def __init__(self, project: QgsProject, name: str) -> None:
        self._project, self._group = project, project.layerTreeRoot().addGroup(name)
        self._group.setItemVisibilityChecked(False)
        self._group.setExpanded(False)

    def of(self, layer: Any, name: str = "") -> Any:
        copy = layer.clone()
        for mark in (DRAWN, "skipMemoryLayersCheck"):
            copy.removeCustomProperty(mark)
        copy.setCustomProperty(RESULT, "PRINT")  # so it is kept with the study
        copy.setName(tr("{layer} (print)").format(layer=name or layer.name()))
        copy.setReadOnly(False)
        self._group.addLayer(self._project.addMapLayer(copy, False)).setExpanded(False)
        return copy


def _outlined(districts: Any) -> Any:
    renderer = districts.renderer()
    for place, category in enumerate(getattr(renderer, "categories", list)()):
        colour = category.symbol().color().name()
        renderer.updateCategorySymbol(place, symbols.district_symbol(colour, filled=False))
    districts.setLabelsEnabled(False)
    return districts


def _named(streets: Any, most: int) -> Any:
    rows = [
        (*plain([f["name"], f["road_class"]]), f.geometry().length()) for f in streets.getFeatures()
    ]
    names, classes = (objects(row[n] or "" for row in rows) for n in (0, 1))
    main = main_names(names, classes, np.array([row[2] for row in rows]), most)
    if main:
        listed = ", ".join(map(QgsExpression.quotedString, main))
        settings = symbols.minor_labels(f'if("name" IN ({listed}), "name", NULL)', 7.5, 4)
        settings.placement = QgsPalLayerSettings.Placement.Curved
        settings.lineSettings().setMergeLines(True)
        symbols.show_labels(streets, settings)
    return streets


def _atlas(
    project: QgsProject,
    title: str,
    copies: _Copies,
    given: dict[str, Any],
    above: Sequence[Any],
    osm: bool,
) -> Any:
    districts = []
    for name, label, colour in (
        ("FIRST_DUE", tr("First due"), "#b3d4ea"),
        ("SECOND_DUE", tr("Second due"), "#fbe3b8"),
    ):
        if name in given:
            districts.append(layer := copies.of(given[name], label))
            fill = QgsFillSymbol.createSimple({"color": colour, "outline_color": "#52606d"})
            rules = QgsRuleBasedRenderer.Rule(None)
            rules.appendChild(
                QgsRuleBasedRenderer.Rule(fill, 0, 0, '"station" = @atlas_pagename', label)
            )
            layer.setRenderer(QgsRuleBasedRenderer(rules))
            layer.setLabelsEnabled(False)
    name = tr("{title}: Atlas of the stations").format(title=title)
    sheet = Sheet(project, name, [*above, *districts], osm, heading='[% "station" %]')
    sheet.show(districts[:1], districts)
    atlas = sheet.layout.atlas()
    atlas.setCoverageLayer(districts[0])
    atlas.setPageNameExpression('"station"')
    atlas.setEnabled(True)
    sheet.map.setAtlasDriven(True)
    sheet.map.setAtlasScalingMode(sheet.map.AtlasScalingMode.Auto)
    margin = QgsProperty.fromExpression(
        _MARGIN.format(QgsExpression.quotedString(districts[-1].id()))
    )
    sheet.map.dataDefinedProperties().setProperty(
        QgsLayoutObject.DataDefinedProperty.MapAtlasMargin, margin
    )
    return sheet.layout
