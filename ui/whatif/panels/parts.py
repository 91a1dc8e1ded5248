"""Small pieces that the panels share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsApplication, QgsSymbolLayerUtils
from qgis.PyQt.QtCore import QEvent, QSize, Qt
from qgis.PyQt.QtGui import QColor, QIcon, QPalette
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QHeaderView,
    QLabel,
    QScrollArea,
    QSizePolicy,
    QTreeWidget,
    QWidget,
)

from ....common.resources import RESOURCES
from ....common.text import tr
from ....reports import formats
from ....study.plans.outcome import Outcome
from ....study.response import is_rough
from ....study.scenarios.engine import Summary
from ....study.scenarios.scenario import Site
from ....study.study import Study
from ..canvas import looks

RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def icon(name: str) -> QIcon:
    """One of ours, or one of QGIS's own if the name begins with a slash."""
    if name.startswith("/"):
        return QgsApplication.getThemeIcon(name)
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def site_icon(site: Site) -> QIcon:
    return QgsSymbolLayerUtils.symbolPreviewIcon(looks.site_symbol(site), QSize(24, 24))


def label(text: str = "", *, wrap: bool = False) -> QLabel:
    """It shows text as it is, even a name that looks like HTML."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    return made


def narrow(box: QComboBox) -> Any:
    """A long entry must not widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(5)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return box


class Scrolled(QScrollArea):
    """It scrolls up and down on a small screen, but is never narrower than its content."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setWidget(content)

    def minimumSizeHint(self) -> QSize:
        width = (
            self.widget().minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width()
        )
        return QSize(width, super().minimumSizeHint().height())

    def viewportEvent(self, event: Any) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().viewportEvent(event)


def table(headers: Sequence[str], wide: int = 0, tree: QTreeWidget | None = None) -> QTreeWidget:
    """A flat list, whose column ``wide`` takes the room that the others leave."""
    tree = QTreeWidget() if tree is None else tree
    tree.setHeaderLabels(headers)
    tree.setRootIsDecorated(False)
    tree.setUniformRowHeights(True)
    header = tree.header()
    header.setStretchLastSection(False)
    header.setMinimumSectionSize(20)
    header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    header.setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
    return tree


def ink(widget: QLabel) -> QColor:
    """The colour of text. QGIS's dark themes set it on labels, but not on plain widgets."""
    widget.ensurePolished()
    return widget.palette().color(QPalette.ColorRole.WindowText)


def tone(widget: QLabel, benefit: int) -> str:
    """The colour of a change for the better (1) or the worse (-1), legible in this theme."""
    better, worse = (
        ("#6fdc8c", "#ff8f87") if ink(widget).lightness() > 128 else ("#13692f", "#b3261e")
    )
    return {1: better, -1: worse}.get(benefit, ink(widget).name())


def judged(change: float, write: formats.Format, better: int) -> tuple[str, int]:
    """A change in words, and 1 or -1 if it is big enough to show as better or worse."""
    text = write(change)
    if not math.isfinite(change) or text == write(0):
        return text, 0
    return text, better if change > 0 else -better


@dataclass(frozen=True)
class Measure:
    """One of the headline figures."""

    name: str
    title: str
    help: str
    write: formats.Format
    write_change: formats.Format
    better: int
    """1 if more is better, -1 if less is."""
    expected: bool = False

    @property
    def timed(self) -> bool:
        return self.name in ("mean", "p90", "worst")

    def of(self, plan: Outcome | Summary) -> float:
        return getattr(plan.expected if self.expected else plan.figures, self.name)

    def change(self, before: Outcome, after: Outcome) -> tuple[str, int]:
        text, benefit = judged(self.of(after) - self.of(before), self.write_change, self.better)
        if self.timed and after.figures.unreached > before.figures.unreached:
            return text, min(benefit, 0)  # times that fall because zones are given up are no gain
        return text, benefit


def measures(study: Study) -> list[Measure]:
    covered = tr("Within the limit")
    if same := (study.demand.limits == study.limit).all():
        covered = tr("Within {limit}").format(limit=study.time(study.limit))
    timed = (
        ("mean", tr("Mean"), tr("The first unit's weighted mean time, where one arrives.")),
        ("p90", tr("90th percentile"), tr("Nine tenths of those reached wait no longer.")),
        ("worst", tr("Worst"), tr("The longest time to a zone that is reached.")),
    )
    plain = [
        *(Measure(*words, study.time, study.time_change, -1) for words in timed),
        Measure(
            "covered_share",
            covered,
            tr("The share of the {demand}. Its change is in percentage points.").format(
                **study.words
            ),
            formats.share,
            formats.share_change,
            1,
        ),
        Measure(
            "unreached",
            tr("Not reached"),
            tr("Zones that no open station has a route to. The times above leave them out."),
            formats.count,
            formats.decimals(0, signed=True),
            -1,
        ),
    ]
    if study.demand.parts is not None:
        plain[4] = replace(plain[4], title=tr("Parts not reached"))
    if study.response is None:
        return plain
    allows = tr("It allows for slow trips, and for stations that are out.")
    on_time = tr("The share of calls expected on time. Its change is in percentage points.")
    title = tr("Expected in {limit}").format(limit=study.time(study.limit))
    title = title if same else tr("Expected on time")
    return [
        Measure(
            "share", title, f"{on_time} {allows}", formats.share, formats.share_change, 1, True
        ),
        replace(plain[0], title=tr("Expected mean"), help=allows, expected=True),
        replace(plain[1], title=tr("Expected 90th pct."), help=allows, expected=True),
        replace(plain[2], title=tr("Worst median"), help=tr("The slowest zone's median trip.")),
        plain[4],
    ]


def basis(study: Study) -> str:
    """What the figures rest on, in a line."""
    if study.response is None:
        return tr("Best case: street speeds, every unit in.") * study.settings.travel.in_minutes
    if is_rough(study.settings, study.response):
        return tr("Rough, and likely too hopeful: no street speeds are used.")
    if study.response.elsewhere:
        return tr("Calibrated on another region's records.")
    if study.response.calibration.typical:
        return tr("A typical engine of large cities, untested in the country.")
    if study.recorded_share >= 0:
        return tr("Calibrated. On time in all its records: {share}.").format(
            share=formats.share(study.recorded_share)
        )
    return tr("Calibrated on your records.")
