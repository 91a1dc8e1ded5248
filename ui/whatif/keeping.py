"""Writes the study, and the toolbox's temporary results, to the study's GeoPackage."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtWidgets import QApplication

from ...common.errors import InputError
from ...common.files.databases import digests
from ...common.progress import Progress
from ...common.text import names, tr
from ...processing import styles
from ...processing.layers.read_back import layers_at
from ...processing.layers.reading import file_of, layer_name_of, read_features
from ...processing.running.lifetime import show_afresh
from ...processing.styles.canvas import RESULT
from ...study.scenarios import package, saved
from ...study.scenarios.engine import Engine
from ...study.scenarios.outputs import calibration_outputs, plan_outputs
from ...study.scenarios.scenario import Scenario
from .export import plan_styles, save_package
from .inputs import Snapshot, street_settings
from .session import SCOPE, Session
from .workers import Failure, attempt

_COPIES = "study_copies"
"""The project's note of the layers as it last copied them to the study's file."""


class Keeper(QObject):
    """It works on the main thread, since QGIS may be closed as soon as the project is saved."""

    def __init__(self, session: Session, tell: Callable[[str, bool], None]) -> None:
        super().__init__(session)
        self._session, self._project, self._tell = session, session.project, tell
        self._written: tuple[Any, ...] = ()
        self._project_file = self._project.absoluteFilePath()
        self._project.writeProject.connect(self._with_the_project)
        self._project.readProject.connect(self._note_project)
        self._project.cleared.connect(self._note_project)

    def close(self) -> None:
        self._project.writeProject.disconnect(self._with_the_project)
        self._project.readProject.disconnect(self._note_project)
        self._project.cleared.disconnect(self._note_project)

    def save_as(self, path: Path) -> None:
        """The user has agreed to replace any study that is there."""
        if self._save(path, replacing=True):
            self._session.tell(tr("The study is saved as {path}").format(path=path))

    def _note_project(self) -> None:
        self._project_file = self._project.absoluteFilePath()

    def _with_the_project(self) -> None:
        """A project that is saved under a new name leaves the old one's study as it was."""
        session, renamed = (
            self._session,
            self._project_file not in ("", self._project.absoluteFilePath()),
        )
        self._note_project()
        kept = None if renamed else session.file
        path = kept or self._beside_the_project()
        if (
            session.engine is None
            and session.book.pages
            and (kept is None or package.stamp_of(session.book) != session.stamp)
        ):
            text = tr(
                "The study is not running, so its scenarios are saved only in the project. Press "
                "Show today and save again to have them in the study's file."
            )
            self._tell(text, True)
        if session.engine is None and not self._results(path):
            if renamed and session.file:
                session.kept_in(None, "")
        elif path is None:
            self._tell(tr("This project has no folder. Use Save study to keep the study."), True)
        elif self._save(path) and kept is None:
            text = tr("The study and its results are kept in {path}. Keep it with the project.")
            self._tell(text.format(path=path), False)

    def _results(self, path: Path | None) -> list[Any]:
        """The toolbox's layers that are in memory, or in the study's file of before."""
        layers, before = self._project.mapLayers().values(), self._session.file
        left = self._tables_in_use(before, layers) if before and before != path else {}
        return [
            layer
            for layer in layers
            if layer.customProperty(RESULT)
            and (layer.providerType() == "memory" or layer in left.values())
            and layer.featureCount()
            and not layer.isEditable()
        ]

    def _save(self, path: Path, *, replacing: bool = False) -> bool:
        results = self._results(path)
        return self._try(
            lambda progress: self._save_study(path, progress, replacing=replacing)
        ) and (
            not results or self._try(lambda progress: self._save_results(path, results, progress))
        )

    def _beside_the_project(self) -> Path | None:
        folder, name = self._project.absolutePath(), self._project.baseName()
        if not (folder and Path(folder).is_dir()):
            return None
        tried = (Path(folder, f"{name} study{f' {n}' * (n > 1)}.gpkg") for n in range(1, 10_000))
        return next(path for path in tried if not path.exists())

    def _try(self, work: Callable[[Progress], None]) -> bool:
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        answer = attempt(work, Progress())
        QApplication.restoreOverrideCursor()
        if isinstance(answer, Failure):
            self._tell(tr("The study was not saved. {why}").format(why=answer), True)
        return not isinstance(answer, Failure)

    def _tables_in_use(self, path: Path, layers: Any) -> dict[str, Any]:
        found = (layer for layer in layers if isinstance(layer, QgsVectorLayer))
        here = (layer for layer in found if (file_of(layer) or Path()).resolve() == path.resolve())
        return {layer_name_of(layer): layer for layer in here}

    def _save_study(self, path: Path, progress: Progress, *, replacing: bool = False) -> None:
        session, engine = self._session, self._session.engine
        state = path, engine, saved.dumps(saved.Saved(session.setup, session.book))
        if engine is None or (state == self._written and path.is_file()):
            return
        stored, stamp = package.read_stored(path), package.stamp_of(session.book)
        inputs = self._tables_in_use(path, map(session.layer, session.setup.layers))
        copies = {"zones", "stations", "candidates"}.difference(inputs)
        if stored is not None and not replacing:
            self._check_for_others(path, stored.saved.stamp in (session.stamp, stamp), copies)
        for layer in inputs.values():
            if layer.subsetString() or layer.isModified():
                text = tr(
                    "'{layer}' is read from that file, and has a filter or unsaved edits. Clear "
                    "or save them, or save the study under another name."
                )
                raise InputError(text.format(layer=layer.name()))
        outputs, looks = self._outputs(engine, progress)
        spent = {*street_settings(), "CALIBRATION", "PRIORITIES"}
        settings = {name: v for name, v in session.setup.settings.items() if name not in spent}
        about = package.about_output(
            replace(session.setup, settings=settings), session.book, outputs
        )
        for name, table in package.INPUT_TABLES.items():
            if table in inputs and inputs[table] is not session.layer(name):
                raise InputError(
                    tr("The study reads '{table}' from that file. Choose another.").format(
                        table=table
                    )
                )
        outputs = {name: outputs[name] for name in outputs if name not in inputs}
        outputs[package.STUDY_TABLE] = about
        shown = self._tables_in_use(path, self._project.mapLayers().values())
        ours = {
            name
            for name in (stored.tables if stored else ())
            if name in outputs or name not in shown
        }
        save_package(path, outputs, looks, ours, self._project.transformContext(), progress)
        show_afresh([layer for name, layer in shown.items() if name in outputs])
        self._project.writeEntry(SCOPE, _COPIES, json.dumps(digests(path, copies)))
        session.kept_in(path, stamp)
        self._written = state

    def _check_for_others(self, path: Path, same_scenarios: bool, copies: set[str]) -> None:
        written = json.loads(self._project.readEntry(SCOPE, _COPIES, "{}")[0])
        if edited := [t for t, now in digests(path, copies).items() if written.get(t, now) != now]:
            text = tr(
                "Somebody has edited {tables} in '{path}' meanwhile. Open that study to see how, "
                "or save yours under another name."
            )
            raise InputError(text.format(tables=names(sorted(edited)), path=path))
        if not same_scenarios:
            text = tr(
                "Somebody has saved other scenarios in '{path}' meanwhile. Yours are in the "
                "project: open that again to have both, or save the study under another name."
            )
            raise InputError(text.format(path=path))

    def _outputs(self, engine: Engine, progress: Progress) -> tuple[dict[str, Any], dict[str, Any]]:
        session, context = self._session, self._project.transformContext()
        given = package.derived_inputs(engine)
        for name in {"DEMAND", "SITES", "CANDIDATES"}.intersection(session.setup.layers):
            given[name] = package.copy_of(Snapshot(session.layer(name), context).read(progress))
        outputs = {
            table: given[name] for name, table in package.INPUT_TABLES.items() if name in given
        }
        looks: dict[str, Any] = {"streets": styles.streets}
        scenarios = {tr("Today"): Scenario(), **{p.name: p.scenario for p in session.book.pages}}
        results = {name: engine.evaluate(each, progress) for name, each in scenarios.items()}
        stems: list[str] = []
        for name, result in results.items():
            stems.append(package.table_name(name, stems))
            if result.stations:
                made, styled = (
                    plan_outputs(engine, result, progress),
                    plan_styles(result.outcome, progress),
                )
                outputs.update({f"{stems[-1]}__{kind}": made[kind] for kind in made})
                looks.update({f"{stems[-1]}__{kind}": styled[kind] for kind in styled})
        outputs["figures"] = package.figures_output(engine, results, progress)
        return outputs | calibration_outputs(engine), looks

    def _save_results(self, path: Path, layers: list[Any], progress: Progress) -> None:
        context, taken, outputs = self._project.transformContext(), set(layers_at(path)), {}
        for layer in layers:
            taken.add(table := package.table_name(f"run {layer.name()}", taken))
            subset = layer.subsetString()
            layer.setSubsetString("")
            outputs[table] = package.copy_of(read_features(layer, context, progress))
            layer.setSubsetString(subset)
        save_package(path, outputs, {}, (), context, progress)
        for layer, table in zip(layers, outputs):
            subset, options = layer.subsetString(), QgsDataProvider.ProviderOptions()
            layer.setDataSource(f"{path}|layername={table}", layer.name(), "ogr", options)
            layer.setSubsetString(subset)
        self._session.kept_in(path, self._session.stamp)
