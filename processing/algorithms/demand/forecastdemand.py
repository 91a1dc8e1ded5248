"""Future incidents, from a regression of past ones on population and other fields."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.demand.forecast import forecast_report
from ....study.demand.forecast import ForecastSettings, forecast_demand
from ...dialogs.guided import Guided
from ...dialogs.regression import define_fit_outputs, define_outliers, read_predictors, write_fit
from ...running.form import TABLE, Form
from ...running.run import Run
from ...styles.demand import amounts


class ForecastDemand(Guided):
    def displayName(self) -> str:
        return tr("Forecast demand")

    def shortHelpString(self) -> str:
        return tr(
            "Fits each zone's incidents to its population and other fields, reports how good the "
            "fit is, and applies it to projected values.\n\n"
            "The linear fit is easy to explain, but can fall below 0. The Poisson fit never does: "
            "give it the population as the size of each zone, and let the other fields change the "
            "rate for each person.\n\n"
            "Give the result to a model as its demand, with the field forecast as the weight."
        )

    def define(self, form: Form) -> None:
        form.layer("INPUT", tr("Zones with past incidents"), [TABLE], tr("Any layer or table."))
        form.field(
            "INCIDENTS_FIELD",
            tr("Incidents in each zone"),
            "INPUT",
            tr("A zone where it is empty is not in the fit, but gets a forecast."),
            optional=False,
        )
        form.number(
            "YEARS",
            tr("Period of those incidents (years)"),
            ForecastSettings.years,
            tr("All results are incidents a year."),
            minimum=0.001,
        )
        form.field(
            "PREDICTORS",
            tr("Numbers that explain them"),
            "INPUT",
            tr("Such as population, jobs or the share of old houses."),
            several=True,
        )
        form.field(
            "CATEGORIES",
            tr("Categories that explain them"),
            "INPUT",
            tr("Such as land use."),
            several=True,
        )
        form.choice(
            "MODEL",
            tr("Kind of fit"),
            [tr("Linear"), tr("Poisson, which stays positive")],
            tr("Linear effects add up; Poisson effects multiply."),
        )
        form.field(
            "EXPOSURE",
            tr("Size of each zone, for Poisson"),
            "INPUT",
            tr("Usually the population. Incidents are then in proportion to it."),
        )
        form.field(
            "PROJECTED",
            tr("Projected numbers, in the same order"),
            "INPUT",
            tr("One for each number above; today's field where that does not change."),
            several=True,
        )
        form.field(
            "PROJECTED_EXPOSURE",
            tr("Projected size of each zone"),
            "INPUT",
            tr("Without it: today's."),
        )
        define_outliers(form)
        with form.advanced():
            form.layer(
                "FUTURE",
                tr("Forecast for these other zones instead"),
                [TABLE],
                tr(
                    "Such as a planned district. Its fields have the same names as those of the "
                    "fit."
                ),
                optional=True,
            )
            form.field("DEMAND_ID", tr("Zone id"), "INPUT", tr("It names the zones in messages."))
        form.output_layer(
            "OUTPUT",
            tr("Forecast incidents a year"),
            TABLE,
            tr(
                "With forecast. For the zones of the fit, also fitted, residual, outlier and "
                "adjusted: the zone's own record plus the change that the fit expects."
            ),
            optional=False,
        )
        define_fit_outputs(form)
        form.output_number("TOTAL", tr("Forecast incidents a year"))

    def execute(self, run: Run) -> dict[str, Any]:
        settings = ForecastSettings(
            incidents=run.text("INCIDENTS_FIELD"),
            predictors=read_predictors(run),
            years=run.number("YEARS"),
            poisson=run.choice("MODEL") == 1,
            exposure=run.text("EXPOSURE"),
            projected=run.texts("PROJECTED"),
            projected_exposure=run.text("PROJECTED_EXPOSURE"),
            zone_id=run.text("DEMAND_ID"),
        )
        zones, others = run.layer("INPUT", run.progress.part(0, 0.3)), run.optional_layer("FUTURE")
        forecast = forecast_demand(zones, settings, run.progress.part(0.3, 0.7), others=others)
        style = amounts("forecast", forecast.per_year, tr("No forecast"))
        run.write("OUTPUT", forecast.output(), style=style)
        values = write_fit(run, forecast.fit)
        run.report(lambda: forecast_report(forecast))
        return {**values, "TOTAL": forecast.total}
