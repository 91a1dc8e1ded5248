"""A regression on a layer's fields: the fields as terms, and the fit with its warnings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtr

from ...common.arrays import Bools, Floats, Ints, objects
from ...common.errors import InputError, TooLargeError
from ...common.progress import Progress
from ...common.tables.rows import word_key
from ...common.text import names, tr
from ...solvers.demand.regression import History, Regression, regress
from ..layers.layer import Layer

MOST_TERMS = 100
MOST_VALUES = 100_000_000


@dataclass(frozen=True)
class Predictors:
    """The fields that explain a measure."""

    numbers: Sequence[str] = ()
    categories: Sequence[str] = ()
    drop_outliers: bool = False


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


def fit_layer(
    layer: Layer,
    recorded: Floats,
    predictors: Predictors,
    progress: Progress,
    *,
    poisson: bool = False,
    exposure: Floats | None = None,
    resolution: float = 0.0,
    history: History | None = None,
) -> Fit:
    """Fit the rows that have a recorded value, and name those that are incomplete or far out."""
    numbers, categories = predictors.numbers, predictors.categories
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
    columns, drop = terms.columns(used), predictors.drop_outliers
    try:
        model = regress(
            columns,
            recorded[rows],
            terms.labels,
            poisson=poisson,
            exposure=exposure,
            drop_outliers=drop,
            resolution=resolution,
            history=history,
            progress=progress.part(0, 1, tr("Fitting")),
        )
    except InputError as error:
        raise layer.error(str(error)) from None
    if model.outliers.any():
        outcome = tr(
            'Such records stay in the fit. For mistakes, tick "Leave outliers out of the fit".'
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
    progress.info("; ".join(f"{term}: {value:.6g}" for term, value in pairs))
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
