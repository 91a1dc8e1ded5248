"""How a raster of one band looks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...reports import formats
from .canvas import Style


def ramp_style(stops: Sequence[float], colours: Sequence[str]) -> Style:
    """A smooth ramp through these values, which rise."""

    def apply(layer: Any) -> None:
        ramp = QgsColorRampShader(stops[0], stops[-1])
        ramp.setColorRampItemList(
            [
                QgsColorRampShader.ColorRampItem(stop, QColor(colour), formats.amount(stop))
                for stop, colour in zip(stops, colours)
            ]
        )
        ramp.setSourceColorRamp(ramp.createColorRamp())
        legend = QgsColorRampLegendNodeSettings()
        legend.setMinimumLabel(formats.amount(stops[0]))
        legend.setMaximumLabel(formats.amount(stops[-1]))
        ramp.setLegendSettings(legend)
        shader = QgsRasterShader(stops[0], stops[-1])
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
        renderer.setClassificationMin(stops[0])
        renderer.setClassificationMax(stops[-1])
        renderer.setOpacity(0.8)
        layer.setRenderer(renderer)

    return apply
