"""What is done to every layer once it is read: totals go, and coordinates become points."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.tables.coordinates import parse_places
from ...common.tables.numbers import is_number, parse_numbers
from ...common.tables.rows import TOTAL_WORDS, name_key
from ...common.text import names, tr
from ...spatial.focal import as_points
from .frame import Crs
from .layer import Layer, as_text

X_NAMES = ("longitude|long|lon|lng", "(geo|map|point)?x|xcoord(inate)?|easting")
Y_NAMES = ("latitude|lat", "(geo|map|point)?y|ycoord(inate)?|northing")
PLACE_NAMES = ("wkt|(the)?geom(etry)?|point|coordinates|latlon|latlong|latlng", "(case)?location")

_MOST_ROWS_WITH_TOTALS = 5000
_TOTAL = re.compile(
    rf"\b(sub-?)?({TOTAL_WORDS})\b|^all\b|\b(city|county|state|district|department)[- ]?wide\b"
    r"|^(whole|entire|overall)\b|^gesamt",
    re.IGNORECASE,
)


def tidied(layer: Layer, degrees: Crs | None = None) -> Layer:
    """With ``degrees``, a table that has longitudes and latitudes becomes a layer of points."""
    if garbled := layer.garbled():
        name, rows = next(iter(garbled.items()))
        layer.warn(
            tr(
                "some letters could not be read, as in '{example}'. Set its encoding (Layer "
                "Properties > Source), or save it as UTF-8."
            ).format(example=layer.columns[name][rows[0]])
        )
    if 2 < len(layer) <= _MOST_ROWS_WITH_TOTALS:
        layer = _without_totals(layer)
    return layer if layer.spatial or degrees is None else _with_points(layer, degrees)


def _without_totals(layer: Layer) -> Layer:
    """A total is called one, or nothing, and its numbers are the sums of the other rows'."""
    labels = [""] * len(layer)
    called = np.zeros(len(layer), dtype=bool)
    for values in layer.columns.values():
        for text in {value for value in values if isinstance(value, str)}:
            if _TOTAL.search(text):
                for row in np.flatnonzero(values == text):
                    called[row], labels[row] = True, text
    last = [as_text(values[-1]) for values in layer.columns.values()]
    bare = not layer.spatial and "" in last and all(is_number(text) for text in last if text)
    if not (called.any() or bare) or called.mean() > 0.5:
        return layer
    columns = (parse_numbers(v.tolist(), decimal=layer.decimal) for v in layer.columns.values())
    numbers = np.array([c.values for c in columns if not len(c.bad)]).reshape(-1, len(layer))
    totals = np.zeros(len(layer), dtype=bool)
    for row in np.flatnonzero(called):
        totals[row] = _sums(numbers, row, called) >= 1
    if bare and not called[-1]:
        totals[-1] = _sums(numbers, len(layer) - 1, called) >= 2
    if not totals.any():
        return layer
    text = tr(
        "{n:,} {n:row is a total|rows are totals} of others, and {n:was|were} left out: {rows}."
    )
    found = names(labels[row] or tr("the last") for row in np.flatnonzero(totals))
    layer.warn(text.format(n=totals.sum(), rows=found))
    return layer.take(np.flatnonzero(~totals))


def _sums(numbers: Floats, row: int, totals: Bools) -> int:
    """In how many columns a row is the sum of all others, or of the group above or below it."""
    parts = ~totals & (np.arange(len(totals)) != row)
    group: Ints = np.cumsum(totals) - totals
    own, best = numbers[:, row], 0
    for rows in (parts, parts & (group == group[row]), parts & (group == group[row] + 1)):
        if rows.any():
            close = np.isclose(np.nansum(numbers[:, rows], axis=1), own, rtol=0.002, atol=0)
            best = max(best, int((close & (own != 0)).sum()) - (rows.sum() == 1))
    return best


def _with_points(layer: Layer, degrees: Crs) -> Layer:
    def named(patterns: tuple[str, ...]) -> str:
        fitting = (n for p in patterns for n in layer.columns if re.fullmatch(p, name_key(n)))
        return next(fitting, "")

    fields = [named(X_NAMES), named(Y_NAMES)]
    if all(fields):
        xy = np.column_stack([degrees_in(layer, name) for name in fields])
    elif named(PLACE_NAMES):
        fields = [named(PLACE_NAMES)]
        xy = parse_places(layer.texts(fields[0]))
    else:
        return layer
    placed = np.isfinite(xy).all(axis=1) & xy.any(axis=1)  # 0, 0 is a failed geocode
    if not placed.any() or (np.abs(xy[placed]) > [360, 90]).any():
        return layer
    # Plain x and y may be metres or kilometres, unless they look like one town's degrees.
    plain = len(fields) == 2 and not re.fullmatch(X_NAMES[0], name_key(fields[0]))
    if plain and (np.ptp(xy[placed], axis=0).max() > 3 or (xy.round(2) == xy)[placed].all()):
        return layer
    text = tr("'{layer}' was placed on the map by its {fields}, as degrees on WGS 84.")
    layer.progress.info(text.format(layer=layer.name, fields=names(fields)))
    return layer.with_points(as_points(np.where(placed[:, None], xy, np.nan)), degrees)


def degrees_in(layer: Layer, field: str) -> Floats:
    """Degrees have no thousands, so ``51,507`` can only have a decimal comma."""
    cells = layer.values(field).tolist()
    parsed = parse_numbers(cells, decimal=layer.decimal)
    if parsed.ambiguous or (np.abs(parsed.values) > 360).any():
        comma = any("," in cell for cell in cells if isinstance(cell, str))
        return parse_numbers(cells, decimal="," if comma else ".").values
    return parsed.values
