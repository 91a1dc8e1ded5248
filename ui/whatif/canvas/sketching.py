"""The map tools that draw a line, corner by corner, as QGIS's own do."""

from __future__ import annotations

import math
from typing import Any

import shapely
from qgis.PyQt.QtCore import QPoint, Qt

from ....common.text import tr
from ....study.scenarios.scenario import Kind, Point
from ....study.streets.network import DRAWN_KMH
from ..commands import Commands
from . import looks
from .tools import Tool

_Key = Qt.Key


class SketchTool(Tool):
    colour = looks.RED

    def __init__(self, canvas: Any, commands: Commands) -> None:
        super().__init__(canvas, commands)
        self.corners: list[Point] = []
        self._ending = False

    def snapped(self, pixel: QPoint) -> Point | None:
        """What a click at the pixel would be drawn to, if anything."""
        raise NotImplementedError

    def keep(self, corners: list[Point]) -> None:
        raise NotImplementedError

    def abandon(self) -> None:
        self.corners = []
        super().abandon()

    def hovered(self, pixel: QPoint) -> None:
        snapped = self.snapped(pixel)
        self._draw(snapped or self.meters(pixel))
        if snapped is not None:
            self.marks.add(shapely.Point(snapped), "#ff00ff", 2, size=12)

    def _draw(self, cursor: Point | None = None) -> None:
        corners = [*self.corners, *([cursor] if cursor else [])]
        self.marks.clear()
        if len(corners) > 1:
            self.marks.add(shapely.LineString(corners), self.colour, 3)
        if self.corners:
            self.marks.add(shapely.multipoints(self.corners), self.colour, 1, size=7, fill=255)

    def clicked(self, pixel: QPoint) -> None:
        xy = self.snapped(pixel) or self.meters(pixel)
        if xy is None or (self.corners and math.dist(xy, self.corners[-1]) < 0.5):
            return
        self.corners.append(xy)
        self._draw()
        if len(self.corners) > 3 and xy == self.corners[0]:
            self.finish()

    def finish(self) -> None:
        corners = self.corners
        self.abandon()
        if len(corners) > 1:
            self.keep(corners)
        elif corners:
            self.session.tell(tr("A line needs two points. Click each, then right-click."))

    def offer(self, pixel: QPoint) -> None:
        if self.corners:
            self.finish()
        else:
            super().offer(pixel)

    def canvasDoubleClickEvent(self, event: Any) -> None:
        """The release that follows must not begin another line."""
        if event.button() == Qt.MouseButton.LeftButton and len(self.corners) > 1:
            self._ending = True

    def canvasReleaseEvent(self, event: Any) -> None:
        ending, self._ending = self._ending, False
        if ending:
            self.finish()
        else:
            super().canvasReleaseEvent(event)

    def keyPressEvent(self, event: Any) -> None:
        if self.corners and event.key() in (_Key.Key_Backspace, _Key.Key_Delete):
            self.corners.pop()
            self._draw()
            event.ignore()
        elif event.key() in (_Key.Key_Return, _Key.Key_Enter):
            self.finish()
        else:
            super().keyPressEvent(event)


class BarrierTool(SketchTool):
    """A line blocks the streets that it crosses. Closed on its first point, it shuts an area."""

    def snapped(self, pixel: QPoint) -> Point | None:
        found = self.around(pixel)
        if found is not None and len(self.corners) > 2:
            return self.corners[0] if math.dist(found[0], self.corners[0]) <= found[1] else None
        return None

    def keep(self, corners: list[Point]) -> None:
        if len(corners) > 3 and corners[0] == corners[-1]:
            self.add_street_edit(Kind.AREA, corners[:-1], tr("Closed area {n}"))
        else:
            self.add_street_edit(Kind.BARRIER, corners, tr("Barrier {n}"))


class RoadTool(SketchTool):
    """A road joins the streets at the corners that snap to one, and bridges all between."""

    colour = looks.INK
    kmh = DRAWN_KMH

    def snapped(self, pixel: QPoint) -> Point | None:
        spot = self.street_at(pixel, surface=True)
        return None if spot is None else spot.xy

    def keep(self, corners: list[Point]) -> None:
        self.add_street_edit(Kind.ROAD, corners, tr("New road {n}"), self.kmh)
