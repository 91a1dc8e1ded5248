"""The dock itself: it lays the panels out, and joins them to the session and the canvas."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsDockWidget, QgsDoubleSpinBox, QgsMessageViewer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ....common.text import tr
from ....processing.letterhead import uses_miles
from ....reports import formats
from ....spatial.streets.speeds import KMH_PER_MPH
from ....study.location.changing import Goal
from ....study.streets.network import DRAWN_KMH
from ..advisor import Advisor
from ..canvas.drawing import Drawing, View, view_titles
from ..canvas.marks import Selection
from ..commands import Commands
from ..keeping import Keeper
from ..session import Session
from .compare import ComparePanel
from .figures import FiguresPanel
from .improve import ImprovePanel, Questions
from .parts import Scrolled, label, narrow
from .scenarios import ScenarioBar
from .setup import SetupPanel
from .stations import StationsPanel, ZonePanel
from .status import Notice, WorkBar
from .toolbar import Toolbar
from .units import UnitsPanel


class Dock(QgsDockWidget):
    def __init__(self, session: Session, iface: Any) -> None:
        super().__init__("Fire Cover", iface.mainWindow())
        canvas = iface.mapCanvas()
        self.setObjectName("FireCoverWhatIf")
        self.session, self.advisor = session, Advisor(session)
        advisor, self.commands = self.advisor, Commands(session, self.advisor)
        self.drawing, self.selection = Drawing(session), Selection(canvas, session)
        self._iface, self.keeper = iface, Keeper(session, self._announce)
        self._ready = False
        self._noted: set[str] = set()

        self.toolbar, self.notice = Toolbar(iface, self.commands), Notice()
        self.setup = SetupPanel(session)
        errands = session.preparing, advisor.exporting, advisor.searching, advisor.heating
        self.work = WorkBar(errands, session.live)
        self.pages = QStackedWidget()
        self.pages.addWidget(Scrolled(self.setup))
        self.pages.addWidget(Scrolled(self._working_page()))
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for widget in (self.toolbar, self.notice, self.pages, self.work):
            layout.addWidget(widget, int(widget is self.pages))
        self.setWidget(body)

        session.said.connect(self.notice.say)
        session.engine_changed.connect(self._engine_changed)
        session.preparing.changed.connect(self._show_state)
        session.selection_changed.connect(self._show_zone)
        session.live.figures_ready.connect(self._show_notes)
        session.live.figures_ready.connect(self._show_caption)
        session.live.figures_ready.connect(self._show_verdict)
        session.live.units_ready.connect(self._show_notes)
        session.live.districts_ready.connect(self._show_caption)
        advisor.heat_ready.connect(self.drawing.draw_heat)
        advisor.heat_ready.connect(self._show_caption)
        advisor.heating.failed.connect(lambda: self.view.setCurrentIndex(View.COVERAGE))
        self.drawing.layer_added.connect(self.setup.leave_out_own_layers)
        self.toolbar.setup.toggled.connect(self._show_state)
        self.toolbar.setup.triggered.connect(lambda: session.tell(""))
        self.toolbar.tool_changed.connect(self._show_state)
        canvas.mapCanvasRefreshed.connect(session.live.painted)
        self.opened.connect(self._opened)
        self.closed.connect(self.toolbar.put_down)
        self._show_state()

    def _working_page(self) -> QWidget:
        session, advisor = self.session, self.advisor
        self.scenarios, self.view = ScenarioBar(session, advisor, self.keeper), narrow(QComboBox())
        self.view.addItems(view_titles())
        self.view.currentIndexChanged.connect(self._show_view)
        self.speed, self._speed_label = QgsDoubleSpinBox(), label(tr("Road speed"))
        self.speed.setRange(1, 200)
        self.speed.setDecimals(0)
        unit, kmh = (tr("mph"), KMH_PER_MPH) if uses_miles() else (tr("km/h"), 1.0)
        self.speed.setSuffix(" " + unit)
        self.speed.valueChanged.connect(
            lambda n: setattr(self.toolbar.tools["road"], "kmh", n * kmh)
        )
        self.speed.setClearValue(round(DRAWN_KMH / kmh))
        self.speed.setValue(round(DRAWN_KMH / kmh))
        form = QFormLayout()
        form.setContentsMargins(4, 0, 4, 0)
        form.setVerticalSpacing(3)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.questions, self.verdict = Questions(session, advisor), label(wrap=True)
        self.verdict.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        form.addRow(tr("Goal"), self.questions.goal)
        form.addRow(self.questions)
        form.addRow(tr("Scenario"), self.scenarios)
        form.addRow(self.verdict)
        form.addRow(tr("Map"), self.view)
        self.caption = label(wrap=True)
        self.caption.hide()
        form.addRow(self.caption)
        form.addRow(self._speed_label, self.speed)

        self.figures, self.tabs = FiguresPanel(session), QTabWidget()
        self.stations, self.zone = StationsPanel(self.commands), ZonePanel(session)
        self.units = UnitsPanel(self.commands, self.toolbar.tools["move"].site_on_screen)
        self.improve = ImprovePanel(session, advisor, self.questions.goal)
        self.compare = ComparePanel(session, advisor)
        self.scenarios.document.triggered.connect(lambda: self.compare.document.ask())
        advisor.answered.connect(lambda: self.tabs.setCurrentWidget(self.compare))
        self.improve.heat.clicked.connect(
            lambda on: self.view.setCurrentIndex(View.HEAT if on else View.COVERAGE)
        )
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setElideMode(Qt.TextElideMode.ElideRight)
        self.tabs.setStyleSheet("QTabBar::tab { padding: 4px 4px }")
        # The list of units needs the room, and they do not change the histogram.
        self.tabs.currentChanged.connect(
            lambda: self.figures.histogram.setVisible(self.tabs.currentWidget() is not self.units)
        )
        self.figures.notes.clicked.connect(self._open_notes)
        for panel, title in (
            (self.stations, tr("Stations")),
            (self.units, tr("Units")),
            (self.zone, tr("Zone")),
            (self.improve, tr("Improve")),
            (self.compare, tr("Compare")),
        ):
            self.tabs.addTab(panel, title)
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(form)
        layout.addWidget(self.figures)
        layout.addWidget(self.tabs, 1)
        return page

    def shut_down(self) -> None:
        self.toolbar.close_tools()
        self.keeper.close()
        self.session.close()
        self.advisor.close()
        self.selection.close()
        self.drawing.close()

    def keyPressEvent(self, event: Any) -> None:
        if self.session.engine is None or not self.commands.press(event):
            super().keyPressEvent(event)

    def _announce(self, text: str, warns: bool) -> None:
        """In QGIS's own bar, since the dock may be closed."""
        level = Qgis.MessageLevel.Warning if warns else Qgis.MessageLevel.Info
        self._iface.messageBar().pushMessage(
            "Fire Cover", html.escape(text), level, 0 if warns else 10
        )

    def _opened(self) -> None:
        self.setup.suggest()
        if self.session.engine is not None and not self.toolbar.current:
            self.toolbar.take_up("move")

    def _engine_changed(self) -> None:
        ready, was_ready = self.session.engine is not None, self._ready
        self._ready = ready
        if ready and not was_ready:
            self._noted = set()
            self.toolbar.setup.setChecked(False)
            self.selection.bring_into_view()
            if self.isVisible():
                self.toolbar.take_up("move")
        self._show_state()

    def _show_state(self) -> None:
        choosing = self.session.engine is None or self.toolbar.setup.isChecked()
        self.pages.setCurrentIndex(0 if choosing else 1)
        for widget in (self._speed_label, self.speed):
            widget.setVisible(self.toolbar.current == "road")
        if not choosing:
            self.notice.hint(self.toolbar.hint)
        elif self.session.engine is not None:
            self.notice.hint(tr("Change the layers or settings, then press Apply."))
        elif self.session.running:
            self.notice.hint(tr("Getting ready. You can go on using QGIS meanwhile."))
        else:
            self.notice.hint(
                tr(
                    "Where should the next station go, or which should move? Check the layers "
                    "below, and press Show today."
                )
            )

    def _show_view(self, view: int) -> None:
        self.drawing.set_view(View(view))
        self.improve.heat.setChecked(view == View.HEAT)
        self.session.live.show_extras(
            chances=view == View.CHANCE, contiguous=view == View.CONTIGUOUS
        )
        self.advisor.show_heat(view == View.HEAT)
        self._show_caption()

    def _show_caption(self) -> None:
        engine, result, text = self.session.engine, self.session.live.result, ""
        if self.view.currentIndex() == View.GAINS and engine is not None and result is not None:
            shift = engine.summary(result).shift
            text = tr("{Demand} reached sooner (blue): {sooner}. Later (red): {later}.").format(
                **engine.study.words,
                sooner=formats.amount(shift.faster),
                later=formats.amount(shift.slower),
            )
        elif self.view.currentIndex() == View.CONTIGUOUS:
            text = self.drawing.contiguity_remark
        elif self.view.currentIndex() == View.HEAT:
            text = (
                tr("Redder: a station there takes more off the mean time."),
                tr("Redder: a station there brings more demand within the limit."),
                tr("Redder: a station there takes more off the worst time."),
                tr("Redder: a station there has more calls on time."),
            )[min(self.advisor.goal, Goal.ON_TIME)]
        self.caption.setText(text)
        self.caption.setVisible(bool(text))

    def _show_verdict(self) -> None:
        """Not in mid-drag, when its changing height would shake the panel."""
        engine, live = self.session.engine, self.session.live
        if engine is not None and live.result is not None and not live.dragging:
            self.verdict.setText(" ".join(engine.verdict(live.result)))
            self.verdict.setVisible(bool(self.verdict.text()))

    def _show_zone(self) -> None:
        if self.session.zone is not None:
            self.tabs.setCurrentWidget(self.zone)
        elif self.session.selected_key and self.tabs.currentWidget() is self.zone:
            self.tabs.setCurrentWidget(self.stations)

    def _open_notes(self) -> None:
        viewer = QgsMessageViewer(self)
        viewer.setWindowTitle(tr("What was left out or assumed"))
        viewer.setMessageAsPlainText("\n\n".join(self.session.notes))
        viewer.show()

    def _show_notes(self) -> None:
        """A note that is new is also said at the top, once."""
        notes, result = self.session.notes, self.session.live.result
        new = [note for note in notes if note not in self._noted]
        if self.notice.message in self._noted - set(notes):
            self.session.tell("")
        self._noted = set(notes)
        self.figures.notes.setText(tr("Notes ({n})").format(n=len(notes)))
        self.figures.notes.setVisible(bool(notes))
        pressing = [note for note in new if result is not None and note in result.notes]
        if pressing:
            self.session.warn(pressing[0])
