"""Processing's own dialog, filled in from the study, and showing what the question needs."""

from __future__ import annotations

from contextlib import suppress
from html import escape
from typing import Any

from qgis.core import Qgis, QgsProcessingContext, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtWidgets import QVBoxLayout

from ...common.text import listing, tr
from ...spatial.streets.speeds import KMH_PER_MPH
from ..running.algorithm import Algorithm
from ..running.form import SECTION
from ..running.lifetime import keep_whole
from ..running.recent import from_study
from .networks import LINE_FIELDS, line_fields
from .proposals import are_centre_lines, likely_layers, proposed_for_lines, proposed_weight

_BESIDE_THE_LINES = ("DEFAULT_SPEED", "SPEED_FIELD", "SPEED_UNIT", "DIRECTION_FIELD")


class Guided(Algorithm):
    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        """With None, QGIS makes its plain dialog."""
        try:
            from processing.gui.AlgorithmDialog import AlgorithmDialog
            from qgis.utils import iface
        except ImportError:
            return None
        dialog = AlgorithmDialog(self.create(), parent=iface.mainWindow() if iface else parent)
        keep_whole(dialog)
        dialog.guide = _Guide(dialog.algorithm(), dialog.mainWidget().wrappers, dialog.messageBar())
        if filled := from_study(self):
            dialog.setParameters(filled)
            dialog.guide.say(tr("Filled in from the study in the Fire Cover panel."))
        elif self.parameterDefinition("SPLIT_ZONES"):  # QGIS would offer the active layer for all
            likely = likely_layers(QgsProject.instance())
            likely.pop("NETWORK", None)
            dialog.setParameters(from_study(self, likely))
        return dialog


class _Guide:
    def __init__(self, algorithm: Any, wrappers: dict[str, Any], bar: Any) -> None:
        self._wrappers, self._bar = wrappers, bar
        self._fields = {LINE_FIELDS[key]: name for key, name in line_fields(algorithm).items()}
        self._sources: dict[str, str] = {}
        self._mph = self._raw = False
        speed = algorithm.parameterDefinition("SPEED_FIELD")
        self._lines = speed.parentLayerParameterName() if speed is not None else ""
        self._boxes = _arrange(algorithm, wrappers)
        watched = {self._lines, "DEMAND", *(name for _, needs in self._boxes for name in needs)}
        for name in watched.intersection(wrappers):
            wrappers[name].widgetValueHasChanged.connect(lambda *_, n=name: self._changed(n))
        for name in (self._lines, "DEMAND"):
            self._changed(name)

    def say(self, text: str) -> None:
        self._bar.clearWidgets()
        self._bar.pushMessage(escape(text), Qgis.MessageLevel.Info, 0)

    def _value(self, name: str) -> Any:
        value: Any = self._wrappers[name].parameterValue() if name in self._wrappers else None
        return value.source.staticValue() if hasattr(value, "selectedFeaturesOnly") else value

    def _changed(self, name: str) -> None:
        context, value = QgsProcessingContext(), self._value(name)
        context.setProject(QgsProject.instance())
        rival = {"NETWORK": "OSM_FILE", "OSM_FILE": "NETWORK"}.get(name, "")
        if value and self._value(rival):
            self._wrappers[rival].setParameterValue(None, context)
        if name in (self._lines, "DEMAND"):
            layer = value or None
            if isinstance(layer, str):
                layer = QgsProcessingUtils.mapLayerFromString(layer, context)
            layer = layer if hasattr(layer, "getFeatures") else None
            source = "" if layer is None else layer.source()
            if source != self._sources.get(name):
                self._sources[name] = source
                (self._propose_weight if name == "DEMAND" else self._propose_lines)(layer, context)
        for box, needs in self._boxes:
            given = (self._raw if need == self._lines else self._value(need) for need in needs)
            with suppress(RuntimeError):  # the dialog is being taken apart
                box.setVisible(not needs or any(given))

    def _propose_weight(self, layer: Any, context: Any) -> None:
        if "WEIGHT" in self._wrappers and not self._value("WEIGHT"):
            self._wrappers["WEIGHT"].setParameterValue(proposed_weight(layer) or None, context)

    def _propose_lines(self, layer: Any, context: Any) -> None:
        self._raw, found = are_centre_lines(layer), proposed_for_lines(layer)
        self._bar.clearWidgets()
        for usual, name in self._fields.items():
            self._wrappers[name].setParameterValue(found.get(usual), context)
        if (mph := "SPEED_UNIT" in found) != self._mph:
            self._use_mph(mph, context)
        if filled := [name for name in self._fields if name in found]:
            fields = listing(f"{found[n]}{' (mph)' * (mph and n == 'SPEED_FIELD')}" for n in filled)
            text = tr("These fields of the streets were filled in: {fields}. Check them.")
            self.say(text.format(fields=fields))

    def _use_mph(self, mph: bool, context: Any) -> None:
        """The default speed is in the same unit, and stays the speed that it was."""
        self._mph, default = mph, self._wrappers["DEFAULT_SPEED"]
        if self._wrappers["SPEED_UNIT"].parameterValue() != int(mph):
            self._wrappers["SPEED_UNIT"].setParameterValue(int(mph), context)
            speed = default.parameterValue()
            if isinstance(speed, (int, float)):
                default.setParameterValue(round(speed * KMH_PER_MPH ** (-1 if mph else 1)), context)


def _arrange(algorithm: Any, wrappers: dict[str, Any]) -> list[tuple[Any, list[str]]]:
    """Deals QGIS's one list of advanced parameters into boxes, each with those that it needs."""
    from qgis.gui import QgsCollapsibleGroupBoxBasic

    definitions = algorithm.parameterDefinitions()
    advanced = [d for d in definitions if d.flags() & d.Flag.FlagAdvanced and d.name() in wrappers]
    if not any(SECTION in definition.metadata() for definition in advanced):
        return []
    original = wrappers[advanced[0].name()].wrappedWidget()
    while original is not None and not original.inherits("QGroupBox"):
        original = original.parentWidget()
    if original is None:
        return []
    page, boxes = original.parentWidget().layout(), {}
    for definition in advanced:
        title, *needs = definition.metadata().get(SECTION, [tr("This question")])
        near = definition.name() in _BESIDE_THE_LINES and "OSM_FILE" in wrappers
        title = title if near else tr("Advanced: {topic}").format(topic=title)
        if title not in boxes:
            boxes[title] = QgsCollapsibleGroupBoxBasic(title), needs, near
            QVBoxLayout(boxes[title][0])
            before = wrappers["OSM_FILE"].wrappedLabel() if near else original
            page.insertWidget(_row_of(page, before), boxes[title][0])
        wrapper = wrappers[definition.name()]
        for widget in filter(None, (wrapper.wrappedLabel(), wrapper.wrappedWidget())):
            boxes[title][0].layout().addWidget(widget)
            widget.show()
    for box, _, near in boxes.values():
        box.setCollapsed(not near)
    original.hide()
    return [(box, needs) for box, needs, _ in boxes.values()]


def _row_of(page: Any, widget: Any) -> int:
    """Of a widget in a layout, or of the one that holds it."""
    while page.indexOf(widget) < 0 and widget.parentWidget() is not None:
        widget = widget.parentWidget()
    return page.indexOf(widget)
