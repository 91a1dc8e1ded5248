"""Zones small enough to stand for their demand: a grid, or existing zones cut smaller."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects, objects
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.focal import focal_points
from ...spatial.zoning import zones as zoning
from ...spatial.zoning.cutting import SLACK, Barriers, widths
from ..layers.frame import Frame
from ..layers.layer import Layer
from ..layers.output import Output, Shapes


class ZoningMethod(IntEnum):
    SPLIT = 0
    SQUARES = 1
    HEXAGONS = 2
    FLAG = 3

    @property
    def is_grid(self) -> bool:
        return self in (ZoningMethod.SQUARES, ZoningMethod.HEXAGONS)


@dataclass(frozen=True)
class ZoningSettings:
    method: ZoningMethod = ZoningMethod.SPLIT
    max_crossing: float = 0.5
    """Minutes, at ``speed`` km/h, between a zone's two farthest points."""
    speed: float = 40.0
    cell_size: float | None = None
    """Metres. Without it, a grid has the largest cells that meet the crossing time."""

    @property
    def meters_a_minute(self) -> float:
        return self.speed * 1000 / 60


@dataclass(frozen=True)
class ZoningFields:
    id: str = ""
    weight: str = ""
    other_weights: Sequence[str] = ()
    point_weight: str = ""


@dataclass(frozen=True, eq=False)
class NewZones:
    output: Output
    weights: Floats
    flagged: int
    """How many are too large or span a barrier."""


def make_zones(
    layer: Layer,
    fields: ZoningFields,
    settings: ZoningSettings,
    progress: Progress,
    *,
    barriers: Layer | None = None,
    points: Layer | None = None,
) -> NewZones:
    """Weight is shared out by the ``points``, and where there are none by area."""
    method, ids, frame = settings.method, layer.ids(fields.id, "demand_id"), layer.frame()
    layer, ids, zones = _with_area(layer, ids, layer.geometries(frame), fields.weight)
    cuts = _barriers(barriers, frame)
    cutting = progress.part(0, 0.85, tr("Cutting the zones"))
    if (
        barriers is not None
        and not cuts.crosses(objects([shapely.box(*shapely.total_bounds(zones))]))[0]
    ):
        progress.warn(tr("No barrier comes near the zones. Check the CRS of both layers."))
    made = _make(zones, settings, cuts, cutting)
    weights, shares = _weights(layer, points, fields, made, frame, progress.part(0.85, 1))
    parent = made.main_source()
    progress.step(1)
    crossing = widths(made.shapes) / settings.meters_a_minute
    too_large = crossing > settings.max_crossing * (1 + 10 * SLACK)
    spanning = (
        cuts.crosses(made.shapes) if method == ZoningMethod.FLAG else np.zeros(len(parent), bool)
    )
    flagged = int((too_large | spanning).sum())
    _warn(layer, made, cuts, settings, flagged)

    columns: dict[str, Any] = {
        "demand_id": _new_ids(ids, parent, method),
        "weight": made.spread(weights, shares),
        "parent_id": ids[parent],
        "cross_min": crossing,
        "too_large": too_large,
        "barrier": spanning,
    }
    shapes = Shapes.from_meters(made.shapes, "MultiPolygon", frame, layer.known_crs)
    kept = _attributes(layer, [fields.weight, *fields.other_weights], made, shares, parent)
    return NewZones(Output(columns, shapes, keep=kept), columns["weight"], flagged)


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


def _barriers(layer: Layer | None, frame: Frame) -> Barriers:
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
    zones: Objects, settings: ZoningSettings, barriers: Barriers, progress: Progress
) -> zoning.Zoning:
    method, greatest = settings.method, settings.max_crossing * settings.meters_a_minute
    if method.is_grid:
        hexagons = method == ZoningMethod.HEXAGONS
        size = settings.cell_size or zoning.cell_size(greatest, hexagons=hexagons)
        progress.info(tr("Cells are {size:,.1f} m from side to side.").format(size=size))
        return zoning.grid_zones(zones, size, barriers, progress, hexagons=hexagons)
    if settings.cell_size is not None:
        progress.warn(tr("The cell size is not used, since the new zones are not a grid."))
    if method == ZoningMethod.FLAG:
        return zoning.unchanged_zones(zones)
    return zoning.split_zones(zones, greatest, barriers, progress)


def _weights(
    layer: Layer,
    points: Layer | None,
    fields: ZoningFields,
    made: zoning.Zoning,
    frame: Frame,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """Each old zone's weight, and each overlap's share of it."""
    field = fields.weight
    weights = layer.weights(field)
    if points is None:
        return weights, made.shares()
    sizes = points.weights(fields.point_weight)
    xy = focal_points(points.geometries(frame))
    held, outside = made.held(xy, sizes, progress)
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
    layer: Layer, made: zoning.Zoning, barriers: Barriers, settings: ZoningSettings, flagged: int
) -> None:
    if flagged:
        layer.progress.warn(
            tr(
                "{n:,} {n:zone takes|zones take} longer than {minutes:g} min to cross, or "
                "{n:spans|span} a barrier. The fields too_large and barrier mark {n:it|them}."
            ).format(n=flagged, minutes=settings.max_crossing)
        )
    drowned = np.unique(made.old[barriers.covers(made.overlaps)])
    if len(drowned) and settings.method != ZoningMethod.FLAG:
        layer.warn(
            tr(
                "{rows} lie wholly inside a barrier. They are kept, so that no weight is lost."
            ).format(rows=layer.describe(drowned))
        )


def _attributes(
    layer: Layer, counts: Sequence[str], made: zoning.Zoning, shares: Floats, parent: Ints
) -> Layer:
    """Each new zone's parent's attributes, but with the counts shared out and not copied."""
    kept = layer.take(parent)
    for name in filter(None, counts):
        values = made.spread(layer.numbers(name, empty=0.0), shares)
        found = layer.find(name) or name
        kept.columns[found] = objects(values.tolist())
        kept.types = {**kept.types, found: float}
    return kept


def _new_ids(ids: Objects, parent: Ints, method: ZoningMethod) -> Objects:
    """A cell's number, or its old zone's id with the piece's number after it."""
    if method.is_grid:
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
