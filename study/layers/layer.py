"""An input layer in memory. Every algorithm reads ids, numbers and geometry through here."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, singledispatch
from typing import Any, TypeVar

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Ints, Objects, objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.tables.numbers import parse_numbers
from ...common.tables.rows import Row, clean, find_name
from ...common.text import listing, names, tr
from .frame import Crs, Frame

T = TypeVar("T")

YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}
"""For ``Layer.words``."""

WITHOUT_NULLS = (".tab", ".mif", ".gxt")
"""Formats that store 0 for an empty number."""

_GARBLED = re.compile("[\ufffd\x80-\x9f]")
_INFINITE = ("inf", "infinity", "∞")


@singledispatch
def other_text(value: Any) -> str:
    """A reader registers its own types here, such as Qt's dates."""
    return str(value)


@singledispatch
def as_moment(value: Any) -> Any:
    """A value as ``parse_dates`` takes it. A reader registers its own types here too."""
    return value


def as_text(value: Any) -> str:
    """A value as users see it: NULL is empty, and 7.0 is 7."""
    if isinstance(value, str):
        return clean(value)
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return other_text(value)


@dataclass(eq=False)
class Layer:
    name: str
    columns: dict[str, Objects]
    """Values as stored, with None for NULL."""
    labels: Objects
    """What messages call each row: its feature id or line number, until ``ids`` finds better."""
    shapes: Objects | None = None
    """Geometry as stored, which here is Shapely's. None for a plain table."""
    crs: Crs | None = None
    types: dict[str, Any] = field(default_factory=dict)
    """How outputs store each column: as a Python type, or as its reader found it. Else as text."""
    progress: Progress = field(default_factory=Progress)
    """Takes the warnings."""
    decimal: str | None = None
    lines: Ints | None = None
    """For a text file, the line on which each row starts."""
    overlong: list[Row] = field(default_factory=list)
    """Lines of a text file that were set aside for having too many values."""
    has_nulls: bool = True
    """Whether its format can tell an empty number from 0."""

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def spatial(self) -> bool:
        return self.shapes is not None

    @property
    def on_map(self) -> bool:
        """Whether any feature has a place on the Earth."""
        return self.spatial and self.crs is not None and not shapely.is_missing(self.native).all()

    def take(self, rows: Ints) -> Layer:
        return replace(
            self,
            columns={name: values[rows] for name, values in self.columns.items()},
            labels=self.labels[rows],
            lines=None if self.lines is None else self.lines[rows],
            shapes=None if self.shapes is None else self.shapes[rows],
        )

    def with_points(self, points: Objects, crs: Crs) -> Layer:
        """A table with Shapely points for its rows."""
        return replace(self, shapes=points, crs=crs)

    def describe(self, rows: Ints | Bools) -> str:
        """Rows, named for a message."""
        return names(self.labels[rows])

    def samples(self, fields: Iterable[str]) -> str:
        """Fields with the first value of each, for a message about columns that cannot be read."""
        firsts = (
            (name, next(filter(None, map(as_text, self.values(name))), "")) for name in fields
        )
        return listing((f"'{name}' ({value or tr('empty')})" for name, value in firsts), most=20)

    def error(self, text: str) -> InputError:
        return InputError(self._about(text))

    def warn(self, text: str) -> None:
        self.progress.warn(self._about(text))

    def warn_of_empty(self, geometries: Objects, outcome: str) -> None:
        """Name the features that have no geometry, and say what becomes of them."""
        empty = shapely.is_missing(geometries)
        if empty.any():
            self.warn(
                tr("{n:,} {n:feature has|features have} no geometry: {rows}. {outcome}").format(
                    n=empty.sum(), rows=self.describe(empty), outcome=outcome
                )
            )

    def warn_of_others(self, layers: Sequence[str]) -> None:
        """``layers`` are those of its file, of which it is the first."""
        if len(layers) > 1:
            self.warn(
                tr(
                    "its file has the layers, folders or sheets {layers}, and only the first was "
                    "read. Add the one that you mean to the project, or merge them all."
                ).format(layers=names(layers, most=20))
            )

    def garbled(self) -> dict[str, list[int]]:
        """By field, the rows with letters that were lost to a wrong encoding."""
        found = {}
        for name, values in self.columns.items():
            if not isinstance(next((value for value in values if value is not None), 0), str):
                continue
            odd = {v for v in values.tolist() if isinstance(v, str) and not v.isascii()}
            lost = set(filter(_GARBLED.search, odd))
            if lost:
                found[name] = [row for row, value in enumerate(values) if str(value) in lost]
        return found

    def _about(self, text: str) -> str:
        return tr("Layer '{layer}': {text}").format(layer=self.name, text=text)

    def find(self, *candidates: str) -> str | None:
        """The first of these that names a field, in any letter case."""
        found = (find_name(list(self.columns), name) for name in candidates)
        return next((name for name in found if name is not None), None)

    def values(self, name: str) -> Objects:
        found = self.find(name)
        if found is None:
            raise self.error(
                tr("there is no field '{field}'. Choose one of {fields}.").format(
                    field=name, fields=names(self.columns, most=20)
                )
            )
        return self.columns[found]

    def texts(self, name: str) -> Objects:
        """Trimmed text, empty for NULL."""
        values = self.values(name).tolist()
        if set(map(type, values)) <= {str, type(None)}:  # most are repeats
            return objects(map({text: as_text(text) for text in set(values)}.get, values))
        return objects(map(as_text, values))

    def numbers(
        self,
        name: str,
        *,
        empty: float | None = np.nan,
        minimum: float | None = 0.0,
        maximum: float | None = None,
        infinite_is_empty: bool = False,
    ) -> Floats:
        """A field's numbers, even if held as text.

        An empty value becomes ``empty``, with a warning unless that is NaN. With ``empty=None`` it
        is an error.
        """
        raw = self.values(name)
        parsed = parse_numbers(raw.tolist(), decimal=self.decimal)
        values = np.array(parsed.values, dtype=float)
        if parsed.ambiguous:
            raise self.error(
                tr(
                    "in field '{field}', '{value}' could have a decimal mark or a thousands "
                    "separator. Save the numbers without thousands separators."
                ).format(field=name, value=parsed.ambiguous)
            )
        bad = np.zeros(len(values), dtype=bool)
        bad[parsed.bad] = True
        if infinite_is_empty:
            bad[bad] = [as_text(cell).casefold() not in _INFINITE for cell in raw[bad]]
        self._refuse(name, bad, tr("a number"))
        if minimum is not None:
            wanted = tr("{n:g} or more").format(n=minimum)
            self._refuse(name, values < minimum, wanted + (tr(" (not negative)") * (minimum == 0)))
        if maximum is not None:
            self._refuse(name, values > maximum, tr("at most {n:g}").format(n=maximum))
        if not self.has_nulls and empty and not np.isnan(empty) and (values == 0).any():
            self.warn(
                tr(
                    "field '{field}' has 0 for {rows}, which in this format may stand for empty. "
                    "It is taken as 0. A GeoPackage keeps the two apart."
                ).format(field=name, rows=self.describe(values == 0))
            )
        missing = np.isnan(values)
        if empty is None:
            self._refuse(name, missing, tr("filled in"))
        elif missing.any() and not np.isnan(empty):
            self.warn(
                tr(
                    "field '{field}' is empty (NULL) in {n:,} {n:row|rows}, taken as {v:g}: {rows}."
                ).format(field=name, n=missing.sum(), v=empty, rows=self.describe(missing))
            )
            values[missing] = empty
        return values

    def numbers_or(self, name: str, usual: float) -> Floats:
        """A field's numbers, with the usual one where it is empty or there is no field."""
        return self.numbers(name, empty=usual) if name else np.full(len(self), usual)

    def weights(self, name: str) -> Floats:
        """A weight field, in which empty counts as 0. With no field, 1 for each feature."""
        return self.numbers(name, empty=0.0) if name else np.ones(len(self))

    def words(self, name: str, meanings: Mapping[str, T], empty: T) -> list[T]:
        """Look a field's words up, in any letter case. The keys are lower case."""
        found = [text.casefold() for text in self.texts(name)]
        unknown = np.array([bool(word) and word not in meanings for word in found], dtype=bool)
        self._refuse(name, unknown, tr("one of {words}").format(words=names(meanings)))
        return [meanings[word] if word else empty for word in found]

    def site_ids(self, name: str | None) -> Objects:
        """``ids``, in which a station with no name gets a label."""
        name = name or self.find("site_id")
        if name and len(blank := np.flatnonzero((given := self.texts(name)) == "")) < len(self):
            for row in blank:
                given[row] = tr("Unnamed {n}").format(n=row + 1)
            if len(blank):
                text = tr(
                    "{n:,} {n:site has|sites have} no '{field}', and {n:is|are} called {names}."
                )
                self.warn(text.format(n=len(blank), field=name, names=names(given[blank])))
            self.labels = replace(self, columns={name: given}).ids(name)
            return self.labels.copy()
        return self.ids(name)

    def ids(self, name: str | None, *usual: str) -> Objects:
        """Unique ids as text: from the field, else from one of ``usual``, else the feature ids."""
        name = name or self.find(*usual)
        if name:
            ids = self.texts(name)
            self._refuse(name, ids == "", tr("filled in, since it is the id"))
            unique, counts = np.unique(ids, return_counts=True)
            if len(unique) < len(ids):
                raise self.error(
                    tr(
                        "the id field '{field}' has duplicate values: {ids}. Give each feature an "
                        "id of its own, or choose another field."
                    ).format(field=name, ids=names(unique[counts > 1]))
                )
            self.labels = ids
        return objects(map(str, self.labels))

    def _refuse(self, name: str, wrong: Bools, wanted: str) -> None:
        if wrong.any():
            cases = (
                f"'{label}' ({as_text(value) or tr('empty')})"
                for label, value in zip(self.labels[wrong], self.values(name)[wrong])
            )
            raise self.error(
                tr(
                    "field '{field}' must be {wanted}, but is not for {cases}. Correct these "
                    "rows, or choose another field."
                ).format(field=name, wanted=wanted, cases=listing(cases))
            )

    @cached_property
    def native(self) -> Objects:
        """Shapely geometry in the layer's own CRS: flat, straight and valid. None where empty."""
        if self.shapes is None:
            raise self.error(
                tr(
                    "it is a table with no geometry, and no columns of longitude and latitude in "
                    'degrees. Choose a map layer, or use "Create points layer from table".'
                )
            )
        found = self._flat(self.shapes)
        xy, owner = shapely.get_coordinates(found, return_index=True)
        found[owner[~np.isfinite(xy).all(axis=1)]] = None
        invalid = shapely.get_dimensions(found) == 2
        invalid[invalid] = ~shapely.is_valid(found[invalid])
        if invalid.any():
            found[invalid] = shapely.buffer(shapely.make_valid(found[invalid]), 0)
            self.warn(
                tr(
                    "{n:,} invalid {n:polygon was|polygons were} repaired for this run: {rows}."
                ).format(n=invalid.sum(), rows=self.describe(invalid))
            )
        found[shapely.is_empty(found)] = None
        return found

    def _flat(self, shapes: Objects) -> Objects:
        """A new array of Shapely geometries in two dimensions."""
        return shapely.force_2d(shapes)

    def stored_kind(self, shapes: Objects) -> str | None:
        """The WKB name under which its ``shapes`` can be written. None if their kinds are mixed."""
        present = shapes[~shapely.is_missing(shapes)]
        if len(np.unique(shapely.get_dimensions(present))) > 1:
            return None
        return present[shapely.get_type_id(present).argmax()].geom_type if len(present) else "Point"

    def frame(self) -> Frame:
        """A plane in metres around this layer."""
        corners = shapely.bounds(self._placed())[:, :2]
        corners = corners[np.isfinite(corners).all(axis=1)]
        if not len(corners):
            raise self.error(tr("no feature has a geometry. Choose a layer with shapes in it."))
        try:
            return Frame.around(corners, self.known_crs)
        except InputError as error:
            raise self.error(str(error)) from None

    def geometries(self, frame: Frame) -> Objects:
        """``native``, in metres. The caller says what becomes of features with no geometry."""
        placed = self._placed()
        try:
            found = frame.from_crs(placed, self.known_crs)
        except InputError as error:
            raise self.error(str(error)) from None
        bent = shapely.get_dimensions(found) == 2  # rings that touch may cross once reprojected
        bent[bent] = ~shapely.is_valid(found[bent])
        found[bent] = shapely.buffer(shapely.make_valid(found[bent]), 0)
        return found

    @property
    def known_crs(self) -> Crs:
        if self.crs is None:
            raise self.error(
                tr(
                    "it has no CRS (coordinate reference system), so distances cannot be "
                    "measured. Set one under Layer Properties > Source."
                )
            )
        return self.crs

    def _placed(self) -> Objects:
        found = self.native
        if self.known_crs.geographic:
            wild = (np.abs(shapely.bounds(found)) > [360, 90, 360, 90]).any(axis=1)
            if wild.any():
                raise self.error(
                    tr(
                        "its CRS is in degrees, but the coordinates of {rows} are not. Latitude "
                        "and longitude may be swapped, or the layer's CRS may be wrong."
                    ).format(rows=self.describe(wild))
                )
        return found
