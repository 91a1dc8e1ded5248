"""Reads a CSV or other text table into a ``Layer``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...common.arrays import objects
from ...common.progress import Progress
from ...common.tables.delimited import read_delimited
from .layer import Layer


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
        columns=dict(table.columns),
        labels=objects(range(1, len(table.lines) + 1)),
        progress=progress,
        decimal=table.decimal,
        lines=table.lines,
        overlong=table.overlong,
    )
    for note in table.notes:
        layer.progress.warn(note)
    return layer
