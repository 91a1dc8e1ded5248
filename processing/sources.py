"""Reads QGIS layers and text files into a ``Layer``."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..common.errors import TooLargeError
from ..common.progress import Progress
from ..common.tables.delimited import read_delimited
from ..common.text import tr
from .algorithm import is_text_file
from .compat import make_field, plain
from .layers import Layer, as_text, objects

MAX_ROWS = 20_000_000


def read_features(
    source: Any,
    context: QgsCoordinateTransformContext,
    progress: Progress,
    *,
    features: Any = None,
) -> Layer:
    """Read a layer or Processing source. ``features`` replaces the source's own features."""
    count = source.featureCount()
    if count > MAX_ROWS:
        raise TooLargeError(
            tr(
                "Layer '{layer}' has {n:,} rows, and the most is {most:,}. Filter it or select a "
                "part."
            ).format(layer=source.sourceName(), n=count, most=MAX_ROWS)
        )
    if features is None:
        features = _features(source)
    fields = list(source.fields())
    rows, shapes, numbers = [], [], []
    for feature in features:
        if not len(rows) % 5000:
            progress.step(len(rows) / max(count, 1))
        rows.append(feature.attributes())
        shapes.append(feature.geometry())
        numbers.append(feature.id())
    values = zip(*rows) if rows else [()] * len(fields)
    layer = Layer(
        name=source.sourceName(),
        fields=fields,
        columns={field.name(): objects(plain(column)) for field, column in zip(fields, values)},
        labels=objects(numbers),
        shapes=shapes,
        wkb_type=source.wkbType(),
        crs=source.sourceCrs(),
        context=context,
        progress=progress,
    )
    return layer if layer.spatial else _tidied_sheet(layer)


def _features(source: Any) -> Any:
    if isinstance(source, QgsProcessingFeatureSource):  # Layer repairs what QGIS would refuse
        skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return source.getFeatures(QgsFeatureRequest(), skip_checks)
    return source.getFeatures()


def _tidied_sheet(layer: Layer) -> Layer:
    """Drop a sheet's empty rows, and find its header where a title stands above it."""
    if not layer.columns or not len(layer):
        return layer
    filled = sum(np.not_equal(values, None).astype(int) for values in layer.columns.values())  # type: ignore[call-overload]
    rows = np.flatnonzero(filled)
    unnamed = all(re.fullmatch(r"Field\d+", name) for name in layer.columns)
    if unnamed and len(rows) > 1:
        top = int(np.argmax(filled == np.max(filled)))
        header = [values[top] for values in layer.columns.values()]
        titles = [as_text(cell) or name for cell, name in zip(header, layer.columns)]
        texts = all(cell is None or isinstance(cell, str) for cell in header)
        if texts and len(set(titles)) == len(titles):
            layer.columns = dict(zip(titles, layer.columns.values()))
            for field, title in zip(layer.fields, titles):
                field.setName(title)
            rows = rows[rows > top]
    return layer if len(rows) == len(layer) else layer.take(rows)


def file_of(layer: QgsVectorLayer) -> Path | None:
    """The file that holds a layer, if one does."""
    path = (
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    )
    return Path(path) if path else None


def is_plain_text(layer: QgsVectorLayer) -> bool:
    """Whether the layer is a text file as it lies on disk, with nothing set on top of it."""
    return (
        layer.providerType() == "ogr"
        and is_text_file(file_of(layer))
        and not (layer.isSpatial() or layer.subsetString() or layer.isModified())
        and layer.fields().count() == layer.dataProvider().fields().count()
    )


def read_text_file(
    path: Path,
    progress: Progress,
    *,
    expect: Sequence[str] = (),
    encoding: str | None = None,
    set_aside: bool = False,
) -> Layer:
    """GDAL misreads many ordinary CSV files in silence, so they go through our own reader."""
    table = read_delimited(
        path, encoding=encoding, expect=expect, set_aside=set_aside, progress=progress
    )
    layer = Layer(
        name=path.stem,
        fields=[make_field(name, str) for name in table.names],
        columns=dict(table.columns),
        labels=objects(range(1, len(table.lines) + 1)),
        progress=progress,
        decimal=table.decimal,
        lines=table.lines,
        overlong=table.overlong,
    )
    for note in table.notes:
        layer.warn(note)
    return layer
