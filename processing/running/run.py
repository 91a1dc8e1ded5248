"""One run of an algorithm, and the outputs that it has made."""

from __future__ import annotations

import math
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsWkbTypes,
)

from ...common.errors import InputError
from ...common.progress import Progress
from ...common.tables.files import is_text_file
from ...common.text import tr
from ...reports import Report, write_report
from ...study.layers.frame import WGS84
from ...study.layers.layer import as_text
from ...study.layers.output import Output
from ..layers.crs import lasting_crs
from ..layers.reading import file_of, layers_in_file
from ..layers.writing import Table, discard, split_destination
from ..styles.canvas import Look, Style, group_name, present
from .command import describe_run
from .inputs import Inputs
from .recent import remember

_WORK = 0.92
"""The share of the progress bar before the outputs are written."""


class Run(Inputs):
    """Nothing is written until the algorithm has succeeded, and then all of it or none."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
    ) -> None:
        super().__init__(algorithm, parameters, context, progress.part(0, _WORK))
        self._whole = progress
        self._tables: dict[str, tuple[Table, Look]] = {}
        self._files: dict[str, tuple[Path, str, Look]] = {}
        self._cleanup = ExitStack()

    def wants(self, name: str) -> bool:
        """Whether an output was asked for. Skipped outputs should cost no time."""
        return self.given(name)

    def destination(self, name: str) -> tuple[Path | None, str | None]:
        """An output's file, if it has one, and its layer within that file."""
        where, definition = as_text(self._raw(name)), self.algorithm.parameterDefinition(name)
        if where in ("", QgsProcessing.TEMPORARY_OUTPUT):
            return None, None
        is_layer = definition is not None and definition.type() == "sink"
        # The extension comes from the provider, which is gone if the plugin unloads in mid-run.
        bare = is_layer and not Path(where).suffix and not re.match(r"\w{2,}:", where)
        return split_destination(where, definition.defaultFileExtension() if bare else "")

    def write(
        self,
        name: str,
        output: Output,
        *,
        style: Style | None = None,
        title: str = "",
        visible: bool = True,
    ) -> None:
        """Give an output layer its content and its look."""
        if self.wants(name):
            self._tables[name] = Table(output), Look(style, title, visible)

    def restyle(self, name: str, style: Style, *, title: str = "", visible: bool = True) -> None:
        """Give a layer that ``write`` has already been handed another look."""
        if name in self._tables:
            self._tables[name] = self._tables[name][0], Look(style, title, visible)

    def file(self, name: str, *, style: Style | None = None, title: str = "") -> Path:
        """Where to write a file or raster output. It moves into place when the run succeeds."""
        if self.algorithm.parameterDefinition(name).type() == "fileDestination":
            where = self.algorithm.parameterAsFileOutput(self.parameters, name, self.context)
        else:
            where = self.algorithm.parameterAsOutputLayer(self.parameters, name, self.context)
        folder = self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="firecover-"))
        self._files[name] = Path(folder) / Path(where).name, where, Look(style, title)
        return self._files[name][0]

    def report(self, build: Callable[[], Report]) -> None:
        """Write REPORT, if it is wanted, and log its answer. Call it after all warnings."""
        if self.wants("REPORT"):
            progress = self.progress.part(0.95, 1, tr("Writing the report"))
            report = build()
            self.publish(report, progress)
            progress.info(" ".join(report.answer))

    def publish(self, report: Report, progress: Progress) -> None:
        """Write REPORT with this run's settings, under the algorithm's title if it has none."""
        provenance = describe_run(self.algorithm, self.as_given, self.context)
        title = report.title or self.algorithm.displayName()
        write_report(
            self.file("REPORT"), replace(report, title=title, provenance=provenance), progress
        )

    def complete(self) -> dict[str, Any]:
        """Execute the algorithm and write its outputs."""
        self._check_destinations()
        with self._cleanup:
            values = {key: _result(value) for key, value in self.algorithm.execute(self).items()}
            written: dict[str, str] = {}
            try:
                self._write_all(written)
            except BaseException:
                self._take_back(written)
                raise
        self._present(written)
        remember(self, written)
        return {**values, **written}

    def _check_destinations(self) -> None:
        """Refuse to write over an input, or one output over another."""
        used: list[tuple[Path, str | None, str]] = []
        definitions = self.algorithm.parameterDefinitions()
        for definition in sorted(definitions, key=lambda d: d.isDestination()):
            name = definition.name()
            path, part = self._place(definition) if self.given(name) else (None, None)
            if path is None:
                continue
            part = part and part.casefold()
            for other_path, other_part, other in used if definition.isDestination() else ():
                if other_path == path.resolve() and (part is None or other_part in (None, part)):
                    raise InputError(
                        tr(
                            '"{output}" would overwrite \'{file}\', which is also "{other}". '
                            "Choose another file, or a layer of its own in a GeoPackage."
                        ).format(output=self.label(name), file=path, other=self.label(other))
                    )
            used.append((path.resolve(), part, name))

    def _place(self, definition: Any) -> tuple[Path | None, str | None]:
        name = definition.name()
        if definition.isDestination() or definition.type() == "file":
            return self.destination(name)
        if definition.type() == "source" and is_text_file(self._raw(name)):
            return Path(self._raw(name)), None  # GDAL may be unable to open it
        layer = self.map_layer(name) if definition.type() == "source" else None
        if layer is None:
            return None, None
        # Listing a text file's layers would read all of it.
        if layer.providerType() != "ogr" or is_text_file(file_of(layer)):
            return file_of(layer), None
        named = layer.source().partition("|layername=")[2].partition("|")[0]
        return file_of(layer), named or next(iter(layers_in_file(layer)), None)

    def _write_all(self, written: dict[str, str]) -> None:
        rows = np.cumsum([0, *(len(table) + 1 for table, _ in self._tables.values())])
        progress = self._whole.part(_WORK, 1, tr("Writing the results") if self._tables else "")
        for place, (name, (table, _)) in enumerate(self._tables.items()):
            kind, crs = table.wkb_type, table.crs
            shapefile = as_text(self._raw(name)).lower().endswith(".shp")
            if shapefile and kind == QgsWkbTypes.Type.NoGeometry:  # or only a .dbf is written
                kind, crs = QgsWkbTypes.Type.Point, lasting_crs(WGS84)
            path = self.destination(name)[0]
            if path is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
            sink, where = self.algorithm.parameterAsSink(
                self.parameters, name, self.context, table.header(path), kind, crs
            )
            written[name] = where
            try:
                table.write(sink, where, progress.part(*(rows[place : place + 2] / rows[-1])))
            except BaseException as error:
                error.__traceback__ = None  # its frames would hold the file open
                raise
            finally:
                del sink  # closes the file
        for name, (staged, where, _) in self._files.items():
            Path(where).parent.mkdir(parents=True, exist_ok=True)
            for made in staged.parent.iterdir():  # a raster may have companion files
                shutil.move(made, Path(where).with_name(made.name))
            written[name] = where
        progress.on_fraction(progress.end)

    def _take_back(self, written: dict[str, str]) -> None:
        loading = self.context.layersToLoadOnCompletion()
        for where in written.values():
            loading.pop(where, None)
            self.context.temporaryLayerStore().removeMapLayer(where)
            discard(where)
        self.context.setLayersToLoadOnCompletion(loading)

    def _present(self, written: dict[str, str]) -> None:
        looks = {name: look for name, (_, look) in self._tables.items()}
        looks.update({name: look for name, (_, _, look) in self._files.items()})
        group = group_name(self.context, self.algorithm.displayName())
        order = self.algorithm.layer_order()
        for name, look in looks.items():
            place, label = order.index(name), self.label(name)
            present(self.context, written[name], look, label=label, group=group, place=place)


def _result(value: Any) -> Any:
    """QGIS takes neither NumPy's numbers nor, as JSON, NaN."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
