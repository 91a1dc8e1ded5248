"""The colours of gaps and of changes, shared by the layers and the report's maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsCategorizedSymbolRenderer, QgsFillSymbol, QgsSingleSymbolRenderer

from .....common.arrays import Floats, Objects, objects
from .....common.text import tr
from .... import styles
from ....styles.canvas import Style

# ColorBrewer's RdBu, which every common colour blindness can tell apart.
GAINS = ("#2166ac", "#67a9cf", "#c3deed")
LOSSES = ("#b2182b", "#ef8a62", "#fdd0b8")
UNCHANGED, CUT_OFF, NEWLY_REACHED = "#f2f2f2", "#2b0009", "#053061"

KEPT, MOVED, NEW, CLOSED = "kept", "moved", "new", "closed"


def gap_style(layer: Any) -> None:
    if layer.isSpatial():
        red = {"color": LOSSES[0], "outline_color": LOSSES[0], "outline_width": "0.6"}
        hatched = QgsFillSymbol.createSimple({**red, "style": "b_diagonal"})
        layer.setRenderer(QgsSingleSymbolRenderer(hatched))
        styles.label_by(layer, "rank", points=9)


def statuses() -> dict[str, tuple[str, str]]:
    """What each fate of a station is called, and its colour."""
    return {
        KEPT: (tr("Kept"), "#52606d"),
        MOVED: (tr("Moved"), "#e69f00"),
        NEW: (tr("New"), "#009e73"),
        CLOSED: (tr("Closed"), "#ffffff"),
    }


def station_changes(present: Sequence[str]) -> Style:
    def apply(layer: Any) -> None:
        if layer.isSpatial():
            entries = [(key, *look) for key, look in statuses().items() if key in present]
            styles.categories("status", entries)(layer)
            renderer: QgsCategorizedSymbolRenderer = layer.renderer()
            for index, (key, _, colour) in enumerate(entries):
                symbol = styles.station_symbol(colour)
                if key == CLOSED:
                    cross = symbol.symbolLayer(1)
                    cross.setShape(cross.decodeShape("cross_fill")[0])
                    cross.setAngle(45)
                    cross.setColor(symbol.symbolLayer(0).strokeColor())
                renderer.updateCategorySymbol(index, symbol)
            styles.label_by(layer, "station", clearance=3.0)

    return apply


@dataclass(frozen=True, eq=False)
class ChangeClasses:
    """Classes of minutes gained and lost, alike on both sides of no change."""

    each: Objects
    """Each zone's legend text."""
    legend: dict[str, str]
    """Texts and colours, from the greatest gain to the greatest loss."""

    @staticmethod
    def of(change: Floats, unit: str) -> ChangeClasses:
        sizes = np.abs(change[np.isfinite(change) & (change != 0)])
        usual = float(np.percentile(sizes, 90)) if len(sizes) else 1.0
        steps = [m * 10.0**power for power in range(-1, 5) for m in (1, 2.5, 5)]
        low = max([steps[0], *(step for step in steps if 2 * step <= usual)])
        spans = [
            tr("over {n:g} {unit}").format(n=2 * low, unit=unit),
            f"{low:g} – {2 * low:g} {unit}",
            tr("up to {n:g} {unit}").format(n=low, unit=unit),
        ]
        texts = [
            tr("Newly reached"),
            *(tr("Gains {span}").format(span=span) for span in spans),
            tr("No change"),
            *(tr("Loses {span}").format(span=span) for span in reversed(spans)),
            tr("No longer reached"),
        ]
        colours = [NEWLY_REACHED, *GAINS, UNCHANGED, *reversed(LOSSES), CUT_OFF]
        size = np.searchsorted([0, low, 2 * low, float(np.finfo(float).max)], np.abs(change))
        place = 4 + np.sign(change).astype(int) * size
        shown = [index for index in range(9) if 0 < index < 8 or index in place]
        return ChangeClasses(objects(texts)[place], {texts[i]: colours[i] for i in shown})

    @property
    def colours(self) -> Objects:
        return objects(self.legend[text] for text in self.each)

    def style(self, field: str) -> Style:
        entries = [(text, text, colour) for text, colour in self.legend.items()]
        return styles.categories(field, entries, opacity=0.9)


def closing_style(layer: Any) -> None:
    """The current plan's stations, each labelled with what its closing adds to the mean."""
    if layer.isSpatial():
        styles.categories("plan", [("current", tr("Current plan"), LOSSES[0])], size=4)(layer)
        styles.label_by(layer, "'+' || format_number(\"added_min\", 2)", clearance=2.5)
        settings = layer.labeling().settings()
        settings.isExpression = True
        layer.labeling().setSettings(settings)
