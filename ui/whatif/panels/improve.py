"""The goal, and the searches for it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QSpinBox,
    QWidget,
)

from ....common.text import tr
from ....study.location.changing import Goal
from ....study.location.spots import MOST_SPOTS
from ....study.scenarios.search import Proposal, Search
from ..advisor import Advisor
from ..session import Session
from .parts import narrow


class Questions(QWidget):
    """The three usual questions. Each is asked of today."""

    def __init__(self, session: Session, advisor: Advisor) -> None:
        super().__init__()
        self._session, self._advisor = session, advisor
        self.goal = narrow(QComboBox())
        self.goal.addItems(
            [
                tr("Least mean time"),
                tr("Most demand within the limit"),
                tr("Least worst time"),
                tr("Most calls expected on time"),
                tr("Fewest stations for a share on time"),
            ]
        )
        self.goal.currentIndexChanged.connect(
            lambda goal: advisor.choose(Goal(goal), advisor.only_candidates)
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        self.add = self._button(tr("Add one"), tr("The best site for one more"), Search.one_more)
        self.move_one = self._button(tr("Move one"), tr("The best move"), lambda s: s.move(1))
        self.close_one = self._button(tr("Close one"), tr("The least missed"), Search.one_fewer)
        for signal in (advisor.searching.changed, session.engine_changed):
            signal.connect(self._enable)

    def _button(self, text: str, title: str, ask: Callable[[Search], Proposal]) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(
            tr("{answer}, from today's stations, as a scenario.").format(answer=title)
        )
        button.clicked.connect(lambda: self._advisor.of_today(title, ask))
        self.layout().addWidget(button)
        return button

    def _enable(self) -> None:
        engine = self._session.engine
        count = (
            -1 if engine is None or self._advisor.searching.busy else len(engine.baseline.stations)
        )
        for fewest, button in enumerate((self.add, self.move_one, self.close_one)):
            button.setEnabled(count >= fewest)


class ImprovePanel(QWidget):
    """The searches that carry on from the scenario on the map."""

    def __init__(self, session: Session, advisor: Advisor, goal: QComboBox) -> None:
        super().__init__()
        self._session, self._advisor = session, advisor
        self.station, self.moves = narrow(QComboBox()), QSpinBox()
        self.moves.setRange(1, 999)
        self.moves.setValue(advisor.most_moves)
        self.share = QDoubleSpinBox()
        self.share.setRange(1, 99.9)
        self.share.setDecimals(1)
        self.share.setSuffix(tr("% of calls expected on time"))
        self.share.setValue(100 * advisor.share)
        self.share.hide()
        self.only_candidates = QCheckBox(tr("Only at candidate sites"))
        self.only_candidates.setToolTip(
            tr("Otherwise up to {n:,} street junctions are tried too.").format(n=MOST_SPOTS)
        )
        self.one_more = QPushButton(tr("Best site for one more"))
        self.heat = QPushButton(tr("Map the gain from one more"))
        self.heat.setCheckable(True)
        self.best_place = QPushButton(tr("Best place for"))
        self.the_rest = QPushButton()
        self.the_rest.setToolTip(tr("Required stations stay. Right-click one to mark it so."))
        grid = QGridLayout(self)
        grid.setContentsMargins(6, 6, 6, 6)
        grid.setSpacing(4)
        for row, widget in enumerate((self.only_candidates, self.one_more, self.heat)):
            grid.addWidget(widget, row, 0, 1, 2)
        grid.addWidget(self.best_place, 3, 0)
        grid.addWidget(self.station, 3, 1)
        grid.addWidget(self.the_rest, 4, 0)
        grid.addWidget(self.moves, 4, 1)
        grid.addWidget(self.share, 5, 0, 1, 2)
        grid.setRowStretch(6, 1)
        grid.setColumnStretch(1, 1)

        goal.currentIndexChanged.connect(lambda _: self._enable())
        self.moves.valueChanged.connect(lambda most: setattr(advisor, "most_moves", most))
        self.share.valueChanged.connect(lambda share: setattr(advisor, "share", share / 100))
        self.only_candidates.clicked.connect(lambda only: advisor.choose(advisor.goal, only))
        self.one_more.clicked.connect(lambda: advisor.one_more())
        self.best_place.clicked.connect(lambda: advisor.best_place(self.station.currentData()))
        self.the_rest.clicked.connect(lambda: advisor.the_rest())
        self.station.activated.connect(lambda _: session.select(self.station.currentData()))
        for signal in (session.scenario_changed, session.selection_changed):
            signal.connect(self._show_stations)
        advisor.searching.changed.connect(self._enable)

    def _show_stations(self) -> None:
        stations = [site for site in self._session.sites if site.open]
        keys, before = [site.key for site in stations], self.station.currentData()
        self.station.clear()
        for site in stations:
            self.station.addItem(site.name, site.key)
        chosen = [key for key in (self._session.selected_key, before) if key in keys]
        self.station.setCurrentIndex(keys.index(chosen[0]) if chosen else 0)
        possible = self._advisor.has_candidates
        self.only_candidates.setEnabled(possible)
        self.only_candidates.setChecked(possible and self._advisor.only_candidates)
        self._enable()

    def _enable(self) -> None:
        idle, fewest = not self._advisor.searching.busy, self._advisor.goal == Goal.FEWEST
        self.the_rest.setText(tr("Find the fewest") if fewest else tr("Move at most"))
        self.moves.setVisible(not fewest)
        self.share.setVisible(fewest)
        self.one_more.setEnabled(idle)
        self.best_place.setEnabled(idle and self.station.count() > 0)
        self.the_rest.setEnabled(idle and (self.station.count() > 0 or fewest))
