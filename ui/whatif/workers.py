"""Work off the main thread, whose answers come back on it unless they are no longer wanted."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal

from ...common.errors import Cancelled, FireCoverError
from ...common.progress import Progress
from ...common.text import tr

Work = Callable[[Progress], Any]
Then = Callable[[Any], None]


class Failure(str):
    """What went wrong, for the user. It is empty if the work was cancelled."""


def attempt(work: Work, progress: Progress) -> Any:
    """The work's answer, or a ``Failure``."""
    try:
        return work(progress)
    except Cancelled:
        return Failure()
    except FireCoverError as error:
        return Failure(error)
    except MemoryError:
        return Failure(tr("Memory ran out. Use fewer zones or sites, or a smaller street network."))
    except OSError as error:
        text = tr("The file could not be written: {error}. Choose another name or folder.")
        return Failure(text.format(error=error))
    except Exception as error:  # on a worker thread nobody else would ever see it
        QgsMessageLog.logMessage(traceback.format_exc(), "Fire Cover", Qgis.MessageLevel.Critical)
        text = tr("Fire Cover met a fault of its own ({error!r}). See the Log Messages panel.")
        return Failure(text.format(error=error))


def one_shot(parent: QObject, act: Callable[[], None]) -> QTimer:
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.timeout.connect(act)
    return timer


class Lane(QObject):
    """A thread for quick work, where only the last request counts."""

    failed = pyqtSignal(str)
    _answered = pyqtSignal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1, "firecover-whatif")
        self._ticket: object | None = None
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._ticket is not None

    def ask(self, work: Work, then: Then) -> None:
        self._ticket = ticket = object()
        progress = Progress(cancelled=lambda: self._ticket is not ticket)

        def run() -> None:
            if not progress.cancelled():
                self._answered.emit(ticket, attempt(work, progress), then)

        self._thread.submit(run)

    def cancel(self) -> None:
        self._ticket = None

    def close(self) -> None:
        self.cancel()
        self._thread.shutdown()

    def _deliver(self, ticket: object, answer: Any, then: Then) -> None:
        if ticket is self._ticket:
            self._ticket = None
            if isinstance(answer, Failure):
                self.failed.emit(str(answer))
            else:
                then(answer)


class _Task(QgsTask):
    staged = pyqtSignal(str)

    def __init__(self, title: str, work: Work, then: Callable[[_Task], None]) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        super().__init__(title, flags | getattr(QgsTask.Flag, "Silent", flags))
        self._work, self._then = work, then
        self.answer: Any = Failure()
        self.running = threading.Lock()

    def run(self) -> bool:
        progress = Progress(self.isCanceled, self._advance, self.staged.emit)
        with self.running:
            if not self.isCanceled():
                self.answer = attempt(self._work, progress)
        return True  # the dock reports a failure, in better words than the task manager's

    def _advance(self, share: float) -> None:
        if 100 * share >= self.progress() + 1:
            self.setProgress(100 * share)

    def finished(self, succeeded: bool) -> None:
        if self.isCanceled():
            self.answer = Failure()
        self._then(self)


class Errand(QObject):
    """Long work, one piece at a time, as a QGIS task with progress and Cancel."""

    changed = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.stage, self.percent = "", 0
        self._task: _Task | None = None
        self._alive: list[_Task] = []
        """QGIS does not keep the Python half of a task alive."""

    @property
    def busy(self) -> bool:
        return self._task is not None

    def ask(self, title: str, work: Work, then: Then) -> None:
        self.cancel()
        self._task = task = _Task(title, work, lambda task: self._deliver(task, then))
        self._alive.append(task)
        task.staged.connect(self._show_stage)
        task.progressChanged.connect(self._show_percent)
        self.stage, self.percent = title, 0
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def cancel(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.staged.disconnect(self._show_stage)
            task.progressChanged.disconnect(self._show_percent)
            task.cancel()
            self.changed.emit()

    def give_up(self) -> None:
        """Cancel because the user asks, which counts as a failure with nothing to say."""
        self.cancel()
        self.failed.emit("")

    def close(self) -> None:
        """Stop, and wait until no work is running."""
        self.cancel()
        for task in list(self._alive):
            with task.running:
                pass

    def _show_stage(self, stage: str) -> None:
        self.stage = stage
        self.changed.emit()

    def _show_percent(self, percent: float) -> None:
        self.percent = round(percent)
        self.changed.emit()

    def _deliver(self, task: _Task, then: Then) -> None:
        self._alive.remove(task)
        if task is self._task:
            self._task = None
            if isinstance(task.answer, Failure):
                self.failed.emit(str(task.answer))
            else:
                then(task.answer)
            self.changed.emit()
