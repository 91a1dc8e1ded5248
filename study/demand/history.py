"""East Lansing's regressions: each structure's chance of fire and loss, from past fires."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Bools, Floats, objects
from ...common.progress import Progress
from ...common.tables.rows import word_key
from ...common.text import listing, percent, tr
from ...solvers.demand.regression import History
from ..layers.layer import YES_NO, Layer
from .regression import Fit, Predictors, fit_layer

FIRES_FOR_A_KIND = 3


@dataclass(frozen=True)
class FireHistory:
    """A hazard is a chance of fire times a loss, both fitted to these fields."""

    fires: str
    """A count, or yes and no."""
    years: float
    loss: str
    """Of all a structure's fires in those years."""
    predictors: Predictors
    loss_predictors: Predictors | None = None
    """Without them, the same as for the chance."""
    travel: str = ""
    """Minutes, as a further term of the loss."""


@dataclass(frozen=True)
class Minute:
    """The share that one more minute of travel adds to a loss, with its 95% interval."""

    share: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class FittedHistory:
    years: float
    yes_no: bool
    chance_fit: Fit
    loss_fit: Fit
    chance: Floats
    """Fires a year."""
    loss: Floats
    """In one fire."""
    minute: Minute | None


def fit_history(layer: Layer, history: FireHistory, progress: Progress) -> FittedHistory:
    of_chance, of_loss = _predictors(layer, history)
    fires, yes_no = _fires(layer, history.fires)
    burned, losses = fires > 0, _losses(layer, history.loss, fires > 0)
    _check_travel(layer, history.travel, burned)

    _check_kinds(layer, of_chance.categories, burned, tr("with a fire"))
    if yes_no:
        _check_kinds(layer, of_chance.categories, ~burned, tr("without a fire"))
    years, record = np.full(len(layer), history.years), History.BURNED if yes_no else History.FIRES
    part = progress.part(0, 0.8)
    chance_fit = fit_layer(layer, fires, of_chance, part, exposure=years, history=record)
    chance = chance_fit.model.predict(chance_fit.terms.columns(layer))
    if yes_no:  # a yes may stand for several fires, and its loss for all of them
        expected = np.maximum(chance * years, 1e-12)
        fires = np.where(burned, expected / -np.expm1(-expected), 0)

    _check_kinds(layer, of_loss.categories, losses > 0, tr("with a loss"))
    part = progress.part(0.8, 1)
    loss_fit = fit_layer(layer, losses, of_loss, part, exposure=fires, history=History.LOSS)
    loss = loss_fit.model.predict(loss_fit.terms.columns(layer))
    advice = tr("It sways the fit, so check it.")
    _warn_of_largest(layer, losses, tr("recorded loss"), advice)
    advice = tr("Check its fields. For one that spans a wide range, such as area, use its log.")
    _warn_of_largest(layer, chance * loss, tr("fitted hazard"), advice)
    minute = _minute(loss_fit, history.travel, progress) if history.travel else None
    return FittedHistory(history.years, yes_no, chance_fit, loss_fit, chance, loss, minute)


def _predictors(layer: Layer, history: FireHistory) -> tuple[Predictors, Predictors]:
    of_chance, of_loss = history.predictors, history.loss_predictors or history.predictors
    if history.travel and history.travel not in of_loss.numbers:
        of_loss = replace(of_loss, numbers=[*of_loss.numbers, history.travel])
    terms = (*of_chance.numbers, *of_chance.categories, *of_loss.numbers, *of_loss.categories)
    for field in (history.fires, history.loss):
        if field in terms:
            raise layer.error(
                tr(
                    "field '{field}' is the history itself, so it cannot explain it. Take it out "
                    "of the numbers and categories."
                ).format(field=field)
            )
    for field in (history.fires, history.loss, *terms):
        if (layer.texts(field) == "").all():
            text = tr("field '{field}' is empty in every row. Fill it in, or choose another.")
            raise layer.error(text.format(field=field))
    if of_chance.drop_outliers:
        layer.progress.warn(
            tr(
                '"Leave outliers out of the fit" is not used for a fire history, whose rare and '
                "large fires are what matters. Correct any mistakes in the layer."
            )
        )
    return of_chance, of_loss


