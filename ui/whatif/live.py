"""Keeps the figures and shapes up with the edits: figures, then units and districts, then coverage.

Shapes made of whole zones are quick, and keep up with a drag. Those that follow the streets come
last, and only for an edit that was kept.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...common.arrays import Objects
from ...common.progress import Progress
from ...common.text import tr
from ...reports.shading import Shading, chance_shading
from ...study.comparison.changes import ChangeClasses
from ...study.comparison.readiness import Readiness
from ...study.plans.contiguity import Contiguity
from ...study.scenarios.engine import Engine, Result
from ...study.scenarios.scenario import Scenario
from ...study.scenarios.shapes import gains
from .workers import Lane, one_shot

Bands = tuple[list[float], Objects]

_PAINT_MS = 500
"""The longest that a drag waits for the map to paint one step before it takes the next."""


@dataclass(frozen=True, eq=False)
class Districts:
    result: Result
    first: Objects
    second: Objects
    classes: ChangeClasses
    gains: dict[str, shapely.Geometry]
    chances: tuple[Shading, Objects] | None = None
    """The classes of chance, and the ground of each. Only while that map is shown."""
    contiguity: Contiguity | None = None
    """If ``first`` has each district in one piece."""


class Live(QObject):
    """Each new scenario cancels all work on the one before, so nothing late is ever shown."""

    figures_ready = pyqtSignal(object)
    units_ready = pyqtSignal()
    districts_ready = pyqtSignal(object)
    coverage_ready = pyqtSignal(object, object, object)
    """The result, its bands' upper ends, and their shapes."""
    changed = pyqtSignal()
    """Work has begun or ended."""
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.result: Result | None = None
        self.units: tuple[Readiness, Readiness] | None = None
        """Today's and the result's, once they are known. Not in mid-drag."""
        self._lanes = [Lane(self) for _ in "1234"]
        self._figures, self._units, self._districts, self._coverage = self._lanes
        for lane in self._lanes:
            lane.failed.connect(self.failed)
            lane.failed.connect(self.changed)
        self._units.failed.connect(lambda _: self._release())
        self._held: Callable[[], None] | None = None
        self._next: tuple[Engine, Scenario] | None = None
        self.dragging = self._chances = self._contiguous = self._wants_units = False
        self._engine: Engine | None = None
        self._painting = one_shot(self, self._carry_on)

    @property
    def busy(self) -> bool:
        return self._painting.isActive() or any(lane.busy for lane in self._lanes)

    @property
    def waiting_for(self) -> tuple[str, int] | None:
        """The stage in hand, and about how many percent of the work lie before it."""
        stages = (
            (self._figures.busy, tr("Measuring travel times"), 15),
            (self._units.busy, tr("Working out the units"), 35),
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

    def show_extras(self, *, chances: bool, contiguous: bool) -> None:
        """What is drawn only while its map is shown."""
        wanted = chances or contiguous != self._contiguous
        self._chances, self._contiguous = chances, contiguous
        if (
            wanted
            and self._engine is not None
            and self.result is not None
            and not self._figures.busy
        ):
            self.show(self._engine, self.result.scenario)

    @property
    def expects_units(self) -> bool:
        """Where nothing is known of the units, they take no time until they are wanted."""
        if self._engine is None or self.result is None:
            return False
        return self._wants_units or self._engine.counts_units([self.result.scenario])

    def want_units(self, wanted: bool) -> None:
        self._wants_units = wanted
        if wanted and self.units is None and not (self._figures.busy or self._units.busy):
            self._ask_units()

    def _ask_units(self) -> None:
        engine, result = self._engine, self.result
        if engine is not None and result is not None and self.expects_units and not self.dragging:
            self._units.ask(lambda p: engine.against_today(result, p), self._show_units)

    def _show_units(self, units: tuple[Readiness, Readiness]) -> None:
        self.units = units
        self.units_ready.emit()
        self._release()

    def _after_units(self, act: Callable[[], None]) -> None:
        """Drawing would take the processor from them."""
        self._held = act
        self._release()

    def _release(self) -> None:
        if self._held is not None and not self._units.busy:
            act, self._held = self._held, None
            act()
        self.changed.emit()

    def clear(self) -> None:
        self._cancel()
        self.result = self._engine = self.units = None
        self.changed.emit()

    def close(self) -> None:
        self._cancel()
        for lane in self._lanes:
            lane.close()

    def _cancel(self) -> None:
        self._next = self._held = None
        self._painting.stop()
        for lane in self._lanes:
            lane.cancel()

    def _show_figures(self, engine: Engine, result: Result) -> None:
        outcome, ground, dragging = result.outcome, engine.ground, self.dragging

        def draw(progress: Progress) -> tuple[Districts, Bands | None]:
            contiguity, due = None, [outcome.stations(rank) for rank in (0, 1)]
            if self._contiguous and outcome.ground is not None and len(outcome.sites):
                contiguity = Contiguity.of(outcome.ground, outcome.sites, due[0])
                due[0] = contiguity.stations
            first, second = (ground.tiles.dissolve(d, len(outcome.sites), progress) for d in due)
            before, unit = engine.baseline.minutes, engine.study.unit
            classes, shapes = gains(ground.tiles, before, result.minutes, unit, progress)
            bands = outcome.zone_bands(ground, progress) if dragging else None
            chances = None
            if self._chances:
                shading = chance_shading(outcome.chances, "")
                places = np.searchsorted(shading.edges[1:-1], outcome.chances)
                chances = shading, ground.tiles.dissolve(places, len(shading.labels), progress)
            return Districts(result, first, second, classes, shapes, chances, contiguity), bands

        def ask_districts() -> None:
            self._districts.ask(draw, lambda drawn: self._show_districts(*drawn))

        same_map = self.result is not None and np.array_equal(self.result.minutes, result.minutes)
        self.result, self._engine, self.units = result, engine, None
        self.figures_ready.emit(result)
        if not self._figures.busy and self.result is result:  # no listener has asked for another
            self._ask_units()
            if same_map:
                self._after_units(ask_districts)
            else:
                ask_districts()
            self.changed.emit()

    def _show_districts(self, districts: Districts, bands: Bands | None) -> None:
        if bands is None:
            self._after_units(
                lambda: self._coverage.ask(
                    lambda progress: _along_streets(districts, progress),
                    lambda drawn: self._show_shapes(*drawn),
                )
            )
        else:
            self._painting.start(_PAINT_MS)
        self._show_shapes(districts, bands)

    def _show_shapes(self, districts: Districts | None, bands: Bands | None) -> None:
        if districts is not None:
            self.districts_ready.emit(districts)
        if bands is not None and self.result is not None:
            self.coverage_ready.emit(self.result, *bands)
        self.changed.emit()

    def painted(self) -> None:
        """The map has finished drawing."""
        if self._painting.isActive():
            self._painting.stop()
            self._carry_on()

    def _carry_on(self) -> None:
        if self._next is not None:
            self.show(*self._next, dragging=True)


def _along_streets(districts: Districts, progress: Progress) -> tuple[Districts | None, Bands]:
    """The coverage as the algorithms draw it, and so the districts if the demand is points."""
    outcome, finer = districts.result.outcome, None
    if outcome.by_streets and districts.contiguity is None:
        first = outcome.districts(0, progress)
        progress.check()
        finer = replace(districts, first=first, second=outcome.districts(1, progress))
    progress.check()
    return finer, outcome.coverage(progress)
