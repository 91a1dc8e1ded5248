"""The map tools that work by clicks and drags."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely
from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtWidgets import QApplication

from ....common.errors import InputError
from ....common.text import tr
from ....study.scenarios.book import numbered
from ....study.scenarios.layout import Layout, Spot, shape_of
from ....study.scenarios.roster import positions, to_degrees
from ....study.scenarios.scenario import Kind, Point, Site, StreetEdit
from ..commands import Commands
from ..menus import add_entry, passing_menu
from . import looks
from .marks import Marks, canvas_crs

REACH_PIXELS = 12
_LEFT, _Cursor = Qt.MouseButton.LeftButton, Qt.CursorShape


class Tool(QgsMapTool):
    """A subclass gives ``clicked`` and ``hovered``. A right click offers what is under it."""

    def __init__(self, canvas: Any, commands: Commands) -> None:
        super().__init__(canvas)
        self.commands, self.session = commands, commands.session
        self.marks = Marks(canvas, self.session)
        self.setCursor(_Cursor.CrossCursor)

    def clicked(self, pixel: QPoint) -> None:
        raise NotImplementedError

    def hovered(self, pixel: QPoint) -> None:
        pass

    def abandon(self) -> None:
        """Drop whatever is half done."""
        self.marks.clear()

    def deactivate(self) -> None:
        self.abandon()
        super().deactivate()

    def canvasMoveEvent(self, event: Any) -> None:
        self.hovered(event.pixelPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == _LEFT:
            self.clicked(event.pixelPoint())
        elif event.button() == Qt.MouseButton.RightButton:
            self.offer(event.pixelPoint())

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.abandon()
            self.session.select()
        elif self.commands.press(event):
            event.ignore()  # QGIS deletes the selected features on a Delete that is accepted

    def offer(self, pixel: QPoint) -> None:
        canvas, commands, xy = self.canvas(), self.commands, self.meters(pixel)
        site, place = self.site_at(pixel), self.street_edit_at(pixel)
        if site is not None:
            self.session.select(site.key)
            menu = commands.site_menu(site, canvas)
        else:
            menu = passing_menu(canvas)
            if place is not None:
                text = tr("Remove {name}").format(name=self.session.scenario.streets[place].name)
                add_entry(menu, text, lambda: commands.remove_street_edit(place))
            add_entry(menu, tr("Add a station here"), lambda: commands.add(xy, open=True))
            add_entry(menu, tr("Add a candidate site here"), lambda: commands.add(xy, open=False))
        menu.popup(canvas.mapToGlobal(pixel))

    def meters(self, pixel: QPoint) -> Point | None:
        """None where the pixel is off the edge of the world."""
        engine, point = self.session.engine, self.toMapCoordinates(pixel)
        if engine is None:
            return None
        try:
            on_map = np.array([[point.x(), point.y()]])
            x, y = engine.frame.xy_from(on_map, canvas_crs(self.canvas(), engine))[0].tolist()
            to_degrees(engine.frame, (x, y))
        except InputError:
            return None
        return x, y

    def around(self, pixel: QPoint) -> tuple[Point, float] | None:
        """The pixel in metres, and the metres within which a click there hits something."""
        xy, beside = self.meters(pixel), self.meters(pixel + QPoint(REACH_PIXELS, 0))
        return None if xy is None or beside is None else (xy, math.dist(xy, beside))

    def site_at(self, pixel: QPoint) -> Site | None:
        """Stations lie above candidate sites."""
        found, sites = self.around(pixel), self.session.sites
        if found is None or not sites:
            return None
        meters = np.hypot(*(positions(sites) - found[0]).T)
        near = np.flatnonzero(meters <= found[1]).tolist()
        return sites[min(near, key=lambda n: (not sites[n].open, meters[n]))] if near else None

    def site_on_screen(self, point: QPoint) -> Site | None:
        view = self.canvas().viewport()
        pixel = view.mapFromGlobal(point)
        return self.site_at(pixel) if view.rect().contains(pixel) else None

    def street_edit_at(self, pixel: QPoint, kind: Kind | None = None) -> int | None:
        found, engine = self.around(pixel), self.session.engine
        if found is None or engine is None:
            return None
        near = [
            (edit.kind == Kind.AREA, meters, place)
            for place, edit in enumerate(self.session.scenario.streets)
            if kind in (None, edit.kind)
            and (meters := shape_of(edit, engine.frame).distance(shapely.Point(found[0])))
            <= found[1]
        ]
        return min(near)[2] if near else None

    @property
    def layout(self) -> Layout | None:
        engine = self.session.engine
        return None if engine is None else (self.session.live.result or engine.baseline).layout

    def street_at(self, pixel: QPoint, *, surface: bool = False) -> Spot | None:
        found, layout = self.around(pixel), self.layout
        return None if found is None or layout is None else layout.nearest(*found, surface=surface)

    def add_street_edit(self, kind: Kind, xy: Any, pattern: str, kmh: float = 0.0) -> None:
        """``pattern`` names it, and may hold ``{n}``."""
        engine, scenario = self.session.engine, self.session.scenario
        if engine is not None:
            name = pattern
            if "{n}" in pattern and kind != Kind.CLOSURE:
                name = numbered(pattern, [edit.name for edit in scenario.streets])
            edit = StreetEdit(kind, to_degrees(engine.frame, xy), kmh, name)
            self.session.edit(tr("Add {name}").format(name=name), scenario.with_street(edit))


class MoveTool(Tool):
    """Drags a site. Anywhere else a drag pans the map, and a click chooses a zone."""

    def __init__(self, canvas: Any, commands: Commands) -> None:
        super().__init__(canvas, commands)
        self.setCursor(_Cursor.ArrowCursor)
        self._pressed: QPoint | None = None
        self._held: Site | None = None
        self._dragging = False
        canvas.keyPressed.connect(self._key_pressed)  # no key reaches a tool while a button is down

    def _key_pressed(self, event: Any) -> None:
        if self._held is not None and event.key() == Qt.Key.Key_Escape:
            self.abandon()

    def abandon(self) -> None:
        previewed = self._dragging and self._held is not None
        self._let_go()
        if previewed:
            self.session.refresh()

    def _let_go(self) -> None:
        self._pressed, self._held, self._dragging = None, None, False
        self.marks.clear()

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == _LEFT:
            self._pressed, self._held = event.pixelPoint(), self.site_at(event.pixelPoint())
            if self._held is not None:
                self.session.select(self._held.key)

    def canvasMoveEvent(self, event: Any) -> None:
        pixel = event.pixelPoint()
        if self._pressed is None:
            over = self.site_at(pixel) is not None
            self.canvas().setCursor(_Cursor.OpenHandCursor if over else _Cursor.ArrowCursor)
            return
        moved = (pixel - self._pressed).manhattanLength()
        self._dragging |= moved >= QApplication.startDragDistance() / 2
        if not self._dragging:
            return
        self.canvas().setCursor(_Cursor.ClosedHandCursor)
        if self._held is None:
            self.canvas().panAction(event)
        else:
            self._preview(self._held, self.meters(pixel))

    def _preview(self, site: Site, xy: Point | None) -> None:
        try:
            scenario, colour = self.session.scenario.move(site, self.commands.checked(xy)), ""
        except InputError:
            scenario, colour = self.session.scenario, looks.RED
        self.marks.clear()
        if xy is not None:
            fill = 0 if colour else 255
            self.marks.add(
                shapely.Point(xy), colour or looks.colour_of(site), 2, size=20, fill=fill
            )
        self.session.preview(scenario)

    def canvasReleaseEvent(self, event: Any) -> None:
        pixel, pressed, held, dragged = (
            event.pixelPoint(),
            self._pressed,
            self._held,
            self._dragging,
        )
        if event.button() != _LEFT:
            self.abandon()
            if pressed is None:
                super().canvasReleaseEvent(event)
            return
        self._let_go()
        self.canvas().setCursor(_Cursor.ArrowCursor)
        if dragged and held is not None:
            self.commands.move(held, self.meters(pixel))
        elif dragged:
            self.canvas().panActionEnd(pixel)
        elif pressed is not None and held is None:
            self.clicked(pixel)

    def clicked(self, pixel: QPoint) -> None:
        found, engine = self.around(pixel), self.session.engine
        if found is not None and engine is not None:
            self.session.select(zone=engine.zone_at(*found))


class AddTool(Tool):
    def __init__(self, canvas: Any, commands: Commands, *, open: bool) -> None:
        super().__init__(canvas, commands)
        self._open = open

    def clicked(self, pixel: QPoint) -> None:
        site = self.site_at(pixel)
        if site is not None and self._open and not site.open:
            self.commands.set_open(site, True)
        elif site is not None and site.added and site.key == self.session.selected_key:
            return  # the second half of a double click
        else:
            self.commands.add(self.meters(pixel), open=self._open)


class ToggleTool(Tool):
    def hovered(self, pixel: QPoint) -> None:
        site = self.site_at(pixel)
        self.marks.clear()
        if site is not None:
            colour = looks.RED if site.open else looks.GREEN
            self.marks.add(shapely.Point(site.xy), colour, 3, size=29)

    def clicked(self, pixel: QPoint) -> None:
        site = self.site_at(pixel)
        self.marks.clear()
        if site is None:
            self.session.tell(tr("No station or site is there. Click on its marker."))
        else:
            self.commands.set_open(site, not site.open)


class ClosureTool(Tool):
    """Blocks one street at one spot. The houses on either side can still be reached."""

    def hovered(self, pixel: QPoint) -> None:
        spot, layout = self.street_at(pixel), self.layout
        self.marks.clear()
        if spot is not None and layout is not None and layout.network is not None:
            self.marks.add(layout.network.lines[spot.link], looks.RED, 4)

    def clicked(self, pixel: QPoint) -> None:
        known, spot = self.street_edit_at(pixel, Kind.CLOSURE), self.street_at(pixel)
        network = None if self.layout is None else self.layout.network
        self.marks.clear()
        if known is not None:
            self.commands.remove_street_edit(known)
        elif spot is None or network is None:
            self.session.tell(tr("No street is there. Click nearer to one."))
        else:
            # On the junction itself, the block would close every street that meets there.
            along = min(max(spot.along, 0.1), 0.9)
            point = network.lines[spot.link].interpolate(along, normalized=True)
            street = network.name[spot.link] or tr("an unnamed street")
            name = tr("the closure of {street}").format(street=street)
            self.add_street_edit(Kind.CLOSURE, (point.x, point.y), name)
