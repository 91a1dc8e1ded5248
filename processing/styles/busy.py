"""How busy stations, split zones and move-ups look."""

from __future__ import annotations

from collections.abc import Sequence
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
from .canvas import Style
from .symbols import hatched, label_by, single, station_symbol, stations


def captioned_stations(ids: Sequence[str], labels: Sequence[str]) -> Style:
    """The common look, labelled from the field ``caption``."""

    def apply(layer: Any) -> None:
        stations(ids, labels)(layer)
        if layer.isSpatial():
            label_by(layer, "caption", clearance=3.0)

    return apply


def split_zones_style(layer: Any) -> None:
    single("#1a1a1a")(layer)
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        hatched(layer, "#1a1a1a")


def houses_style(layer: Any) -> None:
    if layer.isSpatial():
        categories = [
            QgsRendererCategory(state, station_symbol(colour), text)
            for state, text, colour in house_states()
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
