"""How busy stations, split zones and move-ups look."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsWkbTypes,
)

from ...reports.busy.moveups import house_states
from .symbols import hatched, label_by, single, station_symbol


def split_zones_style(layer: Any) -> None:
    single("#1a1a1a")(layer)
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        hatched(layer, "#1a1a1a")


def houses_style(layer: Any, *, chains: bool = False) -> None:
    if layer.isSpatial():
        categories = [
            QgsRendererCategory(state, station_symbol(colour), text)
            for state, text, colour in house_states(chains)
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("state", categories))
        label_by(layer, "station", clearance=3.0)


def arrows_style(layer: Any) -> None:
    if layer.isSpatial():
        arrow = QgsArrowSymbolLayer()
        arrow.setArrowStartWidth(0.8)
        arrow.setArrowWidth(1.8)
        arrow.setHeadLength(9)
        arrow.setHeadThickness(3.2)
        fill = {"color": "#1a1a1a", "outline_color": "white", "outline_width": "0.3"}
        arrow.setSubSymbol(QgsFillSymbol.createSimple(fill))
        symbol = QgsLineSymbol()
        symbol.changeSymbolLayer(0, arrow)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
