"""The goal, and the searches for it."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QPushButton,
    QWidget,
)

from ....common.text import tr
from ....study.scenarios.search import MOST_SPOTS, Goal
from ..advisor import Advisor
from ..session import Session
from .parts import label, narrow


class ImprovePanel(QWidget):
    def __init__(self, session: Session, advisor: Advisor) -> None:
        super().__init__()
        self._session, self._advisor = session, advisor
        self.goal, self.station = narrow(QComboBox()), narrow(QComboBox())
        self.goal.addItems(
            [
                tr("Least mean time"),
                tr("Most demand within the limit"),
                tr("Least worst time"),
                tr("Most calls expected on time"),
                tr("Fewest stations for a share on time"),
            ]
        )
        self.share = QDoubleSpinBox()
        self.share.setRange(1, 99.9)
        self.share.setDecimals(1)
        self.share.setSuffix(tr("% of calls expected on time"))
        self.share.setValue(100 * advisor.share)
        self.share.setToolTip(tr('"Optimise the rest" opens and closes stations to reach this.'))
        self.share.hide()
        self.only_candidates = QCheckBox(tr("Only at candidate sites"))
        self.only_candidates.setToolTip(
            tr("Otherwise the zones' focal points are tried too, up to {n:,}.").format(n=MOST_SPOTS)
        )
        self.one_more = QPushButton(tr("Best site for one more"))
        self.heat = QPushButton(tr("Map the gain from one more"))
        self.heat.setCheckable(True)
        self.best_place = QPushButton(tr("Best place for"))
        self.the_rest = QPushButton(tr("Optimise the rest"))
        self.the_rest.setToolTip(
            tr(
                "Moves every station that is not required, and keeps their number. Right-click a "
                "station to mark it required."
            )
        )
        grid = QGridLayout(self)
        grid.setContentsMargins(6, 6, 6, 6)
        grid.setSpacing(4)
        grid.addWidget(label(tr("Goal")), 0, 0)
        grid.addWidget(self.goal, 0, 1, 1, 2)
        for row, widget in enumerate(
            (self.share, self.only_candidates, self.one_more, self.heat), 1
        ):
            grid.addWidget(widget, row, 0, 1, 3)
        grid.addWidget(self.best_place, 5, 0, 1, 2)
        grid.addWidget(self.station, 5, 2)
        grid.addWidget(self.the_rest, 6, 0, 1, 3)
        grid.setRowStretch(7, 1)
        grid.setColumnStretch(2, 1)

        self.goal.currentIndexChanged.connect(
            lambda goal: advisor.choose(Goal(goal), advisor.only_candidates)
        )
        self.goal.currentIndexChanged.connect(
            lambda goal: self.share.setVisible(goal == Goal.FEWEST)
        )
        self.goal.currentIndexChanged.connect(lambda _: self._enable())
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
        idle = not self._advisor.searching.busy
        self.one_more.setEnabled(idle)
        self.best_place.setEnabled(idle and self.station.count() > 0)
        self.the_rest.setEnabled(
            idle and (self.station.count() > 0 or self._advisor.goal == Goal.FEWEST)
        )
