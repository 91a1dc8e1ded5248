"""What may vanish while a run goes on: its dialog, its layers, the project, the plugin, QGIS."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event, get_ident
from types import SimpleNamespace
from typing import Any

from qgis.core import QgsApplication, QgsDataProvider, QgsProject, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QTimer, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QApplication

from ...common.errors import Cancelled
from ...common.text import tr

PATIENCE = 60.0
"""Seconds to wait for a cancelled run. Only a single long call into a library takes more than 1."""


@dataclass(eq=False)
class _Running:
    feedback: Any
    layers: set[str] | None = None
    """None until they are known."""
    reason: str = ""
    thread: int = field(default_factory=get_ident)
    ended: Event = field(default_factory=Event)


_running: list[_Running] = []
_guards: list[Guard] = []


@contextmanager
def watched(feedback: Any, layer_ids: Callable[[], set[str]]) -> Iterator[None]:
    """Let the run inside be stopped when something that it needs is about to go."""
    run = _Running(feedback)
    _running.append(run)
    try:
        run.layers = layer_ids()
        yield
    except Cancelled:
        if run.reason:
            raise Cancelled(run.reason) from None
        raise
    finally:
        _running.remove(run)
        run.ended.set()


def stop_background_runs(layers: set[str] | None = None, reason: str = "") -> None:
    """Cancel them all, or those that read one of these layers, and wait until they have ended."""
    for run in list(_running):
        if layers is None or run.layers is None or run.layers & layers:
            run.reason = reason
            run.feedback.cancel()
            if run.thread != get_ident():  # a batch runs on this one, and lets events in
                run.ended.wait(PATIENCE)


def show_afresh(layers: Sequence[Any]) -> None:
    """Have these layers of the project read their files again. Any thread may ask."""
    for guard in _guards if layers else ():
        guard.replaced.emit([layer.id() for layer in layers])


def keep_whole(dialog: Any) -> None:
    """Python may collect its half of a dialog while the widgets live on, and still call that."""
    dialog.setProperty("firecover", SimpleNamespace(dialog=dialog))


class Guard(QObject):
    """Keeps the desktop alive through all of that, for algorithms, chains and users' models."""

    replaced = pyqtSignal(list)

    def __init__(self, provider: str) -> None:
        super().__init__()
        self._provider = provider
        self._held: dict[int, list[Any]] = {}
        manager = QgsApplication.taskManager()
        manager.taskAdded.connect(self._hold)
        manager.statusChanged.connect(self._release)
        QgsProject.instance().layersWillBeRemoved.connect(self._removing)
        QgsProject.instance().cleared.connect(self._removing)
        self.replaced.connect(self._reopen)
        _guards.append(self)

    @pyqtSlot(list)
    def _reopen(self, layer_ids: list[str]) -> None:
        for layer in filter(None, map(QgsProject.instance().mapLayer, layer_ids)):
            layer.reload()
            options = QgsDataProvider.ProviderOptions()
            options.transformContext = layer.transformContext()
            layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
            layer.triggerRepaint()

    def _dialogs(self) -> list[Any]:
        """Processing's dialogs that are open on one of our algorithms, or on a model with one."""
        return [
            widget
            for widget in QApplication.topLevelWidgets()
            if hasattr(widget, "createProcessingParameters") and self._is_ours(widget.algorithm())
        ]

    def _is_ours(self, algorithm: Any) -> bool:
        if algorithm is None:
            return False
        if not hasattr(algorithm, "childAlgorithms"):
            return type(algorithm).__module__.startswith(__name__.rpartition(".running.")[0])
        steps = algorithm.childAlgorithms().values()
        return any(
            step.algorithmId().startswith(f"{self._provider}:") or self._is_ours(step.algorithm())
            for step in steps
        )

    def _hold(self, task_id: int) -> None:
        """A dialog owns its run's context, and once closed it is Python's to collect."""
        task = QgsApplication.taskManager().task(task_id)
        if task is not None and task.inherits("QgsProcessingAlgRunnerTask"):
            running = [d for d in self._dialogs() if getattr(d, "feedback", None) is not None]
            for dialog in running:
                keep_whole(dialog)
            self._held[task_id] = [(d, d.feedback, getattr(d, "context", None)) for d in running]

    def _release(self, task_id: int, status: int) -> None:
        ended = (QgsTask.TaskStatus.Complete, QgsTask.TaskStatus.Terminated)
        if task_id in self._held and status in ended:
            QTimer.singleShot(0, lambda: self._held.pop(task_id, None))

    def _removing(self, layer_ids: list[str] | None = None) -> None:
        reason = tr(
            "The run was stopped, because a layer that it reads was removed or the project was "
            "closed. Nothing was written. Add the layer again, and run it again."
        )
        stop_background_runs(None if layer_ids is None else set(layer_ids), reason)

    def close(self) -> None:
        """End all that needs the provider: runs, and dialogs that could start one."""
        for _, feedback, _ in (entry for held in self._held.values() for entry in held):
            feedback.cancel()
        stop_background_runs()
        give_up = time.monotonic() + PATIENCE
        while any(self._held.values()) and time.monotonic() < give_up:
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            time.sleep(0.005)
        for dialog in self._dialogs():
            dialog.close()
        _guards.remove(self)
        sip.delete(self)  # which disconnects it
