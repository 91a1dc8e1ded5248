"""Travel times from a table that has a row for each site and zone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Floats, Ints, Objects
from ...common.text import listing, names, tr
from ...solvers.curve import METERS_PER_MILE
from ..layers import Layer
from ..sinks import not_a_formula

if TYPE_CHECKING:
    from ..run import Run

_UNITS = ((1, 0), (1 / 60, 0), (60, 0), (0, 1), (0, 1000), (0, METERS_PER_MILE))
"""For each choice of MATRIX_UNIT, its size in minutes or in metres."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """Zones × sites. A table gives one of these, or both."""

    minutes: Floats | None
    meters: Floats | None


def read_matrix(run: Run, table: Layer, demand_ids: Objects, site_ids: Objects) -> Matrix:
    def column(parameter: str, *usual: str) -> str:
        found = run.text(parameter) or table.find(*usual)
        if not found:
            raise table.error(
                tr(
                    "it has no column '{usual}'. Under Advanced, set \"{label}\" to one of "
                    "{fields}. A matrix needs one row for each pair of site and zone."
                ).format(usual=usual[0], label=run.label(parameter), fields=names(table.columns))
            )
        return found

    site_column = column("MATRIX_SITE", "site_id", "origin_id", "FROM_ID")
    demand_column = column("MATRIX_DEMAND", "demand_id", "destination_id", "TO_ID")
    value_column = column("MATRIX_VALUE", "minutes", "DURATION_H")
    site = _rows_of(table, site_column, site_ids, run.label("SITE_ID"))
    zone = _rows_of(table, demand_column, demand_ids, run.label("DEMAND_ID"))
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

    in_hours = value_column.upper() == "DURATION_H"
    minutes, meters = _UNITS[2 if in_hours else run.choice("MATRIX_UNIT")]
    if not meters and value_column.casefold() in ("meters", "dist_km"):
        table.warn(
            tr(
                "'{field}' seems to hold distances, but is read as times. If they are distances, "
                'set "{label}".'
            ).format(field=value_column, label=run.label("MATRIX_UNIT"))
        )
    if meters:
        return Matrix(None, spread(value_column) * meters)
    lengths = (spread(n) * size for n, size in (("meters", 1), ("DIST_KM", 1000)) if table.find(n))
    return Matrix(spread(value_column) * minutes, next(lengths, None))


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
