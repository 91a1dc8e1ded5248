"""Regions with their areas, alarms and companies, from polygons or a plain table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Floats, Objects
from ...common.text import tr
from ...solvers.curve import METERS_PER_MILE
from ...solvers.demand.incidents import YEAR_DAYS
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from ..settings import Unit

YEAR_HOURS = YEAR_DAYS * 24


@dataclass(frozen=True)
class RegionFields:
    id: str = ""
    area: str = ""
    """Without it, the polygons are measured."""
    length_unit: Unit = Unit.KILOMETERS
    """Of every distance and, squared, of every area. Kilometres or miles."""
    units: str = ""
    """Today's companies."""
    busy: str = ""
    """Companies busy on average. Without it, the alarm rate gives them."""
    rate: str = ""
    rate_hours: float = YEAR_HOURS
    """The period that the alarm rate is for."""
    alarm_hours: float = 0.5
    """Company-hours for each alarm."""
    hours: str = ""
    """The same by region."""


@dataclass(frozen=True, eq=False)
class RegionInput:
    layer: Layer
    fields: RegionFields
    ids: Objects
    area: Floats
    """In the square of the user's unit of length."""
    busy: Floats
    alarms: Floats | None
    """Alarms an hour, where the user gave them."""
    units: Floats | None
    """Today's companies."""
    shapes: Objects | None
    """In metres, for maps."""

    @property
    def has_alarms(self) -> bool:
        return bool(self.fields.busy or self.fields.rate)

    @property
    def today(self) -> Floats:
        """``units``, or else NaN."""
        return np.full(len(self.ids), np.nan) if self.units is None else self.units

    @property
    def unit_meters(self) -> float:
        return self.fields.length_unit.meters

    @property
    def unit(self) -> str:
        return tr("mi") if self.unit_meters == METERS_PER_MILE else tr("km")

    @property
    def square_miles(self) -> Floats:
        return self.area * (self.unit_meters / METERS_PER_MILE) ** 2

    def output(self, columns: Mapping[str, Floats]) -> Output:
        return Output({"region_id": self.ids, **columns}, Shapes.of(self.layer), self.layer)

    def warn_of_overload(self) -> None:
        overloaded = self.today <= self.busy
        if overloaded.any():
            self.layer.warn(
                tr(
                    "{rows} have too few companies: none is free on average, so they have no "
                    "travel time. Each needs more companies than its alarms keep busy."
                ).format(rows=self.layer.describe(overloaded))
            )


def make_regions(layer: Layer, fields: RegionFields) -> RegionInput:
    ids = layer.ids(fields.id, "region_id")
    unit_meters = fields.length_unit.meters
    mapped = layer.spatial and not shapely.is_missing(layer.native).all()
    mapped = mapped and (layer.crs is not None or not fields.area)
    shapes = layer.geometries(layer.frame()) if mapped else None
    measured = np.zeros(len(layer)) if shapes is None else shapely.area(shapes) / unit_meters**2
    alarms, busy = None, np.zeros(len(layer))
    if fields.rate:
        alarms = layer.numbers(fields.rate, empty=0.0) / fields.rate_hours
    if fields.busy:
        busy = layer.numbers(fields.busy, empty=0.0)
    elif alarms is not None:
        hours, field = fields.alarm_hours, fields.hours
        busy = alarms * (layer.numbers(field, empty=hours) if field else hours)
    units = layer.numbers(fields.units, empty=None) if fields.units else None
    area = _area(layer, fields.area, np.nan_to_num(measured))
    return RegionInput(layer, fields, ids, area, busy, alarms, units, shapes)


def _area(layer: Layer, field: str, measured: Floats) -> Floats:
    area = layer.numbers(field, empty=None) if field else measured
    if not field and not measured.any():
        raise layer.error(
            tr('it has no polygons to measure. Choose its field for "Area (in the unit above)".')
        )
    if not area.all():
        raise layer.error(
            tr("there is no area for {rows}. Give each a polygon or an area, or remove it.").format(
                rows=layer.describe(area == 0)
            )
        )
    if measured.all() and not 0.5 < area.sum() / measured.sum() < 1.5:
        layer.warn(
            tr(
                "field '{field}' adds up to {given:,.4g}, but the polygons measure "
                '{measured:,.4g}. The field was used. Check "Units of area and distance".'
            ).format(field=field, given=area.sum(), measured=measured.sum())
        )
    return area
