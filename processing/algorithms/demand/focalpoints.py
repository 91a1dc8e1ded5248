"""Zones to weighted focal points."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....study.demand.focal_points import FocalMethod, FocalSettings, make_focal_points
from ...dialogs.guided import Guided
from ...dialogs.streets import define_streets, read_streets
from ...dialogs.study import define_demand, define_reach, read_zone_fields
from ...running.form import ANY_GEOMETRY, POINTS, Form
from ...running.run import Run
from ...styles.demand import focal_points


class FocalPoints(Guided):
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
        define_streets(
            form,
            tr("Each point moves to the spot where it would join the streets."),
            label=tr("Move onto these streets"),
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
        settings = FocalSettings(
            zones=read_zone_fields(run),
            method=FocalMethod(run.choice("METHOD")),
            hazard_weight=run.text("HAZARD_WEIGHT"),
            target_weight=run.text("TARGET_WEIGHT"),
            target_id=run.text("TARGET_ID"),
            max_snap=run.number("MAX_SNAP"),
        )
        progress, unused = run.progress, not settings.method.uses_hazards
        points = make_focal_points(
            run.layer("DEMAND", progress.part(0, 0.3)),
            settings,
            hazards=run.optional_layer("HAZARDS", progress.part(0.3, 0.6), may_be_empty=unused),
            targets=run.optional_layer("TARGETS"),
            streets=read_streets(run, progress.part(0.6, 0.9)),
        )
        run.write("OUTPUT", points, style=focal_points(targets=run.given("TARGETS")))
        return {}
