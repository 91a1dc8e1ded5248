"""Future incidents, from a regression of past ones on population and other fields."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError
from ....common.text import listing, tr
from ....reports import Headline, Report, Section, formats
from ....reports.shading import Shading
from ....study.layers.layer import Layer
from ....study.layers.output import Output, Shapes
from ... import styles
from ...running.algorithm import Algorithm
from ...running.form import TABLE, Form
from ...running.run import Run
from .fit_terms import Fit, define_fit_outputs, define_outliers, fit_layer, usable_predictions


class ForecastDemand(Algorithm):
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
            1.0,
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
        layer, poisson = run.layer("INPUT", run.progress.part(0, 0.3)), run.choice("MODEL") == 1
        layer.ids(run.text("DEMAND_ID"), "demand_id")
        numbers, projected, years = (
            run.texts("PREDICTORS"),
            run.texts("PROJECTED"),
            run.number("YEARS"),
        )
        _check_settings(run, poisson, numbers, projected)
        counts = layer.numbers(run.text("INCIDENTS_FIELD"))
        if np.isnan(counts).any():
            layer.warn(
                tr("{rows} have no count of incidents, and are not in the fit.").format(
                    rows=layer.describe(np.isnan(counts))
                )
            )
        size = _size(layer, run.text("EXPOSURE"))
        if poisson:
            fit = fit_layer(run, layer, counts, numbers, poisson=True, exposure=size * years)
            fit = fit.divided_by(years)
        else:
            fit = fit_layer(run, layer, counts / years, numbers, resolution=1 / years)

        target = run.optional_layer("FUTURE") or layer
        if projected:
            pairs = listing(
                (f"'{new}' for '{old}'" for old, new in zip(numbers, projected)), most=20
            )
            run.progress.info(tr("The forecast uses {pairs}.").format(pairs=pairs))
        elif target is layer and not run.given("PROJECTED_EXPOSURE"):
            run.progress.warn(tr("No projected values are given, so the forecast is for today's."))
        future = fit.terms.columns(target, projected)
        future_size = _size(target, run.text("PROJECTED_EXPOSURE") or run.text("EXPOSURE"))
        advice = tr("A Poisson fit stays positive.")
        forecast = usable_predictions(target, fit.model.predict(future, future_size), advice)
        today = fit.terms.columns(layer)
        _warn_of_reach(target, fit, today[fit.rows[fit.model.used]], future)
        columns: dict[str, Any] = {"forecast": forecast}
        if target is layer:
            fitted = fit.model.predict(today, size)
            columns.update(
                fitted=fitted,
                residual=counts / years - fitted,
                outlier=fit.outliers_among(len(layer)),
                adjusted=np.where(
                    np.isnan(counts),
                    forecast,
                    np.maximum(counts / years + forecast - np.maximum(fitted, 0), 0),
                ),
            )
        shading = Shading.of(forecast, tr("No forecast"))
        run.write(
            "OUTPUT",
            Output(columns, Shapes.of(target), keep=target),
            style=styles.shaded(shading, "forecast"),
        )
        run.write("COEFFICIENTS", Output(fit.coefficients))
        run.report(lambda: _report(fit, target, shading, float(np.nansum(counts)) / years))
        return {**fit.values, "TOTAL": np.nansum(forecast)}


def _size(layer: Layer, field: str) -> Floats:
    return layer.numbers(field) if field else np.ones(len(layer))


def _check_settings(run: Run, poisson: bool, numbers: list[str], projected: list[str]) -> None:
    def refuse(text: str, first: str, second: str) -> InputError:
        return InputError(text.format(a=run.label(first), b=run.label(second)))

    if run.given("EXPOSURE") and not poisson:
        raise refuse(
            tr('"{a}" is set, but the fit is linear. Put that field in "{b}", or choose Poisson.'),
            "EXPOSURE",
            "PREDICTORS",
        )
    if not (numbers or run.given("CATEGORIES") or run.given("EXPOSURE")):
        raise refuse(
            tr('Nothing explains the incidents. Set "{a}" or "{b}".'), "PREDICTORS", "CATEGORIES"
        )
    if projected and len(projected) != len(numbers):
        raise refuse(tr('"{a}" must have one field for each in "{b}".'), "PROJECTED", "PREDICTORS")
    if run.given("PROJECTED_EXPOSURE") and not run.given("EXPOSURE"):
        raise refuse(tr('"{a}" needs "{b}" too.'), "PROJECTED_EXPOSURE", "EXPOSURE")


def _warn_of_reach(target: Layer, fit: Fit, seen: Floats, future: Floats) -> None:
    """Half the data's range beyond it, a line is a guess, and an exponential a wild one."""
    low, high = seen.min(axis=0), seen.max(axis=0)
    beyond = (future < low - (high - low) / 2) | (future > high + (high - low) / 2)
    if beyond.any():
        target.warn(
            tr(
                "{rows} lie far outside the values that were fitted, in '{term}'. Check their "
                "forecast."
            ).format(
                rows=target.describe(beyond.any(axis=1)),
                term=fit.terms.labels[beyond.any(axis=0).argmax()],
            )
        )


def _report(fit: Fit, target: Layer, shading: Shading, recorded: float) -> Report:
    total = formats.amount(float(np.nansum(shading.values)))
    answer = tr(
        "The forecast is {total} incidents a year. The records have {recorded} a year."
    ).format(total=total, recorded=formats.amount(recorded))
    note = tr("Incidents a year are the constant plus each coefficient times its field.")
    if fit.model.poisson:
        note = tr(
            "Incidents a year are the zone's size times e to the power of: the constant plus each "
            "coefficient times its field."
        )
    sections = [Section(tr("The fit"), fit.blocks(tr("incidents a year"), note))]
    if target.on_map:
        picture = shading.map(tr("Forecast incidents a year"), target.geometries(target.frame()))
        sections.insert(0, Section(tr("The forecast"), [picture]))
    headlines = [Headline(total, tr("Incidents a year")), *fit.headlines()]
    return Report(tr("Demand forecast"), [answer], headlines, sections, osm=False)
