"""What the two regressions share: fields as terms, the fit with its warnings, and its tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtr

from ....common.arrays import Bools, Floats, Ints, objects
from ....common.errors import InputError, TooLargeError
from ....common.tables.rows import word_key
from ....common.text import names, tr
from ....reports import Block, Chart, Column, Headline, Series, Table, formats
from ....reports.drawing import INK, RED
from ....solvers.demand.regression import Regression, regress
from ....study.layers.layer import Layer
from ...running.form import TABLE, Form
from ...running.run import Run

MOST_TERMS = 100
MOST_VALUES = 100_000_000


def define_outliers(form: Form) -> None:
    form.flag(
        "DROP_OUTLIERS",
        tr("Leave outliers out of the fit"),
        False,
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


@dataclass(frozen=True, eq=False)
class Terms:
    """Number fields, and category fields whose first kind is the base for the others."""

    numbers: Sequence[str]
    kinds: dict[str, dict[str, str]]
    """For each category field, its kinds without letter case, and as they were first spelled."""

    @staticmethod
    def of(layer: Layer, numbers: Sequence[str], categories: Sequence[str]) -> Terms:
        kinds: dict[str, dict[str, str]] = {}
        for field in categories:
            spelled = {
                word_key(text): text for text in [*dict.fromkeys(layer.texts(field))][::-1] if text
            }
            kinds[field] = dict(sorted(spelled.items()))
        terms = Terms(numbers, kinds)
        if len(terms.labels) > MOST_TERMS:
            raise TooLargeError(
                tr(
                    "The fields make {n:,} terms, and the most is {most}. Choose category fields "
                    "with fewer kinds."
                ).format(n=len(terms.labels), most=MOST_TERMS)
            )
        return terms

    @property
    def labels(self) -> list[str]:
        kinds = self.kinds.items()
        return [*self.numbers, *(f"{f} = {k}" for f, known in kinds for k in [*known.values()][1:])]

    def columns(self, layer: Layer, numbers: Sequence[str] = ()) -> Floats:
        """Rows by terms, NaN where empty or unknown. ``numbers`` stand in for its own."""
        if len(layer) * len(self.labels) > MOST_VALUES:
            raise TooLargeError(
                tr(
                    "{n:,} rows by {terms} terms are more than {most:,} values. Use fewer fields."
                ).format(n=len(layer), terms=len(self.labels), most=MOST_VALUES)
            )
        columns = [layer.numbers(field, minimum=None) for field in numbers or self.numbers]
        for field, known in self.kinds.items():
            texts, codes = layer.texts(field), {kind: code for code, kind in enumerate(known)}
            codes = {text: codes.get(word_key(text), -1) for text in set(texts)}
            found = np.array([codes[text] for text in texts], dtype=int)
            if unknown := sorted(set(texts[found < 0]) - {""}):
                layer.warn(
                    tr("field '{field}' has kinds that the fit never saw: {kinds}.").format(
                        field=field, kinds=names(unknown)
                    )
                )
            columns += [np.where(found < 0, np.nan, found == code) for code in range(1, len(known))]
        return np.column_stack([np.empty((len(layer), 0)), *columns])


@dataclass(frozen=True, eq=False)
class Fit:
    terms: Terms
    model: Regression
    rows: Ints
    """The layer's rows that were complete."""
    recorded: Floats
    fitted: Floats

    @property
    def values(self) -> dict[str, Any]:
        return {
            "R_SQUARED": self.model.r_squared,
            "HELD_OUT_RMSE": self.model.held_out_rmse,
            "OUTLIER_COUNT": self.model.outliers.sum(),
        }

    @property
    def coefficients(self) -> dict[str, Any]:
        model = self.model
        spare = model.used.sum() - len(model.coefficients)
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = 2 * stdtr(spare, -np.abs(model.coefficients / model.errors))
        return {
            "term": objects(["(constant)", *self.terms.labels]),
            "estimate": model.coefficients,
            "std_error": model.errors,
            "p_value": chance,
        }

    def divided_by(self, years: float) -> Fit:
        """A fit to the counts of several years, with its figures for one."""
        model = replace(self.model, held_out_rmse=self.model.held_out_rmse / years)
        return replace(
            self, model=model, recorded=self.recorded / years, fitted=self.fitted / years
        )

    def outliers_among(self, count: int) -> Bools:
        return np.bincount(self.rows[self.model.outliers], minlength=count) > 0

    def headlines(self) -> list[Headline]:
        return [
            Headline(formats.share(self.model.r_squared), tr("Variation explained")),
            Headline(formats.amount(self.model.held_out_rmse), tr("Error on a record left out")),
        ]

    def blocks(self, measure: str, note: str) -> list[Block]:
        far, ends = self.model.outliers, [min(self.fitted.min(), 0), self.fitted.max()]
        series = [
            Series(tr("Records"), self.fitted[~far], self.recorded[~far], "scatter"),
            Series(tr("A perfect fit"), ends, ends, "dashed", INK),
        ]
        if far.any():
            series.append(
                Series(tr("Outliers"), self.fitted[far], self.recorded[far], "scatter", RED)
            )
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
            Table(tr("Coefficients"), columns, list(zip(*self.coefficients.values())), note),
        ]


