"""For a station in each cell: the mean trip to the demand, and the longest trip."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ....common.arrays import Floats, Ints, Objects
from ....common.errors import TooLargeError
from ....common.progress import Progress
from ....common.text import names, tr
from ....solvers.achievability import Area, Gates, mean_and_farthest
from ....spatial.routing.memory import prepared
from ....spatial.routing.travel import StreetTravel
from ....spatial.zoning.cells import Grid, Passage, passages
from ....study.layers.frame import Frame
from ....study.layers.layer import Layer
from ....study.streets.network import NetworkInput
from ...running.run import Run

MOST_AREAS = 200
MOST_PASSAGES = 500
MOST_STREET_CELLS = 60_000
_FEW_CELLS = 25
_BLOCK_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False)
class Land:
    layer: Layer
    frame: Frame
    grid: Grid
    names: list[str]
    """Of the areas."""
    shapes: Objects
    cells: Ints
    """Area after area."""
    area: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Reach:
    """For each cell as a site, in metres or minutes. NaN where it reaches no demand."""

    mean: Floats
    farthest: Floats
    reached: Floats
    """The weight that it reaches."""
    crossings: Objects


def cut_into_cells(
    run: Run, layer: Layer, weights: Floats, frame: Frame, *, divided: bool, progress: Progress
) -> Land:
    zones = layer.geometries(frame)
    solid = shapely.area(zones) > 0
    if not weights[solid].any():
        raise layer.error(tr("it has no polygons with any weight. Choose a layer of areas."))
    if not solid.all():
        layer.warn(
            tr("{rows} have no area, and were left out.").format(rows=layer.describe(~solid))
        )
    labels = np.full(len(layer), tr("All"), dtype=object)
    if field := run.text("GROUP_FIELD"):
        labels = layer.texts(field)
        if (unnamed := solid & (labels == "")).any():
            raise layer.error(
                tr("field '{field}' is empty for {rows}. Give every zone an area.").format(
                    field=field, rows=layer.describe(unnamed)
                )
            )
    elif divided:
        labels = layer.labels.astype(str)
    areas = list(dict.fromkeys(labels[solid]))
    if len(areas) > MOST_AREAS:
        raise TooLargeError(
            tr(
                'There are {n:,} areas, and the most is {most}. Set "{label}", so that zones with '
                "no "
                "obstacle between them form one area."
            ).format(n=len(areas), most=MOST_AREAS, label=run.label("GROUP_FIELD"))
        )
    grid, shapes, spread = Grid.over(zones[solid], run.number("CELL_SIZE")), [], []
    for place, name in enumerate(areas):
        own, part = (
            solid & (labels == name),
            progress.part(place / len(areas), (place + 1) / len(areas)),
        )
        spread.append(grid.spread(zones[own], weights[own], part))
        shapes.append(shapely.union_all(zones[own]))
    cells, amounts = (np.concatenate(parts) for parts in zip(*spread))
    if len(cells) < _FEW_CELLS:
        layer.warn(
            tr('it covers only {n} cells, so the result is coarse. Lower "{label}".').format(
                n=len(cells), label=run.label("CELL_SIZE")
            )
        )
    area = np.repeat(np.arange(len(areas)), [len(own_cells) for own_cells, _ in spread])
    return Land(
        layer,
        frame,
        grid,
        [str(a) for a in areas],
        np.array(shapes, dtype=object),
        cells,
        area,
        amounts,
    )


def through_crossings(run: Run, land: Land, progress: Progress) -> Reach:
    grid, (ways, delays, shapes) = land.grid, _crossings(run, land)
    gates = Gates(
        np.array([way.areas for way in ways], dtype=int).ravel(),
        grid.to_cells(np.reshape([way.ends for way in ways], (-1, 2))),
        np.array([way.meters + delays[way.crossing] for way in ways]) / grid.size,
    )
    joined = {0, *gates.area[np.isfinite(gates.distances()[gates.area == 0]).any(axis=0)]}
    if apart := [name for place, name in enumerate(land.names) if place not in joined]:
        raise land.layer.error(
            tr(
                "no chain of crossings joins the areas {apart} to '{first}'. Add a crossing, or "
                "set "
                '"{label}" to put zones with no obstacle between them in one area.'
            ).format(apart=names(apart), first=land.names[0], label=run.label("GROUP_FIELD"))
        )
    areas = [
        Area(land.cells[land.area == place], land.weights[land.area == place], *grid.outline(shape))
        for place, shape in enumerate(land.shapes)
    ]
    mean, farthest = mean_and_farthest(areas, gates, progress)
    return Reach(
        mean * grid.size, farthest * grid.size, np.full(len(mean), land.weights.sum()), shapes
    )


def _crossings(run: Run, land: Land) -> tuple[list[Passage], Floats, Objects]:
    """The passages, each crossing's delay in metres, and the crossings' shapes."""
    layer = run.optional_layer("CROSSINGS")
    if layer is None:
        if len(land.names) == 1:
            run.progress.info(tr("There are no crossings, so travel is straight throughout."))
        return [], np.empty(0), np.empty(0, object)
    shapes, field, common = (
        layer.geometries(land.frame),
        run.text("CROSSING_FIELD"),
        run.number("CROSSING_MINUTES"),
    )
    minutes = layer.numbers(field, empty=common) if field else np.full(len(layer), common)
    if (solid := shapely.get_dimensions(shapes) == 2).any():
        raise layer.error(
            tr("{rows} are polygons. Crossings must be points or lines.").format(
                rows=layer.describe(solid)
            )
        )
    ways = passages(land.shapes, shapes[: MOST_PASSAGES + 1], run.number("MAX_SNAP"))
    if max(len(shapes), len(ways)) > MOST_PASSAGES:
        raise TooLargeError(
            tr("There are more than {most} crossings. Use a street network instead.").format(
                most=MOST_PASSAGES
            )
        )
    idle = np.setdiff1d(np.arange(len(layer)), [way.crossing for way in ways]).astype(int)
    if len(idle):
        layer.warn(
            tr("{rows} are not within {reach:,.0f} m of two areas, and join nothing.").format(
                rows=layer.describe(idle), reach=run.number("MAX_SNAP")
            )
        )
    return ways, minutes * run.number("SPEED") * 1000 / 60, shapes


def over_streets(run: Run, land: Land, network: NetworkInput, progress: Progress) -> Reach:
    if len(land.cells) > MOST_STREET_CELLS:
        raise TooLargeError(
            tr(
                "Street times take at most {most:,} cells, but there are {n:,}. Use cells of "
                "{size:,.0f} m."
            ).format(
                most=MOST_STREET_CELLS,
                n=len(land.cells),
                size=np.ceil(1.02 * land.grid.size * np.sqrt(len(land.cells) / MOST_STREET_CELLS)),
            )
        )
    access, snap, factor = map(run.number, ("ACCESS_SPEED", "MAX_SNAP", "SPEED_FACTOR"))
    travel = StreetTravel(prepared(network.network)[0], access, snap, factor)
    xy = land.grid.to_meters(land.cells)
    targets, sites = travel.join(xy), travel.join(xy, leaving=True)
    weights, open_sites = land.weights[targets.joined], np.flatnonzero(sites.joined)
    targets = targets.take(targets.joined)
    mean, farthest, reached = np.full((3, len(xy)), np.nan)
    step = max(_BLOCK_PAIRS // len(xy), 1)
    for start in range(0, len(open_sites) if weights.any() else 0, step):
        some = open_sites[start : start + step]
        part = progress.part(start / len(open_sites), (start + len(some)) / len(open_sites))
        minutes = travel.minutes(sites.take(some), targets, part)
        found = np.isfinite(minutes)
        minutes[~found] = 0
        reached[some] = weights @ found
        mean[some] = weights @ minutes / np.where(reached[some] > 0, reached[some], np.nan)
        farthest[some] = minutes.max(axis=0)
    if np.isnan(mean).all():
        raise land.layer.error(
            tr(
                "no cell with any weight is within {reach:,.0f} m of a street. Check the network "
                "and its CRS."
            ).format(reach=run.number("MAX_SNAP"))
        )
    if len(open_sites) < len(xy):
        land.layer.warn(
            tr(
                "{n:,} {n:cell is|cells are} more than {reach:,.0f} m from any street. {n:It is no "
                "site, and is|They are no sites, and are} not served."
            ).format(n=len(xy) - len(open_sites), reach=run.number("MAX_SNAP"))
        )
    return Reach(mean, np.where(np.isnan(mean), np.nan, farthest), reached, np.empty(0, object))
