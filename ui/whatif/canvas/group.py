"""The dock's group in the layer tree. The user may delete any of it, so it holds no references."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer, QgsWkbTypes

from ....common.text import tr
from ....processing.layers.table import Table
from ....processing.styles.canvas import (
    DRAWN,
    Style,
    bring_forward,
    drop_if_empty,
    in_plans,
    is_result,
    marked_group,
    new_plan_group,
    set_expanded,
    show_a_plan,
)
from ....study.layers.output import Output, Shapes

_HIDDEN = "firecover/hidden_by_whatif"

_RESULT_FIELDS = ({"site_id", "workload"}, {"from_min", "to_min"}, {"first_id", "first_min"})
"""A layer with one of these pairs is an earlier output, even if it was added from its file."""


def own_layers(project: QgsProject) -> dict[str, Any]:
    found = ((layer.customProperty(DRAWN), layer) for layer in project.mapLayers().values())
    return {part: layer for part, layer in found if part}


class Group:
    """``titles`` names each part, from the top of the map down."""

    def __init__(self, project: QgsProject, titles: Mapping[str, str]) -> None:
        self._project, self._titles = project, titles
        self._looks: dict[str, object] = {}

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """These layers are drawn anew on opening, so they give no reason to save the project."""
        dirty = self._project.isDirty()
        yield
        self._project.setDirty(dirty)

    def has(self, part: str) -> bool:
        return part in own_layers(self._project)

    def fill(
        self, part: str, columns: Mapping[str, Any], shapes: Shapes, style: Style, look: object = ""
    ) -> bool:
        """Replace a part's features, and its style if ``look`` is new. True if its layer is new."""
        layer, table = own_layers(self._project).get(part), Table(Output(columns, shapes))
        new = layer is None
        if new and not len(table):
            return False
        with self._quietly():
            layer = self._made(part, table) if layer is None else layer
            if layer.crs() != table.crs:
                layer.setCrs(table.crs)
            layer.dataProvider().truncate()
            for batch in table.features():
                layer.dataProvider().addFeatures(batch)
            layer.updateExtents()
            if new or self._looks.get(part) != look:
                self._looks[part] = look
                style(layer)
            if new:
                self._insert(part, layer)
            layer.triggerRepaint()
        return new

    def empty(self, *parts: str) -> None:
        for part, layer in own_layers(self._project).items():
            if (part in parts or not parts) and layer.featureCount():
                layer.dataProvider().truncate()
                layer.triggerRepaint()

    def _made(self, part: str, table: Table) -> Any:
        options = QgsVectorLayer.LayerOptions()
        options.skipCrsValidation = True
        kind = QgsWkbTypes.displayString(table.wkb_type)
        layer = QgsVectorLayer(kind, self._titles[part], "memory", options)
        layer.dataProvider().addAttributes(list(table.fields))
        layer.updateFields()
        layer.setReadOnly(True)
        layer.setCustomProperty(DRAWN, part)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
        return layer

    def _insert(self, part: str, layer: Any) -> None:
        group = self._group()
        if group is None:
            group = new_plan_group(self._project, QgsLayerTreeGroup(tr("Station study")))
            group.setCustomProperty(DRAWN, True)
            bring_forward(group)
        above = list(self._titles)[: list(self._titles).index(part)]
        shown = (node.layer() for node in group.findLayers())
        place = sum(other is not None and other.customProperty(DRAWN) in above for other in shown)
        self._project.addMapLayer(layer, False)
        node = group.insertLayer(min(place, len(group.children())), layer)
        if len(group.children()) == 1:
            for around in (group, group.parent()):
                set_expanded(around, True)
        set_expanded(node, False)

    def _group(self) -> QgsLayerTreeGroup | None:
        return marked_group(self._project.layerTreeRoot(), DRAWN)

    def come_forward(self) -> None:
        with self._quietly():
            bring_forward(self._group())

    def show(self, part: str, visible: bool, *, legend: bool = False) -> None:
        layer = own_layers(self._project).get(part)
        node = None if layer is None else self._project.layerTreeRoot().findLayer(layer.id())
        if node is not None:
            with self._quietly():
                node.setItemVisibilityChecked(visible)
                node.setExpanded(visible and legend)

    def hide_results(self, also: Sequence[str]) -> None:
        """Untick earlier runs' outputs, and the layers in ``also``, until ``show_results``."""
        with self._quietly():
            for node in self._project.layerTreeRoot().findLayers():
                layer = node.layer()
                if (
                    layer is None
                    or in_plans(node)
                    or layer.customProperty(DRAWN)
                    or not layer.isSpatial()
                ):
                    continue
                fields = set(layer.fields().names() if isinstance(layer, QgsVectorLayer) else ())
                result = any(pair <= fields for pair in _RESULT_FIELDS)
                result |= is_result(node) or layer.id() in also
                if result and node.isVisible() and not layer.isEditable():
                    node.setCustomProperty(_HIDDEN, True)
                    node.setItemVisibilityChecked(False)

    def show_results(self) -> None:
        with self._quietly():
            for node in self._project.layerTreeRoot().findLayers():
                if node.customProperty(_HIDDEN):
                    node.removeCustomProperty(_HIDDEN)
                    node.setItemVisibilityChecked(True)

    def remove(self) -> None:
        """Any layer that the user has put in the group stays, and then so does the group."""
        self._looks.clear()
        self.show_results()
        with self._quietly():
            ids = [layer.id() for layer in own_layers(self._project).values()]
            if ids:
                self._project.removeMapLayers(ids)
            group = self._group()
            if group is not None:
                drop_if_empty(group)
            show_a_plan(self._project)
