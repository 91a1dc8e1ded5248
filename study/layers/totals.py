"""Rows that only add up others. A total is called one or nothing, and its numbers agree."""

from __future__ import annotations

import re

import numpy as np
import shapely

from ...common.arrays import Bools, Floats
from ...common.tables.numbers import is_number, parse_numbers
from ...common.tables.rows import TOTAL_WORDS, name_key
from ...common.text import names, tr
from .layer import Layer, as_text

_MOST_ROWS = 5000
_WHOLE = "(city|county|state|district|department|town|region|area|zone|station)s?"
_TOTAL = re.compile(
    rf"(sub-?)?({TOTAL_WORDS})\b.*|.*\b(sub-?)?({TOTAL_WORDS}):?|gesamt.*|{_WHOLE}[- ]?wide"
    rf"|(all|whole|entire)( {_WHOLE})?|overall|combined|ensemble|average|mean",
    re.IGNORECASE,
)
_NO_AMOUNT = re.compile("f?id|.*(id|code|year)|no|nr|number|x|y|lat.*|lon.*|lng|easting|northing")


def without_totals(layer: Layer) -> Layer:
    if not 2 < len(layer) <= _MOST_ROWS:
        return layer
    labels = np.full(len(layer), "", dtype=object)
    for values in layer.columns.values():
        for text in filter(_TOTAL.fullmatch, {v for v in values if isinstance(v, str)}):
            labels[values == text] = text
    called = labels != ""
    if (layer.spatial and not called.any()) or called.mean() > 0.5:
        return layer
    # A point or a line is a place of its own, whatever it is called.
    may_be = np.ones(len(layer), dtype=bool)
    if layer.spatial:
        may_be = ~np.isin(shapely.get_dimensions(layer.native), (0, 1))
    amounts, totals = _amounts(layer), np.zeros(len(layer), dtype=bool)
    for row in np.flatnonzero(called & may_be):
        as_mean = labels[row].lower() in ("average", "mean")
        totals[row] = _share_that_adds_up(amounts, row, called, as_mean=as_mean) >= 0.5
    last = [as_text(values[-1]) for values in layer.columns.values()]
    if may_be[-1] and not called[-1] and len(amounts) > 1 and len(layer) > 3:
        whole = _share_that_adds_up(amounts, len(layer) - 1, called) == 1
        name = next((text for text in last if text and not is_number(text)), "")
        totals[-1] = whole and not name and "" in last
        if whole and not totals[-1]:
            text = tr(
                "its last row, '{name}', is the sum of the others. If it is a total, remove it."
            )
            layer.warn(text.format(name=name or last[0]))
    if not totals.any():
        return layer
    text = tr(
        "{n:,} {n:row is a total|rows are totals} of others, and {n:was|were} left out: {rows}."
    )
    found = names(label or tr("the last") for label in labels[totals])
    layer.warn(text.format(n=totals.sum(), rows=found))
    return layer.take(np.flatnonzero(~totals))


def _amounts(layer: Layer) -> Floats:
    """The columns of numbers that could be added up, as rows."""
    found, counting = [], np.arange(len(layer))
    for name, values in layer.columns.items():
        if not _NO_AMOUNT.fullmatch(name_key(name)):
            parsed = parse_numbers(values.tolist(), decimal=layer.decimal)
            if not len(parsed.bad) and np.ptp(parsed.values - counting) != 0:
                found.append(parsed.values)
    return np.array(found).reshape(-1, len(layer))


def _share_that_adds_up(
    amounts: Floats, row: int, totals: Bools, *, as_mean: bool = False
) -> float:
    """Of a row's numbers: as those of all other rows, or of the group above or below it."""
    parts, own = ~totals & (np.arange(len(totals)) != row), amounts[:, row]
    above = np.r_[0, np.cumsum(totals)[:-1]]
    filled, best = np.nan_to_num(own) != 0, 0.0
    for rows in (parts, parts & (above == above[row]), parts & (above == above[row] + 1)):
        if rows.sum() > 1 and filled.any():
            wanted = np.nansum(amounts[filled][:, rows], axis=1) / (rows.sum() if as_mean else 1)
            best = max(best, np.isclose(wanted, own[filled], rtol=0.005, atol=0).mean())
    return best
