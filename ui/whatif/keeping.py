"""Writes the study, and the toolbox's temporary results, to the study's GeoPackage."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtWidgets import QApplication

from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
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
from .session import Session
from .workers import Failure, attempt


class Keeper(QObject):
    """It works on the main thread, since QGIS may be closed as soon as the project is saved."""

    def __init__(self, session: Session, tell: Callable[[str, bool], None]) -> None:
        super().__init__(session)
        self._session, self._project, self._tell = session, session.project, tell
        self._written: tuple[Any, ...] = ()
        self._project.writeProject.connect(self._with_the_project)

    def close(self) -> None:
        self._project.writeProject.disconnect(self._with_the_project)

    def save_as(self, path: Path) -> None:
        """The user has agreed to replace any study that is there."""
        if self._try(lambda progress: self._save_study(path, progress, replacing=True)):
            self._session.tell(tr("The study is saved as {path}").format(path=path))

    def _with_the_project(self) -> None:
        session, first = self._session, self._session.file is None
        results = [
            layer
            for layer in self._project.mapLayers().values()
            if layer.customProperty(RESULT)
            and layer.providerType() == "memory"
            and layer.featureCount()
            and not layer.isEditable()
        ]
        if session.engine is None and not results:
            return
        path = session.file or self._beside_the_project()
        if path is None:
            self._tell(tr("This project has no folder. Use Save study to keep the study."), True)
            return
        done = session.engine is None or self._try(lambda p: self._save_study(path, p))
        if done and results:
            done = self._try(lambda progress: self._save_results(path, results, progress))
        if done and first:
            text = tr("The study and its results are kept in {path}. Keep it with the project.")
            self._tell(text.format(path=path), False)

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
        if (
            stored is not None
            and not replacing
            and stored.saved.stamp not in (session.stamp, stamp)
        ):
            text = tr(
                "Somebody has saved other scenarios in '{path}' meanwhile. Yours are in the "
                "project: open that again to have both, or save the study under another name."
            )
            raise InputError(text.format(path=path))
        inputs = self._tables_in_use(path, map(session.layer, session.setup.layers))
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
        session.kept_in(path, stamp)
        self._written = state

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
        outputs["figures"] = package.figures_output(engine, results)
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
