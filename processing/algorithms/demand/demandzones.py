"""Zones small enough to stand for their demand: a grid, or existing zones cut smaller."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....study.demand.zones import ZoningFields, ZoningMethod, ZoningSettings, make_zones
from ...dialogs.guided import Guided
from ...running.form import ANY_GEOMETRY, LINES, POLYGONS, Form
from ...running.run import Run
from ...styles.demand import amounts, flagged_zones


class DemandZones(Guided):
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
            ZoningSettings.max_crossing,
            tr("In a straight line between its two farthest points."),
            minimum=0.001,
        )
        form.number(
            "SPEED",
            tr("Speed across a zone (km/h)"),
            ZoningSettings.speed,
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
        fields = ZoningFields(
            id=run.text("DEMAND_ID"),
            weight=run.text("WEIGHT"),
            other_weights=run.texts("OTHER_WEIGHTS"),
            point_weight=run.text("POINT_WEIGHT"),
        )
        settings = ZoningSettings(
            method=ZoningMethod(run.choice("METHOD")),
            max_crossing=run.number("MAX_CROSSING"),
            speed=run.number("SPEED"),
            cell_size=run.optional_number("CELL_SIZE"),
        )
        layer = run.layer("DEMAND", run.progress.part(0, 0.1))
        barriers = run.optional_layer("BARRIERS", may_be_empty=True)
        points, progress = run.optional_layer("POINTS"), run.progress.part(0.1, 0.9)
        zones = make_zones(layer, fields, settings, progress, barriers=barriers, points=points)
        only_flags, count = settings.method == ZoningMethod.FLAG, len(zones.output)
        style = flagged_zones() if only_flags else amounts("weight", zones.weights)
        run.write("OUTPUT", zones.output, style=style)
        run.progress.info(tr("{n:,} {n:zone was|zones were} made.").format(n=count))
        return {
            "ZONE_COUNT": count,
            "TOTAL_WEIGHT": zones.weights.sum(),
            "FLAGGED_COUNT": zones.flagged,
        }
