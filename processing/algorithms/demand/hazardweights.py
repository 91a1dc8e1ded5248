"""The demand of each structure, and of each zone as the sum over its structures."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.demand.hazards import hazards_report
from ....study.demand.hazards import ExpectedLoss, RatedScore, weigh_hazards
from ...dialogs.guided import Guided
from ...dialogs.regression import define_fit_outputs, define_outliers, read_predictors, write_fit
from ...running.form import POLYGONS, TABLE, Form
from ...running.run import Run
from ...styles.demand import amounts


class HazardWeights(Guided):
    def displayName(self) -> str:
        return tr("Hazard weights from structures")

    def shortHelpString(self) -> str:
        return tr(
            "Gives each structure a hazard, and each zone the sum over its structures.\n\n"
            "The hazard is the chance of fire times the expected loss. Where those are not known, "
            "planners rate some typical structures, and a score fitted to their ratings is applied "
            "to all the others.\n\n"
            "Give the zones to a model as its demand, with the field weight as the weight."
        )

    def define(self, form: Form) -> None:
        form.layer("STRUCTURES", tr("Structures"), [TABLE], tr("Buildings or address points."))
        form.choice(
            "METHOD",
            tr("A structure's hazard is"),
            [tr("Its chance of fire times its expected loss"), tr("A score fitted to ratings")],
            tr("The first needs the next two fields; the second, the four settings after them."),
        )
        form.field(
            "CHANCE_FIELD", tr("Chance of fire (a year)"), "STRUCTURES", tr("Such as 0.003.")
        )
        form.field(
            "LOSS_FIELD",
            tr("Expected loss in a fire"),
            "STRUCTURES",
            tr("In money, lives or any one unit."),
        )
        form.layer(
            "RATED",
            tr("Rated structures"),
            [TABLE],
            tr(
                "A table of typical structures with the same field names, or the structures "
                "themselves."
            ),
            optional=True,
        )
        form.field(
            "RATING_FIELD",
            tr("Rating"),
            "RATED",
            tr("Twice the rating should mean twice the hazard. Rows without one are passed over."),
        )
        form.field(
            "PREDICTORS",
            tr("Numbers in the score"),
            "STRUCTURES",
            tr("Such as floors, floor area and age."),
            several=True,
        )
        form.field(
            "CATEGORIES",
            tr("Categories in the score"),
            "STRUCTURES",
            tr("Such as occupancy and construction."),
            several=True,
        )
        define_outliers(form)
        form.layer("ZONES", tr("Zones"), [POLYGONS], tr("To sum the hazards in."), optional=True)
        with form.advanced():
            form.field(
                "ZONE_ID", tr("Zone id"), "ZONES", tr("Without it: demand_id or the feature id.")
            )
            form.field(
                "STRUCTURE_ID",
                tr("Structure name or id"),
                "STRUCTURES",
                tr("For messages and the report."),
            )
        form.output_layer(
            "OUTPUT",
            tr("Hazard of each structure"),
            TABLE,
            tr("With hazard and zone_id."),
            optional=False,
        )
        form.output_layer(
            "ZONE_WEIGHTS",
            tr("Hazard weight of each zone"),
            POLYGONS,
            tr("With zone_id, weight, structures (their number) and top_hazard."),
        )
        define_fit_outputs(form)
        form.output_number("TOTAL_WEIGHT", tr("Total hazard"))

    def execute(self, run: Run) -> dict[str, Any]:
        structures = run.layer("STRUCTURES", run.progress.part(0, 0.3))
        hazards = weigh_hazards(
            structures,
            _method(run),
            run.progress.part(0.3, 0.9),
            structure_id=run.text("STRUCTURE_ID"),
            zones=run.optional_layer("ZONES"),
            zone_id=run.text("ZONE_ID"),
        )
        values, zones = write_fit(run, hazards.fit), hazards.zones
        if zones is not None:
            run.write("ZONE_WEIGHTS", zones.output(), style=amounts("weight", zones.weights))
        style = amounts("hazard", hazards.values, tr("Not known"))
        run.write("OUTPUT", hazards.output(), style=style)
        run.report(lambda: hazards_report(hazards))
        return {**values, "TOTAL_WEIGHT": hazards.total}


def _method(run: Run) -> ExpectedLoss | RatedScore:
    if run.choice("METHOD") == 0:
        _require(run, "CHANCE_FIELD")
        _require(run, "LOSS_FIELD")
        return ExpectedLoss(run.text("CHANCE_FIELD"), run.text("LOSS_FIELD"))
    _require(run, "RATING_FIELD")
    _require(run, "PREDICTORS", "CATEGORIES")
    return RatedScore(run.text("RATING_FIELD"), read_predictors(run), run.optional_layer("RATED"))


def _require(run: Run, *names: str) -> None:
    if not any(map(run.given, names)):
        raise run.needs(*names)
