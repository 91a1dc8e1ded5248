"""Writes layers to files, in any format that QGIS offers."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Collection
from contextlib import closing
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...common.errors import InputError, TooLargeError
from ...common.files.databases import tables_in
from ...common.files.staging import Staging, companions, writing
from ...common.progress import Progress
from ...common.text import names, tr
from ...study.layers.frame import WGS84
from ...study.layers.layer import WITHOUT_NULLS
from .crs import lasting_crs
from .gdal_mode import gdal_messages, open_dataset
from .package_writing import fill_package
from .read_back import MANY_LAYERS, SHEETS, check_room, check_whole, layers_at
from .table import Table

MOST_SHEET_ROWS = 1_048_575
"""Beneath the header, in Excel and LibreOffice alike."""

_Writer = QgsVectorFileWriter
_ANY_ENCODING = ("CSV", "ESRI Shapefile", "MapInfo File", "MapInfo MIF")
_SEVERAL_LAYERS = (*SHEETS, "KML", "LIBKML", "GML")
"""These can hold several too, but GDAL cannot replace one without rewriting the others."""


def split_destination(where: str, ending: str = "") -> tuple[Path | None, str | None]:
    """The file of a Processing destination, and the layer in it if one is named.

    QGIS gives a name with no extension the default ``ending``.
    """
    match = re.match(r"""ogr:(?://)?dbname='((?:\\.|[^'\\])*)'(?:.*?table="([^"]*)")?""", where)
    if match:
        return Path(re.sub(r"\\(.)", r"\1", match[1])), match[2] or None
    if re.match(r"\w{2,}:|/vsi", where):
        return None, None
    path, _, layer = where.partition("|layername=")
    if ending and not Path(path).suffix:
        path += f".{ending}"
    return (Path(path), layer or None) if path else (None, None)


def vector_file(path: Path) -> Path:
    """The file that QGIS makes of this name: what it knows no format for becomes a GeoPackage."""
    return path if driver_of(path) else path.with_name(f"{path.name}.gpkg")


def driver_of(path: Path) -> str:
    return _Writer.driverForExtension(path.suffix.lower())


def holds_many_layers(path: Path) -> bool:
    return driver_of(path) in MANY_LAYERS


def stored_name(path: Path, name: str | None) -> str:
    """What a layer will be called in a file of many. Some formats allow only plain names."""
    name, driver = name or path.stem, driver_of(path)
    if driver == "SQLite":
        return re.sub("[A-Z]+", lambda capitals: capitals[0].lower(), re.sub("['#-]", "_", name))
    return re.sub(r"^(?=\d)|\W", "_", name) if driver.endswith("GDB") else name


def check_replaceable(path: Path, name: str | None) -> None:
    """Refuse a file whose other layers could not be kept."""
    found = layers_at(path) if driver_of(path) in _SEVERAL_LAYERS else []
    if len(found) > 1 or (name and found and found != [name]):
        raise InputError(
            tr(
                "'{path}' holds other sheets or layers ({layers}), which would be lost. Choose "
                "another file, or a GeoPackage."
            ).format(path=path, layers=names(found))
        )


def check_no_layers(path: Path) -> None:
    """Refuse to put a raster or a report in the place of somebody's layers."""
    with writing(path):
        tables = tables_in(path)
    found = [name for name in tables if name != path.stem or name in layers_at(path)]
    if found:
        raise InputError(
            tr(
                "'{path}' holds layers ({layers}), which would be lost. Choose another file."
            ).format(path=path, layers=names(found))
        )


def _check_encoding(table: Table, path: Path, encoding: str) -> None:
    """QGIS writes a question mark for each letter that the encoding lacks."""
    try:
        usable = "a".encode(encoding) == b"a"  # GDAL ends a text at its first zero byte
    except LookupError:
        usable = False
    text = "".join(table.letters()) if usable else ""
    lacking = [letter for letter in text if not letter.encode(encoding, "ignore")]
    if lacking or not usable:
        cause = tr("which lacks {letters}") if usable else tr("which cannot be used for layers")
        raise InputError(
            tr("'{file}' was to be written as {encoding}, {cause}. Choose UTF-8.").format(
                file=path.name, encoding=encoding, cause=cause.format(letters=names(lacking))
            )
        )


def check_fits(path: Path, rows: int) -> None:
    if driver_of(path) in SHEETS and rows > MOST_SHEET_ROWS:
        raise TooLargeError(
            tr(
                "'{path}' would have {rows:,} rows, and a sheet holds {most:,}. Save it as a "
                "GeoPackage or CSV."
            ).format(path=path, rows=rows, most=MOST_SHEET_ROWS)
        )


def stage_layer(
    staging: Staging,
    table: Table,
    path: Path,
    name: str | None,
    context: QgsCoordinateTransformContext,
    progress: Progress,
    *,
    encoding: str = "UTF-8",
    along: Collection[str] = (),
) -> tuple[Path, str | None]:
    """Write a layer beside ``path``. ``along`` names those that this run also replaces there.

    Returns the staged file, and the layer's name in it where the file alone does not tell.
    """
    check_fits(path, len(table))
    options, driver = _Writer.SaveVectorOptions(), driver_of(path)
    if driver not in _ANY_ENCODING:
        encoding = "UTF-8"
    elif encoding.upper() != "UTF-8":
        _check_encoding(table, path, encoding)
    options.driverName, options.fileEncoding = driver, encoding
    options.datasourceOptions = _Writer.defaultDatasetOptions(driver)
    options.layerOptions = _layer_options(driver, table, encoding)
    if driver in MANY_LAYERS:
        options.layerName = stored_name(path, name)
        staged = staging.stage_layers(path, [options.layerName, *along], progress)
        if staged.exists():
            options.actionOnExistingFile = _Writer.ActionOnExistingFile.CreateOrOverwriteLayer
    else:
        options.layerName, staged = (name or "") * (driver in SHEETS), staging.stage(path)
    with writing(path):
        with gdal_messages() as (failures, warnings):
            _write(table, staged, options, context, progress)
        written = _main_file(staged)
        check_room(written.parent)
        if failures:
            raise OSError(failures[0])
        layer = check_whole(written, driver, options.layerName, len(table))
    if any("has been truncated to" in text for text in warnings):
        progress.warn(
            tr("Long texts were cut short in '{file}'. A GeoPackage keeps them whole.").format(
                file=path.name
            )
        )
    if path.suffix.lower() in WITHOUT_NULLS and (fields := table.with_empty_numbers()):
        progress.warn(
            tr(
                "'{file}' has 0 where {fields} should be empty, since its format has no empty "
                "numbers. A GeoPackage has."
            ).format(file=path.name, fields=names(fields))
        )
    shared = driver in MANY_LAYERS and (name or len(layers_at(written)) > 1)
    return written, layer if shared else None


def keep_style(path: Path, name: str, style: Any) -> None:
    """Store a look in a GeoPackage, as the one that its layer opens with."""
    if "layer_styles" in tables_in(path):  # or QGIS asks, in a dialog, whether to replace it
        with closing(sqlite3.connect(path)) as package, package:
            package.execute("delete from layer_styles where f_table_name = ?", [name])
    layer = QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
    style(layer)
    save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase  # from 3.44
    save(name[:30], "", True, "")  # the most that its column takes


def drop_layers(path: Path, dropped: Collection[str]) -> None:
    """From a staged GeoPackage."""
    with gdal_messages():
        dataset = open_dataset(path, gdal.OF_VECTOR | gdal.OF_UPDATE)
        if dataset is None or any(dataset.DeleteLayer(name) for name in dropped):
            raise OSError(gdal.GetLastErrorMsg())
        del dataset
    check_room(path.parent)


def _layer_options(driver: str, table: Table, encoding: str) -> list[str]:
    options = dict(entry.split("=", 1) for entry in _Writer.defaultLayerOptions(driver))
    if driver == "SQLite":  # QGIS leaves it blank, which older GDAL takes for no CRS
        options.pop("SRID", None)
    if driver == "CSV" and encoding.upper() == "UTF-8":  # or Excel garbles accents
        options["WRITE_BOM"] = "YES"
    if driver == "FlatGeobuf" and table.lacks_shapes():  # which its index would drop
        options["SPATIAL_INDEX"] = "NO"
    return [f"{key}={value}" for key, value in options.items()]


def _write(table: Table, path: Path, options: Any, context: Any, progress: Progress) -> None:
    if options.driverName == "GPKG" and (shapes := table.plain_shapes()) is not None:
        _through_qgis(table, path, options, context, None)
        if fill_package(path, options.layerName, table, shapes, progress):
            return
    _through_qgis(table, path, options, context, progress)


def _through_qgis(
    table: Table, path: Path, options: Any, context: Any, progress: Progress | None
) -> None:
    """With no ``progress`` the layer is made, and left empty."""
    kind, crs, is_csv = table.wkb_type, table.crs, options.driverName == "CSV"
    if options.driverName == "ESRI Shapefile" and kind == QgsWkbTypes.Type.NoGeometry:
        kind, crs = QgsWkbTypes.Type.Point, lasting_crs(WGS84)  # or only a .dbf is written
    fields = table.csv_header() if is_csv else table.fields
    writer = _Writer.create(str(path), fields, kind, crs, context, options)
    try:
        if writer.hasError() != _Writer.WriterError.NoError:
            check_room(path.parent)
            raise InputError(
                tr("'{file}' cannot hold this layer: {cause} Save it as a GeoPackage.").format(
                    file=path.name, cause=" ".join(writer.errorMessage().split())
                )
            )
        if progress is not None:
            table.write(writer, progress, for_csv=is_csv)
    except BaseException as error:
        error.__traceback__ = None  # its frames would hold the file open
        raise
    finally:
        del writer  # closes the file


def _main_file(staged: Path) -> Path:
    """QGIS adds a driver's usual ending to a rarer one, and GDAL writes ``z.SHP`` as ``z.shp``."""
    start = staged.name.casefold()
    found = [path for path in staged.parent.iterdir() if path.name.casefold().startswith(start)]
    parts = {part for path in found for part in companions(path)}
    return min(found, key=lambda path: (path in parts, len(path.name)), default=staged)
