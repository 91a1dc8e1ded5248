"""An output layer in memory, for whoever writes it: QGIS, or GeoPandas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Ints, Objects, objects
from ...common.progress import Progress
from ...common.text import tr
from .frame import Crs, Frame
from .layer import Layer, as_text

_TYPES = {"f": float, "i": int, "u": int, "b": int, "M": datetime}


@dataclass(frozen=True, eq=False)
class Shapes:
    """The geometry of an output, in the CRS that it will be written in."""

    geometries: Objects
    """Shapely's, or an input's as stored. None where there is none."""
    kind: str
    """A WKB name such as ``"Point"`` or ``"MultiPolygon"``."""
    crs: Crs | None

    @staticmethod
    def of(layer: Layer) -> Shapes | None:
        """An input's own geometry. GeoJSON and KML can mix types, which no output can hold."""
        if layer.shapes is None:
            return None
        kind = layer.stored_kind(layer.shapes)
        if kind is None:
            text = tr("Layer '{layer}' mixes kinds of geometry, so outputs show it as points.")
            layer.progress.info(text.format(layer=layer.name))
            return Shapes(shapely.point_on_surface(layer.native), "Point", layer.crs)
        return Shapes(layer.shapes, kind, layer.crs)

    @staticmethod
    def from_meters(geometries: Objects, kind: str, frame: Frame, crs: Crs) -> Shapes:
        return Shapes(frame.to_crs(objects(geometries), crs), kind, crs)


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    type: Any
    """As in ``Layer.types``."""
    values: Any


@dataclass(frozen=True, eq=False)
class Output:
    columns: Mapping[str, Any]
    """A column's NumPy type decides its field's: floats (NaN and inf become NULL), integers and
    booleans (masked entries become NULL), ``datetime64``, and otherwise text (None is NULL)."""
    shapes: Shapes | None = None
    keep: Layer | None = None
    """An input whose attributes are added."""
    rows: Ints | None = None
    """The row of ``keep`` for each of these, where -1 stands for none. Without it, all in order."""

    def __len__(self) -> int:
        if self.shapes is not None:
            return len(self.shapes.geometries)
        return len(next(iter(self.columns.values()), ()))

    def fields(self) -> list[Field]:
        """Our own, and then those that are kept."""
        arrays = {name: _array(values) for name, values in self.columns.items()}
        own = [Field(name, _TYPES.get(v.dtype.kind, str), v) for name, v in arrays.items()]
        if self.keep is None:
            return own
        rows = np.arange(len(self.keep)) if self.rows is None else np.asarray(self.rows, dtype=int)
        return own + _kept(self.keep, rows, own)

    def as_layer(self, name: str, progress: Progress) -> Layer:
        """The output as the input of a further step. Its geometry must be Shapely's."""
        fields = self.fields()
        columns = {field.name: objects(cells(field.values)) for field in fields}
        types = {field.name: field.type for field in fields}
        labels = objects(range(1, len(self) + 1))
        layer = Layer(name, columns, labels, types=types, progress=progress)
        if self.shapes is not None:
            layer.crs = self.shapes.crs
            layer.shapes = layer.native = objects(self.shapes.geometries)
        return layer


def as_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Rows, of which there is at least one, as the columns of an output."""
    return {name: [row[name] for row in rows] for name in rows[0]}


def cells(values: Any) -> list[Any]:
    """A field's values as Python's own, with None for NULL. A moment is its ISO text."""
    kind = values.dtype.kind
    if kind == "f":
        return np.ma.masked_invalid(values).tolist()
    if kind == "b":
        return values.astype(int).tolist()
    if kind in "iu":
        return values.tolist()
    if kind == "M":
        texts = np.datetime_as_string(values, unit="s").tolist()
        return [None if text == "NaT" else text for text in texts]
    items = values.tolist()
    if not any(issubclass(kind, np.generic) for kind in set(map(type, items))):
        return items
    return [cell.item() if isinstance(cell, np.generic) else cell for cell in items]


def _kept(layer: Layer, rows: Ints, own: list[Field]) -> list[Field]:
    """An input's field gives way to one of ours with the same name, and is renamed."""
    ours = {field.name.casefold(): field for field in own}
    taken = {*ours, *(name.casefold() for name in layer.columns)}
    seen = {*ours, "geom", "geometry"}  # what GeoPackage and SQLite call their geometry
    kept, renamed = [], []
    for name, column in layer.columns.items():
        values, new = np.append(column, None)[rows], name  # type: ignore[arg-type]
        if name.casefold() in ours and _same(ours[name.casefold()], values):
            continue
        if name.casefold() in seen or (name.casefold() == "fid" and not _are_keys(values)):
            new = next(n for n in _renamings(name) if n.casefold() not in taken)
            taken.add(new.casefold())
            renamed.append(tr("'{old}' as '{new}'").format(old=name, new=new))
        seen.add(new.casefold())
        kept.append(Field(new, layer.types.get(name, str), values))
    if renamed:
        text = tr("Fields of layer '{layer}' are kept under new names: {fields}.")
        layer.progress.info(text.format(layer=layer.name, fields=", ".join(renamed)))
    return kept


def _same(field: Field, values: Objects) -> bool:
    if field.type is datetime:
        return cells(field.values) == [as_text(value) or None for value in values]
    return cells(field.values) == values.tolist()


def _array(values: Any) -> Any:
    if isinstance(values, np.ndarray):
        return values
    items = list(values)
    numeric = items and all(isinstance(item, (int, float, np.number, np.bool_)) for item in items)
    return np.array(items) if numeric else objects(items)


def _are_keys(values: Objects) -> bool:
    """A GeoPackage takes a field called ``fid`` as its key, and sorts the rows by it."""
    whole = all(isinstance(value, int) and value >= 0 for value in values)
    return whole and bool((values[1:] > values[:-1]).all())


def _renamings(name: str) -> Iterator[str]:
    for number in range(1, 1000):
        yield f"{name[: 9 - len(str(number))]}_{number}"
