"""Future incidents, from a regression of past ones on population and other fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import listing, tr
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from .regression import Fit, Predictors, fit_layer, usable_predictions


@dataclass(frozen=True)
class ForecastSettings:
    incidents: str
    """The field with each zone's count, over ``years``."""
    predictors: Predictors
    years: float = 1.0
    poisson: bool = False
    exposure: str = ""
    """The field with each zone's size, to which a Poisson fit is in proportion."""
    projected: Sequence[str] = ()
    """A field in the place of each of the predictors' numbers."""
    projected_exposure: str = ""
    zone_id: str = ""


@dataclass(frozen=True, eq=False)
class Forecast:
    """In incidents a year."""

    fit: Fit
    zones: Layer
    per_year: Floats
    recorded: float
    against_records: dict[str, Any]
    """Further columns, where the zones are those of the fit."""

    @property
    def total(self) -> float:
        return float(np.nansum(self.per_year))

    def output(self) -> Output:
        columns = {"forecast": self.per_year, **self.against_records}
        return Output(columns, Shapes.of(self.zones), keep=self.zones)


def forecast_demand(
    layer: Layer, settings: ForecastSettings, progress: Progress, *, others: Layer | None = None
) -> Forecast:
    """Fitted to ``layer``, and applied to it or else to the ``others``."""
    layer.ids(settings.zone_id, "demand_id")
    _check(settings)
    predictors, projected, years = settings.predictors, settings.projected, settings.years
    counts = layer.numbers(settings.incidents)
    if np.isnan(counts).any():
        layer.warn(
            tr("{rows} have no count of incidents, and are not in the fit.").format(
                rows=layer.describe(np.isnan(counts))
            )
        )
    size = _size(layer, settings.exposure)
    if settings.poisson:
        fit = fit_layer(layer, counts, predictors, progress, poisson=True, exposure=size * years)
        fit = fit.divided_by(years)
    else:
        fit = fit_layer(layer, counts / years, predictors, progress, resolution=1 / years)

    target = layer if others is None else others
    if projected:
        pairs = listing(
            (f"'{new}' for '{old}'" for old, new in zip(predictors.numbers, projected)), most=20
        )
        progress.info(tr("The forecast uses {pairs}.").format(pairs=pairs))
    elif target is layer and not settings.projected_exposure:
        progress.warn(tr("No projected values are given, so the forecast is for today's."))
    future = fit.terms.columns(target, projected)
    future_size = _size(target, settings.projected_exposure or settings.exposure)
    advice = tr("A Poisson fit stays positive.")
    forecast = usable_predictions(target, fit.model.predict(future, future_size), advice)
    today = fit.terms.columns(layer)
    _warn_of_reach(target, fit, today[fit.rows[fit.model.used]], future)
    columns: dict[str, Any] = {}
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
    return Forecast(fit, target, forecast, float(np.nansum(counts)) / years, columns)


def _size(layer: Layer, field: str) -> Floats:
    return layer.numbers(field) if field else np.ones(len(layer))


def _check(settings: ForecastSettings) -> None:
    numbers, exposure = settings.predictors.numbers, settings.exposure
    if exposure and not settings.poisson:
        raise InputError(
            tr(
                '"Size of each zone, for Poisson" is set, but the fit is linear. Put that field in '
                '"Numbers that explain them", or choose Poisson.'
            )
        )
    if not (numbers or settings.predictors.categories or exposure):
        raise InputError(
            tr(
                'Nothing explains the incidents. Set "Numbers that explain them" or "Categories '
                'that explain them".'
            )
        )
    if settings.projected and len(settings.projected) != len(numbers):
        raise InputError(
            tr(
                '"Projected numbers, in the same order" must have one field for each in "Numbers '
                'that explain them".'
            )
        )
    if settings.projected_exposure and not exposure:
        raise InputError(
            tr('"Projected size of each zone" needs "Size of each zone, for Poisson" too.')
        )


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
