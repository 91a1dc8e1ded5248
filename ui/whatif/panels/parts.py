"""Small pieces that the panels share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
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
from ....processing.report import formats
from ....processing.study import Study
from ....solvers.due import Figures

RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def icon(name: str) -> QIcon:
    """One of ours, or one of QGIS's own if the name begins with a slash."""
    if name.startswith("/"):
        return QgsApplication.getThemeIcon(name)
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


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


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setWidget(content)
    return area


def table(headers: Sequence[str], wide: int = 0) -> QTreeWidget:
    """A flat list, whose column ``wide`` takes the room that the others leave."""
    tree = QTreeWidget()
    tree.setHeaderLabels(headers)
    tree.setRootIsDecorated(False)
    tree.setUniformRowHeights(True)
    header = tree.header()
    header.setStretchLastSection(False)
    header.setMinimumSectionSize(20)
    header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    header.setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
    return tree


def ink(widget: QWidget) -> QColor:
    return widget.palette().color(QPalette.ColorRole.WindowText)


def tone(widget: QWidget, benefit: int) -> str:
    """The colour of a change for the better (1) or the worse (-1), legible in this theme."""
    better, worse = (
        ("#6fdc8c", "#ff8f87") if ink(widget).lightness() > 128 else ("#13692f", "#b3261e")
    )
    return {1: better, -1: worse}.get(benefit, ink(widget).name())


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

    def of(self, figures: Figures) -> float:
        return getattr(figures, self.name)

    def change(self, before: Figures, after: Figures) -> tuple[str, int]:
        """The change in words, and 1 or -1 if it is big enough to show as better or worse."""
        change = self.of(after) - self.of(before)
        text = self.write_change(change)
        if not math.isfinite(change) or text == self.write_change(0):
            return text, 0
        return text, self.better if change > 0 else -self.better


def measures(study: Study) -> list[Measure]:
    unit = study.unit
    time: Callable[[float], str] = formats.decimals(2, unit=f" {unit}")
    covered = tr("Within the limit")
    if (study.demand.limits == study.limit).all():
        covered = tr("Within {limit:g} {unit}").format(limit=study.limit, unit=unit)
    timed = (
        ("mean", tr("Mean"), tr("The first unit's weighted mean time, where one arrives.")),
        ("p90", tr("90th percentile"), tr("Nine tenths of the reached demand wait no longer.")),
        ("worst", tr("Worst"), tr("The longest time to a zone that is reached.")),
    )
    return [
        *(Measure(*words, time, formats.minutes_change, -1) for words in timed),
        Measure(
            "covered_share",
            covered,
            tr("The share of all demand that is covered. Its change is in percentage points."),
            formats.share,
            formats.share_change,
            1,
        ),
        Measure(
            "unreached",
            tr("Zones not reached"),
            tr("No open station has a route to them. They are left out of the times above."),
            formats.count,
            formats.decimals(0, signed=True),
            -1,
        ),
    ]