def _fires(layer: Layer, field: str) -> tuple[Floats, bool]:
    """Each structure's, and whether they are only yes and no."""
    yes_no = any(text.isalpha() and text.casefold() in YES_NO for text in set(layer.texts(field)))
    if yes_no:
        said = layer.words(field, {word: int(yes) for word, yes in YES_NO.items()}, None)
        layer = replace(layer, columns={field: objects(said)})
    fires = layer.numbers(field, empty=0.0)
    if (parts := fires % 1 > 0).any():
        raise layer.error(
            tr(
                "field '{field}' is not a whole number for {rows}. Give the number of fires in all "
                "the years, or yes and no."
            ).format(field=field, rows=layer.describe(parts))
        )
    return fires, yes_no


def _losses(layer: Layer, field: str, burned: Bools) -> Floats:
    """NaN for the structures that tell nothing of loss."""
    losses = layer.numbers(field)
    if (stray := ~burned & (losses > 0)).any():
        raise layer.error(
            tr(
                "field '{field}' has a loss where no fire is recorded: {rows}. Correct the loss or "
                "the fires."
            ).format(field=field, rows=layer.describe(stray))
        )
    if (unknown := burned & np.isnan(losses)).any():
        layer.warn(
            tr(
                "{n:,} {n:structure|structures} burned with no value in '{field}', and {n:is|are} "
                "not in the fit of the loss: {rows}. Give 0 for a fire that did no harm."
            ).format(n=unknown.sum(), field=field, rows=layer.describe(unknown))
        )
    return np.where(burned, losses, np.nan)


def _check_travel(layer: Layer, field: str, burned: Bools) -> None:
    if not field:
        return
    minutes = layer.numbers(field)
    if np.isnan(minutes[~burned]).all() and not burned.all():
        raise layer.error(
            tr(
                "field '{field}' is empty for every structure that has not burned. Give each its "
                'travel time, such as the first due from "Evaluate stations".'
            ).format(field=field)
        )
    if (minutes > 60).mean() > 0.5:
        raise layer.error(
            tr("field '{field}' is mostly over 60, so it is not in minutes. Convert it.").format(
                field=field
            )
        )


def _check_kinds(layer: Layer, categories: Sequence[str], rows: Bools, side: str) -> None:
    for field in categories if rows.any() else ():
        texts = layer.texts(field)
        counts = Counter(map(word_key, texts[rows]))
        kinds = {word_key(text): text for text in sorted(set(texts) - {""})}
        thin = [f"'{kinds[k]}' ({counts[k]})" for k in kinds if counts[k] < FIRES_FOR_A_KIND]
        if thin:
            raise layer.error(
                tr(
                    "the history is too thin. Each kind in field '{field}' needs {least} "
                    "structures {side}, and these have fewer: {kinds}. Merge them with like "
                    "kinds, leave the field out, or add years of records."
                ).format(field=field, least=FIRES_FOR_A_KIND, side=side, kinds=listing(thin))
            )


def _warn_of_largest(layer: Layer, values: Floats, what: str, advice: str) -> None:
    values = np.where(np.isfinite(values), values, 0)
    if (share := values.max() / values.sum()) > 0.25:
        layer.warn(
            tr("{row} alone has {share} of all the {what}. {advice}").format(
                row=layer.describe(values == values.max()),
                share=percent(share),
                what=what,
                advice=advice,
            )
        )


def _minute(fit: Fit, field: str, progress: Progress) -> Minute:
    term = 1 + fit.terms.labels.index(field)
    slopes = fit.model.coefficients[term] + np.array([0, -1.96, 1.96]) * fit.model.errors[term]
    minute = Minute(*np.expm1(slopes).tolist())
    if not minute.low > 0:
        progress.warn(
            tr(
                "The history does not show that loss grows with travel time, so do not plan on the "
                "cost of a minute. Add years of records, or leave the travel time out."
            )
        )
    return minute
