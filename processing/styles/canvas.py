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

from ...common.text import tr
from ..compat import LOADS_INTO_GROUPS

Style = Callable[[Any], None]
"""Styles a layer. It is called on the main thread, once the layer is loaded."""

FOLDED = "firecover/folded"
"""A style sets this property of a layer whose legend should arrive folded up."""

_LONGEST_LEGEND = 12
RESULT = "firecover/result"
"""A property of every layer that a run has put on the map: the name of its output."""
DRAWN = "firecover/whatif"
"""Of the layers and the group that the dock draws."""
_PLACE, _PLANS, _SHADINGS = "firecover/place", "firecover/plans", "firecover/shadings"
_waiting: list[_Arrival] = []
"""QGIS does not keep the Python half of a post-processor alive."""


@dataclass(frozen=True)
class Look:
    style: Style | None = None
    title: str = ""
    visible: bool = True
    shading: bool = False
    """Whether it colours the whole ground. Of a run's shadings only one shows at a time."""


@dataclass(frozen=True)
class Slot:
    """Where a layer goes in the tree."""

    group: str
    place: int
    """0 is the top."""
    plan: bool
    """Whether its run maps a plan. Of those only one shows at a time."""
    output: str


def present(context: QgsProcessingContext, where: str, look: Look, label: str, slot: Slot) -> None:
    """Arrange for a layer's look, if QGIS is going to load it."""
    if not context.willLoadLayerOnCompletion(where):
        return
    details = context.layerToLoadOnCompletionDetails(where)
    if look.title and details.name == label:  # any other name is one that a model has chosen
        details.name = look.title
    details.forceName = True
    if LOADS_INTO_GROUPS:
        details.groupName, details.layerSortKey = slot.group, -slot.place
    _waiting.append(_Arrival(look, details.project, slot))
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


def new_plan_group(project: QgsProject, group: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
    """Put a group among those of the plans' maps, of which one shows at a time."""
    root = project.layerTreeRoot()
    plans = marked_group(root, _PLANS)
    if plans is None:
        plans = root.insertGroup(0, "Fire Cover")
        plans.setCustomProperty(_PLANS, True)
        plans.setIsMutuallyExclusive(True)
    for other in plans.findGroups():
        set_expanded(other, False)
    group.setItemVisibilityChecked(False)
    plans.insertChildNode(0, group)
    return group


def in_plans(node: Any) -> bool:
    return node is not None and bool(node.customProperty(_PLANS) or in_plans(node.parent()))


def shown_plan(project: QgsProject) -> QgsLayerTreeGroup | None:
    plans = marked_group(project.layerTreeRoot(), _PLANS)
    return next((g for g in ([] if plans is None else plans.findGroups()) if g.isVisible()), None)


def show_a_plan(project: QgsProject) -> None:
    """The latest, if none shows."""
    plans = marked_group(project.layerTreeRoot(), _PLANS)
    groups = [] if plans is None else plans.findGroups()
    if groups and not any(group.itemVisibilityChecked() for group in groups):
        groups[0].setItemVisibilityChecked(True)


def marked_group(within: QgsLayerTreeGroup, mark: str) -> QgsLayerTreeGroup | None:
    for group in within.findGroups():
        found = group if group.customProperty(mark) else marked_group(group, mark)
        if found is not None:
            return found
    return None


def bring_forward(node: Any) -> None:
    """Tick it and the groups around it, which unticks its rivals."""
    while node is not None:
        if not node.itemVisibilityChecked():
            node.setItemVisibilityChecked(True)
        node = node.parent()


def drop_if_empty(group: Any) -> None:
    while group.parent() is not None and not group.children():
        parent = group.parent()
        parent.removeChildNode(group)
        group = parent


def set_expanded(node: Any, expanded: bool) -> None:
    node.setExpanded(not expanded)  # the panel follows only a change
    node.setExpanded(expanded)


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
    def __init__(self, look: Look, project: QgsProject | None, slot: Slot) -> None:
        super().__init__()
        self._look, self._project, self._slot = look, project, slot

    def postProcessLayer(self, layer: Any, context: QgsProcessingContext, feedback: Any) -> None:
        layer.setCustomProperty(RESULT, self._slot.output)
        if self._look.style is not None:
            self._look.style(layer)
            layer.triggerRepaint()
        project = self._project
        if project is not None:  # layer pickers show names, but not groups
            others = {o.name() for o in project.mapLayers().values() if o.id() != layer.id()}
            layer.setName(_unused(layer.name(), others.__contains__))
            if project.layerTreeRoot().findLayer(layer.id()) is not None:
                self._move(project, layer)
        if self in _waiting:
            _waiting.remove(self)

    def _move(self, project: QgsProject, layer: Any) -> None:
        look, place, group = self._look, self._slot.place, self._group(project)
        node = project.layerTreeRoot().findLayer(layer.id())
        within = _shadings(group) if look.shading else group
        placed = [(row, n.customProperty(_PLACE, -1)) for row, n in enumerate(within.children())]
        above = max((r + 1 for r, p in placed if 0 <= int(p) <= place), default=0)
        copy, earlier, rerun = node.clone(), node.parent(), is_result(node)
        copy.setCustomProperty(_PLACE, place)
        copy.setItemVisibilityChecked(False)
        within.insertChildNode(above, copy)
        earlier.removeChildNode(node)
        if rerun:  # into the same files, which empties the group of the run before
            drop_if_empty(earlier)
        if look.visible:
            bring_forward(copy)
        set_expanded(copy, look.visible and _shows_legend(layer))
        for around in (within, group, group.parent()):
            set_expanded(around, True)

    def _group(self, project: QgsProject) -> QgsLayerTreeGroup:
        root, name = project.layerTreeRoot(), self._slot.group
        group = root.findGroup(name)
        if not self._slot.plan:
            return root.insertGroup(0, name) if group is None else group
        if in_plans(group):
            return group
        inner = new_plan_group(project, QgsLayerTreeGroup(name) if group is None else group.clone())
        if group is not None:  # newer releases have made it, wherever the user had clicked
            group.parent().removeChildNode(group)
        return inner


def _shadings(group: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
    found = marked_group(group, _SHADINGS)
    if found is None:
        found = group.addGroup(tr("Shading: one at a time"))
        found.setCustomProperty(_SHADINGS, True)
        found.setIsMutuallyExclusive(True)
    return found
