"""Each station's units with their crews and busy shares, and the alarms that keep them busy."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QMenu,
    QPushButton,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....common.text import tr
from ....reports import formats
from ....solvers.evaluation.fleet import ENGINE, Unit
from ....study.busy.traffic import AlarmLoad
from ....study.scenarios.scenario import Site
from ....study.scenarios.units import recorded_load, title
from ..commands import Commands
from ..menus import passing_menu
from ..session import Session
from .parts import RIGHT, label, narrow, site_icon, table

_STATION = -1
"""The place of a station's own row among those of its units."""
_WHICH = Qt.ItemDataRole.UserRole
_LEFT = Qt.MouseButton.LeftButton


class _Tree(QTreeWidget):
    """It follows a drag itself, since the map would take Qt's own for a layer's."""

    def __init__(self, panel: UnitsPanel) -> None:
        super().__init__()
        self._panel, self._pressed, self._dragging = panel, QPoint(), False
        self._held: tuple[Site, int] | None = None

    def _hold(self, found: tuple[Site, int] | None) -> None:
        self._held, self._dragging = found if found and found[1] != _STATION else None, False
        self.viewport().unsetCursor()

    def mousePressEvent(self, event: Any) -> None:
        super().mousePressEvent(event)
        self._pressed = event.pos()
        self._hold(self._panel.at(self.itemAt(event.pos())) if event.button() == _LEFT else None)

    def mouseMoveEvent(self, event: Any) -> None:
        super().mouseMoveEvent(event)  # which marks the row under the pointer, and scrolls
        far = (event.pos() - self._pressed).manhattanLength() >= QApplication.startDragDistance()
        if self._held is not None and (self._dragging or far):
            self._dragging, shapes = True, Qt.CursorShape
            over = self._target(event.pos()) is not None
            self.viewport().setCursor(shapes.DragMoveCursor if over else shapes.ClosedHandCursor)

    def mouseReleaseEvent(self, event: Any) -> None:
        super().mouseReleaseEvent(event)
        held = self._held if self._dragging else None
        self._hold(None)
        if held is not None:
            self._panel.drop(*held, self._target(event.pos()))

    def keyPressEvent(self, event: Any) -> None:
        found = self._panel.at(self.currentItem())
        self._hold(None)
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and found and found[1] >= 0:
            self._panel.units.remove(*found)
        else:
            super().keyPressEvent(event)

    def _target(self, pixel: QPoint) -> Site | None:
        if not self.viewport().rect().contains(pixel):
            return self._panel.on_map(self.viewport().mapToGlobal(pixel))
        found = self._panel.at(self.itemAt(pixel))
        return found[0] if found else None


