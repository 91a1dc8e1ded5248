"""The land to serve, as areas cut into cells. Each cell is both a site and demand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects
from ...common.errors import TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.zoning.cells import Grid
from ..layers.frame import Frame
from ..layers.layer import Layer

MOST_AREAS = 200
_FEW_CELLS = 25


@dataclass(frozen=True)
class Cutting:
    cell_size: float = 50.0
    """In metres."""
    area_field: str = ""
    """The area that each zone belongs to."""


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


def cut_into_cells(
    layer: Layer,
    weights: Floats,
    frame: Frame,
    cutting: Cutting,
    *,
    divided: bool,
    progress: Progress,
) -> Land:
    """``divided`` makes each zone an area, where no field groups them."""
    zones = layer.geometries(frame)
    solid = shapely.area(zones) > 0
    if not weights[solid].any():
        raise layer.error(tr("it has no polygons with any weight. Choose a layer of areas."))
    if not solid.all():
        layer.warn(
            tr("{rows} have no area, and were left out.").format(rows=layer.describe(~solid))
        )
    labels = np.full(len(layer), tr("All"), dtype=object)
    if field := cutting.area_field:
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
                'There are {n:,} areas, and the most is {most}. Set "Area that each zone belongs '
                'to", so that zones with no obstacle between them form one area.'
            ).format(n=len(areas), most=MOST_AREAS)
        )
    grid, shapes, spread = Grid.over(zones[solid], cutting.cell_size), [], []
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
            tr('it covers only {n} cells, so the result is coarse. Lower "Cell size (m)".').format(
                n=len(cells)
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
