"""The demand of each structure, and of each zone as the sum over its structures."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.demand.hazards import hazards_report
from ....study.demand.hazards import ExpectedLoss, RatedScore, weigh_hazards
from ....study.demand.history import FireHistory
from ....study.demand.regression import Predictors
from ....study.layers.output import Output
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
            "The hazard is the chance of fire times the expected loss. Give both, or have them "
            "fitted to your own fire history, which can also say what a minute of travel costs. "
            "Or planners rate some typical structures, and a score fitted to their ratings is "
            "applied to all the others.\n\n"
            "Give the zones to a model as its demand, with the field weight as the weight."
        )

    def define(self, form: Form) -> None:
        form.layer("STRUCTURES", tr("Structures"), [TABLE], tr("Buildings or address points."))
        form.choice(
            "METHOD",
            tr("A structure's hazard is"),
            [
                tr("Its chance of fire times its expected loss"),
                tr("A score fitted to ratings"),
                tr("Chance times loss, both fitted to the fire history"),
            ],
            tr(
                "The first needs the next two fields; the second, the four settings after them; "
                "the third, the numbers or categories, and the history below them."
            ),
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
            tr("Numbers in the score or fit"),
            "STRUCTURES",
            tr("Such as floors, floor area and age."),
            several=True,
        )
        form.field(
            "CATEGORIES",
            tr("Categories in the score or fit"),
            "STRUCTURES",
            tr("Such as occupancy and construction."),
            several=True,
        )
        define_outliers(form)
        with form.added_later():
            _define_history(form)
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
            tr(
                "With hazard and zone_id. From a history, also fit_chance (fires a year), fit_loss "
                "(in one fire) and per_minute (the yearly cost of one more minute of travel)."
            ),
            optional=False,
        )
        form.output_layer(
            "ZONE_WEIGHTS",
            tr("Hazard weight of each zone"),
            POLYGONS,
            tr("With zone_id, weight, structures (their number), top_hazard and any per_minute."),
        )
        define_fit_outputs(form)
        form.output_number("TOTAL_WEIGHT", tr("Total hazard"))
        with form.added_later():
            form.output_layer(
                "LOSS_COEFFICIENTS",
                tr("Coefficients of the loss"),
                TABLE,
                tr("From a history. The other coefficients are then those of the chance of fire."),
            )
        form.output_number("LOSS_R_SQUARED", tr("Share of the variation in loss explained (R²)"))
        form.output_number("LOSS_HELD_OUT_RMSE", tr("Typical error on a loss left out of the fit"))
        form.output_number("MINUTE_COST", tr("Yearly cost of one more minute to every structure"))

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
        loss = None if hazards.history is None else hazards.history.loss_fit
        if loss is not None:
            run.write("LOSS_COEFFICIENTS", Output(loss.coefficients))
        if zones is not None:
            sums = zones.output(hazards.per_minute)
            run.write("ZONE_WEIGHTS", sums, style=amounts("weight", zones.weights))
        style = amounts("hazard", hazards.values, tr("Not known"))
        run.write("OUTPUT", hazards.output(), style=style)
        run.report(lambda: hazards_report(hazards))
        return {
            **values,
            "TOTAL_WEIGHT": hazards.total,
            "LOSS_R_SQUARED": None if loss is None else loss.model.r_squared,
            "LOSS_HELD_OUT_RMSE": None if loss is None else loss.model.held_out_rmse,
            "MINUTE_COST": hazards.minute_cost,
        }


def _define_history(form: Form) -> None:
    form.field(
        "FIRES_FIELD",
        tr("History: fires at each structure"),
        "STRUCTURES",
        tr("Their number over all the years, or yes and no. Empty: none."),
    )
    form.number("YEARS", tr("History: years of records"), None, tr("Such as 10."), minimum=0.01)
    form.field(
        "PAST_LOSS_FIELD",
        tr("History: loss in those fires"),
        "STRUCTURES",
        tr("Each structure's total, in money at today's prices or any one unit. Empty: not known."),
    )
    form.field(
        "TRAVEL_FIELD",
        tr("History: travel time (minutes)"),
        "STRUCTURES",
        tr("The first due's, to every structure. With it, the report says what a minute costs."),
    )
    with form.advanced():
        help = tr("Losses are few, and may bear fewer fields. Without either: those of the chance.")
        for name, label in (
            ("LOSS_PREDICTORS", tr("History: numbers that explain the loss")),
            ("LOSS_CATEGORIES", tr("History: categories that explain the loss")),
        ):
            form.field(name, label, "STRUCTURES", help, several=True)


def _method(run: Run) -> ExpectedLoss | RatedScore | FireHistory:
    if run.choice("METHOD") == 0:
        _require(run, "CHANCE_FIELD")
        _require(run, "LOSS_FIELD")
        return ExpectedLoss(run.text("CHANCE_FIELD"), run.text("LOSS_FIELD"))
    if run.choice("METHOD") == 2:
        for name in ("FIRES_FIELD", "YEARS", "PAST_LOSS_FIELD"):
            _require(run, name)
        _require(run, "PREDICTORS", "CATEGORIES")
        of_loss = Predictors(run.texts("LOSS_PREDICTORS"), run.texts("LOSS_CATEGORIES"))
        return FireHistory(
            fires=run.text("FIRES_FIELD"),
            years=run.number("YEARS"),
            loss=run.text("PAST_LOSS_FIELD"),
            predictors=read_predictors(run),
            loss_predictors=of_loss if of_loss.numbers or of_loss.categories else None,
            travel=run.text("TRAVEL_FIELD"),
        )
    _require(run, "RATING_FIELD")
    _require(run, "PREDICTORS", "CATEGORIES")
    return RatedScore(run.text("RATING_FIELD"), read_predictors(run), run.optional_layer("RATED"))


def _require(run: Run, *names: str) -> None:
    if not any(map(run.given, names)):
        raise run.needs(*names)