class UnitsPanel(QWidget):
    def __init__(self, commands: Commands, on_map: Callable[[QPoint], Site | None]) -> None:
        """``on_map`` gives the site at a point of the screen."""
        super().__init__()
        self._commands, self._session = commands, commands.session
        self.units, self.on_map = commands.units, on_map
        self.rows: dict[tuple[str, int], QTreeWidgetItem] = {}
        self._listed: list[Site] = []
        self.tree = tree = table(
            [tr("Station and units"), tr("Crew"), tr("Busy")], tree=_Tree(self)
        )
        tree.headerItem().setToolTip(0, tr("Drag a unit to another station, here or on the map."))
        tree.headerItem().setToolTip(1, tr("Firefighters. Double-click a unit to change them."))
        tree.headerItem().setToolTip(2, tr("The share of the time that it is out on alarms."))
        tree.setItemsExpandable(False)
        # Fixed, or each cell would measure them all.
        for column, widest in ((1, tr("Crew")), (2, "100.0%")):
            tree.header().setSectionResizeMode(column, QHeaderView.ResizeMode.Fixed)
            tree.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 12)
        tree.setMinimumHeight(6 * self.fontMetrics().height())
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.load, buttons = LoadRow(commands), QHBoxLayout()
        self.add, self.move_to = QPushButton(tr("Add")), QPushButton(tr("Move to"))
        self.crew, self.remove = QPushButton(tr("Crew…")), QPushButton(tr("Remove"))
        for button in (self.add, self.move_to, self.crew, self.remove):
            button.setMinimumWidth(40)
            buttons.addWidget(button)
        for button in (self.add, self.move_to):
            button.setMenu(QMenu(button))
            button.menu().aboutToShow.connect(self._fill_menus)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.load)
        layout.addLayout(buttons)
        layout.addWidget(tree, 1)
        self._take_room(QSizePolicy.Policy.Ignored)

        self.crew.clicked.connect(lambda: self._with_unit(self.units.ask_crew, self))
        self.remove.clicked.connect(lambda: self._with_unit(self.units.remove))
        tree.itemDoubleClicked.connect(lambda: self.crew.click())
        tree.customContextMenuRequested.connect(self._offer)
        tree.currentItemChanged.connect(self._chosen)
        self._session.scenario_changed.connect(self._show)
        self._session.selection_changed.connect(self._show_selection)
        self._session.live.units_ready.connect(self._show_busy)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._take_room(QSizePolicy.Policy.Preferred)
        self._show()
        self.tree.scrollTo(self.tree.currentIndex())
        self._session.live.want_units(True)

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self._take_room(QSizePolicy.Policy.Ignored)
        self._session.live.want_units(False)

    def _take_room(self, policy: QSizePolicy.Policy) -> None:
        """Every tab is as tall as the tallest, even one that is hidden."""
        self.setSizePolicy(QSizePolicy.Policy.Preferred, policy)
        self.load.setHidden(policy == QSizePolicy.Policy.Ignored)

    def at(self, row: Any) -> tuple[Site, int] | None:
        key, place = ("", 0) if row is None else row.data(0, _WHICH)
        site = self._session.site(key)
        return (site, place) if site is not None and place < len(site.units) else None

    def drop(self, site: Site, place: int, to: Site | None) -> None:
        if to is None:
            self._session.tell(tr("Drop a unit on a station, in this list or on the map."))
        elif to.key != site.key:
            self.units.move(site, place, to)
            self._session.select(to.key)

    def _with_unit(self, act: Callable[..., None], *more: Any) -> None:
        if (found := self.at(self.tree.currentItem())) and found[1] != _STATION:
            act(*found, *more)

    def _fill_menus(self) -> None:
        self.add.menu().clear()
        self.move_to.menu().clear()
        if found := self.at(self.tree.currentItem()):
            self.units.offer_types(self.add.menu(), found[0], self)
        self._with_unit(lambda *unit: self.units.offer_stations(self.move_to.menu(), *unit))

    def _offer(self, pixel: QPoint) -> None:
        if (found := self.at(self.tree.itemAt(pixel))) is None:
            return
        if found[1] == _STATION:
            menu = self._commands.site_menu(found[0], self)
        else:
            self.units.offer_unit(menu := passing_menu(self), *found, self)
        menu.popup(self.tree.viewport().mapToGlobal(pixel))

    def _show(self) -> None:
        tree, listed = self.tree, self.units.stations if self.isVisible() else self._listed
        if listed != self._listed:
            current, scrolled = tree.currentItem(), tree.verticalScrollBar().value()
            which = current and tuple(current.data(0, _WHICH))
            tree.blockSignals(True)
            tree.clear()
            self.rows, self._listed = {}, listed
            tree.addTopLevelItems([self._station(site) for site in listed])
            tree.expandAll()
            tree.setCurrentItem(self.rows.get(which))
            tree.doItemsLayout()
            tree.verticalScrollBar().setValue(scrolled)
            tree.blockSignals(False)
        self._show_selection()
        self._show_busy()

    def _station(self, site: Site) -> QTreeWidgetItem:
        name = site.name if site.open else tr("{name} (closed)").format(name=site.name)
        top = self._row(site, _STATION, name, sum(unit.crew or 0 for unit in site.units))
        font = self.font()
        font.setBold(True)
        top.setFont(0, font)
        top.setFont(1, font)
        top.setIcon(0, site_icon(site))
        top.addChildren([self._row(site, n, title(u), u.crew) for n, u in enumerate(site.units)])
        return top

    def _row(self, site: Site, place: int, text: str, crew: int | None) -> QTreeWidgetItem:
        self.rows[site.key, place] = row = QTreeWidgetItem([text, formats.count(crew)])
        row.setData(0, _WHICH, (site.key, place))
        row.setToolTip(0, f"<nobr>{html.escape(text)}</nobr>")
        row.setTextAlignment(1, RIGHT)
        row.setTextAlignment(2, RIGHT)
        for column in () if site.open else (0, 1):
            pale = self.palette().brush(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
            row.setForeground(column, pale)
        return row

    def _show_busy(self) -> None:
        live, busy = self._session.live, {}
        if not self.isVisible():
            return
        if live.units and live.result and live.result.scenario == self._session.scenario:
            units = ((s.key, place) for s in live.result.stations for place in range(len(s.units)))
            busy = dict(zip(units, map(formats.share, live.units[1].busy)))
        for which, row in self.rows.items():
            row.setText(2, busy.get(which, ""))

    def _chosen(self, row: Any) -> None:
        if found := self.at(row):
            self._session.select(found[0].key)

    def _show_selection(self) -> None:
        found, key = self.at(self.tree.currentItem()), self._session.selected_key
        if not found or found[0].key != key:
            self.tree.setCurrentItem(self.rows.get((key, _STATION)))
            found = self.at(self.tree.currentItem())
        self.add.setEnabled(found is not None)
        for button in (self.move_to, self.crew, self.remove):
            button.setEnabled(found is not None and found[1] != _STATION)


class LoadRow(QWidget):
    """One type's alarms an hour, and the minutes that each takes."""

    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._session: Session = commands.session
        self._units, self.kind, self._usual = commands.units, narrow(QComboBox()), AlarmLoad(0)
        self.alarms, self.minutes, self.note = (
            QgsDoubleSpinBox(),
            QgsDoubleSpinBox(),
            label(wrap=True),
        )
        self.kind.setToolTip(tr("Each type of unit is dispatched apart, and has its own alarms."))
        self.alarms.setToolTip(tr("Alarms an hour in the whole area. 8,766 a year is 1 an hour."))
        self.minutes.setToolTip(tr("From a unit's dispatch until it is ready for the next alarm."))
        grid = QGridLayout(self)
        grid.setContentsMargins(2, 0, 2, 0)
        grid.setSpacing(2)
        for column, (heading, box) in enumerate(
            (
                (tr("Alarms for"), self.kind),
                (tr("An hour"), self.alarms),
                (tr("Minutes each"), self.minutes),
            )
        ):
            grid.addWidget(label(heading), 0, column)
            grid.addWidget(box, 1, column)
            grid.setColumnStretch(column, 1)
        grid.addWidget(self.note, 2, 0, 1, 3)
        for box, least, decimals in ((self.alarms, 0, 2), (self.minutes, 1, 0)):
            box.setDecimals(decimals)
            box.setRange(least, 999)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._changed)
        self.kind.activated.connect(self._show)
        self._session.scenario_changed.connect(self._show)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._show()

    def _show(self) -> None:
        engine, kinds = self._session.engine, self._units.kinds
        if engine is None or not self.isVisible():
            return
        kind = self.kind.currentData() if self.kind.currentData() in kinds else ENGINE
        self.kind.clear()
        for each in kinds:
            self.kind.addItem(title(Unit(each)), each)
        self.kind.setCurrentIndex(kinds.index(kind))
        loads = engine.duty.loads
        self._usual = usual = recorded_load(engine.study) if kind == ENGINE else loads[ENGINE]
        load = loads.get(kind, usual)
        for box, name in ((self.alarms, "alarms_per_hour"), (self.minutes, "service_minutes")):
            box.blockSignals(True)
            box.setClearValue(getattr(usual, name))
            box.setValue(getattr(load, name))
            box.setShowClearButton(True)
            box.blockSignals(False)
        note, borrowing = "", [title(Unit(each)) for each in kinds if each not in loads]
        if not load.alarms_per_hour:
            note = tr("Give the alarms an hour, to see how busy each unit is.")
        elif kind == ENGINE and load == usual:
            note = tr("This load gives the busy hours of your records.")
        if borrowing and loads[ENGINE].alarms_per_hour:
            text = tr("{types}: the engines' load, unless you set another.")
            note = f"{note} {text.format(types=', '.join(borrowing))}".strip()
        self.note.setText(note)
        self.note.setVisible(bool(note))

    def _changed(self) -> None:
        load = AlarmLoad(self.alarms.value(), service_minutes=self.minutes.value())
        self._session.set_load(self.kind.currentData(), None if load == self._usual else load)
