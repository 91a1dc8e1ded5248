"""Keeps the figures and shapes up with the edits: figures first, then districts, then coverage."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import shapely
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...common.arrays import Objects
from ...common.progress import Progress
from ...common.text import tr
from ...processing.algorithms.evaluate.parts.looks import ChangeClasses
from .model.engine import Engine, Result
from .model.scenario import Scenario
from .model.shapes import gains
from .workers import Lane, one_shot

_REST_MS = 150
"""In a drag, the coverage waits until the station has been still for this long."""
_PAINT_MS = 500
"""The longest that a drag waits for the map to paint one step before it takes the next."""


@dataclass(frozen=True, eq=False)
class Districts:
    result: Result
    first: Objects
    second: Objects
    classes: ChangeClasses
    gains: dict[str, shapely.Geometry]
    rough_coverage: tuple[list[float], Objects] | None
    """In a drag: the bands by whole zones, which keep up with the mouse."""


class Live(QObject):
    """Each new scenario cancels all work on the one before, so nothing late is ever shown."""

    figures_ready = pyqtSignal(object)
    districts_ready = pyqtSignal(object)
    coverage_ready = pyqtSignal(object, object, object)
    """The result, its bands' upper ends, and their shapes."""
    changed = pyqtSignal()
    """Work has begun or ended."""
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.result: Result | None = None
        self._lanes = self._figures, self._districts, self._coverage = [Lane(self) for _ in "123"]
        for lane in self._lanes:
            lane.failed.connect(self.failed)
            lane.failed.connect(self.changed)
        self._next: tuple[Engine, Scenario] | None = None
        self.dragging = False
        self._rest = one_shot(self, self._draw_coverage)
        self._painting = one_shot(self, self._carry_on)

    @property
    def busy(self) -> bool:
        waiting = self._rest.isActive() or self._painting.isActive()
        return waiting or any(lane.busy for lane in self._lanes)

    @property
    def waiting_for(self) -> tuple[str, int] | None:
        """The stage in hand, and about how many percent of the work lie before it."""
        stages = (
            (self._figures.busy, tr("Measuring travel times"), 15),
            (self._districts.busy, tr("Drawing the districts"), 50),
            (self._coverage.busy, tr("Drawing the coverage"), 75),
        )
        return next(((stage, percent) for busy, stage, percent in stages if busy), None)

    def show(self, engine: Engine, scenario: Scenario, *, dragging: bool = False) -> None:
        """A drag waits until the districts in hand are on the map, or it would never show any."""
        if dragging and (self._figures.busy or self._districts.busy or self._painting.isActive()):
            self._next = engine, scenario
            return
        self._cancel()
        self.dragging = dragging
        self._figures.ask(
            lambda progress: engine.evaluate(scenario, progress),
            lambda result: self._show_figures(engine, result),
        )
        self.changed.emit()

    def clear(self) -> None:
        self._cancel()
        self.result = None
        self.changed.emit()

    def close(self) -> None:
        self._cancel()
        for lane in self._lanes:
            lane.close()

    def _cancel(self) -> None:
        self._next = None
        self._rest.stop()
        self._painting.stop()
        for lane in self._lanes:
            lane.cancel()

    def _show_figures(self, engine: Engine, result: Result) -> None:
        in_drag = self.dragging and not result.outcome.by_streets

        def draw(progress: Progress) -> Districts:
            first = result.outcome.districts(0, progress)
            progress.check()
            second = result.outcome.districts(1, progress)
            before, unit = engine.baseline.minutes, engine.study.unit
            classes, shapes = gains(engine.ground.tiles, before, result.minutes, unit, progress)
            rough = result.outcome.zone_bands(engine.ground, progress) if in_drag else None
            return Districts(result, first, second, classes, shapes, rough)

        self.result = result
        self.figures_ready.emit(result)
        if not self._figures.busy and self.result is result:  # no listener has asked for another
            self._districts.ask(draw, self._show_districts)
            self.changed.emit()

    def _show_districts(self, districts: Districts) -> None:
        if self.dragging:
            self._painting.start(_PAINT_MS)
        else:
            self._rest.start(0)
        self.districts_ready.emit(districts)
        if districts.rough_coverage is not None:
            self.coverage_ready.emit(districts.result, *districts.rough_coverage)
        self.changed.emit()

    def painted(self) -> None:
        """The map has finished drawing."""
        if self._painting.isActive():
            self._painting.stop()
            self._carry_on()

    def _carry_on(self) -> None:
        if self._next is None:
            self._rest.start(_REST_MS)
        else:
            self.show(*self._next, dragging=True)

    def _draw_coverage(self) -> None:
        result = self.result
        if result is not None:
            self._coverage.ask(result.outcome.coverage, lambda b: self._show_coverage(result, b))
            self.changed.emit()

    def _show_coverage(self, result: Result, bands: Any) -> None:
        self.coverage_ready.emit(result, *bands)
        self.changed.emit()
