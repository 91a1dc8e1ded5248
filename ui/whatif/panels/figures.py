"""The headline figures, each beside its change from the baseline, and a small histogram."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QToolButton, QWidget

from ....common.arrays import Floats
from ....common.palette import limit_colours
from ....common.text import tr
from ....solvers.due import time_bins
from ....study.scenarios.engine import Result
from ..canvas.looks import translucent
from ..session import Session
from .parts import RIGHT, basis, icon, ink, label, measures, tone

_BINS = 20
_LIMIT_BIN = 8
"""The limit lies at the end of this many bins. The last bin holds all that are later."""


class FiguresPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 0, 4, 0)
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(8)
        grid.setColumnStretch(0, 1)
        self.notes = QToolButton()
        self.notes.setIcon(icon("/mIconWarning.svg"))
        self.notes.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.notes.setAutoRaise(True)
        self.notes.setToolTip(tr("What was left out or assumed"))
        policy = self.notes.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.notes.setSizePolicy(policy)
        self.notes.hide()
        grid.addWidget(self.notes, 0, 0, 1, 2, Qt.AlignmentFlag.AlignLeft)
        heading = label(tr("Change"))
        heading.setToolTip(tr("From today: your layers as they are."))
        grid.addWidget(heading, 0, 2, RIGHT)
        self.rows: list[tuple[QLabel, QLabel, QLabel]] = []
        for row in range(1, 6):
            self.rows.append((label(), label(), label()))
            title, value, change = self.rows[-1]
            value.setStyleSheet("font-weight: bold")
            grid.addWidget(title, row, 0)
            grid.addWidget(value, row, 1, RIGHT)
            grid.addWidget(change, row, 2, RIGHT)
        self.histogram = Histogram()
        self.basis = label(wrap=True)
        grid.addWidget(self.basis, 6, 0, 1, 3)
        grid.addWidget(self.histogram, 7, 0, 1, 3)
        session.live.figures_ready.connect(self._show)

    def _show(self) -> None:
        engine, result = self._session.engine, self._session.live.result
        if engine is None or result is None:
            return
        before, after = engine.baseline.outcome, result.outcome
        self.basis.setText(basis(engine.study))
        self.basis.setToolTip(engine.study.basis)
        for measure, (title, value, change) in zip(measures(engine.study), self.rows):
            text, benefit = measure.change(before, after)
            title.setText(measure.title)
            title.setToolTip(measure.help)
            value.setText(measure.write(measure.of(after)))
            change.setText(text)
            change.setToolTip(tr("Today: {value}").format(value=measure.write(measure.of(before))))
            style = f"color: {tone(title, benefit)}; font-weight: bold" if benefit else ""
            if change.styleSheet() != style:
                change.setStyleSheet(style)
        self.histogram.show_times(engine.baseline, result)


class Histogram(QLabel):
    """Demand by first-due time: bars in the coverage's colours, under the baseline's outline."""

    def __init__(self) -> None:
        super().__init__()
        self.before = self.after = np.zeros(_BINS)
        self._step, self._unit, self._caption = 0.5, "", ""
        self._colours = [""] * _BINS
        self.setFixedHeight(5 * self.fontMetrics().height())
        self.setToolTip(tr("Demand by the first unit's time. The dashed line marks the limit."))

    def show_times(self, baseline: Result, result: Result) -> None:
        study = result.outcome.study
        self._step = (study.limit if 0 < study.limit < math.inf else 4.0) / _LIMIT_BIN
        self._unit = study.unit
        self._caption = "" if study.response is None else tr("median trips")

        def binned(minutes: Floats) -> Floats:
            bins = time_bins(minutes, self._step, _BINS)
            return np.bincount(bins + 1, study.demand.weights, _BINS + 1)[1:].astype(float)

        self.before, self.after = binned(baseline.minutes), binned(result.minutes)
        edges = result.outcome.edges(math.ceil(self._step * _BINS))
        bands = np.searchsorted(edges, (np.arange(_BINS) + 0.5) * self._step)
        self._colours = np.array(limit_colours(edges, study.limit))[bands].tolist()
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter, pen, line = QPainter(self), ink(self), self.fontMetrics().height()
        floor, width = self.height() - line - 1, (self.width() - 1) / _BINS
        scale = (floor - 6) / (max(self.before.max(), self.after.max()) or 1)
        outline = QPolygonF()
        for place, (before, after) in enumerate(zip(self.before * scale, self.after * scale)):
            bar = QRectF(place * width + 1, floor - after, width - 1, after)
            painter.fillRect(bar, QColor("white"))  # as on the map, whatever the theme
            painter.fillRect(bar, translucent(self._colours[place], 170))
            outline.append(QPointF(place * width, floor - before))
            outline.append(QPointF((place + 1) * width, floor - before))
        if pen.lightness() > 128:  # a pale line would be lost on the pale bars
            painter.setPen(QPen(QColor(0, 0, 0, 150), 3))
            painter.drawPolyline(outline)
        painter.setPen(QPen(pen, 1))
        painter.drawPolyline(outline)
        painter.drawLine(0, floor, self.width(), floor)
        for place in range(0, _BINS, _LIMIT_BIN // 2):
            text = f"{place * self._step:.3g}" + f" {self._unit}" * (place == 2 * _LIMIT_BIN)
            digits = self.fontMetrics().horizontalAdvance(f"{place * self._step:.3g}")
            painter.drawText(QPointF(max(place * width - digits / 2, 0), self.height() - 3), text)
        key = tr("today")
        left = self.width() - self.fontMetrics().horizontalAdvance(key) - 1
        painter.drawText(left, line, key)
        start = self.width() - self.fontMetrics().horizontalAdvance(self._caption) - 1
        painter.drawText(start, 2 * line, self._caption)
        painter.drawLine(left - 18, line * 2 // 3, left - 4, line * 2 // 3)
        painter.setPen(QPen(pen, 1, Qt.PenStyle.DashLine))
        painter.drawLine(QPointF(_LIMIT_BIN * width, 2), QPointF(_LIMIT_BIN * width, floor))
        painter.end()
