"""Zones to weighted focal points."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ....common.arrays import Floats, Objects
from ....common.errors import InputError
from ....common.text import names, tr
from ....spatial import focal
from ....spatial.routing.memory import prepared
from ....spatial.routing.travel import StreetTravel
from ....study.layers.frame import Frame
from ....study.layers.layer import Layer
from ....study.layers.output import Output, Shapes
from ....study.streets.network import read_network
from ....study.times.placing import place
from ... import styles
from ...dialogs.study import define_demand, define_reach, read_weights
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, POINTS, Form
from ...running.run import Run


class Method(IntEnum):
    CENTROID = 0
    INTERIOR = 1
    WEIGHTED_CENTRE = 2
    PRINCIPAL_HAZARD = 3


@dataclass(frozen=True, eq=False)
class _Points:
    layer: Layer
    ids: Objects
    weights: Floats
    shapes: Objects
    xy: Floats


class FocalPoints(Algorithm):
    def displayName(self) -> str:
        return tr("Focal points of zones")

    def shortHelpString(self) -> str:
        return tr(
            "Gives each zone the one point that stands for it in the models. The models find "
            "centroids by themselves; use this to put the point where the risk is, to add target "
            "hazards such as a hospital, or to check and edit the points first. Give the result to "
            "a model as its demand, with the field weight as the weight."
        )

    def define(self, form: Form) -> None:
        define_demand(form)
        form.choice(
            "METHOD",
            tr("Focal point"),
            [
                tr("Centroid, or an interior point if that falls outside"),
                tr("Interior point"),
                tr("Weighted centre of the zone's hazards or incidents"),
                tr("The zone's principal hazard"),
            ],
            tr("A zone with no hazard in it keeps its centroid."),
        )
        form.layer(
            "HAZARDS",
            tr("Hazards or incidents"),
            [ANY_GEOMETRY],
            tr("Buildings, hazards or past calls, for the last two kinds of focal point."),
            optional=True,
        )
        form.field("HAZARD_WEIGHT", tr("Weight of each hazard"), "HAZARDS", tr("Without it, 1."))
        form.layer(
            "TARGETS",
            tr("Target hazards"),
            [ANY_GEOMETRY],
            tr("Each becomes a focal point of its own."),
            optional=True,
        )
        form.field(
            "TARGET_WEIGHT",
            tr("Weight of each target hazard"),
            "TARGETS",
            tr("On the same scale as the zones' weights, and added to them. Without it, 1."),
        )
        form.field("TARGET_ID", tr("Target hazard name or id"), "TARGETS", tr("It becomes the id."))
        form.layer(
            "NETWORK",
            tr("Move onto this street network"),
            [LINES],
            tr("Each point moves to the spot where it would join the streets."),
            optional=True,
        )
        with form.advanced():
            define_reach(form)
        form.output_layer(
            "OUTPUT",
            tr("Focal points"),
            POINTS,
            tr("With demand_id, weight, kind (zone or target), zone_id and moved_m."),
            optional=False,
        )

    def execute(self, run: Run) -> dict[str, Any]:
        layer = run.layer("DEMAND", run.progress.part(0, 0.3))
        frame = layer.frame()
        ids, shapes = layer.ids(run.text("DEMAND_ID"), "demand_id"), layer.geometries(frame)
        xy = _zone_points(run, layer, shapes, frame)
        groups = [_Points(layer, ids, read_weights(run, layer), shapes, xy)]
        rows = np.arange(len(layer))
        if run.given("TARGETS"):
            groups.append(_targets(run, frame, ids))
            rows = np.r_[rows, focal.containing_zones(shapes, groups[1].xy)]

        before = np.vstack([group.xy for group in groups])
        after = _on_streets(run, groups, frame) if run.given("NETWORK") else before
        if not run.given("NETWORK"):
            for group in groups:
                group.layer.warn_of_empty(
                    group.shapes, tr("Such a feature is kept, without a point.")
                )
        kinds = [("zone", tr("Zone"), "#0072b2"), ("target", tr("Target hazard"), "#d55e00")]
        run.write(
            "OUTPUT",
            Output(
                {
                    "demand_id": np.concatenate([group.ids for group in groups]),
                    "weight": np.concatenate([group.weights for group in groups]),
                    "kind": np.where(np.arange(len(rows)) < len(layer), "zone", "target"),
                    "zone_id": np.append(ids, "")[rows],
                    "moved_m": np.hypot(*(after - before).T),
                },
                Shapes.from_meters(focal.as_points(after), "Point", frame, layer.known_crs),
                keep=layer,
                rows=rows,
            ),
            style=styles.categories("kind", kinds[: len(groups)]),
        )
        return {}


def _zone_points(run: Run, layer: Layer, zones: Objects, frame: Frame) -> Floats:
    method = Method(run.choice("METHOD"))
    xy = focal.interior_points(zones) if method == Method.INTERIOR else focal.focal_points(zones)
    if method in (Method.CENTROID, Method.INTERIOR):
        if run.given("HAZARDS"):
            run.progress.warn(tr("The hazards are not used for this kind of focal point."))
        return xy
    if not run.given("HAZARDS"):
        raise InputError(
            tr('This kind of focal point needs "{label}". Choose that layer.').format(
                label=run.label("HAZARDS")
            )
        )
    hazards = run.layer("HAZARDS", run.progress.part(0.3, 0.6))
    at = focal.focal_points(hazards.geometries(frame))
    weights, zone = hazards.weights(run.text("HAZARD_WEIGHT")), focal.containing_zones(zones, at)
    if (zone < 0).any():
        hazards.warn(
            tr(
                "{n:,} {n:feature lies|features lie} in no zone and {n:was|were} left out: {rows}."
            ).format(n=(zone < 0).sum(), rows=hazards.describe(zone < 0))
        )
    if method == Method.WEIGHTED_CENTRE:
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


def _targets(run: Run, frame: Frame, zone_ids: Objects) -> _Points:
    layer = run.layer("TARGETS")
    ids, shapes = layer.ids(run.text("TARGET_ID")), layer.geometries(frame)
    if not run.given("TARGET_ID"):
        ids = np.array([f"target {number}" for number in ids], dtype=object)
    shared = sorted(set(ids) & set(zone_ids))
    if shared:
        raise layer.error(
            tr("these ids are also ids of zones: {ids}. Choose another id field, or none.").format(
                ids=names(shared)
            )
        )
    weights = layer.weights(run.text("TARGET_WEIGHT"))
    return _Points(layer, ids, weights, shapes, focal.focal_points(shapes))


def _on_streets(run: Run, groups: list[_Points], frame: Frame) -> Floats:
    network = read_network(run.layer("NETWORK", run.progress.part(0.6, 0.9)), frame).network
    travel = StreetTravel(prepared(network)[0], max_snap=run.number("MAX_SNAP"))
    joined = (place(group.layer, group.shapes, travel, frame, xy=group.xy) for group in groups)
    return np.vstack([travel.streets.joiner.spots(places) for places in joined])