def fit_layer(
    run: Run,
    layer: Layer,
    recorded: Floats,
    numbers: Sequence[str],
    *,
    poisson: bool = False,
    exposure: Floats | None = None,
    resolution: float = 0.0,
) -> Fit:
    """Fit the rows that have a recorded value, and name those that are incomplete or far out."""
    categories = run.texts("CATEGORIES")
    complete = np.isfinite(recorded)
    for field in numbers:
        complete &= np.isfinite(layer.numbers(field, minimum=None))
    for field in categories:
        complete &= layer.texts(field) != ""
    if exposure is not None:
        complete &= exposure > 0
    if (lacking := np.isfinite(recorded) & ~complete).any():
        layer.warn(
            tr(
                "{n:,} {n:row lacks|rows lack} a value that the fit needs, and {n:was|were} left "
                "out of it: {rows}."
            ).format(n=lacking.sum(), rows=layer.describe(lacking))
        )
    rows = np.flatnonzero(complete)
    used, exposure = layer.take(rows), None if exposure is None else exposure[rows]
    terms = Terms.of(used, numbers, categories)
    columns, drop = terms.columns(used), run.flag("DROP_OUTLIERS")
    try:
        model = regress(
            columns,
            recorded[rows],
            terms.labels,
            poisson=poisson,
            exposure=exposure,
            drop_outliers=drop,
            resolution=resolution,
            progress=run.progress.part(0.3, 0.7, tr("Fitting")),
        )
    except InputError as error:
        raise layer.error(str(error)) from None
    if model.outliers.any():
        outcome = tr('Such records stay in the fit. For mistakes, tick "{label}".').format(
            label=run.label("DROP_OUTLIERS")
        )
        layer.warn(
            tr("{n:,} {n:record is|records are} far from the rest: {rows}. {outcome}").format(
                n=model.outliers.sum(),
                rows=used.describe(model.outliers),
                outcome=tr("Such records were left out of the fit.") if drop else outcome,
            )
        )
    if model.used.sum() < 3 * len(model.coefficients):
        layer.warn(
            tr(
                "{n} records are few for {terms} terms, so the fit says little about others."
            ).format(n=model.used.sum(), terms=len(model.coefficients))
        )
    fit = Fit(terms, model, rows, recorded[rows], model.predict(columns, exposure))
    pairs = zip(fit.coefficients["term"], model.coefficients)
    run.progress.info("; ".join(f"{term}: {value:.6g}" for term, value in pairs))
    return fit


def usable_predictions(layer: Layer, values: Floats, advice: str = "") -> Floats:
    """With those below 0 raised to it, and the missing ones named."""
    if (missing := ~np.isfinite(values)).any():
        layer.warn(
            tr(
                "{n:,} {n:row has|rows have} an empty or unknown value, so {n:its|their} result is "
                "empty: {rows}."
            ).format(n=missing.sum(), rows=layer.describe(missing))
        )
    if (negative := values < -1e-9).any():
        text = tr(
            "the fit is below 0 for {n:,} {n:row, which counts|rows, which count} as 0: "
            "{rows}. {advice}"
        )
        layer.warn(
            text.format(n=negative.sum(), rows=layer.describe(negative), advice=advice).strip()
        )
    return np.where(missing, np.nan, np.maximum(values, 0))


def _figures(value: float) -> str:
    return (
        f"{value:,.5g}".replace("-", "−", int(value < 0)) if np.isfinite(value) else formats.MISSING
    )
