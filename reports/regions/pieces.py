"""Pieces that both reports on regions share."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...common.arrays import Floats
from ...common.text import tr
from ...study.regions.regions import RegionInput
from .. import Bars, Block, Column, Table, formats
from ..shading import Shading

Columns = Mapping[str, Floats]
TWO_DECIMALS = formats.decimals(2)


def region_shading(field: str, values: Floats) -> Shading:
    if field.endswith("_min"):
        return Shading.of(values, tr("No company free"), times=True)
    return Shading.of(values, tr("None"))


def region_picture(regions: RegionInput, columns: Columns, field: str, title: str) -> Block:
    """A map, or bars where the regions are only a table."""
    values = columns[field]
    if regions.shapes is None:
        return Bars(title, title, list(regions.ids), {title: values})
    write = formats.minutes if field.endswith("_min") else formats.amount
    texts = [f"{name}: {write(value)}" for name, value in zip(regions.ids, values)]
    return region_shading(field, values).map(title, regions.shapes, texts)


def region_table(
    title: str, regions: RegionInput, columns: Columns, note: str = "", /, **shown: Column
) -> Table:
    """Columns with nothing in them are left out."""
    shown = {name: column for name, column in shown.items() if not np.isnan(columns[name]).all()}
    rows = list(zip(regions.ids, *(columns[name] for name in shown)))
    return Table(title, [Column(tr("Region")), *shown.values()], rows, note)


def today_columns(regions: RegionInput) -> dict[str, Column]:
    return {
        "reg_area": Column(tr("Area (sq {unit})").format(unit=regions.unit), formats.amount),
        "busy_units": Column(tr("Busy on average"), formats.amount),
        "now_units": Column(tr("Companies today"), formats.amount),
    }


def mean_sentence(minutes: float) -> str:
    if np.isfinite(minutes):
        return tr("The first company travels {minutes} on average.").format(
            minutes=formats.minutes(minutes)
        )
    return tr("There is no mean time, since some region has no company free, or none has alarms.")
