"""Draws the current scenario as ordinary layers, which print and identify like any other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
import shapely
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....common.arrays import Objects, objects
from ....common.text import tr
from ....processing import styles
from ....processing.styles.canvas import DRAWN, Style
from ....study.layers.output import Shapes
from ....study.plans.outputs import unreached_output
from ....study.scenarios.engine import Engine, Result
from ....study.scenarios.layout import shape_of
from ....study.scenarios.roster import positions
from ....study.scenarios.scenario import Scenario, Site
from ....study.scenarios.search import Heat
from ..inputs import SITE_LAYERS
from ..live import Districts
from ..session import Session
from ..workers import one_shot
from . import looks
from .group import Group

_EDIT_MS = 120
_STREET_FIELDS = ("name", "road_class", "from_node", "min_fwd", "min_back")


class View(IntEnum):
    COVERAGE = 0
    FIRST_DUE = 1
    SECOND_DUE = 2
    GAINS = 3
    HEAT = 4
    CHANCE = 5
    CONTIGUOUS = 6


def view_titles() -> list[str]:
    return [
        tr("Coverage and first due"),
        tr("First-due districts"),
        tr("Second-due districts"),
        tr("Who gains and who loses"),
        tr("Gain from one more station"),
        tr("Chance of help in time"),
        tr("First-due districts, each in one piece"),
    ]


_SHOWN = {
    View.COVERAGE: ("coverage", "first"),
    View.FIRST_DUE: ("first",),
    View.SECOND_DUE: ("second",),
    View.GAINS: ("gains",),
    View.HEAT: ("heat",),
    View.CHANCE: ("chance", "first"),
    View.CONTIGUOUS: ("first",),
}
_THEMES = ("heat", "first", "second", "gains", "chance", "coverage")


class Drawing(QObject):
    layer_added = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self.view = session, View.COVERAGE
        titles = {
            "stations": tr("Stations"),
            "candidates": tr("Candidate sites"),
            "closures": tr("Closed streets"),
            "lines": tr("Moves, barriers, roads"),
            "areas": tr("Closed areas"),
            "unreached": tr("Not reached"),
            "heat": tr("Gain from one more station"),
            "first": tr("First-due districts"),
            "second": tr("Second-due districts"),
            "streets": tr("Streets"),
            "gains": tr("Who gains and who loses"),
            "chance": tr("Chance of help in time"),
            "coverage": tr("Coverage"),
        }
        self._group = Group(session.project, titles)
        self._drawn: dict[str, object] = {}
        self._districts: Districts | None = None
        self._streets: object = None
        self._watched: list[Any] = []
        self._active = False
        # Layers must not be removed from within the signal that tells of another's removal.
        self._tidy = one_shot(self, self._clear)
        session.engine_changed.connect(self._engine_changed)
        # An edit shows by itself only if its districts are slow. Drawing it would delay them.
        self._soon = one_shot(self, lambda: self._draw_edits(session.scenario, session.sites))
        session.scenario_changed.connect(lambda: self._soon.start(_EDIT_MS))
        session.scenario_changed.connect(self._come_forward)
        session.project.layerTreeRoot().visibilityChanged.connect(self._let_go)
        session.live.districts_ready.connect(self._take_districts)
        session.live.coverage_ready.connect(self._draw_coverage)

    def close(self) -> None:
        self._session.project.layerTreeRoot().visibilityChanged.disconnect(self._let_go)
        self._tidy.stop()
        self._soon.stop()
        self._group.remove()

    @property
    def contiguity_remark(self) -> str:
        found = None if self._districts is None else self._districts.contiguity
        return "" if found is None else found.remark

    def _let_go(self, node: Any) -> None:
        """The marks of a selection would lie on another plan's map."""
        if node.customProperty(DRAWN) and not node.itemVisibilityChecked():
            self._session.select()

    def _come_forward(self) -> None:
        """A run of the toolbox may have taken the map meanwhile."""
        if self._session.engine is not None:
            self._group.come_forward()

    def _engine_changed(self) -> None:
        session = self._session
        self._drawn.clear()
        if session.engine is None:
            self._districts, self._streets, self._active = None, None, False
            for layer in self._watched:
                with suppress(RuntimeError, TypeError):  # the layer has been deleted
                    layer.editingStarted.disconnect(self._hide_results)
                    layer.editingStopped.disconnect(self._hide_results)
            self._watched = []
            self._tidy.start(0)
        elif not self._active:
            self._active = True
            self._watched = [session.layer(n) for n in SITE_LAYERS if n in session.setup.layers]
            for layer in self._watched:
                layer.editingStarted.connect(self._hide_results)
                layer.editingStopped.connect(self._hide_results)
            self._hide_results()
            self._apply_view()

    def _hide_results(self) -> None:
        """A layer that is being edited stays in sight."""
        setup = self._session.setup
        self._group.show_results()
        if setup.hide_results:
            self._group.hide_results(list(setup.layers.values()))

    def _clear(self) -> None:
        if not self._session.running:
            self._group.remove()
        elif self._session.engine is None:
            self._group.empty()

    def set_view(self, view: View) -> None:
        self.view = view
        self._come_forward()
        if self._districts is not None:
            self._draw_districts(self._districts)
        self._apply_view()

    def _apply_view(self, parts: Sequence[str] = _THEMES) -> None:
        for part in parts:
            legend = part == _SHOWN[self.view][0] and part not in ("first", "second")
            self._group.show(part, part in _SHOWN[self.view], legend=legend)

    def _fill(
        self, part: str, columns: Mapping[str, Any], shapes: Shapes, style: Style, look: object = ""
    ) -> None:
        if self._group.fill(part, columns, shapes, style, look):
            self._apply_view([part] if part in _THEMES else [])
            self.layer_added.emit()

    def _is_new(self, part: str, content: object) -> bool:
        same = self._drawn.get(part) == content and self._group.has(part)
        self._drawn[part] = content
        return not same

    def _draw_edits(self, scenario: Scenario, sites: Sequence[Site]) -> None:
        engine = self._session.engine
        if engine is None:
            return
        stations = [replace(s, units=()) for s in sites if s.open or s.feature is not None]
        others = [site for site in sites if not site.open and site.feature is None]
        for part, shown, style in (
            ("stations", stations, looks.stations(stations)),
            ("candidates", others, looks.candidates),
        ):
            if self._is_new(part, shown):
                columns = {n: [getattr(s, n) for s in shown] for n in ("key", "name", "role")}
                points = _in_meters(engine, shapely.points(positions(shown)), "Point")
                self._fill(part, columns, points, style, _look(shown) if part == "stations" else "")

        homes = {site.key: site.xy for site in engine.roster.sites if site.feature is not None}
        rows = [
            (looks.MOVED, site.name, shapely.LineString([homes[site.key], site.xy]))
            for site in stations
            if homes.get(site.key, site.xy) != site.xy
        ]
        rows += [(e.kind.value, e.name, shape_of(e, engine.frame)) for e in scenario.streets]
        for part, kind, style in (
            ("closures", "Point", looks.closures),
            ("lines", "LineString", looks.lines),
            ("areas", "Polygon", looks.areas),
        ):
            own = [row for row in rows if row[2].geom_type == kind]
            if self._is_new(part, own):
                columns = {"kind": [row[0] for row in own], "name": [row[1] for row in own]}
                shapes = _in_meters(engine, objects(row[2] for row in own), kind)
                self._fill(part, columns, shapes, style)

    def _take_districts(self, districts: Districts) -> None:
        self._soon.stop()
        self._districts = districts
        self._draw_edits(districts.result.scenario, districts.result.sites)
        self._draw_districts(districts)
        self._draw_ground(districts.result)

    def _draw_ground(self, result: Result) -> None:
        """The streets, and the zones that they do not lead to."""
        engine, outcome = self._session.engine, result.outcome
        if engine is None:
            return
        if self._is_new("unreached", np.flatnonzero(outcome.stations() < 0).tolist()):
            lost = unreached_output(outcome)
            if lost.shapes is not None:
                self._fill("unreached", lost.columns, lost.shapes, styles.unreached)
        if engine.study.network is None:
            self._group.empty("streets")
        elif self._streets is not engine.study.network or not self._group.has("streets"):
            self._streets, network = engine.study.network, engine.study.network.network
            columns = {name: getattr(network, name) for name in _STREET_FIELDS}
            lines = _in_meters(engine, network.lines, "LineString")
            self._fill("streets", columns, lines, styles.streets)

    def _draw_districts(self, districts: Districts) -> None:
        result = districts.result
        stations, crs = result.stations, result.outcome.study.crs
        for rank, (part, shapes) in enumerate(
            (("first", districts.first), ("second", districts.second))
        ):
            loads, filled = (
                districts.contiguity.loads
                if districts.contiguity and not rank
                else result.outcome.loads(rank),
                rank > 0 or self.view not in (View.COVERAGE, View.CHANCE),
            )
            columns = {
                "key": [site.key for site in stations],
                "station": [site.name for site in stations],
                "workload": loads.weight,
                "mean_min": loads.mean,
                "max_min": loads.worst,
            }
            style, look = looks.districts(stations, filled=filled), (_look(stations), filled)
            self._fill(part, columns, Shapes(shapes, "MultiPolygon", crs), style, look)
        ground = Shapes(objects(districts.gains.values()), "MultiPolygon", crs)
        style, legend = looks.gains(districts.classes.legend), districts.classes.legend
        self._fill("gains", {"change": list(districts.gains)}, ground, style, legend)
        if districts.chances is None:
            self._group.empty("chance")
        else:
            shading, shapes = districts.chances
            style = styles.categories(
                "chance", zip(shading.labels, shading.labels, shading.colours), opacity=0.6
            )
            self._fill(
                "chance", {"chance": shading.labels}, Shapes(shapes, "MultiPolygon", crs), style
            )

    def _draw_coverage(self, result: Result, edges: list[float], shapes: Objects) -> None:
        study, ends = result.outcome.study, np.array([0.0, *edges])
        self._fill(
            "coverage",
            {"from_min": ends[:-1], "to_min": ends[1:]},
            Shapes(shapes, "MultiPolygon", study.crs),
            styles.coverage(edges, study),
            (edges, study.unit, study.limit),
        )

    def draw_heat(self, heat: Heat | None) -> None:
        engine = self._session.engine
        if heat is None or engine is None:
            self._group.empty("heat")
            return
        shares = heat.goal.in_shares
        values, unit = heat.gains * (100 if shares else 1), "%" if shares else engine.study.unit
        best = np.full(len(values), "", dtype=object)
        for row in heat.peaks:
            gain = values[row]
            best[row] = f"+{gain:.2g} %" if shares else engine.study.time_change(-gain)
        edges = looks.heat_edges(values.max())
        self._fill(
            "heat",
            {"site": [site.name for site in heat.sites], "gain": values, "best": best},
            _in_meters(engine, heat.cells, "MultiPolygon"),
            looks.heat(edges, unit),
            (edges, unit),
        )


def _look(sites: Sequence[Site]) -> list[tuple[object, ...]]:
    return [(site.key, site.name, site.open, site.role, site.colour) for site in sites]


def _in_meters(engine: Engine, shapes: Objects, kind: str) -> Shapes:
    return Shapes.from_meters(shapes, kind, engine.frame, engine.study.crs)
