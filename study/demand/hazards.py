"""The hazard of each structure, and of each zone as the sum over its structures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints, Objects
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.focal import containing_zones, focal_points
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from .history import FireHistory, FittedHistory, fit_history
from .regression import Fit, Predictors, fit_layer, usable_predictions


@dataclass(frozen=True)
class ExpectedLoss:
    """A hazard is the product of these two fields."""

    chance: str
    loss: str


@dataclass(frozen=True)
class RatedScore:
    """A hazard is a score that is fitted to the field ``rating``."""

    rating: str
    predictors: Predictors
    rated: Layer | None = None
    """Typical structures. Without them, the ratings are in the structures' own layer."""


@dataclass(frozen=True, eq=False)
class ZoneHazards:
    layer: Layer
    ids: Objects
    shapes: Objects
    zone: Ints
    """Each structure's, or -1."""
    weights: Floats
    top: Floats

    def output(self, per_minute: Floats | None) -> Output:
        count = np.bincount(self.zone[self.zone >= 0], minlength=len(self.ids))
        columns = {
            "zone_id": self.ids,
            "weight": self.weights,
            "structures": count,
            "top_hazard": self.top,
        }
        if per_minute is not None:
            sums = np.bincount(self.zone + 1, np.nan_to_num(per_minute), len(self.ids) + 1)
            columns["per_minute"] = sums[1:]
        return Output(columns, Shapes.of(self.layer), keep=self.layer)


@dataclass(frozen=True, eq=False)
class Hazards:
    structures: Layer
    values: Floats
    """NaN where not known."""
    fit: Fit | None
    """To the ratings, or of the chance of fire."""
    zones: ZoneHazards | None
    history: FittedHistory | None

    @property
    def total(self) -> float:
        return float(np.nansum(self.values))

    @property
    def per_minute(self) -> Floats | None:
        """What one more minute of travel adds to each structure's loss a year."""
        minute = None if self.history is None else self.history.minute
        return None if minute is None else self.values * minute.share

    @property
    def minute_cost(self) -> float:
        return np.nan if self.per_minute is None else float(np.nansum(self.per_minute))

    def output(self) -> Output:
        columns: dict[str, Any] = {"hazard": self.values}
        if self.history is not None:
            columns.update(fit_chance=self.history.chance, fit_loss=self.history.loss)
        if self.per_minute is not None:
            columns["per_minute"] = self.per_minute
        if self.zones is not None:
            columns["zone_id"] = np.append(self.zones.ids, "")[self.zones.zone]
        return Output(columns, Shapes.of(self.structures), keep=self.structures)


def weigh_hazards(
    structures: Layer,
    method: ExpectedLoss | RatedScore | FireHistory,
    progress: Progress,
    *,
    structure_id: str = "",
    zones: Layer | None = None,
    zone_id: str = "",
) -> Hazards:
    structures.ids(structure_id)
    fit, sums, history = None, None, None
    if isinstance(method, ExpectedLoss):
        hazard = structures.numbers(method.chance) * structures.numbers(method.loss)
    elif isinstance(method, FireHistory):
        history = fit_history(structures, method, progress.part(0, 0.7))
        fit, hazard = history.chance_fit, history.chance * history.loss
    else:
        fit = _fit_ratings(structures, method, progress.part(0, 0.7))
        hazard = fit.model.predict(fit.terms.columns(structures))
    hazard = usable_predictions(structures, hazard)
    if zones is not None:
        sums = _sum_by_zone(
            structures, np.nan_to_num(hazard), zones, zone_id, progress.part(0.7, 1)
        )
    return Hazards(structures, hazard, fit, sums, history)


def _fit_ratings(structures: Layer, score: RatedScore, progress: Progress) -> Fit:
    rated = structures if score.rated is None else score.rated
    ratings = rated.numbers(score.rating)
    # Ratings in whole points are off by up to half a point from rounding alone.
    steps = np.diff(np.unique(ratings[np.isfinite(ratings)]))
    resolution = float(steps.min()) / 12**0.5 if len(steps) else 0.0
    return fit_layer(rated, ratings, score.predictors, progress, resolution=resolution)


def _sum_by_zone(
    structures: Layer, hazard: Floats, zones: Layer, id_field: str, progress: Progress
) -> ZoneHazards:
    ids, frame = zones.ids(id_field, "demand_id", "zone_id"), zones.frame()
    shapes = zones.geometries(frame)
    zones.warn_of_empty(shapes, tr("Such a zone holds no structures."))
    xy = focal_points(structures.geometries(frame))
    zone = containing_zones(shapes, xy, progress)
    inside = zone >= 0
    if not inside.any():
        raise structures.error(tr("no structure lies in any zone. Check the CRS of both layers."))
    if not inside.all():
        structures.warn(
            tr(
                "{n:,} {n:structure|structures}, with a hazard of {lost:,.6g}, "
                "{n:lies|lie} in no zone: {rows}."
            ).format(
                n=(~inside).sum(), lost=hazard[~inside].sum(), rows=structures.describe(~inside)
            )
        )
    weights = np.bincount(zone[inside], hazard[inside], len(ids)).astype(float)
    top = np.zeros(len(ids))
    np.maximum.at(top, zone[inside], hazard[inside])
    return ZoneHazards(zones, ids, shapes, zone, weights, top)
