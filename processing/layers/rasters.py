"""Writes a raster of one band."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsRasterFileWriter,
)

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.files.staging import writing
from ...common.text import tr
from ...study.layers.frame import Crs, Frame
from .crs import for_qgis
from .gdal_mode import gdal_messages, open_dataset, without_exceptions
from .read_back import check_room

Bounds = tuple[float, float, float, float]
"""West, south, east, north."""

_NO_DATA = float(np.finfo(np.float32).min)


@without_exceptions()
def write_raster(path: Path, values: Floats, bounds: Bounds, frame: Frame, crs: Crs) -> None:
    """Save in ``crs``. ``values`` is north up within ``bounds`` of the frame, NaN outside."""
    if crs != frame.crs:
        values, bounds = _resampled(values, bounds, frame, crs)
    (rows, columns), (west, south, east, north) = values.shape, bounds
    memory = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float64)
    memory.SetGeoTransform((west, (east - west) / columns, 0, north, 0, (south - north) / rows))
    memory.SetProjection(for_qgis(crs).toWkt())
    band = memory.GetRasterBand(1)
    band.SetNoDataValue(_NO_DATA)
    # Plain bytes, since GDAL's NumPy bridge breaks wherever NumPy has been upgraded.
    band.WriteRaster(0, 0, columns, rows, np.nan_to_num(values, nan=_NO_DATA).tobytes())
    driver = QgsRasterFileWriter.driverForExtension(path.suffix)
    with writing(path), gdal_messages():
        fits = False
        with suppress(RuntimeError):
            kind = gdal.GDT_Float32
            saved = driver and gdal.Translate(str(path), memory, format=driver, outputType=kind)
            fits = bool(saved) and saved.GetRasterBand(1).DataType == kind
            del saved  # closes the file
        check_room(path.parent)
        if not fits:
            raise InputError(
                tr("The raster cannot be saved as '{file}'. Choose a GeoTIFF (.tif).").format(
                    file=path.name
                )
            )
        if not _reads_back(path, values):
            raise OSError(tr("it does not read back whole"))


def _reads_back(path: Path, values: Floats) -> bool:
    dataset = open_dataset(path, gdal.OF_RASTER)
    data = dataset and dataset.GetRasterBand(1).ReadRaster(buf_type=gdal.GDT_Float32)
    if not data or len(data) != 4 * values.size:
        return False
    known = np.isfinite(values)
    found = np.frombuffer(data, np.float32).reshape(values.shape)
    return bool(np.allclose(found[known], values[known], rtol=1e-4, atol=1e-6))


def _resampled(values: Floats, bounds: Bounds, frame: Frame, crs: Crs) -> tuple[Floats, Bounds]:
    """Each pixel takes the cell under its centre. Pixels are smaller, to skip no cell."""
    low, high = np.array(bounds[:2]), np.array(bounds[2:])
    around = frame.xy_to(low + np.indices((9, 9)).reshape(2, -1).T / 8 * (high - low), crs)
    start, end, cells = around.min(axis=0), around.max(axis=0), np.array(values.shape[::-1])
    columns, rows = cells * (3 if values.size < 250_000 else 1)
    across = start[0] + (np.arange(columns) + 0.5) / columns * (end[0] - start[0])
    result = np.full((rows, columns), np.nan)
    for row in range(rows):
        y = end[1] - (row + 0.5) / rows * (end[1] - start[1])
        xy = frame.xy_from(np.column_stack([across, np.full(columns, y)]), crs)
        cell = np.floor((xy - low) / (high - low) * cells).astype(int)
        inside = ((cell >= 0) & (cell < cells)).all(axis=1)
        result[row, inside] = values[cells[1] - 1 - cell[inside, 1], cell[inside, 0]]
    return result, (start[0], start[1], end[0], end[1])
