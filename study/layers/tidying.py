"""What is done to every layer once it is read: totals go, and coordinates become points."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import Floats
from ...common.tables.coordinates import parse_places
from ...common.tables.numbers import parse_numbers
from ...common.tables.rows import name_key
from ...common.text import names, tr
from ...spatial.focal import as_points
from .frame import Crs
from .layer import Layer
from .totals import without_totals

_DEGREES = r"(intpt|gps|wgs84|dec|call|incident|station)?({})(dd|deg|degrees|wgs84|\(.*\))?"
X_NAMES = (_DEGREES.format("longitude|long|lon|lng"), "(geo|map|point)?x|xcoord(inate)?|easting")
Y_NAMES = (_DEGREES.format("latitude|lat"), "(geo|map|point)?y|ycoord(inate)?|northing")
PLACE_NAMES = ("wkt|(the)?geom(etry)?|point|coordinates|latlon|latlong|latlng", "(case)?location")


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
    if not layer.spatial and degrees is not None:
        layer = _with_points(layer, degrees)
    return without_totals(layer)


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
    on_earth = placed & (np.abs(xy) <= [360, 90]).all(axis=1)
    if on_earth.sum() <= placed.sum() / 2:
        return layer
    placed = on_earth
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
