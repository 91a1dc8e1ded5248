"""How the best sites for one station look."""

from __future__ import annotations

from typing import Any

from .symbols import label_by, single, station_symbol


def best_sites_style(layer: Any) -> None:
    single("#d7191c")(layer)
    layer.renderer().setSymbol(station_symbol("#d7191c"))
    label_by(layer, "rank", clearance=3.0)
