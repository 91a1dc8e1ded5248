"""Reads a QGIS layer into a ``Layer``."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...common.arrays import objects
from ...common.errors import TooLargeError
from ...common.files.folders import scratch
from ...common.progress import Progress
from ...common.tables.encoding import code_page_title, likely_code_page
from ...common.tables.files import is_text_file, tables_in_zip
from ...common.tables.numbers import decimal_mark
from ...common.tables.rows import Row, table_from_rows
from ...common.tables.workbook import copy_with_times, counts_from_1904
from ...common.text import listing, tr
from ...study.layers.layer import WITHOUT_NULLS, Layer, as_text
from ..compat import is_placeholder, plain
from .crs import QgisCrs
from .features import FeatureLayer

MAX_ROWS = 20_000_000
_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_ONE_LAYER = (".shp", ".dbf", ".geojson", ".json", ".fgb", ".tab", ".mif", ".csv", ".tsv", ".txt")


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
    cells: list[Any] = []  # one flat list, since a list for each row keeps the collector busy
    shapes: list[Any] = []
    numbers = []
    for feature in features:
        if not len(shapes) % 5000:
            progress.step(len(shapes) / max(count, 1))
        row, number = feature.attributes(), feature.id()
        if number < 0:  # drawn, and not yet saved
            row = [None if is_placeholder(*pair) else pair[0] for pair in zip(row, fields)]
        cells += row if len(row) == len(fields) else (row + [None] * len(fields))[: len(fields)]
        shapes.append(feature.geometry())
        numbers.append(number)
    values = (cells[place :: len(fields)] for place in range(len(fields)))
    spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    layer = FeatureLayer(
        name=source.sourceName(),
        types={field.name(): field for field in fields},
        columns={field.name(): objects(plain(column)) for field, column in zip(fields, values)},
        labels=objects(numbers),
        shapes=objects(shapes) if spatial else None,
        wkb_type=source.wkbType(),
        crs=QgisCrs.of(source.sourceCrs(), context),
        progress=progress,
    )
    return layer if layer.spatial else _without_empty_rows(layer)


def _features(source: Any) -> Any:
    if isinstance(source, QgsProcessingFeatureSource):  # Layer repairs what QGIS would refuse
        skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return source.getFeatures(QgsFeatureRequest(), skip_checks)
    return source.getFeatures()


def is_spreadsheet(layer: QgsVectorLayer) -> bool:
    path = file_of(layer) if layer.providerType() == "ogr" else None
    return path is not None and path.suffix.lower() in _SPREADSHEETS and not layer.isSpatial()


def read_spreadsheet(
    sheet: QgsVectorLayer,
    source: Any,
    context: QgsCoordinateTransformContext,
    progress: Progress,
    *,
    expect: Sequence[str] = (),
) -> Layer:
    """The rows of ``source``, which is all or part of ``sheet``, found as in a text table."""
    path = file_of(sheet) or Path()
    part = re.search(r"\|layer(name|id)=[^|]*", sheet.source())
    plain_sheet = not sheet.isModified() and sheet.fields() == sheet.dataProvider().fields()
    with scratch() as folder:
        copy = folder / path.name
        if plain_sheet and copy_with_times(path, copy, progress):
            mended = QgsVectorLayer(f"{copy}{part[0] if part else ''}", source.sourceName(), "ogr")
            chosen = {feature.id() for feature in _features(source)}
            features = (feature for feature in mended.getFeatures() if feature.id() in chosen)
            layer = read_features(mended, context, progress, features=features)
            del features, mended  # closes the copy
        else:
            layer = read_features(source, context, progress)
    if not plain_sheet and counts_from_1904(path):
        layer.warn(tr("it counts days from 1904, so dates are four years early. Save its edits."))
    layer.decimal = decimal_mark([values[:2000].tolist() for values in layer.columns.values()])
    return _with_header(layer, expect) if len(layer) else layer


def _with_header(layer: Layer, expect: Sequence[str]) -> Layer:
    """GDAL calls the columns Field1 and so on unless the first row looks like a header to it."""
    named = not all(re.fullmatch(r"Field\d+", name) for name in layer.columns)
    cells = zip(*(map(as_text, values) for values in layer.columns.values()))

    def rows() -> Iterator[Row]:
        if named:
            yield 0, list(layer.columns)
        for line, row in zip(layer.labels, cells):  # GDAL's feature id is the sheet's row number
            layer.progress.check()
            yield line, list(row)

    expect = list(layer.columns) if named else expect
    table = table_from_rows(rows(), layer.name, expect=expect, only=())
    for note in table.notes:
        layer.progress.warn(note)
    layer.columns = dict(zip(table.names, layer.columns.values()))
    layer.types = dict(zip(table.names, layer.types.values()))
    return layer.take(np.flatnonzero(np.isin(layer.labels.astype(int), table.lines)))


def _without_empty_rows(layer: Layer) -> Layer:
    filled = np.zeros(len(layer), dtype=bool)
    for values in layer.columns.values():
        filled |= np.fromiter((value is not None for value in values), bool, len(layer))
    return layer if filled.all() or not layer.columns else layer.take(np.flatnonzero(filled))


def file_of(layer: QgsVectorLayer) -> Path | None:
    """The file that holds a layer, if one does."""
    path = (
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    )
    return Path(path) if path else None


def layer_name_of(layer: QgsVectorLayer) -> str:
    """Within its file. Empty where its source names none."""
    return layer.source().partition("|layername=")[2].partition("|")[0]


def layers_in_file(layer: QgsVectorLayer) -> list[str]:
    """The names of all layers or sheets in the file of a layer that GDAL reads."""
    entries = layer.dataProvider().subLayers() if layer.isValid() else []
    return [entry.split("!!::!!")[1] for entry in entries]


def warn_of_other_layers(opened: QgsVectorLayer, read: Layer) -> None:
    """Given only a file, QGIS opens its first layer, folder or sheet."""
    path = file_of(opened) if opened.providerType() == "ogr" else None
    if path is None or re.search(r"\|layer(name|id)=", opened.source()):
        return
    if path.suffix.lower() not in _ONE_LAYER:
        entries = (entry.split("!!::!!") for entry in opened.dataProvider().subLayers())
        first = layers_in_file(opened)[:1]
        read.warn_of_others(list(dict.fromkeys([*first, *(e[1] for e in entries if e[2] != "0")])))


def mend_code_page(opened: QgsVectorLayer, read: Layer) -> None:
    """A shapefile that does not name its code page is read as UTF-8, which loses its accents."""
    path, garbled = file_of(opened), read.garbled()
    if not garbled or opened.providerType() != "ogr" or path is None or opened.isModified():
        return
    if path.suffix.lower() not in (".shp", ".dbf", ".zip", ".csv", ".txt", ""):
        return
    again = QgsVectorLayer(opened.source(), "", "ogr")
    again.setProviderEncoding("ISO-8859-1")  # which keeps every byte
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    stored = {feature.id(): feature.attributes() for feature in again.getFeatures(request)}
    places, cells = list(read.columns), {}
    for name, rows in garbled.items():
        for row in rows if places.index(name) < again.fields().count() else ():
            with suppress(UnicodeError, KeyError):
                cells[name, row] = stored[read.labels[row]][places.index(name)].encode("latin-1")
    if cells:
        page = likely_code_page(b" ".join(cells.values()))
        for (name, row), data in cells.items():
            read.columns[name][row] = example = data.decode(page, "replace")
        read.warn(
            tr(
                "its text is not UTF-8, and was read as {encoding}, which gives '{example}'. If "
                "that looks wrong, set its encoding (Layer Properties > Source)."
            ).format(encoding=code_page_title(page), example=example)
        )


def warn_of_discarded_lines(text_layer: QgsVectorLayer, read: Layer) -> None:
    """A delimited text layer leaves out the lines whose coordinates QGIS cannot read."""
    if text_layer.providerType() != "delimitedtext" or not text_layer.isSpatial():
        return
    url = QUrl.fromEncoded(text_layer.source().encode())
    query = QUrlQuery(url)
    for key in ("xField", "yField", "wktField", "geomType", "crs", "watchFile"):
        query.removeAllQueryItems(key)
    query.addQueryItem("geomType", "none")
    url.setQuery(query)
    whole = QgsVectorLayer(bytes(url.toEncoded()).decode(), "", "delimitedtext")
    whole.setSubsetString(text_layer.subsetString())
    if whole.featureCount() > text_layer.featureCount():
        lines = sorted(set(whole.allFeatureIds()) - set(text_layer.allFeatureIds()))
        read.warn(
            tr(
                "QGIS left out {n:,} {n:line|lines} of the file, whose coordinates it could not "
                "read: {lines}. Correct them, or the layer's decimal separator."
            ).format(n=len(lines), lines=listing(lines))
        )


def has_nulls(layer: QgsVectorLayer) -> bool:
    path = file_of(layer)
    return path is None or path.suffix.lower() not in WITHOUT_NULLS


def is_as_stored(layer: QgsVectorLayer) -> bool:
    """Whether GDAL reads the layer, with no filter, edit, join or virtual field on top of it."""
    return (
        layer.providerType() == "ogr"
        and not (layer.subsetString() or layer.isModified())
        and layer.fields().count() == layer.dataProvider().fields().count()
    )


def is_plain_text(layer: QgsVectorLayer) -> bool:
    """Whether the layer is a text file as it lies on disk, with nothing set on top of it."""
    path = file_of(layer) or Path()
    return (
        is_as_stored(layer)
        and is_text_file(path)
        and len(tables_in_zip(path)) < 2  # of several, the layer is one
        and not layer.isSpatial()
    )
