"""GeoDataFrames to a study's layers, and its outputs to GeoDataFrames."""

from __future__ import annotations

import os
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyproj
import shapely

from ..common.arrays import Floats, objects
from ..common.errors import InputError
from ..common.progress import Progress
from ..common.tables.files import is_text_file
from ..common.text import names, tr
from ..study.layers.frame import WGS84, Crs
from ..study.layers.layer import Layer
from ..study.layers.output import Field, Output
from ..study.layers.text_files import read_text_file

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


def read_layer(data: Data, name: str, progress: Progress) -> Layer:
    """Rows are called by the frame's index, or by their places where that has repeats."""
    if is_text_file(data):
        return read_text_file(Path(data), progress)
    frame = _opened(data, name)
    if not len(frame):
        raise InputError(tr("'{name}' has no rows. Check its filter.").format(name=name))
    shapes = crs = None
    if isinstance(frame, geopandas.GeoDataFrame):
        shapes, crs = np.array(frame.geometry.values), frame.crs and ProjCrs(frame.crs)
        frame = pandas.DataFrame(frame.drop(columns=frame.geometry.name))
    titles = pandas.Index(map(str, frame.columns))
    if titles.has_duplicates:
        text = tr("'{name}' has several columns called {columns}. Rename them.")
        raise InputError(text.format(name=name, columns=names(titles[titles.duplicated()])))
    columns = dict(zip(titles, (column for _, column in frame.items())))
    values = {
        title: objects(None if missing else value for value, missing in zip(c.tolist(), c.isna()))
        for title, c in columns.items()
    }
    labels = objects(frame.index.tolist() if frame.index.is_unique else range(len(frame)))
    types = {title: column.dtype for title, column in columns.items()}
    return Layer(name, values, labels, shapes, crs, types, progress)


def optional_layer(data: Data | None, name: str, progress: Progress) -> Layer | None:
    return None if data is None else read_layer(data, name, progress)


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
