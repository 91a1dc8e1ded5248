"""Today and every scenario side by side: in brief in the dock, in full in a window."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....common.text import tr
from ....reports import formats
from ....reports.evaluation.units import unit_lines
from ....study.scenarios.book import TODAY
from ....study.scenarios.engine import Summary
from ....study.study import Study
from ..advisor import Advisor
from ..session import Session
from .document import DocumentDialog
from .parts import RIGHT, Measure, measures, table

Cells = list[tuple[str, bool]]
"""For each plan, a figure in words, and whether it is the best."""


def _cells(values: Sequence[float], write: formats.Format, better: int = 0) -> Cells:
    texts, known = [write(value) for value in values], list(filter(math.isfinite, values))
    contest = better and known and len(set(texts)) > 1
    best = write(max(known, key=lambda value: better * value)) if contest else None
    return [(text, text == best) for text in texts]


def _measured(plans: Sequence[Summary], measure: Measure, write: formats.Format) -> Cells:
    """A plan that gives up zones has shorter times for that alone, and does not win by them."""
    fewest = min(plan.figures.unreached for plan in plans)
    cells = _cells([measure.of(plan) for plan in plans], write, measure.better)
    fair = (plan.figures.unreached == fewest or not measure.timed for plan in plans)
    return [(text, best and counts) for (text, best), counts in zip(cells, fair)]


def _of_units(plans: Sequence[Summary]) -> dict[str, tuple[str, Cells]]:
    found = [plan.readiness for plan in plans if plan.readiness is not None]
    return {
        name: (title, _cells([each.figures[name] for each in found], write, better))
        for name, (title, write, better) in (unit_lines(found[0]) if found else {}).items()
    }


class ComparePanel(QWidget):
    """The best value of each figure is bold. A click on a scenario puts it on the map."""

    def __init__(self, session: Session, advisor: Advisor) -> None:
        super().__init__()
        self._session, self._advisor = session, advisor
        self.tree = table([tr("Scenario"), tr("Mean"), tr("Worst"), tr("Within")])
        self.more, self.full = QPushButton(tr("All figures…")), _FullTable(self)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.tree)
        self.publish = QPushButton(tr("Document…"))
        self.publish.setToolTip(tr("The whole study, for those who decide"))
        self.document = DocumentDialog(session, advisor, self)
        self.publish.clicked.connect(lambda: self.document.ask())
        buttons = QHBoxLayout()
        buttons.addWidget(self.more)
        buttons.addWidget(self.publish)
        layout.addLayout(buttons)
        self.tree.itemClicked.connect(self._open)
        self.more.clicked.connect(lambda: self.full.present())
        session.scenario_changed.connect(self._ask)
        session.engine_changed.connect(self._engine_changed)
        advisor.compared.connect(self._show)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._ask()

    def _engine_changed(self) -> None:
        if self._session.engine is None:
            self.tree.clear()
            self.full.hide()

    def _ask(self) -> None:
        self._advisor.comparing.cancel()
        if self.isVisible() or self.full.isVisible():
            self._advisor.compare()

    def _open(self, row: Any) -> None:
        place = self.tree.indexOfTopLevelItem(row) - 1
        if TODAY <= place < len(self._session.book.pages):
            self._session.book.current = place
            self._session.book_changed()

    def _show(self, plans: list[Summary]) -> None:
        engine, book = self._session.engine, self._session.book
        if engine is None:
            return
        names = [tr("Today"), *(page.name for page in book.pages)]
        self.tree.clear()
        rows = [QTreeWidgetItem(self.tree, [name]) for name in names]
        self.tree.setCurrentItem(rows[book.current + 1])
        titles = {
            "mean": tr("Mean"),
            "worst": tr("Worst"),
            "covered_share": tr("Within"),
            "share": tr("On time"),
        }
        shown = [
            (titles[measure.name], measure.title, _measured(plans, measure, measure.write))
            for measure in measures(engine.study)
            if measure.name in titles
        ]
        units, brief = _of_units(plans), {"busy_share": tr("If busy"), "force": tr("Force")}
        if units:  # the dock has no room for more
            shown = [each for each in shown if each[0] != titles["worst"]]
            shown += [(title, *units[name]) for name, title in brief.items() if name in units]
        self.tree.setColumnCount(len(shown) + 1)
        for column, (title, about, cells) in enumerate(shown, 1):
            self.tree.headerItem().setText(column, title)
            self.tree.headerItem().setToolTip(column, about)
            for row, (text, best) in zip(rows, cells):
                row.setText(column, text)
                row.setTextAlignment(column, RIGHT)
                row.setFont(column, _font(self, best))
        self.full.fill(names, plans, engine.study)


class _FullTable(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Scenarios side by side"))
        self.table = grid = QTableWidget()
        grid.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        grid.setSizeAdjustPolicy(QTableWidget.SizeAdjustPolicy.AdjustToContents)
        grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(grid)
        layout.addWidget(buttons)

    def present(self) -> None:
        self.show()
        self.adjustSize()
        self.raise_()

    def fill(self, names: list[str], plans: Sequence[Summary], study: Study) -> None:
        shown = measures(study)
        rows = [(tr("Stations"), _cells([len(plan.workloads) for plan in plans], formats.count))]
        rows += [(measure.title, _measured(plans, measure, measure.write)) for measure in shown]
        rows += _of_units(plans).values()
        for title, values in (
            (tr("{Demand} reached sooner"), [plan.shift.faster for plan in plans]),
            (tr("{Demand} reached later"), [plan.shift.slower for plan in plans]),
        ):
            rows.append((title.format(**study.words), _cells(values, formats.amount)))
        for name in dict.fromkeys(name for plan in plans for name in plan.workloads):
            loads = [plan.workloads.get(name, math.nan) for plan in plans]
            rows.append((tr("Workload: {name}").format(name=name), _cells(loads, formats.amount)))
        self.table.setRowCount(len(rows))
        self.table.setColumnCount(len(names))
        self.table.setHorizontalHeaderLabels(names)
        self.table.setVerticalHeaderLabels([title for title, _ in rows])
        for row, (_, cells) in enumerate(rows):
            for column, (text, best) in enumerate(cells):
                cell = QTableWidgetItem(text)
                cell.setFont(_font(self, best))
                cell.setTextAlignment(RIGHT)
                self.table.setItem(row, column, cell)


def _font(widget: QWidget, bold: bool) -> Any:
    font = widget.font()
    font.setBold(bold)
    return font
