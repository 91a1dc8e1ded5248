"""The baseline and every scenario, side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ....common.text import tr
from ....processing.report import formats
from ..advisor import Advisor
from ..model.engine import Summary
from ..session import Session
from .parts import RIGHT, measures


class ComparePanel(QTableWidget):
    """The best value of each figure is bold. A double click opens that scenario."""

    def __init__(self, session: Session, advisor: Advisor) -> None:
        super().__init__()
        self._session, self._advisor = session, advisor
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.verticalHeader().setMaximumWidth(self.fontMetrics().averageCharWidth() * 20)
        self.cellDoubleClicked.connect(self._open)
        session.scenario_changed.connect(self._ask)
        advisor.compared.connect(self._show)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._ask()

    def _ask(self) -> None:
        self._advisor.comparing.cancel()
        if self.isVisible():
            self._advisor.compare()

    def _open(self, _: int, column: int) -> None:
        if 0 < column <= len(self._session.book.pages):
            self._session.book.current = column - 1
            self._session.book_changed()

    def _show(self, scenarios: list[Summary]) -> None:
        engine = self._session.engine
        if engine is None:
            return
        plans = [engine.summary(engine.baseline), *scenarios]
        self.setRowCount(0)
        self.setColumnCount(len(plans))
        names = [page.name for page in self._session.book.pages]
        self.setHorizontalHeaderLabels([tr("Baseline"), *names])
        self._add(tr("Stations"), [len(plan.workloads) for plan in plans], formats.count)
        for measure in measures(engine.study):
            values = [measure.of(plan.figures) for plan in plans]
            self._add(measure.title, values, measure.write, measure.better)
        self._add(tr("Demand that gains"), [plan.shift.faster for plan in plans], formats.amount)
        self._add(tr("Demand that loses"), [plan.shift.slower for plan in plans], formats.amount)
        self._add(tr("Workloads:"), [], formats.amount)
        for name in dict.fromkeys(name for plan in plans for name in plan.workloads):
            self._add(name, [plan.workloads.get(name, math.nan) for plan in plans], formats.amount)

    def _add(
        self, title: str, values: Sequence[float], write: formats.Format, better: int = 0
    ) -> None:
        row, texts = self.rowCount(), [write(value) for value in values]
        self.insertRow(row)
        self.setVerticalHeaderItem(row, QTableWidgetItem(title))
        known = [value for value in values if math.isfinite(value)]
        contest = better and known and len(set(texts)) > 1
        best = write(max(known, key=lambda value: better * value)) if contest else None
        for column, text in enumerate(texts):
            cell, font = QTableWidgetItem(text), self.font()
            font.setBold(text == best)
            cell.setFont(font)
            cell.setTextAlignment(RIGHT)
            self.setItem(row, column, cell)
