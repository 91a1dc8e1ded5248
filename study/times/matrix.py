"""Travel times from a table that has a row for each site and zone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.tables.numbers import stand_ins
from ...common.tables.units import DISTANCE, HOURS, IN_MINUTES, SECONDS, unit_in_name
from ...common.text import listing, names, not_a_formula, tr
from ..layers.layer import Layer
from ..settings import MatrixFields, Unit

SITE_COLUMNS = ("site_id", "origin_id", "FROM_ID")
ZONE_COLUMNS = ("demand_id", "destination_id", "TO_ID")
VALUE_COLUMNS = ("minutes", "DURATION_H", "seconds")
"""The names that we, QNEAT3 and ORS Tools give them."""

MEDIAN_MARK = "is_median"
_MOST_MINUTES, _MOST_METERS = 1440, 2e6


@dataclass(frozen=True, eq=False)
class Matrix:
    """Zones × sites. A table gives one of these, or both."""

    minutes: Floats | None
    meters: Floats | None
    medians: bool = False
    """Whether "Travel times" made it with a real engine's start-up and turnout already in."""


def read_matrix(
    table: Layer, fields: MatrixFields, demand_ids: Objects, site_ids: Objects
) -> Matrix:
    def column(given: str, label: str, usual: Sequence[str]) -> str:
        found = given or table.find(*usual)
        if not found:
            raise table.error(
                tr(
                    "it has no column '{usual}'. Under Advanced, set \"{label}\" to one of "
                    "{fields}. A matrix needs one row for each pair of site and zone."
                ).format(usual=usual[0], label=label, fields=names(table.columns))
            )
        return found

    site_column = column(fields.site, tr("Matrix: site column"), SITE_COLUMNS)
    demand_column = column(fields.zone, tr("Matrix: zone column"), ZONE_COLUMNS)
    value_column = column(fields.value, tr("Matrix: time or distance column"), VALUE_COLUMNS)
    site = _rows_of(table, site_column, site_ids, tr("Site name or id"))
    zone = _rows_of(table, demand_column, demand_ids, tr("Zone id"))
    known = np.flatnonzero((site >= 0) & (zone >= 0))

    def spread(name: str, most: float) -> Floats:
        values = np.nan_to_num(
            table.numbers(name, infinite_is_empty=True)[known], nan=np.inf, posinf=np.inf
        )
        if name == value_column and np.isinf(values).any():
            text = tr(
                "{n:,} {n:row|rows} of the matrix {n:has|have} no value, and "
                "{n:counts|count} as no route."
            )
            table.progress.info(text.format(n=np.isinf(values).sum()))
        values[_no_routes(table, name, values, most)] = np.inf
        strange = (values == 0) & (site_ids[site[known]] != demand_ids[zone[known]])
        if not table.has_nulls and strange.any():
            raise table.error(
                tr(
                    "{n:,} {n:trip is|trips are} 0 in '{field}', which in this format may mean no "
                    "route. Make the matrix again, as a GeoPackage or CSV."
                ).format(n=strange.sum(), field=name)
            )
        result = np.full((len(demand_ids), len(site_ids)), np.inf)
        result[zone[known], site[known]] = values
        differing = known[result[zone[known], site[known]] != values]
        if len(differing):
            pairs = {f"'{site_ids[site[r]]}' → '{demand_ids[zone[r]]}'" for r in differing}
            raise table.error(
                tr(
                    "these pairs have duplicate rows with different values in '{field}': {pairs}. "
                    "Keep one row for each pair."
                ).format(field=name, pairs=listing(sorted(pairs)))
            )
        return result

    unit = _unit(table, value_column, fields.unit)
    if unit.meters:
        return Matrix(None, spread(value_column, _MOST_METERS / unit.meters) * unit.meters)
    sizes = (("meters", 1), ("DIST_KM", 1000))
    lengths = (spread(n, _MOST_METERS / size) * size for n, size in sizes if table.find(n))
    minutes = spread(value_column, _MOST_MINUTES / unit.minutes) * unit.minutes
    return Matrix(minutes, next(lengths, None), bool(table.find(MEDIAN_MARK)))


def _unit(table: Layer, field: str, chosen: Unit) -> Unit:
    """Left at minutes, the unit gives way to a unit of time in the column's name."""
    named, label = unit_in_name(field), tr("Matrix: unit of that column")
    if field.upper() == "DURATION_H":
        return Unit.HOURS
    if chosen == Unit.MINUTES and named in (SECONDS, HOURS):
        text = tr("'{field}' was read in {unit}, as its name says. Rename it if it holds minutes.")
        table.warn(text.format(field=field, unit=named))
        return Unit(named)
    if named == DISTANCE and not chosen.meters:
        text = tr(
            "'{field}' seems to hold distances, but is read as times. If they are distances, "
            'set "{label}".'
        )
        table.warn(text.format(field=field, label=label))
    elif named in IN_MINUTES and named != chosen.value:
        text = tr("'{field}' seems to be in {named}, but is read in {unit}. Check \"{label}\".")
        table.warn(text.format(field=field, named=named, unit=chosen.value, label=label))
    return chosen


def _no_routes(table: Layer, field: str, values: Floats, most: float) -> Bools:
    found = stand_ins(values, most)
    if found.any():
        table.warn(
            tr(
                "{n:,} {n:row has|rows have} {values} in '{field}', which counts as no route."
            ).format(
                n=found.sum(),
                values=listing(f"{v:.12g}" for v in np.unique(values[found])),
                field=field,
            )
        )
    return found


def _rows_of(table: Layer, column: str, ids: Objects, label: str) -> Ints:
    """The place among ``ids`` of each of the column's values, or -1."""
    texts = table.texts(column).tolist()
    place = {text: row for row, text in enumerate(ids)}
    place = {**{not_a_formula(text): row for text, row in place.items()}, **place}
    strangers = [text for text in dict.fromkeys(texts) if text not in place]
    # Spreadsheets and QGIS drop leading zeros. Match by value where that leaves no doubt.
    present = set(texts)
    by_value: dict[float | None, list[int]] = {}
    for row, text in enumerate(ids):
        if text not in present:
            by_value.setdefault(_value(text), []).append(row)
    by_value.pop(None, None)
    mended = {t: alike[0] for t in strangers if len(alike := by_value.get(_value(t), [])) == 1}
    if mended:
        text, row = next(iter(mended.items()))
        table.warn(
            tr(
                "{n:,} {n:id|ids} in '{field}' {n:was matched as a number|were matched as "
                "numbers}, such as '{a}' with '{b}'."
            ).format(n=len(mended), field=column, a=text, b=ids[row])
        )
    place.update(mended)
    rows = np.array([place.get(text, -1) for text in texts])
    if (rows < 0).all():
        raise table.error(
            tr(
                "none of the ids in '{field}' ({found}) is among the layer's ({ids}). Set "
                '"{label}" to the field that the matrix was made with.'
            ).format(
                field=column, found=names(strangers, most=3), ids=names(ids, most=3), label=label
            )
        )
    if (rows < 0).any():
        table.warn(
            tr(
                "{n:,} {n:row was|rows were} left out, since {n:its|their} '{field}' is not in the "
                "study: {ids}."
            ).format(
                n=(rows < 0).sum(), field=column, ids=names(t for t in strangers if t not in mended)
            )
        )
    absent = np.setdiff1d(np.arange(len(ids)), rows)
    if len(absent):
        table.warn(
            tr("'{field}' has no row for {ids}, which therefore have no routes.").format(
                field=column, ids=names(ids[absent])
            )
        )
    return rows


def _value(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None
