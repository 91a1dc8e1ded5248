"""Zones small enough to stand for their demand: a grid, or existing zones cut smaller."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np
import shapely

from ....common.arrays import Floats, Ints, Objects, objects
from ....common.text import tr
from ....reports.shading import Shading
from ....spatial.focal import focal_points
from ....spatial.zoning import zones as zoning
from ....spatial.zoning.cutting import SLACK, Barriers, widths
from ....study.layers.frame import Frame
from ....study.layers.layer import Layer
from ....study.layers.output import Output, Shapes
from ... import styles
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, POLYGONS, Form
from ...running.run import Run


class Method(IntEnum):
    SPLIT = 0
    SQUARES = 1
    HEXAGONS = 2
    FLAG = 3


class DemandZones(Algorithm):
    def displayName(self) -> str:
        return tr("Make demand zones")

    def shortHelpString(self) -> str:
        return tr(
            "The models treat a zone as one point, so a zone should be quick to cross and should "
            "not span a river or a railway. This cuts your zones until that holds, or lays a grid "
            "over them, and shares their weight out so that none is lost.\n\n"
            "To count incidents in a grid, give the town's boundary as the zones, no weight field, "
            "and the incidents as the points.\n\n"
            "Give the result to a model as its demand, with the field weight as the weight."
        )

    def define(self, form: Form) -> None:
        form.layer("DEMAND", tr("Zones, or one boundary"), [POLYGONS], tr("The land to divide."))
        form.field(
            "WEIGHT",
            tr("Weight of each zone"),
            "DEMAND",
            tr("Without it: the points below, or else 1 for each zone."),
        )
        form.choice(
            "METHOD",
            tr("New zones"),
            [
                tr("The same zones, split where they are too large"),
                tr("A square grid"),
                tr("A hexagonal grid"),
                tr("The same zones, only flagged where they are too large"),
            ],
            tr("A grid is trimmed to the zones."),
        )
        form.number(
            "MAX_CROSSING",
            tr("Greatest time to cross a zone (minutes)"),
            0.5,
            tr("In a straight line between its two farthest points."),
            minimum=0.001,
        )
        form.number(
            "SPEED",
            tr("Speed across a zone (km/h)"),
            40.0,
            tr("0.5 minutes at 40 km/h are 333 m."),
            minimum=0.1,
        )
        form.number(
            "CELL_SIZE",
            tr("Grid cell size, from side to side (m)"),
            None,
            tr("Without it: the largest cell that meets the crossing time."),
            minimum=0.1,
        )
        form.layer(
            "BARRIERS",
            tr("Barriers"),
            [LINES, POLYGONS],
            tr("Zones are cut along them. Polygons, such as lakes, are cut out and get no weight."),
            optional=True,
        )
        form.layer(
            "POINTS",
            tr("Share the weight by these incidents or buildings"),
            [ANY_GEOMETRY],
            tr("Without them, and in a zone that has none, weight is shared by area."),
            optional=True,
        )
        with form.advanced():
            form.field("POINT_WEIGHT", tr("Weight of each point"), "POINTS", tr("Without it, 1."))
            form.field(
                "OTHER_WEIGHTS",
                tr("Other counts to share out"),
                "DEMAND",
                tr("Such as households. All remaining fields are copied as they are."),
                several=True,
            )
            form.field("DEMAND_ID", tr("Zone id"), "DEMAND", tr("New ids start with it."))
        form.output_layer(
            "OUTPUT",
            tr("Demand zones"),
            POLYGONS,
            tr(
                "With demand_id, weight, parent_id (the old zone that covers most of it), "
                "cross_min, too_large and barrier (1 if it spans one)."
            ),
            optional=False,
        )
        form.output_number("ZONE_COUNT", tr("Zones made"))
        form.output_number("TOTAL_WEIGHT", tr("Total weight"))
        form.output_number("FLAGGED_COUNT", tr("Zones that are too large or span a barrier"))

    def execute(self, run: Run) -> dict[str, Any]:
        layer, method = run.layer("DEMAND", run.progress.part(0, 0.1)), Method(run.choice("METHOD"))
        ids, frame = layer.ids(run.text("DEMAND_ID"), "demand_id"), layer.frame()
        layer, ids, zones = _with_area(layer, ids, layer.geometries(frame), run.text("WEIGHT"))
        barriers = _barriers(run, frame)
        meters_a_minute = run.number("SPEED") * 1000 / 60
        made = _make(run, method, zones, run.number("MAX_CROSSING") * meters_a_minute, barriers)
        weights, shares = _weights(run, layer, made, frame)
        parent = made.main_source()
        run.progress.step(0.9)
        crossing = widths(made.shapes) / meters_a_minute
        too_large = crossing > run.number("MAX_CROSSING") * (1 + 10 * SLACK)
        spanning = (
            barriers.crosses(made.shapes) if method == Method.FLAG else np.zeros(len(parent), bool)
        )
        _warn(run, layer, made, barriers, method, int((too_large | spanning).sum()))

        columns: dict[str, Any] = {
            "demand_id": _new_ids(ids, parent, method),
            "weight": made.spread(weights, shares),
            "parent_id": ids[parent],
            "cross_min": crossing,
            "too_large": too_large,
            "barrier": spanning,
        }
        run.write(
            "OUTPUT",
            Output(
                columns,
                Shapes.from_meters(made.shapes, "MultiPolygon", frame, layer.known_crs),
                keep=_attributes(run, layer, made, shares, parent),
            ),
            style=_style(method, columns["weight"]),
        )
        run.progress.info(tr("{n:,} {n:zone was|zones were} made.").format(n=len(parent)))
        return {
            "ZONE_COUNT": len(parent),
            "TOTAL_WEIGHT": columns["weight"].sum(),
            "FLAGGED_COUNT": (too_large | spanning).sum(),
        }


def _with_area(
    layer: Layer, ids: Objects, shapes: Objects, field: str
) -> tuple[Layer, Objects, Objects]:
    flat = ~(shapely.area(shapes) > 1e-6)
    if flat.all():
        raise layer.error(tr("it has no polygons. Choose a layer of zones, or a boundary."))
    if flat.any():
        lost = layer.numbers(field, empty=0.0)[flat].sum() if field else flat.sum()
        layer.warn(
            tr("left out for having no area: {rows}, with a weight of {lost:,.6g}.").format(
                rows=layer.describe(flat), lost=lost
            )
        )
    return layer.take(np.flatnonzero(~flat)), ids[~flat], shapes[~flat]


def _barriers(run: Run, frame: Frame) -> Barriers:
    layer = run.optional_layer("BARRIERS", may_be_empty=True)
    if layer is None or not len(layer):
        return Barriers(objects([]))
    shapes = layer.geometries(frame)
    useful = shapely.get_dimensions(shapes) > 0
    if not useful.all():
        layer.warn(
            tr("only lines and polygons cut zones, so these cut nothing: {rows}.").format(
                rows=layer.describe(~useful)
            )
        )
    return Barriers(shapes[useful])


def _make(
    run: Run, method: Method, zones: Objects, greatest: float, barriers: Barriers
) -> zoning.Zoning:
    progress = run.progress.part(0.1, 0.8, tr("Cutting the zones"))
    if (
        run.given("BARRIERS")
        and not barriers.crosses(objects([shapely.box(*shapely.total_bounds(zones))]))[0]
    ):
        progress.warn(tr("No barrier comes near the zones. Check the CRS of both layers."))
    if method in (Method.SQUARES, Method.HEXAGONS):
        hexagons = method == Method.HEXAGONS
        size = run.optional_number("CELL_SIZE") or zoning.cell_size(greatest, hexagons=hexagons)
        progress.info(tr("Cells are {size:,.1f} m from side to side.").format(size=size))
        return zoning.grid_zones(zones, size, barriers, progress, hexagons=hexagons)
    if run.given("CELL_SIZE"):
        progress.warn(tr("The cell size is not used, since the new zones are not a grid."))
    if method == Method.FLAG:
        return zoning.unchanged_zones(zones)
    return zoning.split_zones(zones, greatest, barriers, progress)


def _weights(run: Run, layer: Layer, made: zoning.Zoning, frame: Frame) -> tuple[Floats, Floats]:
    """Each old zone's weight, and each overlap's share of it."""
    field = run.text("WEIGHT")
    weights = layer.weights(field)
    points = run.optional_layer("POINTS")
    if points is None:
        return weights, made.shares()
    sizes = points.weights(run.text("POINT_WEIGHT"))
    xy = focal_points(points.geometries(frame))
    held, outside = made.held(xy, sizes, run.progress.part(0.8, 0.9))
    if outside.any():
        points.warn(
            tr(
                "{n:,} {n:feature lies|features lie} in no zone, or inside a barrier, and "
                "{n:was|were} left out: {rows}."
            ).format(n=outside.sum(), rows=points.describe(outside))
        )
    totals = np.bincount(made.old, held, len(layer)).astype(float)
    bare = (totals == 0) & (weights > 0)
    if field and bare.any():
        layer.warn(
            tr(
                "{n:,} {n:zone holds|zones hold} no point, so {n:its|their} weight was "
                "shared by area: {rows}."
            ).format(n=bare.sum(), rows=layer.describe(bare))
        )
    return weights if field else totals, made.shares(held)


def _warn(
    run: Run, layer: Layer, made: zoning.Zoning, barriers: Barriers, method: Method, flagged: int
) -> None:
    if flagged:
        run.progress.warn(
            tr(
                "{n:,} {n:zone takes|zones take} longer than {minutes:g} min to cross, or "
                "{n:spans|span} a barrier. The fields too_large and barrier mark {n:it|them}."
            ).format(n=flagged, minutes=run.number("MAX_CROSSING"))
        )
    drowned = np.unique(made.old[barriers.covers(made.overlaps)])
    if len(drowned) and method != Method.FLAG:
        layer.warn(
            tr(
                "{rows} lie wholly inside a barrier. They are kept, so that no weight is lost."
            ).format(rows=layer.describe(drowned))
        )


def _attributes(run: Run, layer: Layer, made: zoning.Zoning, shares: Floats, parent: Ints) -> Layer:
    """Each new zone's parent's attributes, but with the counts shared out and not copied."""
    kept = layer.take(parent)
    for name in filter(None, [run.text("WEIGHT"), *run.texts("OTHER_WEIGHTS")]):
        values = made.spread(layer.numbers(name, empty=0.0), shares)
        found = layer.find(name) or name
        kept.columns[found] = objects(values.tolist())
        kept.types = {**kept.types, found: float}
    return kept


def _new_ids(ids: Objects, parent: Ints, method: Method) -> Objects:
    """A cell's number, or its old zone's id with the piece's number after it."""
    if method in (Method.SQUARES, Method.HEXAGONS):
        return objects(str(number + 1) for number in range(len(parent)))
    pieces = np.bincount(parent)[parent]
    number = np.arange(len(parent)) - np.searchsorted(parent, parent) + 1
    mark = "-"
    while True:  # an old zone may already be called "7-1"
        new = [
            f"{ids[row]}{mark}{n}" if of > 1 else ids[row]
            for row, n, of in zip(parent, number, pieces)
        ]
        if len(set(new)) == len(new):
            return objects(new)
        mark += "-"


def _style(method: Method, weights: Floats) -> Any:
    if method != Method.FLAG:
        return styles.shaded(Shading.of(weights, ""), "weight")
    kinds = [
        (0, tr("Small enough"), "#d5dbe1"),
        (1, tr("Too large, or spans a barrier"), "#d55e00"),
    ]
    return styles.categories('max("too_large", "barrier")', kinds, opacity=0.85)
