"""How good a regression is, and its coefficients."""

from __future__ import annotations

import numpy as np

from ...common.text import tr
from ...study.demand.regression import Fit
from .. import Block, Chart, Column, Headline, Series, Table, formats
from ..drawing import INK, RED


def fit_headlines(fit: Fit) -> list[Headline]:
    return [
        Headline(formats.share(fit.model.r_squared), tr("Variation explained")),
        Headline(formats.amount(fit.model.held_out_rmse), tr("Error on a record left out")),
    ]


def fit_blocks(fit: Fit, measure: str, note: str) -> list[Block]:
    far, ends = fit.model.outliers, [min(fit.fitted.min(), 0), fit.fitted.max()]
    series = [
        Series(tr("Records"), fit.fitted[~far], fit.recorded[~far], "scatter"),
        Series(tr("A perfect fit"), ends, ends, "dashed", INK),
    ]
    if far.any():
        series.append(Series(tr("Outliers"), fit.fitted[far], fit.recorded[far], "scatter", RED))
    columns = [
        Column(tr("Term")),
        Column(tr("Coefficient"), _figures),
        Column(tr("Standard error"), _figures),
        Column(tr("p-value"), formats.decimals(3)),
    ]
    fitted = tr("Fitted {measure}").format(measure=measure)
    recorded = tr("Recorded {measure}").format(measure=measure)
    return [
        Chart(tr("Recorded against fitted"), fitted, recorded, series),
        Table(tr("Coefficients"), columns, list(zip(*fit.coefficients.values())), note),
    ]


def _figures(value: float) -> str:
    return (
        f"{value:,.5g}".replace("-", "−", int(value < 0)) if np.isfinite(value) else formats.MISSING
    )
