"""The line that says what to do next or what went wrong, and the progress of long work."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QPushButton, QWidget

from ....common.text import tr
from ..live import Live
from ..workers import Errand, one_shot

_PATIENCE_MS = 400
"""Work that ends sooner than this shows no bar, which would only flicker."""

_BOX = "QLabel {{ padding: 2px 4px; border-left: 3px solid {line}; background: rgba({tint}) }}"


class Notice(QLabel):
    """A message stays until the next edit or tool. Otherwise the hint shows."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 6)
        self.message, self.warns, self._hint = "", False, ""

    def say(self, message: str, warns: bool = False) -> None:
        self.message, self.warns = message, warns and bool(message)
        self.hint(self._hint)

    def hint(self, hint: str) -> None:
        self._hint = hint
        self.setText(self.message or hint)
        style = _BOX.format(line="transparent", tint="0, 0, 0, 0")
        if self.warns:
            style = _BOX.format(line="#e69f00", tint="230, 159, 0, 50")
        elif self.message:
            style = _BOX.format(line="#3d9be9", tint="61, 155, 233, 40")
        if style != self.styleSheet():
            self.setStyleSheet(style)


class WorkBar(QWidget):
    def __init__(self, errands: Sequence[Errand], live: Live) -> None:
        super().__init__()
        self._errands, self._live = errands, live
        self.bar, self.cancel = QProgressBar(), QPushButton(tr("Cancel"))
        self.bar.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 2)
        layout.addWidget(self.bar, 1)
        layout.addWidget(self.cancel)
        self._patience = one_shot(self, self.show)
        self.cancel.clicked.connect(self._cancel)
        for changed in (live.changed, *(errand.changed for errand in errands)):
            changed.connect(self._show)
        self.hide()

    def _errand(self) -> Errand | None:
        return next((errand for errand in self._errands if errand.busy), None)

    def _cancel(self) -> None:
        errand = self._errand()
        if errand is not None:
            errand.give_up()

    def _show(self) -> None:
        errand = self._errand()
        self.cancel.setVisible(errand is not None)
        if errand is not None:
            self.bar.setFormat(errand.stage)
            self.bar.setValue(errand.percent)
            self.show()
        elif self._live.waiting_for and not self._live.dragging:
            stage, percent = self._live.waiting_for
            self.bar.setFormat(stage)
            self.bar.setValue(percent)
            if self.isHidden() and not self._patience.isActive():
                self._patience.start(_PATIENCE_MS)
        else:
            self._patience.stop()
            self.hide()
