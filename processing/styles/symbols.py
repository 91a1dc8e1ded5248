"""How outputs look. Users' values go into categories and label fields, never into expressions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRenderContext,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...common.arrays import Floats
from ...common.palette import UNREACHED, limit_colours, station_colour
from ...common.text import tr
from ...reports.formats import band_labels
from ...reports.shading import BORDER, Shading, chance_shading
from ...study.plans.outcome import Outcome
from ...study.study import Study
from .canvas import FOLDED, Style

_Geometry = QgsWkbTypes.GeometryType
_OVER_STREETS = 0.55
"""The opacity of a fill through which the streets should show."""


def symbol_for(layer: Any, colour: str, *, opacity: float = 1.0, size: float = 0.0) -> QgsSymbol:
    """A plain dot, line or fill, whichever suits the layer. ``size`` is in millimetres."""
    if layer.geometryType() == _Geometry.PointGeometry:
        outline = {"outline_color": "white", "outline_width": "0.15"}
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "size": str(size or 2), **outline})
    elif layer.geometryType() == _Geometry.LineGeometry:
        line = {"color": colour, "width": str(size or 0.6), "capstyle": "round"}
        symbol = QgsLineSymbol.createSimple(line)
    else:
        outline = {"outline_color": "255,255,255,110", "outline_width": "0.1"}
        symbol = QgsFillSymbol.createSimple({"color": colour, **outline})
    symbol.setOpacity(opacity)
    return symbol


def single(colour: str, *, opacity: float = 1.0, size: float = 0.0) -> Style:
    def apply(layer: Any) -> None:
        if layer.isSpatial():
            symbol = symbol_for(layer, colour, opacity=opacity, size=size)
            layer.setRenderer(QgsSingleSymbolRenderer(symbol))

    return apply


def hatched(layer: Any, colour: str, **outline: str) -> None:
    """For polygons that lie over others."""
    look = {"color": colour, "style": "b_diagonal", "outline_color": colour, **outline}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def categories(
    field: str, entries: Iterable[tuple[Any, str, str]], *, opacity: float = 1.0, size: float = 0.0
) -> Style:
    """Each entry is a value, its legend text and its colour. The value None takes all others."""
    listed = list(entries)

    def apply(layer: Any) -> None:
        if layer.isSpatial():
            symbols = (symbol_for(layer, e[2], opacity=opacity, size=size) for e in listed)
            _categorize(layer, field, [(e[0], e[1], s) for e, s in zip(listed, symbols)])

    return apply


def _categorize(layer: Any, field: str, entries: Iterable[tuple[Any, str, QgsSymbol]]) -> None:
    made = [QgsRendererCategory(value, symbol, label) for value, label, symbol in entries]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, made))


def graduated(
    field: str,
    edges: Sequence[float],
    colours: Sequence[str],
    labels: Sequence[str],
    *,
    empty: str = "",
    opacity: float = 0.85,
    size: float = 0.0,
) -> Style:
    """One class between each two edges. With ``empty``, NULL is drawn grey under that name."""

    def apply(layer: Any) -> None:
        if not layer.isSpatial():
            return
        classes = list(zip(edges, edges[1:], colours, labels))
        value = field
        if empty:  # a graduated renderer draws no NULL, so it gets a class below the others
            below = float(edges[0]) - 1
            value = f'coalesce("{field}", {below!r})'
            classes.append((below, below, UNREACHED, empty))
        ranges = [
            QgsRendererRange(low, high, symbol_for(layer, colour, opacity=opacity, size=size), text)
            for low, high, colour, text in classes
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(value, ranges))

    return apply


def shaded(shading: Shading, field: str) -> Style:
    shade = graduated(field, shading.edges, shading.colours, shading.labels, empty=shading.empty)

    def apply(layer: Any) -> None:
        shade(layer)
        if layer.isSpatial():  # white borders would vanish in the palest class
            for symbol in layer.renderer().symbols(QgsRenderContext()):
                symbol.symbolLayer(0).setStrokeColor(QColor(BORDER))

    return apply


def by_chance(chances: Floats, field: str = "chance", empty: str = "") -> Style:
    shade = shaded(chance_shading(chances, empty), field)

    def apply(layer: Any) -> None:
        shade(layer)
        if layer.geometryType() == _Geometry.PolygonGeometry:
            for symbol in layer.renderer().symbols(QgsRenderContext()):
                symbol.setOpacity(_OVER_STREETS)

    return apply


def by_time(field: str, edges: Sequence[float], study: Study, *, size: float = 0.0) -> Style:
    """The time bands that end at these edges, with grey for what is not reached."""
    colours, labels = limit_colours(edges, study.limit), band_labels(edges, study.unit)
    return graduated(field, [0, *edges], colours, labels, empty=tr("Not reached"), size=size)


def one_of_many(field: str, titles: Sequence[str], shown: int) -> Style:
    """Plans numbered from 1, each an entry in the legend. Only the one at ``shown`` is on."""
    entries = [(place + 1, title, station_colour(place)) for place, title in enumerate(titles)]

    def apply(layer: Any) -> None:
        if layer.isSpatial():
            categories(field, entries, size=4.5)(layer)
            for place in range(len(entries)):
                layer.renderer().updateCategoryRenderState(place, place == shown)

    return apply


def _labels(field: str, points: float, *, bold: bool = False, italic: bool = False) -> Any:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(1.0)
    text = QgsTextFormat()
    font = text.font()
    font.setBold(bold)
    font.setItalic(italic)
    text.setFont(font)
    text.setSize(points)
    text.setColor(QColor("#1a1a1a"))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = field
    settings.setFormat(text)
    return settings


def minor_labels(expression: str, points: float, priority: int, *, italic: bool = False) -> Any:
    """They are lighter than the stations' names, and give way to those."""
    settings = _labels(expression, points, italic=italic)
    settings.isExpression, settings.priority = True, priority
    settings.obstacleSettings().setIsObstacle(False)
    return settings


