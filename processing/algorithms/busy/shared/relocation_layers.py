"""The layers of a set of move-ups."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsArrowSymbolLayer,
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
)

from .....common.arrays import objects
from .....common.progress import Progress
from .....common.text import tr
from .....spatial.focal import as_points
from .....study.layers.output import Output, Shapes
from .... import styles
from ....dialogs.plans import write_coverage
from ....running.form import ANY_GEOMETRY, LINES, POINTS, POLYGONS, Form
from ....running.run import Run
from .relocation import Relocation, house_states, zone_states


def define_relocation_layers(form: Form) -> None:
    form.output_layer(
        "STATIONS", tr("Stations"), POINTS, tr("With the units in each, before and after.")
    )
    form.output_layer("MOVES", tr("Move-ups"), LINES, tr("An arrow for each unit that moves."))
    form.output_layer(
        "ASSIGNMENTS",
        tr("Cover before and after"),
        ANY_GEOMETRY,
        tr("Every zone's nearest staffed station before and after, and whether it is covered."),
    )
    bands = tr("Bands of the first unit's travel time.")
    form.output_layer("COVERAGE", tr("Coverage after the moves"), POLYGONS, bands)
    form.output_layer("COVERAGE_BEFORE", tr("Coverage before the moves"), POLYGONS, bands)


def write_relocation_layers(run: Run, moved: Relocation, progress: Progress) -> None:
    houses, study, moves = moved.houses, moved.houses.study, moved.found.moves
    sites, labels = houses.outcome.sites, objects(houses.outcome.labels)

    def placed(geometries: Any, kind: str) -> Shapes | None:
        frame = study.frame
        return None if frame is None else Shapes.from_meters(geometries, kind, frame, study.crs)

    run.write(
        "STATIONS",
        Output(
            {
                "site_id": study.sites.ids[sites],
                "station": labels,
                "units": houses.fleet.units,
                "in_before": moved.units_in,
                "in_after": moved.found.units,
                "state": moved.house_state,
            },
            placed(as_points(study.sites.places.xy[sites]), "Point"),
            keep=study.sites.layer,
            rows=sites,
        ),
        style=_houses_style,
    )
    run.write(
        "MOVES",
        Output(
            {
                "from_id": objects(houses.outcome.ids[move.origin] for move in moves),
                "to_id": objects(houses.outcome.ids[move.destination] for move in moves),
                "minutes": np.array([move.minutes for move in moves], dtype=float),
                "move": objects(moved.orders()),
            },
            placed(moved.arrows, "LineString"),
        ),
        style=_arrows_style,
    )
    ids, before, after = objects([*study.sites.ids, None]), moved.before.order, moved.after.order
    run.write(
        "ASSIGNMENTS",
        Output(
            {
                "demand_id": study.demand.ids,
                "weight": study.demand.weights,
                "before_id": ids[before.sites[:, 0]],
                "before_min": before.minutes[:, 0],
                "after_id": ids[after.sites[:, 0]],
                "after_min": after.minutes[:, 0],
                "cover": moved.zone_state,
            },
            Shapes.of(study.demand.layer),
            keep=study.demand.layer,
        ),
        style=styles.categories("cover", zone_states(), opacity=0.8),
    )
    write_coverage(run, moved.after, progress.part(0, 0.6), visible=False)
    write_coverage(run, moved.before, progress.part(0.6, 1), name="COVERAGE_BEFORE", visible=False)


def _houses_style(layer: Any) -> None:
    if layer.isSpatial():
        categories = [
            QgsRendererCategory(state, styles.station_symbol(colour), text)
            for state, text, colour in house_states()
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("state", categories))
        styles.label_by(layer, "station", clearance=3.0)


def _arrows_style(layer: Any) -> None:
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
