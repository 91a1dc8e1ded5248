"""Scores every cell as the site of one station. An incident at distance g counts 1 − g/h."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...common.text import percent, tr
from ...solvers.achievability import scores
from ..building import zone_weights
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from ..settings import TravelSettings, ZoneFields
from ..streets.network import NetworkInput, read_network
from .land import Cutting, Land, cut_into_cells
from .reach import Delays, Reach, over_streets, through_crossings


class Score(IntEnum):
    SAVSAR = 0
    """h is each site's longest trip."""
    FIXED_H = 1
    """The best site is the one with the least mean trip."""


@dataclass(frozen=True)
class Scoring:
    score: Score = Score.SAVSAR
    fixed_h: float | None = None
    """Metres, or minutes with streets. Without it: the longest trip of all."""
    zones: ZoneFields = ZoneFields()
    cutting: Cutting = Cutting()
    delays: Delays = Delays()
    travel: TravelSettings = TravelSettings()
    """Of these, the speeds count, and ``max_snap``, which also holds for crossings."""


@dataclass(frozen=True, eq=False)
class ScoredCells:
    land: Land
    reach: Reach
    score: Floats
    best: Ints
    """The best cell of each area, with the best of all first."""
    leaders: list[int]
    """The best cell by each kind of ``Score``."""
    network: NetworkInput | None
    """With one, trips are in minutes. Otherwise they are in metres."""

    @property
    def best_score(self) -> float:
        return float(self.score[self.best[0]])

    @property
    def best_xy(self) -> Floats:
        """In the zones' CRS."""
        land = self.land
        xy = land.grid.to_meters(land.cells[self.best[:1]])
        return land.frame.xy_to(xy, land.layer.known_crs)[0]

    def best_output(self) -> Output:
        columns = {"rank": np.arange(len(self.best)) + 1, **self._columns(self.best)}
        return Output(columns, self._points(self.best))

    def cells_output(self) -> Output:
        every = slice(None)
        return Output({**self._columns(every), "weight": self.land.weights}, self._points(every))

    def raster(self) -> Floats:
        """The scores, north up within ``land.grid.bounds`` of ``land.frame``. NaN outside."""
        return self.land.grid.raster(self.land.cells, self.score)

    def _columns(self, rows: Ints | slice) -> dict[str, Any]:
        unit = "m" if self.network is None else "min"
        return {
            "area": np.array(self.land.names, dtype=object)[self.land.area[rows]],
            "score": self.score[rows],
            f"mean_{unit}": self.reach.mean[rows],
            f"max_{unit}": self.reach.farthest[rows],
        }

    def _points(self, rows: Ints | slice) -> Shapes:
        land = self.land
        points = shapely.points(land.grid.to_meters(land.cells[rows]))
        return Shapes.from_meters(points, "Point", land.frame, land.layer.known_crs)


def score_cells(
    zones: Layer,
    scoring: Scoring,
    progress: Progress,
    *,
    crossings: Layer | None = None,
    streets: Layer | None = None,
) -> ScoredCells:
    """``streets`` is a built network, and takes the place of ``crossings``."""
    zones.ids(scoring.zones.id, "demand_id")
    frame = zones.frame()
    network = None if streets is None else read_network(streets, frame)
    if network is not None and crossings is not None:
        progress.warn(tr("The crossings are not used: the streets decide where to cross."))
        crossings = None
    weights, divided = zone_weights(zones, scoring.zones), crossings is not None
    land = cut_into_cells(
        zones, weights, frame, scoring.cutting, divided=divided, progress=progress.part(0, 0.12)
    )
    trips = progress.part(0.12, 1, tr("Scoring the cells"))
    if network is None:
        reach = through_crossings(land, crossings, scoring.delays, scoring.travel.max_snap, trips)
    else:
        reach = over_streets(land, network, scoring.travel, trips)
    fixed = scoring.fixed_h or float(np.nanmax(reach.farthest))
    both = [scores(reach.reached, reach.mean, h) for h in (reach.farthest, fixed)]
    best = _best_of_each_area(land, both[scoring.score])
    missed = 1 - reach.reached[best[0]] / land.weights.sum()
    if missed > 1e-6:
        progress.warn(
            tr("The best site has no route to {share} of the demand, which scores 0.").format(
                share=percent(missed)
            )
        )
    leaders = [int(np.nanargmax(values)) for values in both]
    return ScoredCells(land, reach, both[scoring.score], best, leaders, network)


def _best_of_each_area(land: Land, score: Floats) -> Ints:
    """Best first. Among equals, the cell that comes first."""
    order = np.argsort(-np.round(score / np.nanmax(np.abs(score) + 1e-300), 12), kind="stable")
    order = order[np.isfinite(score[order])]
    return order[np.sort(np.unique(land.area[order], return_index=True)[1])]
