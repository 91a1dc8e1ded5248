"""Travel times from a table that has a row for each site and zone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints, Objects
from ...common.text import listing, names, not_a_formula, tr
from ..layers.layer import Layer
from ..settings import MatrixFields, Unit

SITE_COLUMNS = ("site_id", "origin_id", "FROM_ID")
ZONE_COLUMNS = ("demand_id", "destination_id", "TO_ID")
VALUE_COLUMNS = ("minutes", "DURATION_H")
"""The names that we, QNEAT3 and ORS Tools give them."""

MEDIAN_MARK = "is_median"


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

    def spread(name: str) -> Floats:
        values = np.nan_to_num(table.numbers(name, infinite_is_empty=True)[known], nan=np.inf)
        if name == value_column and np.isinf(values).any():
            text = tr(
                "{n:,} {n:row|rows} of the matrix {n:has|have} no value, and "
                "{n:counts|count} as no route."
            )
            table.progress.info(text.format(n=np.isinf(values).sum()))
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

    unit = Unit.HOURS if value_column.upper() == "DURATION_H" else fields.unit
    minutes, meters = unit.minutes, unit.meters
    if not meters and value_column.casefold() in ("meters", "dist_km"):
        table.warn(
            tr(
                "'{field}' seems to hold distances, but is read as times. If they are distances, "
                'set "{label}".'
            ).format(field=value_column, label=tr("Matrix: unit of that column"))
        )
    if meters:
        return Matrix(None, spread(value_column) * meters)
    lengths = (spread(n) * size for n, size in (("meters", 1), ("DIST_KM", 1000)) if table.find(n))
    return Matrix(
        spread(value_column) * minutes, next(lengths, None), bool(table.find(MEDIAN_MARK))
    )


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