def show_labels(layer: Any, settings: Any) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def label_by(
    layer: Any, field: str, *, points: float = 10, clearance: float = 0.0, expression: bool = False
) -> None:
    settings = _labels(field, points, bold=True)
    settings.dist, settings.priority, settings.isExpression = clearance, 10, expression
    show_labels(layer, settings)


def station_symbol(colour: str) -> QgsSymbol:
    disc = {"color": colour, "size": "5.5", "outline_color": "#1a1a1a", "outline_width": "0.5"}
    symbol = QgsMarkerSymbol.createSimple(disc)
    star = {"name": "star", "color": "white", "size": "3.8", "outline_style": "no"}
    overlay = QgsMarkerSymbol.createSimple(star)
    symbol.appendSymbolLayer(overlay.symbolLayer(0).clone())
    return symbol


def district_symbol(colour: str, *, filled: bool = True) -> QgsSymbol:
    """A ribbon inside the border. Unless ``filled``, the layer below shows through untinted."""
    fill = QColor(colour)
    fill.setAlpha(115 if filled else 0)
    symbol = QgsFillSymbol.createSimple({"outline_style": "no"})
    symbol.setColor(fill)
    for line, width in (("#ffffff", 1.5), (colour, 1.1)):
        ribbon = QgsSimpleLineSymbolLayer(QColor(line), width)
        ribbon.setDrawInsidePolygon(True)
        symbol.appendSymbolLayer(ribbon)
    return symbol


def stations(outcome: Outcome, label: str = "station") -> Style:
    entries = list(zip(outcome.ids, outcome.labels, outcome.colours))

    def apply(layer: Any) -> None:
        if layer.isSpatial():
            _categorize(layer, "site_id", ((*e[:2], station_symbol(e[2])) for e in entries))
            label_by(layer, label, clearance=3.0)

    return apply


def districts(outcome: Outcome, *, filled: bool = True) -> Style:
    entries = list(zip(outcome.ids, outcome.labels, outcome.colours))

    def apply(layer: Any) -> None:
        layer.setCustomProperty(FOLDED, True)
        symbols = ((*entry[:2], district_symbol(entry[2], filled=filled)) for entry in entries)
        _categorize(layer, "site_id", symbols)
        label_districts(layer)

    return apply


def label_districts(layer: Any) -> None:
    """With the workload."""
    text = """concat("station", '\\n', format_number("workload", if("workload" < 10, 1, 0)))"""
    settings = minor_labels(text, 8.5, 3, italic=True)
    settings.fitInPolygonOnly = True
    settings.placement = QgsPalLayerSettings.Placement.Horizontal
    show_labels(layer, settings)


def coverage(edges: Sequence[float], study: Study) -> Style:
    colours, labels = limit_colours(edges, study.limit), band_labels(edges, study.unit)

    def apply(layer: Any) -> None:
        ranges = []
        for low, high, colour, label in zip([0, *edges], edges, colours, labels):
            symbol = QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"})
            symbol.setOpacity(_OVER_STREETS)
            ranges.append(QgsRendererRange(low, high, symbol, label))
        layer.setRenderer(QgsGraduatedSymbolRenderer("to_min", ranges))

    return apply


def unreached(layer: Any) -> None:
    single("#1a1a1a", size=2.4)(layer)
    if layer.geometryType() == _Geometry.PolygonGeometry:
        hatched(layer, "#6b6b6b", outline_style="no")


def streets(layer: Any) -> None:
    closed = '"min_fwd" IS NULL AND "min_back" IS NULL AND "from_node" IS NOT NULL'
    main = "regexp_match(\"road_class\", '^(motorway|trunk|primary|secondary)') > 0"
    root = QgsRuleBasedRenderer.Rule(None)
    for label, rule, colour, width in (
        (tr("Main road"), main, "#5f5f5f", 0.45),
        (tr("Street"), "ELSE", "#858585", 0.13),
        (tr("Closed"), closed, "#d7191c", 0.7),
    ):
        symbol = symbol_for(layer, colour, size=width, opacity=0.8)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, rule, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.setCustomProperty(FOLDED, True)
