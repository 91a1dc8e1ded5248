"""What the dialogs that fit a regression share."""

from __future__ import annotations

from typing import Any

from ...common.text import tr
from ...study.demand.regression import Fit, Predictors
from ...study.layers.output import Output
from ..running.form import TABLE, Form
from ..running.inputs import Inputs
from ..running.run import Run


def define_outliers(form: Form) -> None:
    form.flag(
        "DROP_OUTLIERS",
        tr("Leave outliers out of the fit"),
        Predictors.drop_outliers,
        tr(
            "Records far from the rest are always named. Tick this if they are mistakes; leave it "
            "if they are real, such as a busy city centre."
        ),
    )


def define_fit_outputs(form: Form) -> None:
    form.output_layer(
        "COEFFICIENTS",
        tr("Coefficients"),
        TABLE,
        tr("Each term's coefficient, its standard error and its p-value."),
    )
    form.output_report()
    form.output_number("R_SQUARED", tr("Share of the variation explained (R²)"))
    form.output_number("HELD_OUT_RMSE", tr("Typical error on a record left out of the fit"))
    form.output_number("OUTLIER_COUNT", tr("Outliers"))


def read_predictors(run: Inputs) -> Predictors:
    return Predictors(run.texts("PREDICTORS"), run.texts("CATEGORIES"), run.flag("DROP_OUTLIERS"))


def write_fit(run: Run, fit: Fit | None) -> dict[str, Any]:
    """Write the coefficients, and return the common values."""
    if fit is None:
        return dict.fromkeys(("R_SQUARED", "HELD_OUT_RMSE", "OUTLIER_COUNT"))
    run.write("COEFFICIENTS", Output(fit.coefficients))
    return {
        "R_SQUARED": fit.model.r_squared,
        "HELD_OUT_RMSE": fit.model.held_out_rmse,
        "OUTLIER_COUNT": fit.model.outliers.sum(),
    }
