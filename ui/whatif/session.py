"""The state of the dock: its layers, its scenarios, and their place in the project."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...common.errors import InputError
from ...common.text import names, tr
from ...study.scenarios import saved
from ...study.scenarios.book import Book
from ...study.scenarios.engine import Engine
from ...study.scenarios.saved import Setup
from ...study.scenarios.scenario import Scenario, Site
from .inputs import SITE_LAYERS, Snapshot, prepare_engine, read_sites
from .live import Live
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

    def stop(self) -> None:
        self._halt()
        self._save()

    def _begin(self) -> None:
        self._halt()
        layers = {name: self.layer(name) for name in {"DEMAND", *self.setup.layers}}
        if not all(layer is not None and layer.isValid() for layer in layers.values()):
            self.warn(tr("A layer that what-if needs is missing. Choose the layers again."))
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
            title = tr("Preparing what-if")
            self.preparing.ask(title, lambda p: prepare_engine(layers, settings, p), self._prepared)

    def _prepared(self, engine: Engine) -> None:
        if not self._settle.isActive():
            self._stale.clear()
        if self.engine is None or self.engine.study is not engine.study:
            self.zone = None
            self.live.clear()
        self.engine, self.sites = engine, engine.roster.under(self.scenario)
        self.engine_changed.emit()
        self.refresh()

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
            text = tr("{layers} was removed, so what-if has stopped. Your scenarios are kept.")
            self.warn(text.format(layers=titles))

    @property
    def notes(self) -> list[str]:
        """All that was left out or assumed."""
        if self.engine is None:
            return []
        notes = [*self.engine.notes, *self.engine.roster.notes]
        layers = map(self.layer, self.setup.layers)
        scratch = [layer.name() for layer in layers if layer.providerType() == "memory"]
        if scratch:
            text = tr(
                "These layers are temporary: {layers}. To use your scenarios after the project "
                "closes, right-click each and choose Make Permanent."
            )
            notes.append(text.format(layers=names(scratch)))
        return [*(self.live.result.notes if self.live.result else ()), *notes]

    # Scenarios

    @property
    def scenario(self) -> Scenario:
        return self.book.page.scenario

    def edit(self, label: str, scenario: Scenario) -> None:
        self.book.page.edit(label, scenario)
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

    def _save(self) -> None:
        if self._unread:  # scenarios that this version cannot read are set aside, never lost
            self.project.writeEntry(SCOPE, UNREAD_ENTRY, self._unread)
            self._unread = ""
        text = saved.dumps(saved.Saved(self.setup, self.book, self._running))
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
        self.setup, self.book = found.setup, found.book
        self.setup_changed.emit()
        self.scenario_changed.emit()
        if found.running:
            self._begin()
            self.restored.emit()

    def _forget(self) -> None:
        self._halt()
        self.setup, self.book, self._unread, self.selected_key = Setup(), Book(), "", ""
        self.setup_changed.emit()
        self.scenario_changed.emit()
        self.tell("")
