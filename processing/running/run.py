"""One run of an algorithm, and the outputs that it has made."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingUtils,
)

from ...common.errors import InputError
from ...common.files.staging import Staging, writing
from ...common.progress import Progress
from ...common.text import tr
from ...reports import Report, write_report
from ...study.layers.layer import as_text
from ...study.layers.output import Output
from ..layers.table import Table
from ..layers.writing import (
    check_no_layers,
    check_replaceable,
    holds_many_layers,
    split_destination,
    stage_layer,
    stored_name,
    vector_file,
)
from ..styles.canvas import Look, Slot, Style, group_name, present
from .command import describe_run, without_secrets
from .inputs import Inputs
from .lifetime import show_afresh
from .places import Place, input_places, layers_shown, refuse_edited, refuse_overlap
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
        self._files: dict[str, tuple[str, Look]] = {}
        self._staging = Staging()
        self._inputs: list[Place] = []
        self._targets: dict[str, Place] = {}

    def wants(self, name: str) -> bool:
        """Whether an output was asked for. Skipped outputs should cost no time."""
        return self.given(name)

    def destination(self, name: str) -> tuple[Path | None, str | None]:
        """An output's file, if it has one, and its layer within that file."""
        where, definition = as_text(self.raw(name)), self.algorithm.parameterDefinition(name)
        if where in ("", QgsProcessing.TEMPORARY_OUTPUT):
            return None, None
        if definition is None or definition.type() != "sink":
            return split_destination(self._file_name(name))
        # The extension comes from the provider, which is gone if the plugin unloads in mid-run.
        bare = not Path(where).suffix and not re.match(r"\w{2,}:", where)
        path, layer = split_destination(where, definition.defaultFileExtension() if bare else "")
        return path and vector_file(path), layer or self._options(name).get("layerName")

    def _options(self, name: str) -> dict[str, Any]:
        return getattr(self.parameters[name], "createOptions", {})

    def _file_name(self, name: str) -> str:
        """As QGIS completes it. For a temporary file it makes up a new name each time."""
        definition, value = self.algorithm.parameterDefinition(name), self.raw(name)
        if definition.type() == "fileDestination":
            return self.algorithm.parameterAsFileOutput({name: value}, name, self.context)
        return self.algorithm.parameterAsOutputLayer({name: value}, name, self.context)

    def write(
        self,
        name: str,
        output: Output,
        *,
        style: Style | None = None,
        title: str = "",
        visible: bool = True,
        shading: bool = False,
    ) -> None:
        """Give an output layer its content and its ``Look``."""
        if self.wants(name):
            self._tables[name] = Table(output), Look(style, title, visible, shading)

    def restyle(
        self,
        name: str,
        style: Style,
        *,
        title: str = "",
        visible: bool = True,
        shading: bool = False,
    ) -> None:
        """Give a layer that ``write`` has already been handed another look."""
        if name in self._tables:
            self._tables[name] = self._tables[name][0], Look(style, title, visible, shading)

    def show_only(self, shading: str) -> None:
        """Of the shadings that have been written, this is the one to show."""
        for name, (table, look) in self._tables.items():
            if look.shading:
                self._tables[name] = table, replace(look, visible=name == shading)

    def file(self, name: str, *, style: Style | None = None, title: str = "") -> Path:
        """Where to write a file or raster output. It moves into place when the run succeeds."""
        where = self._file_name(name)
        self._files[name] = where, Look(style, title)
        self._targets.setdefault(name, Place(self.label(name), Path(where)))
        return self._staging.stage(Path(where))

    def report(self, build: Callable[[], Report], *, log: bool = True) -> None:
        """Write REPORT, if it is wanted, and log its answer. Call it after all warnings."""
        if self.wants("REPORT"):
            progress = self.progress.part(0.95, 1, tr("Writing the report"))
            report = build()
            self.publish(report, progress)
            if log:
                progress.info(" ".join(report.answer))

    def publish(self, report: Report, progress: Progress) -> None:
        """Write REPORT with this run's settings, under the algorithm's title if it has none."""
        provenance = describe_run(self.algorithm, self.as_given, self.context, progress)
        title = report.title or self.algorithm.displayName()
        signed = replace(report, title=title, provenance=provenance)
        write_report(self.file("REPORT"), signed, progress)

    def complete(self) -> dict[str, Any]:
        """Execute the algorithm and write its outputs."""
        written: dict[str, str] = {}
        with self._staging:
            self._check_destinations()
            values = {key: _result(value) for key, value in self.algorithm.execute(self).items()}
            try:
                self._write_all(written)
            except BaseException:
                self.context.temporaryLayerStore().removeMapLayers(list(written.values()))
                raise
        show_afresh(self._shown(written))
        self._present(written)
        remember(self, written)
        return {**values, **written}

    def _check_destinations(self) -> None:
        """Before any work: refuse what would destroy something, or could not be written."""
        self._inputs += input_places(self)
        for definition in self.algorithm.destinationParameterDefinitions():
            name = definition.name()
            path, layer = self.destination(name) if self.wants(name) else (None, None)
            if path is None:
                continue
            if getattr(self.parameters[name], "useRemapping", bool)():
                raise InputError(
                    tr(
                        '"{label}" cannot be appended to a layer. Save it as one of its own.'
                    ).format(label=self.label(name))
                )
            if definition.type() != "sink":
                check_no_layers(path)
            else:
                check_replaceable(path, layer)
            layer = stored_name(path, layer) if layer and holds_many_layers(path) else None
            place = Place(self.label(name), path, layer)
            refuse_overlap(place, [*self._inputs, *self._targets.values()])
            self._targets[name] = place
            with Staging() as trial:
                trial.stage(path)
        refuse_edited(self._shown(self._targets))

    def _shown(self, outputs: Collection[str]) -> list[Any]:
        """The project's layers that these outputs replace."""
        places = [place for name, place in self._targets.items() if name in outputs]
        return layers_shown(self.context.project(), places)

    def _write_all(self, written: dict[str, str]) -> None:
        # A database cannot be taken back, so its layers wait until the files are whole.
        tables = sorted(self._tables.items(), key=lambda item: item[0] not in self._targets)
        rows = np.cumsum([0, *(len(table) + 1 for _, (table, _) in tables)])
        progress = self._whole.part(_WORK, 1, tr("Writing the results") if tables else "")
        for place, (name, (table, _)) in enumerate(tables):
            part = progress.part(*(rows[place : place + 2] / rows[-1]))
            if name in self._targets:
                written[name] = self._to_file(name, table, part)
            else:
                self._to_sink(name, table, part, written)
        written.update({name: where for name, (where, _) in self._files.items()})
        self._check_parts(written)
        refuse_edited(self._shown(written))
        progress.step(1)
        self._staging.commit(progress)

    def _check_parts(self, written: dict[str, str]) -> None:
        """Only now is it known which files each format has made."""
        taken = list(self._inputs)
        for name, place in self._targets.items():
            if name in written and place.layer is None:
                parts = [replace(place, path=path) for path in self._staging.changes(place.path)]
                for part in parts:
                    refuse_overlap(part, taken)
                taken += parts

    def _to_file(self, name: str, table: Table, progress: Progress) -> str:
        place, chosen = self._targets[name], self._options(name)
        encoding = chosen.get("fileEncoding") or self.context.defaultEncoding() or "System"
        staged, layer = stage_layer(
            self._staging,
            table,
            place.path,
            self.destination(name)[1],
            self.context.transformContext(),
            progress,
            # The system's code page lacks most of the world's letters.
            encoding="UTF-8" if encoding.lower() == "system" else encoding,
            along=[
                other.layer or ""
                for key, other in self._targets.items()
                if other.path == place.path and key in self._tables
            ],
        )
        path = place.path if place.path.is_symlink() else place.path.with_name(staged.name)
        return f"{path}|layername={layer}" if layer else str(path)

    def _to_sink(
        self, name: str, table: Table, progress: Progress, written: dict[str, str]
    ) -> None:
        """To a temporary layer or a database."""
        sink, written[name] = self.algorithm.parameterAsSink(
            {name: self.raw(name)}, name, self.context, table.fields, table.wkb_type, table.crs
        )
        with writing(Path(without_secrets(written[name]))):
            table.write(sink, progress)

    def _load_on_completion(self, name: str, where: str) -> None:
        given: Any = self.parameters.get(name)
        kind = self.algorithm.parameterDefinition(name).type()
        if kind != "fileDestination" and getattr(given, "destinationProject", None) is not None:
            hints = QgsProcessingUtils.LayerHint
            details = QgsProcessingContext.LayerDetails(
                given.destinationName or self.label(name),
                given.destinationProject,
                name,
                hints.Vector if kind == "sink" else hints.Raster,
            )
            self.context.addLayerToLoadOnCompletion(where, details)

    def _present(self, written: dict[str, str]) -> None:
        looks = {name: look for name, (_, look) in self._tables.items()}
        looks.update({name: look for name, (_, look) in self._files.items()})
        group = group_name(self.context, self.algorithm.displayName())
        order = self.algorithm.layer_order()
        plan = any(look.shading for look in looks.values()) or "STATIONS" in looks
        for name, look in looks.items():
            if name == "UNREACHED" and not len(
                self._tables[name][0]
            ):  # it would only crowd the list
                continue
            place, label = order.index(name), self.label(name)
            self._load_on_completion(name, written[name])
            present(self.context, written[name], look, label, Slot(group, place, plan, name))


def _result(value: Any) -> Any:
    """QGIS takes neither NumPy's numbers nor, as JSON, NaN."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
