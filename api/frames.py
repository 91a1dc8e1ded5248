"""GeoDataFrames to a study's layers, and its outputs to GeoDataFrames."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

import geopandas
import numpy as np
import pandas
import pyproj
import shapely

from ..common.arrays import Floats, Ints, Objects, objects
from ..common.errors import InputError
from ..common.progress import Progress
from ..common.tables.files import is_text_file
from ..common.tables.rows import name_key
from ..common.text import names, tr
from ..study.layers.frame import WGS84, Crs
from ..study.layers.layer import WITHOUT_NULLS, Layer
from ..study.layers.output import Field, Output
from ..study.layers.text_files import read_text_file
from ..study.layers.tidying import tidied
from ..study.settings import MatrixFields
from ..study.times.matrix import SITE_COLUMNS, VALUE_COLUMNS, ZONE_COLUMNS

Data = Any
"""A GeoDataFrame, a DataFrame, or the path of a file that holds one."""

_MULTI = {"MultiPolygon": shapely.multipolygons, "MultiLineString": shapely.multilinestrings}


@dataclass(frozen=True)
class ProjCrs(Crs):
    own: Any

    @property
    def name(self) -> str:
        return ":".join(self.own.to_authority() or [self.own.name])

    @property
    def geographic(self) -> bool:
        return self.own.is_geographic

    def other(self, definition: str) -> ProjCrs:
        return crs_named(definition)

    def _reprojected(self, xy: Floats, target: Crs) -> Floats:
        transformer = _transformer(self.own, for_geopandas(target))
        return np.column_stack(transformer.transform(*xy.T.tolist() if len(xy) == 1 else xy.T))


def crs_named(definition: Any = WGS84) -> ProjCrs:
    return ProjCrs(pyproj.CRS.from_user_input(definition))


def for_geopandas(crs: Crs | None) -> Any:
    return crs.own if isinstance(crs, ProjCrs) else None


@lru_cache(maxsize=32)
def _transformer(source: Any, target: Any) -> Any:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


@dataclass(eq=False)
class FrameLayer(Layer):
    index: Any = None
    """Outputs that keep its rows have it too, so that they line up with the user's frame."""

    def take(self, rows: Ints) -> Layer:
        return replace(cast(FrameLayer, super().take(rows)), index=self.index[rows])

    @property
    def known_crs(self) -> Crs:
        if self.crs is None:
            raise self.error(tr("it has no CRS, so distances cannot be measured. Use set_crs."))
        return self.crs


def read_layer(data: Data, name: str, progress: Progress, *, as_it_is: bool = False) -> Layer:
    """Rows are called by the frame's index, or by their places where that has repeats.

    An index with a name also counts as a column. Dispatch records are read ``as_it_is``.
    """
    if is_text_file(data):
        layer = read_text_file(Path(data), progress)
    else:
        layer = _from_frame(data, name, progress)
        if isinstance(data, (str, os.PathLike)):
            layer.has_nulls = Path(data).suffix.lower() not in WITHOUT_NULLS
            layer.warn_of_others(
                [n for n in geopandas.list_layers(data)["name"] if n != "layer_styles"]
            )
    return layer if as_it_is else tidied(layer, crs_named())


def _from_frame(data: Data, name: str, progress: Progress) -> Layer:
    frame = _opened(data, name)
    if not len(frame):
        raise InputError(tr("'{name}' has no rows. Check its filter.").format(name=name))
    shapes = crs = None
    if isinstance(frame, geopandas.GeoDataFrame):
        shapes, crs = np.array(frame.geometry.values), frame.crs and ProjCrs(frame.crs)
        frame = pandas.DataFrame(frame.drop(columns=frame.geometry.name))
    index = frame.index
    if index.name is not None and index.name not in frame.columns:
        frame = frame.reset_index()
    titles = pandas.Index(map(str, frame.columns))
    if titles.has_duplicates:
        text = tr("'{name}' has several columns called {columns}. Rename them.")
        raise InputError(text.format(name=name, columns=names(titles[titles.duplicated()])))
    columns = dict(zip(titles, (column for _, column in frame.items())))
    for title in [title for title, column in columns.items() if column.dtype.name == "geometry"]:
        columns[title] = pandas.Series(shapely.to_wkt(np.array(columns[title])))  # files hold one
    values = {
        title: objects(None if missing else value for value, missing in zip(c.tolist(), c.isna()))
        for title, c in columns.items()
    }
    labels = objects(index.tolist() if index.is_unique else range(len(frame)))
    types = {title: column.dtype for title, column in columns.items()}
    unnamed = index.set_names([None] * index.nlevels)
    return FrameLayer(name, values, labels, shapes, crs, types, progress, index=unnamed)


