"""How the dock's own layers look. Users' names go into fields and legends, never expressions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
)
from qgis.PyQt.QtGui import QColor

from ....common.palette import UNCHANGED, UNREACHED, ramp, station_colour
from ....common.text import tr
from ....processing import styles
from ....processing.styles.canvas import Style
from ....reports.formats import band_labels
from ....reports.shading import WARM
from ....study.scenarios.scenario import Kind, Site
from ....study.study import CANDIDATE, EXCLUDED, REQUIRED

RED, GREEN, INK, SELECTED = "#d7191c", "#00843d", "#1a1a1a", "#ffd400"
MOVED = "moved"


def colour_of(site: Site) -> str:
    return station_colour(site.colour) if site.open else UNREACHED


def _categorized(field: str, entries: Iterable[tuple[str, QgsSymbol, str]]) -> Any:
    return QgsCategorizedSymbolRenderer(field, [QgsRendererCategory(*entry) for entry in entries])


def _stacked(*symbols: QgsSymbol) -> QgsSymbol:
    """The first is lowest."""
    for symbol in symbols[1:]:
        symbols[0].appendSymbolLayer(symbol.symbolLayer(0).clone())
    return symbols[0]


def _marker(name: str, size: float, fill: str, line: str = INK, width: float = 0.4) -> QgsSymbol:
    look = {"color": fill, "outline_color": line, "outline_width": str(width)}
    return QgsMarkerSymbol.createSimple({"name": name, "size": str(size), **look})


def _line(colour: str, width: float, style: str = "solid") -> QgsSymbol:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "line_style": style})


def site_symbol(site: Site) -> QgsSymbol:
    """A required station is square. A closed one is crossed out, in red if it is excluded."""
    if not site.open:
        ink = RED if site.role == EXCLUDED else "#555555"
        return _stacked(_marker("circle", 4.6, "white", ink), _marker("cross2", 2.3, ink, ink, 0.6))
    symbol = styles.station_symbol(colour_of(site))
    if site.role == REQUIRED:
        disc = symbol.symbolLayer(0)
        disc.setShape(disc.decodeShape("square")[0])
    return symbol


def stations(sites: Sequence[Site]) -> Style:
    def apply(layer: Any) -> None:
        entries = ((site.key, site_symbol(site), site.name) for site in sites)
        layer.setRenderer(_categorized("key", entries))
        styles.label_by(layer, "name", clearance=3.0)

    return apply


def candidates(layer: Any) -> None:
    barred = _stacked(_marker("diamond", 3.4, "white", RED), _marker("cross2", 2.6, RED, RED, 0.5))
    entries = [
        (CANDIDATE, _marker("diamond", 3.0, "white", INK, 0.3), tr("Candidate")),
        (EXCLUDED, barred, tr("Excluded")),
    ]
    layer.setRenderer(_categorized("role", entries))


def districts(sites: Sequence[Site], *, filled: bool) -> Style:
    def apply(layer: Any) -> None:
        symbols = (styles.district_symbol(colour_of(site), filled=filled) for site in sites)
        entries = ((site.key, symbol, site.name) for site, symbol in zip(sites, symbols))
        layer.setRenderer(_categorized("key", entries))
        styles.label_districts(layer)

    return apply


def closures(layer: Any) -> None:
    bar = _marker("line", 2.0, "white", "white", 0.9)
    bar.setAngle(90)
    sign = _stacked(_marker("circle", 4.4, RED, "white"), bar)
    layer.setRenderer(QgsSingleSymbolRenderer(sign))


def lines(layer: Any) -> None:
    road = _stacked(_line("white", 2.6), _line(INK, 1.9), _line(SELECTED, 0.5, "dash"))
    entries = [
        (Kind.ROAD.value, road, tr("New road")),
        (Kind.BARRIER.value, _stacked(_line("white", 1.8), _line(RED, 1.2, "dot")), tr("Barrier")),
        (MOVED, _stacked(_line("white", 0.9), _line(INK, 0.4, "dash")), tr("Moved from")),
    ]
    layer.setRenderer(_categorized("kind", entries))


def areas(layer: Any) -> None:
    hatch = {"color": RED, "style": "diagonal_x", "outline_color": RED, "outline_width": "0.8"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(hatch)))


def gains(legend: Mapping[str, str]) -> Style:
    entries = [(text, text, colour) for text, colour in legend.items() if colour != UNCHANGED]
    return styles.categories("change", entries, opacity=0.75)


def heat_edges(most: float) -> list[float]:
    """Equal steps, so that only the places near the best are darkest."""
    power = 10.0 ** math.floor(math.log10(most / 8)) if most > 0 else 1.0
    step = next(power * size for size in (1, 2, 2.5, 5, 10) if 8 * power * size >= most)
    return [step * count for count in range(1, math.floor(most / step) + 2)]


def heat(edges: Sequence[float], unit: str) -> Style:
    def apply(layer: Any) -> None:
        shown = ([60 * edge for edge in edges], "s") if unit == "min" else (edges, unit)
        colours, labels = ramp(WARM, len(edges)), band_labels(*shown)
        styles.graduated("gain", [0, *edges], colours, labels, opacity=0.75)(layer)
        styles.label_by(layer, "best", points=9)
        settings = layer.labeling().settings()
        settings.placement = QgsPalLayerSettings.Placement.OverPoint
        layer.labeling().setSettings(settings)

    return apply


def translucent(colour: str, alpha: int) -> QColor:
    found = QColor(colour)
    found.setAlpha(alpha)
    return found
