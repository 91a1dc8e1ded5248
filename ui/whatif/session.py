"""The state of the dock: its layers, its scenarios, and their place in the project."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...common.errors import InputError, WriteError
from ...common.files.staging import save_text
from ...common.text import names, tr
from ...processing.running.recent import remember_colours, set_study
from ...study.busy.traffic import AlarmLoad
from ...study.calibration import to_json
from ...study.scenarios import saved
from ...study.scenarios.book import Book
from ...study.scenarios.engine import Engine
from ...study.scenarios.saved import Setup
from ...study.scenarios.scenario import Scenario, Site
from ...study.scenarios.units import load_keys, read_loads
from .inputs import SITE_LAYERS, Snapshot, prepare_engine, read_sites
from .live import Live
from .reopening import completed, opened
from .workers import Errand, one_shot

SCOPE, ENTRY, UNREAD_ENTRY = "firecover", "whatif", "whatif_unread"

_SETTLE_MS = 300
"""The wait after an edit to one of the user's layers, since edits come in bursts."""
_LAYER_SIGNALS = (
    "layerModified",
    "dataChanged",
    "afterRollBack",
    "afterCommitChanges",
    "subsetStringChanged",
    "crsChanged",
    "dataSourceChanged",
)


class Session(QObject):
    engine_changed = pyqtSignal()
    """What-if has started or stopped, or has read its layers again."""
    setup_changed = pyqtSignal()
    scenario_changed = pyqtSignal()
    """An edit, an undo, or a change to the list of scenarios."""
    restored = pyqtSignal()
    """A project has opened with what-if running, or with scenarios that cannot be read."""
    layers_going = pyqtSignal(object)
    """The ids of layers that are about to be removed."""
    selection_changed = pyqtSignal()
    said = pyqtSignal(str, bool)
    """A message for the user, and whether it is a warning."""

    def __init__(self, project: QgsProject, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project, self.setup, self.book = project, Setup(), Book()
        self.file: Path | None = None
        """The study's GeoPackage."""
        self.stamp = ""
        self.engine: Engine | None = None
        self.sites: list[Site] = []
        """The sites of the current scenario. Unlike the figures, they never lag behind an edit."""
        self.selected_key = ""
        self.zone: int | None = None
        self.live, self.preparing = Live(self), Errand(self)
        self.live.failed.connect(self.warn)
        self.preparing.failed.connect(self._not_prepared)
        self._running, self._unread = False, ""
        self._links: list[tuple[Any, Callable[..., None]]] = []
        self._stale: set[str] = set()
        self._settle = one_shot(self, self._prepare)
        self._project_links = [
            (project.readProject, self.restore),
            (project.cleared, self._forget),
            (project.writeProject, self.save_entry),
            (project.layersWillBeRemoved, self._layers_going),
        ]
        for signal, slot in self._project_links:
            signal.connect(slot)

    def close(self) -> None:
        """Let go of the project, leaving in it what it needs to carry on later."""
        for signal, slot in self._project_links:
            signal.disconnect(slot)
        self._halt()
        self.live.close()
        self.preparing.close()

    def tell(self, text: str) -> None:
        self.said.emit(text, False)

    def warn(self, text: str) -> None:
        self.said.emit(text, True)

    # Starting and stopping

    @property
    def running(self) -> bool:
        """Whether it is ready, or getting ready."""
        return self._running

    def layer(self, name: str) -> Any:
        return self.project.mapLayer(self.setup.layers.get(name, ""))

    def start(self, setup: Setup) -> None:
        self.setup, self._running = setup, True
        self._save()
        self.setup_changed.emit()
        self._begin()

    def set_load(self, kind: str, load: AlarmLoad | None) -> None:
        """For today and every scenario. None puts the usual one back."""
        keys = load_keys(kind)
        settings = {name: v for name, v in self.setup.settings.items() if name not in keys}
        settings.update(zip(keys, (load.alarms_per_hour, load.service_minutes) if load else ()))
        self.setup = replace(self.setup, settings=settings)
        self._save()
        self.setup_changed.emit()
        if self.engine is not None:
            self._take(self.engine)

    def open(self, path: Path) -> None:
        try:
            found = opened(self.project, path)
        except InputError as error:
            self.warn(str(error))
            return
        self._halt()
        self.book, self.file, self.stamp, self.selected_key = found.book, path, found.stamp, ""
        self.scenario_changed.emit()
        self.start(found.setup)

    def kept_in(self, path: Path | None, stamp: str) -> None:
        self.file, self.stamp = path, stamp
        self._save()

    def stop(self) -> None:
        self._halt()
        self._save()

    def _begin(self) -> None:
        self._halt()
        layers = {name: self.layer(name) for name in {"DEMAND", *self.setup.layers}}
        if not all(layer is not None and layer.isValid() for layer in layers.values()):
            self.warn(tr("A layer of the study is missing. Choose the layers again."))
            return
        for name, layer in layers.items():
            for signal in _LAYER_SIGNALS:
                self._links.append((getattr(layer, signal), lambda *_, n=name: self._edited(n)))
                self._links[-1][0].connect(self._links[-1][1])
        self._running, self._stale = True, set(layers)
        self.tell("")
        self._prepare()

    def _halt(self) -> None:
        for signal, slot in self._links:
            with suppress(RuntimeError, TypeError):  # the layer has been deleted
                signal.disconnect(slot)
        self._links.clear()
        self._settle.stop()
        self._running, self.zone = False, None
        self.preparing.cancel()
        self.live.clear()
        self.engine, self.sites = None, []
        set_study({})
        self.engine_changed.emit()

    def _edited(self, name: str) -> None:
        self._stale.add(name)
        self._settle.start(_SETTLE_MS)

    def _prepare(self) -> None:
        context, known, settings = self.project.transformContext(), self.engine, self.setup.settings
        layers = {name: Snapshot(self.layer(name), context) for name in self.setup.layers}
        if known is not None and self._stale <= set(SITE_LAYERS):
            title = tr("Reading the edited stations")
            self.preparing.ask(
                title,
                lambda p: known.with_sites(read_sites(layers, settings, p), p),
                self._prepared,
            )
        else:
            title = tr("Preparing the study")
            self.preparing.ask(title, lambda p: prepare_engine(layers, settings, p), self._prepared)

    def _prepared(self, engine: Engine) -> None:
        if not self._settle.isActive():
            self._stale.clear()
        if self.engine is None or self.engine.study is not engine.study:
            self.zone = None
            self.live.clear()
        self._take(engine)

    def _take(self, engine: Engine) -> None:
        loads = read_loads(self.setup.settings, engine.study)  # which may have been set meanwhile
        engine = engine.with_duty(replace(engine.duty, loads=loads))
        self.engine, self.sites = engine, engine.roster.under(self.scenario)
        self._offer_to_dialogs(engine)
        self.engine_changed.emit()
        self.refresh()

    def _offer_to_dialogs(self, engine: Engine) -> None:
        given, calibration = {**self.setup.settings, **self.setup.layers}, engine.settings.response
        if calibration is not None and not calibration.typical and not given.get("CALIBRATION"):
            given["CALIBRATION"] = QgsProcessingUtils.generateTempFilename("calibration.json")
            with suppress(WriteError):  # the dialog's run will say that it is missing
                save_text(given["CALIBRATION"], to_json(calibration))
        set_study(given)
        remember_colours(engine.baseline.outcome)

    def _not_prepared(self, why: str) -> None:
        """A layer in mid-edit may well be wrong for a moment, so what was read before stays."""
        if self.engine is None:
            self._halt()
            self.warn(why)
        else:
            stale = tr("The figures are from before the layer was edited.")
            self.warn(f"{why} {stale}".strip())

    def _layers_going(self, layers: list[Any]) -> None:
        ids = {layer if isinstance(layer, str) else layer.id() for layer in layers}
        self.layers_going.emit(ids)
        gone = [name for name, layer in self.setup.layers.items() if layer in ids]
        if gone and self._running:
            titles = names(self.layer(name).name() for name in gone)
            self._halt()
            text = tr("{layers} was removed, so the study has stopped. Your scenarios are kept.")
            self.warn(text.format(layers=titles))

    @property
    def notes(self) -> list[str]:
        """All that was left out or assumed."""
        if self.engine is None:
            return []
        notes = [*self.engine.notes, *self.engine.roster.notes]
        notes[:0] = self.live.units[1].notes if self.live.units else ()
        return [*(self.live.result.notes if self.live.result else ()), *notes]

    # Scenarios

    @property
    def scenario(self) -> Scenario:
        return self.book.page.scenario

    def edit(self, label: str, scenario: Scenario) -> None:
        self.book.edit(label, scenario)
        self.book_changed()

    def undo(self) -> None:
        self.book.page.undo()
        self.book_changed()

    def redo(self) -> None:
        self.book.page.redo()
        self.book_changed()

    def book_changed(self) -> None:
        self.tell("")
        self._save()
        self.refresh()

    def preview(self, scenario: Scenario) -> None:
        """Show a scenario in mid-drag, without keeping it."""
        if self.engine is not None:
            self.live.show(self.engine, scenario, dragging=True)

    def refresh(self) -> None:
        if self.engine is not None:
            self.sites = self.engine.roster.under(self.scenario)
            self.live.show(self.engine, self.scenario)
        self.scenario_changed.emit()

    def site(self, key: str) -> Site | None:
        return next((site for site in self.sites if site.key == key), None)

    def select(self, key: str = "", zone: int | None = None) -> None:
        """Choose a site, or a zone, or neither."""
        self.selected_key, self.zone = key, zone
        self.selection_changed.emit()

    # The project

    def save_entry(self) -> None:
        """Again as the project is written, whose new place changes the path to the file."""
        if self.file is not None:
            self._save()

    def _save(self) -> None:
        if self._unread:  # scenarios that this version cannot read are set aside, never lost
            self.project.writeEntry(SCOPE, UNREAD_ENTRY, self._unread)
            self._unread = ""
        file = self.project.writePath(str(self.file)) if self.file else ""
        text = saved.dumps(saved.Saved(self.setup, self.book, self._running, file, self.stamp))
        if text != self.project.readEntry(SCOPE, ENTRY)[0]:
            self.project.writeEntry(SCOPE, ENTRY, text)

    def restore(self) -> None:
        """Take up the scenarios that the project holds, and carry on if what-if was running."""
        self._forget()
        text = self.project.readEntry(SCOPE, ENTRY)[0]
        if not text:
            return
        try:
            found = saved.loads(text)
        except InputError as error:
            self._unread = text
            self.warn(str(error))
            self.restored.emit()
            return
        note = ""
        if found.file:
            self.file = Path(self.project.readPath(found.file))
            try:
                found, note = completed(self.project, found, self.file)
            except InputError as error:
                note = str(error)
        self.setup, self.book, self.stamp = found.setup, found.book, found.stamp
        self.setup_changed.emit()
        self.scenario_changed.emit()
        if found.running:
            self._begin()
            self.restored.emit()
        if note and self._running:
            self.warn(note)

    def _forget(self) -> None:
        self._halt()
        self.setup, self.book, self._unread, self.selected_key = Setup(), Book(), "", ""
        self.file, self.stamp = None, ""
        self.setup_changed.emit()
        self.scenario_changed.emit()
        self.tell("")
