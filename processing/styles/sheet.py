"""One print layout: a map with its title, legend and scale, on the locale's paper."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont, QFontMetricsF

from ...common.text import tr
from ...study.layers.frame import Frame
from ...study.scenarios.book import unique
from .. import letterhead
from ..compat import set_legend_size, set_text_size
from ..layers.crs import QgisCrs, for_qgis

_EDGE, _TOP, _LEGEND = 8, 26, 56
"""Millimetres."""


class Sheet:
    """It joins the project's layouts. Only ``heading`` may hold an expression."""

    def __init__(
        self,
        project: QgsProject,
        name: str,
        layers: Sequence[Any],
        osm: bool,
        heading: str = "",
        note: str = "",
    ) -> None:
        self.layout = layout = QgsPrintLayout(project)
        layout.initializeDefaults()
        manager, page = project.layoutManager(), layout.pageCollection().page(0)
        layout.setName(unique(name, [other.name() for other in manager.layouts()]))
        paper = "Letter" if letterhead.uses_letter() else "A4"
        page.setPageSize(paper, QgsLayoutItemPage.Orientation.Landscape)
        width, self._height = page.pageSize().width(), page.pageSize().height()
        self._right = width - _LEGEND - _EDGE
        department, wide = letterhead.remembered(letterhead.DEPARTMENT), self._right - _EDGE
        above = " · ".join(filter(None, (department, name * bool(heading), note)))
        top = max(_TOP, 17 + _height_of(above, 9, wide))
        self.map = self._placed(
            QgsLayoutItemMap(layout), _EDGE, top, wide, self._height - top - _EDGE
        )
        self.map.setFrameEnabled(True)
        self.map.setLayers(list(layers))
        self.map.setKeepLayerSet(True)
        self._label(heading or _as_text(name), 17, _EDGE, 7, wide, 10)
        self._label(_as_text(above), 9, _EDGE, 16, wide, top - 16)
        if osm:
            credit = tr("Streets © OpenStreetMap contributors")
            self._label(credit, 7, self._right + 2, self._height - _EDGE - 5, _LEGEND, 5)
        if logo := letterhead.remembered(letterhead.LOGO):
            self._placed(QgsLayoutItemPicture(layout), self._right + 2, 6, 45, 18).setPicturePath(
                logo
            )
        manager.addLayout(layout)

    def _placed(self, item: Any, *place: float) -> Any:
        self.layout.addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(*place))
        return item

    def _label(self, text: str, points: int, *place: float) -> Any:
        label = QgsLayoutItemLabel(self.layout)
        label.setText(text)
        set_text_size(label, points, bold=points > 12)
        return self._placed(label, *place)

    def show(self, framed: Sequence[Any], explained: Sequence[Any]) -> None:
        """In a CRS that does not distort the first of the ``framed`` layers."""
        middle, extent = framed[0].extent().center(), QgsRectangle()
        crs = for_qgis(
            Frame.around(np.array([[middle.x(), middle.y()]]), QgisCrs(framed[0].crs())).crs
        )
        for layer in framed:
            to_map = QgsCoordinateTransform(layer.crs(), crs, self.layout.project())
            box = to_map.transformBoundingBox(layer.extent())
            extent = box if layer is framed[0] else extent
            extent.combineExtentWith(box)
        self.map.setCrs(crs)
        self.map.zoomToExtent(extent.buffered(0.04 * max(extent.width(), extent.height(), 1000)))
        self._add_legend(explained)
        self._add_scale()

    def _add_legend(self, layers: Sequence[Any]) -> None:
        legend = QgsLayoutItemLegend(self.layout)
        legend.setAutoUpdateModel(False)
        root = legend.model().rootGroup()
        root.clear()
        for layer in layers:
            node, title = root.addLayer(layer), re.sub(r"( \(\d+\))? \([^()]*\)$", "", layer.name())
            node.setUseLayerName(False)
            node.setName(_as_text(title))
            node.setCustomProperty("legend/title-label", _as_text(title))
            legend.model().refreshLayerLegend(node)
            if [item.label() for item in layer.renderer().legendSymbolItems()] == [title]:
                QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        set_legend_size(legend, 8.5)
        self.layout.addLayoutItem(legend)
        legend.attemptMove(QgsLayoutPoint(self._right + 1, _TOP))

    def _add_scale(self) -> None:
        scale, units = QgsLayoutItemScaleBar(self.layout), QgsUnitTypes.DistanceUnit
        scale.setLinkedMap(self.map)
        scale.setStyle("Line Ticks Up")
        miles = letterhead.uses_miles()
        scale.setUnits(units.DistanceMiles if miles else units.DistanceKilometers)
        scale.setUnitLabel(tr("mi") if miles else tr("km"))
        scale.setNumberOfSegmentsLeft(0)
        scale.setNumberOfSegments(2)
        scale.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
        scale.setMinimumBarWidth(25)
        scale.setMaximumBarWidth(60)
        scale.setBackgroundEnabled(True)
        set_text_size(scale, 8)
        self.layout.addLayoutItem(scale)
        scale.update()
        scale.attemptMove(QgsLayoutPoint(_EDGE + 1, self._height - _EDGE - 15))


def _height_of(text: str, points: float, width: float) -> float:
    """In millimetres, once wrapped. A twentieth of the width is spare, as QGIS wraps by itself."""
    font, millimetres = QFont(), points * 25.4 / 72 / 100
    font.setPixelSize(100)
    room = QRectF(0, 0, 0.95 * width / millimetres, 0)
    box = QFontMetricsF(font).boundingRect(room, Qt.TextFlag.TextWordWrap, text)
    return float(box.height() * millimetres)


def _as_text(text: str) -> str:
    """Which begins no expression."""
    return text.replace("[%", "[\u200b%").replace("$CURRENT_DATE", "$\u200bCURRENT_DATE")
