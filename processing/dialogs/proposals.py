"""A dialog that fills in the usual fields when centre lines are chosen in it."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import Qgis, QgsFeatureRequest, QgsProcessingContext, QgsProcessingUtils, QgsProject

from ...common.progress import Progress
from ...common.text import listing, tr
from ...spatial.streets.speeds import KMH_PER_MPH
from ...study.streets.lines import SAMPLE, seems_mph, usual_fields
from ...study.streets.network import is_network
from ..layers.reading import read_features
from ..running.algorithm import Algorithm
from .networks import LINE_FIELDS


class TakesLines(Algorithm):
    """An algorithm with the parameters of ``define_lines``."""

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        """Processing's own dialog. With None, QGIS makes it, and nothing is proposed."""
        try:
            from processing.gui.AlgorithmDialog import AlgorithmDialog
            from qgis.utils import iface
        except ImportError:
            return None
        dialog = AlgorithmDialog(self.create(), parent=iface.mainWindow() if iface else parent)
        wrappers = dialog.mainWidget().wrappers
        lines = wrappers[self.parameterDefinition("SPEED_FIELD").parentLayerParameterName()]
        dialog.proposer = _Proposer(wrappers, lines, dialog.messageBar())
        lines.widgetValueHasChanged.connect(dialog.proposer.propose)
        dialog.proposer.propose()
        return dialog


class _Proposer:
    def __init__(self, wrappers: dict[str, Any], lines: Any, bar: Any) -> None:
        self._wrappers, self._lines, self._bar = wrappers, lines, bar
        self._source, self._set_mph = "", False

    def propose(self) -> None:
        context, value = QgsProcessingContext(), self._lines.parameterValue()
        context.setProject(QgsProject.instance())
        value = value.source.staticValue() if hasattr(value, "selectedFeaturesOnly") else value
        if isinstance(value, str):
            value = QgsProcessingUtils.mapLayerFromString(value, context) if value else None
        source = value.source() if hasattr(value, "getFeatures") else ""
        if source == self._source:
            return
        self._source = source
        self._bar.clearWidgets()
        found: dict[str, Any] = {}
        if source:
            request = (
                QgsFeatureRequest().setLimit(SAMPLE).setFlags(QgsFeatureRequest.Flag.NoGeometry)
            )
            some = value.getFeatures(request)
            layer = read_features(value, context.transformContext(), Progress(), features=some)
            usual = {} if is_network(layer) else usual_fields(layer)
            found = {
                LINE_FIELDS[c]: f for c, f in usual.items() if LINE_FIELDS[c] in self._wrappers
            }
        mph = "SPEED_FIELD" in found and seems_mph(layer, found["SPEED_FIELD"])
        for name in filter(self._wrappers.__contains__, LINE_FIELDS.values()):
            self._wrappers[name].setParameterValue(found.get(name), context)
        if mph != self._set_mph:
            self._use_mph(mph, context)
        if found:
            fields = listing(
                f"{name}{' (mph)' * (mph and key == 'SPEED_FIELD')}" for key, name in found.items()
            )
            text = tr("These fields of the streets were filled in: {fields}. Check them.")
            self._bar.pushMessage(escape(text.format(fields=fields)), Qgis.MessageLevel.Info, 0)

    def _use_mph(self, mph: bool, context: Any) -> None:
        """The default speed is in the same unit, and stays the speed that it was."""
        self._set_mph, default = mph, self._wrappers["DEFAULT_SPEED"]
        if self._wrappers["SPEED_UNIT"].parameterValue() != int(mph):
            self._wrappers["SPEED_UNIT"].setParameterValue(int(mph), context)
            speed = default.parameterValue()
            if isinstance(speed, (int, float)):
                default.setParameterValue(round(speed * KMH_PER_MPH ** (-1 if mph else 1)), context)
