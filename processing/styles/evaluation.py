"""How the layers of an evaluation, a comparison and run cards look."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCategorizedSymbolRenderer

from ...common.arrays import Floats
from ...common.palette import GAINS, LOSSES, UNREACHED, station_colour
from ...common.text import tr
from ...reports.evaluation.colours import force_classes, statuses
from ...study.comparison.changes import ChangeClasses
from ...study.comparison.comparison import CURRENT
from ...study.comparison.matching import CLOSED
from ...study.evaluation.deployment import Deployment
from ...study.evaluation.force import Force
from ...study.plans.outcome import Outcome
from .canvas import Style
from .symbols import by_time, categories, graduated, hatched, label_by, station_symbol


def gaps(layer: Any) -> None:
    if layer.isSpatial():
        hatched(layer, LOSSES[0], outline_width="0.6")
        label_by(layer, "rank", points=9)


def force(measured: Force) -> Style:
    return graduated("crew", *force_classes(measured))


def street_times(outcome: Outcome, minutes: Floats) -> Style:
    edges = outcome.edges(minutes[np.isfinite(minutes)].max(initial=0))
    return by_time("first_min", edges, outcome.study, size=0.6)


def by_station(deployment: Deployment, *, opacity: float = 1.0) -> Style:
    colours = map(station_colour, range(len(deployment.ids)))
    entries = [
        *zip(deployment.ids, deployment.labels, colours),
        (None, tr("Not reached"), UNREACHED),
    ]
    return categories("first_id", entries, opacity=opacity)


def changes(classes: ChangeClasses) -> Style:
    entries = [(text, text, colour) for text, colour in classes.legend.items()]
    return categories("effect", entries, opacity=0.9)


def crossings() -> Style:
    ways = [
        (1, tr("Comes within the limit"), GAINS[0]),
        (-1, tr("Falls outside the limit"), LOSSES[0]),
    ]
    return categories("crossing", ways, opacity=0.9)


def station_changes(present: Sequence[str]) -> Style:
    def apply(layer: Any) -> None:
        if layer.isSpatial():
            entries = [(key, *look) for key, look in statuses().items() if key in present]
            categories("status", entries)(layer)
            renderer: QgsCategorizedSymbolRenderer = layer.renderer()
            for index, (key, _, colour) in enumerate(entries):
                symbol = station_symbol(colour)
                if key == CLOSED:
                    cross = symbol.symbolLayer(1)
                    cross.setShape(cross.decodeShape("cross_fill")[0])
                    cross.setAngle(45)
                    cross.setColor(symbol.symbolLayer(0).strokeColor())
                renderer.updateCategorySymbol(index, symbol)
            label_by(layer, "station", clearance=3.0)

    return apply


def closings(layer: Any) -> None:
    """The current plan's stations, each labelled with what its closing adds to the mean."""
    if layer.isSpatial():
        categories("plan", [(CURRENT, tr("Current plan"), LOSSES[0])], size=4)(layer)
        label_by(layer, "'+' || format_number(\"added_min\", 2)", clearance=2.5, expression=True)
