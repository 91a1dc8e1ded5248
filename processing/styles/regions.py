"""How regions look."""

from __future__ import annotations

from typing import Any

from ...common.arrays import Floats
from ...reports.regions.pieces import region_shading
from .canvas import Style
from .symbols import label_by, shaded


def region_style(field: str, values: Floats, *, companies: bool = False) -> Style:
    """With ``companies``, each region's label gives its whole number of them."""

    def apply(layer: Any) -> None:
        if layer.isSpatial():
            shaded(region_shading(field, values), field)(layer)
            label = """concat("region_id", ': ', "whole")""" if companies else "region_id"
            label_by(layer, label, expression=companies)

    return apply
