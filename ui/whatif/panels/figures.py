"""The headline figures, each beside its change from the baseline, and a small histogram."""

from __future__ import annotations

import html
import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QToolButton, QWidget

from ....common.arrays import Floats
from ....common.palette import limit_colours
from ....common.text import tr
from ....reports import formats
from ....reports.evaluation.units import unit_lines
from ....solvers.due import time_bins
from ....study.scenarios.engine import Result
from ..canvas.looks import translucent
from ..session import Session
from .parts import RIGHT, basis, icon, ink, judged, label, measures, tone

_Row = tuple[QLabel, QLabel, QLabel]
_OF_UNITS = ("busy_share", "busy_mean", "force")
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
        self.rows = [_add_row(grid, row) for row in range(1, 6)]
        self.unit_rows = {name: _add_row(grid, row) for row, name in enumerate(_OF_UNITS, 6)}
        self.histogram = Histogram()
        self.basis = label(wrap=True)
        grid.addWidget(self.basis, 9, 0, 1, 3)
        grid.addWidget(self.histogram, 10, 0, 1, 3)
        session.live.figures_ready.connect(self._show)
        session.live.units_ready.connect(self._show_units)

    def _show(self) -> None:
        engine, result = self._session.engine, self._session.live.result
        if engine is None or result is None:
            return
        before, after = engine.baseline.outcome, result.outcome
        self.basis.setToolTip(engine.study.basis)
        for measure, row in zip(measures(engine.study), self.rows):
            old, new = (measure.write(measure.of(plan)) for plan in (before, after))
            _fill(row, measure.title, measure.help, old, new, measure.change(before, after))
        self.histogram.show_times(engine.baseline, result)
        self._show_units()

    def _show_units(self) -> None:
        """Until new figures come, the old ones stay, in grey."""
        engine, live = self._session.engine, self._session.live
        for part in (part for row in self.unit_rows.values() for part in row):
            part.setEnabled(live.units is not None)
        if engine is None or (live.units is None and live.expects_units):
            return
        lines = unit_lines(live.units[1]) if live.units else {}
        method = live.units[1].method if live.units else ""
        self.basis.setText(f"{basis(engine.study)} {method}".strip())
        for name, row in self.unit_rows.items():
            for part in row:
                part.setVisible(name in lines)
            if live.units and name in lines:
                (old, new), (title, write, better) = (
                    (u.figures[name] for u in live.units),
                    lines[name],
                )
                write_change = engine.study.time_change if better < 0 else formats.share_change
                about = live.units[1].force_basis if name == "force" else live.units[1].basis
                change = judged(new - old, write_change, better)
                _fill(row, title, f"<p>{html.escape(about)}</p>", write(old), write(new), change)


def _add_row(grid: QGridLayout, place: int) -> _Row:
    row = title, value, change = label(), label(), label()
    value.setStyleSheet("font-weight: bold")
    grid.addWidget(title, place, 0)
    grid.addWidget(value, place, 1, RIGHT)
    grid.addWidget(change, place, 2, RIGHT)
    return row


def _fill(row: _Row, title: str, help: str, old: str, new: str, change: tuple[str, int]) -> None:
    for part, text in zip(row, (title, new, change[0])):
        part.setText(text)
    row[0].setToolTip(help)
    row[2].setToolTip(tr("Today: {value}").format(value=old))
    style = f"color: {tone(row[0], change[1])}; font-weight: bold" if change[1] else ""
    if row[2].styleSheet() != style:
        row[2].setStyleSheet(style)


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
