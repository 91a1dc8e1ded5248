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
    fitted = tr("Fitted {measure}").format(measure=measure)
    recorded = tr("Recorded {measure}").format(measure=measure)
    return [
        Chart(tr("Recorded against fitted"), fitted, recorded, series),
        coefficient_table(fit, tr("Coefficients"), note),
    ]


def coefficient_table(fit: Fit, title: str, note: str) -> Table:
    columns = [
        Column(tr("Term")),
        Column(tr("Coefficient"), _figures),
        Column(tr("Standard error"), _figures),
        Column(tr("p-value"), formats.decimals(3)),
    ]
    return Table(title, columns, list(zip(*fit.coefficients.values())), note)


def trial_blocks(fit: Fit, title: str, measure: str) -> list[Block]:
    """How a fit to a fire history does on structures that it has not seen."""
    model, trial = fit.model, fit.model.trial
    if trial is None:
        return []
    sums = [np.bincount(trial.fifth, v, 5) for v in (None, trial.predicted, fit.recorded)]
    words = tr(
        "The fit explains {explained} of the variation among {n:,} structures. As a test, each was "
        "predicted by a fit that had not seen it. The fifth that were ranked highest had {top} of "
        "the {measure}. The typical error in one structure's record was {error}, against {plain} "
        "from the average alone."
    ).format(
        n=len(fit.rows),
        explained=formats.share(model.r_squared),
        top=formats.share(sums[2][-1] / sums[2].sum()),
        measure=measure,
        error=formats.amount(model.held_out_rmse),
        plain=formats.amount(trial.plain_rmse),
    )
    if model.held_out_rmse >= trial.plain_rmse and fit.terms.labels:
        words += " " + tr("So these fields predict no better than the average does.")
    fifths = tr("Lowest"), tr("Second"), tr("Middle"), tr("Fourth"), tr("Highest")
    counts = tr("Structures"), tr("Predicted {measure}"), tr("Recorded {measure}")
    columns = [Column(text.format(measure=measure), formats.amount) for text in counts]
    return [words, Table(title, [Column(tr("Fifth")), *columns], list(zip(fifths, *sums)))]


def _figures(value: float) -> str:
    return (
        f"{value:,.5g}".replace("-", "−", int(value < 0)) if np.isfinite(value) else formats.MISSING
    )
