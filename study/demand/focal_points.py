"""Zones to weighted focal points."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...common.arrays import Floats, Objects
from ...common.errors import InputError
from ...common.text import names, tr
from ...spatial import focal
from ...spatial.routing.memory import prepared
from ...spatial.routing.travel import StreetTravel
from ..building import zone_weights
from ..layers.frame import Frame
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from ..settings import MAX_SNAP_METERS, ZoneFields
from ..streets.network import read_network
from ..times.placing import place


class FocalMethod(IntEnum):
    CENTROID = 0
    INTERIOR = 1
    WEIGHTED_CENTRE = 2
    PRINCIPAL_HAZARD = 3

    @property
    def uses_hazards(self) -> bool:
        return self in (FocalMethod.WEIGHTED_CENTRE, FocalMethod.PRINCIPAL_HAZARD)


@dataclass(frozen=True)
class FocalSettings:
    zones: ZoneFields = ZoneFields()
    method: FocalMethod = FocalMethod.CENTROID
    hazard_weight: str = ""
    target_weight: str = ""
    target_id: str = ""
    max_snap: float = MAX_SNAP_METERS


@dataclass(frozen=True, eq=False)
class _Points:
    layer: Layer
    ids: Objects
    weights: Floats
    shapes: Objects
    xy: Floats


def make_focal_points(
    layer: Layer,
    settings: FocalSettings,
    *,
    hazards: Layer | None = None,
    targets: Layer | None = None,
    streets: Layer | None = None,
) -> Output:
    """A point for each zone and then for each target hazard, moved onto any ``streets``."""
    frame = layer.frame()
    ids, shapes = layer.ids(settings.zones.id, "demand_id"), layer.geometries(frame)
    xy = _zone_points(layer, shapes, frame, settings.method, hazards, settings.hazard_weight)
    groups = [_Points(layer, ids, zone_weights(layer, settings.zones), shapes, xy)]
    rows = np.arange(len(layer))
    if targets is not None:
        groups.append(_targets(targets, settings.target_id, settings.target_weight, frame, ids))
        rows = np.r_[rows, focal.containing_zones(shapes, groups[1].xy)]

    before = after = np.vstack([group.xy for group in groups])
    if streets is None:
        for group in groups:
            group.layer.warn_of_empty(group.shapes, tr("Such a feature is kept, without a point."))
    else:
        after = _on_streets(groups, streets, frame, settings.max_snap)
    columns = {
        "demand_id": np.concatenate([group.ids for group in groups]),
        "weight": np.concatenate([group.weights for group in groups]),
        "kind": np.where(np.arange(len(rows)) < len(layer), "zone", "target"),
        "zone_id": np.append(ids, "")[rows],
        "moved_m": np.hypot(*(after - before).T),
    }
    points = Shapes.from_meters(focal.as_points(after), "Point", frame, layer.known_crs)
    return Output(columns, points, keep=layer, rows=rows)


def _zone_points(
    layer: Layer,
    zones: Objects,
    frame: Frame,
    method: FocalMethod,
    hazards: Layer | None,
    field: str,
) -> Floats:
    interior = method == FocalMethod.INTERIOR
    xy = focal.interior_points(zones) if interior else focal.focal_points(zones)
    if not method.uses_hazards:
        if hazards is not None:
            layer.progress.warn(tr("The hazards are not used for this kind of focal point."))
        return xy
    if hazards is None:
        raise InputError(
            tr('This kind of focal point needs "Hazards or incidents". Choose that layer.')
        )
    at = focal.focal_points(hazards.geometries(frame))
    weights, zone = hazards.weights(field), focal.containing_zones(zones, at)
    if (zone < 0).any():
        hazards.warn(
            tr(
                "{n:,} {n:feature lies|features lie} in no zone and {n:was|were} left out: {rows}."
            ).format(n=(zone < 0).sum(), rows=hazards.describe(zone < 0))
        )
    if method == FocalMethod.WEIGHTED_CENTRE:
        found = focal.weighted_centres(zones, zone, at, weights)
    else:
        found = focal.principal_hazards(len(zones), zone, at, weights)
    bare = np.isnan(found[:, 0])
    if bare.any():
        layer.warn(
            tr(
                "{n:,} {n:zone has no hazard in it and keeps its|zones have no hazard in "
                "them and keep their} centroid: {rows}."
            ).format(n=bare.sum(), rows=layer.describe(bare))
        )
    return np.where(bare[:, None], xy, found)


def _targets(
    layer: Layer, id_field: str, weight_field: str, frame: Frame, zone_ids: Objects
) -> _Points:
    ids, shapes = layer.ids(id_field), layer.geometries(frame)
    if not id_field:
        ids = np.array([f"target {number}" for number in ids], dtype=object)
    shared = sorted(set(ids) & set(zone_ids))
    if shared:
        raise layer.error(
            tr("these ids are also ids of zones: {ids}. Choose another id field, or none.").format(
                ids=names(shared)
            )
        )
    weights = layer.weights(weight_field)
    return _Points(layer, ids, weights, shapes, focal.focal_points(shapes))


def _on_streets(groups: list[_Points], streets: Layer, frame: Frame, max_snap: float) -> Floats:
    network = read_network(streets, frame).network
    travel = StreetTravel(prepared(network)[0], max_snap=max_snap)
    joined = (place(group.layer, group.shapes, travel, frame, xy=group.xy) for group in groups)
    return np.vstack([travel.streets.joiner.spots(places) for places in joined])
