from __future__ import annotations

from dataclasses import replace
from typing import Any

from ....common.text import tr
from ....study.streets.barriers import BarrierSettings, streets_with_barriers
from ....study.streets.summary import closed_links
from ...dialogs.guided import Guided
from ...dialogs.networks import (
    define_barriers,
    define_network_output,
    read_barriers,
    write_streets,
)
from ...dialogs.streets import define_streets, needed_streets
from ...running.form import ANY_GEOMETRY, Form
from ...running.run import Run


class ApplyBarriers(Guided):
    def displayName(self) -> str:
        return tr("Apply barriers")

    def shortHelpString(self) -> str:
        return tr(
            "Closes or slows streets at points, along lines or inside polygons: road works, a "
            "railway, a flood, a river.\n\n"
            "Links are split at the barrier, so the near side stays reachable and only the part "
            "inside a polygon changes. A point acts on the nearest street. A street along a "
            "polygon's edge is outside it.\n\n"
            "Crossings let traffic through, with a delay: a drawbridge, a level crossing. To "
            "combine effects, run this again on its result."
        )

    def define(self, form: Form) -> None:
        define_streets(form, tr("They are not changed."))
        form.layer("BARRIERS", tr("Barriers"), [ANY_GEOMETRY], tr("Points, lines or polygons."))
        define_barriers(form)
        with form.advanced():
            form.field(
                "VALUE_FIELD",
                tr("Field of minutes or factors"),
                "BARRIERS",
                tr("A value for each barrier. Empty ones take the value above."),
            )
            form.field(
                "CROSSING_MINUTES_FIELD",
                tr("Field of crossing delays (minutes)"),
                "CROSSINGS",
                tr("A delay for each crossing. Empty ones take the delay above."),
            )
            form.number(
                "REACH",
                tr("Greatest distance from a point to its street (m)"),
                BarrierSettings.reach,
                tr(
                    "For point barriers and crossings. A crossing opens every street this close. "
                    "This much of the approach to a spared bridge is spared with it."
                ),
                maximum=10_000,
            )
        define_network_output(form)
        form.output_number("CLOSED_COUNT", tr("Closed links"))

    def execute(self, run: Run) -> dict[str, Any]:
        settings = replace(
            read_barriers(run),
            value_field=run.text("VALUE_FIELD"),
            crossing_minutes_field=run.text("CROSSING_MINUTES_FIELD"),
            reach=run.number("REACH"),
        )
        streets = streets_with_barriers(
            needed_streets(run, run.progress.part(0, 0.5)),
            run.layer("BARRIERS", may_be_empty=True),
            settings,
            run.progress.part(0.5, 1),
            crossings=run.optional_layer("CROSSINGS", may_be_empty=True),
        )
        values = write_streets(run, streets, built=False)
        return {**values, "CLOSED_COUNT": closed_links(streets).sum()}