def optional_layer(data: Data | None, name: str, progress: Progress) -> Layer | None:
    return None if data is None else read_layer(data, name, progress)


def index_name(data: Data | None) -> str:
    """An index with a name is the rows' id, unless another is given."""
    name = data.index.name if isinstance(data, pandas.DataFrame) else None
    return "" if name is None else str(name)


def row_names(layer: Layer, ids: Objects, id_field: str) -> Any:
    """The frame's own index where the ids came from it, since ids are always text."""
    own = (
        isinstance(layer, FrameLayer) and not id_field and list(map(str, layer.index)) == list(ids)
    )
    return cast(FrameLayer, layer).index if own else ids


def read_matrix(data: Data | None, fields: MatrixFields, progress: Progress) -> Layer | None:
    """A row for each site and zone, or a DataFrame of zones by sites."""
    if isinstance(data, pandas.DataFrame) and not fields.site:
        usual = set(map(name_key, SITE_COLUMNS))
        if usual.isdisjoint(name_key(str(title)) for title in data.columns):
            pairs = np.tile(data.columns, len(data)), np.repeat(data.index, data.shape[1])
            columns = SITE_COLUMNS[0], ZONE_COLUMNS[0], VALUE_COLUMNS[0]
            data = pandas.DataFrame(dict(zip(columns, (*pairs, data.to_numpy().ravel()))))
    return optional_layer(data, tr("matrix"), progress)


def _opened(data: Data, name: str) -> Any:
    if isinstance(data, (str, os.PathLike)):
        try:
            return geopandas.read_file(data)
        except (OSError, RuntimeError) as error:
            text = tr("'{path}' could not be opened as the {name}: {cause}")
            raise InputError(text.format(path=data, name=name, cause=error)) from error
    if isinstance(data, geopandas.GeoSeries):
        return geopandas.GeoDataFrame(geometry=data)
    if not isinstance(data, pandas.DataFrame):
        text = tr("The {name} are given as {kind}. Give a GeoDataFrame, or a file's path.")
        raise InputError(text.format(name=name, kind=type(data).__name__))
    return data


def to_frame(output: Output) -> Any:
    """A GeoDataFrame, or for an output with no geometry a DataFrame."""
    table = pandas.DataFrame({field.name: _column(field) for field in output.fields()})
    if isinstance(output.keep, FrameLayer):
        table.index = output.keep.index[slice(None) if output.rows is None else output.rows]
    if output.shapes is None:
        return table
    shapes = objects(output.shapes.geometries)
    if gather := _MULTI.get(output.shapes.kind):
        single = np.isin(shapely.get_type_id(shapes), (1, 3))
        shapes[single] = gather(shapes[single, None])
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=for_geopandas(output.shapes.crs))


def _column(field: Field) -> Any:
    """As in a layer, a time that never comes is missing, and yes and no are 1 and 0."""
    values = field.values
    if values.dtype.kind == "f":
        return np.ma.masked_invalid(values).filled(np.nan)
    if values.dtype.kind in "iub":
        whole = np.ma.getdata(values).astype(np.int64)
        masked = np.ma.isMaskedArray(values)
        return pandas.arrays.IntegerArray(whole, np.ma.getmaskarray(values)) if masked else whole
    if field.type in (str, int, float, datetime):
        return pandas.Series(values).infer_objects()
    return pandas.Series(values, dtype=field.type)
