"""Puts a run's layers on the map: named, styled, in order and in a group of their own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)

from ..compat import LOADS_INTO_GROUPS

Style = Callable[[Any], None]
"""Styles a layer. It is called on the main thread, once the layer is loaded."""

FOLDED = "firecover/folded"
"""A style sets this property of a layer whose legend should arrive folded up."""

_LONGEST_LEGEND = 12
_PLACE = "firecover/place"
_waiting: list[_Arrival] = []
"""QGIS does not keep the Python half of a post-processor alive."""


@dataclass(frozen=True)
class Look:
    style: Style | None = None
    title: str = ""
    visible: bool = True


def present(
    context: QgsProcessingContext, where: str, look: Look, *, label: str, group: str, place: int
) -> None:
    """Arrange for a layer's look, if QGIS is going to load it. Place 0 is the top."""
    if not context.willLoadLayerOnCompletion(where):
        return
    details = context.layerToLoadOnCompletionDetails(where)
    if look.title and details.name == label:  # any other name is one that a model has chosen
        details.name = look.title
    details.forceName = True
    if LOADS_INTO_GROUPS:
        details.groupName, details.layerSortKey = group, -place
    _waiting.append(_Arrival(look, details.project, group, place))
    details.setPostProcessor(_waiting[-1])


def load_results(context: QgsProcessingContext, feedback: Any) -> dict[str, Any]:
    """Load a finished run's layers as the toolbox would, and return them by destination."""
    loaded = {}
    for where, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(where, context)
        if layer is None:  # an output that the run had no use for
            continue
        details.setOutputLayerName(layer)
        loaded[where] = details.project.addMapLayer(context.takeResultLayer(layer.id()))
        if details.postProcessor() is not None:
            details.postProcessor().postProcessLayer(loaded[where], context, feedback)
    return loaded


def is_result(node: Any) -> bool:
    """Whether a run put this node in the layer tree."""
    return node.customProperty(_PLACE) is not None


def group_name(context: QgsProcessingContext, title: str) -> str:
    """A second run gets a group of its own, and the steps of a model share one."""
    project = context.project()
    title = context.expressionContext().variable("model_name") or title
    if project is None:
        return title
    return _unused(title, lambda name: project.layerTreeRoot().findGroup(name) is not None)


def _unused(title: str, taken: Callable[[str], bool]) -> str:
    name, number = title, 1
    while taken(name):
        number += 1
        name = f"{title} ({number})"
    return name


def _shows_legend(layer: Any) -> bool:
    """Long or repeated legends would push that of the times out of sight."""
    legend: list[Any] = getattr(layer.renderer(), "legendSymbolItems", list)()
    return not layer.customProperty(FOLDED, False) and len(legend) <= _LONGEST_LEGEND


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look, project: QgsProject | None, group: str, place: int) -> None:
        super().__init__()
        self._look, self._project, self._group, self._place = look, project, group, place

    def postProcessLayer(self, layer: Any, context: QgsProcessingContext, feedback: Any) -> None:
        if self._look.style is not None:
            self._look.style(layer)
            layer.triggerRepaint()
        root = self._project.layerTreeRoot() if self._project is not None else None
        node = root.findLayer(layer.id()) if root is not None else None
        if self._project is not None:  # layer pickers show names, but not groups
            others = {o.name() for o in self._project.mapLayers().values() if o.id() != layer.id()}
            layer.setName(_unused(layer.name(), others.__contains__))
        if node is not None:
            node.setItemVisibilityChecked(self._look.visible)
            self._move(root, node)
        if self in _waiting:
            _waiting.remove(self)

    def _move(self, root: QgsLayerTreeGroup, node: Any) -> None:
        group = root.findGroup(self._group)
        if group is None:
            group = root.insertGroup(0, self._group)
        placed = [(row, n.customProperty(_PLACE, -1)) for row, n in enumerate(group.children())]
        above = max((r + 1 for r, p in placed if 0 <= int(p) <= self._place), default=0)
        copy = node.clone()
        copy.setCustomProperty(_PLACE, self._place)
        group.insertChildNode(above, copy)
        earlier = node.parent()
        rerun = is_result(node) and len(earlier.children()) == 1 and earlier.parent() is not None
        earlier.removeChildNode(node)
        if rerun:  # into the same files, which has emptied the group of the run before
            earlier.parent().removeChildNode(earlier)
        expanded = self._look.visible and _shows_legend(copy.layer())
        for part, opened in ((copy, expanded), (group, True)):
            part.setExpanded(not opened)  # the panel follows only a change
            part.setExpanded(opened)
