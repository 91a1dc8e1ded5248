"""The stations with their workloads, and the due order of a zone."""

from __future__ import annotations

import html
from typing import Any

from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidgetItem, QVBoxLayout, QWidget

from ....common.text import tr
from ....reports import formats
from ....solvers.evaluation.comparison import time_change
from ....study.scenarios.scenario import Site
from ....study.study import EXCLUDED, REQUIRED
from ..canvas.marks import ROUTES
from ..commands import Commands
from ..session import Session
from .parts import RIGHT, label, site_icon, table

_Check = Qt.CheckState
_DUE_DEPTH = 6


class _Row(QTreeWidgetItem):
    """It sorts by its values, and not by how they are written."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key, self.look = key, ()
        self.values: tuple[Any, ...] = (0, 0.0, 0.0)
        self.setTextAlignment(1, RIGHT)
        self.setTextAlignment(2, RIGHT)

    def __lt__(self, other: Any) -> bool:
        column = max(self.treeWidget().sortColumn(), 0)
        return self.values[column] < other.values[column]


class StationsPanel(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._commands, self._session = commands, commands.session
        self.rows: dict[str, _Row] = {}
        self._order: list[str] = []
        self.tree = tree = table([tr("Station"), tr("Workload"), tr("Change")])
        tree.headerItem().setToolTip(0, tr("Untick a station to close it. Right-click for more."))
        tree.headerItem().setToolTip(1, tr("The weight of the zones where it is first due."))
        tree.header().setSectionsClickable(True)
        tree.header().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        tree.header().sectionClicked.connect(self._sort)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tree.customContextMenuRequested.connect(self._offer)
        tree.itemChanged.connect(self._ticked)
        tree.currentItemChanged.connect(lambda row, _: self._session.select(row.key if row else ""))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(tree)
        self._session.live.figures_ready.connect(self._show)
        self._session.selection_changed.connect(self._show_selection)

    def _show(self) -> None:
        engine, result, tree = self._session.engine, self._session.live.result, self.tree
        if engine is None or result is None:
            return
        tree.headerItem().setText(1, engine.study.words["Demand"][:12])
        before, after = engine.baseline.workloads, result.workloads
        edited = {edit.key for edit in result.scenario.sites}
        listed = [s for s in result.sites if s.open or s.feature is not None or s.key in edited]
        tree.blockSignals(True)
        self._size_columns(QHeaderView.ResizeMode.Fixed)  # or each cell would measure them all
        for key in set(self.rows) - {site.key for site in listed}:
            tree.takeTopLevelItem(tree.indexOfTopLevelItem(self.rows.pop(key)))
        for place, site in enumerate(listed):
            if site.key not in self.rows:
                self.rows[site.key] = _Row(site.key)
                tree.addTopLevelItem(self.rows[site.key])
            row, load = self.rows[site.key], after.get(site.key, 0.0)
            change = round(load - before.get(site.key, 0.0), 9)
            self._name(row, site)
            if row.values[1:] != (load, change) or not row.text(1):
                row.setText(1, formats.amount(load) if site.open else formats.MISSING)
                row.setText(2, formats.amount_change(change))
            row.values = place, load, change
        order = [site.key for site in listed]
        if order != self._order or tree.header().sortIndicatorSection() > 0:
            self._order = order
            self._sort()
        self._size_columns(QHeaderView.ResizeMode.ResizeToContents)
        tree.blockSignals(False)
        self._show_selection()

    def _size_columns(self, mode: QHeaderView.ResizeMode) -> None:
        for column in (1, 2):
            self.tree.header().setSectionResizeMode(column, mode)

    def _name(self, row: _Row, site: Site) -> None:
        row.setCheckState(0, _Check.Checked if site.open else _Check.Unchecked)
        look: Any = site.name, site.open, site.role, site.colour
        if row.look != look:
            row.look = look
            role = {REQUIRED: tr("{name} (required)"), EXCLUDED: tr("{name} (excluded)")}
            row.setText(0, role.get(site.role, "{name}").format(name=site.name))
            row.setToolTip(0, f"<nobr>{html.escape(row.text(0))}</nobr>")
            row.setText(1, "")
            row.setIcon(0, site_icon(site))

    def _sort(self) -> None:
        header = self.tree.header()
        self.tree.sortItems(header.sortIndicatorSection(), header.sortIndicatorOrder())

    def _show_selection(self) -> None:
        row = self.rows.get(self._session.selected_key)
        if row is not self.tree.currentItem():
            self.tree.blockSignals(True)
            self.tree.setCurrentItem(row)
            self.tree.blockSignals(False)

    def _ticked(self, row: Any) -> None:
        site = self._session.site(row.key)
        if site is not None and site.open != (row.checkState(0) == _Check.Checked):
            self._commands.set_open(site, not site.open)

    def _offer(self, pixel: QPoint) -> None:
        row = self.tree.itemAt(pixel)
        site = None if row is None else self._session.site(row.key)
        if site is not None:
            self._commands.site_menu(site, self).popup(self.tree.viewport().mapToGlobal(pixel))


class ZonePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.heading = label(wrap=True)
        self.tree = table([tr("Due"), tr("Station"), tr("Time")], wide=1)
        self.tree.setToolTip(tr("The map shows the routes of the first {n}.").format(n=ROUTES))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        self.heading.setContentsMargins(4, 4, 4, 0)
        layout.addWidget(self.heading)
        layout.addWidget(self.tree, 1)
        session.selection_changed.connect(self._show)
        session.live.figures_ready.connect(self._show)

    def _show(self) -> None:
        engine, result, zone = self._session.engine, self._session.live.result, self._session.zone
        self.tree.clear()
        if engine is None or result is None or zone is None:
            self.heading.setText(tr("Click a zone with the arrow tool to see who is due there."))
            return
        demand, due = engine.study.demand, result.due(zone, _DUE_DEPTH)
        time = engine.study.time
        words = [
            tr("Zone {id}. {Demand}: {weight}.").format(
                **engine.study.words,
                id=demand.ids[zone],
                weight=formats.amount(demand.weights[zone]),
            )
        ]
        before = engine.baseline.minutes[[zone]]
        if not due:
            words.append(tr("No open station can reach it."))
        if time_change(before, result.minutes[[zone]])[0]:
            was = tr("Today the first unit takes {time}.").format(time=time(before[0]))
            words.append(was if engine.baseline.due(zone, 1) else tr("Today there is no route."))
        self.heading.setText(" ".join(words))
        for rank, (station, minutes) in enumerate(due, 1):
            site = result.stations[station]
            row = QTreeWidgetItem(self.tree, [str(rank), site.name, time(minutes)])
            row.setIcon(1, site_icon(site))
            row.setTextAlignment(2, RIGHT)
