"""One run of an algorithm: its settings and input layers, and the outputs that it has made."""

from __future__ import annotations

import copy
import math
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..common.arrays import Ints
from ..common.errors import InputError
from ..common.progress import Progress
from ..common.text import tr
from .canvas import Look, Style, present, unused_group_name
from .compat import plain
from .layers import Layer, as_text
from .recent import remember
from .report import Report, write_report
from .report.run import describe_run
from .sinks import Shapes, Table, discard, split_destination
from .sources import TEXT_FILES, file_of, is_plain_text, read_features, read_text_file

if TYPE_CHECKING:
    from .algorithm import Algorithm

_WORK = 0.92
"""The share of the progress bar before the outputs are written."""


class Run:
    """Nothing is written until the algorithm has succeeded, and then all of it or none."""

    def __init__(
        self,
        algorithm: Algorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, dict(parameters), context
        self._whole = progress
        self.progress = progress.part(0, _WORK)
        self._layers: dict[str, Layer] = {}
        self._sources: dict[str, str] = {}
        self._tables: dict[str, tuple[Table, Look]] = {}
        self._files: dict[str, tuple[Path, str, Look]] = {}
        self._cleanup = ExitStack()

    # Settings

    def label(self, name: str) -> str:
        """What the dialog calls a parameter, for messages."""
        return self.algorithm.parameterDefinition(self._sources.get(name, name)).description()

    def given(self, name: str) -> bool:
        """Whether the algorithm has this parameter, with a value or a default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        return not (_blank(self._raw(name)) and _blank(definition.defaultValue()))

    def number(self, name: str) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        """A text, a field's name or a file's path. Empty where there is none."""
        if not self.given(name):
            return ""
        return self.algorithm.parameterAsString(self.parameters, name, self.context)

    def texts(self, name: str) -> list[str]:
        """The names from a parameter that takes several fields."""
        value = self._raw(name)
        if isinstance(value, (list, tuple)):
            return [str(item) for item in value]
        return [item for item in self.text(name).split(";") if item]

    def _raw(self, name: str) -> Any:
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return plain([value])[0]

    # Input layers

    def map_layer(self, name: str) -> QgsVectorLayer | None:
        """The QGIS layer behind a parameter."""
        value = self._raw(name)
        if isinstance(value, str) and value:
            value = QgsProcessingUtils.mapLayerFromString(value, self.context)
        return value if isinstance(value, QgsVectorLayer) else None

    def _selected(self, name: str) -> bool:
        value = self.parameters.get(name)
        return isinstance(value, QgsProcessingFeatureSourceDefinition) and (
            value.selectedFeaturesOnly or value.featureLimit != -1
        )

    def layer(
        self,
        name: str,
        progress: Progress | None = None,
        *,
        may_be_empty: bool = False,
        set_aside: bool = False,
    ) -> Layer:
        """With ``set_aside``, a text file's broken lines go to ``overlong`` and raise no error."""
        name = self._sources.get(name, name)
        if name not in self._layers:
            self._layers[name] = self._read(name, progress or self.progress.part(0, 0), set_aside)
        layer = self._layers[name]
        if not len(layer) and not may_be_empty:
            raise layer.error(
                tr(
                    'it has no features to use as "{label}". Check its filter and selection, or '
                    "choose another layer."
                ).format(label=self.label(name))
            )
        return layer

    def optional_layer(self, name: str, *, may_be_empty: bool = False) -> Layer | None:
        return self.layer(name, may_be_empty=may_be_empty) if self.given(name) else None

    def _read(self, name: str, progress: Progress, set_aside: bool) -> Layer:
        layer, value = self.map_layer(name), self._raw(name)
        path = None
        if layer is None and isinstance(value, str) and value.lower().endswith(TEXT_FILES):
            path = Path(value)
        elif layer is not None and is_plain_text(layer) and not self._selected(name):
            path = file_of(layer)
        if path is not None:
            fields = [
                field
                for definition in self.algorithm.parameterDefinitions()
                if definition.type() == "field" and definition.parentLayerParameterName() == name
                for field in self.texts(definition.name())
            ]
            encoding = self.text("ENCODING") or (
                layer is not None and layer.dataProvider().encoding()
            )
            return read_text_file(
                path, progress, expect=fields, encoding=encoding or None, set_aside=set_aside
            )
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise InputError(
                tr("\"{label}\" could not be opened from '{value}'. Choose a vector layer.").format(
                    label=self.label(name), value=as_text(value)
                )
            )
        return read_features(source, self.context.transformContext(), progress)

    # Outputs

    def wants(self, name: str) -> bool:
        """Whether an output was asked for. Skipped outputs should cost no time."""
        return self.given(name)

    def destination(self, name: str) -> tuple[Path | None, str | None]:
        """An output's file, if it has one, and its layer within that file."""
        return split_destination(as_text(self._raw(name)))

    def write(
        self,
        name: str,
        columns: Mapping[str, Any],
        shapes: Shapes | None = None,
        *,
        keep: Layer | None = None,
        rows: Ints | None = None,
        style: Style | None = None,
        title: str = "",
        visible: bool = True,
    ) -> None:
        """Give an output layer its content (see ``Table``) and its look."""
        if self.wants(name):
            self._tables[name] = Table(columns, shapes, keep, rows), Look(style, title, visible)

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
        """Write REPORT, if it is wanted, with this run's settings. Call it after all warnings."""
        if self.wants("REPORT"):
            settings = describe_run(self.algorithm, self.parameters, self.context)
            progress = self.progress.part(0.95, 1, tr("Writing the report"))
            write_report(self.file("REPORT"), replace(build(), run=settings), progress)

    def other(self, algorithm_id: str, parameters: Mapping[str, Any], progress: Progress) -> Run:
        """A run of another Fire Cover algorithm, with this log. Start it with ``complete``."""
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(
            f"firecover:{algorithm_id}"
        )
        return Run(algorithm, parameters, self.context, progress)

    def with_inputs(self, **sources: str) -> Run:
        """This run with some inputs taken from other parameters: ``SITES="PROPOSED"``.

        It is for reading. Layers that have been read are shared.
        """
        changed = copy.copy(self)
        changed.parameters = {
            **self.parameters,
            **{name: self.parameters.get(source) for name, source in sources.items()},
        }
        changed._sources = {**self._sources, **sources}
        return changed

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
        layer = self.map_layer(name) if definition.type() == "source" else None
        if layer is None:
            return None, None
        if layer.providerType() != "ogr":
            return file_of(layer), None
        named = layer.source().partition("|layername=")[2].partition("|")[0]
        first = next(iter(layer.dataProvider().subLayers()), "").split("!!::!!")[1:2]
        return file_of(layer), named or next(iter(first), None)

    def _write_all(self, written: dict[str, str]) -> None:
        rows = np.cumsum([0, *(len(table) + 1 for table, _ in self._tables.values())])
        progress = self._whole.part(_WORK, 1, tr("Writing the results") if self._tables else "")
        for place, (name, (table, _)) in enumerate(self._tables.items()):
            shapes = table.shapes
            sink, where = self.algorithm.parameterAsSink(
                self.parameters,
                name,
                self.context,
                table.fields,
                shapes.wkb_type if shapes else QgsWkbTypes.Type.NoGeometry,
                shapes.crs if shapes else QgsCoordinateReferenceSystem(),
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
        looks = {name: entry[-1] for name, entry in (*self._tables.items(), *self._files.items())}
        group = unused_group_name(self.context.project(), self.algorithm.displayName())
        order = [definition.name() for definition in self.algorithm.parameterDefinitions()]
        for name, look in looks.items():
            place, label = order.index(name), self.label(name)
            present(self.context, written[name], look, label=label, group=group, place=place)


def _blank(value: Any) -> bool:
    value = plain([value])[0]
    return value is None or (isinstance(value, (str, list)) and not value)


def _result(value: Any) -> Any:
    """QGIS takes neither NumPy's numbers nor, as JSON, NaN."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
