"""Passing marks on the canvas: the chosen site, a zone and its routes, a line being drawn."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import shapely
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor

from ....common.arrays import objects
from ....common.errors import InputError
from ....common.progress import Progress
from ....processing.layers.crs import QgisCrs, for_qgis
from ....study.scenarios.engine import Engine, Result
from ..session import Session
from ..workers import Lane
from . import looks

ROUTES = 3
"""How many of a zone's stations have their routes drawn."""

_Type = QgsWkbTypes.GeometryType


def canvas_crs(canvas: Any, engine: Engine) -> Any:
    """A project with no CRS draws coordinates as they are."""
    shown = canvas.mapSettings()
    return QgisCrs.of(shown.destinationCrs(), shown.transformContext()) or engine.study.crs


class Marks:
    def __init__(self, canvas: Any, session: Session) -> None:
        self._canvas, self._session = canvas, session
        self.bands: list[QgsRubberBand] = []

    def add(
        self,
        shape: shapely.Geometry,
        colour: str,
        width: int,
        *,
        size: int = 14,
        fill: int = 0,
        halo: bool = True,
    ) -> None:
        """A shape in metres. Widths and a point's ``size`` are pixels, and ``fill`` is opacity."""
        engine = self._session.engine
        if engine is None or shape is None:
            return
        try:
            shape = engine.frame.to_crs(objects([shape]), canvas_crs(self._canvas, engine))[0]
        except InputError:  # the project's CRS has no place for it
            return
        geometry, dimension = QgsGeometry(), int(shapely.get_dimensions(shape))
        geometry.fromWkb(shapely.to_wkb(shape, output_dimension=2))
        kind = (_Type.PointGeometry, _Type.LineGeometry, _Type.PolygonGeometry)[dimension]
        band = QgsRubberBand(self._canvas, kind)
        band.setStrokeColor(QColor(colour))
        if halo:
            band.setSecondaryStrokeColor(QColor("white" if dimension == 1 else looks.INK))
        band.setFillColor(looks.translucent(colour, fill))
        band.setWidth(width)
        band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
        band.setIconSize(size)
        band.addGeometry(geometry, None)
        self.bands.append(band)

    def clear(self) -> None:
        while self.bands:
            self._canvas.scene().removeItem(self.bands.pop())


class Selection(QObject):
    """Rings the chosen site, or outlines the chosen zone and draws the routes to it."""

    def __init__(self, canvas: Any, session: Session) -> None:
        super().__init__(session)
        self._canvas, self._session = canvas, session
        self._chosen, self.routes = Marks(canvas, session), Marks(canvas, session)
        self.routing = Lane(self)
        self.routing.failed.connect(session.warn)
        session.selection_changed.connect(self._draw)
        session.engine_changed.connect(self._draw)
        session.live.figures_ready.connect(self._draw)
        canvas.destinationCrsChanged.connect(self._draw)

    def close(self) -> None:
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        self.routing.close()
        self._chosen.clear()
        self.routes.clear()

    def bring_into_view(self) -> None:
        """Zoom to the study, unless the map shows some of it already."""
        engine, canvas = self._session.engine, self._canvas
        if engine is None:
            return
        if not self._session.project.crs().isValid():
            self._session.project.setCrs(for_qgis(engine.study.crs))
        with suppress(InputError):  # the project's CRS has no place for it
            corners = shapely.box(*shapely.total_bounds(engine.study.demand.shapes))
            shown = engine.frame.to_crs(objects([corners]), canvas_crs(canvas, engine))[0]
            extent, now = QgsRectangle(*shown.bounds), canvas.extent()
            if not now.intersects(extent) or not 1e-4 < now.area() / (extent.area() or 1) < 100:
                canvas.setExtent(extent.scaled(1.05))
                canvas.refresh()

    def _draw(self) -> None:
        result, zone = self._session.live.result, self._session.zone
        self._chosen.clear()
        self.routes.clear()
        self.routing.cancel()
        if result is None:
            return
        for site in result.sites:
            if site.key == self._session.selected_key and not self._session.live.dragging:
                self._chosen.add(shapely.Point(site.xy), looks.SELECTED, 3, size=29)
        if zone is not None:
            self._chosen.add(result.outcome.study.demand.shapes[zone], looks.SELECTED, 3, fill=90)
            self.routing.ask(lambda progress: _routes(result, zone, progress), self._draw_routes)

    def _draw_routes(self, routes: list[tuple[str, shapely.Geometry]]) -> None:
        """Dark edges tell a route from a district's border. The first due lies on top."""
        for colour, line in reversed(routes):
            self.routes.add(line, looks.INK, 7)
            self.routes.add(line, colour, 3, halo=False)


def _routes(result: Result, zone: int, progress: Progress) -> list[tuple[str, shapely.Geometry]]:
    found = []
    for station, _ in result.due(zone, ROUTES):
        progress.check()
        found.append((looks.colour_of(result.stations[station]), result.route(station, zone)))
    return found
